//! Makes the formulas that the rules produce shorter. Every bound variable is renamed on the way, so that `let`s can be
//! moved without capturing anything.

use framelog_frontend::build;
use framelog_frontend::core::{Expr, ExprKind, Name, Op, Quantifier, Site, Sort, Var, VarId};
use framelog_frontend::dependence::fixed_by_guard;
use rustc_hash::{FxHashMap, FxHashSet};

use super::assertion::{Aside, aside, is_atom};
use super::rewriting::Context;
use crate::fresh::Fresh;
use crate::reference::{Value, operate};

/// What must stay as it is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keep {
    ValueAndSupport,
    /// The value and, where that is true, the support.
    Truth,
    Value,
}

struct Simplifier<'a> {
    fresh: &'a mut Fresh,
    /// A location that is known not to be nil.
    owned: Option<&'a Expr>,
    uses: FxHashMap<VarId, usize>,
    values: FxHashMap<VarId, Expr>,
    /// The new variables that have been used.
    used: FxHashSet<VarId>,
    /// The reads that enclosing `let`s have made, within the innermost support that is observed.
    known: FxHashMap<(Name, VarId), Expr>,
}

impl Context {
    /// For an assertion, whose support matters only where it holds.
    pub(super) fn simplify(&mut self, assertion: &Expr) -> Expr {
        run(&mut self.fresh, None, assertion, Keep::Truth)
    }

    pub(super) fn simplify_owning(&mut self, location: &Expr, assertion: &Expr) -> Expr {
        run(&mut self.fresh, Some(location), assertion, Keep::Truth)
    }

    pub(super) fn simplify_exactly(&mut self, expr: &Expr) -> Expr {
        run(&mut self.fresh, None, expr, Keep::ValueAndSupport)
    }

    /// The support may shrink.
    pub(super) fn simplify_value(&mut self, expr: &Expr) -> Expr {
        run(&mut self.fresh, None, expr, Keep::Value)
    }
}

/// The second pass finds the variables that the first has left unused.
fn run(fresh: &mut Fresh, owned: Option<&Expr>, expr: &Expr, keep: Keep) -> Expr {
    (0..2).fold(expr.clone(), |expr, _| {
        let (mut uses, values, used, known): (FxHashMap<VarId, usize>, _, _, _) = Default::default();
        for part in expr.descendants() {
            if let ExprKind::Var(var) = &*part.kind {
                *uses.entry(var.id).or_default() += 1;
            }
        }
        Simplifier { fresh, owned, uses, values, used, known }.expr(&expr, keep)
    })
}

/// Whether it has no support and calls nothing, so that it can be moved or dropped.
fn is_inert(expr: &Expr) -> bool {
    match *expr.kind {
        ExprKind::Old(_) => true,
        ExprKind::Read(..) | ExprKind::Acc(_) | ExprKind::Apply(..) => false,
        _ => expr.children().all(is_inert),
    }
}

/// The field and the variable of `x.f`.
fn plain_read(expr: &Expr) -> Option<(Name, VarId)> {
    let ExprKind::Read(field, location) = &*expr.kind else { return None };
    if let ExprKind::Var(var) = &*location.kind { Some((field.clone(), var.id)) } else { None }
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
fn beside(other: &Expr, formula: &Expr) -> Expr {
    match &*formula.kind {
        ExprKind::Acc(location) if reads(other, location) => build::boolean(true),
        ExprKind::Op(Op::And, conjuncts) => {
            build::and(conjuncts.iter().map(|conjunct| beside(other, conjunct)))
        }
        _ => formula.clone(),
    }
}

/// A quantifier with `let`s for the variables that its guard fixes, if there are any.
fn as_lets(expr: &Expr) -> Option<Expr> {
    let ExprKind::Quantified { quantifier, vars, guard, body } = &*expr.kind else { return None };
    let fixed = Some(fixed_by_guard(vars, guard)).filter(|fixed| !fixed.is_empty())?;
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

/// Takes the `let`s off the front of a term.
fn peel(mut term: Expr, bindings: &mut Vec<(Var, Expr)>) -> Expr {
    while let (ExprKind::Let(var, value, body), false) = (&*term.kind.clone(), term.sort == Sort::Bool) {
        bindings.push((var.clone(), value.clone()));
        term = body.clone();
    }
    term
}

impl Simplifier<'_> {
    fn expr(&mut self, expr: &Expr, keep: Keep) -> Expr {
        let operand = if keep == Keep::Value { Keep::Value } else { Keep::ValueAndSupport };
        if let Some((kind, formula)) = Aside::of(expr) {
            return aside(kind, self.expr(formula, Keep::Value));
        }
        match &*expr.kind {
            ExprKind::Var(var) => self.mention(self.values.get(&var.id).unwrap_or(expr).clone()),
            ExprKind::Let(var, value, body) => {
                let mut bindings = Vec::new();
                let value = peel(self.expr(value, operand), &mut bindings);
                let value = if is_atom(&value)
                    || (is_inert(&value) && self.uses.get(&var.id).is_none_or(|&uses| uses == 1))
                {
                    value
                } else {
                    bindings.push((self.fresh.var(&var.name, var.sort), value));
                    build::var(&bindings[bindings.len() - 1].0)
                };
                let reads: Vec<_> = bindings
                    .iter()
                    .filter_map(|(var, value)| Some((plain_read(value)?, build::var(var))))
                    .collect();
                self.known.extend(reads.iter().cloned());
                let body = self.with_values([(var.id, value)], |this| this.expr(body, keep));
                reads.iter().for_each(|(read, _)| _ = self.known.remove(read));
                self.bind(bindings, body, keep)
            }
            ExprKind::Quantified { .. } if let Some(lets) = as_lets(expr) => self.expr(&lets, keep),
            ExprKind::Quantified { quantifier, vars, guard, body } => {
                let new: Vec<Var> = vars.iter().map(|var| self.fresh.var(&var.name, var.sort)).collect();
                let renamed = vars.iter().zip(&new).map(|(var, new)| (var.id, build::var(new)));
                let [guard, body] = self.with_values(renamed, |this| {
                    [guard, body].map(|part| this.expr(part, Keep::ValueAndSupport))
                });
                Expr::new(
                    ExprKind::Quantified { quantifier: *quantifier, vars: new, guard, body },
                    expr.sort,
                    expr.site,
                )
            }
            ExprKind::If(condition, then, otherwise) => self.conditional(condition, [then, otherwise], keep),
            ExprKind::Op(Op::And, conjuncts) => {
                conjunction(conjuncts.iter().map(|conjunct| self.expr(conjunct, keep)), keep)
            }
            ExprKind::Sp(_) | ExprKind::Old(_) | ExprKind::Op(Op::Star, _) => self.observed(expr, keep),
            _ => {
                let mut bindings = Vec::new();
                let children =
                    expr.children().map(|child| peel(self.expr(child, operand), &mut bindings)).collect();
                let node = self.node(build::with_children(expr, children), keep);
                self.bind(bindings, node, keep)
            }
        }
    }

    fn mention(&mut self, value: Expr) -> Expr {
        self.used.extend(
            value
                .descendants()
                .filter_map(|part| if let ExprKind::Var(var) = &*part.kind { Some(var.id) } else { None }),
        );
        value
    }

    fn with_values<T>(
        &mut self,
        values: impl IntoIterator<Item = (VarId, Expr)>,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let hidden: Vec<_> =
            values.into_iter().map(|(id, value)| (id, self.values.insert(id, value))).collect();
        let result = body(self);
        for (id, value) in hidden {
            match value {
                Some(value) => self.values.insert(id, value),
                None => self.values.remove(&id),
            };
        }
        result
    }

    /// A variable that is not used leaves only what its value reads.
    fn bind(&mut self, bindings: Vec<(Var, Expr)>, body: Expr, keep: Keep) -> Expr {
        bindings.into_iter().rfold(body, |body, (var, value)| match &*value.kind {
            _ if keep != Keep::ValueAndSupport && build::constant(&body) == Some(false) => body,
            _ if matches!(&*body.kind, ExprKind::Var(only) if *only == var) => value,
            _ if self.used.contains(&var.id) => build::let_in(&var, value.clone(), beside(&value, &body)),
            _ if keep == Keep::Value || is_inert(&value) => body,
            ExprKind::Read(_, location) if body.sort == Sort::Bool => {
                conjunction([build::acc(location.clone()), body], keep)
            }
            ExprKind::Op(_, operands) if body.sort == Sort::Bool => {
                let unused = operands
                    .iter()
                    .map(|operand| (Var { sort: operand.sort, ..var.clone() }, operand.clone()));
                self.bind(unused.collect(), body, keep)
            }
            _ => build::let_in(&var, value, body),
        })
    }

    fn conditional(&mut self, condition: &Expr, branches: [&Expr; 2], keep: Keep) -> Expr {
        let condition =
            self.expr(condition, if keep == Keep::Value { Keep::Value } else { Keep::ValueAndSupport });
        if let Some(holds) = build::constant(&condition) {
            return self.expr(branches[usize::from(!holds)], keep);
        }
        let [then, otherwise] = branches.map(|branch| self.expr(branch, keep));
        match (keep, build::constant(&then), build::constant(&otherwise)) {
            _ if build::same(&then, &otherwise) && (keep == Keep::Value || is_inert(&condition)) => then,
            (Keep::Truth, None, Some(false)) => conjunction([condition, then], keep),
            (Keep::Truth, Some(false), None) => conjunction([build::not(condition), otherwise], keep),
            _ => build::ite(condition, then, otherwise),
        }
    }

    /// `sp`, `**` and `old`, for which what is read around them does not count.
    fn observed(&mut self, expr: &Expr, keep: Keep) -> Expr {
        let inner = match (&*expr.kind, keep) {
            (ExprKind::Old(_), _) => Keep::Value,
            (ExprKind::Op(..), Keep::Truth | Keep::Value) => Keep::Truth,
            _ => Keep::ValueAndSupport,
        };
        let known = std::mem::take(&mut self.known);
        let mut operands: Vec<Expr> = expr.children().map(|operand| self.expr(operand, inner)).collect();
        self.known = known;
        match &*expr.kind {
            ExprKind::Op(..) => {
                let (facts, parts): (Vec<Expr>, Vec<Expr>) = operands.into_iter().partition(is_inert);
                conjunction(facts.into_iter().chain([build::star(parts)]), keep)
            }
            ExprKind::Sp(_) if is_inert(&operands[0]) => Expr::default_of(Sort::LocSet, Site::NAME),
            ExprKind::Old(_) if is_inert(&operands[0]) => operands.remove(0),
            _ => build::with_children(expr, operands),
        }
    }

    /// An operation whose operands are simplified.
    fn node(&mut self, expr: Expr, keep: Keep) -> Expr {
        let may_drop = |operand: &Expr| keep == Keep::Value || is_inert(operand);
        let is_empty =
            |set: &Expr| matches!(&*set.kind, ExprKind::Op(Op::Collection, elements) if elements.is_empty());
        let is_owned = |location: &Expr, nil: &Expr| {
            *nil.kind == ExprKind::Nil && self.owned.is_some_and(|owned| build::same(owned, location))
        };
        let (op, operands) = match &*expr.kind {
            ExprKind::Op(op, operands) => (*op, &operands[..]),
            ExprKind::Acc(_) if keep == Keep::Value => {
                return build::boolean(true);
            }
            _ => {
                return plain_read(&expr)
                    .and_then(|read| self.known.get(&read).cloned())
                    .map_or(expr, |var| self.mention(var));
            }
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
            (Op::Eq | Op::Le | Op::Subset, [a, b]) if build::same(a, b) && may_drop(a) => {
                build::boolean(true)
            }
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
                    .map(|other| self.node(build::eq(element.clone(), other.clone()), keep))
                    .collect();
                self.node(build::op(Op::Or, equations, Sort::Bool), keep)
            }
            _ => computed(op, operands, expr.sort).unwrap_or(expr),
        }
    }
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
fn conjunction(conjuncts: impl IntoIterator<Item = Expr>, keep: Keep) -> Expr {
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
