//! `monitor`, line by line.

use serde_json::json;

use crate::{THREE, project, query};

#[test]
fn answers_each_patch_before_the_next() {
    let project = project("", THREE);
    let mut monitor = project.spawn(&query("monitor", "list(x)", &["--support"]));
    let answer =
        |value, added, removed| json!({"value": value, "support": {"added": added, "removed": removed}});
    assert_eq!(monitor.json(), answer(true, vec!["a", "b", "c"], vec![]));
    for (patch, expected) in [
        (r#"{"heap": {"c": {"next": "a"}}}"#, answer(false, vec![], vec![])),
        (r#"{"heap": {"a": {"next": "d"}, "d": {}}}"#, answer(true, vec!["d"], vec!["b", "c"])),
        (r#"{"heap": {"b": null, "c": null}}"#, answer(true, vec![], vec![])),
        (r#"{"vars": {"x": null}}"#, answer(true, vec![], vec!["a", "d"])),
    ] {
        monitor.send(patch);
        assert_eq!(monitor.json(), expected, "{patch}");
    }
    monitor.finish().expect(0);
}

#[test]
fn a_bad_line_gets_an_error_and_changes_nothing() {
    let project = project("", THREE);
    let mut monitor = project.spawn(&query("monitor", "size(x) + down(k) + x.key * x.key", &[]));
    assert_eq!(monitor.json(), json!({"value": 4}));
    for (line, (patch, words)) in (1..).step_by(2).zip([
        ("{\"heap\": ", "this is not JSON"),
        (r#"{"heap": {"a": {"key": 9, "next": "z"}}}"#, "the location `z` is not declared"),
        (r#"{"heap": {"a": {"key": 9}, "b": null}}"#, "something still points to it"),
        (r#"{"heap": {"a": {"key": 9}}, "vars": {"k": -1}}"#, "`down` has no finite evaluation"),
    ]) {
        monitor.send(patch);
        let error = monitor.json();
        assert!(error["error"].as_str().unwrap().contains(words) && error["line"] == line, "{error}");
        monitor.send("");
        assert_eq!(monitor.json(), json!({"value": 4}), "{patch}");
    }
    monitor.send(r#"{"heap": {"a": {"key": 2}}}"#);
    assert_eq!(monitor.json(), json!({"value": 7}));
}

#[test]
fn patches_may_be_saved_in_any_way() {
    let project = project("", THREE);
    let text = "\u{FEFF}{\"vars\": {\"k\": 4}}\r\n{\"heap\": {\"\u{10A}\": {}}}\r{\"vars\": {\"k\": 5}}";
    for input in [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        let run =
            project.run_with_input(&["monitor", "a.fl", "--heap", "h.json", "--expr", "k"], input).expect(0);
        assert_eq!(run.stdout, "3\n4\n4\n5\n");
    }
}
