//! Seeded random heaps, definitions and formulas, for property tests.
//!
//! Programs and formulas are drawn as text and kept if the front end takes them, so they obey its rules and a
//! failing case can be pasted into a file.

mod definitions;
mod expressions;
mod heaps;

pub use definitions::{VOCABULARY, program};
pub use expressions::{Quantifiers, expression};
pub use heaps::{model, value};
