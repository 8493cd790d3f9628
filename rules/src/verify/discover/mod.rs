//! Guesses at the lemmas that proofs about some definitions tend to need.
//!
//! Nothing here is trusted. The engine drops a guess that fails on a small heap, and keeps another only if it
//! can prove it. Guesses follow from the form of the definitions, never from their names.

mod draft;
mod measures;
mod segments;
mod shape;
mod structures;

use std::sync::Arc;

use framelog_core::Lemma;
use shape::Shape;

use crate::verify::theory::CanonicalTheory;

/// The guesses of one kind about one set of definitions, at most.
const GUESSES: usize = 150;

/// Variants of one lemma, the strongest first. One that holds makes the rest needless.
pub type Guess = Vec<Arc<Lemma>>;

/// In an order in which the proof of one tends to need only earlier ones.
pub fn guesses(theory: &CanonicalTheory) -> Vec<Guess> {
    let shapes: Vec<Shape> = theory.definitions().filter_map(|definition| Shape::of(definition)).collect();
    let families = [
        measures::bounds,
        measures::elements,
        segments::functions,
        structures::guesses,
        segments::predicates,
    ];
    families.iter().flat_map(|family| family(&shapes).into_iter().take(GUESSES)).collect()
}

/// Whether some definition walks up to a given location. Proofs about those rarely do without lemmas.
pub fn has_segments(theory: &CanonicalTheory) -> bool {
    theory.definitions().filter_map(|definition| Shape::of(definition)).any(|shape| shape.is_segment())
}
