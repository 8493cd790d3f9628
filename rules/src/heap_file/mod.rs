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

use framelog_frontend::core::{Name, Theory, Var};
use framelog_frontend::text::Span;
use indexmap::IndexMap;
pub use names::Names;
pub use patch::{Change, ChangingHeap};

use crate::reference::{Model, Value};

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

    /// Reads [decoded](framelog_frontend::text::decode_unlimited) text. A variable that is not among `expected`
    /// has the sort that its value suggests.
    pub fn read(text: &str, theory: &Theory, expected: &[Var]) -> Result<Self, HeapError> {
        let mut file = Self::new(Model::new(theory, 0), []);
        read::Reader::new(text, theory, expected, &mut file, None).document()?;
        Ok(file)
    }
}
