//! The symbolic state at one point of one path, and how the states of two branches become one.

use itertools::Itertools;

use super::Sequent;
use super::translate::Variables;
use crate::term::{Args, Head, Priority, Term, Terms};

#[derive(Clone)]
pub(super) struct State {
    pub(super) variables: Variables,
    pub(super) heap: Term,
    /// The locations that the code here may touch.
    pub(super) owned: Term,
    /// The locations that the procedure owns, but enclosing loops have set aside.
    pub(super) framed: Term,
    /// Every location that the procedure has owned so far.
    pub(super) used: Term,
    pub(super) point: Term,
    pub(super) touched: imbl::Vector<Term>,
}

impl State {
    pub(super) fn assume(&mut self, terms: &mut Terms, formula: Term) {
        self.point = terms.assume(self.point, Priority::Essential, formula);
    }

    /// The condition, or its value if this path has already assumed it either way.
    pub(super) fn decide(&self, terms: &mut Terms, condition: Term) -> Term {
        /// Keeps the time for a long procedure linear.
        const LOOK_BACK: usize = 200;
        let negated = terms.not(condition);
        let assumed =
            terms.assumptions(self.point).take(LOOK_BACK).filter(|step| step.1 == Priority::Essential);
        for (.., formula) in assumed {
            match terms.operands(Head::And, &formula) {
                conjuncts if conjuncts.contains(&condition) => return Term::TRUE,
                conjuncts if conjuncts.contains(&negated) => return Term::FALSE,
                _ => {}
            }
        }
        condition
    }

    pub(super) fn sequent(&self, goal: Term) -> Sequent {
        Sequent { point: self.point, goal, touched: self.touched.clone() }
    }

    pub(super) fn touch(&mut self, location: Term) {
        if !self.touched.contains(&location) {
            self.touched.push_back(location);
        }
    }

    /// Gives up a support, and returns all that the procedure keeps.
    pub(super) fn lend(&mut self, terms: &mut Terms, support: Term) -> Term {
        self.owned = terms.difference(self.owned, support);
        terms.cells(&[self.owned, self.framed])
    }

    /// Assumes a formula whose support arrives from elsewhere, and so is apart from `kept` and from nil.
    pub(super) fn receive(&mut self, terms: &mut Terms, formula: Term, support: Term, kept: Term) {
        let facts = [formula, terms.disjoint(support, kept), terms.outside(Term::NIL, support)];
        let facts = terms.and(&facts);
        self.assume(terms, facts);
        self.owned = terms.cells(&[self.owned, support]);
        self.used = terms.cells(&[self.used, support]);
    }

    /// The state after a conditional, whose branches started from `self` by assuming the condition or its
    /// negation, and have both gone on to their ends.
    pub(super) fn join(&self, terms: &mut Terms, condition: Term, then: &State, otherwise: &State) -> State {
        let mut joined = self.clone();
        let negated = terms.not(condition);
        for priority in [Priority::Essential, Priority::Consequence, Priority::Background] {
            for (guard, branch) in [(condition, then), (negated, otherwise)] {
                let added = terms.assumptions(branch.point).take_while(|&(point, ..)| point != self.point);
                let added = added.filter(|&(_, given, formula)| given == priority && formula != guard);
                let added: Args = added.map(|(.., formula)| formula).collect();
                let all = terms.and(&added);
                let conditional = terms.implies(guard, all);
                joined.point = terms.assume(joined.point, priority, conditional);
            }
        }
        let (first, second) = (&then.variables.0, &otherwise.variables.0);
        for &id in first.keys().merge(second.keys()).dedup() {
            let (a, b) = (first.get(&id).copied(), second.get(&id).copied());
            let Some(either) = a.or(b) else { continue };
            let unset = terms.default_value(terms.ty(either));
            joined.variables.0.insert(id, terms.ite(condition, a.unwrap_or(unset), b.unwrap_or(unset)));
        }
        joined.heap = match (then.heap, otherwise.heap) {
            (a, b) if a == b => a,
            (a, b) => terms.join(self.heap, condition, a, b),
        };
        joined.owned = terms.ite(condition, then.owned, otherwise.owned);
        joined.used = terms.ite(condition, then.used, otherwise.used);
        for &location in then.touched.iter().chain(&otherwise.touched) {
            joined.touch(location);
        }
        joined
    }
}
