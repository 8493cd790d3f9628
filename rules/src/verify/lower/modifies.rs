//! The modifies set of a loop or a call: what it may change, within what it owns.

use std::sync::Arc;

use framelog_core::{Name, Statement, StatementKind, Var};
use itertools::Itertools;

pub(crate) struct Modifies {
    pub(crate) vars: Vec<Var>,
    /// The fields that it may store to. `None` stands for all.
    pub(crate) fields: Option<Arc<[Name]>>,
    pub(crate) allocates: bool,
    pub(crate) frees: bool,
}

impl Modifies {
    pub(super) fn anything(vars: Vec<Var>) -> Self {
        Self { vars, fields: None, allocates: true, frees: true }
    }

    pub(super) fn of(block: &[Statement]) -> Self {
        let vars = Statement::all(block).flat_map(Statement::assigned).unique().cloned().collect();
        let (mut fields, mut allocates, mut frees) = (Vec::new(), false, false);
        for statement in Statement::all(block) {
            match &statement.kind {
                StatementKind::Store { field, .. } => fields.push(field.clone()),
                StatementKind::Alloc(_) | StatementKind::Acquire(..) => allocates = true,
                StatementKind::Free(_) | StatementKind::Release(..) => frees = true,
                StatementKind::Call { .. } | StatementKind::Forget(_) => return Self::anything(vars),
                _ => {}
            }
        }
        Self { vars, fields: Some(fields.into_iter().unique().collect()), allocates, frees }
    }
}
