//! Visits the expressions of the tree.

use framelog_core::Name;

use crate::annotation::tree::{Formula, FormulaKind};
use crate::tree::{Expr, ExprKind, Statement, StatementKind};

pub(crate) type Visit<'v, 'u> = &'v mut dyn FnMut(&'u Expr);

pub(crate) fn statement<'u>(whole: &'u Statement, visit: Visit<'_, 'u>) {
    let (exprs, inner): (Vec<&Expr>, Vec<&Statement>) = match &whole.kind {
        StatementKind::Expr(it) => (vec![it], Vec::new()),
        StatementKind::Declare(_, it) | StatementKind::Return(it) => (it.iter().collect(), Vec::new()),
        StatementKind::Block(all) => (Vec::new(), all.iter().collect()),
        StatementKind::If(condition, then, otherwise) => {
            (vec![condition], [&**then].into_iter().chain(otherwise.as_deref()).collect())
        }
        StatementKind::Loop(it) => (it.condition.iter().chain(&it.step).collect(), vec![&it.body]),
        StatementKind::Switch(subject, all) => (vec![subject], all.iter().collect()),
        _ => return,
    };
    exprs.into_iter().for_each(|it| expr(it, visit));
    inner.into_iter().for_each(|it| statement(it, visit));
}

pub(crate) fn expr<'u>(whole: &'u Expr, visit: Visit<'_, 'u>) {
    use ExprKind::*;
    visit(whole);
    let operands = match &*whole.kind {
        Int(_) | String(_) | Local(_) | Global(_) | Function(_) | Unsupported(_) => return,
        Member(a, _)
        | Deref(a)
        | AddressOf(a)
        | Unary(_, a)
        | Increment { operand: a, .. }
        | Cast(a)
        | CompoundLiteral(a) => vec![a],
        Index(a, b) | Binary(_, a, b) | Comma(a, b) | Assign(a, b) | CompoundAssign(_, a, b) => vec![a, b],
        Conditional(a, b, c) => vec![a, b, c],
        Call(callee, args) => [callee].into_iter().chain(args).collect(),
        Initialiser(parts) => parts.iter().map(|(_, part)| part).collect(),
        Statements(all) => return all.iter().for_each(|it| statement(it, visit)),
    };
    operands.into_iter().for_each(|it| expr(it, visit));
}

/// The names that a formula applies.
pub(crate) fn applied<'u>(whole: &'u Formula, found: &mut Vec<&'u Name>) {
    use FormulaKind::*;
    let operands = match &*whole.kind {
        Bool(_) | Int(_) => return,
        Name(name, _) => return found.push(name),
        Apply(ident, args) => {
            found.push(&ident.name);
            args.iter().collect()
        }
        Member(a, _) | Deref(a) | AddressOf(a) | SizeOf(a) | Cast(_, a) | Unary(_, a) => vec![a],
        Index(a, b) | Binary(_, a, b) | Implies(a, b) | Iff(a, b) | In(a, b) | Let(_, _, a, b) => vec![a, b],
        Range(a, b, c) | Conditional(a, b, c) => vec![a, b, c],
        Chain(_, all) | Collection(_, all) => all.iter().collect(),
        Quantified { guard, body, .. } => guard.iter().chain([body]).collect(),
    };
    operands.into_iter().for_each(|it| applied(it, found));
}
