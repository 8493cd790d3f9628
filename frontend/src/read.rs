//! From a text that needs no imports to core, in one step.

use framelog_core::{Expr, Name, Program, Sort};

use crate::check::{Scope, check, check_expression};
use crate::diagnostic::Errors;
use crate::parse::{Language, parse};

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
