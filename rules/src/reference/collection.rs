//! Persistent collections of integers.
//!
//! The keys of each tail of a list are all values at once, so copies share their memory, a small operand costs
//! little however large the other, and a digest that is kept up to date makes hashing take constant time.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use imbl::{OrdMap, Vector};
use num_bigint::BigInt;

fn digest(element: &BigInt) -> u64 {
    let mut hasher = DefaultHasher::new();
    element.hash(&mut hasher);
    hasher.finish()
}

/// A multiset or, if no element is repeated, a set.
#[derive(Clone, Debug, Default)]
pub struct Bag {
    counts: OrdMap<BigInt, u64>,
    size: u64,
    /// The sum of the elements' digests.
    digest: u64,
}

impl Bag {
    pub fn set(elements: impl IntoIterator<Item = BigInt>) -> Self {
        let mut set = Self::default();
        elements.into_iter().for_each(|element| set.adjust(&element, |_| 1));
        set
    }

    /// Ascending, with repeats.
    pub fn iter(&self) -> impl Iterator<Item = &BigInt> {
        self.counts.iter().flat_map(|(element, &count)| std::iter::repeat_n(element, count as usize))
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub(super) fn count(&self, element: &BigInt) -> u64 {
        self.counts.get(element).copied().unwrap_or(0)
    }

    fn adjust(&mut self, element: &BigInt, change: impl FnOnce(u64) -> u64) {
        let before = self.count(element);
        let after = change(before);
        if after == before {
            return;
        }
        self.size = self.size - before + after;
        self.digest = self.digest.wrapping_add(digest(element).wrapping_mul(after.wrapping_sub(before)));
        match after {
            0 => self.counts.remove(element),
            _ => self.counts.insert(element.clone(), after),
        };
    }

    fn by_size<'a>(&'a self, other: &'a Self) -> (&'a Self, &'a Self) {
        if self.counts.len() < other.counts.len() { (self, other) } else { (other, self) }
    }

    /// `combine` must be symmetric, with 0 as its unit.
    pub(super) fn merge(&self, other: &Self, combine: fn(u64, u64) -> u64) -> Self {
        let (smaller, larger) = self.by_size(other);
        let mut merged = larger.clone();
        smaller.counts.iter().for_each(|(element, &count)| merged.adjust(element, |own| combine(own, count)));
        merged
    }

    pub(super) fn difference(&self, other: &Self) -> Self {
        let mut rest = self.clone();
        for element in self.by_size(other).0.counts.keys() {
            rest.adjust(element, |own| own.saturating_sub(other.count(element)));
        }
        rest
    }

    pub(super) fn intersection(&self, other: &Self) -> Self {
        let (smaller, larger) = self.by_size(other);
        let mut common = Self::default();
        for (element, &count) in &smaller.counts {
            common.adjust(element, |_| count.min(larger.count(element)));
        }
        common
    }

    pub(super) fn is_within(&self, other: &Self) -> bool {
        self.counts.iter().all(|(element, &count)| count <= other.count(element))
    }
}

impl FromIterator<BigInt> for Bag {
    fn from_iter<I: IntoIterator<Item = BigInt>>(elements: I) -> Self {
        let mut bag = Self::default();
        elements.into_iter().for_each(|element| bag.adjust(&element, |count| count + 1));
        bag
    }
}

impl PartialEq for Bag {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest && self.counts == other.counts
    }
}

impl Eq for Bag {}

impl Hash for Bag {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.digest);
    }
}

#[derive(Clone, Debug, Default)]
pub struct Seq {
    elements: Arc<Vector<BigInt>>,
    /// The elements' digests as the digits of a number.
    digest: u64,
}

impl Seq {
    const BASE: u64 = 0x9E37_79B9_7F4A_7C15;

    pub fn iter(&self) -> impl Iterator<Item = &BigInt> {
        self.elements.iter()
    }

    pub fn size(&self) -> u64 {
        self.elements.len() as u64
    }

    pub(super) fn concatenation(&self, other: &Self) -> Self {
        let mut elements = Vector::clone(&self.elements);
        elements.append(Vector::clone(&other.elements));
        let shifted = self.digest.wrapping_mul(Self::BASE.wrapping_pow(other.size() as u32));
        Self { elements: Arc::new(elements), digest: shifted.wrapping_add(other.digest) }
    }
}

impl FromIterator<BigInt> for Seq {
    fn from_iter<I: IntoIterator<Item = BigInt>>(elements: I) -> Self {
        let elements: Vector<BigInt> = elements.into_iter().collect();
        let digits = elements.iter().map(digest);
        let digest = digits.fold(0, |number: u64, digit| number.wrapping_mul(Self::BASE).wrapping_add(digit));
        Self { elements: Arc::new(elements), digest }
    }
}

impl PartialEq for Seq {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest && self.elements == other.elements
    }
}

impl Eq for Seq {}

impl Hash for Seq {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.digest);
    }
}
