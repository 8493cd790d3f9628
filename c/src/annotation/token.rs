//! Tokens, and the words that have a meaning of their own in some places.

use std::rc::Rc;

use crate::tree::Span;

/// The words that start a clause of a contract.
pub(super) const CLAUSES: &[&str] = &["requires", "ensures", "borrows", "may_leak"];

/// The words that start any other part of an annotation.
const OTHER_PARTS: &[&str] =
    &["pred", "fn", "lemma", "const", "invariant", "assert", "assume", "use", "unfold"];

pub(super) const BINDING: &[&str] = &["let", "forall", "exists"];

pub(super) const COLLECTIONS: &[&str] = &["set", "multiset", "seq"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    /// Anything that starts with a digit.
    Number,
    Character,
    String,
    /// Punctuation, a stray character, or a word of ACSL such as `\result`.
    Symbol,
    /// Stands for text that could not be read or expanded. Its text is the error message.
    Error,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    /// Without line splices.
    pub text: Rc<str>,
    pub span: Span,
    pub follows_space: bool,
    pub starts_line: bool,
    /// Whether it comes from a macro's body.
    pub is_from_macro: bool,
    /// Whether it names a macro within that macro's own expansion, and so is never expanded.
    pub is_final: bool,
}

impl Token {
    pub(super) fn new(kind: Kind, text: &str, span: Span) -> Self {
        Self {
            kind,
            text: text.into(),
            span,
            follows_space: false,
            starts_line: false,
            is_from_macro: false,
            is_final: false,
        }
    }

    pub(super) fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    pub(super) fn is_any(&self, texts: &[&str]) -> bool {
        texts.contains(&&*self.text)
    }

    pub(super) fn is_word(&self) -> bool {
        self.kind == Kind::Word
    }

    pub(super) fn is_part_keyword(&self) -> bool {
        self.is_any(CLAUSES) || self.is_any(OTHER_PARTS)
    }
}

/// The smallest span that covers both.
pub(super) fn cover(a: Span, b: Span) -> Span {
    Span { file: a.file, start: a.start.min(b.start), end: a.end.max(b.end) }
}
