//! Asks the solver for values of the unknowns, and then for the least such values.
//!
//! Which model a solver finds depends on what it was asked before. The least one depends on the question alone.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

use super::term::{Node, Term, Terms};
use crate::verify::smt::{self, Answer, Formulas, NodeId, Operator, Query, Question};

/// The solver's budget for one query. Linear ones need a small part of it.
const SOLVER_STEPS: u32 = 300_000;

/// After this many queries, a model is taken as it stands.
const SHRINKING_QUERIES: usize = 400;

/// Answers a query, unless the search is to end at once.
pub type Solver<'a> = dyn FnMut(&Query) -> Option<Answer> + 'a;

/// An integer for each term that was asked for, with 0 and 1 for false and true.
pub(super) type Model = FxHashMap<Term, BigInt>;

pub(super) enum Verdict {
    Possible(Model),
    Impossible,
    TooHard,
    /// The solver is gone.
    Interrupted,
}

/// Whether some facts can hold together, and with what values of some terms.
pub(super) struct Problem<'t> {
    terms: &'t mut Terms,
    facts: Vec<Term>,
    asked: Vec<Term>,
}

impl<'t> Problem<'t> {
    /// Asks for the `observed` terms and for the unknowns that matter. Any value will do for the other unknowns.
    pub(super) fn new(terms: &'t mut Terms, mut facts: Vec<Term>, observed: &[Term]) -> Self {
        facts.retain(|&fact| fact != Term::TRUE);
        let mut asked = terms.below(&[&facts, observed].concat());
        asked.retain(|term| terms.is_unknown(*term) || observed.contains(term));
        Self { terms, facts, asked }
    }

    /// `None` if there is nothing to ask.
    pub(super) fn query(&self) -> Option<Query> {
        (!self.asked.is_empty() || !self.facts.is_empty())
            .then(|| query(self.terms, &self.facts, &self.asked))
    }

    pub(super) fn solve(&self, query: &Query, solver: &mut Solver) -> Verdict {
        match solver(query) {
            Some(Answer::Model(values)) => {
                Verdict::Possible(self.asked.iter().copied().zip(values).collect())
            }
            Some(Answer::NoModel) => Verdict::Impossible,
            Some(_) => Verdict::TooHard,
            None => Verdict::Interrupted,
        }
    }

    /// The model whose unknowns, in order, are nearest to zero, and not negative where that can be.
    pub(super) fn least(self, model: Model, solver: &mut Solver) -> Model {
        let mut unknowns = self.asked.clone();
        unknowns.retain(|&term| self.terms.is_unknown(term));
        let mut descent = Descent { problem: self, model, solver, queries: 0 };
        let is_integer = |&term: &Term| matches!(descent.problem.terms.node(term), Node::UnknownInt(_));
        let integers: Vec<Term> = unknowns.iter().copied().filter(is_integer).collect();
        descent.prefer_natural(&integers);
        for unknown in unknowns {
            if integers.contains(&unknown) {
                descent.shrink(unknown);
            } else {
                let unset = descent.problem.terms.not(unknown);
                if !descent.impose(unset, descent.model[&unknown].is_zero()) {
                    descent.impose(unknown, true);
                }
            }
        }
        descent.model
    }
}

/// A problem that gains facts, and a model of it.
struct Descent<'t, 's, 'a> {
    problem: Problem<'t>,
    model: Model,
    solver: &'s mut Solver<'a>,
    queries: usize,
}

impl Descent<'_, '_, '_> {
    /// Adds `fact` if some model satisfies it, which the current one may be known to do.
    fn impose(&mut self, fact: Term, satisfied: bool) -> bool {
        self.problem.facts.push(fact);
        if satisfied {
            return true;
        }
        self.queries += 1;
        if self.queries <= SHRINKING_QUERIES
            && fact != Term::FALSE
            && let Some(query) = self.problem.query()
            && let Verdict::Possible(model) = self.problem.solve(&query, self.solver)
        {
            self.model = model;
            return true;
        }
        self.problem.facts.pop();
        false
    }

    fn prefer_natural(&mut self, integers: &[Term]) {
        let each: Vec<Term> = integers.iter().map(|&n| self.problem.terms.at_most(Term::ZERO, n)).collect();
        let all = self.problem.terms.all(each);
        self.impose(all, !integers.iter().any(|n| self.model[n].is_negative()));
    }

    fn shrink(&mut self, unknown: Term) {
        self.prefer_natural(&[unknown]);
        let sign = if self.model[&unknown].is_negative() { -1 } else { 1 };
        let magnitude = self.problem.terms.linear(Term::ZERO, sign, unknown, 0);
        let mut least = BigInt::ZERO;
        while least < self.model[&unknown].abs() {
            let probe: BigInt = ((&least + self.model[&unknown].abs()) / 2u8).min(&least * 2u8);
            let limit = self.problem.terms.int(probe.clone());
            let within = self.problem.terms.at_most(magnitude, limit);
            if !self.impose(within, false) {
                least = probe + 1;
            }
        }
        let value = self.problem.terms.int(self.model[&unknown].clone());
        let fixed = self.problem.terms.equal(unknown, value);
        self.impose(fixed, true);
    }
}

fn query(terms: &Terms, facts: &[Term], asked: &[Term]) -> Query {
    let mut out = Formulas::default();
    let mut translated: FxHashMap<Term, NodeId> = FxHashMap::default();
    let int = |out: &mut Formulas, value: &BigInt| out.node(Operator::Int(Box::new(value.clone())), &[]);
    for term in terms.below(&[facts, asked].concat()) {
        let node = terms.node(term);
        let mut args: Vec<NodeId> = node.operands().iter().map(|operand| translated[operand]).collect();
        let operator = match node {
            Node::Bool(truth) => Operator::Bool(*truth),
            Node::UnknownBool(_) => Operator::Apply(out.declare("b".to_owned(), Vec::new(), smt::Sort::Bool)),
            Node::UnknownInt(_) => Operator::Apply(out.declare("n".to_owned(), Vec::new(), smt::Sort::Int)),
            Node::Not(_) => Operator::Not,
            Node::And(_) => Operator::And,
            Node::IsZero(_) | Node::AtMostZero(_) => {
                args.push(int(&mut out, &BigInt::ZERO));
                if matches!(node, Node::IsZero(_)) { Operator::Eq } else { Operator::Le }
            }
            Node::Sum(sum) if args.is_empty() => Operator::Int(Box::new(sum.constant.clone())),
            Node::Sum(sum) => {
                for (arg, (_, factor)) in args.iter_mut().zip(&sum.multiples) {
                    let factor = int(&mut out, factor);
                    *arg = out.node(Operator::Mul, &[factor, *arg]);
                }
                args.push(int(&mut out, &sum.constant));
                Operator::Add
            }
            Node::Ite(..) => Operator::Ite,
            Node::Mul(..) => Operator::Mul,
            Node::Div(..) => Operator::Div,
            Node::Mod(..) => Operator::Mod,
        };
        translated.insert(term, out.node(operator, &args));
    }
    facts.iter().for_each(|fact| out.assert(translated[fact], "condition of a failing run"));
    let terms = asked.iter().map(|term| translated[term]).collect();
    Query { formulas: out, question: Question::Model { terms }, steps: SOLVER_STEPS }
}
