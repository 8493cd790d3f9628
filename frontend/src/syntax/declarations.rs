//! Files and declarations. After an error, parsing goes on at the next declaration.

use super::habits::{self, SortFirst};
use super::parser::{Parse, Parser, Stop};
use super::token::Kind;
use super::tree::{Binding, Contract, Declaration, DeclarationKind, Expr, ExprKind, File, Import, Procedure};
use crate::diagnostic::{Code, Diagnostic};

impl Parser<'_> {
    pub(super) fn file(mut self) -> File {
        let mut file = File { comments: std::mem::take(&mut self.comments), ..File::default() };
        while !self.at(Kind::End) {
            let start = self.begin();
            if self.top_level(&mut file).is_err() {
                if self.position() == start {
                    self.bump();
                }
                // Two words at the margin, such as `method m`, start another language's declaration.
                self.skip(start, |parser| parser.at_first_column() && parser.sort_first().is_some());
            }
        }
        file
    }

    fn top_level(&mut self, file: &mut File) -> Parse<()> {
        let start = self.span();
        let separation = self.at_word("sl") && self.peek_second() == Kind::Pred;
        if separation {
            self.bump();
        }
        let keyword = self.peek();
        match keyword {
            Kind::Import => return self.import(file),
            Kind::Field | Kind::Const | Kind::Fn | Kind::Pred | Kind::Lemma | Kind::Proc => self.bump(),
            _ => return self.misdeclared(file, |parser| Err(parser.no_declaration())),
        };
        if matches!(keyword, Kind::Field | Kind::Const) {
            self.misdeclared(file, |parser| parser.refuse_sort_first(&format!("{} ", keyword.text())))?;
        }
        let ident = self.ident()?;
        let mut params = Vec::new();
        let (kind, outcome) = match self.after_name(keyword, separation, &mut params) {
            Ok(kind) => (kind, Ok(())),
            Err(stop) => (DeclarationKind::Broken, Err(stop)),
        };
        file.declarations.push(Declaration { ident, params, kind, span: start.to(self.previous()) });
        outcome
    }

    fn no_declaration(&mut self) -> Stop {
        let diagnostic = self.unexpected("a declaration");
        let first_word = self.word();
        let is_sort = ["int", "bool", "loc"].contains(&first_word) || self.peek_second() == Kind::Times;
        let help = match self.sort_first().filter(|_| is_sort) {
            Some(found) if found.followed_by == Kind::OpenParen => habits::PROCEDURE,
            found if found.is_some() || self.at(Kind::Var) => {
                "there are no global variables: declare `field f: int;` or `const c: int;`, or pass a parameter"
            }
            _ => "one starts with `import`, `field`, `const`, `fn`, `pred`, `lemma` or `proc`",
        };
        let keywords = ["import", "field", "const", "pred", "lemma", "proc"];
        self.error(diagnostic.with_help(help).suggesting(first_word, keywords))
    }

    /// If `check` fails at something like `method m(` or `int n`, that name counts as declared, so that its uses are
    /// no further errors.
    fn misdeclared(&mut self, file: &mut File, check: impl FnOnce(&mut Self) -> Parse<()>) -> Parse<()> {
        let found = self.sort_first();
        check(self).inspect_err(|_| {
            let named = found.filter(|found| {
                matches!(found.followed_by, Kind::OpenParen | Kind::Semicolon | Kind::Assign)
            });
            file.declarations.extend(named.map(|SortFirst { ident, .. }| Declaration {
                span: ident.span,
                ident,
                params: Vec::new(),
                kind: DeclarationKind::Broken,
            }));
        })
    }

    fn import(&mut self, file: &mut File) -> Parse<()> {
        let start = self.bump().start;
        if !self.at(Kind::String) {
            return Err(self.expected("a path in double quotes"));
        }
        file.imports.push(Import {
            path: self.word().trim_matches('"').to_owned(),
            span: self.bump(),
            start,
        });
        self.semicolon()
    }

    fn after_name(
        &mut self,
        keyword: Kind,
        separation: bool,
        params: &mut Vec<Binding>,
    ) -> Parse<DeclarationKind> {
        if matches!(keyword, Kind::Field | Kind::Const) {
            self.expect(Kind::Colon)?;
            let sort = self.sort()?;
            let kind = match keyword {
                Kind::Field => DeclarationKind::Field(sort),
                _ => {
                    DeclarationKind::Constant(sort, self.eat(Kind::Assign).then(|| self.expr()).transpose()?)
                }
            };
            return self.semicolon().map(|()| kind);
        }
        *params = self.bindings()?;
        match keyword {
            Kind::Pred => Ok(DeclarationKind::Predicate { body: self.definition_body()?, separation }),
            Kind::Fn => {
                self.expect_in(Kind::Colon, "a function's sort follows a colon: `fn size(x: loc): int`")?;
                let sort = self.sort()?;
                let body = (!self.eat(Kind::Semicolon)).then(|| self.definition_body()).transpose()?;
                Ok(DeclarationKind::Function(sort, body))
            }
            Kind::Lemma => self.lemma(),
            _ => self.procedure().map(DeclarationKind::Procedure),
        }
    }

    fn bindings(&mut self) -> Parse<Vec<Binding>> {
        self.expect(Kind::OpenParen)?;
        self.list(Kind::CloseParen, Self::binding)
    }

    fn definition_body(&mut self) -> Parse<Expr> {
        let (start, span) = (self.position(), self.span());
        if !self.eat(Kind::OpenBrace) {
            let help = match self.peek() {
                Kind::Requires | Kind::Ensures => {
                    "a definition has no contract: test its arguments with `if`, and state facts in a `lemma`"
                }
                Kind::Colon => "a predicate has no sort: `pred p(x: loc) { … }`",
                _ => "a definition's body stands in braces; without one, declare `fn p(x: loc): bool;`",
            };
            return Err(self.error(self.unexpected("`{`").with_help(help)));
        }
        let body = self.expr().and_then(|body| match self.peek() {
            Kind::Semicolon => Err(self.error(
                self.unexpected("`}`").with_help("a definition's body is one expression, without `;`"),
            )),
            _ => self.expect(Kind::CloseBrace).map(|_| body),
        });
        Ok(body.unwrap_or_else(|_| {
            self.skip(start, |_| false);
            Expr::new(ExprKind::Broken, span)
        }))
    }

    fn lemma(&mut self) -> Parse<DeclarationKind> {
        let contract = self.contract(false)?;
        if self.at(Kind::OpenBrace) {
            let diagnostic = Diagnostic::new(Code::Syntax, self.span(), "a lemma has no body");
            return Err(
                self.error(diagnostic.with_help("it is proved automatically, by induction where needed"))
            );
        }
        self.eat(Kind::Semicolon);
        Ok(DeclarationKind::Lemma(contract))
    }

    fn procedure(&mut self) -> Parse<Procedure> {
        if self.at(Kind::Colon) {
            let help = "results follow an arrow and have names: `-> (r: int)`";
            return Err(self.error(self.unexpected("`->`").with_help(help)));
        }
        let mut results = Vec::new();
        if self.eat(Kind::Arrow) {
            if !self.at(Kind::OpenParen) {
                return Err(self.error(self.unexpected("`(`").with_help("results have names: `-> (r: loc)`")));
            }
            results = self.bindings()?;
        }
        let contract = self.contract(true)?;
        let body = match self.peek() {
            Kind::OpenBrace => Some(self.block()?),
            Kind::Semicolon if self.peek_second() == Kind::OpenBrace => return Err(self.stray_semicolon()),
            Kind::Semicolon => {
                self.bump();
                None
            }
            _ => {
                let diagnostic = self.unexpected("`requires`, `ensures`, a body or `;`");
                return Err(
                    self.error(diagnostic.suggesting(self.word(), ["requires", "ensures", "borrows"]))
                );
            }
        };
        Ok(Procedure { results, contract, locals: Vec::new(), body })
    }

    fn contract(&mut self, of_procedure: bool) -> Parse<Contract> {
        let mut contract = Contract::default();
        loop {
            if self.eat(Kind::Requires) {
                contract.requires.push(self.expr()?);
            } else if self.eat(Kind::Ensures) {
                contract.ensures.push(self.expr()?);
            } else if of_procedure && self.at_word("borrows") {
                self.bump();
                contract.borrows.push(self.expr()?);
            } else if of_procedure && self.at_word("may_leak") {
                self.bump();
                contract.may_leak = true;
            } else if self.at(Kind::Semicolon) && matches!(self.peek_second(), Kind::Requires | Kind::Ensures)
            {
                return Err(self.stray_semicolon());
            } else {
                return Ok(contract);
            }
        }
    }

    fn stray_semicolon(&mut self) -> Stop {
        let diagnostic =
            Diagnostic::new(Code::Syntax, self.span(), "this `;` ends the declaration too early");
        self.error(diagnostic.with_help("remove it: `requires` and `ensures` clauses end without one"))
    }
}
