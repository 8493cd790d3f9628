//! Constructors for logic and arithmetic. Each returns a term equal to the one asked for, often a simpler one.

use num_bigint::BigInt;
use num_traits::Zero;

use super::{Args, Head, Term, TermSet, Terms, Ty};

impl Terms {
    pub(crate) fn make(&mut self, head: Head, ty: Ty, args: &[Term]) -> Term {
        match (head, args) {
            (Head::Not, &[a]) => self.not(a),
            (Head::And, _) => self.and(args),
            (Head::Or, _) => self.or(args),
            (Head::Ite, &[condition, a, b]) => self.ite(condition, a, b),
            (Head::Eq, &[a, b]) => self.eq(a, b),
            (Head::Le, &[a, b]) => self.le(a, b),
            (Head::Add | Head::Sub | Head::Mul, &[a, b]) => self.arithmetic(head, a, b),
            (Head::Forall, [variables @ .., body]) => self.forall(variables, *body),
            (Head::BigUnion, [variables @ .., set]) => self.big_union(variables, *set),
            (Head::Union, _) => self.union(ty, args),
            (Head::Difference, &[a, b]) => self.difference(a, b),
            (Head::Intersection, &[a, b]) => self.intersection(a, b),
            (Head::Shift, &[address, bytes]) => self.shifted(address, bytes),
            (Head::Distance, &[to, from]) => self.distance(to, from),
            (Head::Resources, _) => {
                let whole = self.intern(head, ty, args);
                self.resources(self.kinds(whole))
            }
            (Head::Length, &[sequence]) => self.length(sequence),
            (Head::Index, &[sequence, index]) => self.index(sequence, index),
            (Head::Member, &[a, b]) => self.member(a, b),
            (Head::Subset, &[a, b]) => self.subset(a, b),
            (Head::Disjoint, &[a, b]) => self.disjoint(a, b),
            (Head::Read(field), &[heap, location]) => self.read(heap, field, location),
            (Head::Apply(relation) | Head::Earlier(relation), [heap, rest @ ..]) => {
                if head == Head::Apply(relation)
                    && let Some(value) = self.at_base(relation, *heap, rest)
                {
                    return value;
                }
                let heap = self.view(*heap, self.relation(relation).fields);
                self.intern(head, ty, &std::iter::once(heap).chain(rest.iter().copied()).collect::<Args>())
            }
            _ => self.intern(head, ty, args),
        }
    }

    /// The term with other arguments.
    pub(crate) fn remake(&mut self, term: Term, args: &[Term]) -> Term {
        if self.args(term) == args { term } else { self.make(self.head(term), self.ty(term), args) }
    }

    pub(crate) fn default_value(&mut self, ty: Ty) -> Term {
        match ty {
            Ty::Bool => Term::FALSE,
            Ty::Int => self.int(0),
            Ty::Loc => Term::NIL,
            _ => self.empty(ty),
        }
    }

    pub(crate) fn not(&mut self, a: Term) -> Term {
        match self.head(a) {
            Head::True => Term::FALSE,
            Head::False => Term::TRUE,
            Head::Not => self.args(a)[0],
            _ => self.intern(Head::Not, Ty::Bool, &[a]),
        }
    }

    pub(crate) fn and(&mut self, operands: &[Term]) -> Term {
        self.connective(Head::And, Term::TRUE, Term::FALSE, operands)
    }

    pub(crate) fn or(&mut self, operands: &[Term]) -> Term {
        self.connective(Head::Or, Term::FALSE, Term::TRUE, operands)
    }

    fn connective(&mut self, head: Head, unit: Term, zero: Term, operands: &[Term]) -> Term {
        let mut flat = TermSet::default();
        for &operand in operands.iter().filter(|&&operand| operand != unit) {
            flat.extend(self.operands(head, &operand));
        }
        let refutes = |&a: &Term| a == zero || (self.head(a) == Head::Not && flat.contains(&self.args(a)[0]));
        if flat.iter().any(refutes) {
            return zero;
        }
        match *flat.into_iter().collect::<Args>() {
            [] => unit,
            [only] => only,
            ref several => self.intern(head, Ty::Bool, several),
        }
    }

    /// The arguments of a term with this head, or else the term alone.
    pub(crate) fn operands<'a>(&'a self, head: Head, term: &'a Term) -> &'a [Term] {
        if self.head(*term) == head { self.args(*term) } else { std::slice::from_ref(term) }
    }

    pub(crate) fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let negated = self.not(premise);
        self.or(&[negated, conclusion])
    }

    /// `ite(c, true, b)` stays as it is, since it shows a definition's cases.
    pub(crate) fn ite(&mut self, condition: Term, a: Term, b: Term) -> Term {
        match self.head(condition) {
            Head::True => a,
            Head::False => b,
            Head::Not => self.ite(self.args(condition)[0], b, a),
            _ if a == b => a,
            _ if let Some(set) =
                self.combine_kinds(&[a, b], |terms, it| terms.ite(condition, it[0], it[1])) =>
            {
                set
            }
            _ if b == Term::FALSE => self.and(&[condition, a]),
            _ if a == Term::FALSE => {
                let negated = self.not(condition);
                self.and(&[negated, b])
            }
            _ => self.intern(Head::Ite, self.ty(a), &[condition, a, b]),
        }
    }

    pub(crate) fn eq(&mut self, a: Term, b: Term) -> Term {
        let [a, b] = self.ordered(a, b);
        match (self.head(a), self.head(b)) {
            _ if a == b => Term::TRUE,
            (Head::Numeral(_), Head::Numeral(_)) => Term::FALSE,
            (Head::Numeral(_), Head::Ite)
                if self.args(b)[1..].iter().all(|&it| self.numeral(it).is_some()) =>
            {
                let [then, otherwise] = [1, 2].map(|at| self.eq(a, self.args(b)[at]));
                self.ite(self.args(b)[0], then, otherwise)
            }
            (Head::True, _) => b,
            (_, Head::True) => a,
            (Head::False, _) => self.not(b),
            (_, Head::False) => self.not(a),
            (Head::Shift, _) | (_, Head::Shift) => self.addresses_equal(a, b),
            _ if let Some(all) = self.compare_kinds([a, b], |terms, _, [a, b]| terms.eq(a, b)) => all,
            _ if self.ty(a).is_set() => self.sets_equal(a, b),
            _ => self.intern(Head::Eq, Ty::Bool, &[a, b]),
        }
    }

    pub(crate) fn differ(&mut self, a: Term, b: Term) -> Term {
        let equal = self.eq(a, b);
        self.not(equal)
    }

    pub(super) fn ordered(&self, a: Term, b: Term) -> [Term; 2] {
        if self.rank(b) < self.rank(a) { [b, a] } else { [a, b] }
    }

    pub(crate) fn lt(&mut self, a: Term, b: Term) -> Term {
        let reverse = self.le(b, a);
        self.not(reverse)
    }

    pub(crate) fn le(&mut self, a: Term, b: Term) -> Term {
        match self.numeral(a).zip(self.numeral(b)) {
            Some((a, b)) if a > b => Term::FALSE,
            Some(_) => Term::TRUE,
            None if a == b => Term::TRUE,
            None => self.intern(Head::Le, Ty::Bool, &[a, b]),
        }
    }

    fn arithmetic(&mut self, head: Head, a: Term, b: Term) -> Term {
        /// Repeated squaring would outgrow memory if products were always worked out.
        const PRODUCT_BITS: u64 = 4096;
        match (head, self.numeral(a), self.numeral(b)) {
            (Head::Add, Some(a), Some(b)) => self.int(a + b),
            (Head::Sub, Some(a), Some(b)) => self.int(a - b),
            (Head::Mul, Some(a), Some(b)) if a.bits() + b.bits() <= PRODUCT_BITS => self.int(a * b),
            (Head::Add | Head::Sub, _, Some(b)) if b.is_zero() => a,
            (Head::Add, Some(a), _) if a.is_zero() => b,
            (Head::Add | Head::Sub, _, Some(step)) if let Some((start, offset)) = self.long_count(a) => {
                let offset = self.int(if head == Head::Add { offset + step } else { offset - step });
                self.intern(Head::Add, Ty::Int, &[start, offset])
            }
            _ => self.intern(head, Ty::Int, &[a, b]),
        }
    }

    /// A large term as another and a constant. Short counts stay as they are written, where patterns match them.
    fn long_count(&self, term: Term) -> Option<(Term, BigInt)> {
        const SIZE: u32 = 64;
        match (self.head(term), self.args(term)) {
            _ if self.rank(term).size <= SIZE => None,
            (Head::Add, &[start, offset]) => Some((start, self.numeral(offset)?.clone())),
            (Head::Sub, &[start, offset]) => Some((start, -self.numeral(offset)?.clone())),
            _ => None,
        }
    }
}
