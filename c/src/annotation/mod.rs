//! The language of annotations.

pub mod tree;
