//! What the checker can find wrong.

use std::fmt;

use super::{EXPANSION, GROUP};
use crate::{Name, Site};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{kind}")]
pub struct Violation {
    pub declaration: Name,
    pub site: Site,
    pub kind: ViolationKind,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ViolationKind {
    /// A front end has a fault, as it should have refused the text in its own words.
    #[error("the core program is ill-formed: {0}")]
    IllFormed(&'static str),
    #[error("`{name}` is recursive with {others} other definitions; the limit is {}", GROUP - 1)]
    LargeGroup { name: Name, others: usize },
    #[error("`{name}` has more than {EXPANSION} parts once the definitions that it uses are written out")]
    LargeExpansion { name: Name },
    #[error("the function `{function}` and the predicate `{predicate}` are defined in terms of each other")]
    MixedRecursion { function: Name, predicate: Name },
    #[error(fmt = negative_recursion)]
    NegativeRecursion { used: Name, within: Name },
    #[error("this condition uses a recursive result, but its branches differ in what they read or call")]
    UnevenBranches { result: Site },
    #[error("{decider} cannot depend on {source}")]
    Dependent { decider: Decider, source: Source },
}

/// Something that decides a support.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Decider {
    #[error("a condition")]
    Condition,
    #[error("the guard of a quantifier")]
    Guard,
    #[error("the location that is read")]
    Location,
    #[error("this argument, which decides what `{0}` reads or calls,")]
    Argument(Name),
}

/// Something that is known only after the supports are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Source {
    #[error("a result of the recursion being defined")]
    Result(Site),
    #[error("a support")]
    Support(Site),
}

fn negative_recursion(used: &Name, within: &Name, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match used == within {
        true => write!(f, "`{used}` occurs negatively in its own definition"),
        false => write!(f, "`{used}` occurs negatively in `{within}`, with which it is recursive"),
    }
}
