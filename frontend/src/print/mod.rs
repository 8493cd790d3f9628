//! Core values and trees as `.fl` text that reads back with the same meaning.
//!
//! Core values are [resugared](resugar) to the tree that the parser builds, and trees are [laid out](layout).

mod layout;
mod resugar;

use layout::Layout;
pub use resugar::hider;
use resugar::{Resugarer, Spellings};

use crate::diagnostic::Diagnostic;
use crate::item::Item;
use crate::parse::{Language, parse};
use crate::syntax::tree::{DeclarationKind, File};
use framelog_core::{Declaration, Expr, Program, Statement};

/// The length of line that the layout keeps to where it can.
const WIDTH: usize = 100;

/// An expression on one line.
pub fn expr(expr: &Expr) -> String {
    expr_within(expr, usize::MAX / 2)
}

/// An expression on lines of about this length.
pub fn expr_within(expr: &Expr, width: usize) -> String {
    let written = Resugarer::over(&Spellings::default(), [expr]).expr(expr);
    Layout::render("", &[], width, |layout| layout.expr(&written))
}

/// A statement on one line. Of `if` and `while`, that is the keyword and the condition.
pub fn statement(statement: &Statement) -> String {
    let spellings = Spellings::default();
    let written = Resugarer::over(&spellings, statement.expressions()).head(statement);
    Layout::render("", &[], usize::MAX / 2, |layout| layout.head(&written))
}

/// Without a final newline.
pub fn declaration(declaration: &Declaration) -> String {
    let written = resugar::declaration(declaration, None, &Spellings::default());
    Layout::render("", &[], WIDTH, |layout| layout.declaration(&written))
}

/// A declaration as its users need it: a procedure comes without its body.
pub fn signature(declaration: &Declaration) -> String {
    let mut written = resugar::declaration(declaration, None, &Spellings::default());
    let DeclarationKind::Procedure(procedure) = &mut written.kind else {
        return self::declaration(declaration);
    };
    procedure.body = None;
    let text = Layout::render("", &[], WIDTH, |layout| layout.declaration(&written));
    text.trim_end_matches(';').to_owned()
}

/// A file of these declarations. A name that `.fl` cannot spell is changed.
pub fn declarations(declarations: &[Declaration]) -> String {
    let spellings = Spellings::of(declarations.iter());
    let written = declarations.iter().map(|declaration| resugar::declaration(declaration, None, &spellings));
    file("", &File { declarations: written.collect(), ..File::default() })
}

/// A file that needs no imports.
pub fn program(program: &Program) -> String {
    let theory = &program.theory;
    let all = (theory.fields.values().cloned().map(Declaration::Field))
        .chain(theory.symbols.values().cloned().map(Declaration::Symbol))
        .chain(theory.definitions.values().cloned().map(Declaration::Definition))
        .chain(program.lemmas.iter().cloned().map(Declaration::Lemma))
        .chain(program.procedures.values().cloned().map(Declaration::Procedure));
    declarations(&all.collect::<Vec<_>>())
}

/// The items that were checked from `text`, as plain Frame Logic with its imports and comments.
pub fn translated(text: &str, language: Language, items: &[Item]) -> String {
    let spellings = Spellings::of(items.iter().map(|item| &item.declaration));
    let written = items.iter().map(|item| resugar::declaration(&item.declaration, Some(item), &spellings));
    file(text, &File { declarations: written.collect(), ..parse(text, language).file })
}

/// `.fl` text in the standard layout, or its syntax errors. Names and sorts are not checked.
pub fn formatted(text: &str) -> Result<String, Vec<Diagnostic>> {
    let parsed = parse(text, Language::Fl);
    if parsed.report.has_errors() { Err(parsed.report.into_sorted()) } else { Ok(file(text, &parsed.file)) }
}

fn file(text: &str, file: &File) -> String {
    let lines = Layout::render(text, &file.comments, WIDTH, |layout| layout.file(file));
    if lines.is_empty() { lines } else { lines + "\n" }
}
