//! Makes the formulas that the rules produce shorter. Every bound variable is renamed on the way, so that `let`s can be
//! moved without capturing anything.

use framelog_core::build;
use framelog_core::{Expr, ExprKind, Name, Op, Site, Sort, Var, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::assertion::{Aside, aside, is_atom};
use super::identities::{Keep, as_lets, beside, conjunction, is_inert, operation};
use super::rewriting::Context;
use crate::paper::fresh::Fresh;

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

/// The field and the variable of `x.f`.
fn plain_read(expr: &Expr) -> Option<(Name, VarId)> {
    let ExprKind::Read(field, location) = &*expr.kind else { return None };
    if let ExprKind::Var(var) = &*location.kind { Some((field.clone(), var.id)) } else { None }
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
        if let Some((kind, formula)) = Aside::of(expr) {
            return aside(kind, self.expr(formula, Keep::Value));
        }
        match &*expr.kind {
            ExprKind::Var(var) => self.mention(self.values.get(&var.id).unwrap_or(expr).clone()),
            ExprKind::Let(var, value, body) => self.let_binding(var, value, body, keep),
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
                let children = expr
                    .children()
                    .map(|child| peel(self.expr(child, keep.of_operand()), &mut bindings))
                    .collect();
                let node = operation(build::with_children(expr, children), keep, self.owned);
                let known = plain_read(&node).and_then(|read| self.known.get(&read).cloned());
                let node = known.map_or(node, |var| self.mention(var));
                self.bind(bindings, node, keep)
            }
        }
    }

    /// Writes the value out if it is an atom, or if it is inert and used at most once.
    fn let_binding(&mut self, var: &Var, value: &Expr, body: &Expr, keep: Keep) -> Expr {
        let mut bindings = Vec::new();
        let value = peel(self.expr(value, keep.of_operand()), &mut bindings);
        let value = if is_atom(&value)
            || (is_inert(&value) && self.uses.get(&var.id).is_none_or(|&uses| uses == 1))
        {
            value
        } else {
            bindings.push((self.fresh.var(&var.name, var.sort), value));
            build::var(&bindings[bindings.len() - 1].0)
        };
        let reads: Vec<_> =
            bindings.iter().filter_map(|(var, value)| Some((plain_read(value)?, build::var(var)))).collect();
        self.known.extend(reads.iter().cloned());
        let body = self.with_values([(var.id, value)], |this| this.expr(body, keep));
        reads.iter().for_each(|(read, _)| _ = self.known.remove(read));
        self.bind(bindings, body, keep)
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
        let condition = self.expr(condition, keep.of_operand());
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
            ExprKind::Sp(_) if is_inert(&operands[0]) => Expr::default_of(Sort::LOC_SET, Site::NAME),
            ExprKind::Old(_) if is_inert(&operands[0]) => operands.remove(0),
            _ => build::with_children(expr, operands),
        }
    }
}
