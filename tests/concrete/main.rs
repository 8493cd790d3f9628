//! `eval`, `monitor`, `run` and `show datalog`, as a user runs them.

mod cluster;
mod eval;
mod monitor;
mod paper;
mod run;
#[path = "../support/mod.rs"]
mod support;

use serde_json::{Map, Value, json};
use support::Project;

const LISTS: &str = "field next: loc;
field key: int;
pred list(x: loc) { if x == nil then true else let n = x.next; acc(x) ** list(n) }
pred sorted(x: loc) { x != nil ==> x.next != nil ==> x.key <= x.next.key && sorted(x.next) }
fn size(x: loc): int { if x == nil then 0 else 1 + size(x.next) }
fn keys(x: loc): set<int> { if x == nil then {} else keys(x.next) + {x.key} }
fn down(n: int): int { if n == 0 then 0 else down(n - 1) }
";

const THREE: &str = r#"{"vars": {"x": "a", "k": 3},
"heap": {"a": {"next": "b", "key": 1}, "b": {"next": "c", "key": 5}, "c": {"key": 3}}}"#;

/// With `a.fl` and `h.json`.
fn project(more: &str, heap: impl AsRef<[u8]>) -> Project {
    let project = Project::new();
    project.write("a.fl", format!("{LISTS}{more}")).write("h.json", heap);
    project
}

fn query<'a>(command: &'a str, expr: &'a str, more: &[&'a str]) -> Vec<&'a str> {
    [&[command, "a.fl", "--heap", "h.json", "--format", "json", "--expr", expr], more].concat()
}

/// `x` is a sorted list of `n0` to the last.
fn long_list(length: usize) -> String {
    let cell = |index: usize| json!({ "key": index, "next": (index + 1 < length).then(|| format!("n{}", index + 1)) });
    let heap: Map<String, Value> = (0..length).map(|index| (format!("n{index}"), cell(index))).collect();
    json!({ "vars": { "x": "n0" }, "heap": heap }).to_string()
}
