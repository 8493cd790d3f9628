//! The search for counterexamples, with a prover's solver behind it.

use framelog_core::Program;
use framelog_rules::check::Check;
use framelog_rules::verify::refute::{self, Effort, Findings, Solver};
use framelog_rules::verify::task::Item;

use super::{Error, Prover};
use crate::Deadline;

impl Prover {
    /// Seeks counterexamples to the checks that a proof of `item` left unproved. `program` holds all that the item
    /// uses, with the bodies of what it calls.
    pub fn refute(
        &mut self,
        item: &Item,
        program: &Program,
        unproved: &[Check],
        deadline: &Deadline,
    ) -> Result<Findings, Error> {
        let deadline = deadline.within(self.options.timeout - self.options.proof_after_failure());
        self.lend_solver(item, &deadline, |solver| refute::diagnose(item, program, unproved, solver))
    }

    /// Seeks counterexamples to any checks, with any effort.
    pub fn search(
        &mut self,
        item: &Item,
        program: &Program,
        checks: &[Check],
        effort: Effort,
        deadline: &Deadline,
    ) -> Result<Findings, Error> {
        let deadline = deadline.within(self.options.timeout);
        self.lend_solver(item, &deadline, |solver| refute::search(item, program, checks, effort, solver))
    }

    fn lend_solver(
        &mut self,
        item: &Item,
        deadline: &Deadline,
        search: impl FnOnce(&mut Solver) -> Findings,
    ) -> Result<Findings, Error> {
        let _span = tracing::info_span!("search", item = %item.name()).entered();
        let (subject, mut error) = (format!("{}_counterexample", item.name()), None);
        let mut ask = |query: &_| {
            self.solver.ask(&subject, query, deadline).map_err(|cause| error = Some(cause)).ok()?.ok()
        };
        let findings = deadline.run(|| search(&mut ask));
        match error {
            Some(error) => Err(error),
            None if deadline.is_cancelled() => Err(Error::Cancelled),
            None => Ok(findings.unwrap_or(Findings { interrupted: true, ..Findings::default() })),
        }
    }
}
