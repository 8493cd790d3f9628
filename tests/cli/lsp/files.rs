//! The server follows the disk, and files that are open by several paths.

use std::fs;

use serde_json::json;

use super::editing;
use crate::fixtures::{GOOD, save};
use crate::watch::{link, write_keeping_mtime};

const USER: &str = "proc app() { var r = good(0); assert r > 0; }\n";

fn weak() -> String {
    GOOD.replace("r > n {", "r >= n{")
}

#[test]
fn an_import_is_followed_from_before_its_folder_exists_and_after_that_is_replaced() {
    let mut editor = editing(&[("app.fl", &format!("import \"vendor/deep/lib.fl\";\n{USER}"))]);
    assert_eq!(editor.diagnostics("app.fl", 1)[0]["code"], "import-not-found");
    editor.project.write("vendor/deep/lib.fl", GOOD);
    editor.shows("app.fl", &[]);
    fs::rename(editor.project.path().join("vendor"), editor.project.path().join("old")).unwrap();
    editor.project.write("vendor/deep/lib.fl", weak());
    editor.shows("app.fl", &["assertion"]);
    save(&editor.project, "vendor/deep/lib.fl", GOOD);
    editor.shows("app.fl", &[]);
}

#[test]
fn a_change_that_nothing_notifies_is_in_the_next_answer() {
    let mut editor = editing(&[("app.fl", &format!("import \"lib.fl\";\n{USER}")), ("lib.fl", GOOD)]);
    editor.has_statuses("app.fl", &["✓ verified"]);
    let hidden = editor.project.write(".hidden/keep", "").path().join(".hidden/lib.fl");
    fs::hard_link(editor.project.path().join("lib.fl"), &hidden).unwrap();
    write_keeping_mtime(&hidden, &weak()).unwrap();
    assert_ne!(editor.statuses("app.fl"), ["✓ verified"]);
    editor.shows("app.fl", &["assertion"]);
    write_keeping_mtime(&hidden, GOOD).unwrap();
    editor.notify(
        "workspace/didChangeWatchedFiles",
        json!({"changes": [{"uri": editor.uri("lib.fl"), "type": 2}]}),
    );
    editor.shows("app.fl", &[]);
}

#[test]
fn a_file_that_is_open_by_two_paths_is_verified_as_each_has_it() {
    for (closed, kept) in [("a.fl", "alias.fl"), ("alias.fl", "a.fl")] {
        let mut editor = editing(&[("a.fl", GOOD)]);
        link(&editor.project, "alias.fl", "a.fl");
        editor.open("alias.fl");
        editor.edit(kept, 0, (52, 53), "-");
        editor.edit(closed, 0, (0, 0), " ");
        editor.has_statuses(kept, &["✗ refuted"]);
        editor.has_statuses(closed, &["✓ verified"]);
        editor.shows(kept, &["postcondition"]);
        editor.close(closed);
        editor.edit(kept, 0, (0, 0), "junk ");
        editor.shows(kept, &["syntax"]);
        editor.edit(kept, 0, (0, 5), "");
        editor.has_statuses(kept, &["✗ refuted"]);
    }
}

#[test]
fn an_open_file_moves_with_a_link_that_is_redirected() {
    let app = format!("import \"lib.fl\";\n{USER}");
    let files = [("one/app.fl", &*app), ("one/lib.fl", GOOD), ("two/app.fl", &app), ("two/lib.fl", &weak())];
    let mut editor = editing(&files);
    link(&editor.project, "current", "one");
    editor.open("current/app.fl");
    editor.has_statuses("current/app.fl", &["✓ verified"]);
    link(&editor.project, "current", "two");
    editor.shows("current/app.fl", &["assertion"]);
    editor.has_statuses("one/app.fl", &["✓ verified"]);
}
