//! The variables and sites of the declaration that is being built.

use framelog_core::{Expr, Name, Site, Sort, Var, VarId};

use crate::Origin;
use crate::tree::{Position, Span};

#[derive(Clone)]
pub(super) struct Builder {
    pub(super) sites: Vec<Origin>,
    /// The calls that are being inlined, outermost first.
    pub(super) calls: Vec<Span>,
    pub(super) variables: u32,
}

impl Builder {
    pub(super) fn new(name: Span) -> Self {
        let position = Position { span: name, in_macro: None };
        Self { sites: vec![Origin { position, inlined_at: Vec::new() }], calls: Vec::new(), variables: 0 }
    }

    pub(super) fn site(&mut self, position: Position) -> Site {
        self.sites.push(Origin { position, inlined_at: self.calls.iter().rev().copied().collect() });
        Site(self.sites.len() as u32 - 1)
    }

    /// The expression, as that of this text.
    pub(super) fn placed(&mut self, expr: Expr, span: Span) -> Expr {
        Expr { site: self.site(Position { span, in_macro: None }), ..expr }
    }

    pub(super) fn variable(&mut self, name: impl Into<Name>, sort: Sort) -> Var {
        self.variables += 1;
        Var { id: VarId(self.variables - 1), name: name.into(), sort }
    }

    /// Its name starts with `$`, as those do that users are never shown.
    pub(super) fn temporary(&mut self, sort: Sort) -> Var {
        self.variable(format!("${}", self.variables), sort)
    }
}
