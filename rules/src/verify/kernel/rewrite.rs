//! Normal forms under what the Datalog tier knows: aliases resolved, conditions decided, heaps framed away.

use rustc_hash::FxHashMap;

use super::{Axiom, Equation, Rule};
use crate::verify::term::{Head, Term, Terms, Ty};

/// What follows from the hypotheses of a query.
pub(crate) trait Facts {
    fn is_empty(&self) -> bool;
    fn holds(&self, formula: Term) -> bool;
    /// The simplest location that equals this one.
    fn alias(&self, terms: &Terms, location: Term) -> Option<Term>;
}

pub(crate) struct Rewriter<'a> {
    known: &'a dyn Facts,
    normal: FxHashMap<Term, Term>,
    /// What rewriting has used up, and the solver must be told in another way.
    used_up: Vec<Term>,
}

impl<'a> Rewriter<'a> {
    pub(crate) fn new(known: &'a dyn Facts) -> Self {
        Self { known, normal: FxHashMap::default(), used_up: Vec::new() }
    }

    pub(crate) fn known(&self, formula: Term) -> Option<Axiom> {
        self.known.holds(formula).then(|| Axiom::new(Rule::Datalog, formula))
    }

    pub(crate) fn take_used_up(&mut self) -> Vec<Axiom> {
        self.used_up.drain(..).map(|fact| Axiom::new(Rule::Datalog, fact)).collect()
    }

    pub(crate) fn conclusion(&mut self, terms: &mut Terms, axiom: Axiom) -> Axiom {
        Axiom { conclusion: self.normal(terms, axiom.conclusion), ..axiom }
    }

    pub(crate) fn condition(&mut self, terms: &mut Terms, axiom: Axiom) -> Axiom {
        Axiom { condition: self.normal(terms, axiom.condition), ..axiom }
    }

    /// `None` if its condition is false.
    pub(crate) fn equation(&mut self, terms: &mut Terms, equation: Equation) -> Option<Equation> {
        let condition = Some(self.normal(terms, equation.condition)).filter(|&it| it != Term::FALSE)?;
        Some(Equation { condition, value: self.normal(terms, equation.value), ..equation })
    }

    /// That a term equals its normal form.
    pub(crate) fn normalisation(&mut self, terms: &mut Terms, term: Term) -> Equation {
        Equation { rule: Rule::Datalog, condition: Term::TRUE, term, value: self.normal(terms, term) }
    }

    pub(crate) fn normal(&mut self, terms: &mut Terms, term: Term) -> Term {
        if self.known.is_empty() || terms.ty(term) == Ty::Heap {
            return term;
        }
        if let Some(&normal) = self.normal.get(&term) {
            return normal;
        }
        // Equalities may lead round in a circle, which then ends here.
        self.normal.insert(term, term);
        let normal = self.rewrite(terms, term);
        self.normal.insert(term, normal);
        self.normal.entry(normal).or_insert(normal);
        normal
    }

    fn rewrite(&mut self, terms: &mut Terms, term: Term) -> Term {
        let (head, mut args) = terms.parts(term);
        match head {
            Head::Witness(_) => return term,
            // Its atom must stay a comparison.
            Head::At => return term,
            Head::Ite => {
                let condition = self.normal(terms, args[0]);
                if let Some(truth) = self.decide(terms, condition) {
                    return self.normal(terms, args[if truth { 1 } else { 2 }]);
                }
            }
            _ => {}
        }
        for arg in &mut args {
            *arg = self.normal(terms, *arg);
        }
        let built = terms.remake(term, &args);
        if terms.head(built) != head {
            return self.normal(terms, built);
        }
        if terms.is_open(built) {
            return built;
        }
        if let Some(earlier) = self.framed(terms, built) {
            return self.normal(terms, earlier);
        }
        match head {
            Head::Eq | Head::Le if !terms.compares_collections(built) => match self.decide(terms, built) {
                Some(true) => Term::TRUE,
                Some(false) => Term::FALSE,
                None => built,
            },
            _ if terms.ty(built) == Ty::Loc => self.alias(terms, built),
            _ => built,
        }
    }

    fn alias(&mut self, terms: &mut Terms, location: Term) -> Term {
        let Some(alias) = self.known.alias(terms, location) else { return location };
        let alias = self.normal(terms, alias);
        // The solver may yet find the same read at an equal location.
        if !terms.args(location).is_empty() {
            self.used_up.push(terms.eq(location, alias));
        }
        alias
    }

    fn decide(&mut self, terms: &mut Terms, condition: Term) -> Option<bool> {
        let negated = terms.not(condition);
        let (truth, fact) =
            [(true, condition), (false, negated)].into_iter().find(|&(_, fact)| self.holds(terms, fact))?;
        self.used_up.push(fact);
        Some(truth)
    }

    fn holds(&self, terms: &Terms, formula: Term) -> bool {
        self.known.holds(formula)
            || terms.head(formula) == Head::And
                && terms.args(formula).iter().all(|&part| self.known.holds(part))
    }

    /// The term one step back in its heap's history, if the Frame Theorem is known to apply.
    fn framed(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        let frame = Equation::frame(terms, term)?;
        if terms.head(terms.args(term)[0]) == Head::Join {
            return Some(frame.value);
        }
        let holds = self.holds(terms, frame.condition) || {
            let condition = self.normal(terms, frame.condition);
            self.holds(terms, condition)
        };
        holds.then_some(frame.value)
    }
}
