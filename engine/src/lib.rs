//! What runs: dataflows, the query database, solvers and the cache. Knows nothing of terminals or LSP.

pub mod concrete;
pub mod dataflow;
pub mod entailment;
pub mod prover;
mod solver;
pub mod workspace;
