//! Answers by the digest of their question, in memory and on disk. An edit that is undone costs nothing.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use framelog_rules::verify::refute::Findings;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::cache::{Cache, Digest};
use crate::prover::{self, Options, Outcome, Reason};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) answer: Stored,
    pub(super) elapsed: Duration,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Stored {
    Proof(Outcome),
    Search(Findings),
    /// A fault in framelog itself.
    Fault(String),
    /// The function is beyond the translation from C.
    Refusal,
}

impl Stored {
    /// Whether another run would give the same answer.
    fn is_repeatable(&self) -> bool {
        match self {
            Stored::Proof(outcome) => !outcome
                .unproved
                .iter()
                .any(|unproved| matches!(unproved.reason, Reason::Timeout | Reason::Crash)),
            Stored::Search(findings) => !findings.interrupted,
            Stored::Fault(_) => false,
            Stored::Refusal => true,
        }
    }
}

pub(super) struct Store {
    records: FxHashMap<Digest, Arc<Record>>,
    /// Answers that another try might better. They last only while an item holds them.
    fleeting: FxHashMap<Digest, Arc<Record>>,
    pub(super) cache: Option<Cache>,
}

impl Store {
    pub(super) fn new(folder: Option<&Path>, options: &Options) -> Self {
        let settings =
            || (prover::solver_version(), options.timeout, options.datalog, options.recheck_datalog);
        let cache = folder.map(|folder| Cache::open(folder, &settings()));
        Self { records: FxHashMap::default(), fleeting: FxHashMap::default(), cache }
    }

    pub(super) fn get(&mut self, question: Digest) -> Option<Arc<Record>> {
        if let Some(record) = self.records.get(&question).or_else(|| self.fleeting.get(&question)) {
            return Some(record.clone());
        }
        let record = self.cache.as_ref()?.get(question)?;
        Some(self.records.entry(question).or_insert(Arc::new(record)).clone())
    }

    pub(super) fn insert(&mut self, question: Digest, record: Record) {
        if !record.answer.is_repeatable() {
            self.fleeting.insert(question, Arc::new(record));
            return;
        }
        self.cache.iter().for_each(|cache| cache.insert(question, &record));
        self.records.insert(question, Arc::new(record));
    }

    pub(super) fn forget_fleeting(&mut self) {
        self.fleeting.retain(|_, record| Arc::strong_count(record) > 1);
    }
}
