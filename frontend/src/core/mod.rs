//! The core logic and program form that every reader lowers to.
//!
//! Core values are well sorted and hold no source positions, so that equal declarations key equal proofs
//! wherever they stand in a file. A [`Site`] leads back to the text.

mod declaration;
mod expr;
mod name;
mod statement;

pub use declaration::{
    Body, Contract, Declaration, Definition, DefinitionKind, Field, Lemma, Procedure, Program, Symbol, Theory,
};
pub use expr::{Expr, ExprKind, Op, Quantifier, Sort, Var, VarId};
pub use name::{Name, Site};
pub use statement::{Statement, StatementKind};
