//! What a path has shown about differences between integers, closed under transitivity.
//!
//! Keys are mostly compared and seldom added, so this settles most conditions that would go to the solver.

use super::term::Term;

/// Facts about further terms are left to the solver, as each fact costs the square of this number.
const TRACKED: usize = 48;

/// `plus - minus + offset`
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub(super) plus: Term,
    pub(super) minus: Term,
    pub(super) offset: i64,
}

impl Gap {
    fn negated(self) -> Self {
        Self { plus: self.minus, minus: self.plus, offset: -self.offset }
    }

    fn plus_one(self) -> Self {
        Self { offset: self.offset + 1, ..self }
    }
}

#[derive(Default)]
pub(super) struct Order {
    terms: Vec<Term>,
    /// `most[i][j]` bounds `terms[i] - terms[j]` from above.
    most: Vec<Vec<Option<i64>>>,
    not_zero: Vec<Gap>,
}

impl Order {
    pub(super) fn at_most_zero(&self, gap: Gap) -> Option<bool> {
        if self.greatest(gap).is_some_and(|most| most <= 0) {
            return Some(true);
        }
        self.greatest(gap.negated()).is_some_and(|most| most < 0).then_some(false)
    }

    pub(super) fn is_zero(&self, gap: Gap) -> Option<bool> {
        match (self.greatest(gap), self.greatest(gap.negated())) {
            (Some(0), Some(0)) => Some(true),
            (Some(..0), _) | (_, Some(..0)) => Some(false),
            _ => None,
        }
    }

    /// False if this contradicts what is known.
    pub(super) fn learn_zero(&mut self, gap: Gap, truth: bool) -> bool {
        if truth {
            return self.bound(gap) && self.bound(gap.negated()) && self.tighten();
        }
        self.not_zero.extend([gap, gap.negated()]);
        self.tighten()
    }

    /// False if this contradicts what is known.
    pub(super) fn learn_at_most_zero(&mut self, gap: Gap, truth: bool) -> bool {
        self.bound(if truth { gap } else { gap.negated().plus_one() }) && self.tighten()
    }

    fn position(&self, term: Term) -> Option<usize> {
        self.terms.iter().position(|&other| other == term)
    }

    fn greatest(&self, gap: Gap) -> Option<i64> {
        Some(self.most[self.position(gap.plus)?][self.position(gap.minus)?]? + gap.offset)
    }

    fn track(&mut self, term: Term) -> Option<usize> {
        let count = self.terms.len();
        self.position(term).or_else(|| {
            (count < TRACKED).then(|| {
                self.terms.push(term);
                self.most.iter_mut().for_each(|row| row.push(None));
                self.most.push((0..=count).map(|other| (other == count).then_some(0)).collect());
                count
            })
        })
    }

    /// Records that `gap` is at most zero.
    fn bound(&mut self, gap: Gap) -> bool {
        if let Some(truth) = self.at_most_zero(gap) {
            return truth;
        }
        let (Some(plus), Some(minus)) = (self.track(gap.plus), self.track(gap.minus)) else { return true };
        let onward = self.most[minus].clone();
        for row in &mut self.most {
            let Some(to_plus) = row[plus] else { continue };
            for (most, from_minus) in row.iter_mut().zip(&onward) {
                let through = from_minus.map(|from_minus| to_plus - gap.offset + from_minus);
                *most = through.into_iter().chain(*most).min();
            }
        }
        true
    }

    /// What is at most zero and is not zero is below it.
    fn tighten(&mut self) -> bool {
        while let Some(index) = self.not_zero.iter().position(|&gap| self.greatest(gap) == Some(0)) {
            let gap = self.not_zero.swap_remove(index);
            if !self.bound(gap.plus_one()) {
                return false;
            }
        }
        true
    }
}
