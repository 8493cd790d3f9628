//! Values from JSON.
//!
//! A collection is an array. Where its sort is not known, an object with one key can say it: `{"seq": [1, 1]}`.

use framelog_core::{Element, Sort};
use framelog_frontend::limits::INTEGER_DIGITS;
use rustc_hash::FxHashSet;

use super::json::Json;
use super::{HeapError, HeapFile};
use crate::reference::{Loc, LocSet, Value};

pub(super) const COMPLEMENT: &str = "complement";

pub(super) const TAGS: [(&str, Sort); 6] = [
    ("set", Sort::INT_SET),
    ("multiset", Sort::MULTISET),
    ("seq", Sort::Seq(Element::Int)),
    ("locs", Sort::LOC_SET),
    ("loc_seq", Sort::Seq(Element::Loc)),
    (COMPLEMENT, Sort::LOC_SET),
];

/// The sort that a variable's value suggests.
pub(super) fn sort_of(json: Json) -> Result<Sort, HeapError> {
    Ok(match json.first() {
        b'"' | b'n' => Sort::Loc,
        b't' | b'f' => Sort::Bool,
        b'[' => with_elements(Sort::INT_SET, json),
        b'{' => tagged(json).map(|((_, sort), array)| with_elements(sort, array))?,
        _ => Sort::Int,
    })
}

/// A collection of locations, if the array starts with one.
fn with_elements(sort: Sort, array: Json) -> Sort {
    let has_locations =
        array.text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['"', 'n']));
    sort.of_locations().filter(|_| has_locations).unwrap_or(sort)
}

fn tagged(json: Json<'_>) -> Result<((&'static str, Sort), Json<'_>), HeapError> {
    if let [entry] = &json.entries("an object")?[..]
        && let Some(tag) = TAGS.into_iter().find(|(tag, _)| *tag == entry.name)
    {
        return Ok((tag, entry.value));
    }
    Err(json.mismatch("a value").with_help(
        "an object here must have one key, `set`, `multiset`, `seq`, `locs`, `loc_seq` or `complement`, with an array",
    ))
}

impl HeapFile {
    pub(super) fn value(&self, json: Json, sort: Sort) -> Result<Value, HeapError> {
        match (sort, sort.element()) {
            (_, Some(element)) => self.collection(json, sort, element),
            (Sort::Loc, _) => self.location(json).map(Value::Loc),
            (Sort::Bool, _) => json.text.parse().map(Value::Bool).map_err(|_| json.mismatch("true or false")),
            _ => integer(json),
        }
    }

    fn location(&self, json: Json) -> Result<Loc, HeapError> {
        if json.is_null() {
            return Ok(Loc::NIL);
        }
        let name = json.string("a location's name or null")?;
        self.names.location(&name).filter(|&location| self.model.heap.contains(location)).ok_or_else(|| {
            json.error(format!("the location `{name}` is not declared")).with_help(match &*name {
                "nil" | "null" => "write nil as `null`, without quotes".to_owned(),
                _ => format!("add it under \"heap\": `{}: {{}}`", json.text),
            })
        })
    }

    fn collection(&self, json: Json, sort: Sort, element: Sort) -> Result<Value, HeapError> {
        let ((tag, tagged_sort), array) =
            if json.first() == b'{' { tagged(json)? } else { (("", sort), json) };
        if tagged_sort != sort && tagged_sort.of_locations() != Some(sort) {
            return Err(json.error(format!("expected a `{sort}`, found a `{tagged_sort}`")));
        }
        let (mut elements, mut seen) = (Vec::new(), FxHashSet::default());
        for json in array.elements(&format!("a `{sort}`, as an array"))? {
            let value = self.value(json, element)?;
            if matches!(sort, Sort::INT_SET | Sort::LOC_SET) && !seen.insert(value.clone()) {
                let error = json.error("this element is in the set twice");
                return Err(error.with_help("a variable's array is a set, unless it is written `{\"seq\": […]}` or `{\"multiset\": […]}`"));
            }
            elements.push(value);
        }
        Ok(match Value::collection(sort, elements) {
            Value::LocSet(set) => Value::LocSet(LocSet { complemented: tag == COMPLEMENT, ..set }),
            other => other,
        })
    }
}

fn integer(json: Json) -> Result<Value, HeapError> {
    let digits = json.text.trim_start_matches('-');
    if !digits.starts_with(|c: char| c.is_ascii_digit()) {
        return Err(json.mismatch("an integer"));
    }
    if digits.len() > INTEGER_DIGITS {
        return Err(json.error(format!("this number is longer than the limit of {INTEGER_DIGITS} digits")));
    }
    let number = json.text.parse::<i64>().map(Value::int).or_else(|_| json.text.parse().map(Value::Int));
    number.map_err(|_| json.error("expected an integer, found a number with a fraction or an exponent"))
}
