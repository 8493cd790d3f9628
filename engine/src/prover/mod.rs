//! Proves one task: the Datalog tier first, then Z3 for what remains.

mod discovery;
mod link;
mod outcome;
mod proof;
mod refuter;
mod rung;
mod strategy;
mod theory;
mod tier;

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use framelog_rules::task::Task;
use framelog_rules::vc::{Basis, OutsideFragment};
use link::Link;
pub use outcome::{Outcome, Reason, Stats, Unproved};
use proof::Proof;
use theory::Theories;
use tier::Tiers;

pub use crate::solver::{
    ARGUMENT as SOLVER_ARGUMENT, Error, serve as serve_solver, version as solver_version,
};
use crate::solver::{Answers, Solver};

#[derive(Clone, Debug)]
pub struct Options {
    /// The executable that [`serve_solver`] runs in, when started with [`SOLVER_ARGUMENT`].
    pub solver_program: PathBuf,
    /// The time that one obligation may take.
    pub timeout: Duration,
    pub datalog: bool,
    /// Has Z3 prove again whatever Datalog closes.
    pub recheck_datalog: bool,
    /// Gives up on what a quick search shows to be false. Tests turn it off, to take false claims to every depth.
    pub spare_false_claims: bool,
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
    options: Options,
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
        let (queries, name) = (self.solver.queries(), task.item.name());
        let mut link = Link {
            solver: &mut self.solver,
            options: &self.options,
            subject: name,
            cancelled,
            setback: None,
        };
        let theory = self.theories.get(Basis::of(task), &mut link)?;
        let mut proof = Proof::new(task, self.tiers.take(name, theory), &link)?;
        if self.options.datalog {
            proof.run_datalog(&mut link)?;
        }
        let discovered = strategy::pursue(&mut proof, task, &mut link)?;
        let (unproved, vacuous) = (proof.unproved(link.setback), proof.vacuous(&mut link)?);
        let stats = Stats { solver_queries: self.solver.queries() - queries, ..proof.stats() };
        self.tiers.keep(proof.tier);
        Ok(Outcome { unproved, vacuous, discovered, stats })
    }
}

impl From<OutsideFragment> for Error {
    fn from(cause: OutsideFragment) -> Self {
        Error::Internal(cause.to_string())
    }
}
