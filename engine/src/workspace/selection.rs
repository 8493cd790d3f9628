//! Which items a run is about.

use std::path::Path;
use std::str::FromStr;

use super::{Location, Origin};
use crate::cache::Digest;

/// By default, everything. Lemmas that selected items rest on are proved whether or not they are selected.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// If there are any, the names of the items to verify.
    pub only: Vec<String>,
    pub shard: Option<Shard>,
}

impl Selection {
    /// An item in a header is in one shard, whichever file includes it.
    pub(super) fn includes(&self, location: &Location, name: &str) -> bool {
        let file = location.source.origin().map_or(Path::new(""), Origin::path);
        (self.only.is_empty() || self.only.iter().any(|only| only == name))
            && self.shard.is_none_or(|shard| shard.includes(file, name))
    }
}

/// One of several parts that together hold each item exactly once.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1.
    index: u64,
    count: u64,
}

impl Shard {
    /// Only the last part of the path counts, so that machines agree wherever they keep the code.
    fn includes(self, file: &Path, name: &str) -> bool {
        let file = file.file_name().unwrap_or_default().to_string_lossy();
        Digest::of(&(file, name)).number() % self.count == self.index - 1
    }
}

#[derive(Debug, thiserror::Error)]
#[error("expected I/N with I from 1 to N, such as 2/4")]
pub struct ShardError;

impl FromStr for Shard {
    type Err = ShardError;

    fn from_str(text: &str) -> Result<Self, ShardError> {
        let (index, count) = text.split_once('/').ok_or(ShardError)?;
        match (index.parse(), count.parse()) {
            (Ok(index), Ok(count)) if (1..=count).contains(&index) => Ok(Self { index, count }),
            _ => Err(ShardError),
        }
    }
}
