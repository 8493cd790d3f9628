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
    assert_eq!(codes, ["assume", "leak", "precondition", "syntax", "trusted", "unreadable", "vacuous"]);
    assert_eq!(column(&run["tool"]["driver"], "rules", "id"), codes);
    assert!(list(&run["tool"]["driver"], "rules").iter().all(|rule| rule["shortDescription"]["text"] != ""));
    let leak = list(run, "results").iter().find(|result| result["ruleId"] == "leak").unwrap();
    let place = &leak["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "src/my%20leak%20%231.fl");
    assert_eq!(place["region"], json!({"startLine": 6, "startColumn": 1, "endLine": 6, "endColumn": 2}));
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);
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
