//! Answers on disk, by the digest of their question. All threads share one cache.

mod segments;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use segments::{Limits, Segments};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// Stands for a value: equal digests mean equal values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Digest([u8; 32]);

impl Digest {
    pub(crate) fn of(value: &impl Serialize) -> Self {
        Self(blake3::hash(&postcard::to_stdvec(value).expect("core values can be serialised")).into())
    }

    pub(crate) fn number(self) -> u64 {
        u64::from_le_bytes(*self.0.first_chunk().expect("a digest is longer than a number"))
    }
}

#[derive(Clone)]
pub(crate) struct Cache {
    segments: Arc<Mutex<Segments>>,
    /// Of all but the question that an answer depends on.
    context: Digest,
}

impl Cache {
    pub(crate) fn open(folder: &Path, settings: &impl Serialize) -> Self {
        let context = Digest::of(&(env!("CARGO_PKG_VERSION"), env!("FRAMELOG_FINGERPRINT"), settings));
        Self { segments: Arc::new(Mutex::new(Segments::open(folder, Limits::default()))), context }
    }

    pub(crate) fn get<T: DeserializeOwned>(&self, question: Digest) -> Option<T> {
        postcard::from_bytes(self.segments().get(Digest::of(&(self.context, question)))?).ok()
    }

    pub(crate) fn insert(&self, question: Digest, answer: &impl Serialize) {
        let bytes = postcard::to_stdvec(answer).expect("answers can be serialised");
        self.segments().insert(Digest::of(&(self.context, question)), bytes);
    }

    /// Keeps the cache small, and says where and why it cannot be written if that has just come to light.
    pub(crate) fn tidy(&self) -> Option<(PathBuf, io::Error)> {
        let mut segments = self.segments();
        segments.tidy();
        segments.take_failure()
    }

    fn segments(&self) -> MutexGuard<'_, Segments> {
        self.segments.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
