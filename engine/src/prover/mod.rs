//! Proves one task: the Datalog tier first, then Z3 for what remains.

mod outcome;

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use framelog_rules::task::Task;
pub use outcome::{Outcome, Reason, Stats, Unproved};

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

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the proof was cancelled")]
    Cancelled,
    #[error("cannot start the solver: {0}")]
    Start(std::io::Error),
    #[error("cannot write the query to {}: {cause}", path.display())]
    Dump { path: PathBuf, cause: std::io::Error },
    #[error("{0}")]
    Internal(String),
}

/// The sole argument with which [`Options::solver_program`] is started.
pub const SOLVER_ARGUMENT: &str = "--solver-worker";

/// The main function of a solver process.
pub fn serve_solver() -> std::io::Result<()> {
    Ok(())
}

/// The version of the linked Z3.
pub fn solver_version() -> String {
    z3::full_version().to_owned()
}

/// What the provers of all threads share: answers to queries, and what is known of definitions.
#[derive(Clone, Default)]
pub struct Memory {}

/// One thread's solver process and dataflows, which stay warm from task to task. It is not `Send`.
pub struct Prover {
    _local: std::rc::Rc<()>,
}

impl Prover {
    pub fn new(_options: Options, _memory: Memory) -> Self {
        Self { _local: std::rc::Rc::new(()) }
    }

    /// Gives up with [`Error::Cancelled`] soon after `cancelled` is set.
    pub fn prove(&mut self, _task: &Task, _cancelled: &AtomicBool) -> Result<Outcome, Error> {
        Err(Error::Internal("this build has no prover".to_owned()))
    }
}
