//! A hash of a contract that its layout, its names for variables and the rest of its unit have no say in.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use framelog_core::{Contract, Declaration, Expr, ExprKind, Name, Op};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::integer::Range;

/// A contract, with the ranges that the types of its parameters and results give.
pub(super) struct Typed {
    pub(super) contract: Contract,
    pub(super) ranges: Vec<Option<Range>>,
}

/// What the names in a unit's contracts mean.
pub(super) struct Meanings<'u> {
    pub(super) declarations: FxHashMap<&'u Name, &'u Declaration>,
    /// The contract that each `callable` stands for.
    pub(super) callbacks: FxHashMap<Name, &'u Typed>,
    /// The addresses of what is `static`, which are this unit's alone.
    pub(super) internal: &'u BTreeSet<Name>,
    pub(super) path: Option<&'u Path>,
}

pub(super) fn of(typed: &Typed, meanings: &Meanings) -> u64 {
    let (mut hasher, mut used) = (DefaultHasher::new(), IndexSet::new());
    add_contract(typed, &mut hasher, &mut used);
    let mut next = 0;
    while let Some(&name) = used.get_index(next) {
        next += 1;
        match meanings.declarations.get(name) {
            Some(Declaration::Definition(definition)) => {
                definition.kind.hash(&mut hasher);
                add(&definition.body, &mut hasher, &mut used);
            }
            _ if let Some(callback) = meanings.callbacks.get(name) => {
                add_contract(callback, &mut hasher, &mut used)
            }
            _ => (name, meanings.path.filter(|_| meanings.internal.contains(name))).hash(&mut hasher),
        }
    }
    hasher.finish()
}

fn add_contract<'e>(
    Typed { contract, ranges }: &'e Typed,
    hasher: &mut DefaultHasher,
    used: &mut IndexSet<&'e Name>,
) {
    let sorts: Vec<_> = contract.params.iter().chain(&contract.results).map(|var| var.sort).collect();
    (sorts, ranges, contract.results.len(), contract.may_leak).hash(hasher);
    contract.formulas().into_iter().for_each(|formula| add(formula, hasher, used));
}

fn add<'e>(expr: &'e Expr, hasher: &mut DefaultHasher, used: &mut IndexSet<&'e Name>) {
    for part in expr.descendants() {
        (std::mem::discriminant(&*part.kind), part.sort, part.children().count()).hash(hasher);
        match &*part.kind {
            ExprKind::Bool(value) => value.hash(hasher),
            ExprKind::Int(value) => value.hash(hasher),
            ExprKind::Var(var) | ExprKind::Let(var, ..) => var.id.hash(hasher),
            ExprKind::Quantified { quantifier, vars, .. } => {
                (quantifier, Vec::from_iter(vars.iter().map(|var| var.id))).hash(hasher)
            }
            ExprKind::Op(op, _) => Op::hash(op, hasher),
            ExprKind::Read(name, _) | ExprKind::Apply(name, _) | ExprKind::Symbol(name, _) => {
                used.insert_full(name).0.hash(hasher)
            }
            _ => {}
        }
    }
}
