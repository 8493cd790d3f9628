//! Evidence for the verdicts: they are compared with what programs do when the reference semantics runs them.
//!
//! `FRAMELOG_CASES` and `FRAMELOG_MUTANTS` make the large tests longer, and `FRAMELOG_SEED` varies them.
//! `FRAMELOG_MILLISECONDS` is the time that an obligation of a generated program may take.

#![allow(clippy::print_stdout, reason = "the long runs report their figures")]

mod depths;
mod differential;
mod generator;
mod inputs;
mod kernel;
mod limits;
mod mutants;
mod mutation;
mod reports;
mod search;
mod solvers;
#[path = "../support/mod.rs"]
mod support;

use std::path::PathBuf;
use std::time::Duration;

use framelog_core::Program;
use framelog_engine::prover::{Memory, Options, Prover};
use framelog_rules::verify::task::{Item, Task};

fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is a number")))
}

fn options(solver_program: PathBuf, timeout: Duration) -> Options {
    Options {
        solver_program,
        timeout,
        datalog: true,
        recheck_datalog: false,
        spare_false_claims: true,
        dump_smt: None,
    }
}

fn prover_with(solver_program: PathBuf, timeout: Duration) -> Prover {
    Prover::new(options(solver_program, timeout), Memory::default())
}

/// Without lemmas.
fn task(program: &Program, item: Item) -> Task {
    let callees = program.procedures.iter().map(|(name, callee)| (name.clone(), callee.contract.clone()));
    Task { item, theory: program.theory.clone().into(), callees: callees.collect(), lemmas: Vec::new() }
}

fn prover() -> Prover {
    prover_with(support::BINARY.into(), support::PATIENCE)
}
