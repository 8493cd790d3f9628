//! C files as documents. A document is a translation unit, so its items may stand in several files.
//!
//! | Module | Job |
//! |---|---|
//! | `command` | Per file: the compiler's flags. |
//! | `skim`, `roots` | Which files to verify, mostly without asking the compiler. |
//! | `reading` | Per file: its typed tree, from texts that are all inputs of the database. |
//! | `translated` | Per file: its core declarations and errors. |
//! | `linkage` | Across files: which contracts are trusted or conflict, and which functions are unchecked. |
//! | `regroup` | From reports on translation units to reports on files. |
//! | `words` | Failures in the words of C. |

mod command;
mod linkage;
mod reading;
mod regroup;
mod roots;
mod skim;
mod translated;
mod words;

use std::path::PathBuf;

pub use command::DATABASE_NAME;
use framelog_c::Options;
use framelog_c::reader::Reader;
pub use framelog_c::reader::serve as serve_reader;
pub(super) use regroup::Regrouper;
pub use roots::SAVED_TEST;
pub(super) use roots::{is_worth_verifying, without_fragments};
pub use translated::Translated;
pub(super) use translated::document;
pub(super) use words::words;

/// With this as its only argument, the reader's program must call [`serve_reader`].
pub const READER_ARGUMENT: &str = "--c-reader";

/// How to read C.
#[derive(Clone, Debug, Default)]
pub struct CSettings {
    pub reader_program: PathBuf,
    /// Flags for the compiler, which follow those of the compilation database. Their paths are absolute.
    pub arguments: Vec<String>,
    /// The compilation database. Without it, one is looked for above each file and then in `project`.
    pub database: Option<PathBuf>,
    pub project: PathBuf,
    pub options: Options,
}

pub(super) struct Compiler {
    settings: CSettings,
    reader: Reader,
}

impl Compiler {
    pub(super) fn new(settings: CSettings) -> Self {
        Self { reader: Reader::new(settings.reader_program.clone(), vec![READER_ARGUMENT.into()]), settings }
    }
}
