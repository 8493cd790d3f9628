//! Formulas that hold for all values of their variables, and the ways to come by one.

use framelog_core::Lemma;

use super::{Axiom, Claim, Definitions, Instance, Rule, Sequent};
use crate::verify::term::{Args, Head, RelationId, Role, Term, Terms, Ty};

/// Given the condition, the body holds for all values of the variables, and in every heap if it mentions
/// [`Term::HEAP`].
#[derive(Clone, Debug)]
pub struct Theorem {
    rule: Rule,
    condition: Term,
    variables: Args,
    body: Term,
}

/// Makes the sequents that a proof rule asks for, in a copy of the terms, so that a guess that fails leaves no trace.
pub(crate) type Premises<'a> = dyn Fn(&mut Terms) -> Vec<Sequent> + 'a;

/// Says that all the premises hold, if it can prove them.
pub(crate) type Oracle<'a> = dyn FnMut(&Definitions, &Premises) -> bool + 'a;

#[derive(Clone, Copy)]
pub(crate) enum Method {
    /// Induction on the stages of a predicate at its own parameters.
    Stages(RelationId),
    /// Induction on an integer template.
    Measure(Term),
}

impl Theorem {
    fn of(terms: &mut Terms, claim: &Claim) -> Self {
        let body = claim.formula(terms);
        Self { rule: Rule::Lemma, condition: Term::TRUE, variables: claim.params.clone(), body }
    }

    /// A universally quantified formula, on the condition that it is true.
    pub(crate) fn of_quantifier(terms: &Terms, atom: Term) -> Option<Self> {
        let (&body, variables) =
            terms.args(atom).split_last().filter(|_| terms.head(atom) == Head::Forall)?;
        Some(Self { rule: Rule::Instance, condition: atom, variables: variables.into(), body })
    }

    pub(crate) fn condition(&self) -> Term {
        self.condition
    }

    pub fn variables(&self) -> &[Term] {
        &self.variables
    }

    pub fn body(&self) -> Term {
        self.body
    }

    /// `values` pairs variables, and the heap, with terms.
    pub fn instance(&self, terms: &mut Terms, values: &[(Term, Term)]) -> Axiom {
        for &(variable, value) in values {
            let is_own = variable == Term::HEAP || self.variables.contains(&variable);
            assert!(is_own && terms.ty(variable) == terms.ty(value), "an instance is well sorted");
        }
        Axiom { rule: self.rule, condition: self.condition, conclusion: terms.substitute(self.body, values) }
    }
}

impl Definitions {
    /// Takes on trust a lemma that has been proved as an item of its own.
    pub(crate) fn proved_lemma(&self, terms: &mut Terms, lemma: &Lemma) -> Theorem {
        let claim = self.claim(terms, lemma).0;
        Theorem::of(terms, &claim)
    }

    /// The claim's first conclusion. The others are there to strengthen the induction.
    pub(crate) fn prove(&mut self, claim: &Claim, method: Method, oracle: &mut Oracle) -> Option<Theorem> {
        let premises = |terms: &mut Terms| {
            let instance = Instance::new(terms, claim);
            let cases = match method {
                Method::Stages(predicate) => {
                    let subject = terms.generic_application(predicate);
                    instance.induction(terms, subject)
                }
                Method::Measure(measure) => instance.descent(terms, measure),
            };
            cases.into_iter().map(|(_, sequent)| sequent).collect()
        };
        let first = || Claim { conclusions: vec![claim.conclusions[0]], ..claim.clone() };
        oracle(self, &premises).then(|| Theorem::of(&mut self.terms, &first()))
    }

    /// That a support lies within `larger` where `premise` holds. Both are templates over its parameters.
    pub(crate) fn prove_inclusion(
        &mut self,
        part: RelationId,
        premise: Term,
        larger: Term,
        oracle: &mut Oracle,
    ) -> Option<Theorem> {
        let terms = &mut self.terms;
        let nothing = terms.empty(Ty::LOC_SET);
        let everything = terms.make(Head::Complement, Ty::LOC_SET, &[nothing]);
        let bound = terms.ite(premise, larger, everything);
        (terms.is_alone(part) && self.is_bounded(&[part], bound, oracle)).then(|| {
            let terms = &mut self.terms;
            let (smaller, params) = (terms.generic_application(part), terms.relation(part).params.clone());
            let conclusions = vec![terms.subset(smaller, larger)];
            Theorem::of(terms, &Claim { params, premise, conclusions })
        })
    }

    /// Park's rule: least sets lie within a bound that their equations lead back into. `group` is a whole group of
    /// supports with the same parameters, and the bound is a template over them.
    pub(super) fn is_bounded(&mut self, group: &[RelationId], bound: Term, oracle: &mut Oracle) -> bool {
        group.iter().all(|&id| {
            let terms = &mut self.terms;
            assert!(terms.relation(id).role == Role::Support, "only supports are least sets");
            let step = terms.replace_applications(terms.relation(id).body, &|terms, callee, args| {
                terms.in_group(id, callee).then(|| terms.instantiate(bound, args[0], &args[1..]))
            });
            let conclusions = vec![terms.subset(step, bound)];
            let claim = Claim { params: terms.relation(id).params.clone(), premise: Term::TRUE, conclusions };
            oracle(self, &|terms| {
                Instance::new(terms, &claim).directly(terms).into_iter().map(|(_, sequent)| sequent).collect()
            })
        })
    }
}
