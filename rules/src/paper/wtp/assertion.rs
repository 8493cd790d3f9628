//! The formulas between statements.
//!
//! The rules add conjuncts such as `x ∈ Sp(β)`. Taken as they stand, each would hold all that were added before, and
//! double the formula. But such a conjunct reads only what β does, so it is marked as an *aside* and left out of
//! later supports.

use framelog_core::build;
use framelog_core::{DefinitionKind, Expr, ExprKind, Op, Site, Sort};

use super::rewriting::Context;
use super::{Line, Refusal, Result};
use crate::paper::ford::as_set;
use framelog_core::support::syntax::Support;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aside {
    /// Where the assertion holds, the rest of it reads all that this does.
    Condition,
    /// From `assert` or `assume`, which may read anything.
    Claim,
}

impl Aside {
    /// An aside is the application of a symbol that no text can name.
    fn symbol(self) -> &'static str {
        if self == Aside::Condition { "(condition)" } else { "(claim)" }
    }

    pub(super) fn of(expr: &Expr) -> Option<(Aside, &Expr)> {
        let ExprKind::Symbol(name, operands) = &*expr.kind else { return None };
        [Aside::Condition, Aside::Claim]
            .into_iter()
            .find(|kind| kind.symbol() == &**name)
            .map(|kind| (kind, &operands[0]))
    }
}

pub(super) fn aside(kind: Aside, formula: Expr) -> Expr {
    match build::constant(&formula) {
        Some(_) => formula,
        None => Expr::new(ExprKind::Symbol(kind.symbol().into(), vec![formula]), Sort::Bool, Site::NAME),
    }
}

/// Makes plain conjuncts of the asides of these kinds, and drops the others.
pub(super) fn keeping(kinds: &[Aside], assertion: &Expr) -> Expr {
    match (Aside::of(assertion), &*assertion.kind) {
        (Some((kind, formula)), _) if kinds.contains(&kind) => formula.clone(),
        (Some(_), _) => build::boolean(true),
        (_, ExprKind::Op(Op::And, conjuncts)) => {
            build::and(conjuncts.iter().map(|conjunct| keeping(kinds, conjunct)))
        }
        _ => build::map_children(assertion, |child| keeping(kinds, child)),
    }
}

pub(super) fn shown(line: Line) -> Line {
    match line {
        Line::Holds(assertion) => Line::Holds(keeping(&[Aside::Condition, Aside::Claim], &assertion)),
        other => other,
    }
}

/// A variable or a constant.
pub(super) fn is_atom(expr: &Expr) -> bool {
    expr.children().next().is_none() && !matches!(*expr.kind, ExprKind::Apply(..))
}

/// Whether the support holds this part in every state, by its very form.
pub(super) fn evidently_holds(support: &Support, part: &Support) -> bool {
    match (support, part) {
        (_, Support::Union(parts)) => parts.iter().all(|part| evidently_holds(support, part)),
        _ if support.is_same(part) => true,
        (Support::Union(parts), _) => parts.iter().any(|own| evidently_holds(own, part)),
        (Support::If(_, then, otherwise), _) => {
            evidently_holds(then, part) && evidently_holds(otherwise, part)
        }
        (Support::Let(_, _, body), _) => evidently_holds(body, part),
        _ => false,
    }
}

impl Context {
    pub(super) fn support(&self, assertion: &Expr) -> Support {
        Support::of(&keeping(&[], assertion), &self.dependence)
    }

    pub(super) fn as_set(&self, support: &Support) -> Result<Expr> {
        as_set(support, &self.theory, &self.dependence).ok_or(Refusal::Quantifier(self.site))
    }

    /// What is owned where the assertion holds.
    pub(super) fn owned(&self, assertion: &Expr) -> Result<Expr> {
        self.as_set(&self.support(assertion))
    }

    pub(super) fn evidently_reads(&self, formula: &Expr, location: &Expr) -> bool {
        evidently_holds(&self.support(formula), &Support::Cell(location.clone()))
    }

    /// The condition that the code reads only what the assertion owns.
    pub(super) fn may_read(&self, code: &Expr, assertion: &Expr) -> Result<Expr> {
        let read = self.support(code);
        if read.is_empty() {
            return Ok(build::boolean(true));
        }
        Ok(aside(Aside::Condition, self.includes(&self.support(assertion), &read)?))
    }

    pub(super) fn includes(&self, owned: &Support, read: &Support) -> Result<Expr> {
        let parts = if let Support::Union(parts) = read { &parts[..] } else { std::slice::from_ref(read) };
        Ok(
            match &parts.iter().filter(|part| !evidently_holds(owned, part)).cloned().collect::<Vec<_>>()[..]
            {
                [] => build::boolean(true),
                [Support::Cell(location)] => {
                    build::relation(Op::Member, location.clone(), self.as_set(owned)?)
                }
                open => build::relation(
                    Op::Subset,
                    self.as_set(&Support::Union(open.to_vec()))?,
                    self.as_set(owned)?,
                ),
            },
        )
    }

    /// β ∧ x ∈ Sp(β)
    pub(super) fn owning(&mut self, location: &Expr, assertion: &Expr) -> Result<Expr> {
        let assertion = self.expose(location, assertion);
        Ok(build::and([self.may_read(&build::acc(location.clone()), &assertion)?, assertion]))
    }

    /// Unfolds the predicates that start at an owned location, so that the rest of them is often left as it is.
    fn expose(&mut self, location: &Expr, assertion: &Expr) -> Expr {
        match &*assertion.kind {
            ExprKind::Apply(name, args) if args.iter().any(|arg| build::same(arg, location)) => {
                let definition = self.theory.definitions[name].clone();
                let bound = definition
                    .params
                    .iter()
                    .zip(args)
                    .map(|(param, arg)| (param, self.fresh.var(&param.name, param.sort), arg));
                let bound: Vec<_> = bound.collect();
                let body = bound.iter().fold(definition.body.clone(), |body, (param, var, _)| {
                    build::let_in(param, build::var(var), body)
                });
                let body =
                    bound.iter().rfold(body, |body, (_, var, arg)| build::let_in(var, (*arg).clone(), body));
                let unfolded = self.simplify_owning(location, &body);
                let is_useful =
                    definition.kind == DefinitionKind::Predicate && self.evidently_reads(&unfolded, location);
                if is_useful { unfolded } else { assertion.clone() }
            }
            _ => map_conjuncts(
                assertion,
                |part, must_hold| if must_hold { self.expose(location, part) } else { part.clone() },
            ),
        }
    }
}

/// Replaces each immediate subexpression of a formula, which is told whether the formula holds only if it does.
pub(super) fn map_conjuncts(formula: &Expr, mut map: impl FnMut(&Expr, bool) -> Expr) -> Expr {
    let mut position = 0;
    build::map_children(formula, |child| {
        position += 1;
        let must_hold = match *formula.kind {
            ExprKind::Op(Op::And | Op::Star, _) => true,
            ExprKind::If(..) | ExprKind::Let(..) => position > 1,
            _ => false,
        };
        map(child, must_hold)
    })
}
