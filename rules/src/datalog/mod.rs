//! Stratified Datalog programs.
