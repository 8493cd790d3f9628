//! Formulas and terms: the paper's figure "Syntax of frame logic".

use std::sync::Arc;

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::{Kind, Name, Site, Sort};

/// Tells apart the variables of one declaration, whatever their names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct VarId(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Var {
    pub id: VarId,
    pub name: Name,
    pub sort: Sort,
}

/// A formula or term. Cloning is cheap.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Expr {
    pub kind: Arc<ExprKind>,
    pub sort: Sort,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ExprKind {
    Bool(bool),
    Int(BigInt),
    Nil,
    Var(Var),
    /// `location.field`
    Read(Name, Expr),
    Acc(Expr),
    /// An application of a [`Definition`](super::Definition).
    Apply(Name, Vec<Expr>),
    /// An application of an uninterpreted [`Symbol`](super::Symbol).
    Symbol(Name, Vec<Expr>),
    Op(Op, Vec<Expr>),
    /// Also `a ==> b`, and `&&` and `||` in code, where they short-circuit.
    If(Expr, Expr, Expr),
    Let(Var, Expr, Expr),
    Quantified {
        quantifier: Quantifier,
        vars: Vec<Var>,
        guard: Expr,
        body: Expr,
    },
    Sp(Expr),
    Old(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Quantifier {
    Exists,
    Forall,
}

/// An operator whose support is the union of its operands'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Op {
    Not,
    /// Of any arity, like `Or` and `Star`.
    And,
    Or,
    /// All operands hold, and their supports are pairwise disjoint.
    Star,
    /// At any sort, so also `<==>`.
    Eq,
    Lt,
    Le,
    Neg,
    Add,
    Sub,
    Mul,
    /// Euclidean, like `Mod`. Outside code, `x / 0` evaluates to 0 and `x % 0` to `x`.
    Div,
    Mod,
    Min,
    Max,
    /// A set, multiset or sequence of its operands, according to the expression's sort.
    Collection,
    /// `element in collection`
    Member,
    Subset,
    /// `+` on collections: set union, multiset sum or concatenation.
    Union,
    /// `-` on sets and multisets.
    Difference,
    Intersection,
    Complement,
    /// Of a sequence.
    Length,
    /// `sequence[index]`, counting from 0. Outside code, an index that is out of range gives the default.
    Index,
    /// The address that lies some bytes after another.
    Shift,
    /// By how many bytes the first address lies after the second.
    Distance,
    /// The resource of this kind at an address.
    Resource(Kind),
    /// The addresses at which a set has a resource of this kind.
    Addresses(Kind),
    /// A set of resources without its witnesses.
    WithoutWitnesses,
}

impl Op {
    pub fn is_on_memory(self) -> bool {
        matches!(self, Op::Shift | Op::Distance | Op::Resource(_) | Op::Addresses(_) | Op::WithoutWitnesses)
    }

    /// Whether code can fail in applying it.
    pub fn is_partial(self) -> bool {
        matches!(self, Op::Div | Op::Mod | Op::Index)
    }
}

impl Expr {
    pub fn new(kind: ExprKind, sort: Sort, site: Site) -> Self {
        Self { kind: Arc::new(kind), sort, site }
    }

    /// The value that variables and fields of this sort start with.
    pub fn default_of(sort: Sort, site: Site) -> Self {
        let kind = match sort {
            Sort::Loc => ExprKind::Nil,
            Sort::Int => ExprKind::Int(BigInt::ZERO),
            Sort::Bool => ExprKind::Bool(false),
            Sort::Set(_) | Sort::Multiset(_) | Sort::Seq(_) => ExprKind::Op(Op::Collection, Vec::new()),
        };
        Self::new(kind, sort, site)
    }

    /// The immediate subexpressions, in source order.
    pub fn children(&self) -> impl Iterator<Item = &Expr> {
        let (fixed, rest): ([Option<&Expr>; 3], &[Expr]) = match &*self.kind {
            ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Nil | ExprKind::Var(_) => ([None; 3], &[]),
            ExprKind::Read(_, e) | ExprKind::Acc(e) | ExprKind::Sp(e) | ExprKind::Old(e) => {
                ([Some(e), None, None], &[])
            }
            ExprKind::Apply(_, args) | ExprKind::Symbol(_, args) | ExprKind::Op(_, args) => ([None; 3], args),
            ExprKind::If(condition, then, otherwise) => ([Some(condition), Some(then), Some(otherwise)], &[]),
            ExprKind::Let(_, first, body) | ExprKind::Quantified { guard: first, body, .. } => {
                ([Some(first), Some(body), None], &[])
            }
        };
        fixed.into_iter().flatten().chain(rest)
    }

    /// This expression and all below it, in no particular order.
    pub fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children());
            Some(next)
        })
    }
}
