//! How far instantiation goes. A proof tries one depth after another, since most need only the first.

use crate::verify::tier::Knowledge;

/// Which applications are unfolded because of where they start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Anchoring {
    /// Those that the Datalog tier has selected. Framing is left to it as well.
    Selected,
    /// Those that start at a location that the code dereferences.
    Touched,
    /// Those that might: each relation is also applied at every such location.
    Aliased,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Depth {
    pub(super) anchoring: Anchoring,
    /// How often any application is unfolded, one unfolding after the other.
    pub(super) unfoldings: u8,
    /// How often a lemma's instance may set off another.
    pub(super) lemma_rounds: u8,
    /// Whether patterns match terms that are perhaps equal, and not just the same.
    pub(super) loose: bool,
    pub(super) background: bool,
    /// Instantiation stops at this many terms.
    pub(super) terms: usize,
    pub(super) steps: u32,
}

impl Depth {
    const SELECTED: Self = Self {
        anchoring: Anchoring::Selected,
        unfoldings: 0,
        lemma_rounds: 1,
        loose: false,
        background: false,
        terms: 6_000,
        steps: 2_000_000,
    };
    const TOUCHED: Self =
        Self { anchoring: Anchoring::Touched, lemma_rounds: 2, steps: 6_000_000, ..Self::SELECTED };
    const ONCE: Self = Self { unfoldings: 1, lemma_rounds: 3, ..Self::TOUCHED };
    const ALIASED: Self = Self {
        anchoring: Anchoring::Aliased,
        loose: true,
        terms: 3_000,
        background: true,
        steps: 12_000_000,
        ..Self::ONCE
    };
    const TWICE: Self = Self { unfoldings: 2, lemma_rounds: 4, ..Self::ALIASED };
    const OFTEN: Self = Self {
        anchoring: Anchoring::Touched,
        unfoldings: 6,
        terms: 2_000,
        loose: false,
        steps: 4_000_000,
        ..Self::TWICE
    };

    /// From shallow to deep. The first is of use only after the Datalog tier.
    pub const LADDER: [Self; 6] =
        [Self::SELECTED, Self::TOUCHED, Self::ONCE, Self::ALIASED, Self::TWICE, Self::OFTEN];

    /// For lemmas that are mere guesses, of which many fail.
    pub const GUESS: [Self; 2] = [
        Self { steps: 300_000, lemma_rounds: 1, ..Self::ONCE },
        Self { unfoldings: 2, background: true, lemma_rounds: 2, terms: 1_000, steps: 300_000, ..Self::ONCE },
    ];

    /// For guesses about one step of a definition, and for finding contradictions in a contract.
    pub const INFERENCE: Self = Self { background: true, lemma_rounds: 1, steps: 1_000_000, ..Self::ONCE };
    pub(crate) const MUTUAL_INFERENCE: Self =
        Self { unfoldings: 3, lemma_rounds: 2, terms: 3_000, ..Self::INFERENCE };

    /// Its place in the ladder, counting from 1, or 0 if it has none.
    pub fn number(&self) -> usize {
        Self::LADDER.iter().position(|depth| depth == self).map_or(0, |at| at + 1)
    }

    pub fn is_deepest(&self) -> bool {
        self.number() == Self::LADDER.len()
    }

    /// Whether it is worth trying with what the Datalog tier knows.
    pub fn suits(&self, knowledge: &Knowledge) -> bool {
        self.anchoring > Anchoring::Selected || !knowledge.is_empty()
    }
}
