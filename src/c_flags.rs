//! The flags of the commands that read C.

use std::path::{self, Path, PathBuf};

use clap::Args;
use framelog_c::Options;
use framelog_engine::workspace::{CSettings, DATABASE_NAME};

use crate::exit::{Failure, Result};
use crate::input;

#[derive(Args)]
#[command(next_help_heading = "C")]
pub(crate) struct CArgs {
    /// Search this folder for included files; may be repeated
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Define a macro; may be repeated
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// The C standard, such as c99 or gnu17
    #[arg(long, value_name = "STANDARD")]
    std: Option<String>,
    /// Take each file's flags from this compile_commands.json, or from the one in this folder [default: the
    /// nearest above the file, also in `build`]
    #[arg(short = 'p', value_name = "PATH")]
    database: Option<PathBuf>,
    /// Assume that malloc, calloc and realloc never return null
    #[arg(long)]
    malloc_never_fails: bool,
}

impl CArgs {
    /// Without a `project`, it is the current folder.
    pub(crate) fn settings(&self, project: Option<&Path>) -> Result<CSettings> {
        let absolute = |path: &Path| path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let includes = self.include.iter().map(|folder| format!("-I{}", absolute(folder).display()));
        let defines = self.define.iter().flat_map(|definition| ["-D".to_owned(), definition.clone()]);
        let database = self
            .database
            .as_ref()
            .map(|path| if path.is_dir() { path.join(DATABASE_NAME) } else { path.clone() });
        if let Some(path) = database.as_ref().filter(|path| !path.is_file()) {
            return Err(Failure::Input(format!("there is no compilation database `{}`", path.display())));
        }
        Ok(CSettings {
            reader_program: input::this_program()?,
            arguments: includes
                .chain(defines)
                .chain(self.std.iter().map(|std| format!("-std={std}")))
                .collect(),
            database,
            project: project.map(Path::to_owned).unwrap_or_default(),
            options: Options { malloc_never_fails: self.malloc_never_fails },
        })
    }
}
