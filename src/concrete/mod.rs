//! The commands that work on one concrete heap.

pub(crate) mod drawing;
pub(crate) mod explanation;
mod heap;
mod run;
mod run_report;

use clap::ValueEnum;
pub(crate) use run::{RunArgs, run};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Human,
    Json,
}
