//! A heap under a stream of JSON merge patches (RFC 7386), each of which takes effect whole or not at all.

use framelog_core::{Name, Theory};
use framelog_frontend::text::Span;
use indexmap::IndexMap;

use super::read::Reader;
use super::{HeapError, HeapFile};
use crate::reference::{Loc, Value};

/// A part of a heap file, and a state of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    Var(Name, Option<Value>),
    Field(Loc, Name, Value),
    Presence(Loc, bool),
    Symbol(Name, IndexMap<Vec<Value>, Value>),
}

impl Change {
    fn locations(&self) -> Vec<Loc> {
        match self {
            Change::Var(_, value) => value.iter().flat_map(Value::locations).collect(),
            Change::Field(_, _, value) => value.locations().collect(),
            Change::Presence(..) => Vec::new(),
            Change::Symbol(_, table) => table
                .iter()
                .flat_map(|(args, value)| args.iter().chain([value]))
                .flat_map(Value::locations)
                .collect(),
        }
    }
}

impl HeapFile {
    /// Gives the change that undoes it.
    pub(super) fn apply(&mut self, change: Change) -> Change {
        match change {
            Change::Var(name, Some(value)) => Change::Var(name.clone(), self.vars.insert(name, value)),
            Change::Var(name, None) => Change::Var(name.clone(), self.vars.shift_remove(&name)),
            Change::Field(location, field, value) => {
                let before = self.model.heap.write(location, &field, value);
                Change::Field(location, field, before)
            }
            Change::Presence(location, present) => {
                self.model.heap.set_present(location, present);
                Change::Presence(location, !present)
            }
            Change::Symbol(name, table) => {
                Change::Symbol(name.clone(), self.model.symbols.0.insert(name, table).unwrap_or_default())
            }
        }
    }

    /// The present state of the part that a change is about.
    fn state(&self, change: &Change) -> Change {
        match change {
            Change::Var(name, _) => Change::Var(name.clone(), self.vars.get(name).cloned()),
            Change::Field(at, field, _) => {
                Change::Field(*at, field.clone(), self.model.heap.read(*at, field).clone())
            }
            Change::Presence(at, _) => Change::Presence(*at, self.model.heap.contains(*at)),
            Change::Symbol(name, _) => {
                Change::Symbol(name.clone(), self.model.symbols.0.get(name).cloned().unwrap_or_default())
            }
        }
    }
}

pub struct ChangingHeap {
    file: HeapFile,
    /// How often each location is mentioned, so that removing one costs no search.
    mentions: Vec<i32>,
}

impl ChangingHeap {
    pub fn new(file: HeapFile) -> Self {
        let mut mentions = vec![0; file.model.heap.size() as usize + 1];
        file.mentions().for_each(|location| mentions[location.index()] += 1);
        Self { file, mentions }
    }

    pub fn file(&self) -> &HeapFile {
        &self.file
    }

    pub fn into_file(self) -> HeapFile {
        self.file
    }

    /// Gives the former state of each part that the patch touches, oldest first.
    pub fn patch(&mut self, text: &str, theory: &Theory) -> Result<Vec<Change>, HeapError> {
        let mut log = Vec::new();
        let read = Reader::new(text, theory, &[], &mut self.file, Some(&mut log)).document();
        self.mentions.resize(self.file.model.heap.size() as usize + 1, 0);
        // Undoing the patch shows each state that a part has been through.
        let mut redo = Vec::new();
        for (before, _) in log.iter().rev() {
            redo.push(self.file.state(before));
            self.file.apply(before.clone());
        }
        read?;
        self.restore(redo);
        if let Some(error) = log.iter().find_map(|(before, span)| self.still_mentioned(before, *span)) {
            self.restore(log.into_iter().map(|(before, _)| before).collect());
            return Err(error);
        }
        Ok(log.into_iter().map(|(before, _)| before).collect())
    }

    /// Undoes a patch, given what it gave. Gives the same for the undoing.
    pub fn restore(&mut self, former: Vec<Change>) -> Vec<Change> {
        let apply = |change: Change| {
            change.locations().into_iter().for_each(|at| self.mentions[at.index()] += 1);
            let before = self.file.apply(change);
            before.locations().into_iter().for_each(|at| self.mentions[at.index()] -= 1);
            before
        };
        former.into_iter().rev().map(apply).collect()
    }

    fn still_mentioned(&self, before: &Change, span: Span) -> Option<HeapError> {
        let Change::Presence(location, true) = *before else { return None };
        (self.mentions[location.index()] > 0).then(|| {
            let name = self.file.names.name(location);
            HeapError::new(
                span,
                format!("the location `{name}` is removed, but something still points to it"),
            )
            .with_help("change what points to it in the same patch, or an earlier one")
        })
    }
}
