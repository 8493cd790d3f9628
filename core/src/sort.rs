//! The sorts of values.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Sort {
    Loc,
    Int,
    Bool,
    Set(Element),
    Multiset(Element),
    Seq(Element),
}

/// The sorts that a collection can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Element {
    Loc,
    Int,
}

impl Sort {
    /// The sort of supports.
    pub const LOC_SET: Self = Sort::Set(Element::Loc);
    pub const INT_SET: Self = Sort::Set(Element::Int);
    pub const MULTISET: Self = Sort::Multiset(Element::Int);

    /// The sort of a collection's elements.
    pub fn element(self) -> Option<Sort> {
        match self {
            Sort::Set(element) | Sort::Multiset(element) | Sort::Seq(element) => Some(element.into()),
            Sort::Loc | Sort::Int | Sort::Bool => None,
        }
    }

    /// Whether a value is a location, or a collection of them.
    pub fn has_locations(self) -> bool {
        self.element().unwrap_or(self) == Sort::Loc
    }

    /// The same kind of collection, of locations. There are no multisets of those.
    pub fn of_locations(self) -> Option<Sort> {
        match self {
            Sort::Set(_) => Some(Sort::LOC_SET),
            Sort::Seq(_) => Some(Sort::Seq(Element::Loc)),
            _ => None,
        }
    }
}

impl From<Element> for Sort {
    fn from(element: Element) -> Self {
        match element {
            Element::Loc => Sort::Loc,
            Element::Int => Sort::Int,
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Sort::Loc => f.write_str("loc"),
            Sort::Int => f.write_str("int"),
            Sort::Bool => f.write_str("bool"),
            Sort::Set(element) => write!(f, "set<{}>", Sort::from(element)),
            Sort::Multiset(element) => write!(f, "multiset<{}>", Sort::from(element)),
            Sort::Seq(element) => write!(f, "seq<{}>", Sort::from(element)),
        }
    }
}
