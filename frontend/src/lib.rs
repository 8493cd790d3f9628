//! Source text to one small, typed core logic. Knows nothing of Datalog, Z3 or files on disk.
//!
//! Bytes are [decoded](text::decode), the text is [parsed](parse), and the tree is [checked](check) against the
//! [`Scope`] of its imports, which gives [`core`] declarations.

pub mod build;
mod check;
pub mod core;
pub mod dependence;
mod diagnostic;
pub mod entailment;
mod fsl;
pub mod limits;
pub mod print;
mod read;
mod separation;
mod sexpr;
mod syntax;
pub mod text;

pub use check::{
    Checked, Exports, Expression, Item, Occurrence, Scope, SourceMap, Target, check, check_expression,
};
pub use diagnostic::{Code, Diagnostic, Errors, Label, Severity};
pub use fsl::Dialect;
pub use read::{Language, Parsed, expression, parse, program, program_in};
pub use syntax::tree::Import;
