//! The paper's pre-models: a heap for the mutable functions, and tables for the others.

use std::collections::BTreeMap;
use std::sync::Arc;

use framelog_core::{Name, Sort, Theory};
use indexmap::IndexMap;

use super::{Loc, Locs, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Model {
    pub heap: Heap,
    pub symbols: Symbols,
}

impl Model {
    /// `size` locations, with every field and symbol at its default.
    pub fn new(theory: &Theory, size: u32) -> Self {
        Self { heap: Heap::new(theory, size), symbols: Symbols::default() }
    }
}

/// Every field of every location. The fields of nil, and of locations to come, have their defaults.
///
/// A copy shares each field's values until one of them is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heap {
    size: u32,
    /// Numbers that no location has, as a changing heap file leaves them.
    gaps: Locs,
    /// By location, nil first.
    fields: Vec<(Name, Arc<Vec<Value>>)>,
    /// The value of each resource that has been written.
    resources: imbl::OrdMap<Loc, Value>,
}

impl Heap {
    /// The locations 1 to `size`, with default fields.
    pub fn new(theory: &Theory, size: u32) -> Self {
        let column = |sort| Arc::new(vec![Value::default_of(sort); size as usize + 1]);
        let fields = theory.fields.values().map(|field| (field.name.clone(), column(field.sort))).collect();
        Self { size, gaps: Locs::new(), fields, resources: imbl::OrdMap::new() }
    }

    /// The highest number that a location has had.
    pub fn size(&self) -> u32 {
        self.size
    }

    /// All but nil. A location that is freed stays in the heap, unowned.
    pub fn locations(&self) -> impl Iterator<Item = Loc> + '_ {
        (1..=self.size).map(Loc).filter(|location| !self.gaps.contains(location))
    }

    /// The resources that have been written, with their values.
    pub fn resources(&self) -> impl Iterator<Item = (Loc, &Value)> {
        self.resources.iter().map(|(&location, value)| (location, value))
    }

    pub(super) fn resource(&self, location: Loc) -> Option<&Value> {
        self.resources.get(&location)
    }

    pub fn contains(&self, location: Loc) -> bool {
        (1..=self.size).contains(&location.0) && !self.gaps.contains(&location)
    }

    /// The field must be one of the theory's.
    pub fn read(&self, location: Loc, field: &str) -> &Value {
        let column = &self.fields[self.position(field)].1;
        column.get(location.index()).or_else(|| self.resource(location)).unwrap_or(&column[0])
    }

    /// Each field of a location, in the order of their names.
    pub fn fields(&self, location: Loc) -> impl Iterator<Item = (&Name, &Value)> {
        self.fields
            .iter()
            .map(move |(name, column)| (name, column.get(location.index()).unwrap_or(&column[0])))
    }

    /// Gives the former value. The location must be in the heap.
    pub fn write(&mut self, location: Loc, field: &str, value: Value) -> Value {
        assert_ne!(location, Loc::NIL, "nil cannot be written");
        let position = self.position(field);
        if !location.is_plain() {
            return self
                .resources
                .insert(location, value)
                .unwrap_or_else(|| self.fields[position].1[0].clone());
        }
        std::mem::replace(&mut Arc::make_mut(&mut self.fields[position].1)[location.index()], value)
    }

    /// Adds a location with default fields.
    pub fn allocate(&mut self) -> Loc {
        for (_, column) in &mut self.fields {
            let default = column[0].clone();
            Arc::make_mut(column).push(default);
        }
        self.size += 1;
        Loc(self.size)
    }

    /// Takes a location out of the range of quantifiers, or puts it back.
    pub(crate) fn set_present(&mut self, location: Loc, present: bool) {
        match present {
            true => self.gaps.remove(&location),
            false => self.gaps.insert(location),
        };
    }

    fn position(&self, field: &str) -> usize {
        let position = self.fields.iter().position(|(name, _)| **name == *field);
        position.unwrap_or_else(|| panic!("the heap has no field `{field}`"))
    }
}

/// Arbitrary constants and uninterpreted functions. What is not listed has its sort's default.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Symbols(pub BTreeMap<Name, IndexMap<Vec<Value>, Value>>);

impl Symbols {
    pub fn get(&self, symbol: &str, args: &[Value], sort: Sort) -> Value {
        let listed = self.0.get(symbol).and_then(|table| table.get(args));
        listed.cloned().unwrap_or_else(|| Value::default_of(sort))
    }

    /// A constant has no arguments.
    pub fn set(&mut self, symbol: &Name, args: Vec<Value>, value: Value) {
        self.0.entry(symbol.clone()).or_default().insert(args, value);
    }
}
