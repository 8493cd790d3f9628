//! A hash of a contract that its layout, its names for variables and the rest of its unit have no say in.

use std::hash::{DefaultHasher, Hash, Hasher};

use framelog_core::{Contract, Declaration, Expr, ExprKind, Name, Op};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// `callbacks` has the contract that each `callable` stands for.
pub(super) fn of(
    contract: &Contract,
    declarations: &FxHashMap<&Name, &Declaration>,
    callbacks: &FxHashMap<Name, &Contract>,
) -> u64 {
    let (mut hasher, mut used) = (DefaultHasher::new(), IndexSet::new());
    add_contract(contract, &mut hasher, &mut used);
    let mut next = 0;
    while let Some(&name) = used.get_index(next) {
        next += 1;
        match declarations.get(name) {
            Some(Declaration::Definition(definition)) => {
                definition.kind.hash(&mut hasher);
                add(&definition.body, &mut hasher, &mut used);
            }
            _ if let Some(callback) = callbacks.get(name) => add_contract(callback, &mut hasher, &mut used),
            _ => name.hash(&mut hasher),
        }
    }
    hasher.finish()
}

fn add_contract<'e>(contract: &'e Contract, hasher: &mut DefaultHasher, used: &mut IndexSet<&'e Name>) {
    let sorts: Vec<_> = contract.params.iter().chain(&contract.results).map(|var| var.sort).collect();
    (sorts, contract.results.len(), contract.may_leak).hash(hasher);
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
