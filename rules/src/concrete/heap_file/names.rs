//! What people call the locations of a heap, and how values are shown to them.

use framelog_core::Name;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::reference::{Instance, Loc, Locs, Value};

/// The names of the locations from 1 on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names(IndexSet<Name, FxBuildHasher>);

impl Names {
    /// `a` to `z`, then `a2` to `z2`, and so on.
    pub(super) fn letters(count: u32) -> Self {
        Self::letters_besides(count, |_| false)
    }

    /// The same, without the names that mean something else.
    pub fn letters_besides(count: u32, is_taken: impl Fn(&str) -> bool) -> Self {
        let name = |number: u32| match (char::from(b'a' + (number % 26) as u8), number / 26) {
            (letter, 0) => letter.to_string(),
            (letter, round) => format!("{letter}{}", round + 1),
        };
        Self((0..).map(name).filter(|name| !is_taken(name)).take(count as usize).map(Name::from).collect())
    }

    /// Names the locations that have been allocated since, up to `size`: `new1`, `new2` and so on.
    pub fn cover(&mut self, size: u32) {
        let mut fresh = (1u64..).map(|number| Name::from(format!("new{number}")));
        while self.0.len() < size as usize {
            self.0.extend(fresh.next());
        }
    }

    pub fn name(&self, location: Loc) -> &str {
        location.index().checked_sub(1).map_or("nil", |index| &self.0[index])
    }

    pub fn location(&self, name: &str) -> Option<Loc> {
        self.0.get_index_of(name).map(|index| Loc(index as u32 + 1))
    }

    pub(super) fn push(&mut self, name: &str) {
        self.0.insert(name.into());
    }

    /// In the order of their names, after nil.
    pub fn sorted(&self, locations: impl IntoIterator<Item = Loc>) -> Vec<Loc> {
        locations.into_iter().sorted_by_key(|&location| (location != Loc::NIL, self.name(location))).collect()
    }

    /// As it would stand in a program.
    pub fn show(&self, value: &Value) -> String {
        self.show_within(value, usize::MAX)
    }

    /// With at most `limit` elements spelled out.
    pub fn show_within(&self, value: &Value, limit: usize) -> String {
        let elements = || match value {
            Value::LocSet(set) => {
                let sorted = self.sorted(set.listed.iter().copied());
                abridged(sorted.into_iter().map(|location| self.name(location).to_owned()), limit)
            }
            _ => abridged(value.elements().map(|element| self.show(&element)), limit),
        };
        match value {
            Value::Loc(location) => self.name(*location).to_owned(),
            Value::Int(number) => number.to_string(),
            Value::Bool(truth) => truth.to_string(),
            Value::LocSet(set) if set.complemented => format!("complement({{{}}})", elements()),
            Value::LocSet(_) | Value::IntSet(_) => format!("{{{}}}", elements()),
            Value::Multiset(_) => format!("multiset{{{}}}", elements()),
            Value::Seq(_) => format!("[{}]", elements()),
        }
    }

    /// Short enough for a sentence.
    pub fn brief(&self, value: &Value) -> String {
        self.show_within(value, 12)
    }

    pub fn brief_set(&self, locations: &Locs) -> String {
        self.brief(&Value::LocSet(locations.clone().into()))
    }

    pub fn instance(&self, instance: &Instance) -> String {
        format!("{}({})", instance.definition, instance.args.iter().map(|arg| self.brief(arg)).format(", "))
    }
}

fn abridged(mut elements: impl Iterator<Item = String>, limit: usize) -> String {
    let shown = elements.by_ref().take(limit).join(", ");
    match elements.count() {
        0 => shown,
        rest => format!("{shown}, … {rest} more"),
    }
}
