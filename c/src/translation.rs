//! What a unit becomes: core declarations, and the way back from them to C.

use std::collections::BTreeMap;

use framelog_core::{Declaration, Kind, Name};

use crate::tree::{FunctionId, Position, Span};
use crate::{Diagnostic, Resource};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub malloc_never_fails: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Translation {
    /// They have passed the core's checker, and are closed under use. Lemmas are in their order of proof.
    pub items: Vec<Item>,
    /// The functions that have a contract and a body, but could not be translated.
    pub rejected: Vec<Rejected>,
    /// The functions with a body outside system headers that have no contract, and that nothing reaches.
    pub unchecked: Vec<FunctionId>,
    /// Errors in definitions, lemmas and the contracts of functions without a body, and warnings. What depends on a
    /// faulty one is rejected; the items are still sound.
    pub diagnostics: Vec<Diagnostic>,
    pub resources: BTreeMap<Kind, Resource>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    /// A procedure has its function's name. One that is rejected stays, without its body, if its contract is sound.
    pub declaration: Declaration,
    pub role: Role,
    /// All of its text.
    pub span: Span,
    /// For each site. The first is its name.
    pub sites: Vec<Origin>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A definition, lemma or constant that an annotation declares.
    Annotation,
    /// `contract` is equal in two units if the contracts, with all the definitions and types that they use, differ only
    /// in layout and in the names of variables.
    Function { id: FunctionId, contract: u64 },
    /// A field, or something that stands for a part of C or its library. It is neither verified nor reported.
    BuiltIn,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Origin {
    pub position: Position,
    /// The calls through which it was inlined, innermost first.
    pub inlined_at: Vec<Span>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejected {
    pub function: FunctionId,
    pub name: Name,
    /// With the code `unsupported`, the function is `unknown`. Any other is an error in its annotations.
    pub diagnostics: Vec<Diagnostic>,
}
