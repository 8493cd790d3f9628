//! The search for counterexamples, as pure functions.
