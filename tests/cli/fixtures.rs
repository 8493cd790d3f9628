//! Small programs, and ways to read a JSON report.

use serde_json::Value;

use crate::support::{Project, Run};

pub(crate) const LIST: &str = "\
field next: loc;
field key: int;
pred list(x: loc) { if x == nil then true else let n = x.next; acc(x) ** list(n) }
fn len(x: loc): int { if x == nil then 0 else 1 + len(x.next) }
";

pub(crate) const GOOD: &str = "proc good(n: int) -> (r: int) ensures r > n { r = n + 1; }\n";

pub(crate) const LEAKY: &str = "\
field key: int;
proc leaky(x: loc) -> (k: int)
  requires acc(x)
{
  k = x.key;
}
";

/// A procedure that verifies, but only by asking Z3. Each number makes it a different question.
pub(crate) fn arithmetic(name: &str, number: usize) -> String {
    format!(
        "proc {name}(a: int, b: int) requires 2 * a + 3 * b > {number} && a < b {{ assert 5 * b > {number}; }}\n"
    )
}

pub(crate) fn project(files: &[(&str, &str)]) -> Project {
    let project = Project::new();
    files.iter().for_each(|(name, text)| _ = project.write(name, text));
    project
}

pub(crate) fn verify(project: &Project, args: &[&str]) -> Run {
    project.run(&[&["verify", "--format=json"], args].concat())
}

pub(crate) fn list<'a>(report: &'a Value, key: &str) -> &'a [Value] {
    report[key].as_array().unwrap_or_else(|| panic!("no list `{key}` in {report}"))
}

/// One key of each entry in a list.
pub(crate) fn column<'a>(report: &'a Value, entries: &str, key: &str) -> Vec<&'a str> {
    list(report, entries).iter().map(|entry| entry[key].as_str().unwrap()).collect()
}

pub(crate) fn item<'a>(report: &'a Value, name: &str) -> &'a Value {
    list(report, "items")
        .iter()
        .find(|item| item["name"] == name)
        .unwrap_or_else(|| panic!("no {name} in {report}"))
}

pub(crate) fn rechecked(report: &Value) -> Vec<&str> {
    let items = list(report, "items").iter().filter(|item| item["cached"] == false);
    items.map(|item| item["name"].as_str().unwrap()).collect()
}

/// Saves as most editors do, by renaming a new file over the old, so that nobody sees half of it.
pub(crate) fn save(project: &Project, name: &str, text: &str) {
    let draft = format!("{name}.draft");
    project.write(&draft, text);
    std::fs::rename(project.path().join(draft), project.path().join(name)).unwrap();
}
