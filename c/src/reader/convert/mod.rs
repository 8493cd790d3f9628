//! From clang's cursors to the typed tree. A node that is not known here becomes `Unsupported`.

use std::cell::OnceCell;
use std::collections::VecDeque;

use clang_sys::*;
use framelog_core::Name;
use framelog_frontend::Code;
use framelog_frontend::limits::NESTING;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use self::placement::{Annotations, Invariant};
use self::scope::{Binding, FileScope};
use super::Request;
use super::clang::Cursor;
use super::source::{Macros, Sources};
use crate::Diagnostic;
use crate::tree::{FunctionId, GlobalId, Local, LocalId, RecordId, Span, Type, Unit};

mod attributes;
mod builtins;
mod callbacks;
mod calls;
mod contracts;
mod declarations;
mod expressions;
mod initialisers;
mod loops;
mod operators;
mod placement;
mod scope;
mod statements;
mod strings;
mod types;

/// The error says what the construct is, to follow "framelog does not support".
type Supported<T> = Result<T, String>;

struct Converter<'u> {
    sources: &'u Sources<'u>,
    macros: Macros<'u>,
    annotations: Annotations,
    /// The declarations at file level, in order.
    top_level: &'u [Cursor<'u>],
    file_scope: OnceCell<FileScope<'u>>,
    /// The declarations at file level of each function and variable. Like the next three, by the canonical cursor.
    redeclarations: FxHashMap<Cursor<'u>, Vec<Cursor<'u>>>,
    records: FxHashMap<Cursor<'u>, RecordId>,
    functions: FxHashMap<Cursor<'u>, Entity<FunctionId>>,
    globals: FxHashMap<Cursor<'u>, Entity<GlobalId>>,
    /// For each record, the declarations of its members.
    fields: Vec<Vec<Cursor<'u>>>,
    /// Definitions that are yet to be converted. Converting one may mention more of a system header's.
    queue: VecDeque<Definition<'u>>,
    frame: Frame<'u>,
    unit: Unit,
}

#[derive(Clone)]
struct Entity<Id> {
    id: Id,
    /// Whether code may use it.
    support: Supported<()>,
}

enum Definition<'u> {
    Body(FunctionId, Cursor<'u>),
    Initialiser(GlobalId, Cursor<'u>),
}

/// The state within one definition.
#[derive(Default)]
struct Frame<'u> {
    function: Option<(FunctionId, Cursor<'u>)>,
    locals: Vec<Local>,
    local_ids: FxHashMap<Cursor<'u>, LocalId>,
    /// What the enclosing blocks declare, innermost last.
    bindings: Vec<Binding<'u>>,
    /// For each name, the locations of its labels. `__label__` lets a function have several.
    labels: FxHashMap<Name, Vec<u32>>,
    /// Which clauses each `for` has, by its location. Computed when the first one needs it.
    for_clauses: Option<FxHashMap<u32, [bool; 3]>>,
    /// The type of the value of the innermost `switch`.
    switch_type: Option<Type>,
    /// Those that wait for their loop.
    invariants: Vec<Invariant>,
    errors: Vec<Diagnostic>,
    expression_depth: usize,
    statement_depth: usize,
}

/// All of the unit but its files.
pub(super) fn unit<'u>(
    sources: &'u Sources<'u>,
    request: &Request,
    directives: &[Cursor<'u>],
    top_level: &'u [Cursor<'u>],
) -> Unit {
    let is_entity = |cursor: &&Cursor| matches!(cursor.kind(), CXCursor_FunctionDecl | CXCursor_VarDecl);
    let mut redeclarations = FxHashMap::<_, Vec<_>>::default();
    for &cursor in top_level.iter().filter(is_entity) {
        redeclarations.entry(cursor.canonical()).or_default().push(cursor);
    }
    let mut converter = Converter {
        sources,
        macros: Macros::new(sources, request, directives),
        annotations: Annotations::new(sources.annotations()),
        top_level,
        file_scope: OnceCell::new(),
        redeclarations,
        records: FxHashMap::default(),
        functions: FxHashMap::default(),
        globals: FxHashMap::default(),
        fields: Vec::new(),
        queue: VecDeque::new(),
        frame: Frame::default(),
        unit: Unit::default(),
    };
    converter.unit.target = converter.target();

    let own: Vec<_> =
        top_level.iter().copied().filter(|cursor| sources.is_users(cursor.location())).collect();
    for &cursor in own.iter().filter(is_entity) {
        match cursor.kind() {
            CXCursor_FunctionDecl => _ = converter.function(cursor),
            _ => _ = converter.global(cursor),
        }
    }
    converter.attach_file_annotations(&own);
    converter.convert_definitions();
    converter.guard_main(&own);
    converter.add_wrappers();
    converter.finish()
}

impl Converter<'_> {
    fn convert_definitions(&mut self) {
        while let Some(definition) = self.queue.pop_front() {
            self.frame = Frame::default();
            match definition {
                Definition::Body(id, cursor) => {
                    self.unit.functions[id.0 as usize].body = self.body(id, cursor)
                }
                Definition::Initialiser(id, cursor) => {
                    let ty = self.unit.globals[id.0 as usize].ty.clone();
                    self.unit.globals[id.0 as usize].initialiser = Some(self.initialiser(cursor, &ty));
                    self.unit.diagnostics.append(&mut self.frame.errors);
                }
            }
        }
    }

    fn finish(mut self) -> Unit {
        let strays = self.annotations.take_rest();
        self.unit.diagnostics.extend(strays.iter().map(placement::stray));
        // A header that is entered twice gives the same again.
        let diagnostics =
            self.unit.diagnostics.into_iter().unique_by(|error| (error.span, error.message.clone()));
        Unit { diagnostics: diagnostics.collect(), ..self.unit }
    }

    /// Reports nesting past the limit, once for each definition.
    fn check_depth(&mut self, depth: usize, span: Span) -> Supported<()> {
        if depth <= NESTING {
            return Ok(());
        }
        if !self.frame.errors.iter().any(|error| error.code == Code::Limit) {
            let message = format!("this is nested more than {NESTING} levels deep");
            self.frame.errors.push(Diagnostic::new(Code::Limit, span, message));
        }
        Err("nesting this deep".to_owned())
    }
}
