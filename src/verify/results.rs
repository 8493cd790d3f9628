//! The latest report on every file, and what they add up to.

use std::collections::BTreeMap;
use std::mem;

use framelog_engine::prover::Stats;
use framelog_engine::workspace::{
    Assumption, Changes, FileReport, ItemReport, Message, Origin, Status, Unchecked, Verdict,
};
use itertools::Itertools;

use crate::exit::Exit;
use crate::output;

/// An item that has a verdict.
pub(super) type Decided<'a> = (&'a ItemReport, &'a Verdict);

pub(super) fn decided(file: &FileReport) -> impl Iterator<Item = Decided<'_>> {
    file.items.iter().filter_map(|item| Some((item, item.verdict.as_ref()?)))
}

#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) verified: usize,
    pub(super) refuted: usize,
    pub(super) unknown: usize,
}

#[derive(Default)]
pub(super) struct Results {
    /// Each with its tally, so that a summary need not visit every item.
    files: BTreeMap<Origin, (FileReport, Tally)>,
    /// Errors that belong to no file.
    pub(super) search_errors: Vec<Message>,
    solver_queries: usize,
}

impl Results {
    pub(super) fn apply(&mut self, changes: Changes) {
        changes.cache_warning.iter().for_each(|warning| output::warning(warning));
        self.solver_queries += changes.solver_queries;
        for origin in changes.removed {
            self.files.remove(&origin);
        }
        for file in changes.updated {
            let count = |status| decided(&file).filter(|(_, verdict)| verdict.status() == status).count();
            let tally = Tally {
                verified: count(Status::Verified),
                refuted: count(Status::Refuted),
                unknown: count(Status::Unknown),
            };
            self.files.insert(file.origin.clone(), (file, tally));
        }
    }

    pub(super) fn file(&self, origin: &Origin) -> Option<&FileReport> {
        self.files.get(origin).map(|(file, _)| file)
    }

    pub(super) fn files(&self) -> impl Iterator<Item = &FileReport> {
        self.files.values().map(|(file, _)| file)
    }

    pub(super) fn items(&self) -> impl Iterator<Item = Decided<'_>> {
        self.files().flat_map(decided)
    }

    pub(super) fn failing(&self) -> impl Iterator<Item = Decided<'_>> {
        let files = self.files.values().filter(|(_, tally)| tally.refuted + tally.unknown > 0);
        files.flat_map(|(file, _)| decided(file)).filter(|(_, verdict)| verdict.status() != Status::Verified)
    }

    pub(super) fn slowest(&self, count: usize) -> Vec<Decided<'_>> {
        self.items().k_largest_by_key(count, |(_, verdict)| verdict.elapsed).collect()
    }

    pub(super) fn messages(&self) -> impl Iterator<Item = &Message> {
        self.search_errors.iter().chain(self.files().flat_map(|file| &file.messages))
    }

    pub(super) fn errors(&self) -> impl Iterator<Item = &Message> {
        self.messages().filter(|message| message.is_error())
    }

    pub(super) fn assumptions(&self) -> impl Iterator<Item = &Assumption> {
        self.files().flat_map(|file| &file.assumptions)
    }

    pub(super) fn has_c(&self) -> bool {
        self.files().any(|file| file.is_c)
    }

    pub(super) fn unchecked(&self) -> impl Iterator<Item = &Unchecked> {
        self.files().flat_map(|file| &file.unchecked)
    }

    pub(super) fn skipped(&self) -> impl Iterator<Item = &FileReport> {
        self.files().filter(|file| file.skipped)
    }

    pub(super) fn tally(&self) -> Tally {
        self.files.values().fold(Tally::default(), |sum, (_, tally)| Tally {
            verified: sum.verified + tally.verified,
            refuted: sum.refuted + tally.refuted,
            unknown: sum.unknown + tally.unknown,
        })
    }

    /// The number of queries since this was last asked.
    pub(super) fn take_solver_queries(&mut self) -> usize {
        mem::take(&mut self.solver_queries)
    }

    pub(super) fn exit(&self) -> Exit {
        if self.failing().any(|(_, verdict)| verdict.is_fault()) || self.errors().any(Message::is_fault) {
            Exit::Internal
        } else if self.errors().next().is_some() || self.skipped().next().is_some() {
            Exit::BadInput
        } else if self.failing().next().is_some() {
            Exit::Negative
        } else {
            Exit::Success
        }
    }
}

/// The obligations of some items, and the queries that it took to get their verdicts this time.
pub(super) fn stats(items: &[Decided<'_>], solver_queries: usize) -> Stats {
    let sum = |count: fn(&Stats) -> usize| items.iter().map(|(_, verdict)| count(&verdict.stats)).sum();
    Stats {
        obligations: sum(|stats| stats.obligations),
        trivial: sum(|stats| stats.trivial),
        closed_by_datalog: sum(|stats| stats.closed_by_datalog),
        access_obligations: sum(|stats| stats.access_obligations),
        access_trivial: sum(|stats| stats.access_trivial),
        access_closed_by_datalog: sum(|stats| stats.access_closed_by_datalog),
        solver_queries,
    }
}
