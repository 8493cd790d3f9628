//! What the readers have to say about a text.

mod code;

use std::fmt;

pub use code::Code;

use crate::limits;
use crate::text::{LineIndex, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub span: Span,
    /// Other places in the same text that bear on it.
    pub labels: Vec<Label>,
    pub help: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: code.severity(),
            code,
            message: message.into(),
            span,
            labels: Vec::new(),
            help: None,
        }
    }

    pub(crate) fn with_label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub(crate) fn with_help_unless_given(self, help: &str) -> Self {
        if self.help.is_some() { self } else { self.with_help(help) }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Offers the candidate that `name` is most likely a slip for, if any is close.
    pub(crate) fn suggesting<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match crate::text::closest(name, candidates) {
            Some(other) => self.with_help(format!("did you mean `{other}`?")),
            None => self,
        }
    }

    pub(crate) fn too_deep(span: Span) -> Self {
        Self::new(Code::Limit, span, format!("this is nested more than {} levels deep", limits::NESTING))
    }

    /// For a character that no token may hold.
    pub(crate) fn stray(character: char, offset: usize) -> Self {
        let span = Span::from(offset..offset + character.len_utf8());
        if character == char::REPLACEMENT_CHARACTER {
            return Self::new(Code::Encoding, span, "this text is not valid UTF-8")
                .with_help("save the file as UTF-8; another encoding is accepted only in comments");
        }
        let number = format!("U+{:04X}", u32::from(character));
        let shown = match character {
            _ if character.is_ascii_graphic() => format!("`{character}`"),
            _ if character.escape_debug().len() == 1 => format!("`{character}` ({number})"),
            _ => format!("{number}, which is invisible"),
        };
        Self::new(Code::Syntax, span, format!("unexpected character {shown}"))
    }
}

/// `1 argument`, `2 arguments`
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Collects the diagnostics of one text, without repeats and up to a limit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Report {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Report {
    pub(crate) fn add(&mut self, diagnostic: Diagnostic) {
        let list = if diagnostic.is_error() { &mut self.errors } else { &mut self.warnings };
        let repeats = |other: &Diagnostic| (other.span, other.code) == (diagnostic.span, diagnostic.code);
        if list.len() > limits::ERRORS || list.iter().any(repeats) {
            return;
        }
        if list.len() < limits::ERRORS {
            list.push(diagnostic);
        } else if diagnostic.is_error() {
            let message = format!("there are more than {} errors; the rest are not shown", limits::ERRORS);
            list.push(Diagnostic::new(Code::Limit, diagnostic.span, message));
        }
    }

    pub(crate) fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Whether further errors are dropped, and so not worth wording.
    pub(crate) fn is_full(&self) -> bool {
        self.errors.len() > limits::ERRORS
    }

    pub(crate) fn takes_warnings(&self) -> bool {
        self.warnings.len() < limits::ERRORS
    }

    pub(crate) fn into_sorted(mut self) -> Vec<Diagnostic> {
        self.errors.append(&mut self.warnings);
        self.errors.sort_by_key(|diagnostic| diagnostic.span.start);
        self.errors
    }
}

/// The errors in a text, which show as lines of the form `line:column: code: message`.
#[derive(Clone, PartialEq, Eq)]
pub struct Errors {
    pub diagnostics: Vec<Diagnostic>,
    lines: LineIndex,
}

impl Errors {
    pub(crate) fn new(text: &str, mut diagnostics: Vec<Diagnostic>) -> Self {
        diagnostics.retain(Diagnostic::is_error);
        Self { diagnostics, lines: LineIndex::new(text) }
    }
}

impl fmt::Display for Errors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostics.iter().try_for_each(|error| {
            let at = self.lines.position(error.span.start);
            writeln!(f, "{}:{}: {}: {}", at.line, at.column, error.code.name(), error.message)
        })
    }
}

impl fmt::Debug for Errors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Errors {}
