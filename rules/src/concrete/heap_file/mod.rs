//! Heap files: a model and some variables, as JSON.
//!
//! ```json
//! {"vars": {"x": "a"}, "heap": {"a": {"next": null, "key": 1}},
//!  "consts": {"limit": 9}, "functions": {"colour": [{"args": ["a"], "value": 2}]}}
//! ```

mod json;
mod names;
mod patch;
mod read;
mod values;
mod write;

use framelog_core::{Name, Theory, Var};
use framelog_frontend::text::Span;
use indexmap::IndexMap;
use itertools::Itertools;
pub use names::Names;
pub use patch::{Change, ChangingHeap};

use crate::reference::{Loc, Locs, Model, Value};

/// The size of a heap file, and of one patch.
pub const FILE_BYTES: usize = 1 << 30;

/// The number of locations, times the number of fields if there are any.
const CELLS: usize = 50_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HeapFile {
    pub vars: IndexMap<Name, Value>,
    pub model: Model,
    pub names: Names,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct HeapError {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

impl HeapError {
    fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: None }
    }

    fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

impl HeapFile {
    /// Names the model's locations `a`, `b` and so on.
    pub fn new(model: Model, vars: impl IntoIterator<Item = (Name, Value)>) -> Self {
        Self { vars: vars.into_iter().collect(), names: Names::letters(model.heap.size()), model }
    }

    /// Takes out freed cells, and the variables that point to them. One that a field or a symbol still points to
    /// stays, blank.
    pub fn forget(&mut self, freed: &Locs) {
        self.vars.retain(|_, value| !value.locations().any(|cell| freed.contains(&cell)));
        let defaults = self.model.heap.fields(Loc::NIL).map(|(field, value)| (field.clone(), value.clone()));
        for (&cell, (field, default)) in freed.iter().cartesian_product(defaults.collect_vec()) {
            self.model.heap.write(cell, &field, default);
        }
        let mentioned: Locs = self.mentions().filter(|cell| freed.contains(cell)).collect();
        freed.iter().for_each(|cell| self.model.heap.set_present(*cell, mentioned.contains(cell)));
    }

    /// Each occurrence of a location as a value.
    fn mentions(&self) -> impl Iterator<Item = Loc> {
        let Model { heap, symbols } = &self.model;
        let fields = heap.locations().flat_map(|location| heap.fields(location)).map(|(_, value)| value);
        let rows = symbols.0.values().flatten().flat_map(|(args, value)| args.iter().chain([value]));
        self.vars.values().chain(fields).chain(rows).flat_map(Value::locations)
    }

    /// Reads [decoded](framelog_frontend::text::decode_unlimited) text. A variable that is not among `expected`
    /// has the sort that its value suggests.
    pub fn read(text: &str, theory: &Theory, expected: &[Var]) -> Result<Self, HeapError> {
        let mut file = Self::new(Model::new(theory, 0), []);
        read::Reader::new(text, theory, expected, &mut file, None).document()?;
        Ok(file)
    }
}
