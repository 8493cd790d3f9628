//! Persistent sequences, with a digest that is kept up to date so that hashing takes constant time.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use framelog_core::Element;
use imbl::Vector;

use super::Value;
use super::bag::digest;

#[derive(Clone, Debug)]
pub struct Seq {
    pub(super) element: Element,
    elements: Arc<Vector<Value>>,
    /// The elements' digests as the digits of a number.
    digest: u64,
}

impl Seq {
    const BASE: u64 = 0x9E37_79B9_7F4A_7C15;

    pub fn iter(&self) -> impl Iterator<Item = &Value> {
        self.elements.iter()
    }

    pub(super) fn get(&self, index: &Value) -> Option<&Value> {
        self.elements.get(index.as_int().try_into().ok()?)
    }

    pub fn size(&self) -> u64 {
        self.elements.len() as u64
    }

    pub(super) fn concatenation(&self, other: &Self) -> Self {
        let mut elements = Vector::clone(&self.elements);
        elements.append(Vector::clone(&other.elements));
        let shifted = self.digest.wrapping_mul(Self::BASE.wrapping_pow(other.size() as u32));
        Self {
            element: self.element,
            elements: Arc::new(elements),
            digest: shifted.wrapping_add(other.digest),
        }
    }

    pub(super) fn of(element: Element, elements: impl Iterator<Item = Value>) -> Self {
        let elements: Vector<Value> = elements.collect();
        let digits = elements.iter().map(digest);
        let digest = digits.fold(0, |number: u64, digit| number.wrapping_mul(Self::BASE).wrapping_add(digit));
        Self { element, elements: Arc::new(elements), digest }
    }
}

impl PartialEq for Seq {
    fn eq(&self, other: &Self) -> bool {
        (self.digest, self.element) == (other.digest, other.element) && self.elements == other.elements
    }
}

impl Eq for Seq {}

impl Hash for Seq {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.digest);
    }
}
