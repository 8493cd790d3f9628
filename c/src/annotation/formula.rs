//! Operators between operands, by precedence, and the forms that bind variables.

use framelog_core::Quantifier;

use super::Result;
use super::parser::{Parser, syntax};
use super::tree::{Binder, Connective, Formula, FormulaKind};
use crate::tree::{BinaryOp, UnaryOp};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operator {
    Conditional,
    Iff,
    Implies,
    Chain(Connective),
    In,
    NotIn,
    Binary(BinaryOp),
}

const EQUALITY: u8 = 9;
const RELATION: u8 = 10;

impl Parser<'_> {
    pub(super) fn formula(&mut self) -> Result<Formula> {
        self.operation(0)
    }

    /// The operator that stands here, with its precedence.
    fn operator(&self) -> Option<(Operator, u8)> {
        use Operator::{Binary, Chain};
        Some(match &*self.peek().text {
            "?" => (Operator::Conditional, 0),
            "<==>" => (Operator::Iff, 1),
            "==>" => (Operator::Implies, 2),
            "||" => (Chain(Connective::Or), 3),
            "&&" => (Chain(Connective::And), 4),
            "**" => (Chain(Connective::Star), 5),
            "|" => (Binary(BinaryOp::BitOr), 6),
            "^" => (Binary(BinaryOp::BitXor), 7),
            "&" => (Binary(BinaryOp::BitAnd), 8),
            "==" => (Binary(BinaryOp::Eq), EQUALITY),
            "!=" => (Binary(BinaryOp::Ne), EQUALITY),
            "<" => (Binary(BinaryOp::Lt), RELATION),
            "<=" => (Binary(BinaryOp::Le), RELATION),
            ">" => (Binary(BinaryOp::Gt), RELATION),
            ">=" => (Binary(BinaryOp::Ge), RELATION),
            "in" => (Operator::In, RELATION),
            "!" if self.ahead(1).is("in") => (Operator::NotIn, RELATION),
            "<<" => (Binary(BinaryOp::ShiftLeft), 11),
            ">>" => (Binary(BinaryOp::ShiftRight), 11),
            "+" => (Binary(BinaryOp::Add), 12),
            "-" => (Binary(BinaryOp::Sub), 12),
            "*" => (Binary(BinaryOp::Mul), 13),
            "/" => (Binary(BinaryOp::Div), 13),
            "%" => (Binary(BinaryOp::Rem), 13),
            _ => return None,
        })
    }

    /// A formula whose operators, outside brackets, have at least this precedence.
    fn operation(&mut self, loosest: u8) -> Result<Formula> {
        self.nested(|parser| {
            let start = parser.peek().span;
            let mut left = parser.operand()?;
            let mut previous = None;
            while let Some((operator, level)) = parser.operator().filter(|&(_, level)| level >= loosest) {
                // C reads `0 <= i < n` as `(0 <= i) < n`, which is never what is meant.
                if previous == Some(level)
                    && matches!(level, EQUALITY | RELATION)
                    && !parser.peek().is_from_macro
                {
                    let help = "join them with `&&`, as in `0 <= i && i < n`, or add parentheses";
                    return Err(syntax(parser.peek().span, "comparisons cannot be chained", help));
                }
                previous = Some(level);
                parser.deepen()?;
                parser.advance();
                let kind = parser.right_side(left, operator, level)?;
                left = parser.node(start, kind);
            }
            Ok(left)
        })
    }

    fn right_side(&mut self, left: Formula, operator: Operator, level: u8) -> Result<FormulaKind> {
        Ok(match operator {
            Operator::Conditional => {
                let then = self.formula()?;
                self.expect(":")?;
                FormulaKind::Conditional(left, then, self.formula()?)
            }
            Operator::Iff => FormulaKind::Iff(left, self.operation(level + 1)?),
            Operator::Implies => FormulaKind::Implies(left, self.operation(level)?),
            Operator::Chain(connective) => {
                let mut operands = vec![left, self.operation(level + 1)?];
                while self.operator() == Some((operator, level)) {
                    self.advance();
                    operands.push(self.operation(level + 1)?);
                }
                FormulaKind::Chain(connective, operands)
            }
            Operator::In => FormulaKind::In(left, self.operation(level + 1)?),
            Operator::NotIn => {
                self.advance();
                let (start, right) = (left.span, self.operation(level + 1)?);
                FormulaKind::Unary(UnaryOp::Not, self.node(start, FormulaKind::In(left, right)))
            }
            Operator::Binary(op) => FormulaKind::Binary(op, left, self.operation(level + 1)?),
        })
    }

    /// `let`, `forall` or `exists`, which extends as far right as it can.
    pub(super) fn binding(&mut self) -> Result<FormulaKind> {
        let outer = self.bound.len();
        let kind = match &*self.advance().text {
            "let" => self.let_in(),
            "forall" => self.quantified(Quantifier::Forall),
            _ => self.quantified(Quantifier::Exists),
        };
        self.bound.truncate(outer);
        kind
    }

    pub(super) fn bind(&mut self, binders: &[Binder]) {
        self.bound.extend(binders.iter().map(|binder| (binder.ident.name.clone(), Some(binder.ty.clone()))));
    }

    fn let_in(&mut self) -> Result<FormulaKind> {
        let Binder { ident, ty } = self.binder()?;
        self.expect("=")?;
        let value = self.formula()?;
        self.expect(";")?;
        self.bound.push((ident.name.clone(), Some(ty.clone())));
        Ok(FormulaKind::Let(ident, Some(ty), value, self.formula()?))
    }

    fn quantified(&mut self, quantifier: Quantifier) -> Result<FormulaKind> {
        let binders = self.binders()?;
        self.bind(&binders);
        let guard = if self.eat("where") { Some(self.formula()?) } else { None };
        if !self.eat("::") {
            let mut error = self.unexpected(if guard.is_some() { "`::`" } else { "`where` or `::`" });
            let help = "a quantifier is written `forall int i where 0 <= i && i < n :: a[i] > 0`";
            error.help.get_or_insert_with(|| help.to_owned());
            return Err(error);
        }
        Ok(FormulaKind::Quantified { quantifier, binders, guard, body: self.formula()? })
    }

    /// The inside of `({ T v = e; …; value; })`, with each declaration as a `Let`.
    pub(super) fn statements(&mut self) -> Result<Formula> {
        self.skip_checks()?;
        if !self.is_at_declaration() {
            let value = self.formula()?;
            self.expect(";")?;
            return Ok(value);
        }
        let start = self.peek().span;
        let (ident, ty) = self.local()?;
        self.expect("=")?;
        let value = self.formula()?;
        self.expect(";")?;
        self.bound.push((ident.name.clone(), ty.clone()));
        let body = self.nested(Self::statements)?;
        self.bound.pop();
        Ok(self.node(start, FormulaKind::Let(ident, ty, value, body)))
    }

    /// Skips the statements with which macros check their arguments' types: `(void)(&a == &b);` and static assertions.
    fn skip_checks(&mut self) -> Result<()> {
        loop {
            if self.peek().is("(") && self.ahead(1).is("void") && self.ahead(2).is(")") {
                self.formula()?;
            } else if self.peek().is_any(&["_Static_assert", "static_assert"]) {
                while !self.peek().is_any(&[";", ""]) {
                    self.advance();
                }
            } else {
                return Ok(());
            }
            self.expect(";")?;
        }
    }
}
