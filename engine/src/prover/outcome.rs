//! What the prover says of one task.

use std::sync::Arc;

use framelog_core::{Lemma, Site};
use framelog_rules::check::{Check, CheckKind};
use framelog_rules::verify::task::Item;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcome {
    /// In source order. The task is proved exactly if there are none.
    pub unproved: Vec<Unproved>,
    /// Preconditions and invariants that were proved to be unsatisfiable.
    pub vacuous: Vec<Site>,
    /// Lemmas that the prover found and proved by itself, and that the proof used.
    pub discovered: Vec<Arc<Lemma>>,
    pub stats: Stats,
    /// The number of the deepest depth at which the solver was asked.
    pub depth: usize,
}

impl Outcome {
    /// For an item whose obligations could not even be made in time.
    pub(super) fn timed_out(item: &Item) -> Self {
        let check = match item {
            Item::Lemma(_) => Check::LEMMA,
            Item::Procedure(procedure) => {
                let site = procedure.body.as_ref().map_or(Site::NAME, |body| body.end);
                Check { site, kind: CheckKind::Postcondition, conjunct: None }
            }
        };
        Self { unproved: vec![Unproved { check, reason: Reason::Timeout }], ..Self::default() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unproved {
    pub check: Check,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reason {
    /// The deepest unfolding did not suffice.
    Unfolding,
    /// The solver used up its budget of steps.
    Resources,
    /// The clock ran out. Another run may differ, so such an outcome is not worth keeping.
    Timeout,
    /// The solver process died. As with a time-out, another run may differ.
    Crash,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stats {
    pub obligations: usize,
    /// Those that simplified to true as they were built, and so needed neither Datalog nor the solver.
    pub trivial: usize,
    pub closed_by_datalog: usize,
    pub access_obligations: usize,
    pub access_trivial: usize,
    pub access_closed_by_datalog: usize,
    pub solver_queries: usize,
}
