//! Z3, in a process of its own, so that a hang, a crash or a glut of memory costs one query.

mod process;
mod session;
mod translate;
mod wire;
mod worker;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use framelog_rules::verify::smt::{Answer, Query};
use process::Process;
use rustc_hash::FxHashMap;
pub use worker::serve;

use crate::Deadline;

/// The sole argument with which a solver process is started.
pub const ARGUMENT: &str = "--solver-worker";

/// The version of the linked Z3.
pub fn version() -> String {
    z3::full_version().to_owned()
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

/// Why a query went unanswered. Unlike an answer, this may differ from run to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lost {
    Timeout,
    Crash,
}

/// Answers by the hash of their query, shared by all threads.
#[derive(Clone, Default)]
pub(crate) struct Answers(Arc<Mutex<FxHashMap<blake3::Hash, Answer>>>);

/// A long watch forgets its answers at this many, rather than grow for ever.
const REMEMBERED_ANSWERS: usize = 500_000;

impl Answers {
    fn get(&self, key: &blake3::Hash) -> Option<Answer> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get(key).cloned()
    }

    fn insert(&self, key: blake3::Hash, answer: Answer) {
        let mut answers = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if answers.len() >= REMEMBERED_ANSWERS {
            answers.clear();
        }
        answers.insert(key, answer);
    }
}

/// One thread's solver, which its copies share. Its process starts on demand, and again after it is lost.
#[derive(Clone)]
pub(crate) struct Solver(Arc<Mutex<Connection>>);

struct Connection {
    program: PathBuf,
    dump: Option<PathBuf>,
    answers: Answers,
    process: Option<Process>,
    queries: usize,
}

impl Solver {
    pub(crate) fn new(program: PathBuf, dump: Option<PathBuf>, answers: Answers) -> Self {
        Self(Arc::new(Mutex::new(Connection { program, dump, answers, process: None, queries: 0 })))
    }

    /// How many queries have reached Z3 so far.
    pub(crate) fn queries(&self) -> usize {
        self.connection().queries
    }

    /// Starts the process ahead of need, so that Z3 loads while the caller does other work. If it does not start,
    /// the first query says why.
    pub(crate) fn warm_up(&self) {
        _ = self.connection().process();
    }

    /// `subject` names the query's file if queries are dumped.
    pub(crate) fn ask(
        &self,
        subject: &str,
        query: &Query,
        deadline: &Deadline,
    ) -> Result<Result<Answer, Lost>, Error> {
        self.connection().ask(subject, query, deadline)
    }

    fn connection(&self) -> MutexGuard<'_, Connection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Connection {
    fn process(&mut self) -> Result<&mut Process, Error> {
        let process = match self.process.take() {
            Some(process) => process,
            None => Process::start(&self.program).map_err(Error::Start)?,
        };
        Ok(self.process.insert(process))
    }

    fn ask(
        &mut self,
        subject: &str,
        query: &Query,
        deadline: &Deadline,
    ) -> Result<Result<Answer, Lost>, Error> {
        let request = postcard::to_stdvec(query).map_err(|error| Error::Internal(error.to_string()))?;
        let key = blake3::hash(&request);
        self.dump(subject, &key, query)?;
        if let Some(answer) = self.answers.get(&key) {
            return Ok(Ok(answer));
        }
        if deadline.is_due() {
            return if deadline.is_cancelled() { Err(Error::Cancelled) } else { Ok(Err(Lost::Timeout)) };
        }
        self.queries += 1;
        let _span = tracing::trace_span!("z3", nodes = query.formulas.nodes().len()).entered();
        let reply = self.process()?.exchange(request, deadline);
        match &reply {
            Ok(Ok(answer)) => self.answers.insert(key, answer.clone()),
            _ => self.process = None,
        }
        reply
    }

    fn dump(&self, subject: &str, key: &blake3::Hash, query: &Query) -> Result<(), Error> {
        let Some(folder) = &self.dump else { return Ok(()) };
        let stem: String =
            subject.chars().take(40).map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
        let path = folder.join(format!("{stem}-{}.smt2", &key.to_hex()[..12]));
        std::fs::create_dir_all(folder)
            .and_then(|()| std::fs::write(&path, query.to_string()))
            .map_err(|cause| Error::Dump { path, cause })
    }
}
