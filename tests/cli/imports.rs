//! What a file gets from imports that are far away, and the errors in them.

use crate::fixtures::{column, project, verify};

const NEAR: (&str, &str) = ("near.fl", "import \"far.fl\";\n");

#[test]
fn a_far_name_is_found_however_it_is_composed_and_hides_a_built_in() {
    let far = "fn min(a: int, b: int): int { 7 }\nconst й: int = 7;\n";
    for claim in ["min(1, 2) == 7", "и\u{306} == 7"] {
        let app = format!("import \"near.fl\";\nproc p() {{ assert {claim}; }}\n");
        verify(&project(&[("far.fl", far), NEAR, ("app.fl", &app)]), &[]).expect(0);
    }
}

#[test]
fn errors_know_of_names_that_the_file_does_not_mention() {
    for (rest, words) in [
        ("proc p() { assert limt > 0; }", "did you mean `limit`?"),
        ("import \"twin.fl\";", "`limit` is declared in both far.fl and twin.fl"),
        ("const limit: int;", "`limit` is already a constant in far.fl"),
    ] {
        let (limit, app) = ("const limit: int;", format!("import \"near.fl\";\n{rest}\n"));
        let project = project(&[("far.fl", limit), ("twin.fl", limit), NEAR, ("app.fl", &app)]);
        let errors = project.run(&["verify", "app.fl"]).expect(2).stderr;
        assert!(errors.contains(words), "{errors}");
    }
}

#[test]
fn an_import_cycle_is_spelled_out() {
    let project =
        project(&[("a.fl", "import \"b.fl\";\nproc a() {}\n"), ("b.fl", "import \"a.fl\";\nproc b() {}\n")]);
    let report = verify(&project, &["a.fl"]).expect(2).json();
    assert_eq!(column(&report, "errors", "message")[0], "import cycle: a.fl → b.fl → a.fl");
    assert_eq!(report["summary"]["verified"], 0);
}

#[test]
fn many_files_on_and_above_a_cycle_are_all_skipped() {
    let project = project(&[]);
    for number in 0..40 {
        let [near, far] = [1, 7].map(|step| (number + step) % 20);
        project.write(&format!("{number}.fl"), format!("import \"{near}.fl\";\nimport \"{far}.fl\";\n"));
    }
    let report = verify(&project, &["--jobs=4"]).expect(2).json();
    assert_eq!(column(&report, "errors", "code"), ["import-cycle"; 20]);
    assert_eq!(report["skipped"].as_array().unwrap().len(), 40);
}
