//! `framelog convert`

use std::collections::BTreeMap;

use crate::savings;
use crate::support::{self, Project};

const LISTS: &str = "\
(Function next Loc Loc) (Var x Loc) (Var then Loc)
(RecFunction List Loc Bool)
// Ends in nil.
(RecDef (List x) (ite (= x nil) True (Exists (= y (next x)) (* (= (next x) y) (List y)))))
(Program pop (x) (then)) (Pre (* (not (= x nil)) (List x))) (Post (List then))
(assign then (next x)) (free x)
(Program leak (x) (then)) (Pre (* (not (= x nil)) (List x))) (Post (List then))
(assign then (next x))
(Program strict (x) ()) (Pre (List x)) (Post (List x))
(If (or (= x nil) (= (next x) nil)) Then (skip))
(Program unassigned () (then)) (Pre True) (Post (= then nil))
";

fn verdicts(project: &Project, file: &str) -> BTreeMap<String, String> {
    let report = project.run(&["verify", file, "--no-cache", "--format=json"]).json();
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    report["items"]
        .as_array()
        .unwrap()
        .iter()
        .map(|item| (text(&item["name"]), text(&item["status"])))
        .collect()
}

#[test]
fn verdicts_and_comments_are_kept() {
    let project = Project::new();
    project.write("a.fsl", LISTS).run(&["convert", "a.fsl", "-o", "a.fl"]).expect(0);
    assert!(project.read("a.fl").contains("// Ends in nil.\npred List"));
    let before = verdicts(&project, "a.fsl");
    assert_eq!(Vec::from_iter(before.values()), ["refuted", "verified", "refuted", "refuted"]);
    assert_eq!(verdicts(&project, "a.fl"), before);
    project.run(&["fmt", "--check", "a.fl"]).expect(0);
}

#[test]
fn how_the_file_was_saved_makes_no_difference() {
    let project = Project::new();
    let clean = project.write("a.fsl", LISTS).run(&["convert", "a.fsl"]).expect(0).stdout;
    for saved in savings(LISTS).into_iter().chain([LISTS.replace(" (", "\u{A0}(").trim_end().into()]) {
        assert_eq!(project.write("a.fsl", saved).run(&["convert", "a.fsl"]).expect(0).stdout, clean);
    }
}

#[test]
fn the_input_is_never_replaced_and_a_comment_does_not_steer_the_terminal() {
    let project = Project::new();
    project
        .write("a.fsl", "// \x1b[2J\n(Function f Loc Loc)")
        .run(&["convert", "a.fsl", "-o", "./a.fsl"])
        .expect(2);
    assert_eq!(project.run(&["convert", "a.fsl"]).expect(0).stdout, "// \\u{1b}[2J\nfield f: loc;\n");
}

#[test]
fn an_import_that_would_change_the_meaning_is_named() {
    let project = Project::new();
    project.write("a.fl", "import \"b.fl\"; proc p(x: loc) requires x.key |-> _ {}");
    let run = project.write("b.fl", "field key: int; pred acc(x: loc) { true }").run(&["convert", "a.fl"]);
    assert!(run.expect(2).stderr.contains("an imported `acc` hides"));
    project.write("b.fl", "field key: int; pred acc() { true }").run(&["convert", "a.fl"]).expect(0);
}

#[test]
#[ignore = "needs FRAMELOG_CORPUS"]
fn the_corpus_keeps_its_verdicts() {
    let project = Project::new();
    let folder = support::corpus().join("fsl");
    let expected = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = expected.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert!(!rows.is_empty());
    for row in rows {
        project.run(&["convert", folder.join(row[0]).to_str().unwrap(), "-o", "a.fl"]).expect(0);
        let worst = verdicts(&project, "a.fl").into_values().min().unwrap();
        assert_eq!(worst, row[1], "{}", row[0]);
    }
}
