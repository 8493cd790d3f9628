//! Chooses instances of the laws of sequences, for a query that speaks of lengths or elements.

use rustc_hash::FxHashSet;

use super::instances::{Instances, Origin, Use};
use crate::verify::kernel::Axiom;
use crate::verify::term::{Head, Polarity, Term, TermSet};

/// Each round carries an index across one more equation. Four reach through two unfoldings on each side.
const ROUNDS: u8 = 4;
/// The indices at which one equation is instantiated, at most.
const INDICES: usize = 24;

#[derive(Default)]
pub(super) struct Positions {
    /// The equations of sequences, and the memberships in them.
    pub(super) atoms: TermSet,
    done: FxHashSet<(Term, Option<Term>)>,
    rounds: u8,
}

impl Instances<'_> {
    /// Says whether there were new ones.
    pub(super) fn add_sequence_laws(&mut self) -> bool {
        let [lengths, elements] =
            [Head::Length, Head::Index].map(|head| self.present.get(&head).cloned().unwrap_or_default());
        if lengths.is_empty() && elements.is_empty() || self.positions.rounds > ROUNDS {
            return false;
        }
        self.positions.rounds += 1;
        let (is_last, before) = (self.positions.rounds > ROUNDS, self.positions.done.len());
        for &term in lengths.iter().chain(&elements) {
            // The membership that an element's law states would call for a position, and that for an element.
            if self.positions.done.insert((term, None)) {
                let laws = Axiom::sequence_laws(self.terms, term);
                laws.into_iter().for_each(|law| self.add_law(law, term));
            }
        }
        for atom in self.positions.atoms.clone().into_iter().filter(|_| !is_last) {
            let (polarity, is_equation) = (self.uses[&atom].polarity, self.terms.head(atom) == Head::Eq);
            let is_of_element = !is_equation && self.terms.head(self.terms.args(atom)[0]) == Head::Index;
            let mut laws = Vec::new();
            if polarity.covers(Polarity::Positive)
                && !is_of_element
                && self.positions.done.insert((atom, None))
            {
                laws = Axiom::sequence_laws(self.terms, atom);
            }
            if is_equation
                && polarity.covers(Polarity::Negative)
                && self.positions.done.insert((atom, Some(atom)))
            {
                laws.extend(Axiom::sequence_extensionality(self.terms, atom));
            }
            if is_equation && polarity.covers(Polarity::Positive) {
                let mut indices = TermSet::default();
                self.terms
                    .parts(atom)
                    .1
                    .into_iter()
                    .for_each(|side| indices.extend(self.indices_in(side, &elements)));
                for index in indices
                    .into_iter()
                    .take(INDICES)
                    .filter(|&it| self.positions.done.insert((atom, Some(it))))
                {
                    laws.extend(Axiom::equal_at(self.terms, atom, index));
                }
            }
            laws.into_iter().for_each(|law| self.add_law(law, atom));
        }
        self.positions.done.len() > before
    }

    /// The law's subject gains no polarity from it.
    fn add_law(&mut self, law: Axiom, subject: Term) {
        let origin = Origin { lemmas: 0, ..self.uses[&subject].origin };
        self.add(law);
        for (part, polarity) in
            [(law.condition(), Polarity::Negative), (law.conclusion(), Polarity::Positive)]
        {
            if part != subject {
                self.visit(part, Use { polarity, origin });
            }
        }
    }

    /// The indices into a sequence at which it has some of these elements, or has one that is written out.
    fn indices_in(&mut self, sequence: Term, elements: &[Term]) -> Vec<Term> {
        /// The branches of a larger conditional may be shared, and would be gone through again and again.
        const SIZE: u32 = 500;
        let (head, parts) = self.terms.parts(sequence);
        match head {
            _ if self.terms.rank(sequence).size > SIZE => Vec::new(),
            Head::Single if !elements.is_empty() => vec![self.terms.int(0)],
            Head::Ite => parts[1..].iter().flat_map(|&branch| self.indices_in(branch, elements)).collect(),
            Head::Union => parts.into_iter().rfold(Vec::new(), |later, part| {
                let (mut indices, length) = (self.indices_in(part, elements), self.terms.length(part));
                indices.extend(later.into_iter().map(|index| self.terms.shift(Head::Add, index, length)));
                indices
            }),
            // Applications of one function may be equal though their arguments are written differently.
            _ => {
                let asked = elements.iter().map(|&element| self.terms.args(element));
                asked.filter(|args| self.terms.head(args[0]) == head).map(|args| args[1]).collect()
            }
        }
    }
}
