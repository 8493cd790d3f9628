//! A task's theory in an order that names and places in files have no say in.
//!
//! The solver's search, and so a verdict near the limit of its budget, depends on how symbols are numbered.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use framelog_core::{
    Definition, Expr, ExprKind, Field, Lemma, Name, Statement, StatementKind, Symbol, Theory,
};
use indexmap::IndexSet;
use rustc_hash::{FxHashSet, FxHasher};
use serde::Serialize;

use crate::verify::task::{Item, Task};

/// Tasks with equal ones share a [`Background`](super::Background).
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct CanonicalTheory {
    pub(crate) fields: Vec<Arc<Field>>,
    pub(crate) symbols: Vec<Arc<Symbol>>,
    /// Recursive groups and plain definitions, each after those that it uses.
    pub(crate) groups: Vec<Vec<Arc<Definition>>>,
}

impl CanonicalTheory {
    /// Also gives the task's lemmas, in such an order.
    pub fn of(task: &Task) -> (Self, Vec<Arc<Lemma>>) {
        let theory = &*task.theory;
        let mut lemmas = task.lemmas.clone();
        lemmas.sort_by_cached_key(|lemma| (shape(&lemma.requires), shape(&lemma.ensures)));
        let mut used = item_names(task);
        used.extend(lemmas.iter().flat_map(|lemma| names(&lemma.requires).chain(names(&lemma.ensures))));
        used.extend(theory.definitions.keys().chain(theory.fields.keys()).chain(theory.symbols.keys()));

        let mut roots: Vec<_> = used.iter().filter_map(|&name| theory.definitions.get(name)).collect();
        roots.sort_by_cached_key(|definition| shape(&definition.body));
        let mut order = Order { theory, seen: FxHashSet::default(), groups: Vec::new() };
        roots.into_iter().for_each(|root| order.visit(root));
        let bodies = order.groups.iter().flatten().flat_map(|definition| names(&definition.body));
        let used: IndexSet<&Name> = bodies.chain(used).collect();
        let canonical = Self {
            fields: used.iter().filter_map(|&name| theory.fields.get(name).cloned()).collect(),
            symbols: used.iter().filter_map(|&name| theory.symbols.get(name).cloned()).collect(),
            groups: order
                .groups
                .iter()
                .map(|group| group.iter().map(|&member| member.clone()).collect())
                .collect(),
        };
        (canonical, lemmas)
    }

    pub fn to_theory(&self) -> Theory {
        Theory {
            fields: self.fields.iter().map(|field| (field.name.clone(), field.clone())).collect(),
            symbols: self.symbols.iter().map(|symbol| (symbol.name.clone(), symbol.clone())).collect(),
            definitions: self.definitions().map(|own| (own.name.clone(), own.clone())).collect(),
        }
    }

    /// Each definition after those that it uses.
    pub(crate) fn definitions(&self) -> impl Iterator<Item = &Arc<Definition>> {
        self.groups.iter().flatten()
    }
}

struct Order<'a> {
    theory: &'a Theory,
    seen: FxHashSet<&'a Name>,
    groups: Vec<Vec<&'a Arc<Definition>>>,
}

impl<'a> Order<'a> {
    fn visit(&mut self, root: &'a Arc<Definition>) {
        if !self.seen.insert(&root.name) {
            return;
        }
        let mut group = vec![root];
        let mut next = 0;
        while let Some(&member) = group.get(next) {
            next += 1;
            for used in names(&member.body).filter_map(|name| self.theory.definitions.get(name)) {
                if !root.group.contains(&used.name) {
                    self.visit(used);
                } else if self.seen.insert(&used.name) {
                    group.push(used);
                }
            }
        }
        self.groups.push(group);
    }
}

fn item_names(task: &Task) -> IndexSet<&Name> {
    let procedure = match &task.item {
        Item::Lemma(lemma) => return names(&lemma.requires).chain(names(&lemma.ensures)).collect(),
        Item::Procedure(procedure) => procedure,
    };
    let mut used: IndexSet<_> = procedure.contract.formulas().into_iter().flat_map(names).collect();
    for statement in procedure.body.iter().flat_map(|body| Statement::all(&body.statements)) {
        used.extend(statement.expressions().into_iter().flat_map(names));
        match &statement.kind {
            StatementKind::Store { field: name, .. } | StatementKind::Unfold { definition: name, .. } => {
                used.insert(name);
            }
            StatementKind::Call { callee, .. } => {
                let contract = task.callees.get(callee).unwrap_or(&procedure.contract);
                used.extend(contract.formulas().into_iter().flat_map(names));
            }
            _ => {}
        }
    }
    used
}

fn names(expr: &Expr) -> impl Iterator<Item = &Name> {
    expr.descendants().filter_map(|expr| match &*expr.kind {
        ExprKind::Read(name, _) | ExprKind::Apply(name, _) | ExprKind::Symbol(name, _) => Some(name),
        _ => None,
    })
}

/// An expression's size, and a hash of all but its names.
fn shape(expr: &Expr) -> (usize, u64) {
    let mut hasher = FxHasher::default();
    let mut size = 0;
    for part in expr.descendants() {
        size += 1;
        (std::mem::discriminant(&*part.kind), part.sort).hash(&mut hasher);
        match &*part.kind {
            ExprKind::Op(op, operands) => (op, operands.len()).hash(&mut hasher),
            ExprKind::Int(value) => value.hash(&mut hasher),
            ExprKind::Var(var) => var.id.hash(&mut hasher),
            _ => {}
        }
    }
    (size, hasher.finish())
}
