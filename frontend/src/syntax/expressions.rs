//! Expressions, by precedence climbing.

use num_bigint::BigInt;

use super::operators::Level;
use super::parser::{Parse, Parser, Stop};
use super::token::Kind;
use super::tree::{Binary, Call, Chain, Expr, ExprKind};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::text::Span;
use framelog_core::{Element, Quantifier, Sort};

const LET: &str = "in an expression, a variable is bound as `let v = e; b`";

enum Infix {
    Binary(Binary),
    Chain(Chain),
}

/// The value of a literal of decimal digits.
pub(crate) fn integer(digits: &str, span: Span) -> Result<BigInt, Diagnostic> {
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Diagnostic::new(Code::Syntax, span, "an integer is written in decimal digits only"));
    }
    if digits.len() > limits::INTEGER_DIGITS {
        let message =
            format!("this integer has {} digits; the limit is {}", digits.len(), limits::INTEGER_DIGITS);
        return Err(Diagnostic::new(Code::Limit, span, message));
    }
    Ok(digits.parse().expect("these are decimal digits"))
}

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parse<Expr> {
        self.expr_at(Level::Iff)
    }

    /// An expression whose operators bind at least as tightly as `loosest`.
    fn expr_at(&mut self, loosest: Level) -> Parse<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            let mut left = parser.operand(loosest)?;
            while let Some((level, infix)) = parser.infix().filter(|(level, _)| *level >= loosest) {
                let kind = match infix {
                    Infix::Chain(chain) => parser.chain(chain, level, left)?,
                    Infix::Binary(op) => parser.binary(op, level, left)?,
                };
                left = parser.node(kind, start)?;
            }
            Ok(left)
        })
    }

    fn infix(&self) -> Option<(Level, Infix)> {
        let chain = |chain: Chain| Some((chain.level(), Infix::Chain(chain)));
        let op = match self.peek() {
            Kind::Or => return chain(Chain::Or),
            Kind::And => return chain(Chain::And),
            Kind::Star => return chain(Chain::Star),
            Kind::Iff => Binary::Iff,
            Kind::Implies => Binary::Implies,
            Kind::Eq => Binary::Eq,
            Kind::Ne => Binary::Ne,
            Kind::Lt => Binary::Lt,
            Kind::Le => Binary::Le,
            Kind::Gt => Binary::Gt,
            Kind::Ge => Binary::Ge,
            Kind::In => Binary::In,
            Kind::Not if self.peek_second() == Kind::In => Binary::NotIn,
            Kind::PointsTo => Binary::PointsTo,
            Kind::Plus => Binary::Add,
            Kind::Minus => Binary::Sub,
            Kind::Times => Binary::Mul,
            Kind::Slash => Binary::Div,
            Kind::Percent => Binary::Mod,
            Kind::Ampersand => Binary::Intersect,
            _ => return None,
        };
        Some((op.level(), Infix::Binary(op)))
    }

    fn chain(&mut self, chain: Chain, level: Level, first: Expr) -> Parse<ExprKind> {
        let (sign, mut operands) = (self.peek(), vec![first]);
        while self.eat(sign) {
            operands.push(self.expr_at(level.tighter())?);
        }
        Ok(ExprKind::Chain(chain, operands))
    }

    fn binary(&mut self, op: Binary, level: Level, left: Expr) -> Parse<ExprKind> {
        self.bump();
        if op == Binary::NotIn {
            self.bump();
        }
        let right = self.expr_at(if op == Binary::Implies { level } else { level.tighter() })?;
        if level == Level::Comparison && matches!(self.infix(), Some((Level::Comparison, _))) {
            let diagnostic = Diagnostic::new(Code::Syntax, self.span(), "comparisons cannot be chained");
            return Err(self.error(diagnostic.with_help("write `a < b && b < c`, or add parentheses")));
        }
        Ok(ExprKind::Binary(op, left, right))
    }

    /// A node that reaches from `start` to the last token taken.
    fn node(&mut self, kind: ExprKind, start: Span) -> Parse<Expr> {
        let expr = Expr::new(kind, start.to(self.previous()));
        if expr.height > limits::NESTING { Err(self.too_deep(self.previous())) } else { Ok(expr) }
    }

    fn operand(&mut self, loosest: Level) -> Parse<Expr> {
        let start = self.span();
        let kind = match self.peek() {
            Kind::Not => ExprKind::Not(self.after_keyword(Level::Unary)?),
            Kind::Minus => ExprKind::Negate(self.after_keyword(Level::Unary)?),
            Kind::If => self.conditional()?,
            Kind::Let => self.let_binding()?,
            Kind::Exists => self.quantified(Quantifier::Exists)?,
            Kind::Forall => self.quantified(Quantifier::Forall)?,
            // After `==` and the like, `sl` is a variable and the brace opens a block.
            Kind::Name
                if loosest <= Level::Comparison
                    && self.word() == "sl"
                    && self.peek_second() == Kind::OpenBrace =>
            {
                self.bump();
                let formula = self.after_keyword(Level::Iff)?;
                self.expect(Kind::CloseBrace)?;
                ExprKind::Separation(formula)
            }
            _ => return self.reads(),
        };
        self.node(kind, start)
    }

    fn after_keyword(&mut self, level: Level) -> Parse<Expr> {
        self.bump();
        self.expr_at(level)
    }

    fn conditional(&mut self) -> Parse<ExprKind> {
        const FORM: &str = "in an expression, write `if c then a else b`, or `c ==> a`";
        let condition = self.after_keyword(Level::Iff)?;
        let mut branch = |keyword: Kind| self.expect_in(keyword, FORM).and_then(|()| self.expr());
        Ok(ExprKind::If(condition, branch(Kind::Then)?, branch(Kind::Else)?))
    }

    fn let_binding(&mut self) -> Parse<ExprKind> {
        self.bump();
        let (ident, sort) = (self.ident()?, self.annotation()?);
        self.expect_in(Kind::Assign, LET)?;
        let value = self.expr()?;
        self.expect_in(Kind::Semicolon, LET)?;
        Ok(ExprKind::Let { ident, sort, value, body: self.expr()? })
    }

    fn quantified(&mut self, quantifier: Quantifier) -> Parse<ExprKind> {
        self.bump();
        let mut vars = vec![self.binding()?];
        while self.eat(Kind::Comma) {
            vars.push(self.binding()?);
        }
        let guard = self.eat(Kind::Where).then(|| self.expr()).transpose()?;
        self.expect(Kind::Colons)?;
        Ok(ExprKind::Quantified { quantifier, vars, guard, body: self.expr()? })
    }

    /// An atom and the fields and elements read from it.
    pub(super) fn reads(&mut self) -> Parse<Expr> {
        let start = self.span();
        let mut expr = self.atom()?;
        while self.at(Kind::Dot) || self.at(Kind::OpenBracket) {
            if self.eat(Kind::OpenBracket) {
                let index = self.expr()?;
                self.expect_in(Kind::CloseBracket, "one element is written `s[i]`; there are no slices")?;
                expr = self.node(ExprKind::Index(expr, index), start)?;
                continue;
            }
            self.bump();
            let field = self.ident()?;
            if self.at(Kind::OpenParen) && !self.at_line_start() {
                let help = format!("pass the cell as an argument: `{}(x)`", field.name);
                return Err(self.error(
                    Diagnostic::new(Code::Syntax, field.span, "there are no methods").with_help(help),
                ));
            }
            expr = self.node(ExprKind::Read(expr, field), start)?;
        }
        if self.at(Kind::Arrow) && self.peek_second() == Kind::Name {
            let diagnostic = Diagnostic::new(Code::Syntax, self.bump(), "`->` is not an operator");
            let help = format!("a field is written `x.{}`, and an implication `a ==> b`", self.word());
            return Err(self.error(diagnostic.with_help(help)));
        }
        Ok(expr)
    }

    fn atom(&mut self) -> Parse<Expr> {
        let start = self.span();
        let kind = match self.peek() {
            Kind::OpenParen => {
                let inner = self.after_keyword(Level::Iff)?;
                return Ok(Expr { parentheses: Some(start.to(self.expect(Kind::CloseParen)?)), ..inner });
            }
            Kind::True => self.literal(ExprKind::Bool(true)),
            Kind::False => self.literal(ExprKind::Bool(false)),
            Kind::Nil => self.literal(ExprKind::Nil),
            Kind::Integer => match integer(self.word(), start) {
                Ok(value) => self.literal(ExprKind::Int(value)),
                Err(diagnostic) => return Err(self.error(diagnostic)),
            },
            Kind::OpenBrace => self.collection(None, Kind::CloseBrace)?,
            Kind::OpenBracket => self.collection(Some(Sort::Seq(Element::Int)), Kind::CloseBracket)?,
            Kind::Name => match self.peek_second() {
                Kind::OpenParen => ExprKind::Call(self.call()?),
                Kind::OpenBrace if self.word() == "multiset" => {
                    self.bump();
                    self.collection(Some(Sort::MULTISET), Kind::CloseBrace)?
                }
                _ => ExprKind::Name(self.ident()?.name),
            },
            _ => return Err(self.no_expression()),
        };
        self.node(kind, start)
    }

    fn no_expression(&mut self) -> Stop {
        let diagnostic = self.unexpected("an expression");
        let help = match (self.peek(), self.peek_second()) {
            (Kind::Var, Kind::Name) => LET,
            (Kind::Return, _) => "a definition's body is one expression, without `return`",
            (Kind::Times, Kind::Name) => "a cell is read through its fields: `x.f`",
            (Kind::Times, _) => "`*` is only assigned: `var b: bool = *;`",
            (Kind::Ampersand, Kind::Name) => {
                "only cells have addresses: keep the value in a field of `alloc()`"
            }
            _ => return self.error(diagnostic),
        };
        self.error(diagnostic.with_help(help))
    }

    fn literal(&mut self, kind: ExprKind) -> ExprKind {
        self.bump();
        kind
    }

    fn collection(&mut self, sort: Option<Sort>, close: Kind) -> Parse<ExprKind> {
        self.bump();
        Ok(ExprKind::Collection(sort, self.list(close, Self::expr)?))
    }

    pub(super) fn call(&mut self) -> Parse<Call> {
        let callee = self.ident()?;
        self.expect(Kind::OpenParen)?;
        Ok(Call { callee, args: self.list(Kind::CloseParen, Self::expr)?, builtin: false })
    }
}
