//! When work must stop: at a time, or as soon as it is cancelled.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use framelog_rules::interrupt::{self, Interrupted};

/// The default never comes, unless it is cancelled. Copies and narrower deadlines are cancelled together.
#[derive(Clone, Debug, Default)]
pub struct Deadline {
    cancelled: Arc<AtomicBool>,
    end: Option<Instant>,
}

impl Deadline {
    /// This deadline, or `time` from now if that is sooner.
    pub fn within(&self, time: Duration) -> Self {
        let end = self.end.into_iter().chain(Instant::now().checked_add(time)).min();
        Self { cancelled: self.cancelled.clone(), end }
    }

    pub(crate) fn later<'d>(&'d self, other: &'d Self) -> &'d Self {
        if self.end.is_none_or(|own| other.end.is_some_and(|end| end <= own)) { self } else { other }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::SeqCst);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::SeqCst)
    }

    pub fn is_due(&self) -> bool {
        self.is_cancelled() || self.end.is_some_and(|end| Instant::now() >= end)
    }

    /// Does some of the rules' work, unless the deadline comes first.
    pub(crate) fn run<T>(&self, work: impl FnOnce() -> T) -> Result<T, Interrupted> {
        let own = self.clone();
        interrupt::unless(Rc::new(move || own.is_due()), work)
    }
}
