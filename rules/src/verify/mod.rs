//! The verifier's path. Each module uses only those above it in this table.
//!
//! | Module | Job | Trusted |
//! |---|---|---|
//! | [`task`] | All that one proof depends on. | |
//! | `lower` | Statements as a few commands. | yes |
//! | [`smt`] | Quantifier-free queries. | yes |
//! | [`term`] | First-order terms over explicit heaps, and formulas as such terms. | yes |
//! | [`kernel`] | Axioms and theorems. | yes |
//! | [`theory`] | The background that tasks share, and the patterns of its theorems. | |
//! | [`vc`] | Symbolic execution of the commands, which gives obligations. | yes |
//! | [`tier`] | Datalog rules that close obligations. | yes |
//! | [`ground`] | The choice of instances, and their encoding as a query. | the encoding |
//! | [`infer`], [`discover`] | Guesses at facts and lemmas about definitions. | |
//! | [`refute`] | The search for counterexamples, which runs the same commands. | |

pub mod discover;
pub mod ground;
pub mod infer;
pub mod kernel;
mod lower;
pub mod refute;
pub mod smt;
pub mod task;
pub mod term;
pub mod theory;
pub mod tier;
pub mod vc;
