//! Pictures of heaps: a box for each cell, an arrow for each pointer, and some cells shaded.

mod dot;
mod svg;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use framelog_frontend::core::Name;
use framelog_rules::heap_file::Names;
use framelog_rules::reference::{Heap, Loc, Locs, Value};
use itertools::Itertools;

use crate::exit::Result;
use crate::output;
use crate::printable::printable;

/// A picture shows no more cells than these, and no more pointers from each.
const CELLS: usize = 100;
const POINTERS: usize = 8;
const LINE_WIDTH: usize = 40;

const INK: &str = "#24292f";
const MARK: &str = "#cf222e";
const SHADE: &str = "#cfe3fb";
const PAPER: &str = "#ffffff";

pub(crate) struct Drawing<'a> {
    pub heap: &'a Heap,
    pub names: &'a Names,
    pub vars: &'a [(Name, Value)],
    pub shaded: &'a Locs,
    /// Outlined in red.
    pub marked: &'a Locs,
}

/// What both formats show.
struct Graph {
    nodes: Vec<Node>,
    /// From, to and the label.
    edges: Vec<(usize, usize, String)>,
    /// Chains read best from left to right, and trees from the top down.
    is_chain: bool,
}

struct Node {
    lines: Vec<String>,
    /// Anything else is plain text.
    is_cell: bool,
    shaded: bool,
    marked: bool,
}

impl Node {
    fn text(lines: impl IntoIterator<Item = String>) -> Self {
        Self {
            lines: lines.into_iter().map(|line| label(&line)).collect(),
            is_cell: false,
            shaded: false,
            marked: false,
        }
    }
}

fn label(text: &str) -> String {
    // XML forbids the two non-characters too.
    let text = printable(text).replace(['\n', '\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    if text.chars().count() > LINE_WIDTH {
        text.chars().take(LINE_WIDTH).chain(['…']).collect()
    } else {
        text
    }
}

/// Checks the value of `--draw`.
pub(super) fn picture_path(text: &str) -> std::result::Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    if has_extension(&path, "svg") || has_extension(&path, "dot") {
        Ok(path)
    } else {
        Err("it must end in `.svg` or `.dot`")
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

impl Drawing<'_> {
    /// One element without ids, so that a page can hold several.
    pub(crate) fn svg(&self) -> String {
        svg::render(&self.graph())
    }

    pub(super) fn save(&self, path: &Path) -> Result<()> {
        let text = if has_extension(path, "dot") { dot::render(&self.graph()) } else { self.svg() };
        output::replace_file(path, text.as_bytes())
    }

    /// All cells or, of a large heap, those nearest to what is marked, or else to the variables.
    fn cells(&self) -> Vec<Loc> {
        let of_vars = self.vars.iter().flat_map(|(_, value)| value.locations());
        let is_large = self.heap.locations().nth(CELLS).is_some();
        let first = self.marked.iter().copied().filter(|_| is_large);
        let mut pending: VecDeque<Loc> = first.chain(of_vars).take(CELLS).collect();
        let (mut rest, mut cells) = (self.heap.locations(), Vec::new());
        while cells.len() < CELLS
            && let Some(cell) = pending.pop_front().or_else(|| rest.next())
        {
            if self.heap.contains(cell) && !cells.contains(&cell) {
                cells.push(cell);
                pending.extend(self.heap.fields(cell).flat_map(|(_, value)| value.locations()));
            }
        }
        cells
    }

    fn graph(&self) -> Graph {
        let cells = self.cells();
        let position = |value: &Value| cells.iter().position(|&cell| *value == Value::Loc(cell));
        // Fields that are at their default everywhere would only be noise.
        let is_set = |(_, value): &(&Name, &Value)| **value != Value::default_of(value.sort());
        let used =
            cells.iter().flat_map(|&cell| self.heap.fields(cell).filter(is_set)).map(|(field, _)| field);
        let used = used.unique().collect_vec();
        let (mut nodes, mut edges) = (Vec::new(), Vec::new());
        for (from, &cell) in cells.iter().enumerate() {
            let (mut lines, earlier) = (vec![self.names.name(cell).to_owned()], edges.len());
            for (field, value) in self.heap.fields(cell).filter(|(field, _)| used.contains(field)) {
                match position(value).filter(|_| edges.len() - earlier < POINTERS) {
                    Some(to) => edges.push((from, to, label(field))),
                    None if *value == Value::Loc(Loc::NIL) => {}
                    None => lines.push(format!("{field}: {}", self.names.brief(value))),
                }
            }
            let (shaded, marked) = (self.shaded.contains(&cell), self.marked.contains(&cell));
            nodes.push(Node { is_cell: true, shaded, marked, ..Node::text(lines) });
        }
        let forward = |from| edges.iter().filter(|edge| edge.0 == from && edge.1 > from).count();
        let is_chain = (0..cells.len()).all(|from| forward(from) <= 1);
        let (pointers, data): (Vec<_>, Vec<_>) =
            self.vars.iter().partition(|(_, value)| position(value).is_some());
        for to in pointers.iter().filter_map(|(_, value)| position(value)).unique() {
            let holders = pointers.iter().filter(|(_, value)| position(value) == Some(to));
            edges.push((nodes.len(), to, String::new()));
            nodes.push(Node::text([holders.map(|(name, _)| name).join(", ")]));
        }
        let mut notes = data
            .iter()
            .take(CELLS)
            .map(|(name, value)| format!("{name} = {}", self.names.brief(value)))
            .collect_vec();
        match self.heap.locations().count() - cells.len() {
            0 if cells.is_empty() => notes.push("no cells".to_owned()),
            0 => {}
            hidden => notes.push(format!("{hidden} more cells are not drawn")),
        }
        nodes.extend((!notes.is_empty()).then(|| Node::text(notes)));
        Graph { nodes, edges, is_chain }
    }
}
