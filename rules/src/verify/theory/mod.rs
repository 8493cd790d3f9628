//! What a task's definitions and lemmas come to, in the form that all tasks with the same ones share.

mod background;
mod canonical;
mod universal;

pub use background::{Background, Discovered};
pub use canonical::CanonicalTheory;
pub(crate) use universal::{Source, Universal};
