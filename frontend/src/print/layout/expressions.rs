//! The layout of expressions. It adds no parentheses and drops none.

use super::{Doc, Gap, INDENT, Indented, Layout};
use crate::syntax::tree::{Binary, Binding, Call, Expr, ExprKind};
use framelog_core::{Quantifier, Sort};

impl<'a> Layout<'a> {
    pub(in crate::print) fn expr(&mut self, expr: &Expr) -> Doc<'a> {
        let comment = self.inline_comments(expr.outer().start);
        let doc = match expr.parentheses {
            Some(_) => {
                self.text("(")
                    + (self.inline_comments(expr.span.start) + self.ungrouped(expr)).indented(1)
                    + ")"
            }
            None => self.ungrouped(expr),
        };
        comment + doc.group()
    }

    /// An expression that continues, if it must, on indented lines.
    pub(super) fn hanging(&mut self, expr: &Expr) -> Doc<'a> {
        let is_bracketed =
            matches!(*expr.kind, ExprKind::Call(_) | ExprKind::Collection(..) | ExprKind::Separation(_));
        self.expr(expr).indented(if is_bracketed { 0 } else { INDENT })
    }

    /// An expression after a keyword, on the same line if all of it fits there.
    fn after_keyword(&mut self, expr: &Expr) -> Doc<'a> {
        (self.gap(Gap::Space, expr.outer().start) + self.expr(expr)).indented(INDENT).group()
    }

    /// An expression whose line breaks are decided together with those of the one that it continues.
    fn continued(&mut self, expr: &Expr) -> Doc<'a> {
        self.inline_comments(expr.span.start) + self.ungrouped(expr)
    }

    fn ungrouped(&mut self, expr: &Expr) -> Doc<'a> {
        let close = expr.span.end.saturating_sub(1);
        match &*expr.kind {
            ExprKind::Bool(value) => self.text(value),
            ExprKind::Int(value) => self.text(value),
            ExprKind::Nil => self.text("nil"),
            ExprKind::Name(name) => self.text(name),
            ExprKind::Read(location, field) => self.expr(location) + "." + self.text(&field.name),
            ExprKind::Index(sequence, index) => self.expr(sequence) + "[" + self.expr(index) + "]",
            ExprKind::Call(call) => self.call(call, close),
            ExprKind::Not(operand) => self.text("!") + self.expr(operand),
            ExprKind::Negate(operand) => self.text("-") + self.expr(operand),
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right),
            ExprKind::Chain(chain, operands) => {
                let mut doc = self.expr(&operands[0]);
                for operand in &operands[1..] {
                    doc += self.gap(Gap::Space, operand.outer().start)
                        + chain.sign()
                        + " "
                        + self.hanging(operand);
                }
                doc
            }
            ExprKind::Collection(sort, elements) => {
                let brackets = match sort {
                    Some(Sort::Seq(_)) => ["[", "]"],
                    Some(Sort::Multiset(_)) => ["multiset{", "}"],
                    _ => ["{", "}"],
                };
                self.list(brackets, elements, close, |element| element.outer().start, Self::expr)
            }
            ExprKind::If(condition, then, otherwise) => {
                let first = self.text("if ") + self.hanging(condition) + " then" + self.after_keyword(then);
                let is_chained =
                    matches!(*otherwise.kind, ExprKind::If(..)) && otherwise.parentheses.is_none();
                let keyword = self.keyword_before("else", otherwise);
                let first = first + self.gap(Gap::Space, keyword) + "else";
                first
                    + if is_chained {
                        self.text(" ") + self.continued(otherwise)
                    } else {
                        self.after_keyword(otherwise)
                    }
            }
            ExprKind::Let { ident, sort, value, body } => {
                let first = self.text(format!("let {}", ident.name))
                    + self.annotation(*sort)
                    + " = "
                    + self.hanging(value)
                    + ";";
                let is_chained = matches!(*body.kind, ExprKind::Let { .. }) && body.parentheses.is_none();
                first
                    + self.gap(Gap::Space, body.outer().start)
                    + if is_chained { self.continued(body) } else { self.expr(body) }
            }
            ExprKind::Quantified { quantifier, vars, guard, body } => {
                let keyword = if *quantifier == Quantifier::Exists { "exists " } else { "forall " };
                let vars: Vec<Doc> = vars.iter().map(|var| self.binding(var)).collect();
                let mut doc = self.text(keyword) + pretty::DocAllocator::intersperse(self.arena, vars, ", ");
                if let Some(guard) = guard {
                    doc += self.text(" where ") + self.hanging(guard);
                }
                doc + " ::" + self.after_keyword(body)
            }
            ExprKind::Separation(formula) => {
                let inside = self.gap(Gap::Space, formula.outer().start) + self.expr(formula);
                self.text("sl {") + self.closing(inside, Gap::Space, close) + "}"
            }
            ExprKind::Broken => self.text("?"),
        }
    }

    /// Where the keyword before an expression is: behind it lie only white space and comments.
    fn keyword_before(&self, keyword: &str, expr: &Expr) -> u32 {
        let mut end = expr.outer().start;
        let earlier = &self.comments[..self.comments.partition_point(|comment| comment.start < end)];
        for comment in earlier.iter().rev() {
            if self
                .source
                .get(comment.end as usize..end as usize)
                .is_none_or(|between| between.contains(keyword))
            {
                break;
            }
            end = comment.start;
        }
        end
    }

    fn binary(&mut self, op: Binary, left: &Expr, right: &Expr) -> Doc<'a> {
        let is_chained = left.parentheses.is_none()
            && matches!(*left.kind, ExprKind::Binary(inner, ..) if inner.level() == op.level());
        let left = if is_chained { self.continued(left) } else { self.expr(left) };
        left + (self.gap(Gap::Space, right.outer().start) + op.sign() + " " + self.hanging(right))
            .indented(INDENT)
    }

    pub(super) fn call(&mut self, call: &Call, close: u32) -> Doc<'a> {
        self.text(&call.callee.name)
            + self.list(["(", ")"], &call.args, close, |arg| arg.outer().start, Self::expr)
    }

    pub(super) fn binding(&mut self, binding: &Binding) -> Doc<'a> {
        self.inline_comments(binding.ident.span.start)
            + self.text(&binding.ident.name)
            + self.annotation(Some(binding.sort))
    }

    pub(super) fn annotation(&self, sort: Option<Sort>) -> Doc<'a> {
        self.text(sort.map_or_else(String::new, |sort| format!(": {sort}")))
    }
}
