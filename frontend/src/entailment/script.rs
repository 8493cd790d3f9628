//! The commands of a script: what it declares and what it asserts. `set-info`, and so `:status`, is skipped.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Read, unsupported};
use crate::diagnostic::{Code, Diagnostic};
use crate::sexpr::Sexpr;
use crate::text::Span;
use framelog_core::Sort;

/// A sort of SMT-LIB, by name.
pub(super) type SortName<'a> = &'a str;

pub(super) struct Predicate<'a> {
    pub name: &'a Sexpr<'a>,
    pub params: Vec<(&'a str, SortName<'a>)>,
    pub body: &'a Sexpr<'a>,
}

pub(super) struct Record<'a> {
    pub constructor: &'a str,
    pub fields: Vec<(&'a str, SortName<'a>)>,
}

#[derive(Default)]
pub(super) struct Script<'a> {
    /// The uninterpreted sorts.
    references: FxHashSet<SortName<'a>>,
    pub records: IndexMap<SortName<'a>, Record<'a>>,
    /// What each sort of location points to.
    pub heap: IndexMap<SortName<'a>, SortName<'a>>,
    pub constants: IndexMap<&'a str, SortName<'a>>,
    pub predicates: IndexMap<&'a str, Predicate<'a>>,
    /// Those before the last `check-sat`.
    pub assertions: Vec<&'a Sexpr<'a>>,
    /// Where each constant, function, constructor and field is declared.
    pub declared: FxHashMap<&'a str, Span>,
}

pub(super) fn symbol<'a>(written: &Sexpr<'a>) -> Read<&'a str> {
    let is_symbol =
        |word: &&str| !word.starts_with('"') && !word.is_empty() && !word.contains(char::is_control);
    written.atom().filter(is_symbol).ok_or_else(|| written.expected("a name"))
}

fn list<'a>(written: &'a Sexpr<'a>) -> Read<&'a [Sexpr<'a>]> {
    written.list().ok_or_else(|| written.expected("a list in parentheses"))
}

fn duplicate(name: &Sexpr) -> Diagnostic {
    Diagnostic::new(Code::DuplicateName, name.span, format!("`{name}` is already declared"))
}

impl<'a> Script<'a> {
    pub(super) fn of(commands: &'a [Sexpr<'a>]) -> Read<Self> {
        let (mut script, mut checked) = (Self::default(), None);
        for command in commands {
            match command.form().ok_or_else(|| command.expected("a command"))? {
                ("exit", []) => break,
                ("check-sat", []) => checked = Some(script.assertions.len()),
                (head, parts) => script.command(command, head, parts)?,
            }
        }
        let end = commands.last().map_or_else(Span::default, |last| last.span);
        if checked != Some(script.assertions.len()) {
            let message = "the script must end with `(check-sat)`; it may have been cut short";
            return Err(Diagnostic::new(Code::Syntax, end, message));
        }
        Ok(script)
    }

    fn command(&mut self, command: &'a Sexpr<'a>, head: &str, parts: &'a [Sexpr<'a>]) -> Read<()> {
        const KNOWN: [&str; 10] = [
            "assert",
            "check-sat",
            "declare-const",
            "declare-datatype",
            "declare-datatypes",
            "declare-heap",
            "declare-sort",
            "define-fun",
            "define-fun-rec",
            "define-funs-rec",
        ];
        match (head, parts) {
            ("set-info" | "set-logic" | "set-option" | "get-model" | "get-info" | "echo", _) => {}
            ("assert", [formula]) => self.assertions.push(formula),
            ("declare-sort", [name, arity]) if arity.atom() == Some("0") => {
                _ = self.references.insert(self.new_sort(name)?)
            }
            ("declare-const", [name, sort]) => self.constant(name, sort)?,
            ("declare-fun", [name, params, sort]) if list(params)?.is_empty() => self.constant(name, sort)?,
            ("declare-datatype", [name, constructors]) => self.record(name, constructors)?,
            ("declare-datatypes", [names, bodies]) if list(names)?.len() == list(bodies)?.len() => {
                list(names)?
                    .iter()
                    .zip(list(bodies)?)
                    .try_for_each(|(name, body)| self.record(name.head(), body))?;
            }
            ("declare-heap", pairs) => pairs.iter().try_for_each(|pair| self.points_to(pair))?,
            ("define-fun" | "define-fun-rec", [header @ .., body]) => {
                self.predicate(command, header, body)?
            }
            ("define-funs-rec", [headers, bodies]) if list(headers)?.len() == list(bodies)?.len() => {
                for (header, body) in list(headers)?.iter().zip(list(bodies)?) {
                    self.predicate(header, list(header)?, body)?;
                }
            }
            (
                "declare-fun" | "declare-sort" | "declare-datatypes" | "define-sort" | "push" | "pop"
                | "reset",
                _,
            ) => {
                return Err(unsupported(command.span, &format!("this `{head}`")));
            }
            _ if KNOWN.contains(&head) => {
                return Err(Diagnostic::new(
                    Code::Syntax,
                    command.span,
                    format!("this `{head}` has the wrong parts"),
                ));
            }
            _ => return Err(command.expected("a command").suggesting(head, KNOWN)),
        }
        Ok(())
    }

    fn new_sort(&self, name: &Sexpr<'a>) -> Read<SortName<'a>> {
        let word = symbol(name)?;
        if self.core_sort(word).is_some() || self.records.contains_key(word) {
            Err(duplicate(name))
        } else {
            Ok(word)
        }
    }

    fn new_symbol(&mut self, name: &Sexpr<'a>) -> Read<&'a str> {
        let word = symbol(name)?;
        match self.declared.insert(word, name.span) {
            Some(first) => Err(duplicate(name).with_label(first, "declared here")),
            None if super::terms::is_reserved(word) => Err(duplicate(name)),
            None => Ok(word),
        }
    }

    /// `None` for a record, and for what is not a sort.
    pub(super) fn core_sort(&self, sort: SortName) -> Option<Sort> {
        match sort {
            "Int" => Some(Sort::Int),
            "Bool" => Some(Sort::Bool),
            _ => self.references.contains(sort).then_some(Sort::Loc),
        }
    }

    /// The sort of a variable or a field.
    pub(super) fn value_sort(&self, written: &Sexpr<'a>) -> Read<SortName<'a>> {
        match written.atom() {
            Some(sort) if self.core_sort(sort).is_some() => Ok(sort),
            Some(sort) if !self.records.contains_key(sort) && !matches!(sort, "Real" | "String") => {
                let error = Diagnostic::new(
                    Code::UnknownName,
                    written.span,
                    format!("there is no sort `{}`", sort.escape_debug()),
                );
                Err(error.suggesting(sort, self.references.iter().copied()))
            }
            _ => Err(unsupported(written.span, "a value of this sort")),
        }
    }

    /// `((name Sort)…)`
    pub(super) fn sorted_names(&self, written: &[Sexpr<'a>]) -> Read<Vec<(&'a str, SortName<'a>)>> {
        let mut seen = FxHashSet::default();
        let pairs = written.iter().map(|pair| match pair.list() {
            Some([name, _]) if !seen.insert(symbol(name)?) => Err(duplicate(name)),
            Some([name, sort]) => Ok((symbol(name)?, self.value_sort(sort)?)),
            _ => Err(pair.malformed("(name Sort)")),
        });
        pairs.collect()
    }

    fn constant(&mut self, name: &Sexpr<'a>, sort: &Sexpr<'a>) -> Read<()> {
        let (name, sort) = (self.new_symbol(name)?, self.value_sort(sort)?);
        self.constants.insert(name, sort);
        Ok(())
    }

    fn record(&mut self, name: &Sexpr<'a>, constructors: &'a Sexpr<'a>) -> Read<()> {
        let [only] = list(constructors)? else {
            return Err(unsupported(name.span, "a datatype that is not a record"));
        };
        let (_, written) = only.form().ok_or_else(|| only.malformed("(constructor (field Sort)…)"))?;
        let record =
            Record { constructor: self.new_symbol(only.head())?, fields: self.sorted_names(written)? };
        written.iter().try_for_each(|field| self.new_symbol(field.head()).map(drop))?;
        self.records.insert(self.new_sort(name)?, record);
        Ok(())
    }

    fn points_to(&mut self, pair: &'a Sexpr<'a>) -> Read<()> {
        let [location, contents] = list(pair)? else { return Err(pair.malformed("(LocationSort CellSort)")) };
        let reference = self.value_sort(location)?;
        let cell = contents
            .atom()
            .filter(|sort| self.records.contains_key(sort))
            .map_or_else(|| self.value_sort(contents), Ok)?;
        if !self.references.contains(reference) {
            return Err(unsupported(location.span, "a heap over this sort"));
        }
        if self.heap.insert(reference, cell).is_some() { Err(duplicate(location)) } else { Ok(()) }
    }

    fn predicate(&mut self, whole: &Sexpr, header: &'a [Sexpr<'a>], body: &'a Sexpr<'a>) -> Read<()> {
        let [name, params, sort] = header else {
            return Err(whole.malformed("(… name ((parameter Sort)…) Bool body)"));
        };
        if sort.atom() != Some("Bool") {
            return Err(unsupported(sort.span, "a function that is not a predicate"));
        }
        let (word, params) = (self.new_symbol(name)?, self.sorted_names(list(params)?)?);
        self.predicates.insert(word, Predicate { name, params, body });
        Ok(())
    }
}
