//! The commands that move ownership.

use framelog_core::{Expr, Site};

use super::execute::Executor;
use super::state::{Frame, State};
use crate::check::{Check, CheckKind};
use crate::verify::lower::{Claim, Modifies, Summary};
use crate::verify::term::{FieldSet, Head, Term, Ty};

impl Executor<'_> {
    pub(super) fn enter(&mut self, state: &mut State, precondition: &Expr, borrows: &Expr) {
        let (requires, borrowed) =
            (self.assertion(state, precondition), self.assertion(state, borrows).support);
        self.gain(state, requires.value, requires.support);
        state.owned = self.terms.difference(state.owned, borrowed);
        (state.borrowed, state.framed) = (borrowed, borrowed);
        self.probe_vacuity(state, precondition);
    }

    pub(super) fn frame(&mut self, state: &mut State, site: Site, claim: &Claim, borrows: Option<&Expr>) {
        let support = self.show(state, site, claim);
        let borrowed = borrows.map_or(state.borrowed, |formula| self.assertion(state, formula).support);
        let given = self.terms.difference(support, borrowed);
        if borrows.is_some() {
            self.require_not_borrowed(state, site, given);
        }
        let rest = self.terms.difference(state.owned, given);
        state.frames.push(Frame { owned: rest, borrowed: state.borrowed, framed: state.framed });
        (state.owned, state.borrowed, state.framed) =
            (given, borrowed, self.terms.cells(&[rest, state.framed]));
    }

    pub(super) fn borrow(&mut self, state: &mut State, formula: &Expr) {
        let support = self.assertion(state, formula).support;
        let facts = [self.terms.disjoint(support, state.owned), self.terms.outside(Term::NIL, support)];
        let facts = self.terms.and(&facts);
        state.assume(self.terms, facts);
        state.frames.push(Frame {
            owned: self.terms.empty(Ty::LOC_SET),
            borrowed: state.borrowed,
            framed: state.framed,
        });
        [state.borrowed, state.framed] =
            [state.borrowed, state.framed].map(|set| self.terms.cells(&[set, support]));
    }

    pub(super) fn unframe(&mut self, state: &mut State) {
        let Frame { owned, borrowed, framed } = state.frames.pop().expect("a frame is open");
        (state.owned, state.borrowed, state.framed) =
            (self.terms.cells(&[owned, state.owned]), borrowed, framed);
    }

    pub(super) fn inhale(&mut self, state: &mut State, Summary { modifies, formula, callee }: &Summary) {
        let (given, fields) = (state.owned, self.changed_fields(modifies));
        state.heap = self.terms.havoc(state.heap, fields, state.framed);
        modifies.vars.iter().for_each(|var| _ = self.havoc(state, var));
        let after = self.assertion(state, formula);
        let mut known = after.value;
        if !modifies.allocates && !modifies.frees {
            let gained = self.terms.difference(after.support, state.borrowed);
            let [gained, given] = [gained, given].map(|set| self.terms.without_witnesses(set));
            let same_cells = self.terms.eq(gained, given);
            known = self.terms.and(&[known, same_cells]);
        }
        self.gain(state, known, after.support);
        if callee.is_none() {
            self.probe_vacuity(state, formula);
        }
    }

    /// An allocation counts as a store to every field.
    fn changed_fields(&self, modifies: &Modifies) -> FieldSet {
        let stored = modifies.fields.as_ref().filter(|_| !modifies.allocates);
        stored.map_or(FieldSet::ALL, |fields| {
            fields
                .iter()
                .fold(FieldSet::default(), |all, field| all.with(FieldSet::of(self.names.fields[field])))
        })
    }

    /// Assumes a formula whose support arrives from elsewhere, and so is apart from the frames and from nil.
    pub(super) fn gain(&mut self, state: &mut State, formula: Term, support: Term) {
        state.owned = self.terms.difference(support, state.borrowed);
        let facts =
            [formula, self.terms.disjoint(state.owned, state.framed), self.terms.outside(Term::NIL, support)];
        let facts = self.terms.and(&facts);
        state.assume(self.terms, facts);
        state.used = self.terms.cells(&[state.used, support]);
    }

    pub(super) fn exhale(&mut self, state: &mut State, site: Site, claim: &Claim, leak: Option<&CheckKind>) {
        let support = self.show(state, site, claim);
        if let Some(kind) = leak {
            let owned = self.terms.without_witnesses(state.owned);
            let claims_all = self.terms.subset(owned, support);
            self.require(state, Check { site, kind: kind.clone(), conjunct: None }, claims_all);
        }
        state.owned = self.terms.difference(support, state.borrowed);
    }

    /// Gives the claim's support.
    fn show(&mut self, state: &mut State, site: Site, claim: &Claim) -> Term {
        let assertion = self.assertion(state, &claim.formula);
        self.require_all(state, site, &claim.holds, &assertion);
        self.require_readable(state, site, claim.owned.clone(), Term::TRUE, assertion.support);
        assertion.support
    }

    pub(super) fn require_readable(
        &mut self,
        state: &mut State,
        site: Site,
        kind: CheckKind,
        guard: Term,
        cells: Term,
    ) {
        for set in self.terms.address_sets(cells) {
            if self.terms.head(set) == Head::Single {
                state.touch(self.terms, self.terms.args(set)[0]);
            }
        }
        let readable = self.terms.cells(&[state.owned, state.borrowed]);
        let within = self.terms.subset(cells, readable);
        let goal = self.terms.implies(guard, within);
        self.require(state, Check { site, kind, conjunct: None }, goal);
    }

    pub(super) fn require_writable(&mut self, state: &mut State, site: Site, kind: CheckKind, cells: Term) {
        self.require_readable(state, site, kind, Term::TRUE, cells);
        self.require_not_borrowed(state, site, cells);
    }

    fn require_not_borrowed(&mut self, state: &mut State, site: Site, cells: Term) {
        if !self.terms.is_empty(state.borrowed) {
            let apart = self.terms.disjoint(cells, state.borrowed);
            self.require(state, Check { site, kind: CheckKind::Borrowed, conjunct: None }, apart);
        }
    }
}
