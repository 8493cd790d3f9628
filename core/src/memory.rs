//! Memory that is finer than cells: addresses, and resources of several kinds at each.
//!
//! [`Op::Resource`](crate::Op::Resource) makes a location of its own from a kind and an address. Only those are read,
//! written and owned, so supports stay sets of locations and the paper's rules apply unchanged. A program uses either
//! cells or resources, never both, and keeps no resource in a field, a parameter or a variable that a loop assigns.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

/// One thing that can be owned at an address. Resources of different kinds never alias.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Kind {
    /// Tells apart the kinds of one program.
    pub id: u32,
    pub class: Class,
    /// The bytes that it stands for, counted from its address. A block of no fixed size has none.
    pub offset: u32,
    pub size: u32,
    /// Whether arrays are made of it. Only the search for counterexamples goes by this.
    pub is_element: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Class {
    /// Bytes that hold one value. No two that are owned overlap.
    Scalar,
    /// The right to free a block.
    Right,
    /// That a struct lives here. Both sides of a `**` may have it, nobody writes it, and to drop it is no leak.
    Witness,
}

/// Where a field lives, if not in every cell. Each kind has one field.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Storage {
    pub kind: Kind,
    /// The least and the greatest value, between which is 0. Code stores no others.
    pub range: Option<[BigInt; 2]>,
}

/// What a [`Check`](crate::StatementKind::Check) rules out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Hazard {
    Access,
    Free,
    Overflow,
    Division,
    Uninitialised,
    /// Operands whose order matters.
    Order,
    /// A number of bytes that is no whole number of elements.
    Size,
    /// A copy between objects that overlap.
    Overlap,
}

impl Hazard {
    /// Whether it only ends what can be said of the program, which may be right even so.
    pub fn is_unsupported(self) -> bool {
        matches!(self, Hazard::Order | Hazard::Size)
    }
}
