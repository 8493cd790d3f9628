//! The search for instances: each term that a query holds may call for axioms, which bring more terms.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::matching::Matcher;
use super::rewrite::Rewriter;
use super::{Depth, Problem};
use crate::term::{Args, Head, Polarity, Source, Term, TermSet, Terms, Ty, Universal};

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
    pub(super) assertions: TermSet,
    /// The instances of each discovered lemma.
    pub(super) traced: BTreeMap<usize, Vec<Term>>,
    /// The comparisons of collections that may be true, and then hold at every element.
    pub(super) comparisons: TermSet,
    /// Those that may be false, each with the element at which it would be.
    pub(super) witnesses: IndexMap<Term, Term, FxBuildHasher>,
    /// The locations and integers that collections are asked about.
    pub(super) elements: TermSet,
    /// Atoms that are known to hold, which need no further encoding.
    pub(super) settled: FxHashSet<Term>,
    /// Those of them that the solver has to be told.
    pub(super) in_use: FxHashSet<Term>,
}

pub(super) struct Instances<'a> {
    pub(super) terms: &'a mut Terms,
    pub(super) rewriter: Rewriter<'a>,
    pub(super) depth: Depth,
    /// The locations that the code dereferences.
    pub(super) anchors: TermSet,
    pub(super) uses: FxHashMap<Term, Use>,
    /// The applications that hypotheses hold, or nearly so, as against those that lemmas conclude.
    pub(super) given: FxHashSet<Term>,
    /// The applications, symbols and reads so far.
    pub(super) present: IndexMap<Head, Vec<Term>, FxBuildHasher>,
    pub(super) selection: Selection,
    /// The elements as of the last round in which new ones could set off instances.
    pub(super) early_elements: TermSet,
    /// Each with the formula under which it holds.
    universals: Vec<(Term, Cow<'a, Universal>)>,
    /// The collections that are arguments.
    arguments: TermSet,
    pending: VecDeque<(Term, Use)>,
}

impl<'a> Instances<'a> {
    pub(super) fn new(terms: &'a mut Terms, problem: &Problem<'a>) -> Self {
        let mut rewriter = Rewriter::new(
            problem.knowledge.at(terms, problem.sequents.first().map_or(Term::START, |first| first.point)),
        );
        let touched = problem.sequents.last().into_iter().flat_map(|sequent| &sequent.touched);
        let anchors = touched.map(|&location| rewriter.normal(terms, location)).collect();
        let universals = problem.vocabulary.universals.iter().chain(&problem.discovered.0);
        let universals = universals.map(|universal| (Term::TRUE, Cow::Borrowed(universal))).collect();
        let (uses, given, present, selection, early_elements, arguments, pending) = Default::default();
        Self {
            terms,
            rewriter,
            depth: problem.depth,
            anchors,
            uses,
            given,
            present,
            selection,
            early_elements,
            universals,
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
                self.anchors.insert(location);
            }
        }
    }

    /// The normal form of a formula that the caller will put into the query.
    pub(super) fn include(&mut self, formula: Term, polarity: Polarity) -> Term {
        let formula = self.normal(formula);
        self.visit(formula, Use { polarity, origin: Origin::ROOT });
        formula
    }

    pub(super) fn assert(&mut self, formula: Term, origin: Origin) {
        let formula = self.normal(formula);
        self.assert_as_is(formula, origin);
    }

    fn assert_as_is(&mut self, formula: Term, origin: Origin) {
        if formula != Term::TRUE {
            self.selection.assertions.insert(formula);
            self.visit(formula, Use { polarity: Polarity::Positive, origin });
        }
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
            if round < self.depth.lemma_rounds {
                self.early_elements = self.selection.elements.clone();
            }
            let mut found = Vec::new();
            for (guard, universal) in std::mem::take(&mut self.universals) {
                let origin = self.uses.get(&guard).map_or(Origin::ROOT, |used| used.origin);
                let matches = Matcher::new(&mut self, &universal).instances(origin);
                found.extend(
                    matches.into_iter().map(|(instance, origin)| (guard, universal.source, instance, origin)),
                );
                self.universals.push((guard, universal));
            }
            found.retain(|&(guard, _, instance, _)| done.insert((guard, instance)));
            if found.is_empty() {
                break;
            }
            for (guard, source, instance, origin) in found {
                let instance = self.normal(instance);
                let guarded = self.terms.implies(guard, instance);
                match source {
                    Source::Discovered(lemma) => {
                        self.selection.traced.entry(lemma).or_default().push(guarded)
                    }
                    _ => drop(self.selection.assertions.insert(guarded)),
                }
                self.visit(instance, Use { polarity: Polarity::Positive, origin });
            }
        }
        self.work_off();
        self.selection
    }

    /// Nearest terms first, so that the far ones are those that a full budget leaves out.
    fn work_off(&mut self) {
        loop {
            for fact in std::mem::take(&mut self.rewriter.facts) {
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
        if self.terms.ty(term) == Ty::Bool && is_literal && self.rewriter.known.holds(term) {
            self.selection.settled.insert(term);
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
        match head {
            Head::Forall => return self.quantifier(term, used, earlier),
            Head::Apply(_) | Head::Earlier(_) | Head::Symbol(_) | Head::Read(_) => {
                if earlier.is_none() {
                    self.present.entry(head).or_default().push(term);
                    args.iter().for_each(|&arg| self.argument(arg, used.origin));
                }
                self.pending.push_back((term, used));
            }
            Head::Member => drop(self.selection.elements.insert(args[0])),
            Head::Single if self.terms.ty(term) == Ty::LocSet || self.depth.unfoldings > 0 => {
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
            ty.element().filter(|_| ty != Ty::Seq && used.polarity.covers(Polarity::Negative))
        {
            let witness = self.terms.witness(atom, 0, element);
            self.selection.witnesses.insert(atom, witness);
            if element == Ty::Int {
                self.selection.elements.insert(witness);
            }
        }
    }

    fn quantifier(&mut self, atom: Term, used: Use, earlier: Option<Use>) {
        let args = self.terms.parts(atom).1;
        let [variables @ .., body] = &args[..] else { return };
        let is_new = |polarity| {
            used.polarity.covers(polarity) && !earlier.is_some_and(|e| e.polarity.covers(polarity))
        };
        if is_new(Polarity::Positive) {
            self.universals
                .push((atom, Cow::Owned(Universal::new(self.terms, Source::Stated, variables, *body))));
        }
        if is_new(Polarity::Negative) {
            let witness = |(at, &variable): (usize, &Term)| {
                (variable, self.terms.witness(atom, at, self.terms.ty(variable)))
            };
            let witnesses: Vec<_> = variables.iter().enumerate().map(witness).collect();
            let there = self.terms.substitute(*body, &witnesses);
            let there = self.normal(there);
            self.visit(there, Use { polarity: Polarity::Negative, ..used });
            self.selection.assertions.insert(self.terms.implies(there, atom));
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
            let (equal, identical) = (
                self.terms.eq(collection, other),
                self.terms.make(Head::Identical, Ty::Bool, &[other, collection]),
            );
            let extensionality = self.terms.implies(equal, identical);
            self.assert_as_is(extensionality, origin);
        }
    }
}
