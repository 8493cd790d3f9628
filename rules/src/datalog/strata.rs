//! Stratification: an order of evaluation in which every negated relation is finished before it is used.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::Relation;

/// That the rules for `head` use `body`.
pub(super) struct Dependency {
    pub head: Relation,
    pub body: Relation,
    /// Whether `body` must lie in an earlier stratum.
    pub strict: bool,
}

/// The lowest stratum that each of `count` relations can have, or a strict dependency within a cycle.
pub(super) fn stratify(count: usize, dependencies: &[Dependency]) -> Result<Vec<usize>, &Dependency> {
    let mut graph = DiGraph::<(), &Dependency>::new();
    for _ in 0..count {
        graph.add_node(());
    }
    for dependency in dependencies {
        let [head, body] =
            [dependency.head, dependency.body].map(|relation| NodeIndex::new(relation.index()));
        graph.add_edge(head, body, dependency);
    }
    let mut strata: Vec<Option<usize>> = vec![None; count];
    // Components come after all that they depend on, so a relation without a stratum is in this one.
    for component in kosaraju_scc(&graph) {
        let mut lowest = 0;
        for edge in component.iter().flat_map(|&node| graph.edges(node)) {
            match strata[edge.target().index()] {
                Some(stratum) => lowest = lowest.max(stratum + usize::from(edge.weight().strict)),
                None if edge.weight().strict => return Err(edge.weight()),
                None => {}
            }
        }
        for node in component {
            strata[node.index()] = Some(lowest);
        }
    }
    Ok(strata.into_iter().flatten().collect())
}
