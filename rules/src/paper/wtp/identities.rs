//! The identities by which a single operation is simplified.

use framelog_core::Guard;
use framelog_core::build;
use framelog_core::{Expr, ExprKind, Op, Quantifier, Site, Sort, Var};

use super::assertion::is_atom;
use crate::reference::{Value, operate};

/// What must stay as it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keep {
    ValueAndSupport,
    /// The value and, where that is true, the support.
    Truth,
    Value,
}

impl Keep {
    /// An operand's support may count even where the operand is false.
    pub(super) fn of_operand(self) -> Self {
        if self == Keep::Value { Keep::Value } else { Keep::ValueAndSupport }
    }
}

/// For an expression whose operands are simplified. `owned` is a location that is known not to be nil.
pub(super) fn operation(expr: Expr, keep: Keep, owned: Option<&Expr>) -> Expr {
    let may_drop = |operand: &Expr| keep == Keep::Value || is_inert(operand);
    let is_empty =
        |set: &Expr| matches!(&*set.kind, ExprKind::Op(Op::Collection, elements) if elements.is_empty());
    let is_owned = |location: &Expr, nil: &Expr| {
        *nil.kind == ExprKind::Nil && owned.is_some_and(|owned| build::same(owned, location))
    };
    let (op, operands) = match &*expr.kind {
        ExprKind::Op(op, operands) => (*op, &operands[..]),
        ExprKind::Acc(_) if keep == Keep::Value => return build::boolean(true),
        _ => return expr,
    };
    match (op, operands) {
        (Op::Not, [operand]) => build::not(operand.clone()),
        (Op::Or, _)
            if operands.iter().any(|one| build::constant(one) == Some(true))
                && operands.iter().all(may_drop) =>
        {
            build::boolean(true)
        }
        (Op::Or, _) => build::or(operands.iter().cloned()),
        (Op::Eq | Op::Le | Op::Subset, [a, b]) if build::same(a, b) && may_drop(a) => build::boolean(true),
        (Op::Eq, [a, b]) if is_owned(a, b) || is_owned(b, a) => build::boolean(false),
        (Op::Add, [sum, last])
            if let ExprKind::Op(Op::Add, terms) = &*sum.kind
                && let Some(both) = computed(op, &[terms[1].clone(), last.clone()], Sort::Int) =>
        {
            build::op(op, vec![terms[0].clone(), both], Sort::Int)
        }
        (Op::Union, [a, other] | [other, a]) if is_empty(a) => other.clone(),
        (Op::Member, [element, set])
            if let ExprKind::Op(Op::Collection, elements) = &*set.kind
                && elements.len() < 3
                && is_atom(element) =>
        {
            let equations = elements
                .iter()
                .map(|other| operation(build::eq(element.clone(), other.clone()), keep, owned))
                .collect();
            operation(build::op(Op::Or, equations, Sort::Bool), keep, owned)
        }
        _ => computed(op, operands, expr.sort).unwrap_or(expr),
    }
}

/// Whether it has no support and calls nothing, so that it can be moved or dropped.
pub(super) fn is_inert(expr: &Expr) -> bool {
    match *expr.kind {
        ExprKind::Old(_) => true,
        ExprKind::Read(..) | ExprKind::Acc(_) | ExprKind::Apply(..) => false,
        _ => expr.children().all(is_inert),
    }
}

/// Whether the formula itself reads the location, whatever the state.
fn reads(formula: &Expr, location: &Expr) -> bool {
    match &*formula.kind {
        ExprKind::Read(_, at) | ExprKind::Acc(at) => build::same(at, location) || reads(at, location),
        ExprKind::Op(_, operands) | ExprKind::Apply(_, operands) => {
            operands.iter().any(|operand| reads(operand, location))
        }
        ExprKind::Let(_, value, body) => reads(value, location) || reads(body, location),
        ExprKind::If(condition, ..) => reads(condition, location),
        _ => false,
    }
}

/// The formula without a conjunct `acc(x)` for an `x` that `other` reads.
pub(super) fn beside(other: &Expr, formula: &Expr) -> Expr {
    match &*formula.kind {
        ExprKind::Acc(location) if reads(other, location) => build::boolean(true),
        ExprKind::Op(Op::And, conjuncts) => {
            build::and(conjuncts.iter().map(|conjunct| beside(other, conjunct)))
        }
        _ => formula.clone(),
    }
}

/// A quantifier with `let`s for the variables that its guard fixes, if there are any.
pub(super) fn as_lets(expr: &Expr) -> Option<Expr> {
    let ExprKind::Quantified { quantifier, vars, guard, body } = &*expr.kind else { return None };
    let fixed = Some(Guard::of(vars, guard).fixed).filter(|fixed| !fixed.is_empty())?;
    let fixes = |conjunct: &Expr| {
        conjunct.children().any(|side| fixed.iter().any(|(_, value)| std::ptr::eq(*value, side)))
    };
    let guard = build::and(build::conjuncts(guard).into_iter().filter(|conjunct| !fixes(conjunct)).cloned());
    let vars: Vec<Var> =
        vars.iter().filter(|var| fixed.iter().all(|(other, _)| other != var)).cloned().collect();
    let rest = match vars.is_empty() {
        true => build::ite(guard, body.clone(), build::boolean(*quantifier == Quantifier::Forall)),
        false => Expr::new(
            ExprKind::Quantified { quantifier: *quantifier, vars, guard, body: body.clone() },
            Sort::Bool,
            expr.site,
        ),
    };
    Some(fixed.iter().rfold(rest, |rest, (var, value)| build::let_in(var, (*value).clone(), rest)))
}

/// The result of an operation on numbers.
fn computed(op: Op, operands: &[Expr], sort: Sort) -> Option<Expr> {
    let number = |operand: &Expr| {
        if let ExprKind::Int(value) = &*operand.kind { Some(Value::Int(value.clone())) } else { None }
    };
    match operate(op, sort, &operands.iter().map(number).collect::<Option<Vec<_>>>()?).ok()? {
        Value::Int(value) if value.bits() < 64 => Some(Expr::new(ExprKind::Int(value), sort, Site::NAME)),
        Value::Bool(value) => Some(build::boolean(value)),
        _ => None,
    }
}

/// Without repeats, and without an `acc` of what another conjunct reads.
pub(super) fn conjunction(conjuncts: impl IntoIterator<Item = Expr>, keep: Keep) -> Expr {
    let all = build::and(conjuncts);
    let mut kept: Vec<&Expr> = Vec::new();
    for conjunct in build::conjuncts(&all) {
        if !kept.iter().any(|earlier| build::same(earlier, conjunct)) {
            kept.push(conjunct);
        }
    }
    if kept.iter().any(|conjunct| build::constant(conjunct) == Some(false))
        && (keep != Keep::ValueAndSupport || is_inert(&all))
    {
        return build::boolean(false);
    }
    let is_repeated = |conjunct: &Expr| match &*conjunct.kind {
        ExprKind::Acc(location) => {
            kept.iter().any(|other| !std::ptr::eq(*other, conjunct) && reads(other, location))
        }
        _ => false,
    };
    build::and(kept.iter().copied().filter(|conjunct| !is_repeated(conjunct)).cloned())
}
