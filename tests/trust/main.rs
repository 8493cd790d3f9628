//! Evidence for the verdicts: they are compared with what programs do when the reference semantics runs them.
//!
//! `FRAMELOG_CASES` and `FRAMELOG_MUTANTS` make the two large tests longer, and `FRAMELOG_SEED` varies them.
//! `FRAMELOG_MILLISECONDS` is the time that an obligation of a generated program may take.

#![allow(clippy::print_stdout, reason = "the long runs report their figures")]

mod differential;
mod generator;
mod inputs;
mod mutants;
mod mutation;
mod reports;
mod search;
mod solvers;
#[path = "../support/mod.rs"]
mod support;

use std::path::PathBuf;
use std::time::Duration;

use framelog_engine::prover::{Memory, Options, Prover};

fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is a number")))
}

fn prover_with(solver_program: PathBuf, timeout: Duration) -> Prover {
    let options = Options { solver_program, timeout, datalog: true, recheck_datalog: false, dump_smt: None };
    Prover::new(options, Memory::default())
}

fn prover() -> Prover {
    prover_with(support::BINARY.into(), support::PATIENCE)
}
