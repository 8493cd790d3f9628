//! Facts about supports that users never have to state. Each is a guess that counts only once it is proved.

use itertools::Itertools;

use super::induction::{Attempt, Claim, Instance};
use super::{Discovered, Sequent, Vocabulary, companions};
use crate::ground::{self, Depth, Problem};
use crate::smt::Query;
use crate::term::{Args, Head, RelationId, Role, Source, Term, Terms, Ty, Universal};
use crate::tier::Knowledge;

/// Says whether all goals of a query are entailed.
pub type Oracle<'a> = dyn FnMut(&Query) -> bool + 'a;

/// The ways to pair the parameters of two relations that are tried, at most.
const PAIRINGS: usize = 6;

pub(super) struct Inference<'a, 'o> {
    pub(super) vocabulary: &'a mut Vocabulary,
    pub(super) oracle: &'a mut Oracle<'o>,
}

impl Inference<'_, '_> {
    pub(super) fn infer_facts(&mut self) {
        for (part, whole) in self.with_role(Role::Support).into_iter().tuple_combinations() {
            self.infer_inclusion(part, whole);
            self.infer_inclusion(whole, part);
        }
        for predicate in self.with_role(Role::Predicate) {
            self.infer_nil_is_outside(predicate);
        }
        for ends in self.with_role(Role::Ends) {
            self.infer_termination(ends);
        }
    }

    pub(super) fn with_role(&self, role: Role) -> Vec<RelationId> {
        let Vocabulary { terms, relations, .. } = &*self.vocabulary;
        relations.iter().copied().filter(|&id| terms.relation(id).role == role).collect()
    }

    /// Proves a claim at a scratch copy of the terms, so that a guess leaves no trace in their numbering.
    pub(super) fn proves(
        &mut self,
        claim: &Claim,
        attempt: impl FnOnce(&mut Terms, &Instance) -> Attempt,
    ) -> bool {
        let mut terms = self.vocabulary.terms();
        let instance = Instance::new(&mut terms, claim);
        let sequents: Vec<Sequent> =
            attempt(&mut terms, &instance).into_iter().map(|(_, sequent)| sequent).collect();
        let mutual = self.vocabulary.relations.iter().any(|&id| !terms.is_alone(id));
        let depth = if mutual { Depth::MUTUAL_INFERENCE } else { Depth::INFERENCE };
        sequents.iter().filter(|sequent| sequent.goal != Term::TRUE).all(|sequent| {
            let problem = Problem {
                vocabulary: self.vocabulary,
                knowledge: &Knowledge::default(),
                discovered: &Discovered::default(),
                sequents: &[sequent],
                depth,
            };
            (self.oracle)(&ground::query(&mut terms, &problem).query)
        })
    }

    pub(super) fn learn(&mut self, claim: &Claim, lead: Option<Term>) {
        let terms = &mut self.vocabulary.terms;
        let formula = claim.formula(terms);
        let fact = Universal::new(terms, Source::Inferred, &claim.params, formula);
        self.vocabulary.universals.push(match lead {
            Some(lead) => fact.led_by(lead),
            None => fact,
        });
    }

    /// A support relation from before that equals each member of a new group.
    pub(super) fn equal_support(&mut self, group: &[RelationId]) -> Option<RelationId> {
        let equations: Vec<_> =
            group.iter().map(|&id| (id, self.vocabulary.terms.relation(id).body)).collect();
        let known = self.with_role(Role::Support);
        let terms = &mut self.vocabulary.terms;
        if let Some(&twin) = known.iter().find(|&&other| companions::is_twin(terms, &equations, other)) {
            return Some(twin);
        }
        known.into_iter().find(|&other| {
            let terms = &mut self.vocabulary.terms;
            let theirs = terms.relation(other);
            let alike = |&id: &RelationId| {
                terms.relation(id).params == theirs.params && terms.relation(id).fields == theirs.fields
            };
            if !group.iter().all(alike) || !terms.is_alone(other) {
                return false;
            }
            let members: Args = group.iter().map(|&id| terms.generic_application(id)).collect();
            let shared = members.into_iter().reduce(|a, b| terms.intersection(a, b));
            let whole = terms.generic_application(other);
            self.is_bounded(group, whole) && shared.is_some_and(|shared| self.is_bounded(&[other], shared))
        })
    }

    /// Park's rule: least sets lie within a bound that their equations lead back into. The members of the
    /// group have the same parameters, and the bound is a template over them.
    fn is_bounded(&mut self, group: &[RelationId], bound: Term) -> bool {
        group.iter().all(|&id| {
            let terms = &mut self.vocabulary.terms;
            let step = terms.replace_applications(terms.relation(id).body, &|terms, callee, args| {
                terms.in_group(id, callee).then(|| terms.instantiate(bound, args[0], &args[1..]))
            });
            let conclusions = vec![terms.subset(step, bound)];
            let claim = Claim { params: terms.relation(id).params.clone(), premise: Term::TRUE, conclusions };
            self.proves(&claim, |terms, instance| instance.sequents(terms, &[], &[]))
        })
    }

    /// A search that stops early, for one, reads a part of what the whole structure holds.
    fn infer_inclusion(&mut self, part: RelationId, whole: RelationId) {
        let terms = &mut self.vocabulary.terms;
        let (params, walked) = (terms.relation(part).params.clone(), terms.relation(part).walked.clone());
        if !terms.is_alone(part)
            || walked.is_empty()
            || !terms.relation(part).fields.meets(terms.relation(whole).fields)
        {
            return;
        }
        let (smaller, nothing) = (terms.generic_application(part), terms.empty(Ty::LocSet));
        let everything = terms.make(Head::Complement, Ty::LocSet, &[nothing]);
        let not_nil = terms.differ(params[walked[0]], Term::NIL);
        let pairings = pairings(terms, whole, part)
            .into_iter()
            .filter_map(|args| args.into_iter().collect::<Option<Args>>());
        for args in pairings.filter(|args| !args.contains(&Term::NIL)).collect_vec() {
            let larger = self.vocabulary.terms.apply(whole, Term::HEAP, &args);
            let holds = |&premise: &Term| {
                let bound = self.vocabulary.terms.ite(premise, larger, everything);
                self.is_bounded(&[part], bound)
            };
            if let Some(premise) = [Term::TRUE, not_nil].into_iter().find(holds) {
                let conclusions = vec![self.vocabulary.terms.subset(smaller, larger)];
                self.learn(&Claim { params: params.clone(), premise, conclusions }, Some(smaller));
            }
        }
    }

    fn infer_nil_is_outside(&mut self, predicate: RelationId) {
        let terms = &mut self.vocabulary.terms;
        let premise = terms.generic_application(predicate);
        let conclusions = vec![terms.outside(Term::NIL, terms.relation(predicate).footprint)];
        let claim = Claim { params: terms.relation(predicate).params.clone(), premise, conclusions };
        if self.proves_by_induction(&claim, predicate) {
            self.learn(&claim, None);
        }
    }

    pub(super) fn proves_by_induction(&mut self, claim: &Claim, predicate: RelationId) -> bool {
        let subject = self.vocabulary.terms.generic_application(predicate);
        self.proves(claim, |terms, instance| instance.induction(terms, subject))
    }
}

/// Ways to take the arguments of `target` from the parameters of `source`: walked ones from walked ones,
/// and others from others. Another location may also be nil, and `None` leaves an argument open.
pub(super) fn pairings(terms: &Terms, target: RelationId, source: RelationId) -> Vec<Vec<Option<Term>>> {
    let (walked_there, walked_here) = (&terms.relation(target).walked, &terms.relation(source).walked);
    let choices = terms.relation(target).params.iter().enumerate().map(|(at, &wanted)| {
        let walked = walked_there.contains(&at);
        let params = terms.relation(source).params.iter().enumerate();
        let fits = params.filter(|(at, param)| {
            terms.ty(**param) == terms.ty(wanted) && walked_here.contains(at) == walked
        });
        let open = (!walked).then_some(None);
        let nil = (!walked && terms.ty(wanted) == Ty::Loc).then_some(Some(Term::NIL));
        open.into_iter().chain(fits.map(|(_, &param)| Some(param))).chain(nil).collect_vec()
    });
    let distinct =
        |args: &Vec<Option<Term>>| args.iter().flatten().filter(|&&arg| arg != Term::NIL).all_unique();
    choices.multi_cartesian_product().take(PAIRINGS * PAIRINGS).filter(distinct).take(PAIRINGS).collect()
}
