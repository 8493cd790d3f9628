//! Integer and Boolean terms over unknowns, simplified as they are built.
//!
//! Most of what a run computes on a known heap shape is constant, and folds away here without a solver.

use framelog_core::intern::Interner;
use num_bigint::BigInt;
use num_traits::{Euclid, One, Signed, ToPrimitive, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::order::{Gap, Order};

/// Products of constants beyond this many bits stay unevaluated, so that repeated squaring costs nothing.
const PRODUCT_BITS: u64 = 1 << 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term(u32);
framelog_core::impl_id!(Term);

impl Term {
    pub(super) const FALSE: Self = Self(0);
    pub(super) const TRUE: Self = Self(1);
    pub(super) const ZERO: Self = Self(2);

    pub(super) fn truth(self) -> Option<bool> {
        (self <= Self::TRUE).then_some(self == Self::TRUE)
    }
}

impl From<bool> for Term {
    fn from(truth: bool) -> Self {
        Self(truth.into())
    }
}

/// Operands are always older than the node that holds them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Bool(bool),
    UnknownBool(usize),
    UnknownInt(usize),
    Not(Term),
    And(Vec<Term>),
    IsZero(Term),
    AtMostZero(Term),
    Sum(Sum),
    /// Between integers.
    Ite(Term, Term, Term),
    Mul(Term, Term),
    Div(Term, Term),
    Mod(Term, Term),
}

/// A constant plus multiples of terms that are not sums, in the terms' order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Sum {
    pub(super) constant: BigInt,
    pub(super) multiples: Vec<(Term, BigInt)>,
}

impl Node {
    pub(super) fn operands(&self) -> Vec<Term> {
        match *self {
            Node::Bool(_) | Node::UnknownBool(_) | Node::UnknownInt(_) => Vec::new(),
            Node::Not(a) | Node::IsZero(a) | Node::AtMostZero(a) => vec![a],
            Node::And(ref all) => all.clone(),
            Node::Sum(ref sum) => sum.multiples.iter().map(|&(term, _)| term).collect(),
            Node::Ite(condition, a, b) => vec![condition, a, b],
            Node::Mul(a, b) | Node::Div(a, b) | Node::Mod(a, b) => vec![a, b],
        }
    }
}

pub(super) struct Terms {
    nodes: Interner<Term, Node>,
    /// The constants that terms have been learnt to equal.
    known: FxHashMap<Term, Term>,
    order: Order,
}

impl Terms {
    pub(super) fn new() -> Self {
        let (nodes, known, order) = Default::default();
        let mut terms = Self { nodes, known, order };
        for constant in [Node::Bool(false), Node::Bool(true), Node::Sum(Sum::default())] {
            terms.nodes.intern(constant);
        }
        terms
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn node(&self, term: Term) -> &Node {
        &self.nodes[term]
    }

    pub(super) fn is_unknown(&self, term: Term) -> bool {
        matches!(self.node(term), Node::UnknownBool(_) | Node::UnknownInt(_))
    }

    /// The terms that `roots` are made of, themselves included, oldest first.
    pub(super) fn below(&self, roots: &[Term]) -> Vec<Term> {
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        let mut pending = roots.to_vec();
        while let Some(term) = pending.pop() {
            crate::interrupt::poll();
            if seen.insert(term) {
                found.push(term);
                pending.extend(self.node(term).operands());
            }
        }
        found.sort_unstable();
        found
    }

    fn intern(&mut self, node: Node) -> Term {
        let term = self.nodes.intern(node);
        self.simplified(term)
    }

    /// The constant that `term` is known to be, or else itself.
    pub(super) fn simplified(&self, term: Term) -> Term {
        if term <= Term::ZERO {
            return term;
        }
        if let Some(&constant) = self.known.get(&term) {
            return constant;
        }
        let truth = match *self.node(term) {
            Node::Not(inner) => self.simplified(inner).truth().map(|truth| !truth),
            Node::IsZero(difference) => self.gap(difference).and_then(|gap| self.order.is_zero(gap)),
            Node::AtMostZero(difference) => self.gap(difference).and_then(|gap| self.order.at_most_zero(gap)),
            _ => None,
        };
        truth.map_or(term, Term::from)
    }

    fn gap(&self, term: Term) -> Option<Gap> {
        let Node::Sum(sum) = self.node(term) else {
            return Some(Gap { plus: term, minus: Term::ZERO, offset: 0 });
        };
        let offset = sum.constant.to_i32()?.into();
        match &sum.multiples[..] {
            [(plus, one)] if one.is_one() => Some(Gap { plus: *plus, minus: Term::ZERO, offset }),
            [(plus, one), (minus, other)] if one.is_one() && other.to_i8() == Some(-1) => {
                Some(Gap { plus: *plus, minus: *minus, offset })
            }
            _ => None,
        }
    }

    /// From now on, terms are built as if `formula` had this truth value. False if it plainly cannot.
    pub(super) fn learn(&mut self, formula: Term, truth: bool) -> bool {
        if let Some(known) = self.simplified(formula).truth() {
            return known == truth;
        }
        let consistent = match self.node(formula).clone() {
            Node::Not(inner) => return self.learn(inner, !truth),
            Node::And(all) if truth => all.into_iter().all(|conjunct| self.learn(conjunct, true)),
            Node::And(all) => {
                let rest = self.all(all);
                rest == formula || self.learn(rest, false)
            }
            Node::IsZero(difference) => {
                let gap = self.gap(difference);
                if let Some(Gap { plus, minus: Term::ZERO, offset }) = gap.filter(|_| truth) {
                    let value = self.int(-offset);
                    self.known.insert(plus, value);
                }
                gap.is_none_or(|gap| self.order.learn_zero(gap, truth))
            }
            Node::AtMostZero(difference) => {
                self.gap(difference).is_none_or(|gap| self.order.learn_at_most_zero(gap, truth))
            }
            _ => true,
        };
        self.known.insert(formula, truth.into());
        consistent
    }

    pub(super) fn unknown(&mut self, node: fn(usize) -> Node) -> Term {
        self.intern(node(self.len()))
    }

    pub(super) fn not(&mut self, formula: Term) -> Term {
        let formula = self.simplified(formula);
        match *self.node(formula) {
            Node::Bool(truth) => (!truth).into(),
            Node::Not(inner) => inner,
            _ => self.intern(Node::Not(formula)),
        }
    }

    pub(super) fn all(&mut self, formulas: impl IntoIterator<Item = Term>) -> Term {
        let mut open = Vec::new();
        for formula in formulas {
            match self.simplified(formula) {
                Term::FALSE => return Term::FALSE,
                Term::TRUE => {}
                formula => open.push(formula),
            }
        }
        open.sort_unstable();
        open.dedup();
        let opposed = |&a: &Term| matches!(self.node(a), Node::Not(b) if open.binary_search(b).is_ok());
        match open[..] {
            [] => Term::TRUE,
            [only] => only,
            _ if open.iter().any(opposed) => Term::FALSE,
            _ => self.intern(Node::And(open)),
        }
    }

    pub(super) fn any(&mut self, formulas: impl IntoIterator<Item = Term>) -> Term {
        let negated: Vec<Term> = formulas.into_iter().map(|formula| self.not(formula)).collect();
        let none = self.all(negated);
        self.not(none)
    }

    pub(super) fn and(&mut self, a: Term, b: Term) -> Term {
        match (a.truth(), b.truth()) {
            (Some(a), Some(b)) => (a && b).into(),
            _ => self.all([a, b]),
        }
    }

    pub(super) fn or(&mut self, a: Term, b: Term) -> Term {
        match (a.truth(), b.truth()) {
            (Some(a), Some(b)) => (a || b).into(),
            _ => self.any([a, b]),
        }
    }

    pub(super) fn and_not(&mut self, a: Term, b: Term) -> Term {
        let b = self.not(b);
        self.and(a, b)
    }

    pub(super) fn implies(&mut self, a: Term, b: Term) -> Term {
        let broken = self.and_not(a, b);
        self.not(broken)
    }

    pub(super) fn iff(&mut self, a: Term, b: Term) -> Term {
        let (forth, back) = (self.implies(a, b), self.implies(b, a));
        self.and(forth, back)
    }

    pub(super) fn ite_bool(&mut self, condition: Term, a: Term, b: Term) -> Term {
        if a == b {
            return a;
        }
        let (then, otherwise) = (self.and(condition, a), self.and_not(b, condition));
        self.or(then, otherwise)
    }

    pub(super) fn ite_int(&mut self, condition: Term, a: Term, b: Term) -> Term {
        match self.simplified(condition) {
            Term::FALSE => b,
            condition if condition == Term::TRUE || a == b => a,
            condition => self.intern(Node::Ite(condition, a, b)),
        }
    }

    pub(super) fn int(&mut self, value: impl Into<BigInt>) -> Term {
        self.sum(Sum { constant: value.into(), multiples: Vec::new() })
    }

    pub(super) fn constant(&self, term: Term) -> Option<&BigInt> {
        match self.node(self.simplified(term)) {
            Node::Sum(sum) if sum.multiples.is_empty() => Some(&sum.constant),
            _ => None,
        }
    }

    pub(super) fn as_sum(&self, term: Term) -> Sum {
        let mut sum = Sum::default();
        self.accumulate(&mut sum, term, &BigInt::one());
        sum
    }

    fn accumulate(&self, sum: &mut Sum, term: Term, factor: &BigInt) {
        if let Node::Sum(inner) = self.node(self.simplified(term)) {
            sum.constant += &inner.constant * factor;
            return inner.multiples.iter().for_each(|(term, n)| self.accumulate(sum, *term, &(n * factor)));
        }
        match sum.multiples.binary_search_by_key(&term, |&(other, _)| other) {
            Ok(index) => sum.multiples[index].1 += factor,
            Err(index) => sum.multiples.insert(index, (term, factor.clone())),
        }
    }

    pub(super) fn sum(&mut self, mut sum: Sum) -> Term {
        sum.multiples.retain(|(_, factor)| !factor.is_zero());
        match &sum.multiples[..] {
            [(only, factor)] if factor.is_one() && sum.constant.is_zero() => *only,
            _ => self.intern(Node::Sum(sum)),
        }
    }

    /// `a + factor * b + offset`
    pub(super) fn linear(&mut self, a: Term, factor: impl Into<BigInt>, b: Term, offset: i8) -> Term {
        let mut sum = self.as_sum(a);
        self.accumulate(&mut sum, b, &factor.into());
        sum.constant += offset;
        self.sum(sum)
    }

    pub(super) fn mul(&mut self, a: Term, b: Term) -> Term {
        let small = |term| self.constant(term).filter(|value| value.bits() <= PRODUCT_BITS).cloned();
        match (small(a), small(b)) {
            (Some(factor), _) => self.linear(Term::ZERO, factor, b, 0),
            (_, Some(factor)) => self.linear(Term::ZERO, factor, a, 0),
            _ => self.intern(Node::Mul(a.min(b), a.max(b))),
        }
    }

    /// The Euclidean quotient and remainder, which are 0 and `a` where `b` is zero.
    pub(super) fn divide(&mut self, a: Term, b: Term) -> (Term, Term) {
        if let (Some(a), Some(b)) = (self.constant(a), self.constant(b))
            && !b.is_zero()
        {
            let (quotient, remainder) = a.div_rem_euclid(b);
            return (self.int(quotient), self.int(remainder));
        }
        let by_zero = self.equal(b, Term::ZERO);
        let (quotient, remainder) = (self.intern(Node::Div(a, b)), self.intern(Node::Mod(a, b)));
        (self.ite_int(by_zero, Term::ZERO, quotient), self.ite_int(by_zero, a, remainder))
    }

    pub(super) fn equal(&mut self, a: Term, b: Term) -> Term {
        if a == b {
            return Term::TRUE;
        }
        if let (Some(a), Some(b)) = (self.constant(a), self.constant(b)) {
            return (a == b).into();
        }
        let (difference, _) = self.oriented(a, b, 0);
        match self.constant(difference) {
            Some(value) => value.is_zero().into(),
            None => self.intern(Node::IsZero(difference)),
        }
    }

    pub(super) fn at_most(&mut self, a: Term, b: Term) -> Term {
        if let (Some(a), Some(b)) = (self.constant(a), self.constant(b)) {
            return (a <= b).into();
        }
        let (difference, flipped) = self.oriented(a, b, 1);
        let holds = match self.constant(difference) {
            Some(value) => (!value.is_positive()).into(),
            None => self.intern(Node::AtMostZero(difference)),
        };
        if flipped { self.not(holds) } else { holds }
    }

    pub(super) fn less(&mut self, a: Term, b: Term) -> Term {
        let converse = self.at_most(b, a);
        self.not(converse)
    }

    /// `a - b` or else `b - a + offset`, whichever leads with a positive factor, so that a comparison and
    /// its negation share a node.
    fn oriented(&mut self, a: Term, b: Term, offset: i8) -> (Term, bool) {
        let difference = self.linear(a, -1, b, 0);
        match self.node(difference) {
            Node::Sum(sum) if sum.multiples.first().is_some_and(|(_, factor)| factor.is_negative()) => {
                (self.linear(b, -1, a, offset), true)
            }
            _ => (difference, false),
        }
    }
}
