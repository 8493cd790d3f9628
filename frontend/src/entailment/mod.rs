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

use crate::core::Program;
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::sexpr::{self, Notation};
use crate::text::Span;

/// The problem is `unsat` if all lemmas of the program are valid, and `sat` if any has a counterexample.
#[derive(Clone, Debug)]
pub struct Entailment {
    pub program: Program,
    /// The program as `.fl`.
    pub text: String,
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
    let translation = lemmas::translate(&script)?;

    // Going through text puts the translation under every rule and limit that holds for a user's own.
    let text = crate::print::declarations(&translation.declarations);
    let program = crate::program(&text).map_err(|errors| {
        Diagnostic::new(
            Code::Unsupported,
            Span::default(),
            format!("in the translation, {}", errors.diagnostics[0].message),
        )
    })?;
    Ok(Entailment {
        program,
        text,
        proof_doubt: translation.proof_doubt,
        counterexample_doubt: translation.counterexample_doubt,
    })
}

fn unsupported(span: Span, what: &str) -> Diagnostic {
    Diagnostic::new(Code::Unsupported, span, format!("{what} has no translation to Frame Logic"))
}
