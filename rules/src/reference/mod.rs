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

mod bag;
mod evaluator;
mod execution;
mod fixpoint;
mod frame_model;
mod goals;
mod model;
mod operational_semantics;
mod operators;
mod seq;
mod support_equations;
mod triples;
mod truth;
mod value;
mod why;
mod witnesses;

pub use bag::Bag;
pub use evaluator::{Env, EvalError, Evaluator, Instance, Logic};
pub use execution::{Event, Execution, Fault, Limits, Oracle, Outcome, Run, State, Step, Stop, Supplied};
pub use model::{Heap, Model, Symbols};
pub use operators::{TooLarge, operate};
pub use seq::Seq;
pub use value::{Loc, LocSet, Locs, Value};
pub use why::{Cause, Why};
