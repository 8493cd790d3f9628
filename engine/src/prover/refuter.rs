//! The search for counterexamples, with a prover's solver behind it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use framelog_frontend::core::Program;
use framelog_rules::check::Check;
use framelog_rules::refute::{self, Effort, Findings, Solver};
use framelog_rules::task::{Item, Task};

use super::{Error, Prover, Unproved};

impl Prover {
    /// Seeks counterexamples to what a proof of `task` left unproved. `program` holds all that the item uses, with
    /// the bodies of what it calls.
    pub fn refute(
        &mut self,
        task: &Task,
        program: &Program,
        unproved: &[Unproved],
        cancelled: &AtomicBool,
    ) -> Result<Findings, Error> {
        let checks: Vec<Check> = unproved.iter().map(|unproved| unproved.check.clone()).collect();
        self.lend_solver(&task.item, cancelled, |solver, must_stop| {
            refute::diagnose(&task.item, program, &checks, solver, must_stop)
        })
    }

    /// Seeks counterexamples to any checks, with any effort.
    pub fn search(
        &mut self,
        item: &Item,
        program: &Program,
        checks: &[Check],
        effort: Effort,
        cancelled: &AtomicBool,
    ) -> Result<Findings, Error> {
        self.lend_solver(item, cancelled, |solver, must_stop| {
            refute::search(item, program, checks, effort, solver, must_stop)
        })
    }

    /// The whole search gets the time of one obligation.
    fn lend_solver(
        &mut self,
        item: &Item,
        cancelled: &AtomicBool,
        search: impl FnOnce(&mut Solver, &dyn Fn() -> bool) -> Findings,
    ) -> Result<Findings, Error> {
        let (subject, mut failure) = (format!("{}_counterexample", item.name()), None);
        let (start, timeout) = (Instant::now(), self.options.timeout);
        let mut ask = |query: &_| {
            let reply = self.solver.ask(&subject, query, timeout.saturating_sub(start.elapsed()), cancelled);
            reply.map_err(|error| failure = Some(error)).ok()?.ok()
        };
        let findings = search(&mut ask, &|| cancelled.load(Ordering::Relaxed) || start.elapsed() >= timeout);
        match failure {
            Some(error) => Err(error),
            None if cancelled.load(Ordering::Relaxed) => Err(Error::Cancelled),
            None => Ok(findings),
        }
    }
}
