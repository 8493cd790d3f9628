//! Stratified Datalog with external functions: its syntax, its checks, and its plan as binary joins.
//!
//! Nothing here iterates. A [`Stratum`] says what follows at once from one fact or one match of a join, and
//! a dataflow supplies the indexes and the fixpoint.

mod packed;
mod parse;
mod plan;
mod step;
mod strata;
mod syntax;
mod trie;

pub use packed::{Narrow, Packed, Wide, Word};
pub use parse::{SyntaxError, parse};
pub use plan::{Plan, PlanError, Relation, Storage};
pub use step::{Consequence, Fact, Functions, Keyed, Machine, Row};
pub use syntax::{Atom, Literal, Rule, Term};
pub use trie::Stratum;
