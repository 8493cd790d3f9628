//! What holds across files.

use serde_json::json;

use super::{ASSEMBLY, CALLER, CONTRACT, NEXT, STEPPING};
use crate::fixtures::{column, item, list, project, verify};

#[test]
fn a_contract_is_trusted_until_its_body_is_in_the_run() {
    let project = project(&[("next.h", CONTRACT), ("a.c", CALLER), ("b.c", "#include \"next.h\"\n")]);
    let trusted =
        |args: &[&str]| column(&verify(&project, args).expect(0).json(), "assumptions", "file").join(" ");
    assert_eq!(trusted(&[]), "next.h");
    project.write("next.c", "/*@ requires m<100; ensures result>m; */ int next(int m) { return m + 1; }\n");
    assert_eq!((trusted(&[]), trusted(&["a.c"])), (String::new(), "next.h".to_owned()));
    project.write("next.c", NEXT.replace("int next", "static int next"));
    assert_eq!(trusted(&[]), "next.h");
}

#[test]
fn a_caller_and_a_body_must_agree_on_the_contract() {
    let project = project(&[("next.h", CONTRACT), ("a.c", CALLER), ("next.c", &NEXT.replace("> n", ">= n"))]);
    let report = verify(&project, &[]).expect(2).json();
    assert_eq!(column(&report, "errors", "code"), ["conflicting-contracts"]);
    assert_eq!(report["errors"][0]["related"][0]["file"], "next.c");
}

#[test]
fn a_macro_can_make_one_contract_two() {
    let project = project(&[("next.h", &CONTRACT.replace("100", "LIMIT"))]);
    project.write("a.c", format!("#define LIMIT 100\n{CALLER}"));
    project.write("next.c", "#define LIMIT 0\n#include \"next.h\"\nint next(int n) { return n + 1; }\n");
    assert_eq!(column(&verify(&project, &[]).expect(2).json(), "errors", "code"), ["conflicting-contracts"]);
}

#[test]
fn a_rejected_function_is_not_trusted() {
    let caller = "/*@ ensures true; */\nvoid pause_briefly(void);\n";
    let report = verify(&project(&[("a.c", ASSEMBLY), ("b.c", caller)]), &[]).expect(1).json();
    assert_eq!(report["assumptions"], json!([]));
}

#[test]
fn a_function_in_a_header_is_one_item_that_fails_if_it_does_anywhere() {
    let project = project(&[("step.h", &STEPPING.replace("int step", "static int step"))]);
    let including = |step| format!("#define STEP {step}\n#include \"step.h\"\n");
    project.write("a.c", including(1)).write("b.c", including(2));
    assert_eq!(column(&verify(&project, &[]).expect(0).json(), "items", "file"), ["step.h"]);
    let in_shard = |shard| list(&verify(&project, &["--shard", shard]).expect(0).json(), "items").len();
    assert_eq!(["1/3", "2/3", "3/3"].map(in_shard).iter().sum::<usize>(), 1);
    project.write("b.c", including(0));
    let report = verify(&project, &[]).expect(1).json();
    assert_eq!(column(&report, "items", "status"), ["refuted"]);
    assert!(item(&report, "step").to_string().contains("as `b.c` includes it"), "{report}");
}

#[test]
fn unchecked_functions_are_those_that_no_file_reaches() {
    let project = project(&[
        ("util.h", "static int used(void) { return 1; }\nstatic int spare(void) { return 2; }\n"),
        ("a.c", "#include \"util.h\"\n/*@ ensures result == 1; */\nint one(void) { return used(); }\n"),
        ("b.c", &format!("#include \"util.h\"\n{NEXT}")),
    ]);
    let report = verify(&project, &[]).expect(0).json();
    assert_eq!(
        (column(&report, "unchecked", "name"), &report["summary"]["unchecked"]),
        (vec!["spare"], &json!(1))
    );
    assert!(project.run(&["verify"]).stdout.contains("2 verified, 1 unchecked in"));
    assert!(project.run(&["verify", "--only", "spare"]).expect(2).stderr.contains("`spare` has no contract"));
}

#[test]
fn a_header_agrees_with_itself_by_whichever_path_it_is_included() {
    let header = "struct e { struct { int n; } inner; };\n/*@ borrows acc(*x); */ void f(struct e *x);\n";
    let project = project(&[("inc/e.h", header), ("a.c", "#include \"e.h\"\n")]);
    project.write("src/f.c", "#include \"../inc/e.h\"\nvoid f(struct e *x) {}\n");
    assert_eq!(verify(&project, &["-I", "inc"]).expect(0).json()["assumptions"], json!([]));
}

#[test]
fn contracts_that_read_alike_but_mean_something_else_conflict() {
    let shared = "static int n;\n/*@ requires acc(n); ensures n == 1; */ void f(void)";
    let cases = [
        [format!("{shared};"), format!("{shared} {{ n = 1; }}")],
        ["int f(int n);", "int f(char n) { return n; }"]
            .map(|it| format!("/*@ ensures result < 200; */ {it}")),
        ["/*@ ensures result == 1; */ int f(void);", "int f(void) { return 0; }"].map(str::to_owned),
    ];
    for [prototype, body] in cases {
        let report = verify(&project(&[("a.c", &prototype), ("f.c", &body)]), &["a.c", "f.c"]).json();
        assert_eq!(column(&report, "errors", "code"), ["conflicting-contracts"], "{body}");
    }
}
