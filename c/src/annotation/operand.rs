//! Operands: literals, names and brackets, with the operators before and after them.

use std::sync::Arc;

use framelog_frontend::Code;
use num_bigint::BigInt;

use super::parser::{Parser, syntax};
use super::token::{BINDING, Kind};
use super::tree::{Collection, Formula, FormulaKind};
use super::{Result, habits, literal};
use crate::Diagnostic;
use crate::tree::{Type, UnaryOp};

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Result<Formula> {
        while self.eat("__extension__") {}
        let start = self.peek().span;
        let kind = match &*self.peek().text {
            "!" => FormulaKind::Unary(UnaryOp::Not, self.after_prefix()?),
            "-" => FormulaKind::Unary(UnaryOp::Minus, self.after_prefix()?),
            "+" => FormulaKind::Unary(UnaryOp::Plus, self.after_prefix()?),
            "~" => FormulaKind::Unary(UnaryOp::BitNot, self.after_prefix()?),
            "&" => FormulaKind::AddressOf(self.after_prefix()?),
            "*" => FormulaKind::Deref(self.after_prefix()?),
            "**" => {
                let pointer = self.nested(Self::after_prefix)?;
                FormulaKind::Deref(self.node(start, FormulaKind::Deref(pointer)))
            }
            "sizeof" => self.size()?,
            _ if self.is_at_binding() => self.binding()?,
            _ => match self.is_at_cast() {
                true => self.cast()?,
                false => return self.postfix(),
            },
        };
        Ok(self.node(start, kind))
    }

    fn after_prefix(&mut self) -> Result<Formula> {
        self.advance();
        self.nested(Self::operand)
    }

    fn is_at_binding(&self) -> bool {
        self.peek().is_any(BINDING) && self.ahead(1).is_word() && !self.ahead(1).is_any(&["in", "where"])
    }

    fn cast(&mut self) -> Result<FormulaKind> {
        let ty = self.type_in_parentheses()?;
        let operand = self.nested(Self::operand)?;
        // `(size_t)&((T *)0)->member` is how `offsetof` was written before it was built in.
        if let (Type::Int(_), FormulaKind::AddressOf(place)) = (&ty, &*operand.kind)
            && let Some(offset) = self.offset_from_null(place)
        {
            return Ok(FormulaKind::Int(offset));
        }
        Ok(FormulaKind::Cast(ty, operand))
    }

    fn size(&mut self) -> Result<FormulaKind> {
        let start = self.advance().span;
        if !self.is_at_type_in_parentheses() {
            return Ok(FormulaKind::SizeOf(self.nested(Self::operand)?));
        }
        let ty = self.type_in_parentheses()?;
        let size = self.scope.size_of(&ty);
        let error = || Diagnostic::new(Code::SortMismatch, self.since(start), "this type has no size");
        Ok(FormulaKind::Int(size.ok_or_else(error)?.into()))
    }

    fn postfix(&mut self) -> Result<Formula> {
        let start = self.peek().span;
        let mut left = self.primary()?;
        while self.peek().is_any(&[".", "->", "["]) {
            self.deepen()?;
            let kind = match &*self.advance().text {
                "." => FormulaKind::Member(left, self.ident("a member's name")?),
                "->" => {
                    self.deepen()?;
                    let record = Formula { span: left.span, kind: Box::new(FormulaKind::Deref(left)) };
                    FormulaKind::Member(record, self.ident("a member's name")?)
                }
                _ => self.subscript(left)?,
            };
            left = self.node(start, kind);
        }
        if self.peek().is("(") {
            let help = "only a `pred`, an `fn` or a built-in can be applied, and only by its name";
            return Err(syntax(self.peek().span, "a formula cannot call this", help));
        }
        Ok(left)
    }

    fn subscript(&mut self, array: Formula) -> Result<FormulaKind> {
        let index = self.formula()?;
        let kind = match self.eat("..") {
            true => FormulaKind::Range(array, index, self.formula()?),
            false => FormulaKind::Index(array, index),
        };
        self.expect("]")?;
        Ok(kind)
    }

    fn primary(&mut self) -> Result<Formula> {
        let start = self.peek().span;
        let kind = match (self.peek().kind, &*self.peek().text) {
            (Kind::Number, _) => FormulaKind::Int(literal::integer(&self.advance())?),
            (Kind::Character, _) => FormulaKind::Int(literal::character(&self.advance(), self.scope)?),
            (_, "(") => return self.parenthesised(),
            (_, "{") => self.collection(Collection::Set, "}")?,
            (_, "[") => self.collection(Collection::Seq, "]")?,
            (_, "multiset") if self.ahead(1).is("{") => {
                self.advance();
                self.collection(Collection::Multiset, "}")?
            }
            (_, "true" | "false") => FormulaKind::Bool(self.advance().is("true")),
            (_, "offsetof" | "__builtin_offsetof") if self.ahead(1).is("(") => {
                FormulaKind::Int(self.offset()?)
            }
            (Kind::Word, _) if !self.is_at_type_keyword() && !habits::is_reserved(self.peek()) => {
                self.named()?
            }
            _ => return Err(self.unexpected("a formula")),
        };
        Ok(self.node(start, kind))
    }

    fn parenthesised(&mut self) -> Result<Formula> {
        let has_statements = self.is_at_statement_expression();
        let start = self.advance().span;
        let inside = if has_statements {
            self.advance();
            let value = self.nested(Self::statements)?;
            self.expect("}")?;
            value
        } else {
            self.formula()?
        };
        self.expect(")")?;
        Ok(Formula { span: self.since(start), ..inside })
    }

    fn collection(&mut self, collection: Collection, closer: &str) -> Result<FormulaKind> {
        self.advance();
        Ok(FormulaKind::Collection(collection, self.list(closer, Self::formula)?))
    }

    fn named(&mut self) -> Result<FormulaKind> {
        let is_null = self.peek().is("NULL");
        let ident = self.ident("a name")?;
        if self.eat("(") {
            let mut arguments = self.list(")", Self::formula)?;
            if &*ident.name == "__builtin_expect" && arguments.len() == 2 {
                return Ok(*arguments.swap_remove(0).kind);
            }
            return Ok(FormulaKind::Apply(ident, arguments));
        }
        // `NULL` is known even where no header defines it.
        if is_null {
            let zero = self.node(ident.span, FormulaKind::Int(BigInt::ZERO));
            return Ok(FormulaKind::Cast(Type::Pointer(Arc::new(Type::Void)), zero));
        }
        let outer = self.scope.outer(&ident.name);
        Ok(FormulaKind::Name(ident.name, outer))
    }
}
