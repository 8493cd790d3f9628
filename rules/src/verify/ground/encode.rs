//! Terms as formulas of uninterpreted functions and integers.
//!
//! A relation is one function for each heap. A set is its membership predicate and a multiset its count, and
//! what is said of all elements is asserted at each element that the query asks about.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::instances::Selection;
use super::prefixes::Sequences;
use crate::interrupt;
use crate::verify::kernel::{Assertions, Rule};
use crate::verify::smt::{Formulas, FunctionId, Instance, NodeId, Operator, Schema, Sort};
use crate::verify::term::{Head, Term, Terms, Ty};

/// About how many instances of comparisons a query may have.
const INSTANCES: usize = 12_000;

const LOCATION: Sort = Sort::Opaque(0);
pub(super) const SEQUENCE: Sort = Sort::Opaque(1);
/// What stands for a collection where it is an argument.
const NAME: Sort = Sort::Opaque(2);

type Nodes = SmallVec<[NodeId; 4]>;

/// One of the functions that stand for a term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Facet {
    Value,
    /// Takes an element too.
    Content,
    /// Takes a sequence too, and puts its own in front.
    Prefix,
    Length,
    /// Takes an index too.
    Element,
}

pub(super) struct Encoder<'a> {
    pub(super) terms: &'a Terms,
    selection: &'a Selection,
    pub(super) formulas: Formulas,
    pub(super) sequences: Sequences,
    /// By head and heap, or by the whole term if that is a constant to the solver.
    functions: FxHashMap<(Head, Option<Term>, Facet), FunctionId>,
    values: FxHashMap<Term, NodeId>,
    contents: FxHashMap<(Term, NodeId), NodeId>,
    /// The shifted address that a node stands for.
    pub(super) shifts: FxHashMap<NodeId, Term>,
}

impl<'a> Encoder<'a> {
    pub(super) fn new(terms: &'a Terms, selection: &'a Selection) -> Self {
        let (formulas, sequences, functions, values, contents, shifts) = Default::default();
        Self { terms, selection, formulas, sequences, functions, values, contents, shifts }
    }

    pub(super) fn finish(mut self) -> Formulas {
        let selection = self.selection;
        for (assertion, rule) in selection.assertions.iter() {
            let formula = self.value(assertion);
            self.assert(formula, rule.name());
        }
        // The elements nearest to the sequents come first.
        for &element in selection.elements.iter().take(INSTANCES / selection.comparisons.len().max(1) + 16) {
            let (ty, element) = (self.terms.ty(element), self.value(element));
            self.comparisons_at(ty, element)
                .into_iter()
                .for_each(|instance| self.assert(instance, Schema::AT_ELEMENT));
        }
        let mut instances = Vec::new();
        for &witness in &selection.witnesses {
            let atom = self.terms.args(witness)[0];
            if selection.settled.contains(atom) {
                continue;
            }
            let (holds, element) = (self.value(atom), self.value(witness));
            let there = self.at(atom, element);
            let assertion = self.implication(there, holds);
            if selection.elements.contains(&witness) {
                self.assert(assertion, Schema::WITNESS);
            } else {
                instances.push(Instance { element, assertion, unless: holds });
            }
        }
        if !instances.is_empty() {
            let placeholder = self.formulas.declare("element".to_owned(), Vec::new(), self.sort(Ty::Loc));
            let placeholder = self.node(Operator::Apply(placeholder), &[]);
            let all = self.comparisons_at(Ty::Loc, placeholder);
            let formula = self.node(Operator::And, &all);
            self.formulas.set_schema(Schema { formula, placeholder, instances });
        }
        self.extend_sequence_equations(&selection.comparisons);
        self.formulas
    }

    /// That each comparison of collections that is true holds at this element.
    fn comparisons_at(&mut self, ty: Ty, element: NodeId) -> Vec<NodeId> {
        let (terms, selection) = (self.terms, self.selection);
        let applies = |atom: &&Term| terms.ty(terms.args(**atom)[0]).element() == Some(ty);
        let instance = |&atom: &Term| {
            let (holds, there) = (self.value(atom), self.at(atom, element));
            self.implication(holds, there)
        };
        selection.comparisons.iter().filter(applies).map(instance).collect()
    }

    pub(super) fn conjunction(&mut self, formulas: &Assertions) -> NodeId {
        let operands: Nodes = formulas.iter().map(|(formula, _)| self.value(formula)).collect();
        self.node(Operator::And, &operands)
    }

    pub(super) fn node(&mut self, operator: Operator, args: &[NodeId]) -> NodeId {
        interrupt::poll();
        self.formulas.simplified(operator, args)
    }

    pub(super) fn assert(&mut self, formula: NodeId, reason: &'static str) {
        if formula != self.node(Operator::Bool(true), &[]) {
            self.formulas.assert(formula, reason);
        }
    }

    pub(super) fn implication(&mut self, premise: NodeId, conclusion: NodeId) -> NodeId {
        let negated = self.node(Operator::Not, &[premise]);
        self.node(Operator::Or, &[negated, conclusion])
    }

    /// Locations are integers only where there is arithmetic on them.
    pub(super) fn sort(&self, ty: Ty) -> Sort {
        match ty {
            Ty::Loc if !self.terms.has_shifts() => LOCATION,
            Ty::Int | Ty::Loc => Sort::Int,
            Ty::Bool => Sort::Bool,
            _ => NAME,
        }
    }

    pub(super) fn int(&mut self, value: impl Into<BigInt>) -> NodeId {
        self.node(Operator::Int(Box::new(value.into())), &[])
    }

    pub(super) fn value(&mut self, term: Term) -> NodeId {
        if let Some(&known) = self.values.get(&term) {
            return known;
        }
        let node = self.encode(term);
        self.values.insert(term, node);
        self.shifts.extend((self.terms.head(term) == Head::Shift).then_some((node, term)));
        if self.selection.settled.contains(term) {
            // Whoever merely has to prove a comparison need not see it at all.
            if self.selection.in_use.contains(&term) {
                self.assert(node, Rule::Datalog.name());
            }
            let truth = self.node(Operator::Bool(true), &[]);
            self.values.insert(term, truth);
            return truth;
        }
        node
    }

    fn encode(&mut self, term: Term) -> NodeId {
        let (terms, args) = (self.terms, self.terms.args(term));
        if terms.ty(term).element().is_some() {
            return self.constant(term, NAME);
        }
        let operator = match terms.head(term) {
            _ if self.selection.settled.contains(term) && !self.selection.in_use.contains(&term) => {
                return self.node(Operator::Bool(true), &[]);
            }
            Head::Eq if terms.ty(args[0]).is_sequence() => return self.equal_before_end(term),
            _ if terms.compares_collections(term) => return self.constant(term, Sort::Bool),
            Head::True => Operator::Bool(true),
            Head::False => Operator::Bool(false),
            Head::Numeral(_) => Operator::Int(Box::new(terms.numeral(term).cloned().unwrap_or_default())),
            head if let Some(operator) = operator(head) => operator,
            Head::Read(field) if let Some(range) = terms.field_range(field) => {
                let value = self.uninterpreted(term, Facet::Value, None);
                let [least, greatest] = range.clone().map(|bound| self.int(bound));
                for sides in [[least, value], [value, greatest]] {
                    let bound = self.node(Operator::Le, &sides);
                    self.assert(bound, "a field is within its range");
                }
                return value;
            }
            Head::Member => {
                let element = self.value(args[0]);
                return self.member(element, args[1]);
            }
            Head::Length => return self.uninterpreted(args[0], Facet::Length, None),
            Head::Index => {
                let index = self.value(args[1]);
                return self.uninterpreted(args[0], Facet::Element, Some(index));
            }
            Head::At => {
                let element = self.value(args[1]);
                return self.at(args[0], element);
            }
            _ => return self.uninterpreted(term, Facet::Value, None),
        };
        let operands: Nodes = args.iter().map(|&arg| self.value(arg)).collect();
        self.node(operator, &operands)
    }

    fn constant(&mut self, term: Term, sort: Sort) -> NodeId {
        let function = self.function((self.terms.head(term), Some(term), Facet::Value), Vec::new(), sort);
        self.node(Operator::Apply(function), &[])
    }

    fn function(&mut self, key: (Head, Option<Term>, Facet), domain: Vec<Sort>, range: Sort) -> FunctionId {
        *self
            .functions
            .entry(key)
            .or_insert_with(|| self.formulas.declare(self.terms.label(key.0), domain, range))
    }

    /// A facet of an application, read, symbol or constant. `extra` is the facet's own argument.
    pub(super) fn uninterpreted(&mut self, term: Term, facet: Facet, extra: Option<NodeId>) -> NodeId {
        let (terms, head, ty) = (self.terms, self.terms.head(term), self.terms.ty(term));
        let (owner, args) = match (head, terms.args(term)) {
            (Head::Apply(_) | Head::Earlier(_) | Head::Read(_), [heap, args @ ..]) => (Some(*heap), args),
            (Head::Symbol(_), args) => (None, args),
            _ => (Some(term), &[][..]),
        };
        let mut domain: Vec<Sort> = args.iter().map(|&arg| self.sort(terms.ty(arg))).collect();
        let (own, range) = match facet {
            Facet::Value => (None, self.sort(ty)),
            Facet::Content => {
                (ty.element().map(|it| self.sort(it)), if counts(ty) { Sort::Int } else { Sort::Bool })
            }
            Facet::Prefix => (Some(SEQUENCE), SEQUENCE),
            Facet::Length => (None, Sort::Int),
            Facet::Element => (Some(Sort::Int), ty.element().map_or(NAME, |it| self.sort(it))),
        };
        domain.extend(own);
        let operands: Nodes = args.iter().map(|&arg| self.value(arg)).chain(extra).collect();
        let function = self.function((head, owner, facet), domain, range);
        self.node(Operator::Apply(function), &operands)
    }

    fn member(&mut self, element: NodeId, collection: Term) -> NodeId {
        let content = self.content(collection, element);
        if !counts(self.terms.ty(collection)) {
            return content;
        }
        let zero = self.int(0);
        self.node(Operator::Lt, &[zero, content])
    }

    /// A comparison of two collections, at one element.
    fn at(&mut self, atom: Term, element: NodeId) -> NodeId {
        let (head, args) = self.terms.parts(atom);
        let [a, b] = [args[0], args[1]].map(|collection| match head {
            Head::Disjoint => self.member(element, collection),
            _ => self.content(collection, element),
        });
        let [first, second] = match head {
            Head::Eq => return self.node(Operator::Eq, &[a, b]),
            Head::Subset if counts(self.terms.ty(args[0])) => return self.node(Operator::Le, &[a, b]),
            Head::Subset => [self.node(Operator::Not, &[a]), b],
            _ => [a, b].map(|member| self.node(Operator::Not, &[member])),
        };
        self.node(Operator::Or, &[first, second])
    }

    /// Whether an element is in a set, or how often it is in a multiset or sequence.
    fn content(&mut self, collection: Term, element: NodeId) -> NodeId {
        if let Some(&known) = self.contents.get(&(collection, element)) {
            return known;
        }
        let (head, args) = self.terms.parts(collection);
        let counts = counts(self.terms.ty(collection));
        let content = match head {
            Head::Single => {
                let only = self.value(args[0]);
                let same = self.node(Operator::Eq, &[only, element]);
                if counts {
                    let (one, zero) = (self.int(1), self.int(0));
                    self.node(Operator::Ite, &[same, one, zero])
                } else {
                    same
                }
            }
            Head::Ite => {
                let operands =
                    [self.value(args[0]), self.content(args[1], element), self.content(args[2], element)];
                self.node(Operator::Ite, &operands)
            }
            Head::BigUnion if let Some(range) = self.terms.range(collection) => {
                self.in_range(&range, element)
            }
            Head::Union | Head::Difference | Head::Intersection | Head::Complement => {
                let operands: Nodes = args.iter().map(|&operand| self.content(operand, element)).collect();
                if counts { self.count_of(head, &operands) } else { self.membership_of(head, &operands) }
            }
            _ => {
                let content = self.uninterpreted(collection, Facet::Content, Some(element));
                if counts {
                    let zero = self.int(0);
                    let natural = self.node(Operator::Le, &[zero, content]);
                    self.assert(natural, "a count is not negative");
                }
                content
            }
        };
        self.contents.insert((collection, element), content);
        content
    }

    fn membership_of(&mut self, head: Head, operands: &[NodeId]) -> NodeId {
        match head {
            Head::Union => self.node(Operator::Or, operands),
            Head::Intersection => self.node(Operator::And, operands),
            Head::Complement => self.node(Operator::Not, operands),
            _ => {
                let spared = self.node(Operator::Not, &operands[1..]);
                self.node(Operator::And, &[operands[0], spared])
            }
        }
    }

    fn count_of(&mut self, head: Head, operands: &[NodeId]) -> NodeId {
        let zero = self.int(0);
        match (head, operands) {
            (Head::Union, []) => zero,
            (Head::Union, _) => self.node(Operator::Add, operands),
            _ => {
                let (is_less, rest) = (self.node(Operator::Le, operands), self.node(Operator::Sub, operands));
                let [then, otherwise] =
                    if head == Head::Difference { [zero, rest] } else { [operands[0], operands[1]] };
                self.node(Operator::Ite, &[is_less, then, otherwise])
            }
        }
    }
}

pub(super) fn operator(head: Head) -> Option<Operator> {
    Some(match head {
        Head::Not => Operator::Not,
        Head::And => Operator::And,
        Head::Or => Operator::Or,
        Head::Ite => Operator::Ite,
        Head::Eq | Head::Identical => Operator::Eq,
        Head::Le => Operator::Le,
        Head::Add | Head::Shift => Operator::Add,
        Head::Sub | Head::Distance => Operator::Sub,
        Head::Mul => Operator::Mul,
        Head::Div => Operator::Div,
        Head::Mod => Operator::Mod,
        _ => return None,
    })
}

fn counts(ty: Ty) -> bool {
    !ty.is_set()
}
