//! Proves one task: the Datalog tier first, then Z3 for what remains.

mod outcome;
mod proof;
mod theory;
mod tier;

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use framelog_rules::ground::Depth;
use framelog_rules::smt::{Answer, Query};
use framelog_rules::task::Task;
use framelog_rules::vc::{Basis, OutsideFragment};
pub use outcome::{Outcome, Reason, Stats, Unproved};
use proof::Proof;
use theory::Theories;
use tier::Tiers;

pub use crate::solver::{
    ARGUMENT as SOLVER_ARGUMENT, Error, serve as serve_solver, version as solver_version,
};
use crate::solver::{Answers, Lost, Solver};

#[derive(Clone, Debug)]
pub struct Options {
    /// The executable that [`serve_solver`] runs in, when started with [`SOLVER_ARGUMENT`].
    pub solver_program: PathBuf,
    /// The time that one obligation may take.
    pub timeout: Duration,
    pub datalog: bool,
    /// Has Z3 prove again whatever Datalog closes.
    pub recheck_datalog: bool,
    /// A folder to write each solver query to.
    pub dump_smt: Option<PathBuf>,
}

/// What the provers of all threads share: answers to queries, and what is known of definitions.
#[derive(Clone, Default)]
pub struct Memory {
    answers: Answers,
    theories: Theories,
}

/// One thread's solver process and dataflows, which stay warm from task to task. It is not `Send`.
pub struct Prover {
    pub(crate) options: Options,
    pub(crate) solver: Solver,
    theories: Theories,
    tiers: Tiers,
}

impl Prover {
    pub fn new(options: Options, memory: Memory) -> Self {
        let solver = Solver::new(options.solver_program.clone(), options.dump_smt.clone(), memory.answers);
        Self { options, solver, theories: memory.theories, tiers: Tiers::default() }
    }

    /// Gives up with [`Error::Cancelled`] soon after `cancelled` is set.
    pub fn prove(&mut self, task: &Task, cancelled: &AtomicBool) -> Result<Outcome, Error> {
        let queries = self.solver.queries();
        let mut link =
            Link { solver: &mut self.solver, options: &self.options, subject: task.item.name(), cancelled };
        let theory = self.theories.get(Basis::of(task, &[]), &mut link)?;
        let mut proof = Proof::start(task, theory, &mut self.tiers, &mut link)?;
        proof.climb(&Depth::LADDER, &mut link)?;
        let mut outcome = proof.outcome();
        outcome.vacuous = proof.vacuous(&mut link)?;
        proof.finish(&mut self.tiers);
        outcome.stats.solver_queries = self.solver.queries() - queries;
        Ok(outcome)
    }
}

/// The way to the solver for one task.
struct Link<'a> {
    solver: &'a mut Solver,
    options: &'a Options,
    subject: &'a str,
    cancelled: &'a AtomicBool,
}

impl Link<'_> {
    fn ask(&mut self, query: &Query, timeout: Duration) -> Result<Result<Answer, Lost>, Error> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::Cancelled);
        }
        self.solver.ask(self.subject, query, timeout, self.cancelled)
    }
}

impl From<OutsideFragment> for Error {
    fn from(cause: OutsideFragment) -> Self {
        Error::Internal(cause.to_string())
    }
}
