//! Operators on integers, pointers and collections.

use framelog_core::{Expr, Op, Sort, build};

use super::{Formulas, Ty, Typed};
use crate::annotation::tree::{Collection, Connective, Formula};
use crate::lower::Lowered;
use crate::lower::integer::{self, apply, with};
use crate::lower::memory::{distance, shift, visible};
use crate::tree::{BinaryOp, Span, UnaryOp};

/// A shift by a count that is no constant is specified for counts below this.
const SHIFTS: u64 = 64;

impl Formulas<'_, '_> {
    pub(super) fn unary(&mut self, op: UnaryOp, operand: &Formula) -> Lowered<Typed> {
        if op == UnaryOp::Not {
            return Ok(Typed { expr: build::not(self.condition(operand, false)?), ty: Ty::Bool });
        }
        let value = self.value_of(operand, &Ty::Int)?;
        let expr = match op {
            UnaryOp::Minus => integer::negated(value),
            UnaryOp::BitNot => with(Op::Sub, integer::negated(value), 1),
            _ => value,
        };
        Ok(Typed { expr, ty: Ty::Int })
    }

    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        left: &Formula,
        right: &Formula,
        span: Span,
    ) -> Lowered<Typed> {
        let truth = |expr| Ok(Typed { expr, ty: Ty::Bool });
        if let BinaryOp::And | BinaryOp::Or = op {
            let connective = if op == BinaryOp::And { Connective::And } else { Connective::Or };
            return truth(self.chain(connective, &[left, right], span, false)?);
        }
        let (a, b) = (self.value(left)?, self.value(right)?);
        let is_number = |it: &Typed| matches!(it.ty, Ty::Int | Ty::Bool);
        match (op, &a.ty, &b.ty) {
            (BinaryOp::Add | BinaryOp::Sub, Ty::Pointer(_), _) if is_number(&b) => {
                return self.moved(op, a, b, left.span);
            }
            (BinaryOp::Add, _, Ty::Pointer(_)) if is_number(&a) => return self.moved(op, b, a, right.span),
            _ => {}
        }
        let (a, b, ty) = self.unify((a, b), right.span)?;
        let [a, b] = [a, b].map(|it| if ty == Ty::Support { visible(it) } else { it });
        let sort = ty.sort();
        let on_collections =
            |op| Ok(Typed { expr: build::op(op, vec![a.clone(), b.clone()], sort), ty: ty.clone() });
        let is_unordered = matches!(sort, Sort::Set(_) | Sort::Multiset(_));
        match (op, &ty) {
            (BinaryOp::Eq, _) => truth(apply(Op::Eq, a, b)),
            (BinaryOp::Ne, _) => truth(build::not(apply(Op::Eq, a, b))),
            (_, Ty::Int | Ty::Bool) => Ok(self.arithmetic(op, integer::number(a), integer::number(b))),
            (BinaryOp::Sub, Ty::Pointer(to)) => {
                let size = self.context.memory.size(&self.sized(to.clone(), span)?).max(1);
                Ok(Typed { expr: with(Op::Div, distance(a, b), size), ty: Ty::Int })
            }
            (_, Ty::Pointer(_))
                if let Some(order) =
                    integer::comparison(op, distance(a.clone(), b.clone()), build::int(0)) =>
            {
                truth(order)
            }
            (BinaryOp::Add, _) if sort.element().is_some() => on_collections(Op::Union),
            (BinaryOp::Sub, _) if is_unordered => on_collections(Op::Difference),
            (BinaryOp::BitAnd, _) if is_unordered => on_collections(Op::Intersection),
            (BinaryOp::Le, _) if is_unordered => truth(build::relation(Op::Subset, a, b)),
            (BinaryOp::Ge, _) if is_unordered => truth(build::relation(Op::Subset, b, a)),
            _ => Err(self.mismatch(span, "operands that this operator takes", &ty)),
        }
    }

    fn moved(&mut self, op: BinaryOp, pointer: Typed, count: Typed, span: Span) -> Lowered<Typed> {
        let Ty::Pointer(to) = &pointer.ty else { unreachable!("it is a pointer") };
        let size = i128::from(self.context.memory.size(&self.sized(to.clone(), span)?));
        let bytes =
            with(Op::Mul, integer::number(count.expr), if op == BinaryOp::Add { size } else { -size });
        Ok(Typed { expr: shift(pointer.expr, bytes), ty: pointer.ty })
    }

    fn arithmetic(&mut self, op: BinaryOp, a: Expr, b: Expr) -> Typed {
        let expr = self.sharing(|share| match op {
            BinaryOp::Add => apply(Op::Add, a, b),
            BinaryOp::Sub => apply(Op::Sub, a, b),
            BinaryOp::Mul => apply(Op::Mul, a, b),
            BinaryOp::Div => integer::truncated(Op::Div, a, b, false, share),
            BinaryOp::Rem => integer::truncated(Op::Mod, a, b, false, share),
            BinaryOp::ShiftLeft => integer::shifted(Op::Mul, a, b, SHIFTS, share),
            BinaryOp::ShiftRight => integer::shifted(Op::Div, a, b, SHIFTS, share),
            BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor => {
                let (a, b) = (share(a), share(b));
                integer::bitwise(op, a.clone(), b.clone(), integer::bit_and(a, b))
            }
            _ => integer::comparison(op, a, b).expect("the connectives are dealt with before"),
        });
        Typed { ty: if expr.sort == Sort::Bool { Ty::Bool } else { Ty::Int }, expr }
    }

    pub(super) fn membership(&mut self, element: &Formula, collection: &Formula) -> Lowered<Expr> {
        let (member, all) = (self.value(element)?, self.value(collection)?);
        let ty = match (&member.ty, &all.ty) {
            (Ty::Pointer(to), Ty::Support | Ty::EmptySet) => Ty::Set(Some(to.clone())),
            (Ty::Pointer(to), Ty::EmptySeq) => Ty::Seq(Some(to.clone())),
            (_, ty) => ty.clone(),
        };
        let wanted =
            ty.element().ok_or_else(|| self.mismatch(collection.span, "a collection of these", &ty))?;
        let member = self.coerce(member, &wanted, element.span)?;
        Ok(build::relation(Op::Member, member, self.coerce(all, &ty, collection.span)?))
    }

    pub(super) fn collection(&mut self, kind: Collection, elements: &[Formula]) -> Lowered<Typed> {
        let values = elements.iter().map(|element| self.value(element)).collect::<Lowered<Vec<_>>>()?;
        let pointees =
            values.iter().filter_map(|value| if let Ty::Pointer(to) = &value.ty { Some(to) } else { None });
        let pointee = pointees.max_by_key(|to| **to != crate::tree::Type::Void).cloned();
        let ty = match kind {
            Collection::Multiset => Ty::Multiset,
            Collection::Set => {
                if elements.is_empty() {
                    Ty::EmptySet
                } else {
                    Ty::Set(pointee)
                }
            }
            Collection::Seq => {
                if elements.is_empty() {
                    Ty::EmptySeq
                } else {
                    Ty::Seq(pointee)
                }
            }
        };
        let wanted = ty.element().expect("collections have elements");
        let values =
            values.into_iter().zip(elements).map(|(value, text)| self.coerce(value, &wanted, text.span));
        Ok(Typed { expr: build::op(Op::Collection, values.collect::<Lowered<_>>()?, ty.sort()), ty })
    }
}
