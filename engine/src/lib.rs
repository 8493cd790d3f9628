//! What runs: dataflows, the query database, solvers and the cache. Knows nothing of terminals or LSP.

mod cache;
pub mod concrete;
pub mod dataflow;
mod deadline;
pub mod entailment;
pub mod prover;
mod solver;
pub mod workspace;

pub use deadline::Deadline;
