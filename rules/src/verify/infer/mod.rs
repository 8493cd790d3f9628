//! Facts about definitions that users never have to state. Each is a guess that counts only once it is proved.

mod supports;
mod termination;

use framelog_core::dependence::Dependence;
use itertools::Itertools;

use crate::verify::ground::{self, Depth, Problem};
use crate::verify::kernel::{Claim, Definitions, Method, Oracle, Premises, Theorem};
use crate::verify::smt::Query;
use crate::verify::term::{RelationId, Role, Term, Terms, Ty};
use crate::verify::theory::{Background, CanonicalTheory, Source, Universal};
use crate::verify::tier::Knowledge;

/// Says whether a guess is proved. It is given the guess's queries, made on demand, and all their goals must be
/// entailed. Guesses come in an order that depends only on the theory and on earlier answers, so answers that were
/// recorded can stand in for the solver.
pub type Judge<'a> = dyn FnMut(&mut dyn FnMut() -> Option<Query>) -> bool + 'a;

/// The ways to pair the parameters of two relations that are tried, at most.
const PAIRINGS: usize = 6;

/// Whatever the judge does not accept is left out, so it may give up at any time.
pub fn background(theory: &CanonicalTheory, judge: &mut Judge) -> Background {
    let mut definitions = Definitions::new(&theory.fields, &theory.symbols);
    let dependence = Dependence::of_definitions(theory.definitions());
    for group in &theory.groups {
        definitions.define(group, &dependence, &mut |definitions, premises| {
            holds(definitions, &[], premises, judge)
        });
    }
    let mut inference = Inference { definitions, facts: Vec::new(), judge };
    for (part, whole) in inference.with_role(Role::Support).into_iter().tuple_combinations() {
        inference.infer_inclusion(part, whole);
        inference.infer_inclusion(whole, part);
    }
    inference.with_role(Role::Predicate).into_iter().for_each(|id| inference.infer_nil_is_outside(id));
    inference.with_role(Role::Ends).into_iter().for_each(|id| inference.infer_termination(id));
    Background { definitions: inference.definitions, universals: inference.facts }
}

fn holds(definitions: &Definitions, facts: &[Universal], premises: &Premises, judge: &mut Judge) -> bool {
    let mutual = definitions.relations.iter().any(|&id| !definitions.terms.is_alone(id));
    let depth = if mutual { Depth::MUTUAL_INFERENCE } else { Depth::INFERENCE };
    let mut pending = None;
    judge(&mut || {
        let (terms, sequents) = pending.get_or_insert_with(|| {
            let mut terms = definitions.terms.clone();
            let sequents = premises(&mut terms).into_iter();
            (terms, sequents)
        });
        let sequent = sequents.find(|sequent| !sequent.is_trivial())?;
        let knowledge = &Knowledge::default();
        Some(
            ground::query(
                terms,
                &Problem { universals: [facts, &[]], knowledge, sequents: &[&sequent], depth },
            )
            .query,
        )
    })
}

struct Inference<'a, 'j> {
    definitions: Definitions,
    facts: Vec<Universal>,
    judge: &'a mut Judge<'j>,
}

impl Inference<'_, '_> {
    fn with_role(&self, role: Role) -> Vec<RelationId> {
        let Definitions { terms, relations, .. } = &self.definitions;
        relations.iter().copied().filter(|&id| terms.relation(id).role == role).collect()
    }

    /// Keeps what the kernel proves, if anything. `lead` is the pattern to instantiate it at.
    fn learn(
        &mut self,
        lead: Option<Term>,
        prove: impl FnOnce(&mut Definitions, &mut Oracle) -> Option<Theorem>,
    ) -> bool {
        let mut oracle = |definitions: &Definitions, premises: &Premises| {
            holds(definitions, &self.facts, premises, self.judge)
        };
        let Some(theorem) = prove(&mut self.definitions, &mut oracle) else { return false };
        let fact = Universal::new(&self.definitions.terms, Source::Inferred, theorem);
        self.facts.push(lead.into_iter().fold(fact, Universal::led_by));
        true
    }

    fn try_claim(&mut self, claim: &Claim, method: Method) -> bool {
        self.learn(None, |definitions, oracle| definitions.prove(claim, method, oracle))
    }
}

/// Ways to take the arguments of `target` from the parameters of `source`: walked ones from walked ones,
/// and others from others. Another location may also be nil, and `None` leaves an argument open.
fn pairings(terms: &Terms, target: RelationId, source: RelationId) -> Vec<Vec<Option<Term>>> {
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
