//! What is known of one item: its proof and its search for counterexamples, put together.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use framelog_core::{Lemma, Program, Site};
use framelog_frontend::limits;
use framelog_rules::verify::refute::{Findings, Replay};
use framelog_rules::verify::task::Item;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::document::Refusal;
use super::schedule::Settled;
use super::store::Stored;
use super::{Document, Message, Sources, wording};
use crate::cache::Digest;
use crate::prover::Stats;
use framelog_core::{Declaration, ExprKind};
use framelog_frontend::print;

#[derive(Clone, Debug, Default)]
pub struct Verdict {
    /// The item is verified exactly if there are none.
    pub failures: Vec<Failure>,
    /// Whether it was known before this round.
    pub cached: bool,
    /// What it took when it was worked out.
    pub elapsed: Duration,
    pub stats: Stats,
    /// The lemmas that the prover found for itself.
    pub discovered: Vec<Arc<Lemma>>,
    /// For C, the unit whose fields those lemmas read.
    unit: Option<Arc<Document>>,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub message: Message,
    pub counterexample: Option<Arc<Refutation>>,
}

/// A counterexample, and the way from its sites back to the text.
#[derive(Debug)]
pub struct Refutation {
    pub sources: Sources,
    pub replay: Replay,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Verified,
    Refuted,
    Unknown,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Status::Verified => "verified",
            Status::Refuted => "refuted",
            Status::Unknown => "unknown",
        }
    }
}

impl Verdict {
    /// The discovered lemmas as text.
    pub fn lemmas(&self) -> impl Iterator<Item = String> {
        self.discovered.iter().map(|lemma| Declaration::Lemma(lemma.clone())).map(|lemma| match &self.unit {
            Some(unit) => framelog_c::show(
                [&lemma].into_iter(),
                unit.checked.items.iter().map(|item| &item.declaration),
            ),
            None => print::declaration(&lemma),
        })
    }

    pub fn status(&self) -> Status {
        match &self.failures[..] {
            [] => Status::Verified,
            failures if failures.iter().any(|failure| failure.counterexample.is_some()) => Status::Refuted,
            _ => Status::Unknown,
        }
    }

    /// Whether framelog itself went wrong on this item.
    pub fn is_fault(&self) -> bool {
        self.failures.iter().any(|failure| failure.message.is_fault())
    }
}

/// `answered` holds the questions that a prover worked on in this round.
pub(super) fn of_item(
    sources: &impl Deref<Target = Sources>,
    item: &Item,
    settled: &Settled,
    answered: &FxHashSet<Digest>,
) -> Verdict {
    let mut verdict = Verdict { cached: true, ..Verdict::default() };
    let (mut unproved, mut findings) = (&[][..], &Findings::default());
    for step in [&settled.proof].into_iter().chain(settled.search.as_ref().map(|(search, _)| search)) {
        verdict.cached &= !answered.contains(&step.question);
        verdict.elapsed += step.record.elapsed;
        match &step.record.answer {
            Stored::Proof(outcome) => {
                (unproved, verdict.stats) = (&outcome.unproved, outcome.stats);
                verdict.discovered.clone_from(&outcome.discovered);
                let mut parts = verdict
                    .discovered
                    .iter()
                    .flat_map(|it| it.requires.descendants().chain(it.ensures.descendants()));
                let is_on_memory =
                    parts.any(|part| matches!(*part.kind, ExprKind::Op(op, _) if op.is_on_memory()));
                verdict.unit = is_on_memory.then(|| sources.own().clone());
            }
            Stored::Search(found) => findings = found,
            Stored::Refusal => {}
            Stored::Fault(fault) => verdict
                .failures
                .push(Failure { message: wording::fault(sources, item.name(), fault), counterexample: None }),
        }
    }
    let refuted = settled
        .search
        .iter()
        .flat_map(|(_, program)| refutations(sources, item, program, findings))
        .collect_vec();
    // Where a run is seen to fail, what else could not be proved there mostly follows from that.
    let mut unproved = unproved.iter().filter(|it| !refuted.iter().any(|(site, _)| *site == it.check.site));
    for unproved in unproved.by_ref().take(limits::ERRORS) {
        let message = wording::unproved(sources, item.name(), unproved, findings, &settled.unproved_lemmas);
        verdict.failures.push(Failure { message, counterexample: None });
    }
    if let (more @ 1.., Some(last)) = (unproved.count(), verdict.failures.last_mut()) {
        last.message.notes.push(format!("{more} more obligations of this item are not proved either"));
    }
    verdict.failures.extend(refuted.into_iter().map(|(_, failure)| failure));
    verdict.failures.sort_by_key(|Failure { message, .. }| {
        (message.location.span.start, message.related.first().map(|(conjunct, _)| conjunct.span.start))
    });
    verdict
}

pub(super) fn of_refusal(refusal: &Refusal, answered: &FxHashSet<Digest>) -> Verdict {
    let failures =
        refusal.reasons.iter().map(|reason| Failure { message: reason.clone(), counterexample: None });
    Verdict {
        failures: failures.collect(),
        cached: !answered.contains(&refusal.question()),
        ..Verdict::default()
    }
}

/// Each with the site at which it fails. Replaying confirms even what came from the cache.
fn refutations(
    sources: &Sources,
    item: &Item,
    program: &Program,
    findings: &Findings,
) -> Vec<(Site, Failure)> {
    let confirmed = findings.counterexamples.iter().filter_map(|found| {
        let refutation = Refutation { sources: sources.clone(), replay: found.replay(item, program)? };
        let message = wording::refuted(sources, item.name(), &found.check);
        Some((found.check.site, Failure { message, counterexample: Some(Arc::new(refutation)) }))
    });
    confirmed.collect()
}
