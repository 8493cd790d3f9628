//! A small heap in a few lines of text, such as `x → a{key: 3} → b{key: 1} → nil`.

use framelog_core::Name;
use framelog_rules::concrete::heap_file::Names;
use framelog_rules::reference::{Heap, Loc, Locs, Value};
use itertools::Itertools;

/// A cell with more fields than this shows only those that do not have their defaults.
const FIELDS: usize = 6;

/// Shows `vars`, and the cells that they or `cells` lead to. With one pointer field, cells form chains; with
/// several, each has a line. Also gives the cells that it shows.
pub(crate) fn sketch(
    heap: &Heap,
    vars: &[(Name, Value)],
    cells: impl IntoIterator<Item = Loc>,
    names: &Names,
) -> (Vec<String>, Locs) {
    let mut sketch = Sketch { heap, names, shown: Locs::new(), lines: Vec::new() };
    let (pointers, data): (Vec<_>, Vec<_>) =
        vars.iter().partition(|(_, value)| matches!(value, Value::Loc(at) if *at != Loc::NIL));
    for target in pointers.iter().map(|(_, value)| value).unique() {
        let holders = pointers.iter().filter(|(_, value)| value == target).map(|(name, _)| name);
        sketch.from(format!("{} → ", holders.format(", ")), target.as_loc());
    }
    let mut rest =
        cells.into_iter().chain(data.iter().flat_map(|(_, value)| value.locations())).collect_vec();
    // Heads go first, so that a chain is not cut in two.
    let pointed_to: Locs = rest.iter().flat_map(|&cell| sketch.links(cell)).collect();
    rest.sort_by_key(|cell| pointed_to.contains(cell));
    for cell in rest {
        if sketch.is_new(cell) {
            sketch.from(String::new(), cell);
        }
    }
    let data = data.iter().map(|(name, value)| format!("{name} = {}", names.brief(value))).join(", ");
    sketch.lines.extend((!data.is_empty()).then_some(data));
    (sketch.lines, sketch.shown)
}

struct Sketch<'a> {
    heap: &'a Heap,
    names: &'a Names,
    shown: Locs,
    lines: Vec<String>,
}

impl Sketch<'_> {
    fn is_new(&self, cell: Loc) -> bool {
        cell != Loc::NIL && !self.shown.contains(&cell)
    }

    fn links(&self, cell: Loc) -> Vec<Loc> {
        self.heap.fields(cell).flat_map(|(_, value)| value.locations()).collect()
    }

    fn from(&mut self, mut line: String, mut cell: Loc) {
        while let ([next], true) = (&self.links(cell)[..], self.is_new(cell)) {
            line += &format!("{} → ", self.cell(cell, false));
            cell = *next;
        }
        if !self.is_new(cell) {
            return self.lines.push(line + self.names.name(cell));
        }
        let indent = " ".repeat(line.chars().count());
        let mut pending = vec![cell];
        while let Some(cell) = pending.pop() {
            if self.is_new(cell) {
                let text = std::mem::replace(&mut line, indent.clone()) + &self.cell(cell, true);
                self.lines.push(text);
                pending.extend(self.links(cell).into_iter().rev());
            }
        }
    }

    fn cell(&mut self, cell: Loc, with_links: bool) -> String {
        self.shown.insert(cell);
        let crowded = self.heap.fields(cell).count() > FIELDS;
        let fields = self.heap.fields(cell).filter(|(_, value)| {
            (with_links || !matches!(value, Value::Loc(_)))
                && !(crowded && **value == Value::default_of(value.sort()))
        });
        let fields = fields.sorted_by_key(|(_, value)| matches!(value, Value::Loc(_)));
        let fields = fields.map(|(field, value)| format!("{field}: {}", self.names.brief(value))).join(", ");
        let name = self.names.name(cell);
        if fields.is_empty() { name.to_owned() } else { format!("{name}{{{fields}}}") }
    }
}
