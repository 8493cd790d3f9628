//! The commands that create and end locations.

use framelog_core::{Expr, Site, Var};

use super::execute::Executor;
use super::state::State;
use crate::check::CheckKind;
use crate::verify::term::{Args, FieldSet, Head, Priority, Term, Ty};

impl Executor<'_> {
    /// The address may be any whose resources nobody owns now, and they hold anything.
    pub(super) fn acquire(&mut self, state: &mut State, var: &Var, formula: &Expr) {
        let address = self.havoc(state, var);
        let (new, taken) =
            (self.assertion(state, formula).support, self.terms.cells(&[state.owned, state.framed]));
        let facts = [
            self.terms.differ(address, Term::NIL),
            self.terms.disjoint(new, taken),
            self.terms.outside(Term::NIL, new),
        ];
        let facts = self.terms.and(&facts);
        state.assume(self.terms, facts);
        self.overwrite(state, new, taken);
        state.owned = self.terms.cells(&[state.owned, new]);
        state.touch(self.terms, address);
    }

    pub(super) fn forget(&mut self, state: &mut State, site: Site, formula: &Expr) {
        let support = self.assertion(state, formula).support;
        self.require_writable(state, site, CheckKind::Access, support);
        let rest = self.terms.difference(state.owned, support);
        let kept = self.terms.cells(&[rest, state.framed]);
        self.overwrite(state, support, kept);
    }

    /// Lets some resources hold anything. Those that are `kept` are apart from them.
    fn overwrite(&mut self, state: &mut State, resources: Term, kept: Term) {
        /// Up to this many of one kind are given values one by one, which is the easier to frame.
        const STORES: usize = 8;
        let (mut forgotten, mut ranges) = (FieldSet::default(), Args::new());
        for (kind, addresses) in self.terms.kinds(resources) {
            let Some(field) = self.terms.field_of(kind) else { continue };
            let pieces = Args::from_slice(self.terms.operands(Head::Union, &addresses));
            if pieces.len() > STORES || pieces.iter().any(|&piece| self.terms.head(piece) != Head::Single) {
                forgotten = forgotten.with(FieldSet::of(field));
                continue;
            }
            for piece in pieces {
                let value = self.terms.fresh(&"unwritten".into(), self.terms.field_ty(field));
                ranges.push(self.terms.within_range(field, value));
                state.heap = self.terms.store(state.heap, field, self.terms.args(piece)[0], value);
            }
        }
        if forgotten != FieldSet::default() {
            state.heap = self.terms.havoc(state.heap, forgotten, kept);
        }
        let ranges = self.terms.and(&ranges);
        state.assume(self.terms, ranges);
    }

    pub(super) fn release(
        &mut self,
        state: &mut State,
        site: Site,
        formula: &Expr,
        check: Option<&CheckKind>,
    ) {
        let support = self.assertion(state, formula).support;
        match check {
            Some(kind) => self.require_writable(state, site, kind.clone(), support),
            None => {
                state.frames.iter_mut().for_each(|it| it.owned = self.terms.difference(it.owned, support))
            }
        }
        state.owned = self.terms.difference(state.owned, support);
    }

    /// A new location differs from all that the state can name, and its fields have their defaults.
    pub(super) fn allocate(&mut self, state: &mut State, var: &Var) {
        let named: Args = state.variables.0.values().copied().chain([Term::NIL]).collect();
        let new = self.havoc(state, var);
        let mut facts: Args = named.into_iter().filter_map(|value| self.lacks(value, new)).collect();
        facts.push(self.terms.outside(new, state.used));
        let facts = self.terms.and(&facts);
        state.assume(self.terms, facts);
        let before = state.heap;
        for (field, ty) in self.terms.all_fields() {
            if ty.element().unwrap_or(ty) == Ty::Loc {
                let anywhere = self.terms.bound(Ty::Loc);
                let target = self.terms.read(before, field, anywhere);
                let elsewhere = self.lacks(target, new).unwrap_or(Term::TRUE);
                let unreachable = self.terms.forall(&[anywhere], elsewhere);
                state.path = self.terms.assume(state.path, Priority::Background, unreachable);
            }
            let default = self.terms.default_value(ty);
            state.heap = self.terms.store(state.heap, field, new, default);
        }
        let cell = self.terms.cell(new);
        state.owned = self.terms.cells(&[state.owned, cell]);
        state.used = self.terms.cells(&[state.used, cell]);
        state.touch(self.terms, new);
    }

    /// That a value from before an allocation does not hold the new location. A set may, as it can be a complement.
    fn lacks(&mut self, value: Term, new: Term) -> Option<Term> {
        match self.terms.ty(value) {
            Ty::Loc => Some(self.terms.differ(new, value)),
            ty if ty.is_sequence() && ty.element() == Some(Ty::Loc) => Some(self.terms.outside(new, value)),
            _ => None,
        }
    }
}
