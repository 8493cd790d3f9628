//! Terms without `let`s, shared so that equal terms are one.

use framelog_core::intern::Interner;
use framelog_core::{Name, Op, Sort};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::shapes::ShapeId;
use super::units::UnitId;
use crate::reference::{Value, operate};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct T(u32);
framelog_core::impl_id!(T);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Const(Value),
    /// An input of the unit or shape that the term is part of.
    Param(usize),
    /// A quantified variable, or an output.
    Bound(usize, Name),
    Read(Name),
    Symbol(Name),
    Op(Op),
    If,
    /// The second argument, provided that the recursion of the first ends.
    After,
    External(usize),
    /// A unit's inputs, and then its outputs.
    Call(UnitId),

    // The rest are gone by the time that rules are written.
    /// Of a recursive definition. The others are written out.
    Apply(Name),
    Exists(Vec<T>),
    /// The union of some `Part`s.
    Sp,
    /// A `Cell` or `Reach`, for the values of some variables that meet the conditions which follow it.
    Part(Vec<T>),
    Cell,
    /// A shape's support at some arguments.
    Reach(ShapeId),
    /// The last argument is in a shape's support at the others.
    Within(ShapeId),
    /// Two `Sp`s have a location in common.
    Meets,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub head: Head,
    pub args: Vec<T>,
    pub sort: Sort,
}

#[derive(Default)]
struct Traits {
    free: Vec<T>,
    lazy: bool,
}

#[derive(Default)]
pub(super) struct Terms {
    nodes: Interner<T, Node>,
    traits: Vec<Traits>,
    negations: FxHashMap<T, T>,
}

/// Whether the result can be vastly larger than the heap.
pub(super) fn may_overflow(op: Op, sort: Sort) -> bool {
    op == Op::Mul || (op == Op::Union && matches!(sort, Sort::Seq(_) | Sort::Multiset(_)))
}

impl std::ops::Index<T> for Terms {
    type Output = Node;

    fn index(&self, term: T) -> &Node {
        &self.nodes[term]
    }
}

impl Terms {
    /// Simplifies, but never drops a call, which might not end.
    pub(super) fn make(&mut self, head: Head, args: Vec<T>, sort: Sort) -> T {
        match (&head, &args[..]) {
            (Head::Op(Op::Not), &[operand]) => self.not(operand),
            (Head::Op(op @ (Op::And | Op::Or)), _) => self.connective(*op, args),
            (Head::Op(Op::Eq), &[a, b]) if a == b && (!self.is_lazy(a) || self[a].head == Head::Sp) => {
                self.bool(true)
            }
            (Head::Op(Op::Eq), &[a, b]) if a > b => self.make(head, vec![b, a], sort),
            (Head::Op(op), _) => {
                let values: Option<Vec<Value>> = args.iter().map(|&arg| self.value(arg).cloned()).collect();
                match values.and_then(|values| operate(*op, sort, &values).ok()) {
                    Some(value) => self.constant(value),
                    None => self.intern(head, args, sort),
                }
            }
            (Head::If, &[condition, then, otherwise]) => match self.truth(condition) {
                Some(truth) => {
                    if truth {
                        then
                    } else {
                        otherwise
                    }
                }
                None => self.intern(head, args, sort),
            },
            (Head::Exists(vars), &[body]) => {
                let vars = vars.iter().copied().filter(|var| self.free(body).contains(var)).collect_vec();
                if vars.is_empty() { body } else { self.intern(Head::Exists(vars), args, sort) }
            }
            _ => self.intern(head, args, sort),
        }
    }

    fn intern(&mut self, head: Head, args: Vec<T>, sort: Sort) -> T {
        let term = self.nodes.intern(Node { head, args, sort });
        if self.nodes.len() > self.traits.len() {
            let Node { head, args, .. } = &self[term];
            let mut free =
                args.iter().flat_map(|&arg| self.free(arg)).copied().sorted().dedup().collect_vec();
            let lazy = match head {
                Head::Param(_) | Head::Bound(..) => {
                    free.push(term);
                    false
                }
                Head::Exists(vars) | Head::Part(vars) => {
                    free.retain(|var| !vars.contains(var));
                    true
                }
                Head::Op(op) => may_overflow(*op, sort),
                Head::Const(_) | Head::Read(_) | Head::Symbol(_) | Head::If | Head::Cell => false,
                _ => true,
            };
            let lazy = lazy || args.iter().any(|&arg| self.is_lazy(arg));
            self.traits.push(Traits { free, lazy });
        }
        term
    }

    pub(super) fn constant(&mut self, value: Value) -> T {
        let sort = value.sort();
        self.intern(Head::Const(value), Vec::new(), sort)
    }

    pub(super) fn bool(&mut self, truth: bool) -> T {
        self.constant(Value::Bool(truth))
    }

    pub(super) fn params(&mut self, sorts: impl IntoIterator<Item = Sort>) -> Vec<T> {
        sorts
            .into_iter()
            .enumerate()
            .map(|(index, sort)| self.intern(Head::Param(index), Vec::new(), sort))
            .collect()
    }

    /// A variable that no term has yet.
    pub(super) fn fresh(&mut self, name: Name, sort: Sort) -> T {
        self.intern(Head::Bound(self.nodes.len(), name), Vec::new(), sort)
    }

    /// An operator whose result is a truth value.
    pub(super) fn formula(&mut self, op: Op, operands: impl Into<Vec<T>>) -> T {
        self.make(Head::Op(op), operands.into(), Sort::Bool)
    }

    pub(super) fn ite(&mut self, condition: T, then: T, otherwise: T) -> T {
        self.make(Head::If, vec![condition, then, otherwise], self[then].sort)
    }

    /// `body` if `guard` holds, and otherwise false.
    pub(super) fn guarded(&mut self, guard: T, body: T) -> T {
        let never = self.bool(false);
        self.ite(guard, body, never)
    }

    pub(super) fn exists(&mut self, vars: Vec<T>, body: T) -> T {
        self.make(Head::Exists(vars), vec![body], Sort::Bool)
    }

    pub(super) fn not(&mut self, formula: T) -> T {
        match (&self[formula].head, &self[formula].args.clone()[..]) {
            (Head::Const(truth), _) => self.bool(!truth.as_bool()),
            (Head::Op(Op::Not), &[inner]) => inner,
            (Head::Op(Op::Lt), &[a, b]) => self.formula(Op::Le, [b, a]),
            (Head::Op(Op::Le), &[a, b]) => self.formula(Op::Lt, [b, a]),
            (Head::If, _) if let Some(&known) = self.negations.get(&formula) => known,
            (Head::If, &[condition, then, otherwise]) => {
                let (then, otherwise) = (self.not(then), self.not(otherwise));
                let negation = self.ite(condition, then, otherwise);
                self.negations.insert(formula, negation);
                negation
            }
            _ => self.intern(Head::Op(Op::Not), vec![formula], Sort::Bool),
        }
    }

    fn connective(&mut self, op: Op, operands: Vec<T>) -> T {
        let (unit, zero) = (self.bool(op == Op::And), self.bool(op != Op::And));
        let flat = operands.iter().flat_map(|operand| match &self[*operand] {
            Node { head: Head::Op(inner), args, .. } if *inner == op => &args[..],
            _ => std::slice::from_ref(operand),
        });
        let operands = flat.copied().filter(|&operand| operand != unit).unique().collect_vec();
        match operands[..] {
            [] => unit,
            [only] => only,
            _ if operands.contains(&zero) && !operands.iter().any(|&operand| self.is_lazy(operand)) => zero,
            _ => self.intern(Head::Op(op), operands, Sort::Bool),
        }
    }

    /// The operands of a conjunction (`Op::And`) or disjunction, through negations.
    pub(super) fn operands(&mut self, op: Op, formula: T) -> Vec<T> {
        let dual = if op == Op::And { Op::Or } else { Op::And };
        let Node { head, args, .. } = self[formula].clone();
        let parts = match head {
            Head::Const(truth) if truth.as_bool() == (op == Op::And) => Vec::new(),
            Head::Op(own) if own == op => args,
            Head::Op(Op::Not) if self[args[0]].head == Head::Op(dual) => {
                self[args[0]].args.clone().into_iter().map(|operand| self.not(operand)).collect()
            }
            _ => return vec![formula],
        };
        parts.into_iter().flat_map(|part| self.operands(op, part)).collect()
    }

    pub(super) fn value(&self, term: T) -> Option<&Value> {
        let Head::Const(value) = &self[term].head else { return None };
        Some(value)
    }

    pub(super) fn truth(&self, formula: T) -> Option<bool> {
        self.value(formula).map(Value::as_bool)
    }

    /// Its parameters and free variables, sorted.
    pub(super) fn free(&self, term: T) -> &[T] {
        &self.traits[term.0 as usize].free
    }

    pub(super) fn is_variable(&self, term: T) -> bool {
        matches!(self[term].head, Head::Bound(..))
    }

    /// Whether it may be worked out only where it is needed, because it calls something or can fail.
    pub(super) fn is_lazy(&self, term: T) -> bool {
        self.traits[term.0 as usize].lazy
    }

    /// Whether some subterm has such a head.
    pub(super) fn has(&self, term: T, wanted: impl Fn(&Head) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(next) = pending.pop() {
            if wanted(&self[next].head) {
                return true;
            }
            pending.extend(self[next].args.iter().filter(|&&arg| seen.insert(arg)));
        }
        false
    }

    pub(super) fn heads(&self) -> impl Iterator<Item = &Head> {
        self.nodes.nodes().map(|node| &node.head)
    }

    pub(super) fn with_args(&mut self, term: T, args: Vec<T>) -> T {
        let Node { head, sort, args: own } = &self[term];
        if *own == args { term } else { self.make(head.clone(), args, *sort) }
    }

    /// Replaces variables or parameters, all at once.
    pub(super) fn substitute(&mut self, term: T, from: &[T], to: &[T]) -> T {
        self.replace(term, from, &mut from.iter().copied().zip(to.iter().copied()).collect())
    }

    /// Replaces the parameters.
    pub(super) fn instantiate(&mut self, term: T, args: &[T]) -> T {
        let params = self.params(args.iter().map(|&arg| self[arg].sort).collect_vec());
        self.substitute(term, &params, args)
    }

    fn replace(&mut self, term: T, from: &[T], done: &mut FxHashMap<T, T>) -> T {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        if !self.free(term).iter().any(|var| from.contains(var)) {
            return term;
        }
        let args = self[term].args.clone().into_iter().map(|arg| self.replace(arg, from, done)).collect();
        let replaced = self.with_args(term, args);
        done.insert(term, replaced);
        replaced
    }
}
