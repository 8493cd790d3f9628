//! What the text of an expression tells a run about how best to evaluate it.

use std::sync::Arc;

use framelog_core::{Expr, ExprKind, Op, Sort, Theory};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    pub(super) applies: bool,
    /// Whether it may recurse on something other than locations, and so for ever if its guards are ignored.
    pub(super) counts: bool,
    /// Whether it has an operator that can fail in code.
    pub(super) is_partial: bool,
    pub(super) binds: bool,
    pub(super) has_locations: bool,
    pub(super) indexes_locations: bool,
    /// Whether it shifts an address by an offset that is no constant.
    pub(super) indexes_memory: bool,
}

pub(super) struct Syntax<'p> {
    theory: &'p Theory,
    traits: FxHashMap<*const ExprKind, Traits>,
}

impl<'p> Syntax<'p> {
    pub(super) fn new(theory: &'p Theory) -> Self {
        Self { theory, traits: FxHashMap::default() }
    }

    pub(super) fn traits(&mut self, expr: &'p Expr) -> Traits {
        let key = Arc::as_ptr(&expr.kind);
        if let Some(&traits) = self.traits.get(&key) {
            return traits;
        }
        let mut traits = Traits {
            applies: matches!(*expr.kind, ExprKind::Apply(..)),
            counts: false,
            indexes_memory: matches!(&*expr.kind, ExprKind::Op(Op::Shift, it) if !matches!(*it[1].kind, ExprKind::Int(_))),
            binds: matches!(*expr.kind, ExprKind::Let(..) | ExprKind::Quantified { .. }),
            is_partial: matches!(*expr.kind, ExprKind::Op(op, _) if op.is_partial()),
            has_locations: expr.sort.has_locations(),
            indexes_locations: expr.sort == Sort::Loc && matches!(*expr.kind, ExprKind::Op(Op::Index, _)),
        };
        for child in expr.children() {
            let child = self.traits(child);
            traits.applies |= child.applies;
            traits.counts |= child.counts;
            traits.is_partial |= child.is_partial;
            traits.indexes_locations |= child.indexes_locations;
            traits.binds |= child.binds;
            traits.indexes_memory |= child.indexes_memory;
            traits.has_locations |= child.has_locations;
        }
        // Stored before the callee is looked at, which may lead back here.
        self.traits.insert(key, traits);
        if let ExprKind::Apply(name, args) = &*expr.kind {
            let definition = &self.theory.definitions[name];
            let on_data = !definition.group.is_empty() && args.iter().any(|arg| arg.sort != Sort::Loc);
            traits.indexes_memory |= self.traits(&definition.body).indexes_memory;
            traits.counts |= on_data || self.traits(&definition.body).counts;
            self.traits.insert(key, traits);
        }
        traits
    }

    /// The conjuncts in the order in which to assume them: those that offer no choice, then those that build
    /// shapes, and last those that only measure them.
    pub(super) fn by_urgency(&mut self, conjuncts: &'p [Expr]) -> impl Iterator<Item = &'p Expr> + use<'p> {
        let mut ranked: smallvec::SmallVec<[(u8, &Expr); 8]> = conjuncts
            .iter()
            .map(|conjunct| match &*conjunct.kind {
                _ if !self.traits(conjunct).applies => (0, conjunct),
                ExprKind::Op(op, _) if !matches!(op, Op::And | Op::Star) => (2, conjunct),
                _ => (1, conjunct),
            })
            .collect();
        ranked.sort_by_key(|&(rank, _)| rank);
        ranked.into_iter().map(|(_, conjunct)| conjunct)
    }
}
