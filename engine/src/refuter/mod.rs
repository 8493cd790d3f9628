//! Finds and confirms counterexamples.
