//! An expression's value and support on a concrete heap, kept up to date as the heap changes.

mod datum;
mod functions;
mod monitor;
mod session;

use framelog_rules::concrete::heap_file::HeapError;
use framelog_rules::reference::EvalError;
pub use monitor::{Monitor, Reading};

pub use crate::dataflow::{Cluster, ClusterError};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Workers {
    /// In each process.
    pub threads: usize,
    pub cluster: Option<Cluster>,
}

impl Default for Workers {
    fn default() -> Self {
        Self { threads: 1, cluster: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Patch(#[from] HeapError),
    #[error(transparent)]
    Refused(#[from] EvalError),
    #[error("{subject} has no finite evaluation here, or too long a one: it is still going after {limit}")]
    Overrun { subject: String, limit: String },
    #[error(transparent)]
    Workers(#[from] ClusterError),
}
