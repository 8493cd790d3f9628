//! Pictures of heaps: a box for each cell, an arrow for each pointer, and some cells shaded.

mod dot;
mod layers;
mod svg;

use std::collections::{HashMap, HashSet, VecDeque};
use std::path::{Path, PathBuf};

use framelog_core::Name;
use framelog_rules::concrete::heap_file::Names;
use framelog_rules::reference::{Heap, Loc, Locs, Value};
use itertools::Itertools;

use crate::exit::Result;
use crate::output;
use crate::printable::printable;

/// A picture shows no more cells than these, and no more arrows and other fields for each.
const CELLS: usize = 100;
const POINTERS: usize = 8;
const FIELDS: usize = 24;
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
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

impl Graph {
    /// One element without ids, so that a page can hold several.
    pub(crate) fn svg(mut self) -> String {
        layers::limit_arrows(&mut self);
        svg::render(&self)
    }

    /// Chains read best from left to right, and trees from the top down.
    fn is_chain(&self) -> bool {
        self.edges.iter().filter(|edge| edge.to > edge.from).map(|edge| edge.from).all_unique()
    }
}

pub(crate) struct Edge {
    from: usize,
    to: usize,
    /// The field. An arrow from a variable has none.
    label: String,
}

impl Edge {
    pub(crate) fn new(from: usize, to: usize, field: &str) -> Self {
        Self { from, to, label: label(field) }
    }

    fn is_loop(&self) -> bool {
        self.from == self.to
    }
}

pub(crate) struct Node {
    lines: Vec<String>,
    /// Anything else is plain text.
    is_cell: bool,
    shaded: bool,
    marked: bool,
}

impl Node {
    pub(crate) fn cell(lines: Vec<String>, shaded: bool, marked: bool) -> Self {
        Self { is_cell: true, shaded, marked, ..Self::text(lines) }
    }

    pub(crate) fn text(lines: impl IntoIterator<Item = String>) -> Self {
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
    let text = printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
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
    pub(crate) fn svg(&self) -> String {
        self.graph().svg()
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
        let positions: HashMap<Loc, usize> = cells.iter().copied().zip(0..).collect();
        let position = |value: &Value| match value {
            Value::Loc(cell) => positions.get(cell).copied(),
            _ => None,
        };
        // Fields that are at their default everywhere would only be noise.
        let is_set = |(_, value): &(&Name, &Value)| **value != Value::default_of(value.sort());
        let used =
            cells.iter().flat_map(|&cell| self.heap.fields(cell).filter(is_set)).map(|(field, _)| field);
        let used: HashSet<&Name> = used.collect();
        let (mut nodes, mut edges) = (Vec::new(), Vec::new());
        for (from, &cell) in cells.iter().enumerate() {
            let (mut lines, earlier, mut hidden) = (vec![self.names.name(cell).to_owned()], edges.len(), 0);
            for (field, value) in self.heap.fields(cell).filter(|(field, _)| used.contains(field)) {
                match position(value).filter(|_| edges.len() - earlier < POINTERS) {
                    Some(to) => edges.push(Edge::new(from, to, field)),
                    None if *value == Value::Loc(Loc::NIL) => {}
                    None if lines.len() > FIELDS => hidden += 1,
                    None => lines.push(format!("{field}: {}", self.names.brief(value))),
                }
            }
            lines.extend((hidden > 0).then(|| format!("… {hidden} more")));
            let (shaded, marked) = (self.shaded.contains(&cell), self.marked.contains(&cell));
            nodes.push(Node::cell(lines, shaded, marked));
        }
        let (pointers, data): (Vec<_>, Vec<_>) =
            self.vars.iter().partition(|(_, value)| position(value).is_some());
        let pointers = pointers.iter().filter_map(|(name, value)| Some((position(value)?, name)));
        let holders = pointers.clone().into_group_map();
        for to in pointers.map(|(to, _)| to).unique() {
            edges.push(Edge::new(nodes.len(), to, ""));
            nodes.push(Node::text([holders[&to].iter().join(", ")]));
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
        Graph { nodes, edges }
    }
}
