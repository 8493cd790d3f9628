//! Reads a heap file, or a merge patch of one, into a heap.

use std::sync::Arc;

use framelog_core::{Name, Sort, Symbol, Theory, Var};
use framelog_frontend::text::{Span, closest};
use indexmap::IndexMap;

use super::json::{Entry, Json};
use super::values::sort_of;
use super::{CELLS, Change, FILE_BYTES, HeapError, HeapFile};
use crate::reference::{Loc, Value};

const SECTIONS: [&str; 4] = ["heap", "vars", "consts", "functions"];

type Read<T = ()> = Result<T, HeapError>;

pub(super) struct Reader<'r> {
    text: &'r str,
    theory: &'r Theory,
    expected: &'r [Var],
    file: &'r mut HeapFile,
    /// In a patch, what has been done so far, and where. There `null` takes something out, if it is there.
    log: Option<&'r mut Vec<(Change, Span)>>,
}

impl<'r> Reader<'r> {
    pub(super) fn new(
        text: &'r str,
        theory: &'r Theory,
        expected: &'r [Var],
        file: &'r mut HeapFile,
        log: Option<&'r mut Vec<(Change, Span)>>,
    ) -> Self {
        Self { text, theory, expected, file, log }
    }

    pub(super) fn document(mut self) -> Read {
        if self.text.len() > FILE_BYTES {
            return Err(HeapError::new(
                Span::default(),
                format!("this is larger than the limit of {} MB", FILE_BYTES >> 20),
            ));
        }
        let sections = Json::parse(self.text)?.entries("an object with \"vars\" and \"heap\"")?;
        let is_unknown =
            |section: &&Entry| !SECTIONS.contains(&&*section.name) && !self.removes(section.value);
        if let Some(other) = sections.iter().find(is_unknown) {
            return Err(unknown(other, "key", SECTIONS));
        }
        // Locations come first, as the rest refers to them.
        for name in SECTIONS {
            let Some(section) = sections.iter().find(|section| section.name == name) else { continue };
            if self.removes(section.value) {
                self.clear(name, section.key);
                continue;
            }
            let entries = section.value.entries("an object")?;
            match name {
                "heap" => self.heap(&entries)?,
                "vars" => entries.iter().try_for_each(|entry| self.variable(entry))?,
                _ => entries.iter().try_for_each(|entry| self.symbol(entry, name == "consts"))?,
            }
        }
        Ok(())
    }

    fn removes(&self, json: Json) -> bool {
        self.log.is_some() && json.is_null()
    }

    fn apply(&mut self, change: Change, at: Json) {
        let undo = self.file.apply(change);
        if let Some(log) = &mut self.log {
            log.push((undo, at.span()));
        }
    }

    fn value(&self, json: Json, sort: Sort) -> Read<Value> {
        if self.removes(json) { Ok(Value::default_of(sort)) } else { self.file.value(json, sort) }
    }

    fn clear(&mut self, section: &str, at: Json) {
        match section {
            "heap" => Vec::from_iter(self.file.model.heap.locations())
                .into_iter()
                .for_each(|cell| self.remove(cell, at)),
            "vars" => {
                for (name, value) in self.file.vars.clone() {
                    self.apply(Change::Var(name, Some(Value::default_of(value.sort()))), at);
                }
            }
            _ => {
                for symbol in self
                    .theory
                    .symbols
                    .values()
                    .filter(|symbol| symbol.params.is_empty() == (section == "consts"))
                {
                    self.apply(Change::Symbol(symbol.name.clone(), IndexMap::new()), at);
                }
            }
        }
    }

    fn heap(&mut self, entries: &[Entry]) -> Read {
        let declared =
            entries.iter().map(|entry| (!self.removes(entry.value)).then(|| self.declare(entry)).transpose());
        let declared = declared.collect::<Read<Vec<Option<Loc>>>>()?;
        for (entry, location) in entries.iter().zip(declared) {
            let Some(location) = location else {
                let present =
                    self.file.names.location(&entry.name).filter(|&cell| self.file.model.heap.contains(cell));
                present.into_iter().for_each(|location| self.remove(location, entry.key));
                continue;
            };
            for given in entry.value.entries("an object of fields")? {
                let fields = &self.theory.fields;
                let field = match fields.get(&*given.name) {
                    Some(field) => field,
                    None if self.removes(given.value) => continue,
                    None => return Err(unknown(&given, "field", fields.keys().map(|name| &**name))),
                };
                let value = self.value(given.value, field.sort)?;
                self.apply(Change::Field(location, field.name.clone(), value), given.key);
            }
        }
        Ok(())
    }

    fn declare(&mut self, entry: &Entry) -> Read<Loc> {
        let HeapFile { model, names, .. } = &mut *self.file;
        let location = match names.location(&entry.name) {
            Some(location) => location,
            None if matches!(&*entry.name, "" | "nil") => {
                return Err(entry.key.error(format!("a location cannot be named {}", entry.key.text)));
            }
            None if model.heap.size() as usize >= CELLS / self.theory.fields.len().max(1) => {
                return Err(entry
                    .key
                    .error(format!("the heap is past the limit of {CELLS} locations times fields")));
            }
            None => {
                names.push(&entry.name);
                let location = model.heap.allocate();
                if self.log.is_some() {
                    model.heap.set_present(location, false);
                }
                location
            }
        };
        if !model.heap.contains(location) {
            self.apply(Change::Presence(location, true), entry.key);
        }
        Ok(location)
    }

    fn remove(&mut self, location: Loc, at: Json) {
        for field in self.theory.fields.values() {
            self.apply(Change::Field(location, field.name.clone(), Value::default_of(field.sort)), at);
        }
        self.apply(Change::Presence(location, false), at);
    }

    fn variable(&mut self, entry: &Entry) -> Read {
        let name = Name::from(&*entry.name);
        let expected = self.expected.iter().find(|var| var.name == name).map(|var| var.sort);
        // A constant may be given as a variable, unless a parameter has its name.
        if expected.is_none() && self.theory.symbols.get(&name).is_some_and(|symbol| symbol.params.is_empty())
        {
            return self.symbol(entry, true);
        }
        let known = expected.or_else(|| self.file.vars.get(&name).map(Value::sort));
        if known.is_none() && self.removes(entry.value) {
            return Ok(());
        }
        let value = self.value(entry.value, known.map_or_else(|| sort_of(entry.value), Ok)?)?;
        self.apply(Change::Var(name, Some(value)), entry.key);
        Ok(())
    }

    fn symbol(&mut self, entry: &Entry, constant: bool) -> Read {
        let symbols = &self.theory.symbols;
        let fits = |symbol: &&Arc<Symbol>| symbol.params.is_empty() == constant;
        let symbol = match symbols.get(&*entry.name).filter(fits) {
            Some(symbol) => symbol,
            None if self.removes(entry.value) => return Ok(()),
            None => {
                let kind = if constant { "arbitrary constant" } else { "uninterpreted function" };
                return Err(unknown(entry, kind, symbols.values().filter(fits).map(|symbol| &*symbol.name)));
            }
        };
        let table = match constant {
            _ if self.removes(entry.value) => IndexMap::new(),
            true => [(Vec::new(), self.value(entry.value, symbol.sort)?)].into(),
            false => self.table(entry.value, symbol)?,
        };
        self.apply(Change::Symbol(symbol.name.clone(), table), entry.key);
        Ok(())
    }

    fn table(&self, json: Json, symbol: &Symbol) -> Read<IndexMap<Vec<Value>, Value>> {
        const ROW: &str = "`{\"args\": […], \"value\": …}`";
        let mut table = IndexMap::new();
        for row in json.elements(&format!("an array of {ROW}"))? {
            let entries = row.entries(ROW)?;
            let part =
                |name: &str| entries.iter().find(|entry| entry.name == name).filter(|_| entries.len() == 2);
            let (args, value) =
                part("args").zip(part("value")).ok_or_else(|| row.error(format!("expected {ROW}")))?;
            let given = args.value.elements("an array of arguments")?;
            if given.len() != symbol.params.len() {
                let (name, count) = (&symbol.name, symbol.params.len());
                return Err(args
                    .value
                    .error(format!("`{name}` has {count} parameters, but {} are given", given.len())));
            }
            let values =
                given.into_iter().zip(&symbol.params).map(|(arg, param)| self.file.value(arg, param.sort));
            if table
                .insert(values.collect::<Read<_>>()?, self.file.value(value.value, symbol.sort)?)
                .is_some()
            {
                return Err(args.value.error("these arguments are given twice"));
            }
        }
        Ok(table)
    }
}

fn unknown<'k>(entry: &Entry, kind: &str, known: impl IntoIterator<Item = &'k str>) -> HeapError {
    let known = Vec::from_iter(known);
    let help = match closest(&entry.name, known.iter().copied()) {
        Some(close) => format!("did you mean `{close}`?"),
        None if known.is_empty() => "the program declares none".to_owned(),
        None => format!(
            "there are `{}`{}",
            known[..known.len().min(10)].join("`, `"),
            if known.len() > 10 { ", …" } else { "" }
        ),
    };
    entry.key.error(format!("there is no {kind} `{}`", entry.name)).with_help(help)
}
