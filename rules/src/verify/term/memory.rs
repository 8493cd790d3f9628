//! Addresses, and sets of resources.
//!
//! A set of resources is one set of addresses for each kind. It is taken apart as soon as it is compared, so formulas
//! speak of addresses only, and kinds with the same addresses give the same formula once.

use std::collections::BTreeMap;

use framelog_core::{Class, Kind};
use num_bigint::BigInt;
use num_traits::{One, Zero};
use serde::{Deserialize, Serialize};

use super::{Args, FieldId, FieldSet, Head, Rank, Term, Terms, Ty};

/// All that the prover needs of a [`Kind`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct KindId {
    pub id: u32,
    pub(crate) is_witness: bool,
}

impl From<Kind> for KindId {
    fn from(kind: Kind) -> Self {
        Self { id: kind.id, is_witness: kind.class == Class::Witness }
    }
}

/// A constant plus multiples of terms that are neither sums nor multiples.
#[derive(Default)]
struct Linear {
    constant: BigInt,
    multiples: BTreeMap<(Rank, Term), BigInt>,
}

/// A union over one integer of the addresses `start + stride * variable` at which a guard holds.
pub(crate) struct Range {
    pub(crate) variable: Term,
    pub(crate) guard: Term,
    /// Whether the set holds those at which the guard is false instead.
    pub(crate) is_negated: bool,
    pub(crate) address: Term,
    pub(crate) stride: BigInt,
}

impl Terms {
    /// The address that a location is a shift of or a resource at, or else the location.
    pub(crate) fn base(&self, location: Term) -> Term {
        match self.head(location) {
            Head::Shift | Head::Resource(_) => self.base(self.args(location)[0]),
            _ => location,
        }
    }

    /// Like [`Terms::base`], but an element at an unknown index stands for itself.
    pub(crate) fn object(&self, location: Term) -> Term {
        match (self.head(location), self.args(location)) {
            (Head::Shift, &[base, offset]) if self.numeral(offset).is_some() => base,
            (Head::Resource(_), &[address]) => self.object(address),
            _ => location,
        }
    }

    /// Whether any term does arithmetic on addresses.
    pub(crate) fn has_shifts(&self) -> bool {
        self.has_shifts
    }

    /// Shifts are folded, so that a base is never one.
    pub(crate) fn shifted(&mut self, address: Term, bytes: Term) -> Term {
        /// The branches of a larger conditional may be shared, and would be gone through again and again.
        const SIZE: u32 = 200;
        let mut sum = Linear::default();
        self.add_to(&mut sum, bytes, &BigInt::one());
        let base = self.add_offset(&mut sum, address, &BigInt::one());
        let offset = self.sum(sum);
        match (self.head(base), self.args(base)) {
            _ if self.numeral(offset).is_some_and(Zero::is_zero) => base,
            (Head::Ite, &[condition, then, otherwise]) if self.rank(base).size <= SIZE => {
                let (then, otherwise) = (self.shifted(then, offset), self.shifted(otherwise, offset));
                self.ite(condition, then, otherwise)
            }
            _ => self.intern(Head::Shift, Ty::Loc, &[base, offset]),
        }
    }

    pub(crate) fn distance(&mut self, to: Term, from: Term) -> Term {
        let (bases, sum) = self.offsets_between(to, from);
        if bases[0] == bases[1] { self.sum(sum) } else { self.intern(Head::Distance, Ty::Int, &[to, from]) }
    }

    /// An equation with a shift on some side. The greater base stands alone, so that the lesser can replace it.
    pub(super) fn addresses_equal(&mut self, a: Term, b: Term) -> Term {
        let [a, b] = if self.rank(self.base(b)) < self.rank(self.base(a)) { [b, a] } else { [a, b] };
        let ([lesser, greater], sum) = self.offsets_between(a, b);
        let is_constant = sum.multiples.is_empty();
        let (offset, zero) = (self.sum(sum), self.int(0));
        if lesser == greater {
            return self.eq(offset, zero);
        }
        let sides = if is_constant { [self.shifted(lesser, offset), greater] } else { self.ordered(a, b) };
        self.intern(Head::Eq, Ty::Bool, &sides)
    }

    /// An address as its base, a constant, and multiples of other terms.
    pub(crate) fn offsets(&self, address: Term) -> (Term, BigInt, Vec<(Term, BigInt)>) {
        let mut sum = Linear::default();
        let base = self.add_offset(&mut sum, address, &BigInt::one());
        (base, sum.constant, sum.multiples.into_iter().map(|((_, term), factor)| (term, factor)).collect())
    }

    fn offsets_between(&self, to: Term, from: Term) -> ([Term; 2], Linear) {
        let mut sum = Linear::default();
        let bases =
            [(to, 1), (from, -1)].map(|(address, sign)| self.add_offset(&mut sum, address, &sign.into()));
        (bases, sum)
    }

    /// Gives the base.
    fn add_offset(&self, sum: &mut Linear, address: Term, factor: &BigInt) -> Term {
        let (Head::Shift, &[base, offset]) = (self.head(address), self.args(address)) else { return address };
        self.add_to(sum, offset, factor);
        base
    }

    fn add_to(&self, sum: &mut Linear, term: Term, factor: &BigInt) {
        /// The operands of a larger sum may be shared.
        const SIZE: u32 = 200;
        match (self.head(term), self.args(term)) {
            _ if let Some(value) = self.numeral(term) => sum.constant += factor * value,
            (head @ (Head::Add | Head::Sub), &[a, b]) if self.rank(term).size <= SIZE => {
                self.add_to(sum, a, factor);
                self.add_to(sum, b, &if head == Head::Add { factor.clone() } else { -factor });
            }
            (Head::Mul, &[a, b]) if let Some(value) = self.numeral(a) => {
                self.add_to(sum, b, &(factor * value))
            }
            (Head::Mul, &[a, b]) if let Some(value) = self.numeral(b) => {
                self.add_to(sum, a, &(factor * value))
            }
            _ => {
                let key = (self.rank(term), term);
                let total = sum.multiples.remove(&key).unwrap_or_default() + factor;
                sum.multiples.extend((!total.is_zero()).then_some((key, total)));
            }
        }
    }

    fn sum(&mut self, Linear { constant, multiples }: Linear) -> Term {
        let mut total = self.int(0);
        for ((_, term), factor) in multiples {
            let multiple = if factor.is_one() {
                term
            } else {
                let factor = self.int(factor);
                self.make(Head::Mul, Ty::Int, &[factor, term])
            };
            total = self.make(Head::Add, Ty::Int, &[total, multiple]);
        }
        let constant = self.int(constant);
        self.make(Head::Add, Ty::Int, &[total, constant])
    }

    /// The value of `variable` at which the offset of `pattern` is that of `address`, if its form shows one.
    pub(crate) fn index_at(&mut self, pattern: Term, variable: Term, address: Term) -> Option<Term> {
        let mut sum = self.offsets_between(address, pattern).1;
        let stride = -sum.multiples.remove(&(self.rank(variable), variable))?;
        for part in sum.multiples.values_mut().chain([&mut sum.constant]) {
            *part = (&*part % &stride).is_zero().then(|| &*part / &stride)?;
        }
        Some(self.sum(sum)).filter(|&index| !self.is_open(index))
    }

    /// The union as a range, if only arithmetic and logic apply to its variable.
    pub(crate) fn range(&self, union: Term) -> Option<Range> {
        let (Head::BigUnion, &[variable, set]) = (self.head(union), self.args(union)) else { return None };
        let (guard, is_negated, single) = match (self.head(set), self.args(set)) {
            (Head::Ite, &[guard, single, none]) if self.is_empty(none) => (guard, false, single),
            (Head::Ite, &[guard, none, single]) if self.is_empty(none) => (guard, true, single),
            _ => (Term::TRUE, false, set),
        };
        let (Head::Single, &[address]) = (self.head(single), self.args(single)) else { return None };
        let mut sum = Linear::default();
        let base = self.add_offset(&mut sum, address, &BigInt::one());
        let stride = sum.multiples.remove(&(self.rank(variable), variable))?;
        let is_linear = !self.is_open(base) && sum.multiples.keys().all(|&(_, term)| !self.is_open(term));
        let is_plain = |term: Term| {
            use Head::*;
            term == variable
                || !self.is_open(term)
                || matches!(self.head(term), Not | And | Or | Ite | Eq | Le | Add | Sub | Mul | Div | Mod)
                    && self.args(term).iter().all(|&arg| matches!(self.ty(arg), Ty::Int | Ty::Bool))
        };
        (is_linear && self.subterms_where(guard, |term| self.is_open(term)).into_iter().all(is_plain))
            .then_some(Range { variable, guard, is_negated, address, stride })
    }

    /// The location that holds a field at an address.
    pub fn place_of(&mut self, field: FieldId, address: Term) -> Term {
        match self.field_kind(field) {
            Some(kind) => self.intern(Head::Resource(kind), Ty::Loc, &[address]),
            None => address,
        }
    }

    pub(super) fn address_of(&self, location: Term) -> Term {
        if matches!(self.head(location), Head::Resource(_)) { self.args(location)[0] } else { location }
    }

    pub(crate) fn is_resources(&self, set: Term) -> bool {
        self.head(set) == Head::Resources
    }

    /// The kinds of a set of resources, ascending, each with its addresses.
    pub(crate) fn kinds(&self, set: Term) -> Vec<(KindId, Term)> {
        assert!(self.is_resources(set) || self.is_empty(set), "resources are not mixed with other locations");
        let part = |&part: &Term| match self.head(part) {
            Head::Resource(kind) => (kind, self.args(part)[0]),
            _ => unreachable!("resources are built by kind"),
        };
        self.args(set).iter().map(part).collect()
    }

    /// The sets of addresses in a set of resources, or else the set.
    pub(crate) fn address_sets(&self, set: Term) -> Args {
        if self.is_resources(set) {
            self.kinds(set).into_iter().map(|(_, set)| set).collect()
        } else {
            [set][..].into()
        }
    }

    pub(crate) fn addresses(&mut self, set: Term, wanted: KindId) -> Term {
        let found = self.kinds(set).into_iter().find(|&(kind, _)| kind == wanted);
        found.map_or_else(|| self.empty(Ty::LOC_SET), |(_, addresses)| addresses)
    }

    /// The kinds must be ascending.
    pub(crate) fn resources(&mut self, mut kinds: Vec<(KindId, Term)>) -> Term {
        kinds.retain(|&(_, set)| !self.is_empty(set));
        let part = |(kind, set)| self.intern(Head::Resource(kind), Ty::LOC_SET, &[set]);
        let parts: Args = kinds.into_iter().map(part).collect();
        self.intern(if parts.is_empty() { Head::Union } else { Head::Resources }, Ty::LOC_SET, &parts)
    }

    /// What `apply` makes of the operands' addresses, for each of their kinds. `None` unless some are resources.
    fn by_kind(
        &mut self,
        sets: &[Term],
        mut apply: impl FnMut(&mut Self, KindId, &[Term]) -> Term,
    ) -> Option<Vec<(KindId, Term)>> {
        sets.iter().any(|&set| self.is_resources(set)).then_some(())?;
        let (none, mut all) = (self.empty(Ty::LOC_SET), BTreeMap::<KindId, Args>::new());
        for (at, &set) in sets.iter().enumerate() {
            for (kind, addresses) in self.kinds(set) {
                all.entry(kind).or_insert_with(|| Args::from_elem(none, sets.len()))[at] = addresses;
            }
        }
        Some(all.into_iter().map(|(kind, operands)| (kind, apply(self, kind, &operands))).collect())
    }

    /// An operation on sets, lifted to resources.
    pub(super) fn combine_kinds(
        &mut self,
        sets: &[Term],
        mut apply: impl FnMut(&mut Self, &[Term]) -> Term,
    ) -> Option<Term> {
        let kinds = self.by_kind(sets, |terms, _, operands| apply(terms, operands))?;
        Some(self.resources(kinds))
    }

    /// A comparison of sets, lifted to resources.
    pub(super) fn compare_kinds(
        &mut self,
        sets: [Term; 2],
        mut apply: impl FnMut(&mut Self, KindId, [Term; 2]) -> Term,
    ) -> Option<Term> {
        let kinds =
            self.by_kind(&sets, |terms, kind, operands| apply(terms, kind, [operands[0], operands[1]]))?;
        Some(self.and(&kinds.into_iter().map(|(_, holds)| holds).collect::<Args>()))
    }

    /// Nil stands for every resource at nil.
    pub(super) fn is_resource_in(&mut self, location: Term, set: Term) -> Term {
        let (address, mut kinds) = (self.address_of(location), self.kinds(set));
        kinds.retain(|&(kind, _)| address == location || self.head(location) == Head::Resource(kind));
        let members: Args = kinds.into_iter().map(|(_, addresses)| self.member(address, addresses)).collect();
        self.or(&members)
    }

    pub(crate) fn without_witnesses(&mut self, set: Term) -> Term {
        self.only_kinds(set, |_, kind| !kind.is_witness)
    }

    /// The part of a support that holds some of these fields.
    pub(crate) fn holding(&mut self, set: Term, fields: FieldSet) -> Term {
        self.only_kinds(set, |terms, kind| {
            terms.field_of(kind).is_some_and(|field| FieldSet::of(field).meets(fields))
        })
    }

    fn only_kinds(&mut self, set: Term, is_kept: impl Fn(&Self, KindId) -> bool) -> Term {
        if !self.is_resources(set) {
            return set;
        }
        let kinds = self.kinds(set).into_iter().filter(|&(kind, _)| is_kept(self, kind)).collect();
        self.resources(kinds)
    }
}
