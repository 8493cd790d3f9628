//! Induction on the stages of a least fixpoint.
//!
//! If `p(a)` holds, it does so from some first stage on, and its body holds with the recursive calls at
//! earlier stages. The claim may be assumed wherever `p` holds that early.

use super::Sequent;
use crate::term::{Args, Head, Priority, Role, Term, TermSet, Terms, Ty};

/// The applications to try induction on, at most.
const INDUCTIONS: usize = 4;
/// A claim with more parameters describes a particular heap, and gives no useful hypothesis.
const PARAMS: usize = 9;

/// Templates: in every heap and for all parameters, the premise implies each conclusion.
pub(super) struct Claim {
    pub(super) params: Args,
    pub(super) premise: Term,
    pub(super) conclusions: Vec<Term>,
}

/// Sequents, each with the index of its conclusion.
pub(super) type Attempt = Vec<(usize, Sequent)>;

impl Claim {
    pub(super) fn formula(&self, terms: &mut Terms) -> Term {
        let conclusion = terms.and(&self.conclusions);
        terms.implies(self.premise, conclusion)
    }
}

/// A claim at an arbitrary heap and arbitrary arguments.
pub(super) struct Instance<'a> {
    claim: &'a Claim,
    heap: Term,
    pub(super) args: Args,
}

impl<'a> Instance<'a> {
    pub(super) fn new(terms: &mut Terms, claim: &'a Claim) -> Self {
        let args = claim.params.iter().map(|&param| terms.fresh(&"param".into(), terms.ty(param))).collect();
        Self { claim, heap: terms.fresh_heap(), args }
    }

    pub(super) fn of(&self, terms: &mut Terms, template: Term) -> Term {
        terms.instantiate(template, self.heap, &self.args)
    }

    /// The claim for all values of the chosen parameters at which `earlier` holds. That gets the
    /// arguments, some of them bound variables.
    pub(super) fn hypothesis(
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
    pub(super) fn sequents(
        &self,
        terms: &mut Terms,
        assumptions: &[(Priority, Term)],
        touched: &[Term],
    ) -> Attempt {
        let premise = self.of(terms, self.claim.premise);
        let mut point = Term::START;
        for &(priority, formula) in assumptions.iter().chain(&[(Priority::Essential, premise)]) {
            point = terms.assume(point, priority, formula);
        }
        let touched: imbl::Vector<Term> = touched.iter().copied().collect();
        let sequent = |&conclusion: &Term| {
            let goal = self.of(terms, conclusion);
            let sequent = Sequent { point, goal, touched: touched.clone() };
            point = terms.assume(point, Priority::Consequence, goal);
            sequent
        };
        self.claim.conclusions.iter().map(sequent).enumerate().collect()
    }

    /// Proves the claim where the application `subject`, a template, is false, and by induction where it is true.
    pub(super) fn induction(&self, terms: &mut Terms, subject: Term) -> Attempt {
        let application = self.of(terms, subject);
        let (Head::Apply(id), Some(body)) = (terms.head(application), terms.unfold_to_earlier(application))
        else {
            return self.sequents(terms, &[], &[]);
        };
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
        let mut attempt = self.sequents(terms, &assumptions, &touched);
        if !terms.operands(Head::And, &self.claim.premise).contains(&subject) {
            let negated = terms.not(application);
            attempt.extend(self.sequents(terms, &[(Priority::Essential, negated)], &touched));
        }
        attempt
    }
}

/// A direct proof, and one for each induction that suggests itself.
pub(super) fn attempts(terms: &mut Terms, claim: &Claim) -> Vec<Attempt> {
    let instance = Instance::new(terms, claim);
    let mut attempts = vec![instance.sequents(terms, &[], &[])];
    let inductions = if claim.params.len() <= PARAMS { INDUCTIONS } else { 0 };
    for subject in subjects(terms, claim).into_iter().take(inductions) {
        attempts.push(instance.induction(terms, subject));
    }
    attempts
}

/// The predicates that the claim assumes, and then the termination of the functions that it mentions.
fn subjects(terms: &mut Terms, claim: &Claim) -> TermSet {
    let formula = claim.formula(terms);
    let mut subjects: TermSet = terms.premises(formula);
    subjects.retain(|&term| matches!(terms.role(term), Some(Role::Predicate | Role::Ends)));
    for term in terms.subterms(formula) {
        match terms.role(term) {
            Some(Role::Predicate) if subjects.is_empty() => drop(subjects.insert(term)),
            Some(Role::Function) => {
                let Some(body) = terms.unfold(term) else { continue };
                subjects.extend(
                    terms.subterms(body).into_iter().find(|&inner| terms.role(inner) == Some(Role::Ends)),
                );
            }
            _ => {}
        }
    }
    subjects.retain(|&subject| !terms.leaks_bound_variable(subject));
    subjects
}
