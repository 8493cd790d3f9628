//! What the prover says of one task.

use std::sync::Arc;

use framelog_frontend::core::{Lemma, Site};
use framelog_rules::check::Check;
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
    pub closed_by_datalog: usize,
    pub access_obligations: usize,
    pub access_closed_by_datalog: usize,
    pub solver_queries: usize,
}
