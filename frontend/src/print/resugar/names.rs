//! Names that `.fl` can spell, and that capture nothing.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::Builtin;
use crate::syntax::token::{is_name, is_name_character};
use framelog_core::{Declaration, Expr, ExprKind, Name, Op, Var, VarId};

/// Words that are names in most places but not in all.
fn is_plain(name: &str) -> bool {
    is_name(name) && !matches!(name, "_" | "sl" | "multiset")
}

/// The nearest plain name that is free, with its number, which is at least `first`. Number 1 is not written.
fn respell(name: &str, first: usize, is_taken: impl Fn(&str) -> bool) -> (Name, usize) {
    let mut stem: String = name.chars().map(|c| if is_name_character(c) { c } else { '_' }).collect();
    if !is_plain(&stem) {
        stem = if is_plain(&format!("{stem}_")) && stem != "_" { stem + "_" } else { format!("v{stem}") };
    }
    let mut number = first;
    loop {
        let spelling = if number == 1 { stem.clone() } else { format!("{stem}_{number}") };
        if !is_taken(&spelling) {
            return (spelling.into(), number);
        }
        number += 1;
    }
}

/// The declarations that are printed under another name.
#[derive(Default)]
pub(in crate::print) struct Spellings(FxHashMap<Name, Name>);

impl Spellings {
    pub(in crate::print) fn of<'a>(declarations: impl Iterator<Item = &'a Declaration> + Clone) -> Self {
        let mut taken: FxHashSet<Name> =
            declarations.clone().map(|declaration| declaration.name().clone()).collect();
        let mut used = builtins(declarations.clone());
        used.extend([Builtin::Alloc, Builtin::Free]);
        let mut changed = FxHashMap::default();
        for declaration in declarations {
            let name = declaration.name();
            if !is_plain(name) || hides(declaration, &used) {
                let (spelling, _) = respell(name, 1, |other| taken.contains(other));
                taken.insert(spelling.clone());
                changed.insert(name.clone(), spelling);
            }
        }
        Self(changed)
    }

    pub(super) fn get<'a>(&'a self, name: &'a Name) -> &'a Name {
        self.0.get(name).unwrap_or(name)
    }
}

/// The first of `others` that would be read in place of a built-in that `declarations` are printed with.
pub fn hider<'a>(
    declarations: impl Iterator<Item = &'a Declaration>,
    mut others: impl Iterator<Item = &'a Declaration>,
) -> Option<&'a Name> {
    let used = builtins(declarations);
    others.find(|other| hides(other, &used)).map(Declaration::name)
}

fn hides(declaration: &Declaration, used: &FxHashSet<Builtin>) -> bool {
    Builtin::named(declaration.name())
        .is_some_and(|builtin| used.contains(&builtin) && arity(declaration) == Some(builtin.arity()))
}

fn builtins<'a>(declarations: impl Iterator<Item = &'a Declaration>) -> FxHashSet<Builtin> {
    declarations.flat_map(super::expressions).flat_map(Expr::descendants).filter_map(builtin).collect()
}

fn builtin(expr: &Expr) -> Option<Builtin> {
    Some(match &*expr.kind {
        ExprKind::Acc(_) => Builtin::Acc,
        ExprKind::Sp(_) => Builtin::Sp,
        ExprKind::Old(_) => Builtin::Old,
        ExprKind::Op(Op::Min, _) => Builtin::Min,
        ExprKind::Op(Op::Max, _) => Builtin::Max,
        ExprKind::Op(Op::Complement, _) => Builtin::Complement,
        ExprKind::Op(Op::Length, _) => Builtin::Len,
        _ => return None,
    })
}

fn arity(declaration: &Declaration) -> Option<usize> {
    match declaration {
        Declaration::Field(_) | Declaration::Lemma(_) => None,
        Declaration::Symbol(symbol) => Some(symbol.params.len()),
        Declaration::Definition(definition) => Some(definition.params.len()),
        Declaration::Procedure(procedure) => Some(procedure.contract.params.len()),
    }
}

/// The declaration that is applied, if that is written without parentheses. Beside a constant `max`, `max()` would
/// mean the built-in.
pub(super) fn bare_name(expr: &Expr) -> Option<&Name> {
    match &*expr.kind {
        ExprKind::Symbol(name, args) if args.is_empty() => Some(name),
        ExprKind::Apply(name, args) if args.is_empty() && Builtin::named(name).is_some() => Some(name),
        _ => None,
    }
}

/// The variables in scope. None hides another, or a constant that is used.
#[derive(Default)]
pub(super) struct Variables {
    taken: FxHashSet<Name>,
    names: FxHashMap<VarId, Name>,
    /// For each wish, a number below which all its spellings are taken, so that many namesakes cost no search.
    first_free: FxHashMap<Name, usize>,
    /// Innermost last.
    bound: Vec<Bound>,
}

/// A variable in scope, and what to restore when its scope ends.
struct Bound {
    var: Var,
    former_name: Option<Name>,
    former_first_free: usize,
}

impl Variables {
    pub(super) fn beside<'e>(exprs: impl IntoIterator<Item = &'e Expr>, spellings: &Spellings) -> Self {
        let constants = exprs.into_iter().flat_map(Expr::descendants).filter_map(bare_name);
        Self { taken: constants.map(|name| spellings.get(name).clone()).collect(), ..Self::default() }
    }

    /// Binds the variables that the expressions do not bind themselves.
    pub(super) fn bind_free(&mut self, exprs: &[&Expr]) {
        let mut free = framelog_core::build::free_variables(exprs.iter().copied());
        free.sort();
        free.into_iter().for_each(|var| drop(self.bind(&var)));
    }

    /// Gives it a name that no variable in scope has.
    pub(super) fn bind(&mut self, var: &Var) -> Name {
        let first_free = self.first_free.entry(var.name.clone()).or_insert(1);
        let (name, number) = respell(&var.name, *first_free, |name| self.taken.contains(name));
        let former_first_free = std::mem::replace(first_free, number + 1);
        self.taken.insert(name.clone());
        let former_name = self.names.insert(var.id, name.clone());
        self.bound.push(Bound { var: var.clone(), former_name, former_first_free });
        name
    }

    pub(super) fn is_bound(&self, var: &Var) -> bool {
        self.names.contains_key(&var.id)
    }

    pub(super) fn name(&self, var: &Var) -> Name {
        self.names.get(&var.id).unwrap_or(&var.name).clone()
    }

    pub(super) fn depth(&self) -> usize {
        self.bound.len()
    }

    /// Ends the scope of all that was bound since the [`depth`](Self::depth) was this.
    pub(super) fn unbind(&mut self, depth: usize) {
        for Bound { var, former_name, former_first_free } in self.bound.drain(depth..).rev() {
            let name = match former_name {
                Some(former) => self.names.insert(var.id, former),
                None => self.names.remove(&var.id),
            };
            self.first_free.insert(var.name, former_first_free);
            self.taken.remove(&name.expect("it was bound"));
        }
    }
}
