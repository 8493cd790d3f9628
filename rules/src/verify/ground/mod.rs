//! From sequents to a quantifier-free query: which instances of the axioms the solver gets, and in what form.
//!
//! Only the kernel makes instances, so choosing them badly can lose a proof but never makes a false one.

mod depth;
mod encode;
mod instances;
mod matching;
mod positions;
mod prefixes;
mod ranges;
mod unfolding;

pub use depth::Depth;
use encode::Encoder;
use instances::{Instances, Origin, Selection, Use};

use crate::verify::kernel::{self, Goals, Rule, Sequent};
use crate::verify::smt::{Query, Question};
use crate::verify::term::{Term, Terms};
use crate::verify::theory::{Background, Discovered, Universal};
use crate::verify::tier::Knowledge;

/// Sequents along one path, in its order, that go to the solver together. There is at least one.
pub struct Problem<'a> {
    pub(crate) universals: [&'a [Universal]; 2],
    pub(crate) knowledge: &'a Knowledge,
    pub(crate) sequents: &'a [&'a Sequent],
    pub(crate) depth: Depth,
}

impl<'a> Problem<'a> {
    pub fn new(
        (background, discovered): (&'a Background, &'a Discovered),
        knowledge: &'a Knowledge,
        sequents: &'a [&'a Sequent],
        depth: Depth,
    ) -> Self {
        Self { universals: [&background.universals, &discovered.0], knowledge, sequents, depth }
    }
}

pub struct Grounding {
    /// Its goals are the sequents'.
    pub query: Query,
    /// For each premise of the query, the index of the discovered lemma that it stands for.
    pub premises: Vec<usize>,
}

pub fn query(terms: &mut Terms, problem: &Problem) -> Grounding {
    let (selection, goals) = select(terms, problem);
    let mut encoder = Encoder::new(terms, &selection);
    let goals = goals.into_iter().map(|goal| encoder.value(goal)).collect();
    let (premises, traced) =
        selection.traced.iter().map(|(&lemma, all)| (lemma, encoder.conjunction(all))).unzip();
    let question = Question::Entailment { goals, premises: traced };
    Grounding { query: Query { formulas: encoder.finish(), question, steps: problem.depth.steps }, premises }
}

/// What the query would assert, before it is encoded. Tests evaluate these on concrete heaps.
pub fn assertions(terms: &mut Terms, problem: &Problem) -> Vec<(Term, Rule)> {
    let Selection { assertions, traced, settled, .. } = select(terms, problem).0;
    [&assertions, &settled].into_iter().chain(traced.values()).flat_map(|all| all.iter()).collect()
}

/// The instances, and a formula to prove for each sequent.
fn select(terms: &mut Terms, problem: &Problem) -> (Selection, Vec<Term>) {
    let (first, background) = (problem.sequents[0], problem.depth.background);
    let known = problem.knowledge.at(terms, first.path);
    let hypotheses = kernel::hypotheses(terms, first, background);
    let mut instances = Instances::new(terms, problem, &known);
    let given = hypotheses.iter().map(|hypothesis| hypothesis.conclusion());
    instances
        .anchor_reads(&given.chain(problem.sequents.iter().map(|sequent| sequent.goal)).collect::<Vec<_>>());
    hypotheses.into_iter().for_each(|hypothesis| instances.assert(hypothesis, Origin::ROOT));

    let goals = Goals::of(instances.terms, &mut instances.rewriter, problem.sequents, background);
    goals
        .parts
        .into_iter()
        .for_each(|(part, polarity)| instances.visit(part, Use { polarity, origin: Origin::ROOT }));
    goals.abbreviations.into_iter().for_each(|axiom| instances.add(axiom));
    (instances.saturate(), goals.formulas)
}
