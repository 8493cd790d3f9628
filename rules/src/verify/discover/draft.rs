//! Writes a guess down as a lemma that reads like one of the user's.

use std::cell::RefCell;
use std::sync::Arc;

use framelog_core::build;
use framelog_core::{Expr, ExprKind, Lemma, Op, Quantifier, Site, Sort, Var, VarId};

use super::shape::{Purpose, Shape};

/// The variables of some guesses, each made when it is first asked for.
#[derive(Default)]
pub(super) struct Draft {
    vars: RefCell<Vec<Var>>,
}

impl Draft {
    fn declare(&self, name: &str, sort: Sort) -> Var {
        let mut vars = self.vars.borrow_mut();
        if let Some(known) = vars.iter().find(|var| *var.name == *name && var.sort == sort) {
            return known.clone();
        }
        let var = Var { id: VarId(vars.len() as u32), name: name.into(), sort };
        vars.push(var.clone());
        var
    }

    pub(super) fn var(&self, name: &str, sort: Sort) -> Expr {
        build::var(&self.declare(name, sort))
    }

    pub(super) fn locations(&self) -> [Expr; 3] {
        ["x", "y", "z"].map(|name| self.var(name, Sort::Loc))
    }

    /// The variable for an extra parameter. Definitions that use one `family` share them, by sort and in order.
    pub(super) fn extra(&self, shape: &Shape, at: usize, family: &str) -> Expr {
        let sort = shape.definition.params[at].sort;
        let nth = shape.extras().filter(|&(other, param)| other < at && param.sort == sort).count();
        let kind = match sort {
            Sort::Loc => "p",
            Sort::Int => "n",
            Sort::Bool => "b",
            Sort::INT_SET | Sort::LOC_SET => "s",
            Sort::Multiset(_) => "m",
            Sort::Seq(_) => "q",
        };
        self.var(&format!("{kind}{family}{}", nth + 1), sort)
    }

    /// An application from `start` and, for a segment, up to `stop`.
    pub(super) fn apply(&self, shape: &Shape, start: &Expr, stop: &Expr, family: &str) -> Expr {
        apply_with(shape, start, stop, |at| self.extra(shape, at, family))
    }

    /// That `each` holds of every element.
    pub(super) fn for_all_in(&self, collection: Expr, each: impl FnOnce(Expr) -> Expr) -> Expr {
        let element = self.declare("e", Sort::Int);
        let guard = member(build::var(&element), collection);
        let body = each(build::var(&element));
        let kind = ExprKind::Quantified { quantifier: Quantifier::Forall, vars: vec![element], guard, body };
        Expr::new(kind, Sort::Bool, Site::NAME)
    }

    /// Reads a value once, outside whatever quantifier the body has.
    pub(super) fn bind(&self, value: Expr, body: impl FnOnce(&Expr) -> Expr) -> Expr {
        let var = self.declare("v", value.sort);
        build::let_in(&var, value, body(&build::var(&var)))
    }

    pub(super) fn lemma(
        &self,
        name: String,
        requires: impl IntoIterator<Item = Expr>,
        ensures: Expr,
    ) -> Arc<Lemma> {
        let requires = build::and(requires);
        let is_param = |var: &&Var| {
            !["e", "v"].contains(&&*var.name)
                && [&requires, &ensures].iter().any(|part| build::mentions(part, var))
        };
        let params = self.vars.borrow().iter().filter(is_param).cloned().collect();
        Arc::new(Lemma { name: name.into(), params, requires, ensures })
    }
}

pub(super) fn apply_with(shape: &Shape, start: &Expr, stop: &Expr, extra: impl Fn(usize) -> Expr) -> Expr {
    let args = shape.purposes.iter().enumerate().map(|(at, purpose)| match purpose {
        Purpose::Start => start.clone(),
        Purpose::Stop => stop.clone(),
        _ => extra(at),
    });
    build::apply(shape.name(), args.collect(), shape.sort())
}

pub(super) fn member(element: Expr, collection: Expr) -> Expr {
    build::relation(Op::Member, element, collection)
}

pub(super) fn outside(location: &Expr, formula: &Expr) -> Expr {
    build::not(member(location.clone(), build::sp(formula.clone())))
}

pub(super) fn differ(a: &Expr, b: &Expr) -> Expr {
    build::not(build::eq(a.clone(), b.clone()))
}

/// That the support of the whole is the union of the parts'.
pub(super) fn supports_add_up(whole: &Expr, parts: &[&Expr]) -> Expr {
    let union = |a, b| build::op(Op::Union, vec![a, b], Sort::LOC_SET);
    let sum = parts.iter().map(|&part| build::sp(part.clone())).reduce(union);
    build::eq(build::sp(whole.clone()), sum.unwrap_or_else(|| Expr::default_of(Sort::LOC_SET, Site::NAME)))
}

/// How an element may stand to a bound.
#[derive(Clone, Copy)]
pub(super) struct Order {
    op: Op,
    bound_is_above: bool,
}

impl Order {
    /// Below and above, each strict first.
    pub(super) const ALL: [[Order; 2]; 2] = [
        [Order { op: Op::Lt, bound_is_above: true }, Order { op: Op::Le, bound_is_above: true }],
        [Order { op: Op::Lt, bound_is_above: false }, Order { op: Op::Le, bound_is_above: false }],
    ];

    pub(super) fn of(self, element: Expr, bound: &Expr) -> Expr {
        let (low, high) =
            if self.bound_is_above { (element, bound.clone()) } else { (bound.clone(), element) };
        build::relation(self.op, low, high)
    }

    pub(super) fn word(self) -> &'static str {
        if self.bound_is_above { "below" } else { "above" }
    }
}
