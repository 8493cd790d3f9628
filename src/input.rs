//! The files that commands are given.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, slice};

use clap::{Args, ValueEnum};
use framelog_engine::workspace::{self, Loaded, Source, Workspace};
use framelog_frontend::Dialect;

use crate::exit::{Failure, Result};
use crate::render;

#[derive(Args, Clone, Copy)]
pub(crate) struct DialectArgs {
    /// Read .fsl files in this dialect, whatever they appear to be written in
    #[arg(long, value_enum)]
    dialect: Option<DialectName>,
}

#[derive(Clone, Copy, ValueEnum)]
enum DialectName {
    /// Frame Logic
    Fl,
    /// Separation logic
    Sl,
}

impl DialectArgs {
    pub(crate) fn get(self) -> Option<Dialect> {
        self.dialect.map(|name| match name {
            DialectName::Fl => Dialect::FrameLogic,
            DialectName::Sl => Dialect::Separation,
        })
    }
}

#[derive(Args)]
pub(crate) struct FileArgs {
    /// An .fl or .fsl file
    pub(crate) file: PathBuf,
    #[command(flatten)]
    pub(crate) dialect: DialectArgs,
}

impl FileArgs {
    /// The file with its imports. Errors in them are printed.
    pub(crate) fn load(&self) -> Result<Loaded> {
        if workspace::is_c(&self.file) {
            return Err(Failure::Input(format!(
                "`{}` is C, which only `verify`, `watch`, `lsp` and `show fl` take",
                self.file.display()
            )));
        }
        Workspace::new(slice::from_ref(&self.file), self.dialect.get())
            .load(&self.file)
            .map_err(|errors| render::reject(&errors))
    }
}

/// The running binary, which also serves as the solver and the reader of C.
pub(crate) fn this_program() -> Result<PathBuf> {
    env::current_exe().map_err(|error| Failure::Internal(format!("cannot find this program: {error}")))
}

/// Any text file, in any of the encodings that programs may have.
pub(crate) fn read(path: &Path) -> Result<Arc<Source>> {
    let name = path.display().to_string();
    workspace::read_source(path, &name)
        .map_err(|error| Failure::Input(format!("cannot read `{name}`: {error}")))
}
