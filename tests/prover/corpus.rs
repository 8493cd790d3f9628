//! The programs of the Frame Logic verifier FLV, in both its dialects. One of the 29, `rbt_insert`, is wrong.

use itertools::Itertools;

use crate::support::{self, Project};
use crate::{failures, items, report};

#[test]
#[ignore = "needs FRAMELOG_CORPUS"]
fn corpus_verifies_but_for_the_wrong_program() {
    for dialect in ["fl", "sl"] {
        let folder = support::corpus().join("fsl").join(dialect);
        assert_eq!(support::files_below(&folder).len(), 29);
        assert_eq!(failures(&report(&folder, &[])), [("rbt_insert", "refuted")], "{dialect}");
    }
}

fn correct_files(edit: impl Fn(&str) -> String) -> Project {
    let project = Project::new();
    for file in support::files_below(&support::corpus().join("fsl/fl")) {
        let name = file.file_name().unwrap().to_str().unwrap();
        if name != "rbt_insert.fsl" {
            project.write(name, edit(&std::fs::read_to_string(&file).unwrap()));
        }
    }
    project
}

#[test]
#[ignore = "needs FRAMELOG_CORPUS"]
fn corpus_is_mostly_closed_by_datalog_and_z3_agrees() {
    let project = correct_files(str::to_owned);
    let rechecked = report(project.path(), &["--recheck-datalog"]);
    assert_eq!(failures(&rechecked), []);
    let count = |key: &str| rechecked["stats"][key].as_u64().unwrap();
    let (all, accesses) =
        (count("obligations") - count("trivial"), count("access_obligations") - count("access_trivial"));
    assert!(count("access_closed_by_datalog") * 10 >= accesses * 9, "{}", rechecked["stats"]);
    assert!(count("closed_by_datalog") * 2 >= all, "{}", rechecked["stats"]);
    assert!(accesses > 100);

    let without = report(project.path(), &["--no-datalog"]);
    assert_eq!(failures(&without), []);
    assert_eq!(without["stats"]["closed_by_datalog"], 0);
}

fn without_forms(source: &str, openings: &[&str]) -> String {
    let mut depth = 0;
    let kept = source.char_indices().filter(|&(at, c)| {
        if depth == 0 && !openings.iter().any(|opening| source[at..].starts_with(opening)) {
            return true;
        }
        depth += i32::from(c == '(') - i32::from(c == ')');
        false
    });
    kept.map(|(_, c)| c).collect()
}

#[test]
#[ignore = "needs FRAMELOG_CORPUS"]
fn corpus_needs_none_of_its_lemmas() {
    let project = correct_files(|source| without_forms(source, &["(lemma", "(EqSp"]));
    let report = report(project.path(), &[]);
    assert!(items(&report).all(|item| item["kind"] == "proc"));
    assert_eq!(items(&report).map(|item| item["file"].as_str()).unique().count(), 28);
    assert_eq!(failures(&report), []);
}
