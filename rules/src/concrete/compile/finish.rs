//! From drafts to a program: no rule or column that nothing needs, and no negation within recursion.

use framelog_core::{Name, Sort, Var};
use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Term;
use super::results::{Writer, atom};
use super::units::{Key, UnitId};
use super::{Compiler, Constant, Program, Refusable, relations};
use crate::datalog::{Literal, Rule, Storage};

pub(super) struct Draft {
    pub rule: Rule<Constant>,
    heading: usize,
    /// Whether it is the demand of one recursive group on another.
    pub deferrable: bool,
    /// A wider demand that can stand in for it.
    pub everywhere: Option<Rule<Constant>>,
}

#[derive(Default)]
pub(super) struct Drafts {
    pub headings: Vec<String>,
    pub rules: Vec<Draft>,
    pub storage: IndexMap<Name, Storage>,
    /// Relations that only carry variables from some rules to the start of others.
    pub carriers: FxHashSet<Name>,
    /// For a unit's result, the relations that say where it has been worked out, and their width.
    pub gates: FxHashMap<Name, (Vec<Name>, usize)>,
}

impl Compiler<'_> {
    pub(super) fn program(&mut self, roots: &[UnitId], vars: Vec<Var>, sort: Sort) -> Refusable<Program> {
        let demand = self.demand(roots)?;
        let mut writer = Writer::new(self, &demand);
        writer.write();
        let functions = writer.compiler.functions.clone().into_iter();
        let functions = functions.map(|function| (writer.function(function.clone()), function)).collect();
        let origin = |&unit: &UnitId| match writer.compiler.units.key(unit) {
            Key::Definition(name, ..) => Some((writer.name(unit), name.clone())),
            Key::Shape(shape) | Key::Members(shape) if writer.compiler.shapes[*shape].group.is_some() => {
                Some((writer.name(unit), writer.compiler.shapes[*shape].name.clone()))
            }
            _ => None,
        };
        let origins = demand.uses.keys().filter_map(origin).collect();
        let Writer { mut drafts, fields, definitions, .. } = writer;
        drafts.drop_dead_rules();
        let deferred = drafts.stratify();
        drafts.drop_dead_columns();
        let mut sections = drafts.headings.into_iter().map(|heading| (heading, Vec::new())).collect_vec();
        for Draft { rule, heading, .. } in drafts.rules.into_iter().unique_by(|draft| draft.rule.clone()) {
            sections[heading].1.push(rule);
        }
        sections.retain(|(_, rules)| !rules.is_empty());
        let (storage, definitions) =
            (drafts.storage.into_iter().collect(), definitions.into_iter().collect());
        Ok(Program { sections, storage, functions, deferred, fields, vars, definitions, origins, sort })
    }
}

fn used(rule: &Rule<Constant>) -> impl Iterator<Item = &Name> {
    rule.body.iter().filter_map(Literal::atom).map(|atom| &atom.relation)
}

impl Drafts {
    pub(super) fn add(&mut self, rule: Rule<Constant>) -> &mut Draft {
        self.rules.push_mut(Draft {
            rule,
            heading: self.headings.len() - 1,
            deferrable: false,
            everywhere: None,
        })
    }

    fn drop_dead_rules(&mut self) {
        let by_head =
            self.rules.iter().map(|draft| (&draft.rule.head.relation, &draft.rule)).into_group_map();
        let mut pending = [relations::VALUE, relations::SUPPORT, relations::FAILURE, relations::ENDLESS]
            .map(Name::from)
            .to_vec();
        let mut live = FxHashSet::default();
        while let Some(relation) = pending.pop() {
            if live.insert(relation.clone()) {
                pending.extend(
                    by_head.get(&relation).into_iter().flatten().flat_map(|rule| used(rule)).cloned(),
                );
                pending.extend(self.gates.get(&relation).into_iter().flat_map(|(gates, _)| gates).cloned());
            }
        }
        self.rules.retain(|draft| live.contains(&draft.rule.head.relation));
    }

    /// For each relation in a recursion that passes through a negation, a number for that recursion.
    fn tangles(&self) -> FxHashMap<Name, usize> {
        let (mut graph, mut nodes) =
            (DiGraph::<&Name, bool>::new(), FxHashMap::<&Name, NodeIndex>::default());
        for Draft { rule, .. } in &self.rules {
            for (literal, body) in
                rule.body.iter().filter_map(|literal| Some((literal, &literal.atom()?.relation)))
            {
                let is_strict = matches!(literal, Literal::Absent(_))
                    || self.storage.get(body).is_some_and(Storage::is_read_later);
                let [from, to] = [&rule.head.relation, body]
                    .map(|name| *nodes.entry(name).or_insert_with(|| graph.add_node(name)));
                graph.add_edge(from, to, is_strict);
            }
        }
        let components = kosaraju_scc(&graph).into_iter().enumerate();
        let component: FxHashMap<NodeIndex, usize> = components
            .flat_map(|(number, nodes)| nodes.into_iter().map(move |node| (node, number)))
            .collect();
        let strict = graph
            .raw_edges()
            .iter()
            .filter(|edge| edge.weight && component[&edge.source()] == component[&edge.target()]);
        let tangled: FxHashSet<usize> = strict.map(|edge| component[&edge.source()]).collect();
        let members = component.into_iter().filter(|(_, number)| tangled.contains(number));
        members.map(|(node, number)| (graph[node].clone(), number)).collect()
    }

    /// A guard may use a finished definition, whose demand then depends on its own negation. Such a demand goes
    /// out of the dataflow and is fed back in. Gives the relations at both ends.
    fn stratify(&mut self) -> Vec<(Name, Name)> {
        let (tangles, mut deferred, mut granting) = (self.tangles(), Vec::new(), Vec::new());
        for draft in self.rules.iter_mut().filter(|draft| draft.deferrable) {
            let head = draft.rule.head.relation.clone();
            if tangles
                .get(&head)
                .is_none_or(|own| used(&draft.rule).all(|body| tangles.get(body) != Some(own)))
            {
                continue;
            }
            if let Some(everywhere) = draft.everywhere.take() {
                draft.rule = everywhere;
                continue;
            }
            let ends: (Name, Name) = (format!("{head}.asked").into(), format!("{head}.granted").into());
            draft.rule.head.relation = ends.0.clone();
            if !deferred.contains(&ends) {
                let row = (1..=draft.rule.head.args.len())
                    .map(|column| Term::Var(format!("I{column}").into()))
                    .collect_vec();
                let rule = Rule {
                    head: atom(head, row.clone()),
                    body: vec![Literal::Holds(atom(ends.1.clone(), row))],
                };
                granting.push(Draft { rule, everywhere: None, ..*draft });
                deferred.push(ends);
            }
        }
        self.rules.extend(granting);
        if !deferred.is_empty() {
            self.wait_at_gates();
        }
        deferred
    }

    /// What has not been worked out yet must not pass for false.
    fn wait_at_gates(&mut self) {
        for Draft { rule, .. } in &mut self.rules {
            for literal in std::mem::take(&mut rule.body) {
                if let Literal::Absent(negated) = &literal
                    && let Some((gates, width)) = self.gates.get(&negated.relation)
                {
                    rule.body.extend(
                        gates
                            .iter()
                            .map(|gate| Literal::Holds(atom(gate.clone(), negated.args[..*width].to_vec()))),
                    );
                }
                rule.body.push(literal);
            }
        }
    }

    fn drop_dead_columns(&mut self) {
        let mut live: FxHashSet<(Name, usize)> = FxHashSet::default();
        loop {
            let before = live.len();
            for Draft { rule, .. } in self.rules.iter().rev() {
                let Some(Literal::Holds(source)) = rule.body.first() else { continue };
                let (head, is_carrier) = (&rule.head.relation, self.carriers.contains(&rule.head.relation));
                let kept = rule
                    .head
                    .args
                    .iter()
                    .enumerate()
                    .filter(|(column, _)| !is_carrier || live.contains(&(head.clone(), *column)));
                let needed: FxHashSet<&Term> = kept
                    .map(|(_, term)| term)
                    .chain(rule.body[1..].iter().flat_map(Literal::terms))
                    .collect();
                live.extend(
                    source
                        .args
                        .iter()
                        .positions(|term| needed.contains(term))
                        .map(|column| (source.relation.clone(), column)),
                );
            }
            if live.len() == before {
                break;
            }
        }
        for Draft { rule, .. } in &mut self.rules {
            let source = rule
                .body
                .first_mut()
                .and_then(|first| if let Literal::Holds(atom) = first { Some(atom) } else { None });
            for atom in source
                .into_iter()
                .chain([&mut rule.head])
                .filter(|atom| self.carriers.contains(&atom.relation))
            {
                let mut columns = 0..;
                atom.args.retain(|_| {
                    columns.next().is_some_and(|column| live.contains(&(atom.relation.clone(), column)))
                });
            }
            blank_singletons(rule);
        }
    }
}

fn blank_singletons(rule: &mut Rule<Constant>) {
    let counts = rule.body.iter().flat_map(Literal::terms).chain(&rule.head.args).cloned().counts();
    for literal in &mut rule.body {
        if let Literal::Holds(atom) = literal {
            atom.args
                .iter_mut()
                .filter(|term| matches!(term, Term::Var(_)) && counts[&**term] == 1)
                .for_each(|term| *term = Term::Any);
        }
    }
}
