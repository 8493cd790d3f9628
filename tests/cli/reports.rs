//! What `verify` says, and its exit status.

use serde_json::json;

use crate::fixtures::{GOOD, LEAKY, LIST, arithmetic, column, item, list, project, verify};
use crate::support::files_below;

#[test]
fn the_json_report_has_its_documented_keys() {
    let report = verify(&project(&[("a.fl", GOOD), ("b.fl", LEAKY)]), &[]).expect(1).json();
    assert_eq!(report["schema"], 1);
    let good = json!({"file": "a.fl", "name": "good", "kind": "proc", "status": "verified", "cached": false, "diagnostics": []});
    assert_eq!(*item(&report, "good"), good);
    let leak = &item(&report, "leaky")["diagnostics"][0];
    assert_eq!([&leak["code"], &leak["line"], &leak["column"]], [&json!("leak"), &json!(6), &json!(1)]);
    assert!(leak["counterexample"]["heap"].is_object(), "{leak}");
    assert_eq!(report["summary"], json!({"verified": 1, "refuted": 1, "unknown": 0}));
    assert_eq!(report["stats"]["items_rechecked"], 2);
    assert!(report["stats"]["obligations"].as_u64() >= report["stats"]["closed_by_datalog"].as_u64());
    assert!(["errors", "warnings", "assumptions"].iter().all(|key| list(&report, key).is_empty()));
}

#[test]
fn a_failed_precondition_points_into_both_files() {
    let project = project(&[
        ("lib.fl", "proc wait(n: int)\n  requires n < 60 && n >= 0\n{}\n"),
        ("app.fl", "import \"lib.fl\";\nproc main() {\n  wait(-1);\n}\n"),
    ]);
    let text = project.run(&["verify", "app.fl"]).expect(1).stdout;
    for part in ["error[precondition]", "`main`", "app.fl:3:3", "lib.fl:2:22", "1 verified, 1 refuted"] {
        assert!(text.contains(part), "no {part} in\n{text}");
    }
}

#[test]
fn a_false_precondition_is_quoted_from_the_callee() {
    let program = "proc over(n: int, low: int) requires n > low;\nproc main() { over(1, 2); }\n";
    let text = project(&[("a.fl", program)]).run(&["verify"]).expect(1).stdout;
    assert!(text.contains("`n > low` is false"), "{text}");
}

#[test]
fn an_error_keeps_its_file_and_the_importers_from_verifying() {
    let project = project(&[
        ("broken.fl", &format!("{GOOD}junk\n")),
        ("middle.fl", "import \"broken.fl\";\nproc middle() {}\n"),
        ("top.fl", "import \"middle.fl\";\nproc top() {}\n"),
        ("apart.fl", GOOD),
    ]);
    let report = verify(&project, &[]).expect(2).json();
    assert_eq!(column(&report, "items", "file"), ["apart.fl"]);
    assert_eq!(column(&report, "errors", "file"), ["broken.fl"]);
    assert_eq!(report["skipped"], json!(["broken.fl", "middle.fl", "top.fl"]));
    assert_eq!(verify(&project, &["top.fl"]).expect(2).json()["items"], json!([]));
}

#[test]
fn imports_are_verified_too_and_once() {
    let project = project(&[
        ("lib.fl", LEAKY),
        ("a.fl", "import \"lib.fl\";\nproc a() {}\n"),
        ("sub/b.fl", "import \"../lib.fl\";\nproc b() {}\n"),
    ]);
    let report = verify(&project, &["a.fl", "sub", "./a.fl"]).expect(1).json();
    assert_eq!(column(&report, "items", "name"), ["a", "leaky", "b"]);
}

#[test]
fn the_library_is_embedded_and_not_verified_again() {
    let program = "import \"std/list.fl\";\nproc empty() -> (r: loc) ensures list(r) { r = nil; }\n";
    let report = verify(&project(&[("a.fl", program)]), &[]).expect(0).json();
    assert_eq!(column(&report, "items", "name"), ["empty"]);
}

#[test]
fn a_lemma_is_used_only_if_proved_and_by_lemmas_only_if_earlier() {
    let lemma = |name| format!("lemma {name}(x: loc) requires list(x) ensures len(x) < 0\n");
    let user = "import \"lib.fl\";\nproc user(x: loc) requires list(x) ensures list(x) { use second(x); assert len(x) < 0; }";
    let project =
        project(&[("lib.fl", &format!("{LIST}{}{}", lemma("first"), lemma("second"))), ("user.fl", user)]);
    for only in [&[][..], &["--only=user"], &["--only=second"]] {
        let report = verify(&project, &[only, &["--no-cache"]].concat()).expect(1).json();
        assert_eq!(report["summary"]["verified"], 0, "{report}");
    }
}

#[test]
fn every_report_lists_what_is_trusted() {
    let project = project(&[
        ("lib.fl", "proc random() -> (r: int) ensures r >= 0;\n"),
        ("app.fl", "import \"lib.fl\";\nproc hope(n: int) {\n  assume n > 0;\n}\nproc other() {}\n"),
    ]);
    for args in [&["app.fl"][..], &["app.fl", "--only=other"]] {
        let report = verify(&project, args).expect(0).json();
        assert_eq!(column(&report, "assumptions", "kind"), ["assume", "trusted"]);
        let text = project.run(&[&["verify", "--quiet"], args].concat()).expect(0).stdout;
        assert!(text.contains("assume    hope    app.fl:3\ntrusted   random  lib.fl:1\n"), "{text}");
    }
}

#[test]
fn nothing_to_verify_is_an_error() {
    for files in [&[][..], &[("a.fl", "")], &[("a.fl", LIST)], &[("notes.txt", GOOD)]] {
        assert_eq!(
            column(&verify(&project(files), &[]).expect(2).json(), "errors", "code"),
            ["nothing-to-verify"]
        );
    }
}

#[test]
fn columns_count_characters_whatever_the_encoding() {
    let text = "\u{FEFF}// первая\r\nproc проверка(n: int) { /* 😀 */ assert n > 0; }\r\n";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &utf16] {
        let project = project(&[]);
        let report = verify(project.write("a.fl", bytes), &[]).expect(1).json();
        let failure = &item(&report, "проверка")["diagnostics"][0];
        assert_eq!([&failure["line"], &failure["column"]], [2, 33]);
        assert!(project.run(&["verify"]).stdout.contains("a.fl:2:33"));
    }
}

#[test]
fn an_error_on_an_enormous_line_is_named_and_not_shown() {
    let project = project(&[("a.fl", &format!("/*{}*/ junk", "x".repeat(2_000_000)))]);
    let errors = project.run(&["verify"]).expect(2).stderr;
    assert!(errors.contains("a.fl:1:2000006") && !errors.contains("xxx"), "{errors:.500}");
}

#[test]
fn the_report_does_not_depend_on_the_number_of_jobs() {
    let project = project(&[("leaky.fl", LEAKY)]);
    (0..12).for_each(|number| _ = project.write(&format!("{number}.fl"), arithmetic("p", number)));
    let [one, many] =
        ["--jobs=1", "--jobs=5"].map(|jobs| verify(&project, &[jobs, "--no-cache"]).expect(1).json());
    assert_eq!(one["items"], many["items"]);
}

#[test]
fn queries_are_dumped_even_if_the_cache_knows_the_answer() {
    let project = project(&[("a.fl", &arithmetic("p", 1))]);
    verify(&project, &[]).expect(0);
    verify(&project, &["--dump-smt", "out/queries"]).expect(0);
    let queries = files_below(&project.path().join("out/queries"));
    assert!(std::fs::read_to_string(&queries[0]).unwrap().contains("(check-sat"));
    assert!(project.run(&["verify", "--dump-smt", "a.fl"]).expect(2).stderr.contains("cannot create `a.fl`"));
}

#[test]
fn discovered_lemmas_can_be_pasted() {
    let program =
        format!("{LIST}proc p(x: loc) requires list(x) ensures list(x) {{ assert len(x) >= 0; }}\n");
    let project = project(&[("a.fl", &program)]);
    let report = verify(&project, &["--explain"]).expect(0).json();
    let lemmas: Vec<&str> =
        list(item(&report, "p"), "discovered").iter().flat_map(|lemma| lemma.as_str()).collect();
    assert!(
        !lemmas.is_empty() && project.run(&["verify", "--explain"]).stdout.contains(lemmas[0].trim_end())
    );
    let pasted = verify(project.write("a.fl", program + &lemmas.join("\n")), &[]).expect(0).json();
    assert_eq!(pasted["summary"]["verified"], 1 + lemmas.len());
}
