//! What transformations of core expressions share: constructors, traversals and new names.
//!
//! The logical constructors drop constant operands, but never one that could add to the support.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Expr, ExprKind, Name, Op, Site, Sort, Var, VarId};

fn node(kind: ExprKind, sort: Sort) -> Expr {
    Expr::new(kind, sort, Site::NAME)
}

pub fn boolean(value: bool) -> Expr {
    node(ExprKind::Bool(value), Sort::Bool)
}

/// The value of `true` or `false`.
pub fn constant(expr: &Expr) -> Option<bool> {
    match *expr.kind {
        ExprKind::Bool(value) => Some(value),
        _ => None,
    }
}

pub fn nil() -> Expr {
    node(ExprKind::Nil, Sort::Loc)
}

pub fn var(var: &Var) -> Expr {
    node(ExprKind::Var(var.clone()), var.sort)
}

pub fn read(field: &Name, sort: Sort, location: Expr) -> Expr {
    node(ExprKind::Read(field.clone(), location), sort)
}

pub fn acc(location: Expr) -> Expr {
    node(ExprKind::Acc(location), Sort::Bool)
}

pub fn sp(operand: Expr) -> Expr {
    node(ExprKind::Sp(operand), Sort::LOC_SET)
}

pub fn apply(definition: &Name, args: Vec<Expr>, sort: Sort) -> Expr {
    node(ExprKind::Apply(definition.clone(), args), sort)
}

pub fn op(op: Op, operands: Vec<Expr>, sort: Sort) -> Expr {
    node(ExprKind::Op(op, operands), sort)
}

/// A binary operator whose value is a truth value.
pub fn relation(relation: Op, left: Expr, right: Expr) -> Expr {
    op(relation, vec![left, right], Sort::Bool)
}

pub fn eq(left: Expr, right: Expr) -> Expr {
    relation(Op::Eq, left, right)
}

pub fn not(operand: Expr) -> Expr {
    match &*operand.kind {
        ExprKind::Bool(value) => boolean(!value),
        ExprKind::Op(Op::Not, inner) => inner[0].clone(),
        _ => op(Op::Not, vec![operand], Sort::Bool),
    }
}

pub fn and(operands: impl IntoIterator<Item = Expr>) -> Expr {
    chain(Op::And, true, operands)
}

pub fn or(operands: impl IntoIterator<Item = Expr>) -> Expr {
    chain(Op::Or, false, operands)
}

pub fn star(operands: impl IntoIterator<Item = Expr>) -> Expr {
    chain(Op::Star, true, operands)
}

fn chain(connective: Op, unit: bool, operands: impl IntoIterator<Item = Expr>) -> Expr {
    let mut kept = Vec::new();
    for operand in operands {
        match &*operand.kind {
            ExprKind::Bool(value) if *value == unit => {}
            ExprKind::Op(inner, nested) if *inner == connective => kept.extend(nested.iter().cloned()),
            _ => kept.push(operand),
        }
    }
    match kept.len() {
        0 => boolean(unit),
        1 => kept.remove(0),
        _ => op(connective, kept, Sort::Bool),
    }
}

pub fn ite(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    match (constant(&condition), constant(&then), constant(&otherwise)) {
        (Some(true), ..) => then,
        (Some(false), ..) => otherwise,
        (_, Some(true), Some(false)) => condition,
        (_, Some(false), Some(true)) => not(condition),
        _ => {
            let sort = then.sort;
            node(ExprKind::If(condition, then, otherwise), sort)
        }
    }
}

pub fn implies(condition: Expr, then: Expr) -> Expr {
    ite(condition, then, boolean(true))
}

pub fn let_in(var: &Var, value: Expr, body: Expr) -> Expr {
    let sort = body.sort;
    node(ExprKind::Let(var.clone(), value, body), sort)
}

/// The same expression with each immediate subexpression replaced, in source order.
pub fn map_children(expr: &Expr, mut map: impl FnMut(&Expr) -> Expr) -> Expr {
    let kind = match &*expr.kind {
        ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Nil | ExprKind::Var(_) => return expr.clone(),
        ExprKind::Read(field, location) => ExprKind::Read(field.clone(), map(location)),
        ExprKind::Acc(location) => ExprKind::Acc(map(location)),
        ExprKind::Apply(name, args) => ExprKind::Apply(name.clone(), args.iter().map(map).collect()),
        ExprKind::Symbol(name, args) => ExprKind::Symbol(name.clone(), args.iter().map(map).collect()),
        ExprKind::Op(op, operands) => ExprKind::Op(*op, operands.iter().map(map).collect()),
        ExprKind::If(condition, then, otherwise) => ExprKind::If(map(condition), map(then), map(otherwise)),
        ExprKind::Let(var, value, body) => ExprKind::Let(var.clone(), map(value), map(body)),
        ExprKind::Quantified { quantifier, vars, guard, body } => ExprKind::Quantified {
            quantifier: *quantifier,
            vars: vars.clone(),
            guard: map(guard),
            body: map(body),
        },
        ExprKind::Sp(operand) => ExprKind::Sp(map(operand)),
        ExprKind::Old(operand) => ExprKind::Old(map(operand)),
    };
    Expr::new(kind, expr.sort, expr.site)
}

/// The same expression with these immediate subexpressions.
pub fn with_children(expr: &Expr, children: Vec<Expr>) -> Expr {
    let mut children = children.into_iter();
    map_children(expr, |_| children.next().expect("there is one for each"))
}

/// Whether the variable occurs in the expression.
pub fn mentions(expr: &Expr, var: &Var) -> bool {
    expr.descendants().any(|expr| matches!(&*expr.kind, ExprKind::Var(other) if other.id == var.id))
}

/// Whether two expressions are equal but for their sites.
pub fn same(left: &Expr, right: &Expr) -> bool {
    use ExprKind::*;
    let heads = match (&*left.kind, &*right.kind) {
        (Read(a, _), Read(b, _)) | (Apply(a, _), Apply(b, _)) | (Symbol(a, _), Symbol(b, _)) => a == b,
        (Op(a, these), Op(b, those)) => a == b && these.len() == those.len(),
        (Let(a, ..), Let(b, ..)) => a == b,
        (Quantified { quantifier: a, vars: these, .. }, Quantified { quantifier: b, vars: those, .. }) => {
            a == b && these == those
        }
        (Acc(_), Acc(_)) | (If(..), If(..)) | (Sp(_), Sp(_)) | (Old(_), Old(_)) => true,
        (a, b) => a == b,
    };
    heads && left.sort == right.sort && left.children().zip(right.children()).all(|(a, b)| same(a, b))
}

/// The variables that occur in the expressions where no `let` or quantifier binds them, in order and each once.
pub fn free_variables<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Var> {
    fn collect(expr: &Expr, bound: &mut Vec<VarId>, free: &mut IndexSet<Var>) {
        let outer = bound.len();
        match &*expr.kind {
            ExprKind::Var(var) if !bound.contains(&var.id) => _ = free.insert(var.clone()),
            ExprKind::Let(var, value, body) => {
                collect(value, bound, free);
                bound.push(var.id);
                collect(body, bound, free);
            }
            kind => {
                if let ExprKind::Quantified { vars, .. } = kind {
                    bound.extend(vars.iter().map(|var| var.id));
                }
                expr.children().for_each(|child| collect(child, bound, free));
            }
        }
        bound.truncate(outer);
    }
    let mut free = IndexSet::new();
    exprs.into_iter().for_each(|expr| collect(expr, &mut Vec::new(), &mut free));
    free.into_iter().collect()
}

/// The operands of a conjunction, and of those directly within it.
pub fn conjuncts(formula: &Expr) -> Vec<&Expr> {
    match &*formula.kind {
        ExprKind::Bool(true) => Vec::new(),
        ExprKind::Op(Op::And, operands) => operands.iter().flat_map(conjuncts).collect(),
        _ => vec![formula],
    }
}

/// Makes up names that clash with none of those that it was collected from, nor with each other.
pub struct NewNames {
    taken: FxHashSet<Name>,
    /// The last number that was put after each stem.
    numbered: FxHashMap<String, usize>,
}

impl FromIterator<Name> for NewNames {
    fn from_iter<I: IntoIterator<Item = Name>>(taken: I) -> Self {
        Self { taken: taken.into_iter().collect(), numbered: FxHashMap::default() }
    }
}

impl NewNames {
    pub fn like(&mut self, stem: &str) -> Name {
        let mut name = Name::from(stem);
        while !self.taken.insert(name.clone()) {
            let number = self.numbered.entry(stem.to_owned()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}").into();
        }
        name
    }
}

pub fn int(value: impl Into<num_bigint::BigInt>) -> Expr {
    node(ExprKind::Int(value.into()), Sort::Int)
}

pub fn resource(kind: crate::Kind, address: Expr) -> Expr {
    op(Op::Resource(kind), vec![address], Sort::Loc)
}
