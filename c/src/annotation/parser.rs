//! The parser's state: its place among the tokens, the variables in scope, and the depth of nesting.

use std::mem;

use framelog_core::Name;
use framelog_frontend::Code;
use framelog_frontend::limits::NESTING;
use rustc_hash::FxHashMap;

use super::token::{Kind, Token, cover};
use super::tree::{Formula, FormulaKind, Ident, LogicType};
use super::{Result, Scope, habits};
use crate::Diagnostic;
use crate::tree::Span;

pub(super) struct Parser<'a> {
    pub scope: &'a mut dyn Scope,
    /// The last is an `End`.
    pub tokens: Vec<Token>,
    pub at: usize,
    /// The variables that the annotation binds here, innermost last.
    pub bound: Vec<(Name, Option<LogicType>)>,
    /// The index of the `}` for that of each `{`.
    closers: FxHashMap<usize, usize>,
    /// The level of the formula that is being read.
    depth: usize,
    /// The deepest level in what has been read of that formula.
    deepest: usize,
}

pub(super) fn syntax(span: Span, message: impl Into<String>, help: &str) -> Box<Diagnostic> {
    Diagnostic::new(Code::Syntax, span, message).with_help(help).into()
}

impl<'a> Parser<'a> {
    pub(super) fn new(mut tokens: Vec<Token>, scope: &'a mut dyn Scope) -> Self {
        let last = tokens.last().map(|token| token.span).unwrap_or_default();
        tokens.push(Token::new(Kind::End, "", last));
        let (mut closers, mut open) = (FxHashMap::default(), Vec::new());
        for (at, token) in tokens.iter().enumerate() {
            if token.is("{") {
                open.push(at);
            } else if token.is("}") {
                closers.extend(open.pop().map(|opener| (opener, at)));
            }
        }
        Self { scope, tokens, at: 0, bound: Vec::new(), closers, depth: 0, deepest: 0 }
    }

    pub(super) fn ahead(&self, distance: usize) -> &Token {
        &self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    pub(super) fn peek(&self) -> &Token {
        self.ahead(0)
    }

    pub(super) fn previous(&self) -> &Token {
        &self.tokens[self.at.saturating_sub(1)]
    }

    pub(super) fn advance(&mut self) -> Token {
        let token = self.peek().clone();
        self.at += usize::from(token.kind != Kind::End);
        token
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let is_there = self.peek().is(text);
        self.at += usize::from(is_there);
        is_there
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub(super) fn ident(&mut self, what: &str) -> Result<Ident> {
        if !self.peek().is_word() {
            return Err(self.unexpected(what));
        }
        let token = self.advance();
        Ok(Ident { name: Name::from(&*token.text), span: token.span })
    }

    /// Items between commas, and then `closer`.
    pub(super) fn list<T>(&mut self, closer: &str, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.unexpected(&format!("`,` or `{closer}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Whether `({ … ; })` starts here. Without that `;`, the braces are a set's.
    pub(super) fn is_at_statement_expression(&self) -> bool {
        self.peek().is("(")
            && self.closers.get(&(self.at + 1)).is_some_and(|closer| self.tokens[closer - 1].is(";"))
    }

    /// The error for a token that cannot stand here.
    pub(super) fn unexpected(&self, expected: &str) -> Box<Diagnostic> {
        let token = self.peek();
        let error = |message| Diagnostic::new(Code::Syntax, token.span, message);
        let mut error = match token.kind {
            Kind::Error => return error(token.text.to_string()).into(),
            Kind::End => error(format!("expected {expected} before the end of the annotation")),
            _ => habits::of_token(token, expected).unwrap_or_else(|| {
                error(format!(
                    "expected {expected}, found `{}`",
                    token.text.replace(char::is_control, "\u{fffd}")
                ))
            }),
        };
        if token.is_from_macro {
            error.message.push_str(", in the expansion of this macro");
        }
        error.into()
    }

    /// From `start` to the end of the last token that was read.
    pub(super) fn since(&self, start: Span) -> Span {
        cover(start, self.previous().span)
    }

    pub(super) fn node(&self, start: Span, kind: FormulaKind) -> Formula {
        Formula { kind: Box::new(kind), span: self.since(start) }
    }

    /// Reads something one level further down.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = mem::replace(&mut self.deepest, self.depth);
        self.depth += 1;
        let result = self.deepen().and_then(|()| read(self));
        self.depth -= 1;
        self.deepest = if self.depth == 0 { 0 } else { self.deepest.max(outer) };
        result
    }

    /// Notes that what has been read of this formula becomes an operand, and so sinks by one level.
    pub(super) fn deepen(&mut self) -> Result<()> {
        self.deepest += 1;
        if self.deepest <= NESTING {
            return Ok(());
        }
        let message = format!("this is nested more than {NESTING} levels deep");
        Err(Diagnostic::new(Code::Limit, self.peek().span, message).into())
    }
}
