//! S-expressions, which `.fsl` and SMT-LIB are written in.

use std::fmt;

use crate::diagnostic::{Code, Diagnostic, Report};
use crate::limits;
use crate::syntax::token::unclosed_comment;
use crate::text::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Notation {
    /// Comments are `//` and `/* */`.
    Fsl,
    /// Comments start with `;`, and there are `|symbols|` and `"strings"`.
    SmtLib,
}

pub(crate) struct Sexpr<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
}

pub(crate) enum Kind<'a> {
    Atom(&'a str),
    List(Vec<Sexpr<'a>>),
}

impl<'a> Sexpr<'a> {
    pub(crate) fn atom(&self) -> Option<&'a str> {
        match self.kind {
            Kind::Atom(atom) => Some(atom),
            Kind::List(_) => None,
        }
    }

    pub(crate) fn list(&self) -> Option<&[Self]> {
        match &self.kind {
            Kind::Atom(_) => None,
            Kind::List(items) => Some(items),
        }
    }

    /// The head and the rest of `(head …)`.
    pub(crate) fn form(&self) -> Option<(&'a str, &[Self])> {
        let (head, rest) = self.list()?.split_first()?;
        Some((head.atom()?, rest))
    }

    /// The head of a list, or else the whole.
    pub(crate) fn head(&self) -> &Self {
        self.list().and_then(<[_]>::first).unwrap_or(self)
    }

    /// This and all within it, in source order.
    pub(crate) fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.list().unwrap_or_default().iter().rev());
            Some(next)
        })
    }

    pub(crate) fn atoms(&self) -> impl Iterator<Item = &'a str> {
        self.descendants().filter_map(Self::atom)
    }

    pub(crate) fn expected(&self, wanted: &str) -> Diagnostic {
        let found = match (self.atom(), self.form()) {
            (Some(atom), _) => format!("`{}`", atom.escape_debug()),
            (_, Some((head, _))) => format!("`({} …)`", head.escape_debug()),
            _ => "a list".to_owned(),
        };
        Diagnostic::new(Code::Syntax, self.span, format!("expected {wanted}, found {found}"))
    }

    /// For a form with the right head and the wrong parts.
    pub(crate) fn malformed(&self, shape: &str) -> Diagnostic {
        Diagnostic::new(Code::Syntax, self.span, format!("this must have the form `{shape}`"))
    }
}

impl fmt::Display for Sexpr<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::Atom(atom) => f.write_str(atom),
            Kind::List(items) => write!(f, "({})", itertools::Itertools::format(items.iter(), " ")),
        }
    }
}

#[derive(Default)]
pub(crate) struct Document<'a> {
    pub forms: Vec<Sexpr<'a>>,
    pub comments: Vec<Span>,
}

/// With an error, the document is empty: one misplaced parenthesis changes the meaning of all after it.
pub(crate) fn read<'a>(text: &'a str, notation: Notation, report: &mut Report) -> Document<'a> {
    document(text, notation).map_err(|error| report.add(error)).unwrap_or_default()
}

fn document(text: &str, notation: Notation) -> Result<Document<'_>, Diagnostic> {
    let (mut items, mut comments) = (Vec::new(), Vec::new());
    let mut open: Vec<(Span, Vec<Sexpr>)> = Vec::new();
    let mut rest = text.trim_ascii_start();
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let (token, length) = token(rest, start, notation)?;
        let span = Span::from(start..start + length);
        match token {
            Token::Open if open.len() >= limits::NESTING => return Err(Diagnostic::too_deep(span)),
            Token::Open => open.push((span, std::mem::take(&mut items))),
            Token::Close => {
                let surplus = || Diagnostic::new(Code::Syntax, span, "this `)` closes nothing");
                let (first, outer) = open.pop().ok_or_else(surplus)?;
                let list = Kind::List(std::mem::replace(&mut items, outer));
                items.push(Sexpr { kind: list, span: first.to(span) });
            }
            Token::Comment => comments.push(span),
            Token::Atom(atom) => items.push(Sexpr { kind: Kind::Atom(atom), span }),
        }
        rest = rest[length..].trim_ascii_start();
    }
    match open.first() {
        Some((span, _)) => Err(Diagnostic::new(Code::Syntax, *span, "this `(` is never closed")),
        None => Ok(Document { forms: items, comments }),
    }
}

enum Token<'a> {
    Open,
    Close,
    Comment,
    Atom(&'a str),
}

/// The token that `rest` starts with, and its length.
fn token(rest: &str, start: usize, notation: Notation) -> Result<(Token<'_>, usize), Diagnostic> {
    let line = || rest.find('\n').unwrap_or(rest.len());
    Ok(match (notation, rest.as_bytes()) {
        (_, [b'(', ..]) => (Token::Open, 1),
        (_, [b')', ..]) => (Token::Close, 1),
        (Notation::Fsl, [b'/', b'/', ..]) | (Notation::SmtLib, [b';', ..]) => (Token::Comment, line()),
        (Notation::Fsl, [b'/', b'*', ..]) => {
            (Token::Comment, 4 + rest[2..].find("*/").ok_or_else(|| unclosed_comment(start as u32))?)
        }
        (Notation::SmtLib, [quote @ (b'|' | b'"'), ..]) => {
            let message = format!("this has no closing `{}`", *quote as char);
            let unclosed = || Diagnostic::new(Code::Syntax, Span::from(start..start + 1), message);
            let inner = rest[1..].find(*quote as char).ok_or_else(unclosed)?;
            (Token::Atom(if *quote == b'|' { &rest[1..=inner] } else { &rest[..inner + 2] }), inner + 2)
        }
        _ => {
            let length = atom_length(rest, start, notation)?;
            (Token::Atom(&rest[..length]), length)
        }
    })
}

fn atom_length(rest: &str, start: usize, notation: Notation) -> Result<usize, Diagnostic> {
    for (offset, character) in rest.char_indices() {
        let ends = match notation {
            Notation::Fsl => matches!(rest.as_bytes()[offset..], [b'/', b'/' | b'*', ..]),
            Notation::SmtLib => matches!(character, ';' | '|' | '"'),
        };
        if ends || matches!(character, '(' | ')') || character.is_ascii_whitespace() {
            return Ok(offset);
        }
        if !character.is_ascii_graphic() && !crate::syntax::token::is_name_character(character) {
            return Err(Diagnostic::stray(character, start + offset));
        }
    }
    Ok(rest.len())
}
