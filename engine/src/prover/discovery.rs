//! Finds the lemmas of a theory: guess, drop what fails on a small heap, and prove the rest by induction.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::time::Duration;

use framelog_frontend::core::{Lemma, Site};
use framelog_rules::check::{Check, CheckKind};
use framelog_rules::discover;
use framelog_rules::ground::Depth;
use framelog_rules::refute::Effort;
use framelog_rules::task::{Item, Task};
use rustc_hash::FxHashMap;

use super::proof::Proof;
use super::theory::Theory;
use super::tier::Tier;
use super::{Error, Link};

/// Enough for heaps of a few cells.
const TEST: Effort = Effort(10_000);

/// They are found once for each theory. `task` is any that has the theory.
pub(super) fn lemmas(theory: &Arc<Theory>, task: &Task, link: &mut Link) -> Result<Arc<[Arc<Lemma>]>, Error> {
    let mut known = lock_unless(&theory.discovered, link.cancelled)?;
    if let Some(lemmas) = &*known {
        return Ok(lemmas.clone());
    }
    let mut search = Search { theory, task, proved: Vec::new(), tried: FxHashMap::default() };
    let guesses = discover::guesses(&theory.basis);
    // The second pass is for guesses whose proofs need later ones.
    for _ in 0..2 {
        for variants in &guesses {
            for variant in variants {
                if link.setback.is_some() || search.settle(variant, link)? {
                    break;
                }
            }
        }
    }
    let lemmas: Arc<[_]> = search.proved.into();
    *known = link.setback.is_none().then(|| lemmas.clone());
    Ok(lemmas)
}

/// Another thread may hold the lock for a whole search.
fn lock_unless<'m, T>(mutex: &'m Mutex<T>, cancelled: &AtomicBool) -> Result<MutexGuard<'m, T>, Error> {
    loop {
        match mutex.try_lock() {
            Ok(guard) => return Ok(guard),
            Err(TryLockError::Poisoned(poisoned)) => return Ok(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) if cancelled.load(Ordering::Relaxed) => {
                return Err(Error::Cancelled);
            }
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(1)),
        }
    }
}

#[derive(Clone, Copy)]
enum Finding {
    Holds,
    Fails,
    /// With this many lemmas at hand.
    Unproved(usize),
}

struct Search<'a> {
    theory: &'a Arc<Theory>,
    task: &'a Task,
    proved: Vec<Arc<Lemma>>,
    tried: FxHashMap<Arc<Lemma>, Finding>,
}

impl Search<'_> {
    /// Says whether the guess is proved.
    fn settle(&mut self, guess: &Arc<Lemma>, link: &mut Link) -> Result<bool, Error> {
        let task = Task {
            item: Item::Lemma(guess.clone()),
            theory: self.task.theory.clone(),
            callees: Default::default(),
            lemmas: Vec::new(),
        };
        let check = Check { site: Site::NAME, kind: CheckKind::Lemma, conjunct: None };

        let finding = match self.tried.get(guess).copied() {
            Some(Finding::Unproved(at_hand)) if at_hand < self.proved.len() => {
                self.prove(guess, &task, link)?
            }
            Some(finding) => return Ok(matches!(finding, Finding::Holds)),
            None if self.theory.vocabulary.is_trivial(guess) => Finding::Holds,
            None if !link.refuted(&task, &[check], TEST)?.is_empty() => Finding::Fails,
            None => self.prove(guess, &task, link)?,
        };
        self.tried.insert(guess.clone(), finding);
        Ok(matches!(finding, Finding::Holds))
    }

    fn prove(&mut self, guess: &Arc<Lemma>, task: &Task, link: &mut Link) -> Result<Finding, Error> {
        let mut proof = Proof::new(task, Tier::new(guess.name.clone(), self.theory.clone()), link)?;
        // Most guesses need no other, and are quicker without.
        proof.climb(&Depth::GUESS[..1], link)?;
        // What follows by mere unfolding would only crowd the queries.
        if proof.is_direct() {
            return Ok(Finding::Holds);
        }
        proof.adopt(if proof.is_done() { &[] } else { &self.proved })?;
        proof.climb(&Depth::GUESS, link)?;
        if !proof.is_done() {
            return Ok(Finding::Unproved(self.proved.len()));
        }
        self.proved.push(guess.clone());
        Ok(Finding::Holds)
    }
}
