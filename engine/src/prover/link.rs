//! The way to the solver for one task.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use framelog_frontend::core::{Procedure, Program};
use framelog_rules::check::Check;
use framelog_rules::refute::{self, Effort};
use framelog_rules::smt::{Answer, Query};
use framelog_rules::task::{Item, Task};

use super::{Error, Options, Reason};
use crate::solver::{Lost, Solver};

pub(super) struct Link<'a> {
    pub(super) solver: &'a mut Solver,
    pub(super) options: &'a Options,
    pub(super) subject: &'a str,
    pub(super) cancelled: &'a AtomicBool,
    /// Why some query went unanswered.
    pub(super) setback: Option<Reason>,
}

impl Link<'_> {
    pub(super) fn ask(&mut self, query: &Query, timeout: Duration) -> Result<Result<Answer, Reason>, Error> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::Cancelled);
        }
        let reply =
            self.solver.ask(self.subject, query, timeout, self.cancelled)?.map_err(|lost| match lost {
                Lost::Timeout => Reason::Timeout,
                Lost::Crash => Reason::Crash,
            });
        self.setback = self.setback.or(reply.as_ref().err().copied());
        Ok(reply)
    }

    /// Those of the checks that a short search finds to be false, going by the contracts of what the task calls.
    pub(super) fn refuted(
        &mut self,
        task: &Task,
        checks: &[Check],
        effort: Effort,
    ) -> Result<Vec<Check>, Error> {
        if checks.is_empty() || self.setback.is_some() || !self.options.spare_false_claims {
            return Ok(Vec::new());
        }
        let mut contracts = task.callees.clone();
        if let Item::Procedure(procedure) = &task.item {
            contracts.insert(procedure.contract.name.clone(), procedure.contract.clone());
        }
        let trusted = contracts
            .into_iter()
            .map(|(name, contract)| (name, Arc::new(Procedure { contract, body: None })));
        let program =
            Program { theory: (*task.theory).clone(), lemmas: Vec::new(), procedures: trusted.collect() };
        let (cancelled, mut failure) = (self.cancelled, None);
        let mut ask = |query: &Query| {
            self.ask(query, self.options.timeout).map_err(|error| failure = Some(error)).ok()?.ok()
        };
        let must_stop = || cancelled.load(Ordering::Relaxed);
        let found =
            refute::search(&task.item, &program, checks, effort, &mut ask, &must_stop).counterexamples;
        let refuted =
            found.into_iter().map(|found| found.refutes.map_or(found.check, |at| checks[at].clone()));
        failure.map_or_else(|| Ok(refuted.collect()), Err)
    }
}
