//! The paper's variable assignment ν.

use framelog_core::{Var, VarId};

use super::Value;

/// A later entry hides an earlier one, and a variable may be left unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Env(Vec<(VarId, Option<Value>)>);

impl Env {
    pub fn of(vars: &[Var], values: impl IntoIterator<Item = Value>) -> Self {
        vars.iter().map(|var| var.id).zip(values).collect()
    }

    pub fn get(&self, var: VarId) -> Option<&Value> {
        self.0.iter().rfind(|(id, _)| *id == var)?.1.as_ref()
    }

    pub fn set(&mut self, var: VarId, value: Value) {
        match self.0.iter_mut().rfind(|(id, _)| *id == var) {
            Some((_, slot)) => *slot = Some(value),
            None => self.0.push((var, Some(value))),
        }
    }

    pub(super) fn partial(vars: &[Var], values: &[Option<Value>]) -> Self {
        Self(vars.iter().map(|var| var.id).zip(values.iter().cloned()).collect())
    }

    pub(super) fn declare(&mut self, var: VarId, value: Option<Value>) {
        self.0.push((var, value));
    }

    pub(super) fn declares(&self, var: VarId) -> bool {
        self.0.iter().any(|(id, _)| *id == var)
    }

    /// The paper's ν[x ← u], for as long as `body` runs.
    pub(super) fn with<T>(
        &mut self,
        vars: &[Var],
        values: impl IntoIterator<Item = Option<Value>>,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.0.len();
        self.0.extend(vars.iter().map(|var| var.id).zip(values));
        let result = body(self);
        self.0.truncate(outer);
        result
    }
}

impl FromIterator<(VarId, Value)> for Env {
    fn from_iter<I: IntoIterator<Item = (VarId, Value)>>(entries: I) -> Self {
        Self(entries.into_iter().map(|(var, value)| (var, Some(value))).collect())
    }
}
