//! Which definitions are recursive with which, and what each one's support and recursive calls depend on.
//!
//! The checker, the prover and the Datalog compiler all go by this one analysis.

use std::borrow::{Borrow, BorrowMut};
use std::collections::BTreeMap;
use std::sync::Arc;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::support::footprint::Footprints;
use crate::{Definition, DefinitionKind, Expr, ExprKind, Name, Theory};

/// For each parameter, whether a definition's support depends on it. `None` if the support is always empty.
pub type Reads = Option<Vec<bool>>;

/// What the supports of a theory's definitions depend on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dependence(BTreeMap<Name, Summary>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Summary {
    reads_heap: bool,
    params: Vec<bool>,
    calls: Vec<bool>,
}

impl Dependence {
    pub fn of(theory: &Theory) -> Self {
        Self::of_definitions(theory.definitions.values())
    }

    /// The definitions must include all that they use.
    pub fn of_definitions<'a>(definitions: impl Iterator<Item = &'a Arc<Definition>>) -> Self {
        let definitions: Vec<&Definition> = definitions.map(|definition| &**definition).collect();
        let mut known = Self::default();
        for group in groups(&definitions) {
            let members: Vec<&Definition> = group.members.iter().map(|&member| definitions[member]).collect();
            let reads = support_params(&members, &|name| known.reads(name));
            for (member, reads) in members.iter().zip(reads) {
                let reads_heap = reads.is_some();
                let params = reads.unwrap_or_else(|| vec![false; member.params.len()]);
                known.0.insert(member.name.clone(), Summary { reads_heap, calls: params.clone(), params });
            }
            for (member, calls) in members.iter().zip(call_params(&members, &|name| known.reads(name))) {
                known.0.entry(member.name.clone()).and_modify(|summary| summary.calls = calls);
            }
        }
        known
    }

    /// As if every parameter decided a function's recursive calls. Tests compare the analysis with this.
    pub fn with_all_call_params(mut self) -> Self {
        self.0.values_mut().for_each(|summary| summary.calls.fill(true));
        self
    }

    /// For each parameter, whether the support may depend on it. The support is the same for all values of
    /// the others, even where a guard mentions them.
    pub fn support_params(&self, definition: &str) -> &[bool] {
        &self.0[definition].params
    }

    /// The same for a function's support and recursive calls together, and so for whether its recursion ends.
    pub fn call_params(&self, definition: &str) -> &[bool] {
        &self.0[definition].calls
    }

    /// Whether the support is ever not empty.
    pub fn reads_heap(&self, definition: &str) -> bool {
        self.0[definition].reads_heap
    }

    fn reads(&self, definition: &Name) -> Option<&[bool]> {
        self.0.get(definition).filter(|summary| summary.reads_heap).map(|summary| &*summary.params)
    }
}

/// Definitions that all use each other.
pub struct Group {
    /// Ascending indices.
    pub members: Vec<usize>,
    pub recursive: bool,
}

/// The recursive groups, each after those that it uses.
pub fn groups(definitions: &[&Definition]) -> Vec<Group> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<&Name, NodeIndex> =
        definitions.iter().map(|definition| (&definition.name, graph.add_node(()))).collect();
    for (caller, definition) in definitions.iter().enumerate() {
        for callee in applications(&definition.body).filter_map(|(name, _)| nodes.get(name)) {
            graph.add_edge(NodeIndex::new(caller), *callee, ());
        }
    }
    let group = |mut nodes: Vec<NodeIndex>| {
        nodes.sort();
        let recursive = nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]);
        Group { members: nodes.into_iter().map(NodeIndex::index).collect(), recursive }
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(group).collect()
}

/// Fills in [`Definition::group`], and gives the groups.
pub fn assign_groups(definitions: &mut [impl BorrowMut<Definition>]) -> Vec<Group> {
    let groups = groups(&definitions.iter().map(Borrow::borrow).collect::<Vec<_>>());
    for group in &groups {
        let members = group.members.iter().filter(|_| group.recursive);
        let mut names: Vec<Name> = members.map(|&member| definitions[member].borrow().name.clone()).collect();
        names.sort();
        group.members.iter().for_each(|&member| definitions[member].borrow_mut().group.clone_from(&names));
    }
    groups
}

/// Each application of a definition in an expression.
pub fn applications(expr: &Expr) -> impl Iterator<Item = (&Name, &Expr)> {
    expr.descendants().filter_map(|expr| match &*expr.kind {
        ExprKind::Apply(name, _) => Some((name, expr)),
        _ => None,
    })
}

/// What is known of the definitions that a group uses.
pub(crate) type Known<'k, 'a> = &'k dyn Fn(&Name) -> Option<&'a [bool]>;

/// What the support of each member of a group depends on.
pub(crate) fn support_params(members: &[&Definition], known: Known) -> Vec<Reads> {
    solve(members, vec![None; members.len()], known, &[])
}

/// What the support and the recursive calls of each member depend on, if the group is of recursive functions.
/// Their supports must be known.
pub(crate) fn call_params(members: &[&Definition], known: Known) -> Vec<Vec<bool>> {
    if members[0].kind != DefinitionKind::Function || members[0].group.is_empty() {
        return Vec::new();
    }
    let least =
        members.iter().map(|own| Some(known(&own.name).map_or(vec![false; own.params.len()], Vec::from)));
    solve(members, least.collect(), known, &members[0].group).into_iter().flatten().collect()
}

/// The least solution, above `reads`, of "a support depends on the parameters in its footprint". Calls to the
/// functions in `computed` count as part of the footprint.
///
/// It is sound by induction on the stages of the support equations: if no stage so far depends on the other
/// parameters, then equal footprints are equal sets at the next stage too.
fn solve(members: &[&Definition], mut reads: Vec<Reads>, finished: Known, computed: &[Name]) -> Vec<Reads> {
    let index: FxHashMap<&Name, usize> =
        members.iter().enumerate().map(|(i, member)| (&member.name, i)).collect();
    let mut pending: Vec<usize> = (0..members.len()).collect();
    let mut callers = vec![Vec::new(); members.len()];
    for (caller, member) in members.iter().enumerate() {
        applications(&member.body)
            .filter_map(|(name, _)| index.get(name))
            .for_each(|&i| callers[i].push(caller));
    }
    while let Some(next) = pending.pop() {
        let assumed = |name: &Name| index.get(name).map_or_else(|| finished(name), |&i| reads[i].as_deref());
        let mut footprints = Footprints::new(assumed).with_calls_to(computed);
        let atoms = footprints.walk(&members[next].body, &mut |_, _, _| {}).support;
        if atoms.is_empty() {
            continue;
        }
        let used = footprints.variables(&atoms);
        drop(footprints);
        let before = reads[next].as_ref();
        let params = members[next].params.iter().enumerate();
        let after =
            params.map(|(i, param)| used.contains(&param.id) || before.is_some_and(|old| old[i])).collect();
        if before != Some(&after) {
            reads[next] = Some(after);
            pending.extend(&callers[next]);
            pending.sort_unstable();
            pending.dedup();
        }
    }
    reads
}
