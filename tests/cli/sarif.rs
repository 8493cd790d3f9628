//! The report for code-scanning services.

use serde_json::{Value, json};

use crate::fixtures::{GOOD, LEAKY, column, list, project};
use crate::support::{Project, Run, command, repository};

/// A log with a finding of every kind.
fn varied() -> (Project, Value) {
    let project = project(&[
        ("src/my leak #1.fl", LEAKY),
        ("src/broken.fl", "proc p() {"),
        ("src/call.fl", "proc wait(n: int) requires n >= 0;\nproc main(n: int) { assume n < 5; wait(n); }\n"),
        ("src/library.fl", "import \"std/list.fl\";\nproc user(x: loc) { list_free(x); }\n"),
        ("src/vacuous.fl", "proc never(n: int) requires n > 0 && n < 0 {}\n"),
    ]);
    let log = project.run(&["verify", "src", "missing.fl", "--format=sarif"]).expect(2).json();
    (project, log)
}

#[test]
fn every_finding_has_a_rule_and_a_relative_place() {
    let (_, log) = varied();
    let run = &log["runs"][0];
    let mut codes = column(run, "results", "ruleId");
    codes.sort();
    codes.dedup();
    assert_eq!(
        codes,
        ["assume", "call-ownership", "leak", "precondition", "syntax", "trusted", "unreadable", "vacuous"]
    );
    assert_eq!(column(&run["tool"]["driver"], "rules", "id"), codes);
    for rule in list(&run["tool"]["driver"], "rules") {
        let [short, full] =
            ["shortDescription", "fullDescription"].map(|key| rule[key]["text"].as_str().unwrap());
        assert!(!short.is_empty() && full.starts_with(short), "{rule}");
    }
    let leak = list(run, "results").iter().find(|result| result["ruleId"] == "leak").unwrap();
    let place = &leak["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "src/my%20leak%20%231.fl");
    assert_eq!(place["region"], json!({"startLine": 6, "startColumn": 1, "endLine": 6, "endColumn": 2}));
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);
}

#[test]
fn a_place_in_the_library_points_at_no_file() {
    let (_, log) = varied();
    let related =
        list(&log["runs"][0], "results").iter().filter_map(|result| result["relatedLocations"].get(0));
    let (on_disk, built_in): (Vec<_>, Vec<_>) =
        related.partition(|place| place["physicalLocation"].is_object());
    let uri =
        |place: &Value| place["physicalLocation"]["artifactLocation"]["uri"].as_str().unwrap().to_owned();
    assert!(on_disk.into_iter().all(|place| uri(place).starts_with("src/")), "{log}");
    assert_eq!(built_in[0]["logicalLocations"], json!([{"name": "std/list.fl", "kind": "module"}]));
    assert!(built_in[0]["message"]["text"].as_str().unwrap().contains("`list(x)`, at line "), "{log}");
}

#[test]
fn an_absolute_place_has_no_parent_segment() {
    let project = project(&[("src/a.fl", LEAKY)]);
    let path = project.path().join("src/../src/a.fl");
    let log = project.run(&["verify", path.to_str().unwrap(), "--format=sarif"]).expect(1).json();
    let uri = &log["runs"][0]["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"];
    assert_eq!(*uri, format!("file://{}", path.canonicalize().unwrap().display()));
}

#[test]
#[ignore = "fetches the schema with npm"]
fn logs_validate_against_the_schema_from_npm() {
    let (project, log) = varied();
    let validate = |log: &Value| {
        project.write("log.json", log.to_string());
        let script = repository().join("scripts/validate-sarif");
        Run::of(command(script.to_str().unwrap(), repository()).arg(project.path().join("log.json")))
    };
    validate(&log).expect(0);
    let good = project.write("good.fl", GOOD).path().join("good.fl");
    validate(&project.run(&["verify", good.to_str().unwrap(), "--format=sarif"]).expect(0).json()).expect(0);
    let mut invalid = log;
    invalid["runs"][0]["results"][0]["level"] = "fatal".into();
    validate(&invalid).expect(1);
}
