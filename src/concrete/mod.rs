//! The commands that work on one concrete heap.

mod datalog;
pub(crate) mod drawing;
mod eval;
pub(crate) mod explanation;
mod heap;
mod hosts;
mod monitor;
mod query;
mod run;
mod run_report;

use clap::ValueEnum;
pub(crate) use datalog::{DatalogArgs, datalog};
pub(crate) use eval::{EvalArgs, eval};
pub(crate) use monitor::{MonitorArgs, monitor};
pub(crate) use run::{RunArgs, run};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Human,
    Json,
}
