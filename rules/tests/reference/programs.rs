//! Running procedures and trying lemmas.

use framelog_core::{Procedure, Site};
use framelog_frontend::program;
use framelog_rules::check::CheckKind;
use framelog_rules::reference::{
    Execution, Limits, Loc, Logic, Oracle, Outcome, State, Stop, Supplied, Value,
};

use crate::heap;

const PRELUDE: &str = "
field next: loc; field key: int;
pred list(x: loc) { if x == nil then true else let n = x.next; acc(x) ** list(n) }
fn keys(x: loc): seq<int> { if x == nil then [] else [x.key] + keys(x.next) }
proc dispose(x: loc) requires list(x) { if x != nil { var n = x.next; free(x); dispose(n); } }
proc touch(x: loc) -> (k: int) requires acc(x) ensures acc(x) && k > old(x.key);
";

const HEAP: &str = r#"{"heap": {"a": {"next": "b", "key": 1}, "b": {"key": 2}}}"#;

/// Runs `p(x: loc) -> (r: loc)` or tries the lemma `l(x: loc)`, with `x` at the list a, b.
fn outcome_with(declaration: &str, oracle: &mut dyn Oracle) -> Outcome {
    let program = program(&format!("{PRELUDE}{declaration}")).unwrap();
    let (logic, model) = (Logic::new(program.theory.clone()), heap(&program, &[], HEAP).model);
    let limits = Limits { steps: 100, ..Limits::default() };
    let (execution, args) =
        (Execution { logic: &logic, procedures: &program.procedures, limits }, [Value::Loc(Loc(1))]);
    match program.procedures.get("p") {
        Some(procedure) => execution.run(procedure, &model, &args, oracle).outcome,
        None => execution.try_lemma(&program.lemmas[0], &model, &args).outcome,
    }
}

fn outcome(rest: &str) -> Outcome {
    outcome_with(&format!("proc p(x: loc) -> (r: loc) {rest}"), &mut ())
}

fn fault(outcome: Outcome) -> CheckKind {
    let Outcome::Fault(fault) = outcome else { panic!("no fault: {outcome:?}") };
    fault.check.kind
}

#[test]
fn correct_procedures_return() {
    let reverse = "requires list(x) ensures list(r) && keys(r) == [2] + [old(x.key)] {
        var rest = x;
        while rest != nil invariant list(rest) ** list(r) {
            var after = rest.next; rest.next = r; r = rest; rest = after;
        }
    }";
    assert_eq!(outcome(reverse), Outcome::Returned(vec![Value::Loc(Loc(2))]));
    let renew = "requires list(x) ensures list(r) { dispose(x); r = alloc(); }";
    assert_eq!(outcome(renew), Outcome::Returned(vec![Value::Loc(Loc(3))]));
    let early = "requires list(x) ensures list(x) { while true invariant acc(x) { return; } }";
    assert_eq!(outcome(early), Outcome::Returned(vec![Value::Loc(Loc::NIL)]));
}

#[test]
fn each_check_can_fail() {
    for (rest, kind) in [
        ("requires acc(x) { r = x.next.next; }", CheckKind::Access),
        ("requires acc(x) { free(x); x.key = 1; }", CheckKind::Access),
        ("requires acc(x) { if list(x) {} }", CheckKind::Access),
        ("requires acc(x) { while x.key > 0 {} }", CheckKind::Access),
        ("requires acc(x) { free(x); free(x); }", CheckKind::Free),
        ("requires acc(x) { x.key = 1 / (x.key - 1); }", CheckKind::Division),
        ("requires list(x) { x.next = x; dispose(x); }", CheckKind::Precondition("dispose".into())),
        ("requires acc(x) { dispose(x); }", CheckKind::CallOwnership("dispose".into())),
        ("{ while false invariant r != nil {} }", CheckKind::InvariantEntry),
        ("{ while true invariant r == nil { r = x; } }", CheckKind::InvariantPreserved),
        ("requires acc(x) { while true invariant acc(x) { free(x); } }", CheckKind::InvariantOwnership),
        ("{ while true { r = alloc(); } }", CheckKind::LoopLeak),
        ("ensures r == x {}", CheckKind::Postcondition),
        ("requires acc(x) ensures list(x) {}", CheckKind::Dangling),
        ("requires list(x) ensures acc(x) {}", CheckKind::Leak),
        ("{ assert x.key == 2; }", CheckKind::Assertion),
    ] {
        assert_eq!(fault(outcome(rest)), kind, "{rest}");
    }
    assert_eq!(
        fault(outcome_with("lemma l(x: loc) requires list(x) ensures x.next == nil", &mut ())),
        CheckKind::Lemma
    );
}

#[test]
fn some_runs_say_nothing() {
    let stop = |rest| match outcome(rest) {
        Outcome::Stopped(_, _, stop) => stop,
        other => panic!("{rest}: {other:?}"),
    };
    assert!(matches!(stop("requires x == nil {}"), Stop::Precondition(Some(_))));
    assert_eq!(stop("requires acc(x.next.next) {}"), Stop::Precondition(None));
    assert!(matches!(stop("{ assume x == nil; }"), Stop::Assumption(_)));
    assert_eq!(stop("requires acc(x) { var k = touch(x); }"), Stop::Trusted("touch".into()));
    assert_eq!(stop("{ while true {} }"), Stop::OutOfSteps);
}

/// Answers `touch` with a result, and with 9 as the key of a cell.
struct Touch(i32, Loc);

impl Oracle for Touch {
    fn after_call(&mut self, _: Site, callee: &Procedure, before: &State) -> Option<Supplied> {
        let mut heap = before.heap.clone();
        heap.write(self.1, "key", Value::int(9));
        Some(Supplied { vars: vec![(callee.contract.results[0].id, Value::int(self.0))], heap })
    }
}

#[test]
fn an_oracle_must_keep_to_the_contract_and_the_frame() {
    let caller = "proc p(x: loc) requires list(x) ensures list(x) { var k = touch(x); assert x.key == 1; }";
    assert_eq!(fault(outcome_with(caller, &mut Touch(2, Loc(1)))), CheckKind::Assertion);
    for mut cheat in [Touch(1, Loc(1)), Touch(2, Loc(2))] {
        assert!(matches!(outcome_with(caller, &mut cheat), Outcome::Stopped(_, _, Stop::Rejected)));
    }
}
