//! Everything that the proof of one procedure or lemma depends on, and nothing else.

use std::collections::BTreeMap;
use std::sync::Arc;

use framelog_frontend::core::{Contract, Lemma, Name, Procedure, Theory};
use serde::{Deserialize, Serialize};

/// Equal tasks have equal outcomes, which is what makes a task the key for memoising and caching.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Task {
    pub item: Item,
    /// Just the names that the item, the callees' contracts and the lemmas use, directly or not.
    pub theory: Arc<Theory>,
    /// The contracts of the procedures that the item calls.
    pub callees: BTreeMap<Name, Arc<Contract>>,
    /// Relevant lemmas that have been proved. The prover takes them on trust.
    pub lemmas: Vec<Arc<Lemma>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Item {
    Procedure(Arc<Procedure>),
    Lemma(Arc<Lemma>),
}

impl Item {
    pub fn name(&self) -> &Name {
        match self {
            Item::Procedure(procedure) => &procedure.contract.name,
            Item::Lemma(lemma) => &lemma.name,
        }
    }
}
