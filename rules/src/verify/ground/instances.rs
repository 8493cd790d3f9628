//! The search for instances: each term that a query holds may call for axioms, which bring more terms.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::matching::Matcher;
use super::positions::Positions;
use super::{Depth, Problem};
use crate::verify::kernel::{Assertions, Axiom, Rewriter, Theorem};
use crate::verify::term::{Args, Head, Polarity, Term, TermSet, Terms, Ty};
use crate::verify::theory::{Source, Universal};
use crate::verify::tier::View;

/// The rounds of matching, at most. Nested quantifiers and the links of a chain of segments take one each.
const ROUNDS: u8 = 16;

/// How far from the sequent a term is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Origin {
    pub(super) unfoldings: u8,
    pub(super) lemmas: u8,
}

impl Origin {
    pub(super) const ROOT: Self = Self { unfoldings: 0, lemmas: 0 };

    fn nearest(self, other: Self) -> Self {
        Self { unfoldings: self.unfoldings.min(other.unfoldings), lemmas: self.lemmas.min(other.lemmas) }
    }

    pub(super) fn farthest(self, other: Self) -> Self {
        Self { unfoldings: self.unfoldings.max(other.unfoldings), lemmas: self.lemmas.max(other.lemmas) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Use {
    pub(super) polarity: Polarity,
    pub(super) origin: Origin,
}

/// What the search has chosen.
#[derive(Default)]
pub(super) struct Selection {
    pub(super) assertions: Assertions,
    /// The instances of each discovered lemma.
    pub(super) traced: BTreeMap<usize, Assertions>,
    /// The comparisons of collections that may be true, and then hold at every element.
    pub(super) comparisons: TermSet,
    /// The Skolem constants of those that may be false: the element at which each would be.
    pub(super) witnesses: TermSet,
    /// The locations and integers that collections are asked about.
    pub(super) elements: TermSet,
    /// Atoms that are known to hold, which need no further encoding.
    pub(super) settled: Assertions,
    /// Those of them that the solver has to be told.
    pub(super) in_use: FxHashSet<Term>,
}

pub(super) struct Instances<'a> {
    pub(super) terms: &'a mut Terms,
    pub(super) known: &'a View<'a>,
    pub(super) rewriter: Rewriter<'a>,
    pub(super) depth: Depth,
    /// The locations that the code dereferences.
    pub(super) anchors: TermSet,
    pub(super) uses: FxHashMap<Term, Use>,
    /// The applications that hypotheses hold, or nearly so, as against those that lemmas conclude.
    pub(super) given: FxHashSet<Term>,
    /// The applications, symbols, reads, lengths and elements of sequences so far.
    pub(super) present: IndexMap<Head, Vec<Term>, FxBuildHasher>,
    pub(super) selection: Selection,
    /// The elements as of the last round in which new ones could set off instances.
    pub(super) early_elements: TermSet,
    pub(super) early_indices: TermSet,
    pub(super) early_reads: Vec<Term>,
    universals: Vec<Cow<'a, Universal>>,
    pub(super) positions: Positions,
    /// The unions over quantified variables.
    unions: TermSet,
    /// The collections that are arguments.
    arguments: TermSet,
    pending: VecDeque<(Term, Use)>,
}

impl<'a> Instances<'a> {
    pub(super) fn new(terms: &'a mut Terms, problem: &Problem<'a>, known: &'a View<'a>) -> Self {
        let mut rewriter = Rewriter::new(known);
        let touched = terms.touched_since(problem.sequents[problem.sequents.len() - 1].touched, |_| false);
        let anchors = touched
            .into_iter()
            .map(|location| {
                let normal = rewriter.normal(terms, location);
                terms.object(normal)
            })
            .collect();
        let universals = problem.universals.into_iter().flatten().map(Cow::Borrowed).collect();
        let (uses, given, present, selection, early_elements, positions, unions, arguments, pending) =
            Default::default();
        Self {
            terms,
            known,
            rewriter,
            depth: problem.depth,
            anchors,
            uses,
            given,
            present,
            selection,
            early_elements,
            early_indices: TermSet::default(),
            early_reads: Vec::new(),
            universals,
            positions,
            unions,
            arguments,
            pending,
        }
    }

    pub(super) fn normal(&mut self, term: Term) -> Term {
        self.rewriter.normal(self.terms, term)
    }

    /// What the sequents read counts as dereferenced too.
    pub(super) fn anchor_reads(&mut self, formulas: &[Term]) {
        for term in self.terms.all_subterms(formulas, |_| true) {
            if let (Head::Read(_), &[_, location]) = (self.terms.head(term), self.terms.args(term))
                && !self.terms.is_open(location)
            {
                let location = self.normal(location);
                self.anchors.insert(self.terms.object(location));
            }
        }
    }

    /// Asserts an axiom without looking for instances that it calls for.
    pub(super) fn add(&mut self, axiom: Axiom) {
        self.selection.assertions.add(self.terms, axiom);
    }

    pub(super) fn assert(&mut self, axiom: Axiom, origin: Origin) {
        let axiom = self.rewriter.conclusion(self.terms, axiom);
        self.assert_as_is(axiom, origin);
    }

    fn assert_as_is(&mut self, axiom: Axiom, origin: Origin) {
        self.add(axiom);
        self.visit(axiom.conclusion(), Use { polarity: Polarity::Positive, origin });
    }

    pub(super) fn saturate(mut self) -> Selection {
        let mut done = FxHashSet::default();
        // The budget is for what the sequents do not hold themselves.
        self.depth.terms += 4 * self.uses.len();
        for round in 0..ROUNDS {
            self.work_off();
            if self.uses.len() > self.depth.terms {
                break;
            }
            if !self.unions.is_empty() {
                self.selection.elements.extend(&self.selection.witnesses);
            }
            if round < self.depth.lemma_rounds {
                self.early_indices = self.indices();
                let reads = self.present.iter().filter(|(head, _)| matches!(head, Head::Read(_)));
                self.early_reads = reads.flat_map(|(_, reads)| reads).copied().collect();
                self.early_elements = self.selection.elements.clone();
            }
            let mut found = self.members_of_unions();
            for universal in std::mem::take(&mut self.universals) {
                let origin =
                    self.uses.get(&universal.theorem.condition()).map_or(Origin::ROOT, |used| used.origin);
                let matches = Matcher::new(&mut self, &universal).instances(origin);
                found.extend(
                    matches.into_iter().map(|(instance, origin)| (universal.source, instance, origin)),
                );
                self.universals.push(universal);
            }
            found.retain(|(_, instance, _)| done.insert((instance.condition(), instance.conclusion())));
            if !self.add_sequence_laws() && found.is_empty() {
                break;
            }
            for (source, instance, origin) in found {
                let instance = self.rewriter.conclusion(self.terms, instance);
                match source {
                    Source::Discovered(lemma) => {
                        self.selection.traced.entry(lemma).or_default().add(self.terms, instance)
                    }
                    _ => self.add(instance),
                }
                self.visit(instance.conclusion(), Use { polarity: Polarity::Positive, origin });
            }
        }
        self.work_off();
        self.selection
    }

    fn indices(&self) -> TermSet {
        self.present
            .get(&Head::Index)
            .into_iter()
            .flatten()
            .map(|&element| self.terms.args(element)[1])
            .collect()
    }

    /// Only early elements are asked about, as each answer brings a new one.
    fn members_of_unions(&mut self) -> Vec<(Source, Axiom, Origin)> {
        let locations: Args =
            self.early_elements.iter().copied().filter(|&it| self.terms.ty(it) == Ty::Loc).collect();
        let pairs =
            self.unions.iter().flat_map(|&union| locations.iter().map(move |&location| (location, union)));
        let axioms =
            pairs.filter_map(|(location, union)| Axiom::member_of_union(self.terms, location, union));
        axioms.map(|axiom| (Source::Stated, axiom, Origin::ROOT)).collect()
    }

    /// Nearest terms first, so that the far ones are those that a full budget leaves out.
    fn work_off(&mut self) {
        loop {
            for fact in self.rewriter.take_used_up() {
                self.assert_as_is(fact, Origin { unfoldings: 1, lemmas: 0 });
            }
            let Some((term, used)) = self.pending.pop_front() else { return };
            if self.uses.len() <= self.depth.terms && self.uses[&term] == used {
                self.expand(term, used);
            }
        }
    }

    pub(super) fn visit(&mut self, term: Term, mut used: Use) {
        let (head, args) = self.terms.parts(term);
        if self.terms.ty(term) == Ty::Heap || args.is_empty() || matches!(head, Head::Witness(_)) {
            return;
        }
        if self.terms.ty(term) != Ty::Bool {
            used.polarity = Polarity::Both;
        }
        let is_literal = matches!(head, Head::Subset | Head::Disjoint | Head::Member | Head::Apply(_));
        if self.terms.ty(term) == Ty::Bool
            && is_literal
            && let Some(fact) = self.rewriter.known(term)
        {
            self.selection.settled.add(self.terms, fact);
            // Nothing is left to prove of it, but a predicate still sets off lemmas.
            if used.polarity == Polarity::Negative && !matches!(head, Head::Apply(_)) {
                return;
            }
            self.selection.in_use.insert(term);
            used.polarity = Polarity::Positive;
        }
        let is_near = used.origin.lemmas == 0 && used.origin.unfoldings <= self.depth.unfoldings;
        if matches!(head, Head::Apply(_)) && used.polarity.covers(Polarity::Positive) && is_near {
            self.given.insert(term);
        }
        let earlier = self.uses.get(&term).copied();
        if let Some(earlier) = earlier {
            // What a lemma concludes for the sake of a goal need not be taken apart again.
            if matches!(head, Head::Apply(_))
                && earlier.polarity == Polarity::Negative
                && used.polarity == Polarity::Positive
                && used.origin.lemmas > 0
            {
                return;
            }
            used = Use {
                polarity: earlier.polarity.with(used.polarity),
                origin: earlier.origin.nearest(used.origin),
            };
            if used == earlier {
                return;
            }
        }
        self.uses.insert(term, used);
        if matches!(head, Head::Member | Head::Eq) && self.terms.ty(args[1]).is_sequence() {
            self.positions.atoms.insert(term);
        }
        match head {
            Head::Forall => return self.quantifier(term, used, earlier),
            Head::BigUnion if self.terms.range(term).is_some() => {
                let parts = self.terms.subterms_where(term, |part| self.terms.is_open(part) || part == term);
                for part in parts.into_iter().skip(1) {
                    if !self.terms.is_open(part) {
                        self.visit(part, used);
                    }
                }
                return;
            }
            Head::BigUnion => return self.unions.extend([term]),
            Head::Apply(_) | Head::Earlier(_) | Head::Symbol(_) | Head::Read(_) => {
                if earlier.is_none() {
                    self.present.entry(head).or_default().push(term);
                    args.iter().for_each(|&arg| self.argument(arg, used.origin));
                }
                self.pending.push_back((term, used));
            }
            Head::Length | Head::Index if earlier.is_none() => {
                self.present.entry(head).or_default().push(term)
            }
            Head::Member => drop(self.selection.elements.insert(args[0])),
            Head::Single if self.terms.ty(term) == Ty::LOC_SET || self.depth.unfoldings > 0 => {
                self.selection.elements.insert(args[0]);
            }
            Head::At => {
                self.selection.elements.insert(args[1]);
                return self
                    .terms
                    .parts(args[0])
                    .1
                    .into_iter()
                    .for_each(|collection| self.visit(collection, used));
            }
            _ if self.terms.compares_collections(term) => self.comparison(term, used),
            _ => {}
        }
        for (at, &arg) in args.iter().enumerate() {
            self.visit(arg, Use { polarity: used.polarity.of_operand(head, at), ..used });
        }
    }

    fn comparison(&mut self, atom: Term, used: Use) {
        if used.polarity.covers(Polarity::Positive) {
            self.selection.comparisons.insert(atom);
        }
        let ty = self.terms.ty(self.terms.args(atom)[0]);
        if let Some(element) =
            ty.element().filter(|_| !ty.is_sequence() && used.polarity.covers(Polarity::Negative))
        {
            let witness = self.terms.witness(atom, 0, element);
            self.selection.witnesses.insert(witness);
            if element == Ty::Int {
                self.selection.elements.insert(witness);
            }
        }
    }

    fn quantifier(&mut self, atom: Term, used: Use, earlier: Option<Use>) {
        let is_new = |polarity| {
            used.polarity.covers(polarity) && !earlier.is_some_and(|e| e.polarity.covers(polarity))
        };
        if is_new(Polarity::Positive)
            && let Some(theorem) = Theorem::of_quantifier(self.terms, atom)
        {
            self.universals.push(Cow::Owned(Universal::new(self.terms, Source::Stated, theorem)));
        }
        if is_new(Polarity::Negative)
            && let Some(skolem) = Axiom::skolem(self.terms, atom)
        {
            let skolem = self.rewriter.condition(self.terms, skolem);
            self.visit(skolem.condition(), Use { polarity: Polarity::Negative, ..used });
            self.add(skolem);
        }
    }

    /// The solver sees a collection that is an argument as a name, so equal ones must be said to have one name.
    fn argument(&mut self, collection: Term, origin: Origin) {
        const COMPARED: usize = 24;
        let ty = self.terms.ty(collection);
        if ty.element().is_none() || !self.arguments.insert(collection) {
            return;
        }
        let others: Args = self
            .arguments
            .iter()
            .copied()
            .filter(|&other| other != collection && self.terms.ty(other) == ty)
            .collect();
        for other in others.into_iter().take(COMPARED) {
            let extensionality = Axiom::extensionality(self.terms, collection, other);
            self.assert_as_is(extensionality, origin);
        }
    }
}
