//! The values and the effects of expressions.

use framelog_core::{Expr, Statement, StatementKind, build};

use super::{Code, Place, Scalar, Value};
use crate::lower::{Lowered, integer, unsupported};
use crate::tree::{self as c, BinaryOp, ExprKind, Position, StatementKind as Written, Type, UnaryOp};

impl Code<'_, '_> {
    pub(super) fn scalar(&mut self, expr: &c::Expr) -> Lowered<Scalar> {
        let value = Some(self.value(expr)?).filter(|value| value.len() == 1 && !expr.ty.is_aggregate());
        Ok(value
            .ok_or_else(|| {
                unsupported(expr.position.span, "this value where a number or a pointer is expected")
            })?
            .remove(0))
    }

    pub(super) fn condition(&mut self, expr: &c::Expr) -> Lowered<Expr> {
        let truth = integer::truth(self.scalar(expr)?.expr);
        Ok(Expr { site: self.builder.site(expr.position), ..truth })
    }

    /// Evaluates an expression whose value is not used.
    pub(super) fn effect(&mut self, expr: &c::Expr) -> Lowered<()> {
        match &*expr.kind {
            ExprKind::Local(_) | ExprKind::Function(_) | ExprKind::String(_) => Ok(()),
            ExprKind::Cast(operand) if expr.ty == Type::Void => self.effect(operand),
            ExprKind::Comma(first, second) => self.effect(first).and_then(|()| self.effect(second)),
            ExprKind::Call(callee, args) => self.call(callee, args, expr, false).map(drop),
            ExprKind::Conditional(condition, then, otherwise) => {
                let condition = self.condition(condition)?;
                self.either(condition, |code| code.effect(then), |code| code.effect(otherwise))
            }
            _ => self.value(expr).map(drop),
        }
    }

    /// What a constant condition rules out is not translated, so it may hold anything.
    pub(super) fn either(
        &mut self,
        condition: Expr,
        then: impl FnOnce(&mut Self) -> Lowered<()>,
        otherwise: impl FnOnce(&mut Self) -> Lowered<()>,
    ) -> Lowered<()> {
        match build::constant(&condition) {
            Some(true) => then(self),
            Some(false) => otherwise(self),
            None => {
                let (then, otherwise) = (self.aside(then)?.0, self.aside(otherwise)?.0);
                self.branch(condition, then, otherwise);
                Ok(())
            }
        }
    }

    pub(super) fn value(&mut self, expr: &c::Expr) -> Lowered<Value> {
        let (ty, position, span) = (&expr.ty, expr.position, expr.position.span);
        self.within_limit(span)?;
        if let ExprKind::Unsupported(what) = &*expr.kind {
            return Err(unsupported(span, what));
        }
        let types = self.scalars(ty, span)?;
        Ok(match &*expr.kind {
            ExprKind::Int(value) => vec![Scalar::of(build::int(value.clone()), ty)],
            ExprKind::String(elements) => {
                let element = |(at, (_, ty)): (usize, &(String, Type))| {
                    let value = Scalar::of(build::int(elements.get(at).copied().unwrap_or(0)), ty);
                    self.converted(value, ty)
                };
                types.iter().enumerate().map(element).collect()
            }
            ExprKind::Local(_)
            | ExprKind::Global(_)
            | ExprKind::Member(..)
            | ExprKind::Deref(_)
            | ExprKind::Index(..) => {
                let place = self.place(expr)?;
                self.load(&place, ty, position)?
            }
            ExprKind::AddressOf(lvalue) => vec![Scalar::of(self.address(lvalue)?, ty)],
            ExprKind::Unary(UnaryOp::Not, operand) => {
                vec![Scalar::truth(build::not(integer::truth(self.scalar(operand)?.expr)))]
            }
            ExprKind::Unary(op, operand) => {
                let operand = self.scalar(operand)?;
                vec![self.unary(*op, operand, ty, position)?]
            }
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
                let (first, decided) = (self.condition(a)?, |_: &mut Self| {
                    Ok(vec![Scalar::truth(build::boolean(*op == BinaryOp::Or))])
                });
                let second = |code: &mut Self| Ok(vec![Scalar::truth(integer::truth(code.scalar(b)?.expr))]);
                if *op == BinaryOp::And {
                    self.choice(first, second, decided)?
                } else {
                    self.choice(first, decided, second)?
                }
            }
            ExprKind::Binary(op, a, b) => {
                let (left, right) = self.pair(|code| code.scalar(a), |code| code.scalar(b), position)?;
                vec![self.binary(*op, (left, &a.ty), (right, &b.ty), ty, position)?]
            }
            ExprKind::Comma(first, second) => self.effect(first).and_then(|()| self.value(second))?,
            ExprKind::Assign(target, source) => self.assignment(target, source, position)?,
            ExprKind::CompoundAssign(op, target, source) => {
                let ((place, old), change) =
                    self.pair(|code| code.loaded(target), |code| code.scalar(source), position)?;
                let is_shift = matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight);
                let within =
                    if is_shift || ty.pointee().is_some() { self.promoted(ty) } else { source.ty.clone() };
                vec![self.update(*op, (&place, old, ty), (change, &source.ty), &within, position)?]
            }
            ExprKind::Increment { op, is_postfix, operand } => {
                let (place, old) = self.loaded(operand)?;
                let (old, within) = (self.kept(vec![old]).remove(0), self.promoted(ty));
                let one = (Scalar::of(build::int(1), &within), &Type::character());
                let new = self.update(*op, (&place, old.clone(), ty), one, &within, position)?;
                vec![if *is_postfix { old } else { new }]
            }
            ExprKind::Conditional(..) if *ty == Type::Void => self.effect(expr).map(|()| Vec::new())?,
            ExprKind::Conditional(condition, then, otherwise) => {
                let condition = self.condition(condition)?;
                self.choice(condition, |code| code.value(then), |code| code.value(otherwise))?
            }
            ExprKind::Cast(operand) if *ty == Type::Void => self.effect(operand).map(|()| Vec::new())?,
            ExprKind::Cast(operand) if operand.ty == *ty && ty.pointee().is_none() => self.value(operand)?,
            ExprKind::Cast(operand) => vec![self.cast(operand, ty, span)?],
            ExprKind::Call(callee, args) => {
                let results = Place::Value(self.call(callee, args, expr, true)?);
                self.load(&results, ty, position)?
            }
            ExprKind::Initialiser(parts) if ty.is_aggregate() => {
                let mut scalars: Value = types.iter().map(|(_, ty)| Scalar::zero(ty)).collect();
                let values =
                    self.operands(&parts.iter().map(|(_, part)| part).collect::<Vec<_>>(), position)?;
                for ((at, _), value) in parts.iter().zip(values) {
                    scalars[self.unit.part(ty, *at).0]
                        .iter_mut()
                        .zip(value)
                        .for_each(|(scalar, given)| *scalar = given);
                }
                scalars
            }
            ExprKind::CompoundLiteral(value) => self.value(value)?,
            ExprKind::Statements(statements) => match statements.split_last() {
                Some((c::Statement { kind: Written::Expr(last), .. }, first)) if *ty != Type::Void => {
                    self.block_with(first, |code| code.value(last))?
                }
                _ if *ty == Type::Void => self.block(statements).map(|()| Vec::new())?,
                _ => {
                    return Err(unsupported(span, "a statement expression that does not end with its value"));
                }
            },
            ExprKind::Function(_) | ExprKind::Initialiser(_) | ExprKind::Unsupported(_) => {
                return Err(unsupported(span, "this expression"));
            }
        })
    }

    /// One of two values. If either takes statements, so does the choice.
    fn choice(
        &mut self,
        condition: Expr,
        then: impl FnOnce(&mut Self) -> Lowered<Value>,
        otherwise: impl FnOnce(&mut Self) -> Lowered<Value>,
    ) -> Lowered<Value> {
        if let Some(truth) = build::constant(&condition) {
            return if truth { then(self) } else { otherwise(self) };
        }
        let ((mut first, a), (mut second, b)) = (self.aside(then)?, self.aside(otherwise)?);
        let is_plain = first.is_empty() && second.is_empty() && a.len() == 1;
        let mut merged = |a: Expr, b: Expr| {
            if is_plain {
                return build::ite(condition.clone(), a, b);
            }
            let var = self.builder.temporary(a.sort);
            for (branch, value) in [(&mut first, a), (&mut second, b)] {
                branch.push(Statement {
                    kind: StatementKind::Assign(var.clone(), value),
                    site: framelog_core::Site::NAME,
                });
            }
            build::var(&var)
        };
        let merge = |(a, b): (Scalar, Scalar)| {
            let flags = (a.is_assigned.is_some() || b.is_assigned.is_some())
                .then(|| [&a, &b].map(|it| it.is_assigned.clone().unwrap_or_else(|| build::boolean(true))));
            let is_assigned = flags.map(|[a, b]| merged(a, b));
            if a.range.is_none() && b.range.is_none() {
                return Scalar { expr: merged(a.expr, b.expr), range: None, is_assigned };
            }
            let ((a, [a_low, a_high]), (b, [b_low, b_high])) = (a.number(), b.number());
            Scalar { expr: merged(a, b), range: Some([a_low.min(b_low), a_high.max(b_high)]), is_assigned }
        };
        let value = a.into_iter().zip(b).map(merge).collect();
        if !is_plain {
            self.branch(condition, first, second);
        }
        Ok(value)
    }

    fn loaded(&mut self, lvalue: &c::Expr) -> Lowered<(Place, Scalar)> {
        let place = self.place(lvalue)?;
        let value = self.load(&place, &lvalue.ty, lvalue.position)?.pop();
        Ok((place, value.ok_or_else(|| unsupported(lvalue.position.span, "arithmetic on this"))?))
    }

    /// Applies an operator in the type `within`, and stores the result.
    fn update(
        &mut self,
        op: BinaryOp,
        (place, old, ty): (&Place, Scalar, &Type),
        change: (Scalar, &Type),
        within: &Type,
        position: Position,
    ) -> Lowered<Scalar> {
        let old = self.converted(old, within);
        let new = self.binary(op, (old, within), change, within, position)?;
        let new = self.converted(new, ty);
        let new = self.kept(vec![new]);
        self.store(place, ty, new.clone(), position)?;
        Ok(new[0].clone())
    }

    fn assignment(&mut self, target: &c::Expr, source: &c::Expr, position: Position) -> Lowered<Value> {
        let outer =
            if let ExprKind::Local(id) = *target.kind { self.want_for(id) } else { self.wanted.clone() };
        let (mut operands, (place, value)) =
            self.aside(|code| code.pair(|code| code.place(target), |code| code.value(source), position))?;
        self.wanted = outer;
        let (mut store, value) = self.aside(|code| {
            let value = code.kept(value);
            code.store(&place, &target.ty, value.clone(), position).map(|()| value)
        })?;
        self.store_after(&mut operands, &mut store, [target, source], position)?;
        Ok(value)
    }
}
