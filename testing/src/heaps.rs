//! Random models: lists and trees, and those with sharing and cycles.

use fastrand::Rng;
use framelog_core::{Sort, Theory};

use framelog_rules::reference::{Loc, Model, Value};

/// A small value, whose locations are nil or among the first `size`.
pub fn value(rng: &mut Rng, sort: Sort, size: u32) -> Value {
    match (sort, sort.element()) {
        (_, Some(element)) => {
            Value::collection(sort, Vec::from_iter((0..rng.u8(..4)).map(|_| value(rng, element, size))))
        }
        (Sort::Loc, _) => Value::Loc(Loc(rng.u32(..=size))),
        (Sort::Bool, _) => Value::Bool(rng.bool()),
        _ => Value::int(rng.i8(-1..4)),
    }
}

/// A model with `size` locations. Most are forests that hang from the first few, some with stray pointers.
pub fn model(rng: &mut Rng, theory: &Theory, size: u32) -> Model {
    let mut model = Model::new(theory, size);
    let stray_in_ten = [0, 0, 1, 3, 10][rng.usize(..5)];
    let mut last_linked = 1;
    for location in (1..=size).map(Loc) {
        for field in theory.fields.values() {
            last_linked = last_linked.max(location.0);
            let value = match field.sort {
                Sort::Loc if rng.u8(..10) >= stray_in_ten => {
                    let links = last_linked < size && rng.u8(..3) > 0;
                    last_linked += u32::from(links);
                    Value::Loc(if links { Loc(last_linked) } else { Loc::NIL })
                }
                sort => value(rng, sort, size),
            };
            model.heap.write(location, &field.name, value);
        }
    }
    for symbol in theory.symbols.values() {
        for _ in 0..1 + 4 * symbol.params.len() {
            let args = symbol.params.iter().map(|param| value(rng, param.sort, size)).collect();
            model.symbols.set(&symbol.name, args, value(rng, symbol.sort, size));
        }
    }
    model
}
