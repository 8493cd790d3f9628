//! How to run a procedure or try a lemma, and what comes of it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use framelog_core::{Name, Procedure, Site};

use super::{Env, EvalError, Heap, Loc, Locs, Logic, Value, Why};
use crate::check::Check;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Statements and turns of loops.
    pub steps: u64,
    /// For each formula or term, in the evaluator's steps. With `None`, they share a budget that grows with
    /// `steps`.
    pub evaluation: Option<u64>,
    /// How many of the last steps to record.
    pub trace: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { steps: 1_000_000, evaluation: None, trace: 1_000 }
    }
}

/// What procedures run against.
#[derive(Clone, Copy)]
pub struct Execution<'a> {
    pub logic: &'a Logic,
    /// Those that may be called. One without a body needs an oracle.
    pub procedures: &'a BTreeMap<Name, Arc<Procedure>>,
    pub limits: Limits,
}

/// The paper's configuration (M, H, U). The locations to come, U, are those beyond the heap's size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    pub vars: Env,
    pub heap: Heap,
    pub owned: Locs,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub outcome: Outcome,
    /// Where it ended, in the innermost procedure.
    pub state: State,
    pub trace: VecDeque<Step>,
    pub steps: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// With the results, and the contract met.
    Returned(Vec<Value>),
    Fault(Box<Fault>),
    /// Neither, at this site of this declaration.
    Stopped(Name, Site, Stop),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The declaration that the check's site is in.
    pub within: Name,
    pub check: Check,
    /// Those that are not owned, or that leak.
    pub cells: Locs,
    /// If a formula is false.
    pub why: Option<Why>,
    /// The calls that led here, outermost first.
    pub calls: Vec<(Name, Site)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The starting state is outside the precondition or premise: it is false, or else it reads nil.
    Precondition(Option<Box<Why>>),
    Assumption(Box<Why>),
    /// The procedure has no body to run.
    Trusted(Name),
    Rejected,
    OutOfSteps,
    /// Calls are nested past the limit.
    TooDeep,
    Undecided(EvalError),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub procedure: Name,
    pub site: Site,
    /// How many calls are in progress.
    pub depth: usize,
    pub event: Event,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Assigned(Name, Value),
    Stored(Loc, Name, Value),
    Allocated(Name, Loc),
    Freed(Loc),
    /// The condition of an `if` or a loop.
    Tested(bool),
    Called(Name, Vec<Value>),
    /// The oracle gave the state.
    Supplied,
}
