//! Weakest tightest preconditions.
