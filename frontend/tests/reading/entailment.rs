//! What SL-COMP scripts are translated to, and what is refused or left in doubt.

use framelog_frontend::entailment::{Entailment, read};
use framelog_frontend::{Code, Diagnostic};
use itertools::Itertools;

const HEAP: &str = "(declare-sort R 0) (declare-datatype N ((n (next R)))) (declare-heap (R N))";
const SEGMENT: &str = "(define-fun-rec ls ((a R) (b R)) Bool
    (or (and (= a b) (_ emp R N)) (exists ((u R)) (and (distinct a b) (sep (pto a (n u)) (ls u b))))))";

fn problem(definitions: &str, asserted: &str, denied: &str) -> Result<Entailment, Diagnostic> {
    let constants = "(declare-const x R) (declare-const y R)";
    read(&format!("{HEAP} {definitions} {constants} (assert {asserted}) (assert (not {denied})) (check-sat)"))
}

fn line(entailment: &Entailment) -> String {
    framelog_frontend::print::declarations(&entailment.declarations).split_whitespace().join(" ")
}

fn doubts(entailment: Result<Entailment, Diagnostic>) -> [bool; 2] {
    let Entailment { proof_doubt, counterexample_doubt, .. } = entailment.unwrap();
    [proof_doubt.is_some(), counterexample_doubt.is_some()]
}

#[test]
fn exclusive_cases_become_a_condition_and_the_heaplets_must_agree() {
    assert_eq!(
        line(&problem(SEGMENT, "(pto x (n y))", "(ls x y)").unwrap()),
        "field next: loc; pred ls(a: loc, b: loc) { if a == b then true else let u = a.next; a != nil && (acc(a) ** ls(u, b)) } \
         lemma entailment(x: loc, y: loc) requires x != nil requires x.next == y ensures ls(x, y) ensures sp(ls(x, y)) == {x}"
    );
}

#[test]
fn a_fact_alone_holds_on_any_heap() {
    let left = line(&problem("", "(= x y)", "(_ emp R N)").unwrap());
    assert!(left.ends_with("requires acc(other) ensures {} == {other}"), "{left}");
    let right = line(&problem("", "(pto x (n y))", "(sep (pto y (n y)) true)").unwrap());
    assert!(right.ends_with("ensures {y} <= {x}"), "{right}");
}

#[test]
fn cases_may_differ_in_a_field_only_of_a_cell_that_both_own() {
    let last = "(pto a (n (as nil R)))";
    let more = "(exists ((u R)) (and (distinct u (as nil R)) (sep (pto a (n u)) (p u))))";
    let owned = problem(&format!("(define-fun-rec p ((a R)) Bool (or {last} {more}))"), "(p x)", "(p y)");
    assert!(line(owned.as_ref().unwrap()).contains("if a.next == nil"));
    assert_eq!(doubts(owned), [false, false]);
    let unowned =
        problem(&format!("(define-fun-rec p ((a R)) Bool (or (_ emp R N) {last} {more}))"), "(p x)", "(p y)");
    assert_eq!(doubts(unowned), [true, false]);
}

#[test]
fn what_is_not_precise_leaves_an_answer_in_doubt() {
    let loose = SEGMENT.replace("(distinct a b)", "");
    assert_eq!(doubts(problem(&loose, "(ls x y)", "(pto x (n y))")), [true, false]);
    assert_eq!(doubts(problem(&loose, "(pto x (n y))", "(ls x y)")), [false, false]);
    assert_eq!(
        doubts(problem(SEGMENT, "(ls x y)", "(exists ((z R)) (sep (ls x z) (ls z y)))")),
        [false, true]
    );
    assert_eq!(
        doubts(problem(SEGMENT, "(exists ((z R)) (sep (ls x z) (ls z y)))", "(ls x y)")),
        [false, false]
    );
}

#[test]
fn the_status_is_not_read() {
    let with = |status| {
        read(&format!("(set-info :status {status}) {}", include_str!("sample.smt2"))).unwrap().program
    };
    assert_eq!(with("sat"), with("unsat"));
}

#[test]
fn what_has_no_translation_is_told_from_what_is_wrong() {
    for (asserted, code) in [
        ("(wand (ls x y) (ls x y))", Code::Unsupported),
        ("(and (ls x y) (ls y x))", Code::Unsupported),
        ("(sep (not (ls x y)) (ls x y))", Code::Unsupported),
        ("(forall ((z R)) (= z x))", Code::Unsupported),
        ("(ls x z)", Code::UnknownName),
        ("(sl x y)", Code::UnknownName),
        ("(ls x)", Code::Arity),
        ("(ls x 1)", Code::SortMismatch),
        ("(pto x y)", Code::Syntax),
        ("(ls x y", Code::Syntax),
    ] {
        assert_eq!(problem(SEGMENT, asserted, "(ls x y)").unwrap_err().code, code, "{asserted}");
    }
    assert_eq!(read(&format!("{HEAP} (check-sat) (assert false)")).unwrap_err().code, Code::Syntax);
}
