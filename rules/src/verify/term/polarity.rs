//! Which way a formula is used: whether its being true, or its being false, helps to satisfy the whole.

use super::{Head, Term, TermSet, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Polarity {
    Positive,
    Negative,
    Both,
}

impl Polarity {
    pub(crate) fn flipped(self) -> Self {
        match self {
            Polarity::Positive => Polarity::Negative,
            Polarity::Negative => Polarity::Positive,
            Polarity::Both => Polarity::Both,
        }
    }

    pub(crate) fn with(self, other: Self) -> Self {
        if self == other { self } else { Polarity::Both }
    }

    pub(crate) fn covers(self, other: Self) -> bool {
        self.with(other) == self
    }

    /// The polarity of an operand of a term that has this one. Terms that are no formulas have both.
    pub(crate) fn of_operand(self, head: Head, position: usize) -> Self {
        match head {
            Head::Not => self.flipped(),
            Head::And | Head::Or | Head::Forall => self,
            Head::Ite if position > 0 => self,
            _ => Polarity::Both,
        }
    }
}

impl Terms {
    /// The subterms of a formula that occur negatively, and in no other way.
    pub(crate) fn premises(&self, formula: Term) -> TermSet {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut negative = TermSet::default();
        let mut pending = vec![(formula, Polarity::Positive)];
        while let Some((term, polarity)) = pending.pop() {
            if !seen.insert((term, polarity)) {
                continue;
            }
            if polarity == Polarity::Negative {
                negative.insert(term);
            }
            let operands = self.args(term).iter().enumerate().rev();
            pending
                .extend(operands.map(|(at, &operand)| (operand, polarity.of_operand(self.head(term), at))));
        }
        negative
            .retain(|&term| ![Polarity::Positive, Polarity::Both].iter().any(|&p| seen.contains(&(term, p))));
        negative
    }
}
