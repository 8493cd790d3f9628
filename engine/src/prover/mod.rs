//! Proves one task: the Datalog tier first, then Z3 for what remains.

mod attempt;
mod context;
mod discovery;
mod outcome;
mod proof;
mod queries;
mod refuter;
mod strategy;
mod tier;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use context::SolverContext;
use framelog_rules::verify::task::Task;
use framelog_rules::verify::theory::Background;
pub use outcome::{Outcome, Reason, Stats, Unproved};
use proof::Proof;
use queries::{Memos, Queries};
use tier::Tiers;

use crate::Deadline;
use crate::cache::Cache;
pub use crate::solver::{
    ARGUMENT as SOLVER_ARGUMENT, Error, serve as serve_solver, version as solver_version,
};
use crate::solver::{Answers, Solver};

#[derive(Clone, Debug)]
pub struct Options {
    /// The executable that [`serve_solver`] runs in, when started with [`SOLVER_ARGUMENT`].
    pub solver_program: PathBuf,
    /// The time that one obligation, and each stage of the work on an item, may take.
    pub timeout: Duration,
    pub datalog: bool,
    /// Has Z3 prove again whatever Datalog closes.
    pub recheck_datalog: bool,
    /// Gives up on what a quick search shows to be false. Tests turn it off, to take false claims to every depth.
    pub spare_false_claims: bool,
    /// A folder to write each solver query to.
    pub dump_smt: Option<PathBuf>,
}

impl Options {
    /// Once an item cannot be verified, it gets one more time-out. This much of it goes to its other obligations, and
    /// the rest to the search for counterexamples.
    fn proof_after_failure(&self) -> Duration {
        self.timeout / 4
    }
}

/// What the provers of all threads share: the solver's answers, and the memoised queries.
#[derive(Clone, Default)]
pub struct Memory {
    answers: Answers,
    memos: Memos,
}

impl Memory {
    /// What is inferred about definitions is kept in the cache too.
    pub(crate) fn with_cache(cache: Option<Cache>) -> Self {
        let mut memory = Self::default();
        memory.memos.cache = cache;
        memory
    }
}

/// One thread's solver process and dataflows, which stay warm from task to task. It is not `Send`.
pub struct Prover {
    options: Arc<Options>,
    pub(crate) solver: Solver,
    memos: Memos,
    tiers: Tiers,
}

impl Prover {
    pub fn new(options: Options, memory: Memory) -> Self {
        let solver = Solver::new(options.solver_program.clone(), options.dump_smt.clone(), memory.answers);
        Self { options: Arc::new(options), solver, memos: memory.memos, tiers: Tiers::default() }
    }

    fn context(&self, task: &Task, deadline: &Deadline) -> SolverContext {
        let (solver, options, subject) =
            (self.solver.clone(), self.options.clone(), task.item.name().clone());
        SolverContext { solver, options, subject, deadline: deadline.clone(), failure: None }
    }

    /// What a proof of the task would start from, or `None` if that takes too long. Tests check its axioms.
    pub fn background(&self, task: &Task, deadline: &Deadline) -> Result<Option<Background>, Error> {
        let context = &mut self.context(task, deadline);
        Ok(Queries::new(&self.memos, context).theory(task, context)?.map(|theory| theory.background.clone()))
    }

    /// Gives up with [`Error::Cancelled`] soon after the deadline is cancelled.
    pub fn prove(&mut self, task: &Task, deadline: &Deadline) -> Result<Outcome, Error> {
        let (asked, name) = (self.solver.queries(), task.item.name());
        let _span = tracing::info_span!("prove", item = %name).entered();
        let context = &mut self.context(task, deadline);
        let queries = Queries::new(&self.memos, context);
        let Some(theory) = queries.theory(task, context)? else { return Ok(Outcome::timed_out(&task.item)) };
        let tier = self.tiers.take(name, theory);
        let Some(conditions) =
            queries.conditions(&tier.theory, task, &mut tier.terms.borrow_mut(), context)?
        else {
            return Ok(Outcome::timed_out(&task.item));
        };
        let mut proof = Proof::new(conditions, tier, deadline, context);
        if self.options.datalog {
            proof.run_datalog(context)?;
        }
        let discovered = strategy::prove(&mut proof, task, &queries, context)?;
        let (unproved, vacuous) = (proof.unproved(context.failure), proof.vacuous(context)?);
        let stats = Stats { solver_queries: self.solver.queries() - asked, ..proof.stats() };
        let depth = proof.depth;
        self.tiers.keep(proof.tier);
        Ok(Outcome { unproved, vacuous, discovered, stats, depth })
    }
}
