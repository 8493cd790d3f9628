//! A run in progress: its state, its budgets and its trace.

use std::cell::Cell;
use std::collections::VecDeque;

use framelog_core::{Name, Site, Var};

use super::{
    Env, EvalError, Evaluator, Event, Execution, Fault, Heap, Locs, Model, Oracle, Outcome, Run, State, Step,
    Stop, Symbols, Value, Why,
};
use crate::check::Check;

pub(super) struct Machine<'a> {
    pub execution: Execution<'a>,
    pub symbols: &'a Symbols,
    pub oracle: &'a mut dyn Oracle,
    pub state: State,
    /// The owned cells that may only be read.
    pub borrowed: Locs,
    /// The resources that exist and that this run or a frame of it owns.
    pub live: Locs,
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

impl<'a> Machine<'a> {
    pub(super) fn new(
        execution: Execution<'a>,
        name: &Name,
        params: &[Var],
        model: &'a Model,
        args: &[Value],
        oracle: &'a mut dyn Oracle,
    ) -> Self {
        let vars = Env::of(params, args.iter().cloned());
        let state = State { vars, heap: model.heap.clone(), owned: Locs::new() };
        let (within, old, symbols) = (name.clone(), model.heap.clone(), &model.symbols);
        Self {
            execution,
            symbols,
            oracle,
            state,
            borrowed: Locs::new(),
            live: Locs::new(),
            within,
            old,
            calls: Vec::new(),
            trace: VecDeque::new(),
            steps: 0,
            budget: Cell::new(execution.limits.steps.saturating_mul(100).max(10_000_000)),
        }
    }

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

    /// Puts a question to the current heap.
    pub(super) fn ask<T>(
        &self,
        site: Site,
        old: &Heap,
        question: impl FnOnce(&mut Evaluator) -> Result<T, EvalError>,
    ) -> Going<T> {
        let steps = self.execution.limits.evaluation.unwrap_or(self.budget.get());
        let evaluator = Evaluator::over(self.execution.logic, &self.state.heap, self.symbols);
        let mut evaluator = evaluator.with_old(old).with_steps(steps);
        let answer = question(&mut evaluator);
        self.budget.set(evaluator.steps);
        answer.map_err(|error| self.stop(site, Stop::Undecided(error)))
    }
}
