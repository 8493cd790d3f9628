//! Reads a C file with libclang into a [`Unit`].

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::tree::Unit;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Request {
    /// Absolute.
    pub path: PathBuf,
    /// The compiler's flags.
    pub arguments: Vec<String>,
    /// What the flags are relative to.
    pub directory: PathBuf,
    /// Decoded texts that stand in for files on disk. The main file is among them.
    pub texts: Vec<(PathBuf, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reading {
    pub unit: Unit,
    /// For each of [`Unit::files`], the text that clang used.
    pub texts: Vec<Option<String>>,
    /// The paths at which a new file would change what is included.
    pub looked_for: Vec<PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum ReadError {
    #[error("reading C needs libclang 17 or later")]
    NoLibrary(Vec<String>),
}

pub fn read(_: &Request) -> Result<Reading, ReadError> {
    Err(ReadError::NoLibrary(Vec::new()))
}

pub fn serve() -> io::Result<()> {
    Ok(())
}

pub struct Reader;

impl Reader {
    pub fn new(_command: PathBuf, _args: Vec<OsString>) -> Self {
        Self
    }

    pub fn read(&self, request: &Request) -> Result<Reading, ReadError> {
        read(request)
    }
}

pub fn sanitise(arguments: &[String]) -> Vec<String> {
    arguments.to_vec()
}
