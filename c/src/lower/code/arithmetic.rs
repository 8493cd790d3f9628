//! Operators and conversions at C's types, with the checks that they need.

use framelog_core::{Expr, Hazard, Op, Sort, build};
use num_bigint::BigInt;
use num_traits::Signed;

use super::{Code, Scalar};
use crate::lower::integer::{self, Range, apply, with};
use crate::lower::memory::{distance, offset_from_null, shift};
use crate::lower::{Lowered, unsupported};
use crate::tree::{self as c, BinaryOp, ExprKind, IntType, Position, Span, Type, UnaryOp};

fn products([a, b]: &Range, [c, d]: &Range) -> Range {
    let mut all = [a * c, a * d, b * c, b * d];
    all.sort();
    let [least, _, _, greatest] = all;
    [least, greatest]
}

fn integer_type(ty: &Type, span: Span) -> Lowered<&IntType> {
    match ty {
        Type::Int(int) => Ok(int),
        _ => Err(unsupported(span, "this operator on these operands")),
    }
}

impl Code<'_, '_> {
    pub(super) fn promoted(&self, ty: &Type) -> Type {
        let size = self.unit.target.int_size;
        match ty {
            Type::Int(int) if int.size < size => {
                Type::Int(IntType { spelling: "int".into(), size, is_signed: true, is_bool: false })
            }
            _ => ty.clone(),
        }
    }

    /// A number or a pointer as one of this type.
    pub(super) fn converted(&mut self, value: Scalar, ty: &Type) -> Scalar {
        match ty {
            Type::Int(int) if int.is_bool => Scalar::truth(integer::truth(value.expr)),
            Type::Int(int) if value.expr.sort == Sort::Int => {
                let (expr, known) = value.number();
                self.wrapped(expr, known, int)
            }
            _ => value,
        }
    }

    fn wrapped(&mut self, value: Expr, known: Range, ty: &IntType) -> Scalar {
        let expr = integer::wrapped(value, Some(&known), ty, &mut |it| self.shared(it));
        let range = integer::range_of(ty);
        let fits = range[0] <= known[0] && known[1] <= range[1];
        let range =
            integer::constant(&expr).map_or(if fits { known } else { range }, |it| [it.clone(), it.clone()]);
        Scalar { expr, range: Some(range), is_assigned: None }
    }

    /// A signed result must fit its type, and an unsigned one wraps.
    fn result(&mut self, value: Expr, known: Range, ty: &IntType, position: Position) -> Scalar {
        if !ty.is_signed {
            return self.wrapped(value, known, ty);
        }
        let (value, range) = (self.shared(value), integer::range_of(ty));
        self.check(integer::within(&value, &range, Some(&known)), Hazard::Overflow, position);
        let range = known.map(|bound| bound.clamp(range[0].clone(), range[1].clone()));
        Scalar { expr: value, range: Some(range), is_assigned: None }
    }

    pub(super) fn cast(&mut self, operand: &c::Expr, ty: &Type, span: Span) -> Lowered<Scalar> {
        let (from, to) = (self.unit.spelling(&operand.ty), self.unit.spelling(ty));
        let refusal = || unsupported(span, format!("a cast from `{from}` to `{to}`"));
        Ok(match (&operand.ty, ty) {
            (Type::Array(..) | Type::Function(_), _) => Scalar::of(self.address(operand)?, ty),
            (Type::Pointer(source), Type::Pointer(target)) => {
                // C lets these alias, which resources of different kinds never do.
                let may_alias = match (&**source, &**target) {
                    _ if self.unit.starts_with(source, target) || **source == Type::Void => false,
                    (Type::Int(a), Type::Int(b)) if a.size == b.size => true,
                    (_, target) => matches!(target, Type::Int(int) if int.size == 1 && !int.is_bool),
                };
                if may_alias && self.context.memory.is_exposed(target) {
                    return Err(refusal()
                        .with_help("an object can be read only through the types that it is declared with"));
                }
                let is_stored = **source == Type::Void && !matches!(*operand.kind, c::ExprKind::Call(..));
                if is_stored && self.unit.size_of(target).is_some_and(|size| size > 1) && !is_null(operand) {
                    self.context.memory.found.recovered.insert((**target).clone());
                }
                let outer = self.wanted.clone();
                self.wanted = Some((**target).clone()).filter(|it| *it != Type::Void).or(outer.clone());
                let address = self.recast(operand);
                self.wanted = outer;
                Scalar::of(address?, ty)
            }
            (Type::Int(_), Type::Pointer(_)) => match integer::constant(&self.scalar(operand)?.number().0) {
                Some(zero) if *zero == BigInt::ZERO => Scalar::zero(ty),
                _ => return Err(refusal()),
            },
            (Type::Pointer(_), Type::Int(int)) if !int.is_bool => {
                let offset = offset_from_null(&self.scalar(operand)?.expr).ok_or_else(refusal)?;
                self.converted(Scalar::of(offset, ty), ty)
            }
            (Type::Int(_) | Type::Pointer(_), Type::Int(_)) => {
                let value = self.scalar(operand)?;
                self.converted(value, ty)
            }
            _ => return Err(refusal()),
        })
    }

    /// A pointer that is about to be cast again, as in `container_of`, so that nothing is read through its own type.
    fn recast(&mut self, pointer: &c::Expr) -> Lowered<Expr> {
        match &*pointer.kind {
            ExprKind::Cast(inner) if inner.ty.pointee().is_some_and(|to| *to != Type::Void) => {
                self.recast(inner)
            }
            ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), a, b) if a.ty.pointee().is_some() => {
                let (start, count) = self.pair(
                    |code| Ok(Scalar::of(code.recast(a)?, &a.ty)),
                    |code| code.scalar(b),
                    pointer.position,
                )?;
                Ok(self.binary(*op, (start, &a.ty), (count, &b.ty), &pointer.ty, pointer.position)?.expr)
            }
            _ => Ok(self.scalar(pointer)?.expr),
        }
    }

    pub(super) fn unary(
        &mut self,
        op: UnaryOp,
        operand: Scalar,
        ty: &Type,
        position: Position,
    ) -> Lowered<Scalar> {
        let (ty, (value, [low, high])) = (integer_type(ty, position.span)?, operand.number());
        Ok(match op {
            UnaryOp::Minus => self.result(integer::negated(value), [-high, -low], ty, position),
            UnaryOp::BitNot => {
                self.result(with(Op::Sub, integer::negated(value), 1), [-high - 1, -low - 1], ty, position)
            }
            _ => self.result(value, [low, high], ty, position),
        })
    }

    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        (a, left): (Scalar, &Type),
        (b, right): (Scalar, &Type),
        ty: &Type,
        position: Position,
    ) -> Lowered<Scalar> {
        let span = position.span;
        let moved = |code: &mut Self, pointer: Scalar, to, count: Scalar| {
            let stride = i128::from(code.stride(to, span)?) * if op == BinaryOp::Sub { -1 } else { 1 };
            code.check_step(&count, to, position);
            Ok(Scalar::of(shift(pointer.expr, with(Op::Mul, count.number().0, stride)), ty))
        };
        match (op, left.pointee(), right.pointee()) {
            (BinaryOp::Eq | BinaryOp::Ne, ..) if a.expr.sort == b.expr.sort => {
                Ok(Scalar::truth(integer::comparison(op, a.expr, b.expr).expect("it is a comparison")))
            }
            (_, None, None) => self.on_integers(op, a.number(), b.number(), ty, position),
            (BinaryOp::Add | BinaryOp::Sub, Some(to), None) => moved(self, a, to, b),
            (BinaryOp::Add, None, Some(to)) => moved(self, b, to, a),
            (BinaryOp::Sub, Some(to), Some(_)) => {
                let count = with(Op::Div, distance(a.expr, b.expr), self.stride(to, span)?);
                let (count, int) = (self.shared(count), integer_type(ty, span)?);
                self.check(
                    integer::within(&count, &integer::range_of(int), None),
                    Hazard::Overflow,
                    position,
                );
                Ok(Scalar::of(count, ty))
            }
            (_, Some(_), Some(_))
                if let Some(order) = integer::comparison(op, distance(a.expr, b.expr), build::int(0)) =>
            {
                Ok(Scalar::truth(order))
            }
            _ => Err(unsupported(span, "this operator on these operands")),
        }
    }

    fn on_integers(
        &mut self,
        op: BinaryOp,
        (a, of_a): (Expr, Range),
        (b, of_b): (Expr, Range),
        ty: &Type,
        position: Position,
    ) -> Lowered<Scalar> {
        if let Some(truth) = integer::comparison(op, a.clone(), b.clone()) {
            return Ok(Scalar::truth(truth));
        }
        let int = integer_type(ty, position.span)?;
        let (a, b, is_natural) = (self.shared(a), self.shared(b), !of_a[0].is_negative());
        let magnitude = |[low, high]: &Range| low.abs().max(high.abs());
        let (value, known) = match op {
            BinaryOp::Add => (apply(Op::Add, a, b), [&of_a[0] + &of_b[0], &of_a[1] + &of_b[1]]),
            BinaryOp::Sub => (apply(Op::Sub, a, b), [&of_a[0] - &of_b[1], &of_a[1] - &of_b[0]]),
            BinaryOp::Mul => (apply(Op::Mul, a, b), products(&of_a, &of_b)),
            BinaryOp::Div | BinaryOp::Rem => {
                let [least, _] = integer::range_of(int);
                let may_be = |[low, high]: &Range, value: &BigInt| low <= value && value <= high;
                if may_be(&of_b, &BigInt::ZERO) {
                    self.check(integer::truth(b.clone()), Hazard::Division, position);
                }
                if int.is_signed && may_be(&of_a, &least) && may_be(&of_b, &(-1).into()) {
                    let both = build::and([with(Op::Eq, a.clone(), least), with(Op::Eq, b.clone(), -1)]);
                    self.check(build::not(both), Hazard::Overflow, position);
                }
                let (core, most) = match op {
                    BinaryOp::Div => (Op::Div, magnitude(&of_a) / of_b[0].clone().max(1.into())),
                    _ => (Op::Mod, magnitude(&of_a).min((magnitude(&of_b) - 1u32).max(BigInt::ZERO))),
                };
                let least = if is_natural && (core == Op::Mod || !of_b[0].is_negative()) {
                    BigInt::ZERO
                } else {
                    -&most
                };
                let value = integer::truncated(core, a, b.clone(), is_natural, &mut |it| it);
                return Ok(self.known(value, [least, most], int, integer::constant(&b).is_none()));
            }
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => {
                let width = 8 * int.size;
                self.check(
                    integer::within(&b, &[0.into(), (width - 1).into()], Some(&of_b)),
                    Hazard::Overflow,
                    position,
                );
                let [fewest, most] =
                    of_b.map(|count| u64::try_from(count.max(BigInt::ZERO)).unwrap_or(width).min(width - 1));
                if op == BinaryOp::ShiftRight {
                    let value = integer::shifted(Op::Div, a, b, width, &mut |it| it);
                    let known = [
                        (&of_a[0] >> fewest).min(&of_a[0] >> most),
                        (&of_a[1] >> fewest).max(&of_a[1] >> most),
                    ];
                    return Ok(self.known(value, known, int, false));
                }
                if int.is_signed && !is_natural {
                    self.check(apply(Op::Le, build::int(0), a.clone()), Hazard::Overflow, position);
                }
                (
                    integer::shifted(Op::Mul, a, b, width, &mut |it| it),
                    products(&of_a, &[fewest, most].map(integer::power)),
                )
            }
            _ => {
                // A mask with the top bit set is the complement of one that is mostly shorter.
                let bits = 8 * int.size;
                let [a_mask, b_mask] = [&a, &b].map(|it| match integer::constant(it) {
                    Some(mask) if !int.is_signed && mask.bit(bits - 1) => {
                        build::int(mask - integer::power(bits))
                    }
                    _ => it.clone(),
                });
                let is_constant = integer::constant(&a).is_some() && integer::constant(&b).is_some();
                let both = self.shared(if is_constant {
                    integer::bit_and(a.clone(), b.clone())
                } else {
                    integer::bit_and(a_mask, b_mask)
                });
                let is_opaque = integer::constant(&a).is_none() && integer::constant(&b).is_none();
                if is_opaque {
                    self.given(integer::bounds_of_and(&a, &b, &both));
                }
                let naturals: Vec<&BigInt> =
                    [&of_a, &of_b].into_iter().filter(|it| !it[0].is_negative()).map(|it| &it[1]).collect();
                let known = match (op, &naturals[..]) {
                    (BinaryOp::BitAnd, [first, rest @ ..]) => {
                        [BigInt::ZERO, rest.iter().fold(*first, |a, b| a.min(b)).clone()]
                    }
                    (_, [a, b]) => [BigInt::ZERO, integer::power(a.bits().max(b.bits())) - 1],
                    _ => integer::range_of(int),
                };
                return Ok(self.known(integer::bitwise(op, a, b, both), known, int, is_opaque));
            }
        };
        Ok(self.result(value, known, int, position))
    }

    /// A result that is in its type and in a range. `is_hard` says that the solver should be told so.
    fn known(&mut self, value: Expr, range: Range, ty: &IntType, is_hard: bool) -> Scalar {
        let ([least, greatest], value) = (integer::range_of(ty), self.shared(value));
        let range = range.map(|bound| bound.clamp(least.clone(), greatest.clone()));
        if is_hard {
            self.given(integer::within(&value, &range, None));
        }
        let range = integer::constant(&value).map_or(range, |it| [it.clone(), it.clone()]);
        Scalar { expr: value, range: Some(range), is_assigned: None }
    }
}

fn is_null(pointer: &c::Expr) -> bool {
    matches!(&*pointer.kind, c::ExprKind::Cast(operand) if matches!(operand.ty, Type::Int(_)))
}
