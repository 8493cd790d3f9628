//! Guesses about predicates: one shape implies another, a part has the shape of the whole, and bounds may move.

use framelog_core::build;
use framelog_core::{Op, Sort};
use itertools::Itertools;

use super::Guess;
use super::draft::{Draft, Order, apply_with, member, outside, supports_add_up};
use super::shape::{Purpose, Shape};

pub(super) fn guesses(shapes: &[Shape]) -> Vec<Guess> {
    let mut guesses = Vec::new();
    for structure in shapes.iter().filter(|shape| shape.is_predicate()) {
        for other in
            shapes.iter().filter(|other| other.name() != structure.name() && other.walks_within(structure))
        {
            guesses.extend(implication(structure, other));
        }
        guesses.extend(part(structure));
        guesses.extend(other_bounds(structure, shapes));
    }
    guesses
}

/// The other predicate holds on the same nodes, or the other function reads them. A list is a segment up to nil.
fn implication(structure: &Shape, other: &Shape) -> Option<Guess> {
    let draft = Draft::default();
    let [x, y, _] = draft.locations();
    let stop = if structure.is_segment() == other.is_segment() { y } else { build::nil() };
    let holds = draft.apply(structure, &x, &stop, "");
    let name = format!("{}_gives_{}", structure.name(), other.name());
    let requires = [holds.clone(), outside(&build::nil(), &holds)];
    let requires = &requires[..=usize::from(structure.is_segment())];
    let lemma = |ensures| draft.lemma(name.clone(), requires.to_vec(), ensures);
    if !other.is_predicate() {
        return Some(vec![lemma(supports_add_up(&draft.apply(other, &x, &stop, "f"), &[&holds]))]);
    }
    let count = |shape: &Shape, sort| shape.extras().filter(|(_, param)| param.sort == sort).count();
    let implied = draft.apply(other, &x, &stop, "");
    let same_cells = supports_add_up(&implied, &[&holds]);
    if other.extras().any(|(_, param)| count(other, param.sort) > count(structure, param.sort)) {
        return Some(vec![lemma(same_cells)]);
    }
    Some(vec![lemma(build::and([implied.clone(), same_cells.clone()])), lemma(implied), lemma(same_cells)])
}

/// The structure goes on from each of its nodes.
fn part(structure: &Shape) -> Option<Guess> {
    if structure.purposes.contains(&Purpose::Carried) {
        return None;
    }
    let draft = Draft::default();
    let [x, y, z] = draft.locations();
    let (whole, part) = (draft.apply(structure, &x, &z, ""), draft.apply(structure, &y, &z, ""));
    let inside = build::relation(Op::Subset, build::sp(part.clone()), build::sp(whole.clone()));
    let requires = [whole.clone(), member(structure.cell(&y), build::sp(whole))];
    Some(vec![draft.lemma(format!("{}_from_node", structure.name()), requires, build::and([part, inside]))])
}

/// An integer parameter that bounds the keys may move away from them, or to wherever the keys allow.
fn other_bounds(bounded: &Shape, shapes: &[Shape]) -> Vec<Guess> {
    let draft = Draft::default();
    let [x, y, _] = draft.locations();
    let bounds =
        bounded.extras().filter(|(_, param)| param.sort == Sort::Int).map(|(at, _)| at).collect_vec();
    if !(1..=2).contains(&bounds.len()) {
        return Vec::new();
    }
    let (old, new) = (|at| draft.extra(bounded, at, ""), |at| draft.extra(bounded, at, "x"));
    let moved = apply_with(bounded, &x, &y, |at| if bounds.contains(&at) { new(at) } else { old(at) });
    let orders = || bounds.iter().map(|_| Order::ALL).multi_cartesian_product();
    let widened = orders().map(|orders| {
        let wider = bounds.iter().zip(orders).map(|(&at, [_, order])| order.of(old(at), &new(at)));
        let requires = [draft.apply(bounded, &x, &y, "")].into_iter().chain(wider);
        draft.lemma(format!("{}_widens", bounded.name()), requires, moved.clone())
    });
    let mut guesses = vec![widened.collect_vec()];
    let structures = shapes.iter().filter(|shape| shape.is_predicate() && bounded.fits(shape));
    let collections = shapes
        .iter()
        .filter(|shape| shape.holds_integers() && shape.fits(bounded) && shape.extras().count() == 0);
    for (structure, collection) in structures.cartesian_product(collections) {
        let variants =
            [1, 0].into_iter().cartesian_product(orders().collect_vec()).map(|(strictness, orders)| {
                let allowed = draft.for_all_in(draft.apply(collection, &x, &y, ""), |element| {
                    build::and(
                        bounds
                            .iter()
                            .zip(orders)
                            .map(|(&at, order)| order[strictness].of(element.clone(), &new(at))),
                    )
                });
                let name = format!("{}_{}_give_{}", structure.name(), collection.name(), bounded.name());
                draft.lemma(name, [draft.apply(structure, &x, &y, ""), allowed], moved.clone())
            });
        guesses.push(variants.collect());
    }
    guesses
}
