//! Locations other than cells: addresses within objects, and the resources at them.
//!
//! An object is a location of the heap, and is its own first address. Objects lie far apart, nil among them.

use std::sync::{LazyLock, PoisonError, RwLock};

use framelog_core::{Class, Kind};
use indexmap::IndexSet;
use itertools::Itertools;
use num_bigint::BigInt;

use super::{Loc, Locs};

/// The distance between objects. No offset reaches half of it.
const SPACING: i64 = 1 << 40;

/// The number of the first location that is not an object.
const FIRST: u32 = 1 << 31;

/// It gives each address one number, in every heap. Those numbers are in no useful order.
static NUMBERS: LazyLock<RwLock<IndexSet<Address>>> = LazyLock::new(RwLock::default);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    pub object: Loc,
    pub offset: i64,
    /// Set for a resource at the address.
    pub kind: Option<Kind>,
}

impl Address {
    /// Addresses have 64 bits. `None` past the limit on offsets.
    pub fn shifted_offset(offset: i64, bytes: &BigInt) -> Option<i64> {
        let wrapped = u64::try_from((bytes + offset) & BigInt::from(u64::MAX)).ok()?.cast_signed();
        Some(wrapped).filter(|sum| sum.unsigned_abs() < SPACING as u64 / 2)
    }

    /// Every resource in the object nil is nil, which nobody owns.
    pub fn location(self) -> Loc {
        match self {
            Self { object, offset: 0, kind: None }
            | Self { object: object @ Loc::NIL, kind: Some(_), .. } => object,
            _ => {
                Loc(FIRST
                    + NUMBERS.write().unwrap_or_else(PoisonError::into_inner).insert_full(self).0 as u32)
            }
        }
    }

    /// Whether two resources could not both be owned in real memory.
    pub fn clashes(self, other: Self) -> bool {
        let (Some(own), Some(theirs)) = (self.kind, other.kind) else { return false };
        let bytes = |at: i64, kind: Kind| {
            (at + i64::from(kind.offset), at + i64::from(kind.offset) + i64::from(kind.size))
        };
        let (first, second) = (bytes(self.offset, own), bytes(other.offset, theirs));
        let is_outside = |inner: (i64, i64), block: (i64, i64)| {
            inner.0 < block.0 || block.0 < block.1 && inner.1 > block.1
        };
        self.object == other.object
            && self != other
            && match (own.class, theirs.class) {
                (Class::Scalar, Class::Scalar) => first.0 < second.1 && second.0 < first.1,
                (Class::Right, Class::Right) => true,
                (Class::Scalar, Class::Right) => is_outside(first, second),
                (Class::Right, Class::Scalar) => is_outside(second, first),
                (Class::Witness, _) | (_, Class::Witness) => false,
            }
    }
}

impl Loc {
    /// Whether it is nil, a cell or the start of an object.
    pub fn is_plain(self) -> bool {
        self.0 < FIRST
    }

    pub fn address(self) -> Address {
        match self.0.checked_sub(FIRST) {
            Some(index) => NUMBERS.read().unwrap_or_else(PoisonError::into_inner)[index as usize],
            None => Address { object: self, offset: 0, kind: None },
        }
    }

    pub fn is_witness(self) -> bool {
        self.address().kind.is_some_and(|kind| kind.class == Class::Witness)
    }

    pub(crate) fn resource(self, kind: Kind) -> Loc {
        Address { kind: Some(kind), ..self.address() }.location()
    }

    pub(super) fn shifted(self, bytes: &BigInt) -> Option<Loc> {
        let address = self.address();
        Some(Address { offset: Address::shifted_offset(address.offset, bytes)?, ..address }.location())
    }

    pub(super) fn distance_from(self, other: Loc) -> BigInt {
        let [own, other] =
            [self, other].map(Loc::address).map(|it| BigInt::from(it.object.0) * SPACING + it.offset);
        own - other
    }
}

pub(super) fn without_witnesses(cells: &Locs) -> Locs {
    match cells.get_max() {
        Some(last) if !last.is_plain() => cells.iter().copied().filter(|cell| !cell.is_witness()).collect(),
        _ => cells.clone(),
    }
}

/// Whether real memory could hold all these resources at once.
pub(super) fn fit(cells: &Locs) -> bool {
    let resources = cells.range(Loc(FIRST)..).map(|cell| cell.address()).collect_vec();
    resources.into_iter().tuple_combinations().all(|(a, b)| !a.clashes(b))
}
