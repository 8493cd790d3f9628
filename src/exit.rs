//! How a command ends.

use std::io;
use std::process::ExitCode;

use framelog_engine::prover;

use crate::output;

pub(crate) type Result<T = Exit> = std::result::Result<T, Failure>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Success = 0,
    /// The command did its job, and the answer is no: something is refuted, unknown or at fault.
    Negative = 1,
    BadInput = 2,
    Internal = 3,
}

impl Exit {
    /// The status stands even if nobody reads the report.
    pub(crate) fn after(self, report: Result<()>) -> Result {
        match report {
            Err(failure) if !failure.is_closed_pipe() => Err(failure),
            _ => Ok(self),
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

/// Why a command could not do its job.
#[derive(Debug)]
pub(crate) enum Failure {
    Input(String),
    Internal(String),
    /// The user has been told already.
    Reported(Exit),
    /// Standard output could not be written.
    Output(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<prover::Error> for Failure {
    fn from(error: prover::Error) -> Self {
        match error {
            prover::Error::Dump { .. } => Self::Input(error.to_string()),
            _ => Self::Internal(error.to_string()),
        }
    }
}

impl Failure {
    /// Whether the reader of the output has seen enough, as `head` does.
    pub(crate) fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe)
    }

    pub(crate) fn report(self) -> Exit {
        match self {
            _ if self.is_closed_pipe() => return Exit::Success,
            Self::Reported(exit) => return exit,
            Self::Internal(text) => {
                output::internal_error(&text);
                return Exit::Internal;
            }
            Self::Input(text) => output::error(&text),
            Self::Output(error) => output::error(&format!("cannot write the output: {error}")),
        }
        Exit::BadInput
    }
}
