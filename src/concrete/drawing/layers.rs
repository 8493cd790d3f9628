//! Which pointers get arrows, and in which layer each box lies.
//!
//! The `layout` crate gives an arrow a waypoint in every layer that it crosses, and its time grows steeply with their
//! number. So pointers that would need too many are written in their boxes, as `head: a`.

use itertools::Itertools;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{DfsEvent, depth_first_search};

use super::{Edge, Graph, label};

/// A ring with `next` and `prev` needs six. `benches/drawing.rs` times the largest pictures.
const WAYPOINTS_PER_CELL: usize = 7;
/// Lets a list of a dozen cells that all point to its head keep its arrows.
const LEAST_WAYPOINTS: usize = 150;

/// The layer of each box, such that no arrow joins two boxes of one layer.
pub(super) struct Layers(Vec<usize>);

impl Layers {
    /// Only the arrows that close a cycle point to an earlier layer.
    pub(super) fn new<'a>(boxes: usize, edges: impl IntoIterator<Item = &'a Edge>) -> Self {
        let edges = edges.into_iter().filter(|edge| !edge.is_loop()).collect_vec();
        let mut graph = DiGraphMap::<usize, ()>::from_edges(edges.iter().map(|edge| (edge.from, edge.to)));
        (0..boxes).for_each(|id| _ = graph.add_node(id));
        let (mut finished, mut count) = (vec![0; boxes], 0);
        depth_first_search(&graph, 0..boxes, |event| {
            if let DfsEvent::Finish(id, _) = event {
                (finished[id], count) = (count, count + 1);
            }
        });
        let downwards = edges.iter().map(|edge| match finished[edge.from] > finished[edge.to] {
            true => (edge.from, edge.to, edge),
            false => (edge.to, edge.from, edge),
        });
        let mut layers = vec![0; boxes];
        for (upper, lower, edge) in downwards.sorted_by_key(|(upper, ..)| count - finished[*upper]) {
            // A label has a layer of its own.
            layers[lower] = layers[lower].max(layers[upper] + 1 + usize::from(!edge.label.is_empty()));
        }
        Self(layers)
    }

    pub(super) fn of(&self, id: usize) -> usize {
        self.0[id]
    }

    /// The layer of each waypoint.
    fn waypoints<'a>(&self, edges: impl IntoIterator<Item = &'a Edge>) -> impl Iterator<Item = usize> {
        edges.into_iter().flat_map(|edge| {
            let (from, to) = (self.of(edge.from), self.of(edge.to));
            from.min(to) + 1..from.max(to)
        })
    }

    /// The work of one pass that counts the crossings: the cube of each layer's width.
    pub(super) fn crossing_work(&self, edges: &[Edge]) -> usize {
        self.waypoints(edges).chain(self.0.iter().copied()).counts().values().map(|width| width.pow(3)).sum()
    }
}

/// Keeps the first pointer to each cell as an arrow. The others stay arrows while there is room, one field or one
/// variable at a time.
pub(super) fn limit_arrows(graph: &mut Graph) {
    let cells = graph.nodes.iter().filter(|node| node.is_cell).count();
    let room = (WAYPOINTS_PER_CELL * cells).max(LEAST_WAYPOINTS);
    let mut reached = vec![false; graph.nodes.len()];
    let (mut kept, others): (Vec<usize>, Vec<usize>) = (0..graph.edges.len()).partition(|&at| {
        let Edge { from, to, .. } = graph.edges[at];
        from == to || (from < to && !std::mem::replace(&mut reached[to], true))
    });
    let group = |&at: &usize| {
        let Edge { from, label, .. } = &graph.edges[at];
        (label.is_empty().then_some(from), label)
    };
    for (_, members) in &others.into_iter().sorted_by_key(group).chunk_by(group) {
        let before = kept.len();
        kept.extend(members);
        let edges = || kept.iter().sorted().map(|&at| &graph.edges[at]);
        if Layers::new(graph.nodes.len(), edges()).waypoints(edges()).nth(room).is_some() {
            kept.truncate(before);
        }
    }
    for (at, edge) in std::mem::take(&mut graph.edges).into_iter().enumerate() {
        let target = graph.nodes[edge.to].lines[0].clone();
        let holder = &mut graph.nodes[edge.from];
        match (kept.contains(&at), holder.is_cell) {
            (true, _) => graph.edges.push(edge),
            (false, true) => holder.lines.push(label(&format!("{}: {target}", edge.label))),
            (false, false) => holder.lines.push(label(&format!("= {target}"))),
        }
    }
}
