//! The `.fsl` format, in both its dialects. It is read into the tree of `.fl`, and checked as that is.

mod definitions;
mod hoisting;
mod procedures;
mod separation;
mod statements;
mod terms;
mod unassigned;
mod vocabulary;

use rustc_hash::FxHashSet;
use vocabulary::{Meaning, Vocabulary};

use crate::diagnostic::{Code, Diagnostic, Report};
use crate::sexpr::{self, Notation, Sexpr};
use crate::syntax::tree::{Declaration, DeclarationKind, File};
use crate::text::Span;
use framelog_core::{Name, Sort};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    FrameLogic,
    Separation,
}

/// One error ends the reading of a top-level form or a statement.
type Read<T> = Result<T, Diagnostic>;

/// The forms that declare something wherever they stand, even between a procedure's statements.
const DECLARATIONS: [&str; 7] = ["Var", "Const", "Function", "RecFunction", "RecDef", "EqSp", "lemma"];

struct Reader<'a, 'r> {
    vocabulary: Vocabulary<'a>,
    dialect: Dialect,
    report: &'r mut Report,
    lemmas: usize,
    written_fields: Option<FxHashSet<Name>>,
    /// The fields that hold -1 in a new location.
    integer_fields: Vec<Name>,
    /// How many more nodes the tree may have.
    budget: usize,
}

pub(crate) fn file(text: &str, dialect: Option<Dialect>, report: &mut Report) -> File {
    let document = sexpr::read(text, Notation::Fsl, report);
    let forms = &document.forms;
    let vocabulary = Vocabulary::of(forms, report);
    let mut reader = Reader {
        integer_fields: vocabulary
            .names(|meaning| *meaning == Meaning::Field(Sort::Int))
            .map(Name::from)
            .collect(),
        vocabulary,
        dialect: dialect.unwrap_or_else(|| separation::dialect(forms)),
        report,
        lemmas: 0,
        written_fields: separation::written_fields(forms),
        budget: crate::limits::EXPANSION + text.len(),
    };
    let is_program = |form: &Sexpr| form.head().atom() == Some("Program");
    let (declared, code): (Vec<&Sexpr>, Vec<&Sexpr>) =
        forms.iter().partition(|form| form.form().is_some_and(|(head, _)| DECLARATIONS.contains(&head)));

    let mut declarations = Vec::new();
    for form in declared {
        let read = match form.form() {
            Some(("RecDef", parts)) => reader.definition(form, parts).map(|definition| vec![definition]),
            Some(("lemma", parts)) => reader.lemma(form, parts).map(|lemma| vec![lemma]),
            Some(("EqSp", claims)) => reader.equal_supports(claims),
            _ => continue,
        };
        declarations.extend(reader.recover(read).into_iter().flatten());
    }
    let programs: Vec<&[&Sexpr]> = code.chunk_by(|_, next| !is_program(next)).collect();
    declarations.extend(reader.procedures(&programs));
    declarations.extend(reader.vocabulary.declarations());
    declarations.extend(reader.vocabulary.missing(&declarations, reader.report));
    declarations.sort_by_key(|declaration| declaration.span.start);
    File { imports: Vec::new(), declarations, comments: document.comments, strict: true }
}

impl Reader<'_, '_> {
    fn spend(&mut self, nodes: usize, span: Span) -> Read<()> {
        let message = "the file is too large once the supports that `and` compares and the stores of `alloc` are written out";
        self.budget =
            self.budget.checked_sub(nodes).ok_or_else(|| Diagnostic::new(Code::Limit, span, message))?;
        Ok(())
    }

    fn recover<T>(&mut self, read: Read<T>) -> Option<T> {
        let read = read.map_err(|error| self.report.add(error)).ok();
        self.vocabulary.suggests = !self.report.is_full();
        read
    }
}

/// A declaration without parameters.
fn plain(name: &Sexpr, form: &Sexpr, kind: DeclarationKind) -> Read<Declaration> {
    Ok(Declaration { ident: vocabulary::ident(name)?, params: Vec::new(), kind, span: form.span })
}
