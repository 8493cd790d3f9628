//! Which definitions are recursive with which, and what each one's support depends on.

pub(crate) mod footprint;

use std::collections::BTreeMap;

use footprint::Footprints;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::build;
use crate::core::{Definition, DefinitionKind, Expr, ExprKind, Name, Op, Theory, Var};

/// For each parameter, whether a definition's support depends on it. `None` if the support is always empty.
pub(crate) type Reads = Option<Vec<bool>>;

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
        let definitions: Vec<&Definition> =
            theory.definitions.values().map(|definition| &**definition).collect();
        let mut known = Self::default();
        for group in groups(&definitions) {
            let members: Vec<&Definition> = group.members.iter().map(|&member| definitions[member]).collect();
            let reads = solve(&members, vec![None; members.len()], &|name| known.reads(name), &[]);
            for (member, reads) in members.iter().zip(reads) {
                let reads_heap = reads.is_some();
                let params = reads.unwrap_or_else(|| vec![false; member.params.len()]);
                known.0.insert(member.name.clone(), Summary { reads_heap, calls: params.clone(), params });
            }
            if group.recursive && members[0].kind == DefinitionKind::Function {
                let least = members.iter().map(|member| Some(known.support_params(&member.name).to_vec()));
                let calls = solve(&members, least.collect(), &|name| known.reads(name), &members[0].group);
                for (member, calls) in members.iter().zip(calls.into_iter().flatten()) {
                    known.0.entry(member.name.clone()).and_modify(|summary| summary.calls = calls);
                }
            }
        }
        known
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

/// Fills in [`Definition::group`] for definitions that were built rather than read.
pub fn assign_groups(definitions: &mut [Definition]) {
    for group in groups(&definitions.iter().collect::<Vec<_>>()) {
        let names = group.names(|member| &definitions[member]);
        group.members.iter().for_each(|&member| definitions[member].group.clone_from(&names));
    }
}

impl Group {
    /// The value of [`Definition::group`] for its members.
    pub(crate) fn names<'a>(&self, definition: impl Fn(usize) -> &'a Definition) -> Vec<Name> {
        let members = self.members.iter().filter(|_| self.recursive);
        let mut names: Vec<Name> = members.map(|&member| definition(member).name.clone()).collect();
        names.sort();
        names
    }
}

/// Each application of a definition in an expression.
pub fn applications(expr: &Expr) -> impl Iterator<Item = (&Name, &Expr)> {
    expr.descendants().filter_map(|expr| match &*expr.kind {
        ExprKind::Apply(name, _) => Some((name, expr)),
        _ => None,
    })
}

/// The least solution, above `reads`, of "a support depends on the parameters in its footprint". Calls to the
/// functions in `computed` count as part of the footprint.
///
/// It is sound by induction on the stages of the support equations: if no stage so far depends on the other
/// parameters, then equal footprints are equal sets at the next stage too.
pub(crate) fn solve<'a>(
    members: &[&Definition],
    mut reads: Vec<Reads>,
    finished: &dyn Fn(&Name) -> Option<&'a [bool]>,
    computed: &[Name],
) -> Vec<Reads> {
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
        let atoms = footprints.walk(&members[next].body, &mut |_, _, _| {}).atoms;
        if atoms.is_empty() {
            continue;
        }
        let used = footprints.variables(atoms);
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

/// The quantified variables that conjuncts `v == e` of the guard fix, with their values. Each value mentions
/// none of `vars` but those before it in the result.
pub fn fixed_by_guard<'a>(vars: &'a [Var], guard: &'a Expr) -> Vec<(&'a Var, &'a Expr)> {
    let mut equations = Vec::new();
    for conjunct in build::conjuncts(guard) {
        if let ExprKind::Op(Op::Eq, sides) = &*conjunct.kind {
            equations.extend([(&sides[0], &sides[1]), (&sides[1], &sides[0])]);
        }
    }
    let mut open: FxHashMap<_, &Var> = vars.iter().map(|var| (var.id, var)).collect();
    let mut fixed = Vec::new();
    loop {
        let before = fixed.len();
        for &(left, value) in &equations {
            let is_open =
                |expr: &Expr| matches!(&*expr.kind, ExprKind::Var(var) if open.contains_key(&var.id));
            if let ExprKind::Var(var) = &*left.kind
                && is_open(left)
                && !value.descendants().any(is_open)
            {
                fixed.extend(open.remove(&var.id).map(|var| (var, value)));
            }
        }
        if fixed.len() == before {
            return fixed;
        }
    }
}
