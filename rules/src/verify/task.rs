//! Everything that the proof of one procedure or lemma depends on, and nothing else.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use framelog_core::{Contract, Lemma, Name, Procedure, Statement, StatementKind, Theory};
use serde::{Deserialize, Serialize};

pub type Callees = BTreeMap<Name, Arc<Contract>>;

/// Equal tasks have equal outcomes, which is what makes a task the key for memoising and caching.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Task {
    pub item: Item,
    /// Just the names that the item, the callees' contracts and the lemmas use, directly or not.
    pub theory: Arc<Theory>,
    /// The contracts of the procedures that the item calls.
    pub callees: Callees,
    /// Relevant lemmas that have been proved. The prover takes them on trust.
    pub lemmas: Vec<Arc<Lemma>>,
}

impl Task {
    /// To prove a lemma from the definitions alone.
    pub fn of_lemma(lemma: Arc<Lemma>, theory: Arc<Theory>) -> Self {
        Self { item: Item::Lemma(lemma), theory, callees: BTreeMap::new(), lemmas: Vec::new() }
    }

    /// Those of its lemmas that the item names in `use`.
    pub fn used_lemmas(&self) -> Vec<Arc<Lemma>> {
        let Item::Procedure(procedure) = &self.item else { return Vec::new() };
        let statements = procedure.body.iter().flat_map(|body| Statement::all(&body.statements));
        let used = statements.filter_map(|statement| match &statement.kind {
            StatementKind::Use { lemma, .. } => Some(lemma),
            _ => None,
        });
        let used: BTreeSet<&Name> = used.collect();
        self.lemmas.iter().filter(|lemma| used.contains(&lemma.name)).cloned().collect()
    }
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
