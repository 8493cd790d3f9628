//! Persistent sequences of integers, with a digest that is kept up to date so that hashing takes constant time.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use imbl::Vector;
use num_bigint::BigInt;

use super::bag::digest;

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
