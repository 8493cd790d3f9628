//! Symbolic heaps: the history of what has been written, and reads through it.

use std::sync::Arc;

use framelog_core::{Field, Name};
use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::{Head, KindId, Term, Terms, Ty};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FieldId(u32);

/// Fields past the 63rd share a bit, so a set may seem to hold more than was put in, never less.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FieldSet(u64);

impl FieldSet {
    pub(crate) const ALL: Self = Self(u64::MAX);

    pub fn of(field: FieldId) -> Self {
        Self(1 << field.0.min(63))
    }

    pub(crate) fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl Terms {
    pub(crate) fn add_field(&mut self, field: &Arc<Field>) -> FieldId {
        self.fields.push(field.clone());
        FieldId(self.fields.len() as u32 - 1)
    }

    pub fn all_fields(&self) -> Vec<(FieldId, Ty)> {
        (0..).map(FieldId).zip(self.fields.iter().map(|field| field.sort.into())).collect()
    }

    pub fn field_name(&self, field: FieldId) -> &Name {
        &self.fields[field.0 as usize].name
    }

    pub(crate) fn field_ty(&self, field: FieldId) -> Ty {
        self.fields[field.0 as usize].sort.into()
    }

    pub(super) fn field_kind(&self, field: FieldId) -> Option<KindId> {
        self.fields[field.0 as usize].storage.as_ref().map(|storage| storage.kind.into())
    }

    /// `None` if the task neither reads nor writes this kind.
    pub(crate) fn field_of(&self, kind: KindId) -> Option<FieldId> {
        (0..self.fields.len() as u32).map(FieldId).find(|&field| self.field_kind(field) == Some(kind))
    }

    pub(crate) fn field_range(&self, field: FieldId) -> Option<&[BigInt; 2]> {
        self.fields[field.0 as usize].storage.as_ref()?.range.as_ref()
    }

    /// That the field can hold the value.
    pub(crate) fn within_range(&mut self, field: FieldId, value: Term) -> Term {
        let Some(range) = self.field_range(field).cloned() else { return Term::TRUE };
        let [least, greatest] = range.map(|bound| self.int(bound));
        let bounds = [self.le(least, value), self.le(value, greatest)];
        self.and(&bounds)
    }

    pub fn fresh_heap(&mut self) -> Term {
        self.fresh(&"heap".into(), Ty::Heap)
    }

    pub fn store(&mut self, heap: Term, field: FieldId, location: Term, value: Term) -> Term {
        self.intern(Head::Store(field), Ty::Heap, &[heap, Term::TRUE, self.address_of(location), value])
    }

    pub fn havoc(&mut self, heap: Term, fields: FieldSet, kept: Term) -> Term {
        let identity = self.fresh_heap();
        self.intern(Head::Havoc(fields), Ty::Heap, &[heap, kept, identity])
    }

    pub(crate) fn observe(&mut self, heap: Term) -> Term {
        match self.head(heap) {
            Head::Store(_) => self.intern(Head::Observed, Ty::Heap, &[heap]),
            _ => heap,
        }
    }

    /// The heap that is `then` if the condition holds, else `otherwise`. Both grew from `base`.
    pub(crate) fn join(&mut self, base: Term, condition: Term, then: Term, otherwise: Term) -> Term {
        let Some((first, second)) = self.stores_since(base, then).zip(self.stores_since(base, otherwise))
        else {
            return self.intern(Head::Join, Ty::Heap, &[condition, then, otherwise]);
        };
        // Branches that only write become guarded writes, which stay part of one run of stores.
        let mut heap = base;
        for (taken, stores) in [(condition, first), (self.not(condition), second)] {
            for store in stores.into_iter().rev() {
                let (head, args) = self.parts(store);
                let guard = self.and(&[taken, args[1]]);
                heap = self.intern(head, Ty::Heap, &[heap, guard, args[2], args[3]]);
            }
        }
        heap
    }

    /// Latest first; `None` if anything but stores lies between.
    fn stores_since(&self, base: Term, mut heap: Term) -> Option<Vec<Term>> {
        let mut stores = Vec::new();
        while heap != base {
            let Head::Store(_) = self.head(heap) else { return None };
            stores.push(heap);
            heap = self.args(heap)[0];
        }
        Some(stores)
    }

    /// The earliest heap in the history since which none of the fields has changed.
    pub(crate) fn view(&mut self, heap: Term, fields: FieldSet) -> Term {
        let changed = match self.head(heap) {
            Head::Store(field) => FieldSet::of(field),
            Head::Havoc(changed) => changed,
            Head::Observed | Head::Join => FieldSet::default(),
            _ => return heap,
        };
        if changed.meets(fields) {
            return heap;
        }
        if let Some(&known) = self.views.get(&(heap, fields)) {
            return known;
        }
        let view = match *self.args(heap) {
            [_, then, otherwise] if self.head(heap) == Head::Join => {
                let common = self.view(then, fields);
                if common == self.view(otherwise, fields) { common } else { heap }
            }
            ref args => self.view(args[0], fields),
        };
        self.views.insert((heap, fields), view);
        view
    }

    /// Whether the term starts from a value that came with its heap's last havoc, or later. Such a term is
    /// seldom framed across that havoc.
    pub(crate) fn postdates_havoc(&self, term: Term) -> bool {
        let Some((&heap, args)) = self.args(term).split_first() else { return false };
        let (Head::Havoc(_), &[_, kept, identity]) = (self.head(heap), self.args(heap)) else { return false };
        let is_later = |part: Term| match (self.head(part), self.head(identity)) {
            (Head::Fresh(made), Head::Fresh(havoc)) => made > havoc,
            _ => false,
        };
        let starts = if self.applied(term).is_some() { self.walked_args(term) } else { args.into() };
        self.is_empty(kept) && !starts.is_empty()
            || starts
                .into_iter()
                .any(|start| self.head(start) != Head::Ite && self.subterms(start).into_iter().any(is_later))
    }

    /// A read looks through stores and joins, so a `Read` term is always at an unknown heap.
    pub(crate) fn read(&mut self, heap: Term, field: FieldId, location: Term) -> Term {
        let (heap, location) = (self.view(heap, FieldSet::of(field)), self.address_of(location));
        if let Some(&known) = self.reads.get(&(heap, field, location)) {
            return known;
        }
        let (head, args) = self.parts(heap);
        let value = match (head, &*args) {
            (Head::Store(written), &[before, ..]) if written != field => self.read(before, field, location),
            (Head::Store(_), &[before, guard, written, value]) => {
                let same = self.eq(location, written);
                match self.and(&[guard, same]) {
                    Term::TRUE => value,
                    hit => {
                        let missed = self.read(before, field, location);
                        self.ite(hit, value, missed)
                    }
                }
            }
            (Head::Join, &[condition, then, otherwise]) => {
                let (then, otherwise) =
                    (self.read(then, field, location), self.read(otherwise, field, location));
                self.ite(condition, then, otherwise)
            }
            _ => self.intern(Head::Read(field), self.field_ty(field), &[heap, location]),
        };
        self.reads.insert((heap, field, location), value);
        value
    }
}
