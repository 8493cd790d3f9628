//! The paper as pure functions. Knows nothing of timely, Z3 or any I/O.

pub mod check;
pub mod concrete;
pub mod datalog;
pub mod discover;
pub mod ford;
mod fresh;
pub mod ground;
pub mod heap_file;
pub mod random;
pub mod reference;
pub mod refute;
pub mod smt;
mod support;
pub mod task;
pub mod term;
pub mod tier;
pub mod vc;
pub mod wtp;
