//! One stratum's rules as a forest of steps, in which rules that start alike share their first steps.
//!
//! A rule's variables are numbered in the order in which it binds them, and each is a register. So two rules
//! that differ only in their names have equal steps.

use framelog_core::Name;
use indexmap::IndexSet;
use itertools::Itertools;

use super::plan::{Schemas, relation_of};
use super::{Atom, Literal, PlanError, Relation, Rule, Storage, Term};

pub(super) type Register = usize;
pub(super) type NodeId = usize;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Operand<V> {
    Register(Register),
    Const(V),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Pattern<V> {
    Bind(Register),
    Equal(Operand<V>),
    Skip,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step<V> {
    /// Matches the fact that has just arrived.
    Scan(Vec<Pattern<V>>),
    /// Waits for the facts under `key` in an index, and matches their other columns.
    Join {
        index: usize,
        key: Vec<Operand<V>>,
        rest: Vec<Pattern<V>>,
        negated: bool,
    },
    Same(Operand<V>, Pattern<V>),
    Differ(Operand<V>, Operand<V>),
    Call {
        function: usize,
        args: Vec<Operand<V>>,
        results: Vec<Pattern<V>>,
    },
    Derive(Relation, Vec<Operand<V>>),
}

#[derive(Debug)]
pub(super) struct Node<V> {
    pub step: Step<V>,
    pub next: Vec<NodeId>,
    /// For a join, the registers that later steps read and that its key does not hold.
    pub carried: Vec<Register>,
}

/// What a stratum does with the facts of one relation.
#[derive(Clone, Debug, Default)]
pub(super) struct Uses {
    /// Rules that run on each derivation at once, which saves them a round: any that starts with a bag, and any
    /// without joins between two sets.
    pub eager: Vec<NodeId>,
    /// The other rules that start with the relation.
    pub scans: Vec<NodeId>,
    pub indexes: Vec<usize>,
    /// Whether its eager rules are all that needs it.
    pub is_fleeting: bool,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Index {
    relation: Relation,
    pub key: Vec<usize>,
    pub rest: Vec<usize>,
}

/// Rules that are evaluated together, to their least fixpoint.
#[derive(Debug)]
pub struct Stratum<V> {
    pub(super) nodes: Vec<Node<V>>,
    pub(super) indexes: IndexSet<Index>,
    /// By relation.
    pub(super) uses: Vec<Uses>,
    pub(super) registers: usize,
}

impl<V> Stratum<V> {
    /// Whether a distinct fact of the relation has any consequence here.
    pub fn reads(&self, relation: Relation) -> bool {
        let uses = &self.uses[relation.index()];
        !uses.scans.is_empty() || !uses.indexes.is_empty()
    }
}

pub(super) struct Builder<'a, V> {
    level: usize,
    schemas: &'a Schemas,
    functions: &'a [&'a str],
    stratum: Stratum<V>,
    /// By relation, the heads of its eager rules. This graph is kept acyclic.
    eager_heads: Vec<Vec<Relation>>,
}

impl<'a, V: Clone + Eq> Builder<'a, V> {
    pub(super) fn new(level: usize, schemas: &'a Schemas, functions: &'a [&'a str]) -> Self {
        let uses = vec![Uses::default(); schemas.len()];
        let stratum = Stratum { nodes: Vec::new(), indexes: IndexSet::new(), uses, registers: 0 };
        Self { level, schemas, functions, stratum, eager_heads: vec![Vec::new(); schemas.len()] }
    }

    pub(super) fn add(&mut self, rule: &Rule<V>) -> Result<(), PlanError> {
        let (source, steps) = self.steps(rule)?;
        let head = relation_of(self.schemas, &rule.head.relation);
        let [from, to] = [source, head].map(|relation| &self.schemas[relation.index()]);
        let joins = steps.iter().any(|step| matches!(step, Step::Join { .. }));
        let eager = from.stratum == Some(self.level)
            && (from.storage.is_bag()
                || (!joins && from.storage == Storage::Set && to.storage == Storage::Set))
            && (joins || !self.leads_eagerly(head, source));
        if eager && !joins {
            self.eager_heads[source.index()].push(head);
        }
        let Stratum { nodes, uses, .. } = &mut self.stratum;
        let roots = if eager { &mut uses[source.index()].eager } else { &mut uses[source.index()].scans };
        let mut parent: Option<NodeId> = None;
        for step in steps {
            let siblings = parent.map_or(&*roots, |parent| &nodes[parent].next);
            let shared = siblings.iter().copied().find(|&sibling| nodes[sibling].step == step);
            parent = Some(shared.unwrap_or_else(|| {
                let id = nodes.len();
                nodes.push(Node { step, next: Vec::new(), carried: Vec::new() });
                parent.map_or(&mut *roots, |parent| &mut nodes[parent].next).push(id);
                id
            }));
        }
        Ok(())
    }

    fn leads_eagerly(&self, from: Relation, to: Relation) -> bool {
        let mut reached = IndexSet::from([from]);
        let mut next = 0;
        while let Some(relation) = reached.get_index(next) {
            reached.extend(&self.eager_heads[relation.index()]);
            next += 1;
        }
        reached.contains(&to)
    }

    /// The relation that starts the rule, and its steps: in body order, but each after what binds its inputs.
    fn steps(&mut self, rule: &Rule<V>) -> Result<(Relation, Vec<Step<V>>), PlanError> {
        let mut scope = RuleVariables::default();
        let mut pending = rule.body.iter().collect_vec();
        let first = pending.iter().position(|literal| matches!(literal, Literal::Holds(_)));
        let (source, columns) = match first.and_then(|first| pending.remove(first).atom()) {
            Some(atom) => (relation_of(self.schemas, &atom.relation), scope.patterns(&atom.args)),
            None => (Relation::UNIT, Vec::new()),
        };
        let mut steps = vec![Step::Scan(columns)];
        let mut position = 0;
        while let Some(literal) = pending.get(position) {
            position += 1;
            if let Some(step) = self.step(literal, &mut scope)? {
                steps.push(step);
                pending.remove(std::mem::take(&mut position) - 1);
            }
        }
        let needed = pending.iter().flat_map(|literal| literal.terms()).chain(&rule.head.args);
        if let Some(unbound) = needed.into_iter().find(|term| scope.operand(term).is_none()) {
            let variable = unbound.var().cloned().unwrap_or_else(|| "_".into());
            return Err(PlanError::Unbound { head: rule.head.relation.clone(), variable });
        }
        let row = scope.operands(&rule.head.args).expect("the head is bound");
        steps.push(Step::Derive(relation_of(self.schemas, &rule.head.relation), row));
        self.stratum.registers = self.stratum.registers.max(scope.bound.len());
        Ok((source, steps))
    }

    /// `None` if the literal needs a variable that is not bound yet.
    fn step(
        &mut self,
        literal: &Literal<V>,
        scope: &mut RuleVariables,
    ) -> Result<Option<Step<V>>, PlanError> {
        Ok(match literal {
            Literal::Holds(atom) => Some(self.join(atom, false, scope)),
            Literal::Absent(atom) => scope.operands(&atom.args).map(|_| self.join(atom, true, scope)),
            Literal::Same(left, right) => [(left, right), (right, left)]
                .into_iter()
                .find_map(|(known, other)| Some(Step::Same(scope.operand(known)?, scope.pattern(other)))),
            Literal::Differ(left, right) => {
                scope.operand(left).zip(scope.operand(right)).map(|(left, right)| Step::Differ(left, right))
            }
            Literal::Call { results, function, args } => {
                let position = self.functions.iter().position(|&name| name == &**function);
                let function = position.ok_or_else(|| PlanError::UnknownFunction(function.clone()))?;
                scope.operands(args).map(|args| Step::Call {
                    function,
                    args,
                    results: scope.patterns(results),
                })
            }
        })
    }

    fn join(&mut self, atom: &Atom<V>, negated: bool, scope: &mut RuleVariables) -> Step<V> {
        let relation = relation_of(self.schemas, &atom.relation);
        let (key_columns, rest_columns): (Vec<usize>, Vec<usize>) =
            (0..atom.args.len()).partition(|&column| scope.operand(&atom.args[column]).is_some());
        let key = key_columns.iter().filter_map(|&column| scope.operand(&atom.args[column])).collect();
        let rest = rest_columns.iter().map(|&column| scope.pattern(&atom.args[column])).collect();
        let (index, new) =
            self.stratum.indexes.insert_full(Index { relation, key: key_columns, rest: rest_columns });
        if new {
            self.stratum.uses[relation.index()].indexes.push(index);
        }
        Step::Join { index, key, rest, negated }
    }

    /// Works out what each join must remember. A node's successors have higher numbers.
    pub(super) fn finish(mut self) -> Stratum<V> {
        let nodes = &mut self.stratum.nodes;
        let mut live: Vec<Vec<Register>> = vec![Vec::new(); nodes.len()];
        for (id, node) in nodes.iter_mut().enumerate().rev() {
            let (operands, patterns) = node.step.parts();
            let compared = patterns.iter().filter_map(|pattern| match pattern {
                Pattern::Equal(operand) => Some(operand),
                Pattern::Bind(_) | Pattern::Skip => None,
            });
            let read = operands.iter().copied().chain(compared).filter_map(|operand| match operand {
                Operand::Register(register) => Some(*register),
                Operand::Const(_) => None,
            });
            let later = node.next.iter().flat_map(|&next| &live[next]).copied();
            let needed = read.chain(later).filter(|&register| !patterns.contains(&Pattern::Bind(register)));
            live[id] = needed.sorted().dedup().collect();
            let outside_key = |&register: &Register| !operands.contains(&&Operand::Register(register));
            node.carried = live[id].iter().copied().filter(outside_key).collect();
        }
        for (uses, schema) in self.stratum.uses.iter_mut().zip(self.schemas.values()) {
            uses.is_fleeting =
                uses.scans.is_empty() && uses.indexes.is_empty() && !schema.outlives(self.level);
        }
        self.stratum
    }
}

impl<V> Step<V> {
    /// What the step reads, and what it then matches.
    fn parts(&self) -> (Vec<&Operand<V>>, &[Pattern<V>]) {
        match self {
            Step::Scan(columns) => (Vec::new(), columns),
            Step::Join { key: operands, rest: patterns, .. }
            | Step::Call { args: operands, results: patterns, .. } => (operands.iter().collect(), patterns),
            Step::Same(operand, pattern) => (vec![operand], std::slice::from_ref(pattern)),
            Step::Differ(left, right) => (vec![left, right], &[]),
            Step::Derive(_, row) => (row.iter().collect(), &[]),
        }
    }
}

/// The variables of one rule.
#[derive(Default)]
struct RuleVariables {
    /// By register.
    bound: IndexSet<Name>,
}

impl RuleVariables {
    fn operand<V: Clone>(&self, term: &Term<V>) -> Option<Operand<V>> {
        match term {
            Term::Var(name) => self.bound.get_index_of(name).map(Operand::Register),
            Term::Const(value) => Some(Operand::Const(value.clone())),
            Term::Any => None,
        }
    }

    fn operands<V: Clone>(&self, terms: &[Term<V>]) -> Option<Vec<Operand<V>>> {
        terms.iter().map(|term| self.operand(term)).collect()
    }

    fn pattern<V: Clone>(&mut self, term: &Term<V>) -> Pattern<V> {
        match (self.operand(term), term.var()) {
            (Some(operand), _) => Pattern::Equal(operand),
            (None, Some(name)) => Pattern::Bind(self.bound.insert_full(name.clone()).0),
            (None, _) => Pattern::Skip,
        }
    }

    fn patterns<V: Clone>(&mut self, terms: &[Term<V>]) -> Vec<Pattern<V>> {
        terms.iter().map(|term| self.pattern(term)).collect()
    }
}
