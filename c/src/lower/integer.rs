//! C's operators on integers, in terms of the core's unbounded ones. Code and annotations share them.

use framelog_core::{Definition, DefinitionKind, Expr, ExprKind, Op, Site, Sort, Symbol, Var, VarId, build};
use num_bigint::BigInt;
use num_traits::{CheckedEuclid, One, Signed, Zero};

use crate::tree::{BinaryOp, IntType};

/// The least and the greatest value.
pub(super) type Range = [BigInt; 2];

/// Gives an expression that stands for this one, and can be repeated at no cost.
pub(super) type Share<'s> = &'s mut dyn FnMut(Expr) -> Expr;

const BIT_AND: &str = "$and";
const ODD_SHIFT: &str = "$shift";

pub(super) fn power(bits: u64) -> BigInt {
    BigInt::one() << bits
}

pub(super) fn range_of(ty: &IntType) -> Range {
    match (ty.is_bool, ty.is_signed) {
        (true, _) => [BigInt::ZERO, BigInt::one()],
        (_, true) => [-power(8 * ty.size - 1), power(8 * ty.size - 1) - 1],
        (_, false) => [BigInt::ZERO, power(8 * ty.size) - 1],
    }
}

pub(super) fn constant(expr: &Expr) -> Option<&BigInt> {
    match &*expr.kind {
        ExprKind::Int(value) => Some(value),
        _ => None,
    }
}

/// One of the core's binary operators on integers, worked out where its operands allow.
pub(super) fn apply(op: Op, a: Expr, b: Expr) -> Expr {
    /// Repeated squaring would outgrow memory if products were always worked out.
    const PRODUCT_BITS: u64 = 4096;
    match (op, constant(&a), constant(&b)) {
        (Op::Add, Some(a), Some(b)) => build::int(a + b),
        (Op::Sub, Some(a), Some(b)) => build::int(a - b),
        (Op::Mul, Some(a), Some(b)) if a.bits() + b.bits() <= PRODUCT_BITS => build::int(a * b),
        (Op::Div, Some(a), Some(b)) if let Some(quotient) = a.checked_div_euclid(b) => build::int(quotient),
        (Op::Mod, Some(a), Some(b)) if let Some(rest) = a.checked_rem_euclid(b) => build::int(rest),
        (Op::Eq, Some(a), Some(b)) => build::boolean(a == b),
        (Op::Lt, Some(a), Some(b)) => build::boolean(a < b),
        (Op::Le, Some(a), Some(b)) => build::boolean(a <= b),
        (Op::Add | Op::Sub, _, Some(unit)) if unit.is_zero() => a,
        (Op::Mul | Op::Div, _, Some(unit)) if unit.is_one() => a,
        (Op::Eq | Op::Lt | Op::Le, ..) => build::relation(op, a, b),
        _ => build::op(op, vec![a, b], Sort::Int),
    }
}

pub(super) fn with(op: Op, a: Expr, b: impl Into<BigInt>) -> Expr {
    apply(op, a, build::int(b))
}

pub(super) fn negated(a: Expr) -> Expr {
    apply(Op::Sub, build::int(0), a)
}

/// `None` for an operator that is no comparison.
pub(super) fn comparison(op: BinaryOp, a: Expr, b: Expr) -> Option<Expr> {
    Some(match op {
        BinaryOp::Eq => apply(Op::Eq, a, b),
        BinaryOp::Ne => build::not(apply(Op::Eq, a, b)),
        BinaryOp::Lt => apply(Op::Lt, a, b),
        BinaryOp::Le => apply(Op::Le, a, b),
        BinaryOp::Gt => apply(Op::Lt, b, a),
        BinaryOp::Ge => apply(Op::Le, b, a),
        _ => return None,
    })
}

/// A truth value as 0 or 1.
pub(super) fn number(value: Expr) -> Expr {
    if value.sort == Sort::Bool { build::ite(value, build::int(1), build::int(0)) } else { value }
}

/// Whether a number or a pointer is not zero.
pub(super) fn truth(value: Expr) -> Expr {
    match (&*value.kind, value.sort) {
        (_, Sort::Bool) => value,
        (ExprKind::Nil, _) => build::boolean(false),
        (_, Sort::Loc) => build::not(build::eq(value, build::nil())),
        _ => build::not(with(Op::Eq, value, 0)),
    }
}

/// That a value lies in a range, as far as that does not follow from what is `known` of it.
pub(super) fn within(value: &Expr, [least, greatest]: &Range, known: Option<&Range>) -> Expr {
    let above = known
        .is_none_or(|known| known[0] < *least)
        .then(|| apply(Op::Le, build::int(least.clone()), value.clone()));
    let below =
        known.is_none_or(|known| known[1] > *greatest).then(|| with(Op::Le, value.clone(), greatest.clone()));
    build::and(above.into_iter().chain(below))
}

/// The value of the type that is congruent to this one. The usual case comes first, so that it needs no remainder.
pub(super) fn wrapped(value: Expr, known: Option<&Range>, ty: &IntType, share: Share) -> Expr {
    let (range, modulus) = (range_of(ty), power(8 * ty.size));
    if known.is_some_and(|known| range[0] <= known[0] && known[1] <= range[1]) {
        return value;
    }
    let value = share(value);
    let outside = match known {
        Some([low, high]) if *low >= range[0] && *high <= &range[1] + &modulus => {
            with(Op::Sub, value.clone(), modulus)
        }
        Some([low, high]) if *high <= range[1] && *low >= &range[0] - &modulus => {
            with(Op::Add, value.clone(), modulus)
        }
        _ => with(
            Op::Add,
            with(Op::Mod, with(Op::Sub, value.clone(), range[0].clone()), modulus),
            range[0].clone(),
        ),
    };
    match constant(&value) {
        Some(number) => {
            if range[0] <= *number && *number <= range[1] {
                value
            } else {
                outside
            }
        }
        None => build::ite(within(&value, &range, known), value, outside),
    }
}

/// `Div` or `Mod`, rounding towards zero.
pub(super) fn truncated(op: Op, a: Expr, b: Expr, is_natural: bool, share: Share) -> Expr {
    if is_natural {
        return apply(op, a, b);
    }
    let (a, b) = (share(a), share(b));
    let mirrored = negated(apply(op, negated(a.clone()), b.clone()));
    build::ite(with(Op::Lt, a.clone(), 0), mirrored, apply(op, a, b))
}

/// Multiplies or divides by two to the power of `count`. Outside `0..width` the result is not specified.
pub(super) fn shifted(op: Op, a: Expr, count: Expr, width: u64, share: Share) -> Expr {
    if let Some(count) = constant(&count).and_then(|it| u64::try_from(it).ok()).filter(|&it| it <= 1024) {
        return with(op, a, power(count));
    }
    let (a, count) = (share(a), share(count));
    let direction = build::boolean(op == Op::Mul);
    let odd = Expr::new(
        ExprKind::Symbol(ODD_SHIFT.into(), vec![direction, a.clone(), count.clone()]),
        Sort::Int,
        Site::NAME,
    );
    (0..width).rfold(odd, |others, at| {
        build::ite(with(Op::Eq, count.clone(), at), with(op, a.clone(), power(at)), others)
    })
}

/// `&` in two's complement. The operands must be cheap to repeat.
pub(super) fn bit_and(a: Expr, b: Expr) -> Expr {
    match (constant(&a), constant(&b)) {
        (_, Some(mask)) => masked(&a, mask),
        (Some(mask), _) => masked(&b, mask),
        _ => build::apply(&BIT_AND.into(), vec![a, b], Sort::Int),
    }
}

fn masked(value: &Expr, mask: &BigInt) -> Expr {
    if mask.is_negative() {
        return apply(Op::Sub, value.clone(), masked(value, &!mask));
    }
    let starts = (0..mask.bits()).filter(|&at| mask.bit(at) && (at == 0 || !mask.bit(at - 1)));
    let run = |start: u64| {
        let length = (start..).take_while(|&at| mask.bit(at)).count() as u64;
        with(Op::Mul, with(Op::Mod, with(Op::Div, value.clone(), power(start)), power(length)), power(start))
    };
    starts
        .map(run)
        .reduce(|a, b| apply(Op::Add, a, b))
        .unwrap_or_else(|| apply(Op::Mul, value.clone(), build::int(0)))
}

/// `&`, `|` or `^`, given the `&` of the same operands.
pub(super) fn bitwise(op: BinaryOp, a: Expr, b: Expr, both: Expr) -> Expr {
    match op {
        BinaryOp::BitAnd => both,
        _ => apply(
            Op::Sub,
            apply(Op::Add, a, b),
            with(Op::Mul, both, if op == BinaryOp::BitOr { 1 } else { 2 }),
        ),
    }
}

/// What holds of `both`, which is `a & b`, and would take an induction to show.
pub(super) fn bounds_of_and(a: &Expr, b: &Expr, both: &Expr) -> Expr {
    let at_most = |a: &Expr, b: &Expr| apply(Op::Le, a.clone(), b.clone());
    let natural = |it: &Expr| at_most(&build::int(0), it);
    let below = |it: &Expr| build::implies(natural(it), build::and([natural(both), at_most(both, it)]));
    let either = bitwise(BinaryOp::BitOr, a.clone(), b.clone(), both.clone());
    let negative = build::and([at_most(both, a), at_most(both, b)]);
    let [a_sign, b_sign] = [a, b].map(natural);
    build::and([
        below(a),
        below(b),
        build::or([a_sign.clone(), b_sign.clone(), negative]),
        build::eq(natural(&either), build::and([a_sign, b_sign])),
    ])
}

fn parameter(id: u32, name: &str, sort: Sort) -> Var {
    Var { id: VarId(id), name: name.into(), sort }
}

pub(super) fn bit_and_definition() -> Definition {
    let params = vec![parameter(0, "a", Sort::Int), parameter(1, "b", Sort::Int)];
    let [a, b] = [0, 1].map(|at| build::var(&params[at]));
    let is = |it: &Expr, value: i8| with(Op::Eq, it.clone(), value);
    let is_odd = |it: &Expr| is(&with(Op::Mod, it.clone(), 2), 1);
    let upper = with(Op::Mul, bit_and(with(Op::Div, a.clone(), 2), with(Op::Div, b.clone(), 2)), 2);
    let step = apply(Op::Add, upper, number(build::and([is_odd(&a), is_odd(&b)])));
    let rest = build::ite(build::or([is(&b, 0), is(&a, -1)]), b.clone(), step);
    let body = build::ite(build::or([is(&a, 0), is(&b, -1), build::eq(a.clone(), b)]), a, rest);
    Definition { name: BIT_AND.into(), kind: DefinitionKind::Function, params, body, group: Vec::new() }
}

pub(super) fn odd_shift_symbol() -> Symbol {
    let params = vec![
        parameter(0, "left", Sort::Bool),
        parameter(1, "a", Sort::Int),
        parameter(2, "count", Sort::Int),
    ];
    Symbol { name: ODD_SHIFT.into(), params, sort: Sort::Int }
}

/// The scalars of one element, of `count` that are laid end to end. `None` if there are none.
pub(super) fn selected(scalars: &[Expr], count: u64, index: &Expr) -> Option<Vec<Expr>> {
    let width = scalars.len().checked_div(count as usize)?;
    let column = |at: usize| {
        let none = Expr::default_of(scalars[at].sort, Site::NAME);
        (0..count as usize).rfold(none, |others, row| {
            build::ite(with(Op::Eq, index.clone(), row), scalars[row * width + at].clone(), others)
        })
    };
    Some((0..width).map(column).collect())
}
