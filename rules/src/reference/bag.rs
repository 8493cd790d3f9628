//! Persistent sets and multisets of integers.
//!
//! The keys of every subtree of a search tree are all values at once. So a bag is a treap whose priorities are
//! the elements' digests: copies share their memory, bags over separate ranges are joined in logarithmic time,
//! and equal bags have the same shape, which makes hashing and comparing them cheap.

use std::cmp::Ordering;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigInt;

pub(super) fn digest(element: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    element.hash(&mut hasher);
    hasher.finish()
}

/// A multiset or, if no element is repeated, a set.
#[derive(Clone, Default)]
pub struct Bag(Option<Arc<Node>>);

struct Node {
    entry: Entry,
    less: Bag,
    greater: Bag,
    size: u64,
    /// The sum of all elements' digests.
    digest: u64,
}

#[derive(Clone, PartialEq, Eq)]
struct Entry {
    priority: u64,
    element: BigInt,
    count: u64,
}

impl Node {
    fn outranks(&self, other: &Self) -> bool {
        (self.entry.priority, &self.entry.element) >= (other.entry.priority, &other.entry.element)
    }
}

impl Bag {
    pub fn set(elements: impl IntoIterator<Item = BigInt>) -> Self {
        elements.into_iter().fold(Self::default(), |set, element| set.combine(&Self::of(element), u64::max))
    }

    fn of(element: BigInt) -> Self {
        Self::node(Self::default(), Entry { priority: digest(&element), element, count: 1 }, Self::default())
    }

    fn node(less: Self, entry: Entry, greater: Self) -> Self {
        let size = less.size() + entry.count + greater.size();
        let digest = less
            .digest()
            .wrapping_add(entry.priority.wrapping_mul(entry.count))
            .wrapping_add(greater.digest());
        Self(Some(Arc::new(Node { entry, less, greater, size, digest })))
    }

    pub fn size(&self) -> u64 {
        self.0.as_ref().map_or(0, |node| node.size)
    }

    fn digest(&self) -> u64 {
        self.0.as_ref().map_or(0, |node| node.digest)
    }

    /// Ascending, with repeats.
    pub fn iter(&self) -> impl Iterator<Item = &BigInt> {
        let (mut above, mut next): (Vec<&Node>, _) = (Vec::new(), self);
        let entries = std::iter::from_fn(move || {
            above.extend(std::iter::successors(next.0.as_deref(), |node| node.less.0.as_deref()));
            let node = above.pop()?;
            next = &node.greater;
            Some(&node.entry)
        });
        entries.flat_map(|entry| std::iter::repeat_n(&entry.element, entry.count as usize))
    }

    pub(super) fn extreme(&self, greatest: bool) -> Option<&BigInt> {
        let path = std::iter::successors(self.0.as_deref(), |node| {
            if greatest { &node.greater } else { &node.less }.0.as_deref()
        });
        path.last().map(|node| &node.entry.element)
    }

    pub(super) fn contains(&self, element: &BigInt) -> bool {
        self.0.as_ref().is_some_and(|node| match element.cmp(&node.entry.element) {
            Ordering::Less => node.less.contains(element),
            Ordering::Equal => true,
            Ordering::Greater => node.greater.contains(element),
        })
    }

    /// What is less than the element, how often it occurs, and what is greater.
    fn split(&self, element: &BigInt) -> (Self, u64, Self) {
        let Some(node) = &self.0 else { return Default::default() };
        match element.cmp(&node.entry.element) {
            Ordering::Equal => (node.less.clone(), node.entry.count, node.greater.clone()),
            Ordering::Less => {
                let (less, count, between) = node.less.split(element);
                (less, count, self.rebuilt(between, node.entry.count, node.greater.clone()))
            }
            Ordering::Greater => {
                let (between, count, greater) = node.greater.split(element);
                (self.rebuilt(node.less.clone(), node.entry.count, between), count, greater)
            }
        }
    }

    /// All of the first must be less than all of the second.
    fn join(less: Self, greater: Self) -> Self {
        match (&less.0, &greater.0) {
            (None, _) => greater,
            (_, None) => less,
            (Some(a), Some(b)) if a.outranks(b) => {
                less.rebuilt(a.less.clone(), a.entry.count, Self::join(a.greater.clone(), greater))
            }
            (_, Some(b)) => {
                greater.rebuilt(Self::join(less, b.less.clone()), b.entry.count, b.greater.clone())
            }
        }
    }

    /// The root's element with another count and other subtrees. It is shared if they are the same.
    fn rebuilt(&self, less: Self, count: u64, greater: Self) -> Self {
        match &self.0 {
            Some(node) if count == node.entry.count && less.is(&node.less) && greater.is(&node.greater) => {
                self.clone()
            }
            Some(node) if count > 0 => Self::node(less, Entry { count, ..node.entry.clone() }, greater),
            _ => Self::join(less, greater),
        }
    }

    fn is(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    /// Each element as often as `count` says. Of an element in only one bag, it must keep all or nothing.
    pub(super) fn combine(&self, other: &Self, count: fn(u64, u64) -> u64) -> Self {
        match (&self.0, &other.0) {
            (_, None) if count(1, 0) > 0 => self.clone(),
            (None, _) if count(0, 1) > 0 => other.clone(),
            (None, _) | (_, None) => Self::default(),
            (Some(a), Some(b)) if a.outranks(b) => {
                let (less, theirs, greater) = other.split(&a.entry.element);
                self.rebuilt(
                    a.less.combine(&less, count),
                    count(a.entry.count, theirs),
                    a.greater.combine(&greater, count),
                )
            }
            (_, Some(b)) => {
                let (less, ours, greater) = self.split(&b.entry.element);
                other.rebuilt(
                    less.combine(&b.less, count),
                    count(ours, b.entry.count),
                    greater.combine(&b.greater, count),
                )
            }
        }
    }
}

impl FromIterator<BigInt> for Bag {
    fn from_iter<I: IntoIterator<Item = BigInt>>(elements: I) -> Self {
        elements
            .into_iter()
            .fold(Self::default(), |bag, element| bag.combine(&Self::of(element), |m, n| m + n))
    }
}

impl PartialEq for Bag {
    fn eq(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Arc<Node>, &Arc<Node>)| {
            a.digest == b.digest && a.entry == b.entry && a.less == b.less && a.greater == b.greater
        };
        self.is(other) || self.0.as_ref().zip(other.0.as_ref()).is_some_and(alike)
    }
}

impl Eq for Bag {}

impl Hash for Bag {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.digest());
    }
}

impl std::fmt::Debug for Bag {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bags_combine_as_their_counts_do() {
        let rng = &mut fastrand::Rng::with_seed(0);
        let bag = |counts: [u64; 24]| {
            (0..24).rev().flat_map(|n| vec![BigInt::from(n); counts[n] as usize]).collect::<Bag>()
        };
        for _ in 0..200 {
            let [a, b] = [(); 2].map(|()| [(); 24].map(|()| rng.u64(..5) / 2));
            for count in [u64::max, u64::min, u64::saturating_sub, u64::wrapping_add] {
                let (combined, counts) =
                    (bag(a).combine(&bag(b), count), std::array::from_fn(|n| count(a[n], b[n])));
                assert_eq!(combined, bag(counts));
                assert!(
                    combined
                        .iter()
                        .cloned()
                        .eq((0..24).flat_map(|n| vec![BigInt::from(n); counts[n] as usize]))
                );
            }
        }
    }
}
