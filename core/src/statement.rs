//! Statements: the paper's figure "Grammar of while programs", with calls and proof statements.

use serde::{Deserialize, Serialize};

use super::{Expr, Hazard, Name, Site, Var};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Statement {
    pub kind: StatementKind,
    pub site: Site,
}

/// Tells apart the blocks of one procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Label(pub u32);

/// Every variable starts at its sort's default. Code must own the support of each expression it evaluates.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum StatementKind {
    Assign(Var, Expr),
    /// Gives the variable an arbitrary value, which an `.fsl` local has at first.
    Havoc(Var),
    Store {
        location: Expr,
        field: Name,
        value: Expr,
    },
    Alloc(Var),
    Free(Expr),
    /// Gives the variable an address at which nobody owns the formula's support, and owns that, with any contents. The
    /// formula reads no field.
    Acquire(Var, Expr),
    /// Gives up the formula's support. With a hazard it must be owned here; without, even a loop's frame loses it.
    Release(Expr, Option<Hazard>),
    /// The formula's support must be owned, and holds anything from here on. The formula reads no field.
    Forget(Expr),
    /// Like `Assign`, but the expression is no code, so it need not own what it reads.
    AssignGhost(Var, Expr),
    /// Like `Assert`, for a condition on variables that the language itself demands.
    Check(Expr, Hazard),
    Call {
        callee: Name,
        args: Vec<Expr>,
        results: Vec<Var>,
    },
    If {
        condition: Expr,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    While {
        condition: Expr,
        invariant: Expr,
        body: Vec<Statement>,
    },
    /// A loop without an invariant, which only a `Leave` or `Return` ends. It can be run, but not proved.
    Loop(Vec<Statement>),
    /// Within the body, the formula's support may be read. It is constant, so nobody owns it. The formula reads no field.
    Borrowing(Expr, Vec<Statement>),
    /// What `break` and `continue` leave: a loop, and a loop's body.
    Block(Label, Vec<Statement>),
    /// Goes on after the enclosing block. The loops that it leaves need not have their invariants restored.
    Leave(Label),
    Return,
    Assert(Expr),
    Assume(Expr),
    Unfold {
        definition: Name,
        args: Vec<Expr>,
    },
    Use {
        lemma: Name,
        args: Vec<Expr>,
    },
}

impl Statement {
    /// The expressions of this statement itself, without those of nested statements.
    pub fn expressions(&self) -> Vec<&Expr> {
        use StatementKind::*;
        match &self.kind {
            Havoc(_) | Alloc(_) | Loop(_) | Block(..) | Leave(_) | Return => Vec::new(),
            Borrowing(e, _) | AssignGhost(_, e) | Forget(e) | Acquire(_, e) | Release(e, _) | Check(e, _) => {
                vec![e]
            }
            Assign(_, e) | Free(e) | Assert(e) | Assume(e) | If { condition: e, .. } => vec![e],
            Store { location, value, .. } => vec![location, value],
            While { condition, invariant, .. } => vec![condition, invariant],
            Call { args, .. } | Unfold { args, .. } | Use { args, .. } => args.iter().collect(),
        }
    }

    /// The variables that this statement itself assigns.
    pub fn assigned(&self) -> &[Var] {
        match &self.kind {
            StatementKind::Assign(var, _)
            | StatementKind::Havoc(var)
            | StatementKind::Alloc(var)
            | StatementKind::Acquire(var, _)
            | StatementKind::AssignGhost(var, _) => std::slice::from_ref(var),
            StatementKind::Call { results, .. } => results,
            _ => &[],
        }
    }

    /// The statements of a block and all nested in them, in source order.
    pub fn all(block: &[Statement]) -> impl Iterator<Item = &Statement> {
        let mut pending: Vec<&Statement> = block.iter().rev().collect();
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match &next.kind {
                StatementKind::If { then, otherwise, .. } => {
                    pending.extend(then.iter().chain(otherwise).rev())
                }
                StatementKind::While { body, .. }
                | StatementKind::Loop(body)
                | StatementKind::Borrowing(_, body)
                | StatementKind::Block(_, body) => pending.extend(body.iter().rev()),
                _ => {}
            }
            Some(next)
        })
    }
}
