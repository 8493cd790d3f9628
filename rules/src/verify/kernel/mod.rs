//! The kernel: the only code that can make an axiom or a theorem.
//!
//! [`Axiom`], [`Equation`] and [`Theorem`] have private fields. Selection, matching and inference can ask for one, and
//! whatever they ask for is true of every heap. So a fault in them can lose a proof, but cannot make a false one.
//!
//! | File | Makes |
//! |---|---|
//! | `definitions` | relations and their equations, from a group of definitions |
//! | `axiom`, `frame`, `sequences` | instances of those equations, of the Frame Theorem and of the laws of collections |
//! | `induction`, `theorem` | the premises of an induction, and a theorem once they are proved |
//! | `rewrite` | the same axioms, simplified by what the Datalog tier knows |
//! | `sequent` | the hypotheses and goals of a query |

mod axiom;
mod definitions;
mod frame;
mod induction;
mod rewrite;
mod sequences;
mod sequent;
mod theorem;

pub(crate) use axiom::Assertions;
pub use axiom::{Axiom, Equation, Rule};
pub use definitions::Definitions;
pub(crate) use induction::{Claim, Instance};
pub(crate) use rewrite::{Facts, Rewriter};
pub use sequent::Sequent;
pub(crate) use sequent::{Goals, hypotheses};
pub use theorem::Theorem;
pub(crate) use theorem::{Method, Oracle, Premises};
