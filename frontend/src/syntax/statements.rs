//! Blocks and statements. After an error, parsing goes on at the next statement.

use super::habits::SortFirst;
use super::parser::{Parse, Parser, Stop};
use super::token::Kind;
use super::tree::{Binary, Block, ExprKind, Ident, Jump, Statement, StatementKind, Value};
use crate::diagnostic::{Code, Diagnostic};

const BRACES: &str = "a body stands in braces, even if it is one statement";

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parse<Block> {
        if !self.at(Kind::OpenBrace) {
            return Err(self.error(self.unexpected("`{`").with_help_unless_given(BRACES)));
        }
        let open = self.bump();
        let mut statements = Vec::new();
        while !self.at(Kind::CloseBrace) {
            if self.at_declaration() {
                self.error(self.unexpected("`}`").with_label(open, "this block is still open"));
                return Ok(Block { statements, start: open.start, end: self.previous() });
            }
            if !self.eat(Kind::Semicolon) {
                statements.push(self.recovering_statement());
            }
        }
        Ok(Block { statements, start: open.start, end: self.bump() })
    }

    fn recovering_statement(&mut self) -> Statement {
        let (start, span) = (self.begin(), self.span());
        let (is_for, is_do) = (self.at_word("for"), self.at_word("do"));
        let mut declared = Vec::new();
        self.nested(|parser| parser.statement(&mut declared)).unwrap_or_else(|_| {
            self.skip(start, |parser| match parser.peek() {
                // These are still part of a loop: `for (…; …; …)`, `decreases n; {` and `do { … } while`.
                Kind::Semicolon => {
                    !is_for && !matches!(parser.peek_second(), Kind::OpenBrace | Kind::Invariant)
                }
                Kind::While if is_do => false,
                Kind::CloseBrace => true,
                Kind::Var | Kind::If | Kind::While | Kind::Return | Kind::Assert | Kind::Assume => {
                    parser.position() > start && parser.at_line_start()
                }
                _ => false,
            });
            Statement { kind: StatementKind::Broken(declared), span }
        })
    }

    /// `declared` gets the names that the statement introduces, even if the rest of it is wrong.
    fn statement(&mut self, declared: &mut Vec<Ident>) -> Parse<Statement> {
        let start = self.span();
        let hint = self.peek_second() == Kind::Name;
        let kind = match self.peek() {
            Kind::If => return self.if_statement(),
            Kind::While => return self.while_statement(),
            Kind::Var => self.declaration_statement(declared)?,
            Kind::Return => self.return_statement()?,
            Kind::Assert => StatementKind::Assert(self.after(Self::expr)?),
            Kind::Assume => StatementKind::Assume(self.after(Self::expr)?),
            Kind::Name if let Some(jump) = self.jump() => self.after(|_| Ok(StatementKind::Jump(jump)))?,
            Kind::Name if hint && self.word() == "unfold" => StatementKind::Unfold(self.after(Self::call)?),
            Kind::Name if hint && self.word() == "use" => StatementKind::Use(self.after(Self::call)?),
            Kind::Name | Kind::Let if hint || self.sort_first().is_some() => {
                return Err(self.misdeclared_variable(declared));
            }
            Kind::OpenParen if self.at_targets() => {
                StatementKind::Assign { targets: self.targets()?, value: self.assigned_value()? }
            }
            Kind::Name | Kind::OpenParen | Kind::Nil => self.assignment_or_call()?,
            _ => return Err(self.no_statement()),
        };
        self.semicolon()?;
        Ok(Statement { kind, span: start.to(self.previous()) })
    }

    /// The words are no keywords: a variable may be called `break`.
    fn jump(&self) -> Option<Jump> {
        let stands_alone = matches!(self.peek_second(), Kind::Semicolon | Kind::CloseBrace);
        [Jump::Break, Jump::Continue].into_iter().find(|jump| stands_alone && jump.word() == self.word())
    }

    /// Reports a statement that starts with two words, as `let v` and `int n` do.
    fn misdeclared_variable(&mut self, declared: &mut Vec<Ident>) -> Stop {
        let (diagnostic, first_word) = (self.unexpected("a statement"), self.word());
        let found = self.sort_first();
        let found =
            found.filter(|found| matches!(found.followed_by, Kind::Assign | Kind::Semicolon | Kind::Comma));
        let help = match &found {
            _ if first_word == "free" => "write `free(x);`".to_owned(),
            Some(SortFirst { ident: Ident { name, .. }, sort, .. }) if first_word != "auto" => {
                format!("a variable is declared as `var {name}: {sort};` or `var {name} = e;`")
            }
            _ => "a variable is declared as `var v = e;`".to_owned(),
        };
        let keywords = ["var", "assert", "assume", "return", "while", "unfold"];
        let stop = self.error(diagnostic.with_help(help).suggesting(first_word, keywords));
        declared.extend(found.map(|found| found.ident).or_else(|| self.after(Self::ident).ok()));
        stop
    }

    fn no_statement(&mut self) -> Stop {
        let diagnostic = self.unexpected("a statement");
        let help = match self.peek() {
            Kind::Invariant => "an invariant stands between a loop's condition and its `{`",
            Kind::Requires | Kind::Ensures => "a contract stands before the procedure's `{`",
            Kind::Times => "a cell is written through its fields: `x.f = e;`",
            _ => return self.error(diagnostic),
        };
        self.error(diagnostic.with_help(help))
    }

    fn after<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        self.bump();
        parse(self)
    }

    fn declaration_statement(&mut self, declared: &mut Vec<Ident>) -> Parse<StatementKind> {
        self.bump();
        declared.extend(self.sort_first().map(|found| found.ident));
        self.refuse_sort_first("var ")?;
        let targets = self.targets()?;
        declared.clone_from(&targets);
        let sort = if targets.len() == 1 { self.annotation()? } else { None };
        if sort.is_none() && !self.at(Kind::Assign) {
            let help = match self.peek() {
                Kind::Comma => "declare one variable at a time, or a call's results as `var (a, b) = p(e);`",
                _ => "give a value or a sort: `var v = nil;` or `var v: loc;`",
            };
            return Err(self.error(self.unexpected("`=`").with_help(help)));
        }
        let value = self.at(Kind::Assign).then(|| self.assigned_value()).transpose()?;
        Ok(StatementKind::Declare { targets, sort, value })
    }

    fn return_statement(&mut self) -> Parse<StatementKind> {
        self.bump();
        Ok(StatementKind::Return(match self.peek() {
            Kind::Semicolon | Kind::CloseBrace => Vec::new(),
            Kind::OpenParen if self.at_tuple() => {
                self.after(|parser| parser.list(Kind::CloseParen, Self::expr))?
            }
            _ => {
                let value = self.expr()?;
                if self.at(Kind::Comma) {
                    return Err(self.error(
                        self.unexpected("`;`").with_help("write several results as `return (a, b);`"),
                    ));
                }
                vec![value]
            }
        }))
    }

    fn targets(&mut self) -> Parse<Vec<Ident>> {
        if !self.eat(Kind::OpenParen) {
            return Ok(vec![self.ident()?]);
        }
        if self.at(Kind::CloseParen) {
            return Err(self.expected("a name"));
        }
        self.list(Kind::CloseParen, Self::ident)
    }

    fn assigned_value(&mut self) -> Parse<Value> {
        if !self.eat(Kind::Assign) {
            let help = match self.peek() {
                Kind::Comma => "assign one variable at a time, or a call's results as `(a, b) = p(e);`",
                _ => "an assignment is written `v = e;` or `x.f = e;`",
            };
            return Err(self.error(self.unexpected("`=`").with_help(help)));
        }
        let is_dereference = self.peek_second() == Kind::Name;
        if !is_dereference && self.eat(Kind::Times) {
            Ok(Value::Arbitrary)
        } else {
            self.expr().map(Value::Expr)
        }
    }

    fn assignment_or_call(&mut self) -> Parse<StatementKind> {
        let target = self.reads()?;
        if matches!(self.peek(), Kind::PlusAssign | Kind::MinusAssign)
            && matches!(*target.kind, ExprKind::Name(_) | ExprKind::Read(..))
        {
            let op = if self.at(Kind::PlusAssign) { Binary::Add } else { Binary::Sub };
            return Ok(StatementKind::Update { target, op, value: self.after(Self::expr)? });
        }
        Ok(match *target.kind {
            ExprKind::Call(call) if !self.at(Kind::Assign) => StatementKind::Call(call),
            ExprKind::Read(location, field) => {
                StatementKind::Store { location, field, value: self.assigned_value()? }
            }
            ExprKind::Name(name) => {
                let targets = vec![Ident { name, span: target.span }];
                StatementKind::Assign { targets, value: self.assigned_value()? }
            }
            _ => {
                let message = "only a variable or a field can be assigned";
                return Err(self.error(Diagnostic::new(Code::Syntax, target.span, message)));
            }
        })
    }

    fn if_statement(&mut self) -> Parse<Statement> {
        let start = self.span();
        let condition = self.after(Self::expr)?;
        let span = start.to(self.previous());
        let then = self.block()?;
        let otherwise = match self.eat(Kind::Else) {
            true if self.at(Kind::If) => Block {
                start: self.span().start,
                statements: vec![self.nested(Self::if_statement)?],
                end: self.previous(),
            },
            true => self.block()?,
            false => Block::default(),
        };
        Ok(Statement { kind: StatementKind::If { condition, then, otherwise }, span })
    }

    fn while_statement(&mut self) -> Parse<Statement> {
        let start = self.span();
        let condition = self.after(Self::expr)?;
        let span = start.to(self.previous());
        let mut invariants = Vec::new();
        while self.eat(Kind::Invariant) {
            invariants.push(self.expr()?);
            if self.at(Kind::Semicolon) {
                let diagnostic = Diagnostic::new(Code::Syntax, self.span(), "an invariant ends without `;`");
                self.error(diagnostic.with_help("remove it"));
                self.bump();
            }
        }
        if !self.at(Kind::OpenBrace) {
            let diagnostic = self.unexpected("`invariant` or `{`").with_help_unless_given(BRACES);
            return Err(self.error(diagnostic.suggesting(self.word(), ["invariant"])));
        }
        Ok(Statement { kind: StatementKind::While { condition, invariants, body: self.block()? }, span })
    }
}
