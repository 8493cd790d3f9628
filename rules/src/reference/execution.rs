//! How to run a procedure or try a lemma, and what comes of it.

use std::cell::Cell;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use framelog_frontend::core::{Name, Procedure, Site, Var, VarId};

use super::{Env, EvalError, Heap, Loc, Locs, Logic, Symbols, Value, Why};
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

/// Makes the choices that a program leaves open. `()` gives defaults, and lets all code run.
///
/// What it supplies is checked: a state that no callee or loop could reach while keeping to its contract or
/// invariant ends the run with [`Stop::Rejected`].
pub trait Oracle {
    fn havoc(&mut self, var: &Var, _site: Site) -> Value {
        Value::default_of(var.sort)
    }

    /// The state after a call, in place of running the callee. Its variables are the callee's results.
    fn after_call(&mut self, _site: Site, _callee: &Procedure, _before: &State) -> Option<Supplied> {
        None
    }

    /// On reaching a loop, a later state at its head to go on from. Its variables are those that the loop assigns.
    fn at_loop_head(&mut self, _site: Site, _before: &State) -> Option<Supplied> {
        None
    }
}

impl Oracle for () {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Supplied {
    pub vars: Vec<(VarId, Value)>,
    /// The heap as it was, but for the cells that were handed over, and new ones.
    pub heap: Heap,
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

/// A run in progress.
pub(super) struct Machine<'a> {
    pub execution: Execution<'a>,
    pub symbols: &'a Symbols,
    pub oracle: &'a mut dyn Oracle,
    pub state: State,
    /// The running procedure, and the heap at its entry.
    pub within: Name,
    pub old: Heap,
    pub calls: Vec<(Name, Site)>,
    pub trace: VecDeque<Step>,
    pub steps: u64,
    /// What is left of the evaluations' shared budget.
    pub budget: Cell<u64>,
}

/// The rest of a run is skipped once its outcome is known.
pub(super) type Going<T> = Result<T, Outcome>;

impl Machine<'_> {
    pub(super) fn finish(self, outcome: Going<Vec<Value>>) -> Run {
        let outcome = outcome.map_or_else(|outcome| outcome, Outcome::Returned);
        Run { outcome, state: self.state, trace: self.trace, steps: self.steps }
    }

    pub(super) fn stop(&self, site: Site, stop: Stop) -> Outcome {
        Outcome::Stopped(self.within.clone(), site, stop)
    }

    pub(super) fn fault(&self, check: Check, cells: Locs, why: Option<Why>) -> Outcome {
        Outcome::Fault(Box::new(Fault {
            within: self.within.clone(),
            check,
            cells,
            why,
            calls: self.calls.clone(),
        }))
    }

    pub(super) fn tick(&mut self, site: Site) -> Going<()> {
        if self.steps >= self.execution.limits.steps {
            return Err(self.stop(site, Stop::OutOfSteps));
        }
        self.steps += 1;
        Ok(())
    }

    pub(super) fn record(&mut self, site: Site, event: impl FnOnce() -> Event) {
        if self.execution.limits.trace > 0 {
            if self.trace.len() == self.execution.limits.trace {
                self.trace.pop_front();
            }
            self.trace.push_back(Step {
                procedure: self.within.clone(),
                site,
                depth: self.calls.len(),
                event: event(),
            });
        }
    }
}
