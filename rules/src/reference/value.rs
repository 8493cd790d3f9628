//! The universe of each sort.

use framelog_core::Sort;
use num_bigint::BigInt;

use super::{Bag, Seq};

/// Nil is 0, and a heap's locations count from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Loc(pub u32);

impl Loc {
    pub const NIL: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A finite set of locations, such as a support. Copies share their memory.
pub type Locs = imbl::OrdSet<Loc>;

/// A value of sort `set<loc>`. There are always locations outside a heap, so no complement is finite.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct LocSet {
    pub listed: Locs,
    /// Whether the set holds all locations but those listed.
    pub complemented: bool,
}

impl LocSet {
    pub fn contains(&self, location: Loc) -> bool {
        self.listed.contains(&location) != self.complemented
    }

    pub(super) fn complement(self) -> Self {
        Self { complemented: !self.complemented, ..self }
    }

    pub(super) fn intersection(self, other: Self) -> Self {
        let within = |finite: &Locs, set: &Self| {
            Locs::from_iter(finite.iter().copied().filter(|&at| set.contains(at)))
        };
        match (self.complemented, other.complemented) {
            (true, true) => Self { listed: self.listed.union(other.listed), complemented: true },
            (false, false) if other.listed.len() < self.listed.len() => within(&other.listed, &self).into(),
            (false, _) => within(&self.listed, &other).into(),
            (true, false) => within(&other.listed, &self).into(),
        }
    }
}

impl From<Locs> for LocSet {
    fn from(listed: Locs) -> Self {
        Self { listed, complemented: false }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Loc(Loc),
    Int(BigInt),
    Bool(bool),
    LocSet(LocSet),
    /// Each element occurs once.
    IntSet(Bag),
    Multiset(Bag),
    Seq(Seq),
}

impl Value {
    pub fn default_of(sort: Sort) -> Self {
        match sort {
            Sort::Loc => Value::Loc(Loc::NIL),
            Sort::Int => Value::Int(BigInt::ZERO),
            Sort::Bool => Value::Bool(false),
            Sort::Set(_) | Sort::Multiset(_) | Sort::Seq(_) => Self::collection(sort, []),
        }
    }

    pub fn int(value: impl Into<BigInt>) -> Self {
        Value::Int(value.into())
    }

    /// The set, multiset or sequence of some elements.
    pub fn collection(sort: Sort, elements: impl IntoIterator<Item = Value>) -> Self {
        let elements = elements.into_iter();
        match sort {
            Sort::LOC_SET => Value::LocSet(Locs::from_iter(elements.map(|element| element.as_loc())).into()),
            Sort::INT_SET => Value::IntSet(Bag::set(elements.map(|element| element.as_int().clone()))),
            Sort::Multiset(_) => Value::Multiset(elements.map(|element| element.as_int().clone()).collect()),
            Sort::Seq(element) => Value::Seq(Seq::of(element, elements)),
            Sort::Loc | Sort::Int | Sort::Bool => panic!("{sort:?} is no collection"),
        }
    }

    /// A collection's elements, with repeats, ascending unless it is a sequence. For a complement, the
    /// locations that it lacks.
    pub fn elements(&self) -> Box<dyn Iterator<Item = Value> + '_> {
        match self {
            Value::LocSet(set) => Box::new(set.listed.iter().copied().map(Value::Loc)),
            Value::IntSet(bag) | Value::Multiset(bag) => Box::new(bag.iter().cloned().map(Value::Int)),
            Value::Seq(seq) => Box::new(seq.iter().cloned()),
            Value::Loc(_) | Value::Int(_) | Value::Bool(_) => Box::new(std::iter::empty()),
        }
    }

    /// The least or greatest element of a collection of integers.
    pub fn extreme(&self, greatest: bool) -> Option<Value> {
        let element = match self {
            Value::IntSet(bag) | Value::Multiset(bag) => bag.extreme(greatest),
            Value::Seq(seq) if greatest => seq.iter().map(Value::as_int).max(),
            Value::Seq(seq) => seq.iter().map(Value::as_int).min(),
            _ => None,
        };
        element.cloned().map(Value::Int)
    }

    /// The locations that it takes to write the value down.
    pub fn locations(&self) -> impl Iterator<Item = Loc> + '_ {
        let many =
            matches!(self.sort().element(), Some(Sort::Loc)).then(|| self.elements().map(|it| it.as_loc()));
        (self.sort() == Sort::Loc).then(|| self.as_loc()).into_iter().chain(many.into_iter().flatten())
    }

    pub fn sort(&self) -> Sort {
        match self {
            Value::Loc(_) => Sort::Loc,
            Value::Int(_) => Sort::Int,
            Value::Bool(_) => Sort::Bool,
            Value::LocSet(_) => Sort::LOC_SET,
            Value::IntSet(_) => Sort::INT_SET,
            Value::Multiset(_) => Sort::MULTISET,
            Value::Seq(seq) => Sort::Seq(seq.element),
        }
    }

    /// Like the other `as_` methods, panics at another sort: core expressions are well sorted.
    pub fn as_loc(&self) -> Loc {
        let Value::Loc(location) = self else { panic!("{self:?} is no location") };
        *location
    }

    pub fn as_int(&self) -> &BigInt {
        let Value::Int(number) = self else { panic!("{self:?} is no integer") };
        number
    }

    pub fn as_bool(&self) -> bool {
        let Value::Bool(truth) = self else { panic!("{self:?} is no truth value") };
        *truth
    }
}
