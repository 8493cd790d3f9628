//! A picture in Graphviz's language.

use itertools::Itertools;

use super::{Edge, Graph, INK, MARK, Node, PAPER, SHADE};

pub(super) fn render(graph: &Graph) -> String {
    let direction = if graph.is_chain() { "LR" } else { "TB" };
    let nodes = graph.nodes.iter().enumerate().map(|(id, node)| format!("  n{id} [{}];\n", attributes(node)));
    let edges = graph
        .edges
        .iter()
        .map(|Edge { from, to, label }| format!("  n{from} -> n{to} [label=\"{}\"];\n", escape(label)));
    let font = "[fontname=\"monospace\"]";
    format!(
        "digraph heap {{\n  rankdir={direction};\n  node {font};\n  edge {font};\n{}}}\n",
        nodes.chain(edges).format("")
    )
}

fn attributes(node: &Node) -> String {
    let label = node.lines.iter().map(|line| escape(line)).join("\\n");
    if !node.is_cell {
        return format!("label=\"{label}\", shape=plaintext");
    }
    let fill = if node.shaded { SHADE } else { PAPER };
    let (line, width) = if node.marked { (MARK, 3) } else { (INK, 1) };
    format!(
        "label=\"{label}\", shape=box, style=\"rounded,filled\", fillcolor=\"{fill}\", color=\"{line}\", penwidth={width}"
    )
}

/// Graphviz reads character entities in labels too.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
