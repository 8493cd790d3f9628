//! Globals, as both code and formulas see them.

use super::formula::Term;
use super::{Context, Lowered, code, unsupported};
use crate::tree::{GlobalId, Span};

impl Context<'_> {
    /// What the name of a global means.
    pub(super) fn global(&mut self, id: GlobalId, span: Span) -> Lowered<Term> {
        let global = &self.memory.unit.globals[id.0 as usize];
        if !global.is_const {
            return Ok(Term::Object(self.memory.global(id)));
        }
        let unknown =
            || unsupported(span, format!("the constant `{}`, whose value is not known here", global.name));
        // Its initialiser may hold its own address.
        self.constants.insert(id).then_some(()).ok_or_else(unknown)?;
        let value = global.initialiser.as_ref().and_then(|value| code::constant_value(self, value));
        self.constants.remove(&id);
        Ok(Term::Scalars(global.ty.clone(), value.ok_or_else(unknown)?))
    }
}
