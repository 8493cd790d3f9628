//! Heap files and values as JSON.

use itertools::Itertools;
use serde_json::{Map, Number, Value as Json, json};

use super::values::{COMPLEMENT, TAGS};
use super::{HeapFile, Names};
use crate::reference::{Loc, Value};

impl Names {
    /// A collection is an array, sorted unless it is a sequence.
    pub fn json(&self, value: &Value) -> Json {
        match value {
            Value::Loc(Loc::NIL) => Json::Null,
            Value::Loc(location) => self.name(*location).into(),
            Value::Int(number) => number.to_string().parse::<Number>().expect("integers are JSON").into(),
            Value::Bool(truth) => (*truth).into(),
            Value::LocSet(set) if set.complemented => {
                json!({ COMPLEMENT: self.json_set(set.listed.iter().copied()) })
            }
            Value::LocSet(set) => self.json_set(set.listed.iter().copied()),
            _ => value.elements().map(|element| self.json(&element)).collect(),
        }
    }

    pub fn json_set(&self, locations: impl IntoIterator<Item = Loc>) -> Json {
        self.sorted(locations).into_iter().map(|location| self.json(&Value::Loc(location))).collect()
    }

    /// With its sort, where the value alone would suggest another.
    fn json_of_variable(&self, value: &Value) -> Json {
        let is_clear = match value {
            Value::LocSet(set) => set.complemented || !set.listed.is_empty(),
            other => !matches!(other, Value::Multiset(_) | Value::Seq(_)),
        };
        match TAGS.into_iter().find(|&(_, sort)| !is_clear && sort == value.sort()) {
            Some((tag, _)) => json!({ tag: self.json(value) }),
            None => self.json(value),
        }
    }
}

impl HeapFile {
    pub fn to_json(&self) -> Json {
        let HeapFile { vars, model, names } = self;
        let vars: Map<_, _> =
            vars.iter().map(|(name, value)| (name.to_string(), names.json_of_variable(value))).collect();
        let fields = |location| {
            model.heap.fields(location).map(|(field, value)| (field.to_string(), names.json(value)))
        };
        let heap: Map<_, _> =
            model.heap.locations().map(|at| (names.name(at).to_owned(), fields(at).collect())).collect();
        let mut file = json!({ "vars": vars, "heap": heap });
        for (name, table) in model.symbols.0.iter().filter(|(_, table)| !table.is_empty()) {
            let row = |(args, value): (&Vec<Value>, &Value)| json!({ "args": args.iter().map(|arg| names.json(arg)).collect::<Json>(), "value": names.json(value) });
            match table.get(&Vec::new()) {
                Some(value) => file["consts"][&**name] = names.json(value),
                None => file["functions"][&**name] = table.iter().map(row).collect(),
            }
        }
        file
    }

    /// With a line for each location.
    pub fn to_text(&self) -> String {
        let Json::Object(sections) = self.to_json() else { unreachable!("a heap file is an object") };
        let section = |(name, section): (&String, &Json)| match section.as_object() {
            Some(entries) if !entries.is_empty() && matches!(&**name, "heap" | "functions") => {
                let lines =
                    entries.iter().map(|(key, value)| format!("    {}: {}", json!(key), spaced(value)));
                format!("  \"{name}\": {{\n{}\n  }}", lines.format(",\n"))
            }
            _ => format!("  \"{name}\": {}", spaced(section)),
        };
        format!("{{\n{}\n}}\n", sections.iter().map(section).format(",\n"))
    }
}

fn spaced(json: &Json) -> String {
    match json {
        Json::Array(elements) => format!("[{}]", elements.iter().map(spaced).format(", ")),
        Json::Object(entries) => {
            format!(
                "{{{}}}",
                entries.iter().map(|(key, value)| format!("{}: {}", json!(key), spaced(value))).format(", ")
            )
        }
        plain => plain.to_string(),
    }
}
