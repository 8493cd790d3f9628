//! Loops, framed like calls: the body owns exactly the invariant's support.

use framelog_frontend::core::{Expr, Site, Statement, StatementKind};
use itertools::Itertools;

use super::execute::{Executor, Step};
use super::state::State;
use crate::check::{Check, CheckKind};
use crate::term::{FieldSet, Term, Ty};

impl Executor<'_> {
    /// Takes the state from before the loop to after it.
    pub(super) fn repeat(
        &mut self,
        state: &mut State,
        site: Site,
        condition: &Expr,
        invariant: &Expr,
        body: &[Statement],
    ) -> Step<()> {
        let at_entry = self.assertion(state, invariant)?;
        self.require_all(state, site, &CheckKind::InvariantEntry, &at_entry);
        self.require_owned(state, site, CheckKind::InvariantOwnership, Term::TRUE, at_entry.support);

        let outer_frame = state.framed;
        let kept = state.lend(self.terms, at_entry.support);
        let rest = std::mem::replace(&mut state.owned, self.terms.empty(Ty::LocSet));
        state.framed = kept;
        let written = self.written_fields(body);
        state.heap = self.terms.havoc(state.heap, written.unwrap_or(FieldSet::ALL), kept);
        for var in Statement::all(body).flat_map(Statement::assigned).unique_by(|var| var.id) {
            self.havoc(state, var);
        }
        let at_head = self.assertion(state, invariant)?;
        let mut known = at_head.value;
        if written.is_some() {
            let same_cells = self.terms.eq(at_head.support, at_entry.support);
            known = self.terms.and(&[known, same_cells]);
        }
        state.receive(self.terms, known, at_head.support, kept);
        self.probe_vacuity(invariant)?;

        let goes_on = self.evaluate(state, condition)?;
        let mut inside = state.clone();
        inside.assume(self.terms, goes_on);
        for mut end in self.block(inside, body, 1)? {
            let again = self.assertion(&end, invariant)?;
            self.require_all(&mut end, site, &CheckKind::InvariantPreserved, &again);
            self.require_owned(&mut end, site, CheckKind::InvariantOwnership, Term::TRUE, again.support);
            let claims_all = self.terms.subset(end.owned, again.support);
            self.require(&mut end, Check { site, kind: CheckKind::LoopLeak, conjunct: None }, claims_all);
        }

        let stops = self.terms.not(goes_on);
        state.assume(self.terms, stops);
        state.owned = self.terms.cells(&[rest, state.owned]);
        state.framed = outer_frame;
        Ok(())
    }

    /// The fields that a body stores to; `None` if it may also change which locations are owned.
    fn written_fields(&self, body: &[Statement]) -> Option<FieldSet> {
        Statement::all(body).try_fold(FieldSet::default(), |written, statement| match &statement.kind {
            StatementKind::Store { field, .. } => {
                Some(written.with(FieldSet::of(self.vocabulary.names.fields[field])))
            }
            StatementKind::Alloc(_) | StatementKind::Free(_) | StatementKind::Call { .. } => None,
            _ => Some(written),
        })
    }
}
