//! The parser's cursor over the tokens, its errors and its recovery from them.

use rustc_hash::FxHashMap;

use super::habits::{self, SortFirst};
use super::token::{self, Kind, Token};
use super::tree::Ident;
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::limits;
use crate::text::Span;
use framelog_core::Name;

/// A syntax error has been reported, and a caller must skip to where parsing can go on.
pub(super) struct Stop;

pub(super) type Parse<T> = Result<T, Stop>;

pub(super) struct Parser<'a> {
    text: &'a str,
    /// Without comments, and ending in [`Kind::End`].
    tokens: Vec<Token>,
    pub comments: Vec<Span>,
    next: usize,
    /// The first token of the latest statement or declaration.
    start: usize,
    depth: usize,
    /// The token at the last error. A second error there would only be its echo.
    last_error: Option<usize>,
    names: FxHashMap<&'a str, Name>,
    report: &'a mut Report,
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str, report: &'a mut Report) -> Self {
        let mut tokens = token::tokens(text, report);
        let comments =
            tokens.extract_if(.., |token| token.kind == Kind::Comment).map(|token| token.span).collect();
        let end = tokens.last().map_or(0, |last| last.span.end);
        tokens.push(Token { kind: Kind::End, span: Span { start: end, end } });
        Self {
            text,
            tokens,
            comments,
            next: 0,
            start: 0,
            depth: 0,
            last_error: None,
            names: FxHashMap::default(),
            report,
        }
    }

    pub(super) fn peek(&self) -> Kind {
        self.tokens[self.next].kind
    }

    pub(super) fn peek_second(&self) -> Kind {
        self.tokens.get(self.next + 1).map_or(Kind::End, |token| token.kind)
    }

    pub(super) fn span(&self) -> Span {
        self.tokens[self.next].span
    }

    pub(super) fn word(&self) -> &'a str {
        &self.text[self.span().range()]
    }

    /// The span of the last token taken.
    pub(super) fn previous(&self) -> Span {
        self.tokens[self.next.saturating_sub(1)].span
    }

    pub(super) fn at(&self, kind: Kind) -> bool {
        self.peek() == kind
    }

    /// Whether this is a word that is a keyword only in some places.
    pub(super) fn at_word(&self, word: &str) -> bool {
        self.at(Kind::Name) && self.word() == word
    }

    /// A keyword followed by something else than a name is a misused word, and starts nothing.
    pub(super) fn at_declaration(&self) -> bool {
        match self.peek() {
            Kind::Import => self.peek_second() == Kind::String,
            Kind::Field | Kind::Const | Kind::Fn | Kind::Pred | Kind::Lemma | Kind::Proc => {
                self.peek_second() == Kind::Name
            }
            Kind::Name => self.word() == "sl" && self.peek_second() == Kind::Pred,
            kind => kind == Kind::End,
        }
    }

    pub(super) fn at_line_start(&self) -> bool {
        self.next == 0 || self.text[self.previous().end as usize..self.span().start as usize].contains('\n')
    }

    pub(super) fn at_first_column(&self) -> bool {
        self.text[..self.span().start as usize].ends_with('\n')
    }

    /// Whether this is `(a, …`, as opposed to an expression in parentheses.
    pub(super) fn at_targets(&self) -> bool {
        self.tokens.get(self.next + 2).is_some_and(|token| token.kind == Kind::Comma)
    }

    /// Whether the parenthesis that opens here holds a list.
    pub(super) fn at_tuple(&self) -> bool {
        let mut depth = 0;
        let ends = self.tokens[self.next..].iter().find(|token| {
            depth += i32::from(matches!(token.kind, Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace));
            depth -=
                i32::from(matches!(token.kind, Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace));
            depth == 0 || depth == 1 && token.kind == Kind::Comma
        });
        ends.is_some_and(|token| token.kind == Kind::Comma)
    }

    pub(super) fn bump(&mut self) -> Span {
        let span = self.span();
        self.next += usize::from(!self.at(Kind::End));
        span
    }

    pub(super) fn eat(&mut self, kind: Kind) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    pub(super) fn expect(&mut self, kind: Kind) -> Parse<Span> {
        if self.at(kind) { Ok(self.bump()) } else { Err(self.expected(&format!("`{}`", kind.text()))) }
    }

    /// `form` shows the whole construct that the token is a part of.
    pub(super) fn expect_in(&mut self, kind: Kind, form: &str) -> Parse<()> {
        if self.eat(kind) {
            return Ok(());
        }
        Err(self.error(self.unexpected(&format!("`{}`", kind.text())).with_help(form)))
    }

    /// A `;` that is missing at the end of a line is reported there, and parsing goes on as if it were not.
    pub(super) fn semicolon(&mut self) -> Parse<()> {
        if self.at(Kind::Semicolon)
            || !(self.at_line_start() || matches!(self.peek(), Kind::CloseBrace | Kind::End))
        {
            return self.expect(Kind::Semicolon).map(drop);
        }
        self.error(Diagnostic::new(Code::Syntax, self.previous(), "expected `;` after this"));
        Ok(())
    }

    pub(super) fn error(&mut self, diagnostic: Diagnostic) -> Stop {
        // The lexer has reported the `|` of `:|`.
        let is_reported =
            self.at(Kind::Invalid) || (self.at(Kind::Colon) && self.peek_second() == Kind::Invalid);
        if self.last_error.replace(self.next) != Some(self.next) && !is_reported {
            let failed = self.tokens.partition_point(|token| token.span.start < diagnostic.span.start);
            self.report
                .add(habits::explain(self.text, &self.tokens, self.start, failed).unwrap_or(diagnostic));
        }
        if self.report.is_full() {
            self.give_up();
        }
        Stop
    }

    /// Skips the rest of a file that is past a limit.
    fn give_up(&mut self) {
        self.next = self.tokens.len() - 1;
        self.last_error = Some(self.next);
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.peek() {
            Kind::End => "the end of the text".to_owned(),
            Kind::String => "a string".to_owned(),
            Kind::Integer => "a number".to_owned(),
            _ => format!("`{}`", self.word()),
        };
        let diagnostic =
            Diagnostic::new(Code::Syntax, self.span(), format!("expected {wanted}, found {found}"));
        match self.peek() {
            Kind::Assign if wanted != "`:`" => diagnostic.with_help("`=` assigns; to compare, write `==`"),
            _ => diagnostic,
        }
    }

    pub(super) fn expected(&mut self, wanted: &str) -> Stop {
        self.error(self.unexpected(wanted))
    }

    pub(super) fn too_deep(&mut self, span: Span) -> Stop {
        self.report.add(Diagnostic::too_deep(span));
        self.give_up();
        Stop
    }

    /// Parses something that may contain itself.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.depth >= limits::NESTING {
            return Err(self.too_deep(self.span()));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    pub(super) fn ident(&mut self) -> Parse<Ident> {
        let word = self.word();
        if !self.at(Kind::Name) {
            let mut diagnostic = self.unexpected("a name");
            if word.starts_with(|first: char| first.is_ascii_lowercase()) {
                diagnostic = diagnostic.with_help(format!("`{word}` is a keyword"));
            }
            return Err(self.error(diagnostic));
        }
        let name = self.names.entry(word).or_insert_with(|| token::normal_name(word)).clone();
        Ok(Ident { name, span: self.bump() })
    }

    /// Items between commas, up to and including `close`. A comma may follow the last.
    pub(super) fn list<T>(
        &mut self,
        close: Kind,
        mut item: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(Kind::Comma) && !self.at(close) {
                return Err(self.expected(&format!("`,` or `{}`", close.text())));
            }
        }
        Ok(items)
    }

    /// In `var s: set<int>= {};` the lexer sees `>=`.
    pub(super) fn close_angle(&mut self) -> Parse<()> {
        if !self.at(Kind::Ge) {
            return self.expect(Kind::Gt).map(drop);
        }
        let token = &mut self.tokens[self.next];
        token.kind = Kind::Assign;
        token.span.start += 1;
        Ok(())
    }

    pub(super) fn position(&self) -> usize {
        self.next
    }

    /// Notes that a statement or declaration starts here, and gives the position.
    pub(super) fn begin(&mut self) -> usize {
        self.start = self.next;
        self.next
    }

    pub(super) fn sort_first(&self) -> Option<SortFirst<'a>> {
        habits::sort_first(self.text, &self.tokens[self.next..])
    }

    /// Skips to the next token that `resumes` or that starts a declaration. Braces that are open since the
    /// token at `start` hide what is in them.
    pub(super) fn skip(&mut self, start: usize, resumes: impl Fn(&Self) -> bool) {
        let step = |open: usize, kind| match kind {
            Kind::OpenBrace => open + 1,
            Kind::CloseBrace => open.saturating_sub(1),
            _ => open,
        };
        let mut open = self.tokens[start..self.next].iter().map(|token| token.kind).fold(0, step);
        while !(self.at_declaration() || (open == 0 && resumes(self))) {
            open = step(open, self.peek());
            self.bump();
        }
        if self.at_declaration() {
            self.last_error = Some(self.next);
        }
    }
}
