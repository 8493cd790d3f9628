//! Membership in a range of addresses, as arithmetic.
//!
//! Each address is divided by the stride once, whichever ranges it is asked about. It is in a range if it has the same
//! remainder as the start, and the guard holds of the difference of their quotients. A shift by whole elements only
//! adds to the quotient, so most of this is a comparison of indices.

use num_bigint::BigInt;
use num_traits::{Euclid, Signed};

use super::encode::{Encoder, operator};
use crate::verify::smt::{NodeId, Operator};
use crate::verify::term::{Range, Term};

impl Encoder<'_> {
    pub(super) fn in_range(&mut self, range: &Range, address: NodeId) -> NodeId {
        let (zero, size) = (self.int(0), range.stride.abs());
        let [start, alignment] = self.divided(range.address, &size, Some((range.variable, zero)));
        let [quotient, remainder] = match self.shifts.get(&address) {
            Some(&shift) => self.divided(shift, &size, None),
            None => self.division(address, &size),
        };
        let index = self.node(
            Operator::Sub,
            &if range.stride.is_negative() { [start, quotient] } else { [quotient, start] },
        );
        let mut admitted = self.value_at(range.guard, Some((range.variable, index)));
        if range.is_negated {
            admitted = self.node(Operator::Not, &[admitted]);
        }
        let is_aligned = self.node(Operator::Eq, &[remainder, alignment]);
        self.node(Operator::And, &[is_aligned, admitted])
    }

    fn division(&mut self, address: NodeId, size: &BigInt) -> [NodeId; 2] {
        let (size, one) = (self.int(size.clone()), self.int(1));
        if size == one {
            [address, self.int(0)]
        } else {
            [Operator::Div, Operator::Mod].map(|it| self.node(it, &[address, size]))
        }
    }

    /// The quotient and the remainder.
    fn divided(&mut self, address: Term, size: &BigInt, binding: Option<(Term, NodeId)>) -> [NodeId; 2] {
        let (base, constant, multiples) = self.terms.offsets(address);
        let (mut whole, mut rest) = (Vec::new(), vec![self.value(base)]);
        let one = self.int(1);
        let multiples: Vec<_> =
            multiples.into_iter().map(|(term, factor)| (self.value_at(term, binding), factor)).collect();
        for (node, factor) in multiples.into_iter().chain([(one, constant)]) {
            for (sum, factor) in [(&mut whole, factor.div_euclid(size)), (&mut rest, factor.rem_euclid(size))]
            {
                if factor != BigInt::ZERO {
                    let factor = self.int(factor);
                    sum.push(if node == one {
                        factor
                    } else if factor == one {
                        node
                    } else {
                        self.node(Operator::Mul, &[factor, node])
                    });
                }
            }
        }
        let rest =
            rest.into_iter().reduce(|a, b| self.node(Operator::Add, &[a, b])).expect("there is a base");
        let [quotient, remainder] = self.division(rest, size);
        [whole.into_iter().fold(quotient, |a, b| self.node(Operator::Add, &[a, b])), remainder]
    }

    fn value_at(&mut self, term: Term, binding: Option<(Term, NodeId)>) -> NodeId {
        match (binding, operator(self.terms.head(term))) {
            (Some((variable, value)), _) if term == variable => value,
            (Some(_), Some(operator)) if self.terms.is_open(term) => {
                let operands: Vec<_> =
                    self.terms.args(term).iter().map(|&arg| self.value_at(arg, binding)).collect();
                self.node(operator, &operands)
            }
            _ => self.value(term),
        }
    }
}
