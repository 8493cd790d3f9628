//! `run`.

use serde_json::json;

use crate::support::Run;
use crate::{THREE, project};

const PROCEDURES: &str =
    "proc pop(x: loc) -> (r: loc) requires list(x) && x != nil ensures list(r) { r = x.next; free(x); }
proc push(x: loc, k: int) -> (r: loc) requires list(x) ensures list(r) { r = alloc(); r.key = k; r.next = x; }
proc cut(x: loc) requires list(x) ensures list(x) { x.next.next = nil; }
proc outer(x: loc) requires list(x) ensures list(x) { cut(x); }
proc spin() { while true {} }
proc picky(x: loc) requires sorted(x) {}
proc needy(z: int) {}
proc grow() { var n = alloc(); grow(); }
proc hoard(k: int) ensures old(k) == k { var n = alloc(); hoard(k); }
lemma short(x: loc) requires list(x) ensures size(x) < 3
proc once() { var n = 1; }
proc total(x: loc) -> (sum: int, path: seq<loc>) borrows list(x) {
  var rest = x;
  while true invariant list(rest) {
    if rest == nil { break; }
    var here = rest;
    rest = rest.next;
    path += [here];
    if here.key == 5 { continue; }
    sum += here.key;
  }
  return (sum - len(path), path);
}
proc restore(x: loc) borrows list(x) { x.key += 1; x.key -= 1; }
proc beyond(k: int) { var s = [1, 2, 3]; var last = s[k]; }
";

fn run(args: &[&str]) -> Run {
    project(PROCEDURES, THREE).run(&[&["run", "a.fl", "--heap", "h.json"], args].concat())
}

#[test]
fn prints_the_last_heap_as_a_heap_file() {
    let heap = json!({"b": {"key": 5, "next": "c"}, "c": {"key": 3, "next": null}});
    assert_eq!(run(&["pop"]).expect(0).json(), json!({"vars": {"k": 3, "r": "b"}, "heap": heap}));
    let report = run(&["push", "--format", "json"]).expect(0).json();
    assert_eq!(
        [&report["results"], &report["heap"]["new1"]],
        [&json!({"r": "new1"}), &json!({"key": 3, "next": "a"})]
    );
}

#[test]
fn runs_jumps_borrows_and_sequences() {
    assert_eq!(
        run(&["total", "--format=json"]).expect(0).json()["results"],
        json!({"sum": 1, "path": ["a", "b", "c"]})
    );
    assert!(run(&["restore"]).expect(1).stderr.starts_with("error[borrowed]"));
    assert!(run(&["beyond"]).expect(1).stderr.starts_with("error[index]"));
}

#[test]
fn says_how_many_steps_it_took() {
    assert_eq!(run(&["once"]).expect(0).stderr, "once returned after 1 step\n");
}

#[test]
fn a_fault_comes_with_its_cells_callers_and_trace() {
    let stderr = run(&["outer"]).expect(1).stderr;
    for words in [
        "error[leak]",
        "the cell c is still owned",
        "called from `outer`, on line 11",
        "call cut(a)",
        "b.next = nil",
    ] {
        assert!(stderr.contains(words), "{stderr}");
    }
    let report = run(&["short", "--format", "json"]).expect(1).json();
    assert_eq!([&report["status"], &report["diagnostic"]["code"]], ["fault", "lemma"]);
}

#[test]
fn says_why_it_stops() {
    for (args, code, words) in [
        (&["spin", "--steps", "50"][..], 1, "at the limit of 50 steps"),
        (&["grow"], 1, "calls are nested past the limit"),
        (&["hoard", "--steps", "100000"], 1, "has used up the step limit"),
        (&["picky"], 1, "does not satisfy the precondition"),
        (&["needy"], 2, "takes `z: int`"),
        (&["puhs"], 2, "did you mean `push`?"),
    ] {
        let run = run(args).expect(code);
        assert!(run.stderr.contains(words) && run.stdout.is_empty(), "{run:?}");
    }
}
