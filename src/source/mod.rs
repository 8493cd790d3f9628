//! The commands that turn source text into other text.

mod convert;
mod fmt;
mod show;
mod wtp;

pub(crate) use convert::{ConvertArgs, convert};
pub(crate) use fmt::{FmtArgs, fmt};
pub(crate) use show::{ShowArgs, show};
pub(crate) use wtp::{WtpArgs, wtp};

use crate::exit::{Exit, Result};
use crate::output;
use crate::printable::printable_lines;

/// Writes a program. It holds the comments of a user's file, which must not steer a terminal.
fn emit(text: &str) -> Result {
    Exit::Success.after(output::print(&printable_lines(text)))
}
