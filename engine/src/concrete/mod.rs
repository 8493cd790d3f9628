//! Formulas kept current over a changing concrete heap.
