//! The paper's section "Definitions of MW Primitives: Allocation". MW(β) has, before `x = alloc()`, the value that β
//! has after it, and β's support without the new location.
//!
//! A constant stands for the new location, as the paper's dummy does. Nothing points to it, so no field has it as its
//! value, and a definition that is not given it as an argument stays as it is.

use std::sync::Arc;

use framelog_core::build;
use framelog_core::{Definition, DefinitionKind, Expr, ExprKind, Name, Op, Site, Sort, Symbol, Var, VarId};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::rewriting::{Context, Rewritten};
use crate::paper::ford::{membership, predicate, support_params};
use framelog_core::support::syntax::Support;

struct Allocation<'a> {
    context: &'a mut Context,
    new: &'a Expr,
    /// The variables that may hold the new location.
    suspects: FxHashSet<VarId>,
    /// While a recursive function is rewritten, its group. It must end exactly where it did, so it calls only itself.
    group: Vec<Name>,
    rewritten: Rewritten,
    /// For a definition, the relation "its support holds the new location". The paper calls its MW halloc.
    relations: FxHashMap<Name, Name>,
    pending: Vec<(Arc<Definition>, Name)>,
}

fn constant(name: &Name) -> Expr {
    Expr::new(ExprKind::Symbol(name.clone(), Vec::new()), Sort::Loc, Site::NAME)
}

impl Context {
    pub(super) fn new_location(&mut self, var: &Var) -> Expr {
        let name = self.fresh.name(&format!("new_{}", var.name.trim_start_matches("new_")));
        self.theory.symbols.insert(
            name.clone(),
            Arc::new(Symbol { name: name.clone(), params: Vec::new(), sort: Sort::Loc }),
        );
        self.allocations.push((self.site, name.clone()));
        constant(&name)
    }

    /// Adds that the new locations are not nil, which a constant is unless a heap file says otherwise.
    pub(super) fn with_new_locations(&self, formula: Expr) -> Expr {
        let used = self.used([&formula]);
        let new = self.allocations.iter().rev().filter(|(_, name)| used.contains(name));
        build::and(
            new.map(|(_, name)| build::not(build::eq(constant(name), build::nil()))).chain([formula.clone()]),
        )
    }

    pub(super) fn allocation(&mut self, new: &Expr, assertion: &Expr) -> Expr {
        let (suspects, group, rewritten, relations, pending) = Default::default();
        let mut allocation =
            Allocation { context: self, new, suspects, group, rewritten, relations, pending };
        let before = allocation.expr(assertion);
        let definitions = Vec::from_iter(std::iter::from_fn(|| allocation.next_definition()));
        self.define(definitions);
        before
    }
}

impl Allocation<'_> {
    fn next_definition(&mut self) -> Option<Definition> {
        let definition = match self.rewritten.pending.pop() {
            Some((original, name)) => Definition { name, ..(*original).clone() },
            None => {
                let (original, name) = self.pending.pop()?;
                let body = self.holds_new(&Support::of_definition(&original, &self.context.dependence));
                predicate(name, support_params(&original, &self.context.dependence), body)
            }
        };
        self.suspects = definition.params.iter().map(|param| param.id).collect();
        self.group =
            if definition.kind == DefinitionKind::Function { definition.group.clone() } else { Vec::new() };
        Some(Definition { body: self.expr(&definition.body), ..definition })
    }

    fn is_new(&self, location: &Expr) -> bool {
        build::same(location, self.new)
    }

    /// For a term that has been transformed.
    fn may_be_new(&self, term: &Expr) -> bool {
        term.sort == Sort::Loc
            && match &*term.kind {
                ExprKind::Var(var) => self.suspects.contains(&var.id),
                ExprKind::Read(..) => false,
                ExprKind::Let(_, _, body) => self.may_be_new(body),
                _ => self.is_new(term) || term.children().any(|child| self.may_be_new(child)),
            }
    }

    /// β[v/x][λz. ite(z = v : def_f, f(z)) / f], for every field f.
    fn expr(&mut self, expr: &Expr) -> Expr {
        match &*expr.kind {
            ExprKind::Let(var, value, body) => {
                let value = self.expr(value);
                if self.may_be_new(&value) {
                    self.suspects.insert(var.id);
                }
                return build::let_in(var, value, self.expr(body));
            }
            ExprKind::Quantified { vars, .. } => self.suspects.extend(vars.iter().map(|var| var.id)),
            _ => {}
        }
        let mut children = expr.children().map(|child| self.expr(child)).collect_vec();
        let is_touched = children.iter().any(|child| self.may_be_new(child));
        match &*expr.kind {
            ExprKind::Read(..) | ExprKind::Acc(_) if is_touched => self.read(expr, children.remove(0)),
            ExprKind::Apply(name, _) if self.relations.values().contains(name) => {
                if is_touched {
                    build::with_children(expr, children)
                } else {
                    build::boolean(false)
                }
            }
            ExprKind::Apply(name, _)
                if (is_touched || self.group.contains(name)) && self.context.dependence.reads_heap(name) =>
            {
                build::apply(&self.context.rewritten(name, &mut self.rewritten), children, expr.sort)
            }
            ExprKind::Op(Op::Eq, _) if let Some(other) = self.compared_with_new(&children) => build::let_in(
                &self.context.fresh.var("other", Sort::Loc),
                other.clone(),
                build::boolean(false),
            ),
            // The new location is no longer read, so a support has to be told of it.
            ExprKind::Sp(operand) => {
                let set = |elements| build::op(Op::Collection, elements, Sort::LOC_SET);
                let new = build::ite(self.halloc(operand), set(vec![self.new.clone()]), set(Vec::new()));
                build::op(Op::Union, vec![build::with_children(expr, children), new], Sort::LOC_SET)
            }
            ExprKind::Op(Op::Star, operands) => build::and(
                [build::with_children(expr, children)]
                    .into_iter()
                    .chain(self.at_most_one_holds_new(operands)),
            ),
            _ => build::with_children(expr, children),
        }
    }

    /// A read or an `acc` at a location that may be the new one, whose fields have their defaults.
    fn read(&mut self, read: &Expr, location: Expr) -> Expr {
        let z = self.context.fresh.var("z", Sort::Loc);
        let of_new = match *read.kind {
            ExprKind::Acc(_) => build::boolean(true),
            _ => Expr::default_of(read.sort, Site::NAME),
        };
        let of_other = build::with_children(read, vec![build::var(&z)]);
        build::let_in(&z, location, build::ite(build::eq(build::var(&z), self.new.clone()), of_new, of_other))
    }

    /// That no two operands of a `**` have the new location in their supports.
    fn at_most_one_holds_new(&mut self, operands: &[Expr]) -> Vec<Expr> {
        let mut holders = operands.iter().map(|operand| self.halloc(operand)).collect_vec();
        holders.retain(|holds| build::constant(holds) != Some(false));
        holders.into_iter().tuple_combinations().map(|(a, b)| build::not(build::and([a, b]))).collect()
    }

    /// The other side of an equation with the new location, if it is surely another.
    fn compared_with_new<'e>(&self, sides: &'e [Expr]) -> Option<&'e Expr> {
        let orders = [(&sides[0], &sides[1]), (&sides[1], &sides[0])];
        orders
            .into_iter()
            .find(|(one, other)| self.is_new(one) && !self.may_be_new(other))
            .map(|(_, other)| other)
    }

    /// The paper's figure "Definition of halloc", at the new location.
    fn halloc(&mut self, expr: &Expr) -> Expr {
        let after = self.holds_new(&Support::of(expr, &self.context.dependence));
        let before = self.expr(&after);
        self.context.simplify_value(&before)
    }

    /// That the new location is in the support, said of the heap after the allocation.
    fn holds_new(&mut self, support: &Support) -> Expr {
        membership(support, self.new, &mut |name, args| {
            let relation = self.relations.entry(name.clone()).or_insert_with(|| {
                let relation = self.context.fresh.name(&format!("halloc_{name}"));
                self.pending.push((self.context.theory.definitions[name].clone(), relation.clone()));
                relation
            });
            build::apply(relation, args.to_vec(), Sort::Bool)
        })
    }
}
