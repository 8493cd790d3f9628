//! Verification conditions: what has to be proved for a procedure or lemma to hold.
//!
//! [`conditions`] executes a procedure's commands symbolically, or sets up a lemma's inductions.

mod control;
mod execute;
mod inductions;
mod memory;
mod ownership;
mod state;

use std::sync::Arc;

use framelog_core::{Lemma, Site};
use serde::{Deserialize, Serialize};

use crate::check::{Check, CheckKind};
use crate::verify::kernel::Sequent;
use crate::verify::task::{Callees, Item};
use crate::verify::term::{self, Term, Terms};
use crate::verify::theory::Background;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Obligation {
    pub check: Check,
    pub sequent: Sequent,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Conditions {
    /// The item holds if all obligations of any one alternative do. Only lemmas have several.
    pub alternatives: Vec<Vec<Obligation>>,
    /// Sequents that hold if nothing satisfies the precondition or invariant at the site.
    pub vacuity: Vec<(Site, Sequent)>,
}

impl Conditions {
    fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let obligations = self.alternatives.iter_mut().flatten().map(|obligation| &mut obligation.sequent);
        let sequents = obligations.chain(self.vacuity.iter_mut().map(|(_, sequent)| sequent));
        sequents.flat_map(|Sequent { path, goal, touched }| [path, goal, touched])
    }
}

/// Conditions with their terms, in a form that can be stored.
#[derive(Serialize, Deserialize)]
pub struct Detached(term::Detached, Conditions);

impl Detached {
    /// `terms` must have grown from those of the background that the conditions were made with.
    pub fn attach(self, terms: &mut Terms) -> Conditions {
        let (renumbered, mut conditions) = (terms.attach(self.0), self.1);
        conditions.terms_mut().for_each(|term| *term = renumbered(*term));
        conditions
    }
}

/// Like [`conditions`], in terms of their own.
pub fn detached(background: &Background, item: &Item, callees: &Callees, lemmas: &[Arc<Lemma>]) -> Detached {
    let mut terms = background.terms();
    let mut conditions = conditions(background, &mut terms, item, callees, lemmas);
    let roots = conditions.terms_mut().map(|term| *term);
    Detached(terms.detach(&background.definitions.terms, roots), conditions)
}

/// `terms` must have grown from [`Background::terms`]. `lemmas` are the proved ones that the item names in `use`.
pub fn conditions(
    background: &Background,
    terms: &mut Terms,
    item: &Item,
    callees: &Callees,
    lemmas: &[Arc<Lemma>],
) -> Conditions {
    let lemma = match item {
        Item::Procedure(procedure) => {
            return execute::procedure(&background.definitions, terms, procedure, callees, lemmas);
        }
        Item::Lemma(lemma) => lemma,
    };
    let (claim, sites) = background.definitions.claim(terms, lemma);
    let obligation = |(conjunct, sequent): (usize, Sequent)| {
        let check = Check { site: Site::NAME, kind: CheckKind::Lemma, conjunct: Some(sites[conjunct]) };
        Obligation { check, sequent }
    };
    let alternatives = inductions::alternatives(terms, &claim).into_iter();
    let alternatives = alternatives.map(|cases| cases.into_iter().map(obligation).collect()).collect();
    Conditions { alternatives, vacuity: Vec::new() }
}
