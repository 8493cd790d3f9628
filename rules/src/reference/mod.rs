//! The reference semantics: what formulas and programs mean on one finite heap.
//!
//! Everything else is tested against this, so it follows the paper and takes few short cuts.
//!
//! | File | In the paper |
//! |---|---|
//! | `truth` | the standard semantics of terms and formulas |
//! | `support_equations` | the figure "Equations for support expressions" |
//! | `frame_model` | the section "Frame Models": the least solutions |
//! | `operational_semantics` | the figure of that name |
//! | `triples` | the section "Triples and Validity", for procedures, calls, loops and lemmas |

mod address;
mod bag;
mod env;
mod evaluator;
mod execution;
mod fixpoint;
mod frame_model;
mod goals;
mod machine;
mod model;
mod operational_semantics;
mod operators;
mod oracle;
mod seq;
mod support_equations;
mod triples;
mod truth;
mod value;
mod why;
mod witnesses;

pub use address::Address;
pub use bag::Bag;
pub use env::Env;
pub use evaluator::{EvalError, Evaluator, Instance, Logic};
pub use execution::{Event, Execution, Fault, Limits, Outcome, Run, State, Step, Stop};
pub use model::{Heap, Model, Symbols};
pub use operators::{TooLarge, operate};
pub use oracle::{Oracle, Supplied};
pub use seq::Seq;
pub use value::{Loc, LocSet, Locs, Value};
pub use why::{Cause, Why};
