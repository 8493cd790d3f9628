//! Why a file could not be read at all. Errors in its text are diagnostics instead.

use std::io;

use serde::{Deserialize, Serialize};

const INSTALL: &str = "reading C needs libclang 17 or later, with its builtin headers. Either install it:
    Debian, Ubuntu:  sudo apt install libclang1-19 libclang-common-19-dev
    Fedora:          sudo dnf install clang-libs
    macOS:           brew install llvm
or build framelog with `scripts/cargo`, which fetches it and needs no root.
If you have libclang already, set LIBCLANG_PATH to it or to its folder.";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum ReadError {
    /// With what was wrong with each library that was tried.
    #[error("{INSTALL}{}", .0.iter().flat_map(|reason| ["\n", reason]).collect::<String>())]
    NoLibrary(Vec<String>),
    /// libclang gives no reason.
    #[error("clang could not start on this file; check that it accepts the flags `{0}`")]
    Flags(String),
    #[error("libclang crashed while reading this file ({0})")]
    Crash(String),
    /// With the limit in seconds.
    #[error("libclang did not finish reading this file within {0} s")]
    Timeout(u64),
    #[error("could not start the C reader: {0}")]
    Start(String),
}

impl ReadError {
    pub(super) fn start(error: io::Error) -> Self {
        Self::Start(error.to_string())
    }
}
