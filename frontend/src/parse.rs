//! The languages that programs are written in, and the way from a text to its tree.

use crate::diagnostic::Report;
use crate::fsl::{self, Dialect};
use crate::syntax;
use crate::syntax::tree::{File, Import};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Language {
    Fl,
    /// With no dialect, the file's own operators decide.
    Fsl(Option<Dialect>),
}

impl Language {
    pub fn of_extension(extension: &str) -> Option<Self> {
        match &*extension.to_ascii_lowercase() {
            "fl" => Some(Self::Fl),
            "fsl" => Some(Self::Fsl(None)),
            _ => None,
        }
    }
}

/// A file's tree and its syntax errors, which [`check`](crate::check()) reports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parsed {
    pub(crate) file: File,
    pub(crate) report: Report,
}

impl Parsed {
    pub fn imports(&self) -> &[Import] {
        &self.file.imports
    }
}

/// Parses [decoded](crate::text::decode) text.
pub fn parse(text: &str, language: Language) -> Parsed {
    let mut report = Report::default();
    let file = match language {
        Language::Fl => syntax::file(text, &mut report),
        Language::Fsl(dialect) => fsl::file(text, dialect, &mut report),
    };
    Parsed { file, report }
}
