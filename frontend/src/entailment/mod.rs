//! The entailment problems of the SL-COMP competition, as lemmas of Frame Logic.
//!
//! A script asserts one formula and denies another, so it is unsatisfiable if the first entails the second. Both
//! become disjunctions of [symbolic heaps](symbolic), and predicates whose cases exclude each other become
//! [definitions](precise). Any other predicate is unfolded a few times, which leaves one of the answers in doubt.
//!
//! All sorts of locations become `loc`. That changes no answer: no formula compares two sorts, so a heap that
//! gives one location two of them can be pulled apart into one that does not.

mod lemmas;
mod precise;
mod script;
mod symbolic;
mod terms;

use framelog_core::{Declaration, Program, check};

use crate::diagnostic::{Code, Diagnostic, Report};
use crate::sexpr::{self, Notation};
use crate::text::Span;

/// The problem is `unsat` if all lemmas of the program are valid, and `sat` if any has a counterexample.
#[derive(Clone, Debug)]
pub struct Entailment {
    pub program: Program,
    /// The same, in the order of the script.
    pub declarations: Vec<Declaration>,
    /// Why valid lemmas would not make the problem `unsat`.
    pub proof_doubt: Option<Diagnostic>,
    /// Why a counterexample would not make the problem `sat`.
    pub counterexample_doubt: Option<Diagnostic>,
}

type Read<T> = Result<T, Diagnostic>;

/// Reads [decoded](crate::text::decode) SMT-LIB text. An error with the code [`Code::Unsupported`] says that the
/// problem may be well formed, but has no translation.
pub fn read(text: &str) -> Result<Entailment, Diagnostic> {
    let mut report = Report::default();
    let document = sexpr::read(text, Notation::SmtLib, &mut report);
    if let Some(error) = report.into_sorted().into_iter().next() {
        return Err(error);
    }
    let script = script::Script::of(&document.forms)?;
    let mut translation = lemmas::translate(&script)?;
    let checked = check::declarations(&mut Vec::from_iter(&mut translation.declarations), &());
    if let Some(violation) = checked.violations.first() {
        let message = format!("in the translation, {violation}");
        return Err(Diagnostic::new(Code::Unsupported, Span::default(), message));
    }
    let mut program = Program::default();
    program.extend(translation.declarations.iter().cloned());
    Ok(Entailment {
        program,
        declarations: translation.declarations,
        proof_doubt: translation.proof_doubt,
        counterexample_doubt: translation.counterexample_doubt,
    })
}

fn unsupported(span: Span, what: &str) -> Diagnostic {
    Diagnostic::new(Code::Unsupported, span, format!("{what} has no translation to Frame Logic"))
}
