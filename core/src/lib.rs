//! The typed logic and statements that every front end produces. Knows nothing of any syntax.
//!
//! Core values hold no source positions, so that equal declarations key equal proofs wherever they stand in a file.
//! A [`Site`] leads back to the text. All later stages assume that the declarations have passed [`check`].

pub mod build;
pub mod check;
mod declaration;
pub mod dependence;
mod expr;
mod guard;
pub mod intern;
mod memory;
mod name;
mod sort;
mod statement;
pub mod support;

pub use declaration::{
    Body, Contract, Declaration, Definition, DefinitionKind, Field, Lemma, Procedure, Program, Symbol, Theory,
};
pub use expr::{Expr, ExprKind, Op, Quantifier, Var, VarId};
pub use guard::Guard;
pub use memory::{Class, Hazard, Kind, Storage};
pub use name::{Name, Site};
pub use sort::{Element, Sort};
pub use statement::{Label, Statement, StatementKind};
