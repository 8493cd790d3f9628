//! Annotations as they are written, with macros expanded and the names of types resolved.

use framelog_core::{Name, Quantifier};
use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use crate::tree::{BinaryOp, GlobalId, Span, Type, UnaryOp};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// `bool` is C's `_Bool`, with or without `<stdbool.h>`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LogicType {
    C(Type),
    Set(Type),
    Multiset(Type),
    Seq(Type),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Binder {
    pub ident: Ident,
    pub ty: LogicType,
}

/// An annotation at file level.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Declaration {
    pub ident: Ident,
    pub params: Vec<Binder>,
    pub kind: DeclarationKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DeclarationKind {
    Predicate(Formula),
    /// Also `const`. Without a body it is uninterpreted.
    Function(LogicType, Option<Formula>),
    /// With only `Requires` and `Ensures`.
    Lemma(Vec<Clause>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Clause {
    Requires(Formula),
    Ensures(Formula),
    Borrows(Formula),
    MayLeak,
}

/// An annotation among statements.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Hint {
    Assert(Formula),
    Assume(Formula),
    Use(Ident, Vec<Formula>),
    Unfold(Ident, Vec<Formula>),
}

/// A formula or a term. What a macro expands to has the span of its use.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Formula {
    pub kind: Box<FormulaKind>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FormulaKind {
    Bool(bool),
    /// A literal, a character, `offsetof` or the `sizeof` of a type.
    Int(BigInt),
    /// With what it means at file level there, unless a variable or a definition of that name hides it.
    Name(Name, Option<Outer>),
    /// Of a definition or a built-in, such as `old`, `acc`, `sp`, `block` or `len`.
    Apply(Ident, Vec<Formula>),
    /// `p->m` is a member of `*p`.
    Member(Formula, Ident),
    Deref(Formula),
    AddressOf(Formula),
    Index(Formula, Formula),
    /// `a[i..j]`
    Range(Formula, Formula, Formula),
    SizeOf(Formula),
    Cast(Type, Formula),
    Unary(UnaryOp, Formula),
    /// A chain of `&&` or `||` is a `Chain`.
    Binary(BinaryOp, Formula, Formula),
    Chain(Connective, Vec<Formula>),
    Implies(Formula, Formula),
    Iff(Formula, Formula),
    /// `a !in b` is its negation.
    In(Formula, Formula),
    Conditional(Formula, Formula, Formula),
    Collection(Collection, Vec<Formula>),
    /// Also each declaration of a statement expression that a macro such as `container_of` expands to. It has no type
    /// if that is a `typeof` of an expression.
    Let(Ident, Option<LogicType>, Formula, Formula),
    Quantified {
        quantifier: Quantifier,
        binders: Vec<Binder>,
        guard: Option<Formula>,
        body: Formula,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outer {
    Global(GlobalId),
    Enumerator(BigInt),
    Function(crate::tree::FunctionId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Connective {
    And,
    Or,
    Star,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Collection {
    Set,
    Multiset,
    Seq,
}
