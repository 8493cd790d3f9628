//! The laws that tie the lengths and elements of sequences to their equality and membership.

use super::{Axiom, Rule};
use crate::verify::term::{Head, Term, Terms, Ty};

impl Axiom {
    /// What holds of a length, an element, a membership or an equation of sequences, by its form.
    pub(crate) fn sequence_laws(terms: &mut Terms, term: Term) -> Vec<Self> {
        let (head, args) = terms.parts(term);
        let laws = match (head, &*args) {
            (Head::Length, &[sequence]) => {
                let (zero, empty) = (terms.int(0), terms.empty(terms.ty(sequence)));
                vec![(Term::TRUE, terms.le(zero, term)), (terms.le(term, zero), terms.eq(sequence, empty))]
            }
            (Head::Index, &[sequence, index]) => {
                let (inside, default) =
                    (terms.in_range(sequence, index), terms.default_value(terms.ty(term)));
                vec![(inside, terms.member(term, sequence)), (terms.not(inside), terms.eq(term, default))]
            }
            // The witness is a position of the element, if it has any.
            (Head::Member, &[element, sequence]) if terms.ty(sequence).is_sequence() => {
                let position = terms.witness(term, 0, Ty::Int);
                let there = terms.index(sequence, position);
                let found = [terms.in_range(sequence, position), terms.eq(there, element)];
                vec![(term, terms.and(&found))]
            }
            (Head::Eq, &[a, b]) if terms.ty(a).is_sequence() => vec![(term, same_length(terms, a, b))],
            _ => Vec::new(),
        };
        laws.into_iter()
            .map(|(condition, conclusion)| Self { rule: Rule::Sequence, condition, conclusion })
            .collect()
    }

    /// Equal sequences agree at an index.
    pub(crate) fn equal_at(terms: &mut Terms, equation: Term, index: Term) -> Option<Self> {
        let [a, b] = sides(terms, equation)?;
        Some(Self { rule: Rule::Sequence, condition: equation, conclusion: same_at(terms, a, b, index) })
    }

    /// The witness is an index at which the sides differ, if there is any.
    pub(crate) fn sequence_extensionality(terms: &mut Terms, equation: Term) -> Option<Self> {
        let ([a, b], index) = (sides(terms, equation)?, terms.witness(equation, 0, Ty::Int));
        let agree = [same_length(terms, a, b), same_at(terms, a, b, index)];
        Some(Self { rule: Rule::Extensionality, condition: terms.and(&agree), conclusion: equation })
    }
}

fn sides(terms: &Terms, equation: Term) -> Option<[Term; 2]> {
    let sides = <[Term; 2]>::try_from(terms.args(equation)).ok()?;
    (terms.head(equation) == Head::Eq && terms.ty(sides[0]).is_sequence()).then_some(sides)
}

fn same_length(terms: &mut Terms, a: Term, b: Term) -> Term {
    let [a, b] = [a, b].map(|side| terms.length(side));
    terms.eq(a, b)
}

fn same_at(terms: &mut Terms, a: Term, b: Term, index: Term) -> Term {
    let [a, b] = [a, b].map(|side| terms.index(side, index));
    terms.eq(a, b)
}
