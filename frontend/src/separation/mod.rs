//! The paper's precise separation logic, its precision predicate and its translation to Frame Logic.

mod exists;

use framelog_core::build;
use framelog_core::{Expr, ExprKind, Name, Op, Site, Sort, Var};

/// A formula of the precise fragment. Its expressions read no field, except where stated.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub kind: FormulaKind,
    pub site: Site,
}

#[derive(Clone, Debug)]
pub(crate) enum FormulaKind {
    /// Holds on any heaplet.
    Stack(Expr),
    /// Holds on the empty heaplet.
    Emp,
    /// The heaplet is this location, and the formula, which reads only it, holds.
    Cell(Expr, Expr),
    If(Expr, Box<Formula>, Box<Formula>),
    And(Vec<Formula>),
    Star(Vec<Formula>),
    Predicate(Name, Vec<Expr>),
    /// The value may be a field of a cell of the body, which makes this the paper's guarded `exists`.
    Let(Var, Expr, Box<Formula>),
}

pub(crate) struct Translation {
    /// The paper's T. It holds where the formula does on some heaplet, and its support is then the least one.
    pub formula: Expr,
    /// The paper's P: whether the formula holds on at most one heaplet.
    pub precise: Expr,
    /// It has the support of `formula` but repeats nothing, so that nested conjunctions do not explode.
    skeleton: Expr,
}

impl Formula {
    pub(crate) fn translate(&self) -> Translation {
        let (yes, no) = (build::boolean(true), build::boolean(false));
        let (formula, precise, skeleton) = match &self.kind {
            FormulaKind::Stack(formula) => (formula.clone(), no, yes),
            FormulaKind::Emp => (yes.clone(), yes.clone(), yes),
            FormulaKind::Cell(location, contents) => (contents.clone(), yes, build::acc(location.clone())),
            FormulaKind::Predicate(name, args) => {
                let application = build::apply(name, args.clone(), Sort::Bool);
                (application.clone(), yes, application)
            }
            FormulaKind::If(condition, then, otherwise) => {
                let (then, otherwise) = (then.translate(), otherwise.translate());
                let choose = |a: Expr, b: Expr| match build::constant(&a) {
                    Some(value) if build::constant(&b) == Some(value) => a,
                    _ => build::ite(condition.clone(), a, b),
                };
                (
                    choose(then.formula, otherwise.formula),
                    choose(then.precise, otherwise.precise),
                    choose(then.skeleton, otherwise.skeleton),
                )
            }
            FormulaKind::Let(var, value, body) => {
                let body = body.translate();
                let bind = |expr: Expr| match build::mentions(&expr, var) {
                    true => build::let_in(var, value.clone(), expr),
                    false => expr,
                };
                (bind(body.formula), bind(body.precise), bind(body.skeleton))
            }
            FormulaKind::Star(operands) => {
                let parts: Vec<Translation> = operands.iter().map(Formula::translate).collect();
                let formula = build::star(parts.iter().map(|part| part.formula.clone()));
                (formula, precision(&parts, false), skeleton(&parts))
            }
            FormulaKind::And(operands) => {
                let parts: Vec<Translation> = operands.iter().map(Formula::translate).collect();
                let mut formulas: Vec<Expr> = parts.iter().map(|part| part.formula.clone()).collect();
                formulas.dedup_by(|a, b| build::same(a, b));
                formulas.extend(agreement(&parts));
                (build::and(formulas), precision(&parts, true), skeleton(&parts))
            }
        };
        Translation { formula: located(formula, self.site), precise, skeleton }
    }
}

/// Gives a site to what the translation made up, so that a failure in it points at the formula.
fn located(expr: Expr, site: Site) -> Expr {
    if expr.site != Site::NAME || site == Site::NAME {
        return expr;
    }
    Expr { site, ..build::map_children(&expr, |child| located(child.clone(), site)) }
}

/// Whether any part is precise, or all are.
fn precision(parts: &[Translation], any: bool) -> Expr {
    if parts.iter().any(|part| build::constant(&part.precise) == Some(any)) {
        return build::boolean(any);
    }
    let each = parts.iter().map(|part| part.precise.clone());
    if any { build::or(each) } else { build::and(each) }
}

fn skeleton(parts: &[Translation]) -> Expr {
    let mut skeletons: Vec<Expr> = parts.iter().map(|part| part.skeleton.clone()).collect();
    skeletons.dedup_by(|a, b| build::same(a, b));
    build::and(skeletons)
}

/// The conjuncts share one heaplet, so the support of a precise one holds those of all.
fn agreement(parts: &[Translation]) -> Vec<Expr> {
    let always = |part: &Translation| build::constant(&part.precise) == Some(true);
    let support = |part: &Translation| match *part.skeleton.kind {
        ExprKind::Bool(_) => Expr::default_of(Sort::LOC_SET, Site::NAME),
        _ => build::sp(part.skeleton.clone()),
    };
    let within = |inner: &Translation, outer: &Translation| {
        let trivial =
            build::constant(&inner.skeleton).is_some() || build::same(&inner.skeleton, &outer.skeleton);
        (!trivial && build::constant(&outer.precise) != Some(false)).then(|| {
            build::implies(outer.precise.clone(), build::relation(Op::Subset, support(inner), support(outer)))
        })
    };
    match parts.iter().find(|part| always(part)) {
        // Comparing each with one that is always precise implies the rest.
        Some(anchor) => parts
            .iter()
            .filter(|part| !build::same(&part.skeleton, &anchor.skeleton))
            .flat_map(|part| match always(part) {
                true => [Some(build::eq(support(anchor), support(part))), None],
                false => [within(part, anchor), within(anchor, part)],
            })
            .flatten()
            .collect(),
        None => {
            let all = Translation {
                skeleton: skeleton(parts),
                formula: build::boolean(true),
                precise: build::boolean(false),
            };
            parts.iter().filter_map(|part| within(&all, part)).collect()
        }
    }
}
