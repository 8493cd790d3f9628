//! Short rows in few bytes. Indexes hold millions of them, and sorting and merging those is most of the work.

use serde::{Deserialize, Serialize};

/// Values, and the relation, index or join that they belong to. Tags let all of those share one operator.
///
/// `A` is an array of as many values as fit inline.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Packed<V, A> {
    Inline { tag: u16, values: A, length: u8 },
    Spilled(Box<(u32, Vec<V>)>),
}

/// With four-byte values, these take 16 and 24 bytes.
pub type Narrow<V> = Packed<V, [V; 3]>;
pub type Wide<V> = Packed<V, [V; 5]>;

impl<V, A: Default + AsRef<[V]> + AsMut<[V]>> Packed<V, A> {
    pub(super) fn new(tag: usize, items: impl ExactSizeIterator<Item = V>) -> Self {
        let (mut values, length) = (A::default(), items.len());
        match u16::try_from(tag) {
            Ok(tag) if length <= values.as_ref().len() => {
                values.as_mut().iter_mut().zip(items).for_each(|(slot, item)| *slot = item);
                Self::Inline { tag, values, length: length as u8 }
            }
            _ => Self::Spilled(Box::new((tag as u32, items.collect()))),
        }
    }

    pub(super) fn tag(&self) -> usize {
        match self {
            Self::Inline { tag, .. } => usize::from(*tag),
            Self::Spilled(spilled) => spilled.0 as usize,
        }
    }

    pub(super) fn values(&self) -> &[V] {
        match self {
            Self::Inline { values, length, .. } => &values.as_ref()[..usize::from(*length)],
            Self::Spilled(spilled) => &spilled.1,
        }
    }
}
