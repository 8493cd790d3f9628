//! The premises of an induction, on the stages of a least fixpoint or on an integer.
//!
//! If `p(a)` holds, it does so from some first stage on, and its body holds with the recursive calls at
//! earlier stages. The claim may be assumed wherever `p` holds that early.

use super::Sequent;
use crate::verify::term::{Args, Head, Priority, Role, Term, Terms, Ty};

/// Templates: in every heap and for all parameters, the premise implies each conclusion.
#[derive(Clone)]
pub(crate) struct Claim {
    pub(crate) params: Args,
    pub(crate) premise: Term,
    pub(crate) conclusions: Vec<Term>,
}

/// Sequents, each with the index of its conclusion.
type Cases = Vec<(usize, Sequent)>;

impl Claim {
    pub(crate) fn formula(&self, terms: &mut Terms) -> Term {
        let conclusion = terms.and(&self.conclusions);
        terms.implies(self.premise, conclusion)
    }
}

/// A claim at an arbitrary heap and arbitrary arguments.
pub(crate) struct Instance<'a> {
    claim: &'a Claim,
    heap: Term,
    args: Args,
}

impl<'a> Instance<'a> {
    pub(crate) fn new(terms: &mut Terms, claim: &'a Claim) -> Self {
        let args = claim.params.iter().map(|&param| terms.fresh(&"param".into(), terms.ty(param))).collect();
        Self { claim, heap: terms.fresh_heap(), args }
    }

    fn of(&self, terms: &mut Terms, template: Term) -> Term {
        terms.instantiate(template, self.heap, &self.args)
    }

    /// The claim for all values of the chosen parameters at which `earlier` holds. That gets the
    /// arguments, some of them bound variables.
    fn hypothesis(
        &self,
        terms: &mut Terms,
        chosen: impl Fn(&Terms, Term) -> bool,
        earlier: impl FnOnce(&mut Terms, &[Term]) -> Term,
    ) -> Term {
        let (mut args, mut bound) = (self.args.clone(), Args::new());
        for (arg, &param) in args.iter_mut().zip(&self.claim.params) {
            if chosen(terms, param) {
                *arg = terms.bound(terms.ty(param));
                bound.push(*arg);
            }
        }
        let (earlier, claim) = (earlier(terms, &args), self.claim.formula(terms));
        let claim = terms.instantiate(claim, self.heap, &args);
        let implication = terms.implies(earlier, claim);
        terms.forall(&bound, implication)
    }

    /// Each conclusion, under the premise and more assumptions.
    fn sequents(&self, terms: &mut Terms, assumptions: &[(Priority, Term)], touched: &[Term]) -> Cases {
        let premise = self.of(terms, self.claim.premise);
        let mut path = Term::START;
        for &(priority, formula) in assumptions.iter().chain(&[(Priority::Essential, premise)]) {
            path = terms.assume(path, priority, formula);
        }
        let touched = touched.iter().fold(Term::START, |list, &location| terms.touch(list, location));
        let sequent = |&conclusion: &Term| {
            let goal = self.of(terms, conclusion);
            let sequent = Sequent { path, goal, touched };
            path = terms.assume(path, Priority::Consequence, goal);
            sequent
        };
        self.claim.conclusions.iter().map(sequent).enumerate().collect()
    }

    pub(crate) fn directly(&self, terms: &mut Terms) -> Cases {
        self.sequents(terms, &[], &[])
    }

    /// Induction on an integer template, which is well founded as the integer may only decrease from zero or above.
    pub(super) fn descent(&self, terms: &mut Terms, measure: Term) -> Cases {
        let (zero, now) = (terms.int(0), self.of(terms, measure));
        let smaller = |terms: &mut Terms, args: &[Term]| {
            let then = terms.instantiate(measure, self.heap, args);
            let decreases = [terms.le(zero, now), terms.lt(then, now)];
            terms.and(&decreases)
        };
        let hypothesis = self.hypothesis(terms, |_, _| true, smaller);
        self.sequents(terms, &[(Priority::Essential, hypothesis)], &[])
    }

    /// Proves the claim where the application `subject`, a template, is false, and by induction where it is true.
    pub(crate) fn induction(&self, terms: &mut Terms, subject: Term) -> Cases {
        let application = self.of(terms, subject);
        let (Head::Apply(id), Some(Role::Predicate | Role::Ends)) =
            (terms.head(application), terms.role(application))
        else {
            return self.directly(terms);
        };
        let body = terms.unfold_to_earlier(application).expect("it is an application");
        let earlier = |terms: &mut Terms, args: &[Term]| {
            let application = terms.instantiate(subject, self.heap, args);
            terms.make(Head::Earlier(id), Ty::Bool, &terms.parts(application).1)
        };
        let plain = self.hypothesis(terms, |terms, param| terms.mentions(subject, &[param]), earlier);
        let mut assumptions =
            [application, body, plain].map(|formula| (Priority::Essential, formula)).to_vec();
        if !self.claim.params.iter().all(|&param| terms.mentions(subject, &[param])) {
            assumptions.push((Priority::Background, self.hypothesis(terms, |_, _| true, earlier)));
        }
        let touched = terms.walked_args(application);
        let mut cases = self.sequents(terms, &assumptions, &touched);
        if !terms.operands(Head::And, &self.claim.premise).contains(&subject) {
            let negated = terms.not(application);
            cases.extend(self.sequents(terms, &[(Priority::Essential, negated)], &touched));
        }
        cases
    }
}
