//! `watch` follows the files however they change.

use std::fs;

use serde_json::{Value, json};

use crate::fixtures::{GOOD, LEAKY, column, project, save};
use crate::support::Child;

/// A change of several steps may take several rounds.
#[track_caller]
fn settles(watch: &mut Child, verified: usize, refuted: usize, errors: usize) -> Value {
    loop {
        let round = watch.json();
        let summary = json!({"verified": verified, "refuted": refuted, "unknown": 0});
        if round["summary"] == summary && column(&round, "errors", "code").len() == errors {
            return round;
        }
    }
}

#[test]
fn every_way_of_saving_is_seen() {
    let project = project(&[("a.fl", GOOD)]);
    let path = |name: &str| project.path().join(name);
    for target in [".", "a.fl"] {
        let mut watch = project.spawn(&["watch", target, "--format=json"]);
        settles(&mut watch, 1, 0, 0);
        project.write("a.fl", LEAKY);
        settles(&mut watch, 0, 1, 0);
        save(&project, "a.fl", GOOD);
        settles(&mut watch, 1, 0, 0);
        fs::rename(path("a.fl"), path("a.fl~")).unwrap();
        project.write("a.fl", LEAKY);
        settles(&mut watch, 0, 1, 0);
        fs::remove_file(path("a.fl")).unwrap();
        project.write("a.fl", GOOD);
        settles(&mut watch, 1, 0, 0);
    }
}

#[test]
fn files_and_folders_come_and_go() {
    let project = project(&[("src/a.fl", GOOD), ("spare/deep/c.fl", GOOD)]);
    let path = |name: &str| project.path().join(name);
    let mut watch = project.spawn(&["watch", "src", "--format=json"]);
    settles(&mut watch, 1, 0, 0);
    project.write("src/new/b.fl", LEAKY);
    settles(&mut watch, 1, 1, 0);
    fs::remove_dir_all(path("src/new")).unwrap();
    assert_eq!(settles(&mut watch, 1, 0, 0)["removed"], json!([{"file": "src/new/b.fl", "name": "leaky"}]));
    fs::rename(path("spare"), path("src/spare")).unwrap();
    settles(&mut watch, 2, 0, 0);
    save(&project, "src/spare/deep/c.fl", LEAKY);
    settles(&mut watch, 1, 1, 0);
    fs::remove_dir_all(path("src")).unwrap();
    settles(&mut watch, 0, 0, 1);
    project.write("src/a.fl", LEAKY);
    settles(&mut watch, 0, 1, 0);
    save(&project, "src/a.fl", GOOD);
    settles(&mut watch, 1, 0, 0);
}

#[test]
fn imports_outside_the_folder_are_followed_even_before_they_exist() {
    let project = project(&[("src/a.fl", "import \"../vendor/deep/lib.fl\";\nproc a() {}\n")]);
    let mut watch = project.spawn(&["watch", "src", "--format=json"]);
    settles(&mut watch, 0, 0, 1);
    project.write("vendor/deep/lib.fl", GOOD);
    settles(&mut watch, 2, 0, 0);
    save(&project, "vendor/deep/lib.fl", LEAKY);
    settles(&mut watch, 1, 1, 0);
    save(&project, "src/a.fl", "proc a() {}\n");
    settles(&mut watch, 1, 0, 0);
}

#[test]
fn a_link_is_followed_when_its_target_changes_or_it_is_redirected() {
    let project = project(&[("src/a.fl", GOOD), ("one/lib.fl", GOOD), ("two/lib.fl", GOOD)]);
    let link = |target: &str| {
        std::os::unix::fs::symlink(target, project.path().join("draft")).unwrap();
        fs::rename(project.path().join("draft"), project.path().join("src/lib.fl")).unwrap();
    };
    link("../one/lib.fl");
    let mut watch = project.spawn(&["watch", "src", "--format=json"]);
    settles(&mut watch, 2, 0, 0);
    save(&project, "one/lib.fl", LEAKY);
    settles(&mut watch, 1, 1, 0);
    link("../two/lib.fl");
    settles(&mut watch, 2, 0, 0);
}

#[test]
fn people_are_reminded_of_what_still_fails() {
    let project = project(&[("a.fl", GOOD), ("b.fl", LEAKY)]);
    let mut watch = project.spawn(&["watch"]);
    let mut round = || {
        std::iter::repeat_with(|| watch.line())
            .take_while(|line| line != "watching for changes")
            .collect::<Vec<_>>()
    };
    assert!(round().iter().any(|line| line.starts_with("error[leak]")));
    save(&project, "a.fl", &GOOD.replace('1', "2"));
    let lines = round();
    assert_eq!(lines[1..3], ["verified  good  a.fl:1", "refuted   leaky  b.fl:2"]);
    assert!(lines[3].starts_with("1 verified, 1 refuted in "), "{lines:?}");
}
