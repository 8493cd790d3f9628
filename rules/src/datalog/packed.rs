//! Short rows in few bytes. Indexes hold millions of them, and sorting and merging those is most of the work.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

/// What a column holds. Different values have different numbers.
pub trait Word: Copy + Default + Ord + Into<u32> {}

impl<V: Copy + Default + Ord + Into<u32>> Word for V {}

/// Values, and the relation, index or join that they belong to. Tags let all of those share one operator.
///
/// `A` is an array of as many values as fit inline.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Packed<V, A> {
    Inline { tag: u16, values: A, length: u8 },
    Spilled(Box<(u32, Vec<V>)>),
}

/// These take 16 and 24 bytes.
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

impl<V: Word, A: Eq + AsRef<[V]>> Packed<V, A> {
    /// An inline row as two numbers, which compare with fewer branches than its columns would.
    #[inline]
    fn numbers(&self) -> Option<(u128, u64)> {
        let Self::Inline { tag, values, length } = self else { return None };
        let (first, rest) = values.as_ref().split_at(3);
        let head = u128::from(*tag) << 8 | u128::from(*length);
        Some((
            first.iter().fold(head, |number, &value| number << 32 | u128::from(value.into())),
            rest.iter().fold(0, |number, &value| number << 32 | u64::from(value.into())),
        ))
    }

    #[cold]
    fn spilled(&self) -> Option<&(u32, Vec<V>)> {
        if let Self::Spilled(spilled) = self { Some(spilled) } else { None }
    }
}

impl<V: Word, A: Eq + AsRef<[V]>> Ord for Packed<V, A> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.numbers(), other.numbers()) {
            (Some(ours), Some(theirs)) => ours.cmp(&theirs),
            _ => self.spilled().cmp(&other.spilled()),
        }
    }
}

impl<V: Word, A: Eq + AsRef<[V]>> PartialOrd for Packed<V, A> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn rows_are_ordered_by_size_class_tag_length_and_values() {
        let rng = &mut fastrand::Rng::with_seed(0);
        let mut row = || (0..rng.usize(..8)).map(|_| [0, 1, u32::MAX][rng.usize(..3)]).collect_vec();
        let rows = [0, 1, 65_535, 65_536].repeat(50).into_iter().map(|tag| (tag, row())).collect_vec();
        let order = |(tag, row): &(usize, Vec<u32>)| {
            let is_spilled = *tag > 65_535 || row.len() > 5;
            (is_spilled, *tag, if is_spilled { 0 } else { row.len() }, row.clone())
        };
        let pack = |(tag, row): &(usize, Vec<u32>)| Wide::new(*tag, row.iter().copied());
        for (a, b) in rows.iter().cartesian_product(&rows) {
            assert_eq!(pack(a).cmp(&pack(b)), order(a).cmp(&order(b)), "{a:?} {b:?}");
        }
    }
}
