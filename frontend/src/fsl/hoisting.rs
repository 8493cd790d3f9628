//! `antiSp`, which would hide a read from the support. Its operand is bound further out instead.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Read;
use super::terms::FormulaReader;
use crate::sexpr::Sexpr;
use crate::syntax::tree::{Expr, ExprKind, Ident};
use framelog_core::Name;

/// A part of a formula that the operands of `antiSp` may be bound around.
#[derive(Default)]
pub(super) struct Region {
    /// The variables of an `Exists`. What mentions none of them is bound further out.
    pub binds: Option<Vec<Name>>,
    /// For some of those, the variable that stands for it under `Old`.
    pub at_entry: FxHashMap<Name, Name>,
    hoisted: IndexMap<Name, Expr>,
}

impl FormulaReader<'_, '_, '_> {
    pub(super) fn region(
        &mut self,
        binds: Option<Vec<Name>>,
        read: impl FnOnce(&mut Self) -> Read<Expr>,
    ) -> Read<Expr> {
        self.regions.push(Region { binds, ..Region::default() });
        let body = read(self)?;
        let (hoisted, span) = (self.regions.pop().unwrap_or_default().hoisted, body.span);
        let bindings = hoisted.into_iter().map(|(name, value)| (Ident { name, span: value.span }, value));
        self.bind(bindings.collect(), body, span)
    }

    /// `(antiSp e)` is a variable, bound to `e` around the enclosing branch. So what `e` reads stays in the support.
    pub(super) fn hoist(&mut self, written: &Sexpr) -> Read<Expr> {
        let value = self.term(written)?;
        if written.atom().is_some() {
            return Ok(value);
        }
        let stem = written.atoms().take(2).collect_vec().into_iter().rev().join("_");
        let name = self
            .hoisted
            .entry(written.to_string())
            .or_insert_with(|| self.reader.vocabulary.fresh(&stem))
            .clone();
        let stops = |region: &&mut Region| {
            region.binds.as_ref().is_none_or(|names| {
                value.mentions(&|name| names.contains(name) || region.hoisted.contains_key(name))
            })
        };
        let region = self.regions.iter_mut().rfind(stops).expect("the whole formula is a region");
        region.hoisted.entry(name.clone()).or_insert(value);
        self.node(ExprKind::Name(name), written.span)
    }
}
