//! From sequents to a quantifier-free query: which instances of the axioms the solver gets, and in what form.
//!
//! Every instance is true of every heap, so choosing them badly can lose a proof but never makes a false one.

mod depth;
mod encode;
mod instances;
mod matching;
mod rewrite;
mod sequences;
mod unfolding;

pub use depth::Depth;
use encode::Encoder;
use instances::{Instances, Origin};
use rustc_hash::FxHashMap;

use crate::smt::{Query, Question};
use crate::term::{Args, Head, Polarity, Priority, Term, Terms, Ty};
use crate::tier::{Knowledge, View};
use crate::vc::{Discovered, Sequent, Vocabulary};

/// Sequents along one path, in its order, that go to the solver together.
pub struct Problem<'a> {
    pub vocabulary: &'a Vocabulary,
    pub discovered: &'a Discovered,
    pub knowledge: &'a Knowledge,
    pub sequents: &'a [&'a Sequent],
    pub depth: Depth,
}

pub struct Grounding {
    /// Its goals are the sequents'.
    pub query: Query,
    /// For each premise of the query, the index of the discovered lemma that it stands for.
    pub premises: Vec<usize>,
}

pub fn query(terms: &mut Terms, problem: &Problem) -> Grounding {
    let mut instances = Instances::new(terms, problem);
    let wanted = |priority| priority != Priority::Background || problem.depth.background;
    let since = |terms: &Terms, point, earlier| {
        let added = terms.assumptions(point).take_while(|&(point, ..)| point != earlier);
        let mut added: Vec<Term> =
            added.filter(|&(_, priority, _)| wanted(priority)).map(|(.., formula)| formula).collect();
        added.reverse();
        added
    };
    let mut point = problem.sequents.first().map_or(Term::START, |first| first.point);
    let hypotheses = since(instances.terms, point, Term::START);
    let goals = problem.sequents.iter().map(|sequent| sequent.goal);
    instances.anchor_reads(&hypotheses.iter().copied().chain(goals).collect::<Vec<_>>());
    for formula in hypotheses {
        instances.assert(formula, Origin::ROOT);
    }

    // A later goal may assume what came between. An open goal is assumed in the weaker form in which it is proved.
    let mut weakened: FxHashMap<Term, Term> = FxHashMap::default();
    let mut assumed = Term::TRUE;
    let mut goals = Vec::new();
    for sequent in problem.sequents {
        for formula in since(instances.terms, sequent.point, point) {
            let open = weakened.get(&formula).copied();
            let formula = open.unwrap_or_else(|| instances.include(formula, Polarity::Positive));
            assumed = instances.terms.and(&[assumed, formula]);
        }
        point = sequent.point;
        let goal = instances.normal(sequent.goal);
        let goal = at_common_element(instances.terms, &instances.rewriter.known, goal);
        let goal = instances.include(goal, Polarity::Negative);
        weakened.insert(sequent.goal, goal);
        goals.push(instances.terms.implies(assumed, goal));
    }
    let selection = instances.saturate();

    let mut encoder = Encoder::new(terms, &selection);
    let goals = goals.into_iter().map(|goal| encoder.value(goal)).collect();
    let (premises, traced) =
        selection.traced.iter().map(|(&lemma, all)| (lemma, encoder.conjunction(all))).unzip();
    let question = Question::Entailment { goals, premises: traced };
    Grounding { query: Query { formulas: encoder.finish(), question, steps: problem.depth.steps }, premises }
}

/// A goal about all elements holds if it does for an arbitrary one, and one such element serves all goals.
fn at_common_element(terms: &mut Terms, known: &View, goal: Term) -> Term {
    let (head, mut args) = terms.parts(goal);
    let operands = match head {
        _ if known.holds(goal) => return goal,
        Head::And => &mut args[..],
        Head::Forall if args.len() == 2 => {
            let element = terms.witness(Term::FALSE, 0, terms.ty(args[0]));
            return terms.substitute(args[1], &[(args[0], element)]);
        }
        Head::Ite if terms.rank(goal).size < 1_000 => &mut args[1..],
        _ if terms.compares_collections(goal) && terms.ty(args[0]) != Ty::Seq => {
            let element = terms.ty(args[0]).element().map(|ty| terms.witness(Term::FALSE, 0, ty));
            return terms.make(Head::At, Ty::Bool, &[goal].into_iter().chain(element).collect::<Args>());
        }
        _ => return goal,
    };
    operands.iter_mut().for_each(|operand| *operand = at_common_element(terms, known, *operand));
    terms.remake(goal, &args)
}
