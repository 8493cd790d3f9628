//! Proves one task: the Datalog tier first, then Z3 for what remains.

mod outcome;

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use framelog_rules::task::Task;
pub use outcome::{Outcome, Reason, Stats, Unproved};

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
    /// A folder to write each solver query to.
    pub dump_smt: Option<PathBuf>,
}

/// What the provers of all threads share: answers to queries, and what is known of definitions.
#[derive(Clone, Default)]
pub struct Memory {
    answers: Answers,
}

/// One thread's solver process and dataflows, which stay warm from task to task. It is not `Send`.
pub struct Prover {
    pub(crate) options: Options,
    pub(crate) solver: Solver,
}

impl Prover {
    pub fn new(options: Options, memory: Memory) -> Self {
        let solver = Solver::new(options.solver_program.clone(), options.dump_smt.clone(), memory.answers);
        Self { options, solver }
    }

    /// Gives up with [`Error::Cancelled`] soon after `cancelled` is set.
    pub fn prove(&mut self, _task: &Task, _cancelled: &AtomicBool) -> Result<Outcome, Error> {
        Err(Error::Internal("this build has no prover".to_owned()))
    }
}
