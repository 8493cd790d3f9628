//! What can go wrong in a procedure or lemma. The prover and the reference semantics name it alike.

use framelog_core::{Hazard, Name, Site};
use serde::{Deserialize, Serialize};

/// One thing that must hold, and the text that asks for it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Check {
    /// The statement, read or exit at which it must hold.
    pub site: Site,
    pub kind: CheckKind,
    /// The conjunct to show: in the callee's contract for a precondition, otherwise in the same declaration.
    pub conjunct: Option<Site>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum CheckKind {
    /// A location that is read or written is owned.
    Access,
    /// A location that is freed is owned.
    Free,
    /// A location that is written, freed or given to a callee to write is not borrowed.
    Borrowed,
    /// A divisor in code is not zero.
    Division,
    /// An index in code is within its sequence.
    Index,
    /// The callee's precondition holds.
    Precondition(Name),
    /// The caller owns the support of the callee's precondition.
    CallOwnership(Name),
    InvariantEntry,
    InvariantPreserved,
    /// The invariant's support is owned, on entry to the loop and after its body.
    InvariantOwnership,
    /// The loop's body ends owning no more than the invariant's support.
    LoopLeak,
    Postcondition,
    /// The postcondition's support is owned at exit.
    Dangling,
    /// No more than the postcondition's support is owned at exit.
    Leak,
    Assertion,
    /// A lemma's conclusion follows from its premise.
    Lemma,
    Overflow,
    Uninitialised,
    /// Operands that are evaluated in no fixed order do not touch what each other writes.
    Order,
    /// What is copied or filled is a whole number of elements.
    Size,
    /// The source and the target of a copy are apart.
    Overlap,
    /// A loop that is reached has an invariant.
    MissingInvariant,
}

impl From<Hazard> for CheckKind {
    fn from(hazard: Hazard) -> Self {
        match hazard {
            Hazard::Access => CheckKind::Access,
            Hazard::Free => CheckKind::Free,
            Hazard::Overflow => CheckKind::Overflow,
            Hazard::Division => CheckKind::Division,
            Hazard::Uninitialised => CheckKind::Uninitialised,
            Hazard::Order => CheckKind::Order,
            Hazard::Size => CheckKind::Size,
            Hazard::Overlap => CheckKind::Overlap,
        }
    }
}

impl Check {
    /// That a lemma holds, in all its conjuncts.
    pub const LEMMA: Self = Self { site: Site::NAME, kind: CheckKind::Lemma, conjunct: None };
}

impl CheckKind {
    /// The stable name that reports use.
    pub fn code(&self) -> &'static str {
        match self {
            CheckKind::Access => "access",
            CheckKind::Overlap => "access",
            CheckKind::Free => "free",
            CheckKind::Borrowed => "borrowed",
            CheckKind::Division => "division",
            CheckKind::Index => "index",
            CheckKind::Precondition(_) => "precondition",
            CheckKind::CallOwnership(_) => "call-ownership",
            CheckKind::InvariantEntry => "invariant-entry",
            CheckKind::InvariantPreserved => "invariant-preserved",
            CheckKind::InvariantOwnership => "invariant-ownership",
            CheckKind::Postcondition => "postcondition",
            CheckKind::Dangling => "dangling",
            CheckKind::Leak | CheckKind::LoopLeak => "leak",
            CheckKind::Assertion => "assertion",
            CheckKind::Lemma => "lemma",
            CheckKind::Overflow => "overflow",
            CheckKind::Uninitialised => "uninitialised",
            CheckKind::Order | CheckKind::Size => "unsupported",
            CheckKind::MissingInvariant => "missing-invariant",
        }
    }
}
