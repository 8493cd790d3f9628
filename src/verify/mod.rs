//! `framelog verify` and `framelog watch`, and the forms of their reports.

mod batch;
mod human;
mod json;
mod options;
mod results;
mod sarif;
mod watch;

pub(crate) use batch::{VerifyArgs, verify};
pub(crate) use options::{ProverArgs, SessionArgs};
pub(crate) use watch::{WatchArgs, watch};
