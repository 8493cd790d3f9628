//! The paper's section "Definitions of MW Primitives: Mutation". MW(β) has, before `x.f = y`, the value and the support
//! that β has after it.

use framelog_core::build;
use framelog_core::{Definition, Expr, ExprKind, Name, Op, Sort};
use rustc_hash::FxHashMap;

use super::assertion::map_conjuncts;
use super::rewriting::{Context, Rewritten};

struct Mutation<'a> {
    context: &'a mut Context,
    field: &'a Name,
    /// Within a rewritten definition these are its last two parameters.
    x: Expr,
    y: Expr,
    rewritten: Rewritten,
    reads_field: FxHashMap<Name, bool>,
}

impl Context {
    /// `x` and `y` are variables or constants.
    pub(super) fn mutation(&mut self, x: &Expr, field: &Name, y: &Expr, assertion: &Expr) -> Expr {
        let (at, to) = (self.fresh.var("at", Sort::Loc), self.fresh.var("to", y.sort));
        let (rewritten, reads_field) = Default::default();
        let mut mutation =
            Mutation { context: self, field, x: x.clone(), y: y.clone(), rewritten, reads_field };
        let before = mutation.conjunct(assertion);

        (mutation.x, mutation.y) = (build::var(&at), build::var(&to));
        let mut definitions = Vec::new();
        while let Some((original, name)) = mutation.rewritten.pending.pop() {
            let params = [&original.params[..], &[at.clone(), to.clone()]].concat();
            definitions.push(Definition {
                name,
                params,
                body: mutation.expr(&original.body),
                ..(*original).clone()
            });
        }
        self.define(definitions);
        before
    }
}

impl Mutation<'_> {
    /// For a formula whose support matters only where it holds. By the Frame Theorem, what must be apart from `x` is
    /// the same before the store and after.
    fn conjunct(&mut self, formula: &Expr) -> Expr {
        match &*formula.kind {
            ExprKind::Op(Op::Star, parts)
                if let Some(owner) =
                    parts.iter().position(|part| self.context.evidently_reads(part, &self.x)) =>
            {
                let mut parts = parts.clone();
                parts[owner] = self.conjunct(&parts[owner]);
                build::with_children(formula, parts)
            }
            ExprKind::Op(..) | ExprKind::If(..) | ExprKind::Let(..) => map_conjuncts(
                formula,
                |part, must_hold| if must_hold { self.conjunct(part) } else { self.expr(part) },
            ),
            _ => self.expr(formula),
        }
    }

    /// β[λz. ite(z = x : ite(f(x) = f(x) : y, y), f(z)) / f]. A `let` keeps z in the support as well as the paper's
    /// tautology does.
    fn expr(&mut self, expr: &Expr) -> Expr {
        match &*expr.kind {
            ExprKind::Old(_) => expr.clone(),
            ExprKind::Read(field, location) if field == self.field => {
                let (z, before) =
                    (self.context.fresh.var("z", Sort::Loc), self.context.fresh.var(field, expr.sort));
                let value = build::ite(
                    build::eq(build::var(&z), self.x.clone()),
                    self.y.clone(),
                    build::var(&before),
                );
                build::let_in(
                    &z,
                    self.expr(location),
                    build::let_in(&before, build::read(field, expr.sort, build::var(&z)), value),
                )
            }
            ExprKind::Apply(name, args) if self.reads_field(name) => {
                let mut args: Vec<Expr> = args.iter().map(|arg| self.expr(arg)).collect();
                args.extend([self.x.clone(), self.y.clone()]);
                build::apply(&self.context.rewritten(name, &mut self.rewritten), args, expr.sort)
            }
            _ => build::map_children(expr, |child| self.expr(child)),
        }
    }

    fn reads_field(&mut self, name: &Name) -> bool {
        let body = &self.context.theory.definitions[name].body;
        *self
            .reads_field
            .entry(name.clone())
            .or_insert_with(|| self.context.used([body]).contains(self.field))
    }
}
