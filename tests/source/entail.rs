//! `framelog entail`

use crate::savings;
use crate::support::{self, Project};

const SEGMENTS: &str = "(declare-sort R 0) ; locations
(declare-datatype N ((n (next R)))) (declare-heap (R N))
(define-fun-rec ls ((a R) (b R)) Bool
  (or (and (= a b) (_ emp R N)) (exists ((u R)) (and (distinct a b) (sep (pto a (n u)) (ls u b))))))
(define-fun-rec loose ((a R) (b R)) Bool
  (or (and (= a b) (_ emp R N)) (exists ((u R)) (sep (pto a (n u)) (loose u b)))))
(declare-const x R) (declare-const y R) (declare-const z R)
";

fn problem(asserted: &str, denied: &str) -> String {
    format!("{SEGMENTS}(assert {asserted})\n(assert (not {denied}))\n(check-sat)\n")
}

#[test]
fn answers() {
    let project = Project::new();
    for (asserted, denied, answer) in [
        ("(sep (ls x y) (ls y (as nil R)))", "(ls x (as nil R))", "unsat"),
        ("(sep (ls x y) (ls y z))", "(ls x z)", "sat"),
        ("(pto x (n y))", "(ls x y)", "sat"),
        ("(pto x (n y))", "(loose x y)", "unsat"),
        ("(pto (as nil R) (n y))", "(_ emp R N)", "unsat"),
        ("(ls x y)", "(_ emp R N)", "sat"),
        ("(= x y)", "(ls x y)", "sat"),
        ("(or (pto x (n y)) (pto x (n z)))", "(sep (pto x (n y)) true)", "sat"),
        ("(loose x y)", "(ls x y)", "sat"),
        // Each of these holds, but only unfoldings were tried or nothing fixes the variable.
        ("(loose x y)", "(loose x y)", "unknown"),
        ("(ls x y)", "(exists ((m R)) (sep (ls x m) (ls m y)))", "unknown"),
        ("(wand (ls x y) (ls x y))", "(_ emp R N)", "unknown"),
    ] {
        // A wrong status must not mislead it.
        let status = if answer == "sat" { "unsat" } else { "sat" };
        project.write("a.smt2", format!("(set-info :status {status})\n{}", problem(asserted, denied)));
        let run = project.run(&["entail", "a.smt2"]);
        assert_eq!(
            (run.stdout.trim(), run.code),
            (answer, i32::from(answer == "unknown")),
            "{asserted} {denied} {}",
            run.stderr
        );
    }
}

#[test]
fn bad_input_gets_no_answer() {
    let run =
        Project::new().write("a.smt2", problem("(ls x w)", "(ls x y)")).run(&["entail", "a.smt2"]).expect(2);
    assert!(run.stdout.is_empty() && run.stderr.contains("a.smt2:8:15"), "{}", run.stderr);
}

#[test]
fn the_flags_of_a_session_are_accepted_but_not_offered() {
    let project = Project::new();
    project.write("a.smt2", problem("(ls x y)", "(ls x y)"));
    let run = project.run(&["entail", "a.smt2", "-j", "2", "--no-cache", "--cache-dir", "cache"]).expect(0);
    assert_eq!(run.stdout, "unsat\n");
    let help = project.run(&["entail", "--help"]).expect(0).stdout;
    assert!(help.contains("effect") && !help.contains("--jobs <"), "{help}");
}

#[test]
fn how_the_file_was_saved_makes_no_difference() {
    let project = Project::new();
    for saved in savings(&problem("(pto x (n y))", "(ls x y)")) {
        assert_eq!(project.write("a.smt2", saved).run(&["entail", "a.smt2"]).expect(0).stdout, "sat\n");
    }
}

#[test]
#[ignore = "needs FRAMELOG_CORPUS"]
fn no_answer_for_the_corpus_is_wrong_and_most_are_decided() {
    let (project, files) = (Project::new(), support::files_below(&support::corpus().join("sl-comp")));
    let mut undecided = Vec::new();
    for file in &files {
        let text = std::fs::read_to_string(file).unwrap();
        let status = if text.contains(":status unsat") { "unsat" } else { "sat" };
        project.write("a.smt2", text.replace(&format!(":status {status}"), ":status unknown"));
        let run = project.run(&["entail", "a.smt2", "--timeout", "10"]);
        match run.stdout.trim() {
            "unknown" => undecided.push(file.file_name().unwrap()),
            answer => assert_eq!(answer, status, "{}: {}", file.display(), run.stderr),
        }
    }
    assert!(files.len() - undecided.len() >= 160, "{undecided:?}");
}
