//! Runs a stratum's steps from one fact, or one match of a join, up to the next joins and heads.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::trie::{NodeId, Operand, Pattern, Step};
use super::{Narrow, Packed, Relation, Stratum, Wide, Word};

pub type Row<V> = SmallVec<[V; 6]>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Fact<V> {
    pub relation: Relation,
    pub row: Row<V>,
}

impl<V: Word> Fact<V> {
    pub fn pack(self) -> Narrow<V> {
        Packed::new(self.relation.index(), self.row.into_iter())
    }

    pub fn unpack(packed: &Narrow<V>) -> Self {
        Self { relation: Relation::of(packed), row: packed.values().into() }
    }
}

impl Relation {
    /// That of a [packed](Fact::pack) fact.
    pub fn of<V: Default>(packed: &Narrow<V>) -> Self {
        Self(packed.tag() as u32)
    }
}

/// A key of some index, and what is stored under it on one side of a join.
pub type Keyed<V> = (Narrow<V>, Wide<V>);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Consequence<V: Word> {
    /// A derivation of a fact, which may not be the first.
    Derived(Fact<V>),
    /// A rule that has come as far as a join.
    Waiting(Keyed<V>),
}

/// Adds to its last argument each answer of the numbered function. It must be deterministic.
pub type Functions<V> = Box<dyn FnMut(usize, &[V], &mut Vec<Row<V>>)>;

/// The registers and external functions that steps run with.
pub struct Machine<V> {
    functions: Functions<V>,
    /// A frame for each eager rule in progress.
    registers: Vec<V>,
    answers: Vec<Row<V>>,
}

type Out<V> = Vec<Consequence<V>>;

impl<V: Word> Stratum<V> {
    /// The entries of a distinct fact in the indexes that rules wait on.
    pub fn entries<'a>(&'a self, fact: &'a Fact<V>) -> impl Iterator<Item = Keyed<V>> + 'a {
        self.uses[fact.relation.index()].indexes.iter().map(move |&id| {
            let (index, value) = (&self.indexes[id], |&column: &usize| fact.row[column]);
            (Packed::new(id, index.key.iter().map(value)), Packed::new(0, index.rest.iter().map(value)))
        })
    }

    /// Whether the rule waits for a negated atom. It then goes on at once, and a match takes that back.
    pub fn is_negated(&self, (_, waiting): &Keyed<V>) -> bool {
        matches!(self.nodes[waiting.tag()].step, Step::Join { negated: true, .. })
    }
}

impl<V: Word> Machine<V> {
    pub fn new(functions: Functions<V>) -> Self {
        Self { functions, registers: Vec::new(), answers: Vec::new() }
    }

    /// Takes a fact that was fed to its stratum as one derivation of it.
    pub fn feed(&mut self, stratum: &Stratum<V>, fact: Fact<V>, out: &mut Out<V>) {
        self.derive(stratum, fact, 0, out);
    }

    /// Starts the rules whose first atom matches a distinct fact.
    pub fn scan(&mut self, stratum: &Stratum<V>, fact: &Fact<V>, out: &mut Out<V>) {
        self.start(stratum, &stratum.uses[fact.relation.index()].scans, &fact.row, 0, out);
    }

    /// Continues a waiting rule with an entry under its key, or with none if it is negated.
    pub fn resume(
        &mut self,
        stratum: &Stratum<V>,
        (key, waiting): (&Narrow<V>, &Wide<V>),
        entry: Option<&Wide<V>>,
        out: &mut Out<V>,
    ) {
        let node = &stratum.nodes[waiting.tag()];
        let Step::Join { key: operands, rest, .. } = &node.step else { unreachable!("only joins wait") };
        self.reserve(stratum.registers);
        for (operand, value) in operands.iter().zip(key.values()) {
            if let Operand::Register(register) = operand {
                self.registers[*register] = *value;
            }
        }
        for (&register, value) in node.carried.iter().zip(waiting.values()) {
            self.registers[register] = *value;
        }
        if entry.is_none_or(|entry| self.matches(rest, entry.values(), 0)) {
            self.run(stratum, &node.next, 0, out);
        }
    }

    /// The first result of a function that has one answer.
    pub fn call(&mut self, function: usize, args: &[V]) -> V {
        (self.functions)(function, args, &mut self.answers);
        self.answers.pop().expect("the function has an answer").swap_remove(0)
    }

    fn reserve(&mut self, registers: usize) {
        if self.registers.len() < registers {
            self.registers.resize(registers, V::default());
        }
    }

    fn derive(&mut self, stratum: &Stratum<V>, fact: Fact<V>, frame: usize, out: &mut Out<V>) {
        self.start(stratum, &stratum.uses[fact.relation.index()].eager, &fact.row, frame, out);
        if !stratum.uses[fact.relation.index()].is_fleeting {
            out.push(Consequence::Derived(fact));
        }
    }

    fn start(&mut self, stratum: &Stratum<V>, scans: &[NodeId], row: &[V], frame: usize, out: &mut Out<V>) {
        for &scan in scans {
            let node = &stratum.nodes[scan];
            self.reserve(frame + stratum.registers);
            if matches!(&node.step, Step::Scan(columns) if self.matches(columns, row, frame)) {
                self.run(stratum, &node.next, frame, out);
            }
        }
    }

    fn run(&mut self, stratum: &Stratum<V>, nodes: &[NodeId], frame: usize, out: &mut Out<V>) {
        for &id in nodes {
            let node = &stratum.nodes[id];
            match &node.step {
                Step::Scan(_) => unreachable!("a scan is a rule's first step"),
                Step::Join { index, key, .. } => {
                    let carried = node.carried.iter().map(|register| self.registers[frame + register]);
                    out.push(Consequence::Waiting((
                        Packed::new(*index, self.values(key, frame)),
                        Packed::new(id, carried),
                    )));
                }
                Step::Same(operand, pattern) => {
                    let value = self.value(operand, frame);
                    if self.matches(std::slice::from_ref(pattern), &[value], frame) {
                        self.run(stratum, &node.next, frame, out);
                    }
                }
                Step::Differ(left, right) => {
                    if self.value(left, frame) != self.value(right, frame) {
                        self.run(stratum, &node.next, frame, out);
                    }
                }
                Step::Call { function, args, results } => {
                    let args: Row<V> = self.values(args, frame).collect();
                    let earlier = self.answers.len();
                    (self.functions)(*function, &args, &mut self.answers);
                    while self.answers.len() > earlier
                        && let Some(answer) = self.answers.pop()
                    {
                        if self.matches(results, &answer, frame) {
                            self.run(stratum, &node.next, frame, out);
                        }
                    }
                }
                Step::Derive(relation, row) => {
                    let fact = Fact { relation: *relation, row: self.values(row, frame).collect() };
                    self.derive(stratum, fact, frame + stratum.registers, out);
                }
            }
        }
    }

    fn value(&self, operand: &Operand<V>, frame: usize) -> V {
        match operand {
            Operand::Register(register) => self.registers[frame + register],
            Operand::Const(value) => *value,
        }
    }

    fn values<'a>(
        &'a self,
        operands: &'a [Operand<V>],
        frame: usize,
    ) -> impl ExactSizeIterator<Item = V> + 'a {
        operands.iter().map(move |operand| self.value(operand, frame))
    }

    fn matches(&mut self, patterns: &[Pattern<V>], values: &[V], frame: usize) -> bool {
        patterns.iter().zip(values).all(|(pattern, value)| match pattern {
            Pattern::Bind(register) => {
                self.registers[frame + register] = *value;
                true
            }
            Pattern::Equal(operand) => self.value(operand, frame) == *value,
            Pattern::Skip => true,
        })
    }
}
