//! C with annotations in comments, from text to core. Knows nothing of Datalog or Z3.
//!
//! libclang reads a file into a [`tree::Unit`], whose functions and [`annotation`]s are translated to the core.

pub mod annotation;
mod diagnostic;
mod lower;
pub mod reader;
mod resource;
mod show;
mod translation;
pub mod tree;
mod walk;

pub use diagnostic::Diagnostic;
pub use lower::translate;
pub use resource::{Meaning, Resource};
pub use show::show;
pub use translation::{Item, Options, Origin, Rejected, Role, Translation};
