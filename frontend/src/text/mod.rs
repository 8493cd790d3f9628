//! Source text. Encodings, line endings and columns are converted here, once, at the edge.

mod decode;
mod lines;
mod spelling;

use std::ops::Range;

pub use decode::{
    DecodeError, Encoding, decode, decode_unlimited, decode_verbatim, normalize, normalize_lines,
};
pub use lines::{LineIndex, Position};
use serde::{Deserialize, Serialize};
pub use spelling::{closest, composed};

/// A range of bytes in decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Whether a cursor at `offset` touches the span, at either end too.
    pub fn contains(self, offset: u32) -> bool {
        (self.start..=self.end).contains(&offset)
    }

    /// The smallest span that holds both.
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Span { start: range.start as u32, end: range.end as u32 }
    }
}
