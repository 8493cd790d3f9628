//! Values with unknown parts, and the variables that hold them.

use std::rc::Rc;

use framelog_core::{self as core, Sort, Var};

use super::memory::Heap;
use super::places::{Cell, Cells, Place};
use super::term::Term;

/// An element that a set or multiset holds, once, if a condition is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Element {
    pub(super) value: Term,
    pub(super) present: Term,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Loc(Place),
    Int(Term),
    Bool(Term),
    Locs(Cells),
    Set(Rc<[Element]>),
    Multiset(Rc<[Element]>),
    /// A location in it is the number of its cell.
    Seq(core::Element, Rc<[Term]>),
}

impl Value {
    pub(super) fn default_of(sort: Sort) -> Self {
        match sort {
            Sort::Loc => Value::Loc(Place::Cell(Cell::NIL)),
            Sort::Int => Value::Int(Term::ZERO),
            Sort::Bool => Value::Bool(Term::FALSE),
            Sort::LOC_SET => Value::Locs(Cells::NONE),
            Sort::INT_SET | Sort::Multiset(_) | Sort::Seq(_) => Value::integers(sort, []),
        }
    }

    /// The set, multiset or sequence of these integers.
    pub(super) fn integers(sort: Sort, values: impl IntoIterator<Item = Term>) -> Self {
        let element = |value| Element { value, present: Term::TRUE };
        match sort {
            Sort::INT_SET => Value::Set(values.into_iter().map(element).collect()),
            Sort::Seq(of) => Value::Seq(of, values.into_iter().collect()),
            _ => Value::Multiset(values.into_iter().map(element).collect()),
        }
    }

    pub(super) fn term(&self) -> Term {
        match self {
            Value::Int(term) | Value::Bool(term) => *term,
            _ => unreachable!("core expressions are well sorted"),
        }
    }

    pub(super) fn place(&self) -> Place {
        match self {
            Value::Loc(place) => *place,
            _ => unreachable!("core expressions are well sorted"),
        }
    }

    /// The terms that it is made of.
    pub(super) fn terms(&self) -> Vec<Term> {
        match self {
            Value::Loc(_) | Value::Locs(_) => Vec::new(),
            Value::Int(term) | Value::Bool(term) => vec![*term],
            Value::Set(all) | Value::Multiset(all) => all.iter().flat_map(|e| [e.value, e.present]).collect(),
            Value::Seq(_, all) => all.to_vec(),
        }
    }
}

/// What the expressions of one declaration are evaluated in.
#[derive(Clone)]
pub(super) struct Bindings {
    /// By [`VarId`](framelog_core::VarId). A variable without a value has its sort's default.
    pub(super) values: Vec<Option<Value>>,
    pub(super) heap: Rc<Heap>,
    pub(super) old: Rc<Heap>,
}

impl Bindings {
    pub(super) fn new(heap: &Rc<Heap>, params: &[Var], args: impl IntoIterator<Item = Value>) -> Self {
        let mut scope =
            Self { values: Vec::with_capacity(params.len() + 4), heap: heap.clone(), old: heap.clone() };
        params.iter().zip(args).for_each(|(param, arg)| scope.set(param, arg));
        scope
    }

    pub(super) fn get(&self, var: &Var) -> Value {
        self.values.get(var.id.0 as usize).cloned().flatten().unwrap_or_else(|| Value::default_of(var.sort))
    }

    pub(super) fn set(&mut self, var: &Var, value: Value) {
        let index = var.id.0 as usize;
        if index >= self.values.len() {
            self.values.resize(index + 1, None);
        }
        self.values[index] = Some(value);
    }
}
