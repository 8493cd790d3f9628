//! The languages that programs are written in, and the way from a text to its tree.

use crate::check::{Scope, check, check_expression};
use crate::core::{Expr, Name, Program, Sort};
use crate::diagnostic::{Errors, Report};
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

/// A file's tree and its syntax errors, which [`check`] reports.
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

/// Reads `.fl` text that needs no imports.
pub fn program(text: &str) -> Result<Program, Errors> {
    program_in(text, Language::Fl)
}

/// Reads a text that needs no imports.
pub fn program_in(text: &str, language: Language) -> Result<Program, Errors> {
    let checked = check(&parse(text, language), &Scope::default());
    if checked.has_errors() {
        return Err(Errors::new(text, checked.diagnostics));
    }
    let mut program = Program::default();
    program.extend(checked.items.into_iter().map(|item| item.declaration));
    Ok(program)
}

/// Reads an expression over a program's declarations. Variable `i` gets the id `i`.
pub fn expression(program: &Program, vars: &[(&str, Sort)], text: &str) -> Result<Expr, Errors> {
    let vars: Vec<(Name, Sort)> = vars.iter().map(|&(name, sort)| (name.into(), sort)).collect();
    match check_expression(text, &Scope::of_program(program), &vars) {
        Ok(expression) => Ok(expression.expr),
        Err(diagnostics) => Err(Errors::new(text, diagnostics)),
    }
}
