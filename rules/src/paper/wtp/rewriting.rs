//! The theory that grows as the MW transformations rewrite definitions.

use std::sync::Arc;

use framelog_core::Guard;
use framelog_core::dependence::{Dependence, assign_groups};
use framelog_core::{Declaration, Definition, Expr, ExprKind, Name, Program, Site, Sort, Theory, Var};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Refusal, Result};
use crate::paper::fresh::Fresh;
use framelog_core::support::syntax::Support;

/// The size of one assertion, of all assertions together, and of all rewritten definitions together.
const ASSERTION_SIZE: usize = 20_000;
const OUTLINE_SIZE: usize = 10_000_000;
const REWRITTEN_SIZE: usize = 200_000;

pub(super) struct Context {
    pub theory: Theory,
    pub dependence: Dependence,
    pub fresh: Fresh,
    /// The statement that a rule is being applied to.
    pub site: Site,
    pub allocations: Vec<(Site, Name)>,
    /// What each rewritten definition was first called.
    origins: FxHashMap<Name, Name>,
    rewritten_size: usize,
    outline_size: usize,
}

/// The definitions that one transformation has named, and those of them that it has yet to write.
#[derive(Default)]
pub(super) struct Rewritten {
    names: FxHashMap<Name, Name>,
    pub pending: Vec<(Arc<Definition>, Name)>,
}

impl Context {
    pub(super) fn new(program: &Program) -> Self {
        Self {
            theory: program.theory.clone(),
            dependence: Dependence::of(&program.theory),
            fresh: Fresh::beside(program),
            site: Site::NAME,
            allocations: Vec::new(),
            origins: FxHashMap::default(),
            rewritten_size: 0,
            outline_size: 0,
        }
    }

    /// The name of a definition's rewritten form.
    pub(super) fn rewritten(&mut self, definition: &Name, rewritten: &mut Rewritten) -> Name {
        let name = rewritten.names.entry(definition.clone()).or_insert_with(|| {
            let origin = self.origins.get(definition).unwrap_or(definition).clone();
            let name = self.fresh.name(&origin);
            self.origins.insert(name.clone(), origin);
            rewritten.pending.push((self.theory.definitions[definition].clone(), name.clone()));
            name
        });
        name.clone()
    }

    pub(super) fn define(&mut self, mut definitions: Vec<Definition>) {
        if definitions.is_empty() {
            return;
        }
        assign_groups(&mut definitions);
        for mut definition in definitions {
            definition.body = self.simplify_exactly(&definition.body);
            self.rewritten_size += definition.body.descendants().count();
            self.theory.definitions.insert(definition.name.clone(), Arc::new(definition));
        }
        self.dependence = Dependence::of(&self.theory);
    }

    pub(super) fn require_small(&mut self, assertion: &Expr) -> Result<()> {
        let size = assertion.descendants().take(ASSERTION_SIZE + 1).count();
        self.outline_size += size;
        let is_small = size <= ASSERTION_SIZE
            && self.outline_size <= OUTLINE_SIZE
            && self.rewritten_size <= REWRITTEN_SIZE;
        if is_small { Ok(()) } else { Err(Refusal::TooLarge(self.site)) }
    }

    /// The names that the expressions use, directly or not, in the order in which they are met.
    pub(super) fn used<'a>(&'a self, exprs: impl IntoIterator<Item = &'a Expr>) -> IndexSet<&'a Name> {
        let names = |expr: &'a Expr| {
            expr.descendants().filter_map(|part| match &*part.kind {
                ExprKind::Read(name, _) | ExprKind::Apply(name, _) | ExprKind::Symbol(name, _) => Some(name),
                _ => None,
            })
        };
        let (mut used, mut next) = (exprs.into_iter().flat_map(names).collect::<IndexSet<_>>(), 0);
        while let Some(&name) = used.get_index(next) {
            used.extend(
                self.theory.definitions.get(name).into_iter().flat_map(|definition| names(&definition.body)),
            );
            next += 1;
        }
        used
    }

    /// A new location would change what a quantifier over all locations ranges over.
    pub(super) fn require_fragment(&self, expr: &Expr) -> Result<()> {
        let is_loose = |part: &Expr| match &*part.kind {
            ExprKind::Quantified { vars, guard, .. } => {
                let fixed = Guard::of(vars, guard).fixed;
                let is_open =
                    |var: &Var| var.sort == Sort::Loc && fixed.iter().all(|(other, _)| *other != var);
                let read_by_guard = Support::of(guard, &self.dependence);
                vars.iter().any(|var| is_open(var) || read_by_guard.mentions(var))
            }
            _ => false,
        };
        let bodies =
            self.used([expr]).into_iter().filter_map(|name| Some(&self.theory.definitions.get(name)?.body));
        if bodies.chain([expr]).flat_map(Expr::descendants).any(is_loose) {
            Err(Refusal::Quantifier(expr.site))
        } else {
            Ok(())
        }
    }

    /// Every field, so that a heap file for the program serves here too, and what else the expressions use.
    pub(super) fn vocabulary<'a>(&'a self, exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Declaration> {
        let (used, theory) = (self.used(exprs), &self.theory);
        let is_needed =
            |name: &Name| used.contains(name) || self.allocations.iter().all(|(_, new)| new != name);
        let symbols = theory.symbols.values().filter(|symbol| is_needed(&symbol.name));
        let definitions = theory.definitions.values().filter(|definition| used.contains(&definition.name));
        (theory.fields.values().cloned().map(Declaration::Field))
            .chain(symbols.cloned().map(Declaration::Symbol))
            .chain(definitions.cloned().map(Declaration::Definition))
            .collect()
    }
}
