//! The paper as pure functions. Knows nothing of timely, Z3 or any I/O.
//!
//! | Module | Job |
//! |---|---|
//! | [`verify`] | The verifier's path, from a task to solver queries and counterexamples. |
//! | [`concrete`] | Heap files, and formulas as Datalog over one concrete heap. |
//! | [`paper`] | The paper's other results. |
//! | [`reference`], [`check`] | What formulas and programs mean, and how they can fail. All else is tested against this. |
//! | [`datalog`], [`interrupt`] | What the others share. |

pub mod check;
pub mod concrete;
pub mod datalog;
pub mod interrupt;
pub mod paper;
pub mod reference;
pub mod verify;
