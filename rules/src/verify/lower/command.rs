//! The commands. Their state is the variables, the heap, the cells that are owned, those that are only borrowed,
//! and a stack of frames.

use framelog_core::{Expr, Label, Name, Site, Var};

use super::Modifies;
use crate::check::CheckKind;

pub(crate) struct Command {
    pub(crate) kind: CommandKind,
    pub(crate) site: Site,
}

/// What code reads must be owned or borrowed, and what it writes or frees must be owned.
pub(crate) enum CommandKind {
    Assign(Var, Expr),
    Havoc(Var),
    Store {
        location: Expr,
        field: Name,
        value: Expr,
    },
    Alloc(Var),
    Free(Expr),
    Acquire(Var, Expr),
    Release(Expr, Option<CheckKind>),
    Forget(Expr),
    AssignGhost(Var, Expr),
    Assert(Expr),
    Check(Expr, CheckKind),
    Assume(Expr),
    /// Hints, which change nothing.
    Unfold(Name, Vec<Expr>),
    Use(Name, Vec<Expr>),

    /// Shows the claim, and sets aside all that is owned beyond its support. If there is a formula to borrow, its
    /// support is all that is borrowed from here on, and the rest of the claim's must be owned.
    Frame {
        claim: Claim,
        borrows: Option<Expr>,
    },
    /// Opens a frame that sets nothing aside, and within which the formula's support is borrowed too.
    Borrow(Expr),
    /// Takes back what the latest frame set aside.
    Unframe,
    /// Lets the owned cells change, and then assumes a formula and owns its support.
    Inhale(Summary),
    /// Shows the claim, and owns just its support. With a check, no more may have been owned.
    Exhale(Claim, Option<CheckKind>),

    If(Expr, [Vec<Command>; 2]),
    Block(Label, Vec<Command>),
    /// Goes on after the enclosing block with this label.
    Leave(Label),
    /// Runs its body until that leaves it. It follows an `Inhale`, after which one turn stands for all.
    Repeat(Vec<Command>),
    /// The same with nothing to stand for the earlier turns, so that it can only be run.
    Iterate(Vec<Command>),
    /// Runs the body with no variables but the parameters, and with `old` meaning now. Then assigns to each outer
    /// variable of `results` the inner one.
    Scope {
        params: Vec<Var>,
        args: Vec<Expr>,
        body: Vec<Command>,
        results: Vec<(Var, Var)>,
    },
    Return,
}

/// A formula that must hold, and whose support must be owned or borrowed.
pub(crate) struct Claim {
    pub(crate) formula: Expr,
    pub(crate) holds: CheckKind,
    pub(crate) owned: CheckKind,
}

/// All that is known of what a callee, or any number of turns of a loop, has done.
pub(crate) struct Summary {
    pub(crate) modifies: Modifies,
    pub(crate) formula: Expr,
    /// The procedure that a real run executes in its place. For a loop, a real run has nothing to do.
    pub(crate) callee: Option<Name>,
}

impl CommandKind {
    pub(super) fn at(self, site: Site) -> Command {
        Command { kind: self, site }
    }
}
