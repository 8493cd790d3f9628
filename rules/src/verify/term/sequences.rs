//! Lengths and elements of sequences, worked out as far as the sequence's form allows.

use super::{Head, Term, Terms, Ty};

/// A larger sequence is left whole, as its parts may be shared and so be exponentially many.
const TAKEN_APART: u32 = 2_000;

impl Terms {
    pub(crate) fn length(&mut self, sequence: Term) -> Term {
        match self.parts(sequence) {
            _ if self.rank(sequence).size > TAKEN_APART => self.intern(Head::Length, Ty::Int, &[sequence]),
            (Head::Single, _) => self.int(1),
            (Head::Union, parts) => parts.into_iter().fold(self.int(0), |sum, part| {
                let length = self.length(part);
                self.make(Head::Add, Ty::Int, &[sum, length])
            }),
            (Head::Ite, args) => {
                let [then, otherwise] = [args[1], args[2]].map(|branch| self.length(branch));
                self.ite(args[0], then, otherwise)
            }
            _ => self.intern(Head::Length, Ty::Int, &[sequence]),
        }
    }

    /// The element at an index, which outside the sequence is the default.
    pub(crate) fn index(&mut self, sequence: Term, index: Term) -> Term {
        let ty = self.ty(sequence).element().expect("a sequence has elements");
        let (head, args) = self.parts(sequence);
        let [guard, then, otherwise] = match (head, &*args) {
            _ if self.rank(sequence).size > TAKEN_APART => {
                return self.intern(Head::Index, ty, &[sequence, index]);
            }
            (Head::Union, []) => return self.default_value(ty),
            (Head::Union, [first, rest @ ..]) => {
                let (length, rest) = (self.length(*first), self.union(self.ty(sequence), rest));
                let later = self.shift(Head::Sub, index, length);
                [self.lt(index, length), self.index(*first, index), self.index(rest, later)]
            }
            (Head::Single, &[only]) => {
                let zero = self.int(0);
                [self.eq(index, zero), only, self.default_value(ty)]
            }
            (Head::Ite, &[guard, then, otherwise]) => {
                [guard, self.index(then, index), self.index(otherwise, index)]
            }
            _ => return self.intern(Head::Index, ty, &[sequence, index]),
        };
        self.ite(guard, then, otherwise)
    }

    /// `0 <= index && index < len(sequence)`
    pub(crate) fn in_range(&mut self, sequence: Term, index: Term) -> Term {
        let (zero, length) = (self.int(0), self.length(sequence));
        let bounds = [self.le(zero, index), self.lt(index, length)];
        self.and(&bounds)
    }

    /// Adds or subtracts, undoing the opposite step, so that an index that goes back and forth stays one term.
    pub(crate) fn shift(&mut self, step: Head, index: Term, by: Term) -> Term {
        match (self.head(index), self.args(index)) {
            (last @ (Head::Add | Head::Sub), &[start, amount]) if last != step && amount == by => start,
            _ => self.make(step, Ty::Int, &[index, by]),
        }
    }
}
