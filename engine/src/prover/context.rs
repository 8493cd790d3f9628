//! The solver, as the proof of one task uses it.

use std::sync::Arc;

use framelog_core::{Name, Procedure, Program};
use framelog_rules::check::Check;
use framelog_rules::verify::refute::{self, Effort};
use framelog_rules::verify::smt::{Answer, Query};
use framelog_rules::verify::task::{Item, Task};

use super::{Error, Options, Reason};
use crate::Deadline;
use crate::solver::{Lost, Solver};

#[derive(Clone)]
pub(super) struct SolverContext {
    pub(super) solver: Solver,
    pub(super) options: Arc<Options>,
    pub(super) subject: Name,
    /// The whole task's.
    pub(super) deadline: Deadline,
    /// Why some query or stage went unanswered.
    pub(super) failure: Option<Reason>,
}

impl SolverContext {
    /// The deadline of a stage that starts now.
    pub(super) fn stage(&self) -> Deadline {
        self.deadline.within(self.options.timeout)
    }

    /// `None` if the time ran out.
    pub(super) fn run<T>(
        &mut self,
        deadline: &Deadline,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Result<Option<T>, Error> {
        let result = if deadline.is_due() { None } else { deadline.run(|| work(self)).ok() };
        if deadline.is_cancelled() {
            return Err(Error::Cancelled);
        }
        self.failure = self.failure.or(result.is_none().then_some(Reason::Timeout));
        Ok(result)
    }

    pub(super) fn ask(
        &mut self,
        query: &Query,
        deadline: &Deadline,
    ) -> Result<Result<Answer, Reason>, Error> {
        let reply = self.solver.ask(&self.subject, query, deadline)?.map_err(|lost| match lost {
            Lost::Timeout => Reason::Timeout,
            Lost::Crash => Reason::Crash,
        });
        self.failure = self.failure.or(reply.as_ref().err().copied());
        Ok(reply)
    }

    /// Whether the solver proves all goals of each query that `next` makes, before the context's deadline.
    pub(super) fn entails_all(&mut self, mut next: impl FnMut() -> Option<Query>) -> Result<bool, Error> {
        let deadline = self.deadline.clone();
        while let Some(query) = self.failure.is_none().then(&mut next).flatten() {
            if !matches!(self.ask(&query, &deadline)?, Ok(Answer::Entailed { goals, .. }) if !goals.contains(&false))
            {
                return Ok(false);
            }
        }
        Ok(self.failure.is_none())
    }

    /// Those of the checks that a short search finds to be false, going by the contracts of what the task calls.
    pub(super) fn refuted(
        &mut self,
        task: &Task,
        checks: &[Check],
        effort: Effort,
        deadline: &Deadline,
    ) -> Result<Vec<Check>, Error> {
        if checks.is_empty() || self.failure.is_some() || !self.options.spare_false_claims {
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
        let mut error = None;
        let findings = self.run(deadline, |this| {
            let mut ask =
                |query: &Query| this.ask(query, deadline).map_err(|cause| error = Some(cause)).ok()?.ok();
            refute::search(&task.item, &program, checks, effort, &mut ask)
        })?;
        let findings = error.map_or(Ok(findings.unwrap_or_default()), Err)?;
        self.failure = self.failure.or(findings.interrupted.then_some(Reason::Timeout));
        let found = findings.counterexamples.into_iter();
        Ok(found.map(|found| found.refutes.map_or(found.check, |at| checks[at].clone())).collect())
    }
}
