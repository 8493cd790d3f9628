//! Source text, places in it, and messages about those places.

use std::fmt;
use std::sync::{Arc, OnceLock};

use framelog_frontend::text::{LineIndex, Position, Span};
use framelog_frontend::{Diagnostic, Severity};

use super::{Origin, wording};

/// What the name of a file in the built-in library starts with.
pub(super) const LIBRARY_PREFIX: &str = "<std>/";

/// Decoded text, under the name by which users know it.
pub struct Source {
    origin: Option<Origin>,
    name: String,
    text: String,
    lines: OnceLock<LineIndex>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { origin: None, name: name.into(), text: text.into(), lines: OnceLock::new() })
    }

    pub(super) fn of_file(origin: &Origin, name: &str, text: impl Into<String>) -> Arc<Self> {
        let origin = Some(origin.clone());
        Arc::new(Self { origin, name: name.into(), text: text.into(), lines: OnceLock::new() })
    }

    /// `None` unless a workspace has read it.
    pub fn origin(&self) -> Option<&Origin> {
        self.origin.as_ref()
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The path that imports it, if it is in the built-in library.
    pub fn library_import(&self) -> Option<String> {
        self.name.strip_prefix(LIBRARY_PREFIX).map(|file| format!("std/{file}"))
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn lines(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(&self.text))
    }

    pub fn position(&self, offset: u32) -> Position {
        self.lines().position(offset)
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        let paths = [self, other].map(|source| source.origin().map(|origin| origin.path().as_os_str()));
        self.name == other.name && paths[0] == paths[1] && self.text == other.text
    }
}

impl Eq for Source {}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub source: Arc<Source>,
    pub span: Span,
}

impl Location {
    pub fn start(&self) -> Position {
        self.source.position(self.span.start)
    }

    pub fn end(&self) -> Position {
        self.source.position(self.span.end)
    }

    pub fn text(&self) -> &str {
        &self.source.text()[self.span.range()]
    }
}

/// An error, a warning or a failed obligation, ready to be shown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub severity: Severity,
    pub code: &'static str,
    pub text: String,
    pub location: Location,
    /// What to write beside the location.
    pub label: Option<String>,
    pub related: Vec<(Location, String)>,
    pub notes: Vec<String>,
    pub help: Vec<String>,
}

impl Message {
    pub fn new(severity: Severity, code: &'static str, location: Location, text: impl Into<String>) -> Self {
        let (related, notes, help) = Default::default();
        Self { severity, code, text: text.into(), location, label: None, related, notes, help }
    }

    pub fn from_diagnostic(source: &Arc<Source>, diagnostic: &Diagnostic) -> Self {
        let at = |span| Location { source: source.clone(), span };
        Self {
            related: diagnostic.labels.iter().map(|label| (at(label.span), label.message.clone())).collect(),
            help: diagnostic.help.iter().cloned().collect(),
            ..Self::new(diagnostic.severity, diagnostic.code.name(), at(diagnostic.span), &diagnostic.message)
        }
    }

    /// An error about a file or folder that has no text to point into.
    pub fn about_path(name: &str, code: &'static str, text: String) -> Self {
        let location = Location { source: Source::new(name, ""), span: Span { start: 0, end: 0 } };
        Self::new(Severity::Error, code, location, text)
    }

    /// The text, notes and help as one string, for readers that have no place for the parts.
    pub fn with_details(&self) -> String {
        let notes = self.notes.iter().map(|note| format!("\nnote: {note}"));
        let help = self.help.iter().map(|help| format!("\nhelp: {help}"));
        [self.text.clone()].into_iter().chain(notes).chain(help).collect()
    }

    /// Whether framelog itself went wrong.
    pub fn is_fault(&self) -> bool {
        self.code == wording::INTERNAL
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
