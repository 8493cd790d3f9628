//! A file as it was written, before names and sorts are checked. The `.fsl` reader builds the same tree, so
//! that it can trust nothing that `.fl` would not.

use num_bigint::BigInt;

pub(crate) use super::operators::{Binary, Chain};
use crate::text::Span;
use framelog_core::{Name, Quantifier, Sort};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct File {
    pub imports: Vec<Import>,
    pub declarations: Vec<Declaration>,
    pub comments: Vec<Span>,
    /// Whether `&&` and `||` in code evaluate all their operands, as they do in `.fsl`.
    pub strict: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Import {
    pub path: String,
    /// The path with its quotes.
    pub span: Span,
    /// Where its keyword is.
    pub(crate) start: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Ident {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Binding {
    pub ident: Ident,
    pub sort: Sort,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Declaration {
    pub ident: Ident,
    pub params: Vec<Binding>,
    pub kind: DeclarationKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum DeclarationKind {
    Field(Sort),
    Constant(Sort, Option<Expr>),
    Function(Sort, Option<Expr>),
    Predicate {
        body: Expr,
        separation: bool,
    },
    Lemma(Contract),
    Procedure(Procedure),
    /// It has a name and a syntax error.
    Broken,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Contract {
    pub requires: Vec<Expr>,
    pub ensures: Vec<Expr>,
    pub borrows: Vec<Expr>,
    pub may_leak: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Procedure {
    pub results: Vec<Binding>,
    pub contract: Contract,
    /// Variables of the whole body that no statement declares.
    pub locals: Vec<Binding>,
    pub body: Option<Block>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Block {
    pub statements: Vec<Statement>,
    /// Where the opening brace is or, after `else`, the `if` that stands in its place.
    pub start: u32,
    /// The closing brace.
    pub end: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Statement {
    pub kind: StatementKind,
    /// Of `if` and `while`, up to the end of the condition.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum StatementKind {
    /// `var targets: sort = value;`. Without a value it has a sort.
    Declare {
        targets: Vec<Ident>,
        sort: Option<Sort>,
        value: Option<Value>,
    },
    Assign {
        targets: Vec<Ident>,
        value: Value,
    },
    Store {
        location: Expr,
        field: Ident,
        value: Value,
    },
    /// `target += value;` or `target -= value;`, where the target is a variable or a field.
    Update {
        target: Expr,
        op: Binary,
        value: Expr,
    },
    Call(Call),
    If {
        condition: Expr,
        then: Block,
        otherwise: Block,
    },
    While {
        condition: Expr,
        invariants: Vec<Expr>,
        body: Block,
    },
    Jump(Jump),
    /// With a value for each result, one call that gives them all, or nothing.
    Return(Vec<Expr>),
    Assert(Expr),
    Assume(Expr),
    Unfold(Call),
    Use(Call),
    /// It has a syntax error, and may have meant to declare these.
    Broken(Vec<Ident>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Jump {
    Break,
    Continue,
}

impl Jump {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Jump::Break => "break",
            Jump::Continue => "continue",
        }
    }
}

/// The right side of an assignment. The expression may turn out to be a procedure call or `alloc()`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Expr(Expr),
    /// `*`
    Arbitrary,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Call {
    pub callee: Ident,
    pub args: Vec<Expr>,
    /// Whether it means the built-in of this name whatever is declared.
    pub builtin: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Expr {
    pub kind: Box<ExprKind>,
    pub span: Span,
    /// The span with the parentheses around it, if it has any.
    pub parentheses: Option<Span>,
    /// The length of the longest path to a leaf.
    pub height: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ExprKind {
    Bool(bool),
    Int(BigInt),
    Nil,
    Name(Name),
    Read(Expr, Ident),
    Index(Expr, Expr),
    Call(Call),
    Not(Expr),
    Negate(Expr),
    Binary(Binary, Expr, Expr),
    Chain(Chain, Vec<Expr>),
    /// `{…}` has no sort, and `[…]` that of integers: their elements or their context may give them another.
    Collection(Option<Sort>, Vec<Expr>),
    If(Expr, Expr, Expr),
    Let {
        ident: Ident,
        sort: Option<Sort>,
        value: Expr,
        body: Expr,
    },
    Quantified {
        quantifier: Quantifier,
        vars: Vec<Binding>,
        guard: Option<Expr>,
        body: Expr,
    },
    /// `sl { … }`
    Separation(Expr),
    /// It has been reported.
    Broken,
}

impl Expr {
    pub(crate) fn outer(&self) -> Span {
        self.parentheses.unwrap_or(self.span)
    }

    pub(crate) fn new(kind: ExprKind, span: Span) -> Self {
        let mut expr = Self { kind: Box::new(kind), span, parentheses: None, height: 0 };
        expr.height = expr.children().map(|child| child.height + 1).max().unwrap_or(0);
        expr
    }

    pub(crate) fn children(&self) -> impl Iterator<Item = &Expr> {
        use ExprKind::*;
        let (fixed, rest): ([Option<&Expr>; 3], &[Expr]) = match &*self.kind {
            Bool(_) | Int(_) | Nil | Name(_) | Broken => ([None; 3], &[]),
            Read(e, _) | Not(e) | Negate(e) | Separation(e) => ([Some(e), None, None], &[]),
            Call(self::Call { args, .. }) | Chain(_, args) | Collection(_, args) => ([None; 3], args),
            Binary(_, a, b) | Index(a, b) | Let { value: a, body: b, .. } => ([Some(a), Some(b), None], &[]),
            If(condition, then, otherwise) => ([Some(condition), Some(then), Some(otherwise)], &[]),
            Quantified { guard, body, .. } => ([guard.as_ref(), Some(body), None], &[]),
        };
        fixed.into_iter().flatten().chain(rest)
    }

    /// Whether any name in it, bound there or not, passes the test.
    pub(crate) fn mentions(&self, test: &impl Fn(&Name) -> bool) -> bool {
        match &*self.kind {
            ExprKind::Name(name) => test(name),
            _ => self.children().any(|child| child.mentions(test)),
        }
    }
}

impl Block {
    /// Whether a `var` in it, at any depth, declares the name.
    pub(crate) fn declares(&self, name: &str) -> bool {
        self.statements.iter().any(|statement| match &statement.kind {
            StatementKind::Declare { targets, .. } => targets.iter().any(|target| &*target.name == name),
            StatementKind::If { then, otherwise, .. } => then.declares(name) || otherwise.declares(name),
            StatementKind::While { body, .. } => body.declares(name),
            _ => false,
        })
    }
}
