//! Finds the lemmas of a theory: guess, drop what fails on a small heap, and prove the rest by induction.

use std::sync::Arc;

use framelog_core::{Lemma, Theory};
use framelog_rules::check::Check;
use framelog_rules::verify::discover;
use framelog_rules::verify::ground::Depth;
use framelog_rules::verify::refute::Effort;
use framelog_rules::verify::task::Task;
use framelog_rules::verify::vc;
use rustc_hash::FxHashMap;

use super::proof::Proof;
use super::queries::CompiledTheory;
use super::tier::Tier;
use super::{Error, SolverContext};

/// Enough for heaps of a few cells.
const TEST: Effort = Effort(10_000);

/// It stops at the solver's first failure.
pub(super) fn lemmas(
    theory: &Arc<CompiledTheory>,
    context: &mut SolverContext,
) -> Result<Vec<Arc<Lemma>>, Error> {
    let _span = tracing::debug_span!("discovery").entered();
    let plain = Arc::new(theory.canonical.to_theory());
    let mut search = Search { theory, plain, proved: Vec::new(), tried: FxHashMap::default() };
    let guesses = discover::guesses(&theory.canonical);
    // The second pass is for guesses whose proofs need later ones.
    for variants in guesses.iter().chain(&guesses) {
        for variant in variants {
            if context.failure.is_some() || search.settle(variant, context)? {
                break;
            }
        }
    }
    Ok(search.proved)
}

#[derive(Clone, Copy)]
enum Finding {
    Holds,
    Fails,
    /// With this many lemmas at hand.
    Unproved(usize),
}

struct Search<'a> {
    theory: &'a Arc<CompiledTheory>,
    plain: Arc<Theory>,
    proved: Vec<Arc<Lemma>>,
    tried: FxHashMap<Arc<Lemma>, Finding>,
}

impl Search<'_> {
    /// Says whether the guess is proved.
    fn settle(&mut self, guess: &Arc<Lemma>, context: &mut SolverContext) -> Result<bool, Error> {
        let task = Task::of_lemma(guess.clone(), self.plain.clone());
        let finding = match self.tried.get(guess).copied() {
            Some(Finding::Unproved(at_hand)) if at_hand < self.proved.len() => {
                self.prove(guess, &task, context)?
            }
            Some(finding) => return Ok(matches!(finding, Finding::Holds)),
            None if self.theory.background.is_trivial(guess) => Finding::Holds,
            None if !context.refuted(&task, &[Check::LEMMA], TEST, &context.stage())?.is_empty() => {
                Finding::Fails
            }
            None => self.prove(guess, &task, context)?,
        };
        self.tried.insert(guess.clone(), finding);
        Ok(matches!(finding, Finding::Holds))
    }

    fn prove(
        &mut self,
        guess: &Arc<Lemma>,
        task: &Task,
        context: &mut SolverContext,
    ) -> Result<Finding, Error> {
        let tier = Tier::new(guess.name.clone(), self.theory.clone());
        let conditions = vc::conditions(
            &self.theory.background,
            &mut tier.terms.borrow_mut(),
            &task.item,
            &task.callees,
            &[],
        );
        let mut proof = Proof::new(conditions, tier, &context.deadline, context);
        // Most guesses need no other, and are quicker without.
        proof.try_depths(&Depth::GUESS[..1], context)?;
        // What follows by mere unfolding would only crowd the queries.
        if proof.is_direct() {
            return Ok(Finding::Holds);
        }
        proof.adopt(if proof.is_done() { &[] } else { &self.proved });
        proof.try_depths(&Depth::GUESS, context)?;
        if !proof.is_done() {
            return Ok(Finding::Unproved(self.proved.len()));
        }
        self.proved.push(guess.clone());
        Ok(Finding::Holds)
    }
}
