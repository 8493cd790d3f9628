//! Sequences as difference lists: each is the function that puts it in front of another.
//!
//! Concatenation is then composition, which is associative for free. An equation between sequences holds
//! in front of every tail, and is asserted at the tails that the last part of either side is put before.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::encode::{Encoder, Facet, SEQUENCE};
use crate::verify::smt::{FunctionId, NodeId, Operator, Sort};
use crate::verify::term::{Head, Term, TermSet};

/// Asserting an equation at one tail brings others; this is how often that is followed up.
const ROUNDS: usize = 3;
const INSTANCES: usize = 2_000;

const CONSTRUCTOR: &str = "sequence constructor";

#[derive(Default)]
pub(super) struct Sequences {
    /// For each sort of element.
    constructors: FxHashMap<Sort, Constructors>,
    /// What each sequence that is no concatenation has been put in front of.
    tails: FxHashMap<(Head, Option<Term>), IndexSet<NodeId, FxBuildHasher>>,
    prefixed: FxHashMap<(Term, NodeId), NodeId>,
}

#[derive(Clone, Copy)]
struct Constructors {
    end: NodeId,
    cons: FunctionId,
    first: FunctionId,
    rest: FunctionId,
}

impl Encoder<'_> {
    pub(super) fn equal_before_end(&mut self, equation: Term) -> NodeId {
        let element = self.terms.ty(self.terms.args(equation)[0]).element();
        let end = self.constructors(element.map_or(Sort::Int, |it| self.sort(it))).end;
        self.equal_before(equation, end)
    }

    pub(super) fn extend_sequence_equations(&mut self, comparisons: &TermSet) {
        let terms = self.terms;
        let equations =
            comparisons.iter().copied().filter(|&atom| terms.ty(terms.args(atom)[0]).is_sequence());
        let equations: Vec<Term> = equations.collect();
        let mut done = FxHashSet::default();
        for _ in 0..ROUNDS {
            let mut wanted = Vec::new();
            for &equation in &equations {
                wanted.extend(self.tails_for(equation).map(|tail| (equation, tail)));
            }
            for (equation, tail) in wanted {
                if done.len() < INSTANCES && done.insert((equation, tail)) {
                    let (holds, there) = (self.value(equation), self.equal_before(equation, tail));
                    let instance = self.implication(holds, there);
                    self.assert(instance, "equal sequences before a tail");
                }
            }
        }
    }

    /// The tails of the last part of either side.
    fn tails_for(&self, equation: Term) -> impl Iterator<Item = NodeId> {
        let last_parts =
            self.terms.args(equation).iter().filter_map(|side| self.terms.operands(Head::Union, side).last());
        last_parts.filter_map(|&part| self.sequences.tails.get(&self.function_of(part))).flatten().copied()
    }

    /// Applications of one relation in one heap share their tails, as their arguments may be equal.
    fn function_of(&self, sequence: Term) -> (Head, Option<Term>) {
        (self.terms.head(sequence), self.terms.applied(sequence).map(|_| self.terms.args(sequence)[0]))
    }

    fn equal_before(&mut self, equation: Term, tail: NodeId) -> NodeId {
        let sides = [0, 1].map(|side| self.prefix(self.terms.args(equation)[side], tail));
        self.node(Operator::Eq, &sides)
    }

    fn prefix(&mut self, sequence: Term, tail: NodeId) -> NodeId {
        if let Some(&known) = self.sequences.prefixed.get(&(sequence, tail)) {
            return known;
        }
        let (head, args) = self.terms.parts(sequence);
        let whole = match head {
            Head::Union if self.terms.rank(sequence).size < 10_000 => {
                args.iter().rev().fold(tail, |tail, &part| self.prefix(part, tail))
            }
            Head::Single => self.cons(args[0], tail),
            Head::Ite => {
                let operands = [self.value(args[0]), self.prefix(args[1], tail), self.prefix(args[2], tail)];
                self.node(Operator::Ite, &operands)
            }
            _ => {
                let function = self.function_of(sequence);
                self.sequences.tails.entry(function).or_default().insert(tail);
                self.uninterpreted(sequence, Facet::Prefix, Some(tail))
            }
        };
        self.sequences.prefixed.insert((sequence, tail), whole);
        whole
    }

    fn cons(&mut self, element: Term, tail: NodeId) -> NodeId {
        let Constructors { end, cons, first, rest } = self.constructors(self.sort(self.terms.ty(element)));
        let element = self.value(element);
        let whole = self.node(Operator::Apply(cons), &[element, tail]);
        for (selector, part) in [(first, element), (rest, tail)] {
            let selected = self.node(Operator::Apply(selector), &[whole]);
            let gives_part = self.node(Operator::Eq, &[selected, part]);
            self.formulas.assert(gives_part, CONSTRUCTOR);
        }
        let is_empty = self.node(Operator::Eq, &[whole, end]);
        let is_not_empty = self.node(Operator::Not, &[is_empty]);
        self.formulas.assert(is_not_empty, CONSTRUCTOR);
        whole
    }

    fn constructors(&mut self, element: Sort) -> Constructors {
        let formulas = &mut self.formulas;
        *self.sequences.constructors.entry(element).or_insert_with(|| {
            let end = formulas.declare("end".to_owned(), Vec::new(), SEQUENCE);
            Constructors {
                end: formulas.node(Operator::Apply(end), &[]),
                cons: formulas.declare("cons".to_owned(), vec![element, SEQUENCE], SEQUENCE),
                first: formulas.declare("first".to_owned(), vec![SEQUENCE], element),
                rest: formulas.declare("rest".to_owned(), vec![SEQUENCE], SEQUENCE),
            }
        })
    }
}
