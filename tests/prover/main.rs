//! What the prover can prove: the examples, the library and the outside corpus.

mod corpus;
mod library;
#[path = "../support/mod.rs"]
mod support;

use std::path::Path;

use serde_json::Value;
use support::Project;

/// The JSON report on a file or folder. The time-out is long, so that a busy machine changes no verdict.
fn report(path: &Path, flags: &[&str]) -> Value {
    let path = path.to_str().unwrap();
    let args = ["verify", path, "--no-cache", "--format", "json", "--timeout", "120"];
    let report = Project::new().run(&[&args, flags].concat()).json();
    assert_eq!(report["errors"], serde_json::json!([]));
    report
}

fn items(report: &Value) -> impl Iterator<Item = &Value> {
    report["items"].as_array().unwrap().iter()
}

/// The name and status of each item that is not verified.
fn failures(report: &Value) -> Vec<(&str, &str)> {
    let verdicts =
        items(report).map(|item| (item["name"].as_str().unwrap(), item["status"].as_str().unwrap()));
    verdicts.filter(|&(_, status)| status != "verified").collect()
}

fn procedures(report: &Value) -> usize {
    items(report).filter(|item| item["kind"] == "proc").count()
}

fn hints(folder: &Path) -> usize {
    let is_hint = |line: &&str| {
        ["unfold ", "use ", "lemma "]
            .iter()
            .any(|hint| line.trim_start_matches([' ', '/', '*', '@']).starts_with(hint))
    };
    let sources = support::files_below(folder)
        .into_iter()
        .filter(|file| file.extension().is_some_and(|kind| ["fl", "c", "h"].iter().any(|it| kind == *it)));
    sources.map(|file| std::fs::read_to_string(file).unwrap().lines().filter(is_hint).count()).sum()
}

#[test]
fn the_examples_verify_without_hints() {
    let examples = support::repository().join("examples");
    let report = report(&examples, &["--recheck-datalog"]);
    assert_eq!(failures(&report), []);
    assert!(procedures(&report) >= 100);
    assert_eq!(hints(&examples), 0);
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
fn the_lemmas_that_explain_shows_can_be_pasted() {
    let project = Project::new();
    for name in ["lists.fl", "segments.fl"] {
        project.write(name, std::fs::read(support::repository().join("examples").join(name)).unwrap());
    }
    let shown = project
        .run(&["verify", "segments.fl", "--only", "count", "--explain", "--no-cache"])
        .expect(0)
        .stdout;
    let is_source = |line: &&str| {
        ["lemma ", "requires ", "ensures "].iter().any(|word| line.trim_start().starts_with(word))
    };
    let lemmas: Vec<&str> = shown.lines().filter(is_source).collect();
    assert!(lemmas.iter().any(|line| line.contains("lemma lseg_then_lseg")), "{shown}");

    project.write("pasted.fl", format!("import \"segments.fl\";\n{}\n", lemmas.join("\n")));
    let report = report(&project.path().join("pasted.fl"), &[]);
    assert_eq!(failures(&report), []);
    assert!(items(&report).any(|item| item["name"] == "lseg_then_lseg"));
}

#[test]
fn lemmas_that_set_themselves_off_leave_the_datalog_tier_working() {
    let file = support::repository().join("tests/programs/prover/self_triggering_lemmas.fl");
    let stats = &report(&file, &["--only", "first"])["stats"];
    assert_eq!([&stats["access_obligations"], &stats["access_closed_by_datalog"]], [1, 1], "{stats}");
}

#[test]
fn goals_that_are_true_as_they_are_built_are_not_credited_to_datalog() {
    let project = Project::new();
    let stats = &report(&project.write("a.fl", "proc p() { }").path().join("a.fl"), &[])["stats"];
    assert_eq!([&stats["obligations"], &stats["trivial"], &stats["closed_by_datalog"]], [3, 3, 0], "{stats}");
}
