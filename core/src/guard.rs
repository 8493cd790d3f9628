//! What the guard of a quantifier says of its variables.

use rustc_hash::FxHashSet;

use crate::{Expr, ExprKind, Op, Var, VarId, build};

/// A guard's conjuncts, sorted by what they do.
pub struct Guard<'e> {
    /// The variables that conjuncts `v == e` fix, with their values. A value mentions no quantified variable but
    /// those before it in this list.
    pub fixed: Vec<(&'e Var, &'e Expr)>,
    /// The other variables.
    pub open: Vec<&'e Var>,
    /// The other conjuncts.
    pub rest: Vec<&'e Expr>,
}

impl<'e> Guard<'e> {
    pub fn of(vars: &'e [Var], guard: &'e Expr) -> Self {
        let mut open: FxHashSet<VarId> = vars.iter().map(|var| var.id).collect();
        let (mut fixed, mut rest) = (Vec::new(), build::conjuncts(guard));
        loop {
            let before = fixed.len();
            rest.retain(|conjunct| {
                let equation = equation(conjunct, &open).inspect(|(var, _)| _ = open.remove(&var.id));
                fixed.extend(equation);
                equation.is_none()
            });
            if fixed.len() == before {
                return Self {
                    fixed,
                    open: vars.iter().filter(|var| open.contains(&var.id)).collect(),
                    rest,
                };
            }
        }
    }

    /// The collection `s` of a conjunct `var in s`, if it mentions no open variable but those before `var`.
    pub fn range(&self, var: &Var) -> Option<&'e Expr> {
        let later = || self.open.iter().skip_while(|other| other.id != var.id);
        self.rest.iter().find_map(|conjunct| match &*conjunct.kind {
            ExprKind::Op(Op::Member, sides)
                if matches!(&*sides[0].kind, ExprKind::Var(element) if element.id == var.id)
                    && !later().any(|other| build::mentions(&sides[1], other)) =>
            {
                Some(&sides[1])
            }
            _ => None,
        })
    }
}

/// An open variable, and a value without any, that the conjunct says are equal.
fn equation<'e>(conjunct: &'e Expr, open: &FxHashSet<VarId>) -> Option<(&'e Var, &'e Expr)> {
    let ExprKind::Op(Op::Eq, sides) = &*conjunct.kind else { return None };
    let as_open = |expr: &'e Expr| match &*expr.kind {
        ExprKind::Var(var) if open.contains(&var.id) => Some(var),
        _ => None,
    };
    [(&sides[0], &sides[1]), (&sides[1], &sides[0])].into_iter().find_map(|(left, value)| {
        as_open(left).filter(|_| value.descendants().all(|part| as_open(part).is_none())).zip(Some(value))
    })
}
