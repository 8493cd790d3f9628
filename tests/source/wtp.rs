//! `framelog wtp`

use crate::support::Project;

const PROGRAM: &str = "field next: loc;
proc looping() {
  while true {}
}
proc branching(x: loc, s: set<loc>) ensures if x in sp(x.next) + s then x.next == nil else x.next.next == nil { x.next = nil; }
";

#[test]
fn a_refusal_points_at_its_cause() {
    let project = Project::new();
    let run = project.write("a.fl", PROGRAM).run(&["wtp", "a.fl", "looping"]).expect(2);
    assert!(run.stderr.contains("do not take a loop") && run.stderr.contains("a.fl:3:3"), "{}", run.stderr);
    assert!(project.run(&["wtp", "a.fl", "loping"]).expect(2).stderr.contains("did you mean `looping`?"));
}

#[test]
fn what_no_predicate_may_say_is_printed_as_a_contract() {
    let project = Project::new();
    let printed =
        project.write("a.fl", PROGRAM).run(&["wtp", "a.fl", "branching", "--steps"]).expect(0).stdout;
    assert!(printed.contains("proc wtp_branching(x: loc, s: set<loc>)\n  requires"), "{printed}");
    framelog_frontend::program(&printed).unwrap();
}
