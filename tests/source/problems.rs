//! `framelog show fl` on SL-COMP problems.

use crate::savings;
use crate::support::{self, Project};

const PROBLEM: &str = "(declare-sort R 0) ; locations\n(declare-heap (R R))\n(declare-const x R)\n(assert (pto x x))\n(check-sat)\n";

#[test]
fn how_the_file_was_saved_makes_no_difference() {
    let project = Project::new();
    let clean = project.write("a.smt2", PROBLEM).run(&["show", "fl", "a.smt2"]).expect(0).stdout;
    assert!(clean.contains("ensures false"), "{clean}");
    for saved in savings(PROBLEM) {
        assert_eq!(project.write("a.smt2", saved).run(&["show", "fl", "a.smt2"]).expect(0).stdout, clean);
    }
}

#[test]
#[ignore = "needs FRAMELOG_CORPUS"]
fn the_corpus_is_translated_exactly() {
    let files = support::files_below(&support::corpus().join("sl-comp"));
    assert!(!files.is_empty());
    for file in files {
        let problem = framelog_frontend::entailment::read(&std::fs::read_to_string(&file).unwrap()).unwrap();
        assert_eq!((problem.proof_doubt, problem.counterexample_doubt), (None, None), "{}", file.display());
    }
}
