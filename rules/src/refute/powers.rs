//! What a loop or a callee may have done by the time that a run takes it up again.

use std::rc::Rc;

use framelog_frontend::core::{Name, Statement, StatementKind, Var};
use itertools::Itertools;

pub(super) struct Powers<'p> {
    pub(super) vars: Vec<&'p Var>,
    /// The fields that it may store to. `None` stands for all.
    pub(super) fields: Option<Rc<[Name]>>,
    pub(super) allocates: bool,
    pub(super) frees: bool,
}

impl<'p> Powers<'p> {
    pub(super) fn all(vars: Vec<&'p Var>) -> Self {
        Self { vars, fields: None, allocates: true, frees: true }
    }

    pub(super) fn of(block: &'p [Statement]) -> Self {
        let (mut fields, mut allocates, mut frees) = (Vec::new(), false, false);
        for statement in Statement::all(block) {
            match &statement.kind {
                StatementKind::Store { field, .. } => fields.push(field.clone()),
                StatementKind::Alloc(_) => allocates = true,
                StatementKind::Free(_) => frees = true,
                StatementKind::Call { .. } => return Self::all(assigned(block)),
                _ => {}
            }
        }
        Self { vars: assigned(block), fields: Some(fields.into()), allocates, frees }
    }
}

pub(super) fn assigned(block: &[Statement]) -> Vec<&Var> {
    Statement::all(block).flat_map(Statement::assigned).unique().collect()
}
