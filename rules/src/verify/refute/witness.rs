//! All that a run chose, written down as plain values: enough for the reference semantics to do it again.

use framelog_core::{Kind, Name, Site, Sort, Var, VarId};
use itertools::Itertools;
use num_bigint::BigInt;
use num_traits::Zero;
use serde::{Deserialize, Serialize};

use super::memory::Memory;
use super::places::{Cell, Epoch, Part, Place, Places};
use super::run::Run;
use super::solve::Model;
use super::term::{Term, Terms};
use super::value::{Element, Value};

/// What a run takes from outside, besides what its memory holds.
#[derive(Default)]
pub(super) struct Inputs<'p> {
    pub(super) args: Vec<Value>,
    /// The arbitrary values that variables were given, in order.
    pub(super) locals: Vec<(&'p Var, Value)>,
    /// The number of loops and calls reached so far.
    pub(super) occasions: usize,
    pub(super) handovers: Vec<Summarised<'p>>,
}

/// A loop or call that was not executed, or the contents of new memory.
pub(super) struct Summarised<'p> {
    pub(super) occasion: usize,
    /// `None` within a callee.
    pub(super) site: Option<Site>,
    pub(super) epoch: Epoch,
    pub(super) values: Vec<(&'p Var, Value)>,
    pub(super) is_allocation: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Datum {
    /// An object, an offset and, for a resource, its kind.
    Loc(u32, i64, Option<Kind>),
    Int(BigInt),
    Bool(bool),
    Collection(Sort, Vec<Datum>),
}

/// Makes a heap this large, and writes these fields.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Contents {
    pub(super) size: u32,
    pub(super) fields: Vec<(Datum, Name, Datum)>,
}

/// The state in which a run goes on at the `occasion`th loop or call that it reaches.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Resumption {
    pub(super) occasion: usize,
    pub(super) site: Option<Site>,
    pub(super) vars: Vec<(VarId, Datum)>,
    pub(super) heap: Contents,
    pub(super) is_allocation: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Witness {
    pub(super) args: Vec<Datum>,
    pub(super) locals: Vec<(VarId, Datum)>,
    pub(super) symbols: Vec<(Name, Vec<Datum>, Datum)>,
    pub(super) heap: Contents,
    pub(super) resumptions: Vec<Resumption>,
}

struct WitnessBuilder<'r> {
    inputs: &'r Inputs<'r>,
    memory: &'r Memory<'r>,
    terms: &'r Terms,
    model: &'r Model,
    places: Places,
    /// A cell's position here is its number, so that cells are numbered as they are allocated.
    cells: Vec<Cell>,
}

impl Run<'_, '_> {
    /// `None` if the locations are too many.
    pub(super) fn witness(&self, model: &Model) -> Option<Witness> {
        let (inputs, memory) = (&self.inputs, &self.memory);
        let variables =
            inputs.locals.iter().chain(inputs.handovers.iter().flat_map(|handover| &handover.values));
        let values =
            (inputs.args.iter().chain(variables.map(|(_, value)| value)).chain(memory.revealed.values()))
                .chain(memory.symbols.iter().flat_map(|entry| entry.args.iter().chain([&entry.value])));
        let mut places = self.places.clone();
        for value in values {
            if let Value::Loc(place) = value {
                places.close(*place)?;
            }
        }
        let cells = places
            .cells()
            .iter()
            .filter(|&cell| places.part(cell).object == cell)
            .sorted_by_key(|&cell| places.birth(cell))
            .collect();
        Some(WitnessBuilder { inputs, memory, terms: &self.terms, model, places, cells }.witness())
    }
}

impl WitnessBuilder<'_> {
    fn witness(&self) -> Witness {
        let data = |values: &[Value]| values.iter().map(|value| self.datum(value)).collect();
        let vars =
            |vars: &[(&Var, Value)]| vars.iter().map(|(var, value)| (var.id, self.datum(value))).collect();
        let resumption = |&Summarised { occasion, site, epoch, ref values, is_allocation }| Resumption {
            is_allocation,
            occasion,
            site,
            vars: vars(values),
            heap: self.contents(epoch),
        };
        Witness {
            args: data(&self.inputs.args),
            locals: vars(&self.inputs.locals),
            symbols: self
                .memory
                .symbols
                .iter()
                .map(|it| (it.symbol.clone(), data(&it.args), self.datum(&it.value)))
                .collect(),
            heap: self.contents(Epoch::ENTRY),
            resumptions: self.inputs.handovers.iter().map(resumption).collect(),
        }
    }

    fn contents(&self, epoch: Epoch) -> Contents {
        let revealed = self.memory.revealed.iter().filter(|((since, ..), _)| *since == epoch);
        Contents {
            size: self.cells.partition_point(|&cell| self.places.birth(cell) <= epoch) as u32 - 1,
            fields: revealed
                .map(|(&(_, cell, field), value)| (self.location(cell), field.clone(), self.datum(value)))
                .collect(),
        }
    }

    fn location(&self, cell: Cell) -> Datum {
        let Part { object, offset, kind } = self.places.part(cell);
        let number = self.cells.iter().position(|&other| other == object).expect("every object has a number");
        Datum::Loc(number as u32, offset, kind)
    }

    fn integer(&self, term: Term) -> BigInt {
        let fixed = || self.terms.constant(term).cloned().or(term.truth().map(BigInt::from));
        self.model.get(&term).cloned().or_else(fixed).unwrap_or_default()
    }

    fn datum(&self, value: &Value) -> Datum {
        let int = |term| Datum::Int(self.integer(term));
        let present = |all: &[Element]| {
            all.iter().filter(|it| !self.integer(it.present).is_zero()).map(|it| int(it.value)).collect()
        };
        match value {
            Value::Loc(place) => match self.places.resolved(*place) {
                Place::Cell(cell) => self.location(cell),
                Place::Open(_) => unreachable!("every location has been closed"),
            },
            Value::Int(term) => int(*term),
            Value::Bool(term) => Datum::Bool(!self.integer(*term).is_zero()),
            Value::Locs(cells) => {
                let known = *cells & self.places.cells();
                Datum::Collection(Sort::LOC_SET, known.iter().map(|cell| self.location(cell)).collect())
            }
            Value::Set(all) => Datum::Collection(Sort::INT_SET, present(all)),
            Value::Multiset(all) => Datum::Collection(Sort::MULTISET, present(all)),
            Value::Seq(of, all) => {
                let element = |&term| match of {
                    framelog_core::Element::Loc => self.location(Cell::numbered(self.terms, term)),
                    framelog_core::Element::Int => int(term),
                };
                Datum::Collection(Sort::Seq(*of), all.iter().map(element).collect())
            }
        }
    }
}
