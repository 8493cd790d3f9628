//! Verification conditions: what has to be proved for a procedure or lemma to hold.
//!
//! A [`Vocabulary`] turns a task's definitions into relations, and proves what can be inferred about them.
//! [`conditions`] then executes a procedure symbolically, or sets up a lemma's inductions.

mod basis;
mod calls;
mod companions;
mod definitions;
mod execute;
mod induction;
mod inference;
mod loops;
mod state;
mod termination;
mod translate;
mod vocabulary;

pub use basis::Basis;
use framelog_frontend::core::Site;
pub use inference::Oracle;
pub use vocabulary::{Discovered, Vocabulary};

use crate::check::{Check, CheckKind};
use crate::task::{Item, Task};
use crate::term::{Term, Terms};

/// The goal follows from all that the point assumes.
#[derive(Clone, Debug)]
pub struct Sequent {
    pub(crate) point: Term,
    pub(crate) goal: Term,
    /// The locations that the code has dereferenced on its way here, where definitions are worth unfolding.
    pub(crate) touched: imbl::Vector<Term>,
}

#[derive(Clone, Debug)]
pub struct Obligation {
    pub check: Check,
    pub sequent: Sequent,
}

#[derive(Debug, Default)]
pub struct Conditions {
    /// The item holds if all obligations of any one attempt do. Only lemmas have several attempts.
    pub attempts: Vec<Vec<Obligation>>,
    /// Sequents that hold if nothing satisfies the precondition or invariant at the site.
    pub vacuity: Vec<(Site, Sequent)>,
}

/// The front end refuses such formulas with a better message, so this is a second line of defence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a support depends on a quantified variable or on itself, which the prover does not take")]
pub struct OutsideFragment;

/// `terms` must have grown from [`Vocabulary::terms`].
pub fn conditions(
    vocabulary: &Vocabulary,
    terms: &mut Terms,
    task: &Task,
) -> Result<Conditions, OutsideFragment> {
    terms.rewind_to(&vocabulary.terms);
    let lemma = match &task.item {
        Item::Procedure(procedure) => return execute::procedure(vocabulary, terms, task, procedure),
        Item::Lemma(lemma) => lemma,
    };
    let (claim, sites) = vocabulary.claim(terms, lemma)?;
    let obligation = |(conjunct, sequent): (usize, Sequent)| {
        let check = Check { site: Site::NAME, kind: CheckKind::Lemma, conjunct: Some(sites[conjunct]) };
        Obligation { check, sequent }
    };
    let attempts = induction::attempts(terms, &claim);
    let attempts =
        attempts.into_iter().map(|attempt| attempt.into_iter().map(obligation).collect()).collect();
    Ok(Conditions { attempts, vacuity: Vec::new() })
}
