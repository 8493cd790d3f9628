//! Heaps that are hard to draw, each as large as a picture gets.

use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Map, Value, json};

pub const CELLS: usize = 100;

pub struct Shape {
    pub name: &'static str,
    /// Declares the fields `f0`, `f1` and so on.
    pub program: String,
    /// Has the cells `n0`, `n1` and so on.
    pub heap: String,
    pub pointers: usize,
}

/// `target` gives the cell that a field of a cell points to, or nil by a number past the last.
fn shape(
    name: &'static str,
    vars: usize,
    fields: usize,
    mut target: impl FnMut(usize, usize) -> usize,
) -> Shape {
    let (mut heap, mut pointers) = (Map::new(), 0);
    for cell in 0..CELLS {
        let targets = (0..fields).map(|field| (field, target(cell, field))).filter(|(_, to)| *to < CELLS);
        let links: Map<String, Value> =
            targets.map(|(field, to)| (format!("f{field}"), format!("n{to}").into())).collect();
        pointers += links.len();
        heap.insert(format!("n{cell}"), links.into());
    }
    let vars: Map<String, Value> =
        (0..vars).map(|var| (format!("x{var}"), format!("n{}", var * CELLS / vars).into())).collect();
    let program = (0..fields).map(|field| format!("field f{field}: loc;\n")).join("");
    Shape { name, program, heap: json!({"vars": vars, "heap": heap}).to_string(), pointers }
}

pub fn shapes() -> Vec<Shape> {
    let mut rng = Rng::with_seed(1);
    vec![
        shape("list with head pointers", 1, 2, |cell, field| [cell + 1, 0][field]),
        shape("list with tail pointers", 1, 2, |cell, field| [cell + 1, CELLS - 1][field]),
        shape("list with a variable at each cell", CELLS, 1, |cell, _| cell + 1),
        shape("doubly linked list", 2, 2, |cell, field| [cell + 1, cell.wrapping_sub(1)][field]),
        shape("doubly linked ring", 1, 2, |cell, field| (cell + [1, CELLS - 1][field]) % CELLS),
        shape("eight parallel lists", 1, 8, |cell, _| cell + 1),
        shape("skip list", 1, 6, |cell, field| cell + (1 << field)),
        shape("tree with parent pointers", 1, 3, |cell, field| {
            [2 * cell + 1, 2 * cell + 2, cell.wrapping_sub(1) / 2][field]
        }),
        shape("grid", 1, 2, |cell, field| [if cell % 10 < 9 { cell + 1 } else { CELLS }, cell + 10][field]),
        shape("star", 1, 8, |_, _| 0),
        shape("random, 1 field", 3, 1, |_, _| rng.usize(..CELLS)),
        shape("random, 2 fields", 3, 2, |_, _| rng.usize(..CELLS)),
        shape("random, 8 fields", 3, 8, |_, _| rng.usize(..CELLS)),
        shape("random, 1,000 fields", 3, 1_000, |_, _| rng.usize(..CELLS)),
    ]
}

/// A list whose cells also point a little way back and forth.
pub fn tangle(seed: u64) -> Shape {
    let mut rng = Rng::with_seed(seed);
    let (vars, fields, reach) = (rng.usize(1..10), rng.usize(2..8), rng.usize(2..10));
    shape("tangle", vars, fields, |cell, field| match field {
        0 => cell + 1,
        _ => (cell + rng.usize(..reach)).wrapping_sub(rng.usize(..=reach)),
    })
}
