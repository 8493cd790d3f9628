//! What the reports say of C.

use serde_json::json;

use super::{ASSEMBLY, NEXT};
use crate::fixtures::{column, item, list, project, rechecked, verify};

#[test]
fn an_error_in_an_annotation_does_not_hide_the_rest() {
    let project = project(&[("a.c", &format!("/*@ ensures missing; */\nvoid wrong(void) {{}}\n{NEXT}"))]);
    let report = verify(&project, &[]).expect(2).json();
    assert_eq!(column(&report, "errors", "code"), ["unknown-name"]);
    assert_eq!(column(&report, "items", "name"), ["next"]);
    assert_eq!(json!([report["skipped"], report["assumptions"]]), json!([[], []]));
}

#[test]
fn an_unsupported_function_is_unknown_in_every_report() {
    let project = project(&[("a.c", &format!("{ASSEMBLY}{NEXT}"))]);
    let report = verify(&project, &["--report", "out.html"]).expect(1).json();
    assert_eq!(column(&report, "items", "status"), ["unknown", "verified"]);
    assert_eq!(column(item(&report, "pause_briefly"), "diagnostics", "code"), ["unsupported"]);
    assert_eq!(rechecked(&report), ["pause_briefly", "next"]);
    assert!(rechecked(&verify(&project, &[]).json()).is_empty());
    assert!(project.read("out.html").contains("1 unknown"));
    let sarif = project.run(&["verify", "--format=sarif"]).expect(1).json();
    assert_eq!(column(&sarif["runs"][0], "results", "ruleId"), ["unsupported"]);
    verify(&project, &["--only", "next"]).expect(0);
    verify(&project, &["--only", "pause_briefly"]).expect(1);
    let in_shard = |shard| list(&verify(&project, &["--shard", shard]).json(), "items").len();
    assert_eq!(in_shard("1/2") + in_shard("2/2"), 2);
}

#[test]
fn a_fault_in_a_macro_or_an_inlined_function_points_at_both_places() {
    let project = project(&[
        ("get.h", "#define GET(p) (*(p))\nstatic int get(int *p) { return GET(p); }\n"),
        ("a.c", "#include \"get.h\"\n/*@ ensures true; */\nint read_null(void) { return get(0); }\n"),
    ]);
    let report = verify(&project, &[]).expect(1).json();
    let failure = &item(&report, "read_null")["diagnostics"][0];
    let places =
        [failure].into_iter().chain(list(failure, "related")).map(|at| json!([at["file"], at["line"]]));
    assert_eq!(json!(places.collect::<Vec<_>>()), json!([["get.h", 2], ["get.h", 1], ["a.c", 3]]));
    assert!(!failure["help"].to_string().contains("nil"), "{failure}");
}

#[test]
fn only_the_assumptions_that_were_written_are_listed() {
    let text = "#include <stdlib.h>\nint main(void) {\n  int *p = malloc(sizeof *p);\n  //@ assume p != NULL;\n  *p = 1;\n  free(p);\n}\n";
    let report = verify(&project(&[("a.c", text)]), &["a.c"]).expect(0).json();
    assert_eq!(column(&report, "items", "name"), ["main"]);
    assert_eq!(column(&report, "assumptions", "kind"), ["assume"]);
}
