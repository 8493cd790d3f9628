//! Reads a C file with libclang into a [`Unit`].
//!
//! `clang` wraps the library, `source` knows the text and what the preprocessor did to it, and `convert` builds the
//! tree. A [`Reader`] does all this in other processes, since libclang can crash or hang.

// libclang's constants keep their C names, also in patterns.
#![allow(non_upper_case_globals)]

use std::path::PathBuf;
use std::{panic, thread};

use framelog_frontend::limits::STACK_BYTES;
use serde::{Deserialize, Serialize};

use self::clang::TranslationUnit;
use self::source::Sources;
use crate::tree::Unit;

mod clang;
mod convert;
mod error;
mod flags;
mod pool;
mod source;
mod worker;

pub use error::ReadError;
pub use flags::sanitise;
pub use pool::Reader;
pub use worker::serve;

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
    /// After a compiler error it has only files and diagnostics, since clang leaves out the code that it rejects.
    pub unit: Unit,
    /// For each of [`Unit::files`], the text that clang used. `None` if it is not UTF-8, and for a system header that
    /// no span points into.
    pub texts: Vec<Option<String>>,
    /// The paths outside the system's folders at which a new file would change what is included.
    pub looked_for: Vec<PathBuf>,
}

/// Reads in this process, and loads libclang on first use.
pub fn read(request: &Request) -> Result<Reading, ReadError> {
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        let reading =
            builder.spawn_scoped(scope, || read_on_this_stack(request)).map_err(ReadError::start)?;
        reading.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
    })
}

fn read_on_this_stack(request: &Request) -> Result<Reading, ReadError> {
    let parsed = TranslationUnit::parse(&request.path, &flags::for_clang(request), &request.texts)?;
    let (directives, declarations): (Vec<_>, Vec<_>) =
        parsed.cursor().children().into_iter().partition(|cursor| cursor.is_preprocessing());
    let sources = Sources::new(&parsed, request, &directives, &declarations);
    let diagnostics = sources.compiler_errors();
    let mut unit = if diagnostics.is_empty() {
        convert::unit(&sources, request, &directives, &declarations)
    } else {
        Unit { diagnostics, ..Unit::default() }
    };
    unit.files = sources.files();
    Ok(Reading { unit, texts: sources.texts(), looked_for: sources.looked_for(request, &directives) })
}
