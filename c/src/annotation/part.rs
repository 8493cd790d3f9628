//! Declarations, clauses and hints, and where to go on after an error in one.

use framelog_frontend::limits::ERRORS;

use super::parser::{Parser, syntax};
use super::token::{CLAUSES, Kind};
use super::tree::{Binder, Clause, Declaration, DeclarationKind, Formula, Hint, Ident};
use super::{Parsed, Part, Result, habits};

const LEMMA_CLAUSES: &[&str] = &["requires", "ensures"];

impl Parser<'_> {
    pub(super) fn parts(mut self) -> Parsed {
        let mut parsed = Parsed::default();
        while self.peek().kind != Kind::End {
            if self.eat(";") {
                continue;
            }
            if parsed.errors.len() == ERRORS {
                parsed.has_faulty_clause = true;
                break;
            }
            let (start, span) = (self.at, self.peek().span);
            self.bound.clear();
            match self.part() {
                Ok(part) => parsed.parts.push((self.since(span), part)),
                Err(error) => {
                    parsed.errors.push(*error);
                    parsed.has_faulty_clause |= self.recover(start);
                }
            }
        }
        parsed
    }

    /// Skips the rest of the part that began at `start`, and tells whether a clause may have been lost with it.
    fn recover(&mut self, start: usize) -> bool {
        let is_lemma = self.tokens[start].is("lemma");
        let is_loop = self.tokens[start].is("loop");
        self.at = self.at.max(start + 1);
        if is_loop {
            self.advance();
        }
        while self.peek().kind != Kind::End
            && (!self.is_at_part() || is_lemma && self.peek().is_any(LEMMA_CLAUSES))
        {
            self.advance();
        }
        let skipped = &self.tokens[start..self.at];
        let is_known = is_loop || skipped[0].is_part_keyword();
        !is_known
            || !is_lemma && skipped.iter().any(|token| token.is_any(CLAUSES) || token.kind == Kind::Error)
    }

    /// Whether a part seems to start here, after text that could not be read.
    fn is_at_part(&self) -> bool {
        let (token, next) = (self.peek(), self.ahead(1));
        let follows_part = self.previous().is_any(&[";", "}"]);
        match &*token.text {
            "const" => follows_part && !token.is_from_macro,
            "pred" | "fn" | "lemma" | "use" | "unfold" if !next.is_word() => false,
            _ => token.is_part_keyword() && (follows_part || token.starts_line),
        }
    }

    fn part(&mut self) -> Result<Part> {
        let token = self.peek().clone();
        if !token.is_part_keyword() {
            return Err(habits::of_part(&token, self.ahead(1)).unwrap_or_else(|| {
                let mut error = self.unexpected("a declaration, a clause or a hint");
                error.help.get_or_insert_with(|| habits::PARTS.to_owned());
                error
            }));
        }
        self.advance();
        let (ident, params, kind) = match &*token.text {
            "pred" => self.predicate()?,
            "fn" => self.function()?,
            "lemma" => self.lemma()?,
            "const" => self.constant()?,
            keyword => {
                let part = self.statement(keyword)?;
                self.semicolon()?;
                return Ok(part);
            }
        };
        Ok(Part::Declaration(Declaration { ident, params, kind, span: self.since(token.span) }))
    }

    /// What stands between the keyword and the `;` of a part that is no declaration.
    fn statement(&mut self, keyword: &str) -> Result<Part> {
        Ok(match keyword {
            "requires" => Part::Clause(Clause::Requires(self.formula()?)),
            "ensures" => Part::Clause(Clause::Ensures(self.formula()?)),
            "borrows" => Part::Clause(Clause::Borrows(self.formula()?)),
            "may_leak" => Part::Clause(Clause::MayLeak),
            "invariant" => Part::Invariant(self.formula()?),
            "assert" => Part::Hint(Hint::Assert(self.formula()?)),
            "assume" => Part::Hint(Hint::Assume(self.formula()?)),
            _ => {
                let name =
                    self.ident(if keyword == "use" { "a lemma's name" } else { "a definition's name" })?;
                self.expect("(")?;
                let hint = if keyword == "use" { Hint::Use } else { Hint::Unfold };
                Part::Hint(hint(name, self.list(")", Self::formula)?))
            }
        })
    }

    fn semicolon(&mut self) -> Result<()> {
        if self.eat(";") {
            return Ok(());
        }
        if self.peek().kind == Kind::End || self.peek().is_part_keyword() {
            return Err(syntax(
                self.previous().span,
                "expected `;` after this",
                "end each clause and hint with `;`",
            ));
        }
        Err(self.unexpected("`;`"))
    }

    fn predicate(&mut self) -> Result<(Ident, Vec<Binder>, DeclarationKind)> {
        let (ident, params) = (self.ident("the predicate's name")?, self.params()?);
        Ok((ident, params, DeclarationKind::Predicate(self.body()?)))
    }

    fn function(&mut self) -> Result<(Ident, Vec<Binder>, DeclarationKind)> {
        if self.peek().is_word() && self.ahead(1).is("(") && !self.is_at_type_keyword() {
            let help = "write it before the name, as in `fn int length(struct node *x) { … }`";
            return Err(syntax(self.peek().span, "this function has no result type", help));
        }
        let result = self.logic_type()?;
        let (ident, params) = (self.ident("the function's name")?, self.params()?);
        let body = if self.eat(";") { None } else { Some(self.body()?) };
        Ok((ident, params, DeclarationKind::Function(result, body)))
    }

    fn lemma(&mut self) -> Result<(Ident, Vec<Binder>, DeclarationKind)> {
        let (ident, params) = (self.ident("the lemma's name")?, self.params()?);
        let mut clauses = Vec::new();
        while self.peek().is_any(LEMMA_CLAUSES) {
            let clause = if self.advance().is("requires") { Clause::Requires } else { Clause::Ensures };
            clauses.push(clause(self.formula()?));
            self.semicolon()?;
        }
        if clauses.is_empty() {
            let mut error = self.unexpected("`requires` or `ensures`");
            error.help = Some("a lemma is written `lemma l(T a) requires φ; ensures ψ;`".to_owned());
            return Err(error);
        }
        Ok((ident, params, DeclarationKind::Lemma(clauses)))
    }

    fn constant(&mut self) -> Result<(Ident, Vec<Binder>, DeclarationKind)> {
        let Binder { ident, ty } = self.binder()?;
        let value = if self.eat("=") { Some(self.formula()?) } else { None };
        self.semicolon()?;
        Ok((ident, Vec::new(), DeclarationKind::Function(ty, value)))
    }

    fn params(&mut self) -> Result<Vec<Binder>> {
        self.expect("(")?;
        if self.ahead(1).is(")") {
            self.eat("void");
        }
        let params = self.list(")", Self::binder)?;
        self.bind(&params);
        Ok(params)
    }

    fn body(&mut self) -> Result<Formula> {
        const HELP: &str = "a definition's body is one formula in braces, without `return` or `;`";
        if self.peek().is_any(&["=", ";"]) {
            return Err(syntax(
                self.peek().span,
                format!("expected `{{`, found `{}`", self.peek().text),
                HELP,
            ));
        }
        self.expect("{")?;
        let body = self.formula()?;
        if self.peek().is(";") {
            return Err(syntax(self.peek().span, "expected `}`, found `;`", HELP));
        }
        self.expect("}")?;
        Ok(body)
    }
}
