//! Source text to one small, typed core logic. Knows nothing of Datalog, Z3 or files on disk.
//!
//! Bytes are [decoded](text::decode), the text is [parsed](parse), and the tree is [checked](check) against the
//! [`Scope`] of its imports, which gives core declarations.

mod check;
mod diagnostic;
pub mod entailment;
mod fsl;
mod item;
pub mod limits;
mod parse;
pub mod print;
mod read;
mod separation;
mod sexpr;
mod syntax;
pub mod text;

pub use check::{Checked, Exports, Expression, Occurrence, Scope, Target, check, check_expression};
pub use diagnostic::{Code, Diagnostic, Errors, Label, Severity};
pub use fsl::Dialect;
pub use item::{Item, SourceMap};
pub use parse::{Language, Parsed, parse};
pub use read::{expression, program, program_in};
pub use syntax::tree::Import;
