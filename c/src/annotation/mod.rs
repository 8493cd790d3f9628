//! The language of annotations: text is split into tokens, macros are expanded, and the result is parsed.

use std::ops::Range;

use framelog_core::Name;

use self::tree::{Clause, Declaration, Formula, Hint, Outer};
use crate::Diagnostic;
use crate::tree::{FileId, Record, RecordId, Span, Type};

mod expand;
mod formula;
mod habits;
mod layout;
mod lexer;
mod literal;
mod operand;
mod parser;
mod part;
#[cfg(test)]
mod tests;
mod token;
pub mod tree;
mod types;

pub use habits::help_for_unknown_name;

/// A macro's definition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Macro {
    /// `None` if it is object-like. A plain `...` may be listed as `__VA_ARGS__` or left out.
    pub params: Option<Vec<Name>>,
    pub is_variadic: bool,
    pub body: String,
}

/// What C's names mean where an annotation stands.
pub trait Scope {
    fn macro_named(&mut self, name: &str) -> Option<Macro>;
    fn typedef(&mut self, name: &str) -> Option<Type>;
    /// The keyword is `struct`, `union` or `enum`.
    fn tagged(&mut self, keyword: &str, tag: &str) -> Option<Type>;
    /// An arithmetic type, such as `unsigned long`, `_Bool` or `char`.
    fn basic(&mut self, canonical_spelling: &str) -> Option<Type>;
    fn outer(&mut self, name: &str) -> Option<Outer>;
    fn size_of(&mut self, ty: &Type) -> Option<u64>;
    fn record(&mut self, id: RecordId) -> Record;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Declaration(Declaration),
    Clause(Clause),
    Invariant(Formula),
    Hint(Hint),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parsed {
    /// Those without an error.
    pub parts: Vec<(Span, Part)>,
    pub errors: Vec<Diagnostic>,
    /// Whether an error lies in a clause of a contract, or where one cannot tell.
    pub has_faulty_clause: bool,
}

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

/// Reads one annotation. `text` is the whole file, and `pieces` are the insides of the annotation's comments.
///
/// The deepest formulas need a stack of [`framelog_frontend::limits::STACK_BYTES`].
pub fn parse(text: &str, file: FileId, pieces: &[Range<usize>], scope: &mut dyn Scope) -> Parsed {
    let tokens = pieces.iter().flat_map(|piece| lexer::tokens(&text[piece.clone()], file, piece.start));
    match expand::expand(tokens.collect(), scope) {
        Ok(tokens) => parser::Parser::new(tokens, scope).parts(),
        Err(error) => Parsed { parts: Vec::new(), errors: vec![*error], has_faulty_clause: true },
    }
}
