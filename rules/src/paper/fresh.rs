//! What a transformation of formulas needs to make new ones: unused names and variables, and a limit on growth.

use framelog_core::build::NewNames;
use framelog_core::{Name, Program, Sort, Var, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the result would be too large to read")]
pub struct TooLarge;

/// Above the ids of any declaration that is within the limit on a file's size.
pub(crate) const FIRST_ID: u32 = 1 << 30;

pub(crate) struct Fresh {
    names: NewNames,
    next_id: u32,
}

impl Fresh {
    pub(crate) fn beside(program: &Program) -> Self {
        let theory = &program.theory;
        let names = (theory.fields.keys().chain(theory.symbols.keys()).chain(theory.definitions.keys()))
            .chain(program.procedures.keys())
            .chain(program.lemmas.iter().map(|lemma| &lemma.name));
        Self { names: names.cloned().collect(), next_id: FIRST_ID }
    }

    pub(crate) fn name(&mut self, stem: &str) -> Name {
        self.names.like(stem)
    }

    pub(crate) fn var(&mut self, name: &str, sort: Sort) -> Var {
        self.next_id += 1;
        Var { id: VarId(self.next_id), name: name.into(), sort }
    }
}
