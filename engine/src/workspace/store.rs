//! Answers by the digest of their question, in memory and on disk. An edit that is undone costs nothing.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use framelog_rules::refute::Findings;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::cache::{Cache, Limits};
use crate::prover::{self, Options, Outcome, Reason};

/// Stands for a value: equal digests mean equal values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Digest([u8; 32]);

impl Digest {
    pub(super) fn of(value: &impl Serialize) -> Self {
        Self(blake3::hash(&postcard::to_stdvec(value).expect("core values can be serialised")).into())
    }

    pub(super) fn number(self) -> u64 {
        u64::from_le_bytes(*self.0.first_chunk().expect("a digest is longer than a number"))
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) answer: Answer,
    pub(super) elapsed: Duration,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Answer {
    Proof(Outcome),
    Search(Findings),
    /// A fault in framelog itself.
    Fault(String),
}

impl Answer {
    /// Whether another run would give the same answer.
    fn is_repeatable(&self) -> bool {
        match self {
            Answer::Proof(outcome) => !outcome
                .unproved
                .iter()
                .any(|unproved| matches!(unproved.reason, Reason::Timeout | Reason::Crash)),
            Answer::Search(findings) => !findings.interrupted,
            Answer::Fault(_) => false,
        }
    }
}

pub(super) struct Store {
    records: FxHashMap<Digest, Arc<Record>>,
    /// Answers that another try might better. They last only while an item holds them.
    fleeting: FxHashMap<Digest, Arc<Record>>,
    /// With the digest of all but the question that an answer depends on.
    cache: Option<(Cache, Digest)>,
}

impl Store {
    pub(super) fn new(folder: Option<&Path>, options: &Options) -> Self {
        let cache = folder.map(|folder| {
            let build = (env!("CARGO_PKG_VERSION"), env!("FRAMELOG_FINGERPRINT"), prover::solver_version());
            let context = Digest::of(&(build, options.timeout, options.datalog, options.recheck_datalog));
            (Cache::open(folder, Limits::default()), context)
        });
        Self { records: FxHashMap::default(), fleeting: FxHashMap::default(), cache }
    }

    pub(super) fn get(&mut self, question: Digest) -> Option<Arc<Record>> {
        if let Some(record) = self.records.get(&question).or_else(|| self.fleeting.get(&question)) {
            return Some(record.clone());
        }
        let (cache, context) = self.cache.as_mut()?;
        let record = postcard::from_bytes(cache.get(Digest::of(&(*context, question)))?).ok()?;
        Some(self.records.entry(question).or_insert(Arc::new(record)).clone())
    }

    pub(super) fn insert(&mut self, question: Digest, record: Record) {
        if !record.answer.is_repeatable() {
            self.fleeting.insert(question, Arc::new(record));
            return;
        }
        if let Some((cache, context)) = &mut self.cache {
            let bytes = postcard::to_stdvec(&record).expect("answers can be serialised");
            cache.insert(Digest::of(&(*context, question)), bytes);
        }
        self.records.insert(question, Arc::new(record));
    }

    pub(super) fn forget_fleeting(&mut self) {
        self.fleeting.retain(|_, record| Arc::strong_count(record) > 1);
    }

    /// Keeps the cache small, and says why it cannot be written if that has just come to light.
    pub(super) fn tidy(&mut self) -> Option<String> {
        let (cache, _) = self.cache.as_mut()?;
        cache.tidy();
        cache.take_failure()
    }
}
