//! Values, supports and explanations.

use framelog_frontend::{print, program};
use framelog_rules::reference::{Cause, Evaluator, Logic};

use crate::{expression, heap};

const DEFINITIONS: &str = "
field next: loc; field key: int;
const limit: int;
pred list(x: loc) { if x == nil then true else let n = x.next; acc(x) ** list(n) }
pred sorted(x: loc) { x != nil ==> x.next != nil ==> x.key <= x.next.key && sorted(x.next) }
pred reaches(x: loc, y: loc) { x == y || (x != nil ==> reaches(x.next, y)) && x != nil }
pred length(x: loc, n: int) { if x == nil then n == 0 else length(x.next, n - 1) }
pred walk(x: loc, y: loc, n: int) { (n == 0 && x == y) || (n > 0 && walk(x.next, y, n - 1)) }
pred small(k: int) { k < 5 }
pred below(x: loc, high: int) { x != nil ==> let k = x.key; k < high && below(x.next, k) }
pred all_small(x: loc) { x != nil ==> small(x.key) && all_small(x.next) }
pred window(x: loc, low: int, high: int) { x != nil ==> low < high && window(x.next, low + 1, high) }
pred even(n: int) { n == 0 || (n > 0 && odd(n - 1)) }
pred odd(n: int) { n > 0 && even(n - 1) }
fn size(x: loc): int { if x == nil then 0 else 1 + size(x.next) }
fn count(x: loc, sum: int): int { if x == nil then sum else count(x.next, sum + 1) }
fn keys(x: loc): set<int> { if x == nil then {} else keys(x.next) + {x.key} }
fn positive(x: loc): bool { if x == nil then true else x.key > 100 && positive(x.next) || x.key < 100 }
fn down(n: int): int { if n == 0 then 0 else down(n - 1) }
fn square(n: int, m: int): int { if n == 0 then m else square(n - 1, m * m) }
";

/// `x` is the list a, b, c, and `y` the lasso p, q, r, q.
const HEAP: &str = r#"{"vars": {"x": "a", "y": "p"}, "consts": {"limit": 4}, "heap": {
    "a": {"next": "b", "key": 1}, "b": {"next": "c", "key": 5}, "c": {"key": 3},
    "p": {"next": "q"}, "q": {"next": "r"}, "r": {"next": "q"}}}"#;

fn evaluate(text: &str) -> String {
    let program = program(DEFINITIONS).unwrap();
    let (logic, file) = (Logic::new(program.theory.clone()), heap(&program, &[], HEAP));
    let (expr, env) = expression(&program, &file, text);
    let mut evaluator = Evaluator::new(&logic, &file.model).with_steps(50_000);
    match evaluator.value(&expr, &env).and_then(|value| Ok((value, evaluator.support(&expr, &env)?))) {
        Ok((value, support)) => format!("{} {}", file.names.show(&value), file.names.brief_set(&support)),
        Err(error) => error.to_string(),
    }
}

fn check(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(evaluate(text), *expected, "{text}");
    }
}

#[test]
fn supports_follow_the_equations() {
    check(&[
        ("x.next.key + limit", "9 {a, b}"),
        ("x == nil && x.key > 0", "false {a}"),
        ("x == nil ==> x.key > 0", "true {}"),
        ("nil.key", "0 {nil}"),
        ("sp(x.next.next)", "{a, b} {a, b}"),
        ("acc(x) ** list(x.next)", "false {a, b, c}"),
        ("let n = x.next; acc(x) ** list(n)", "true {a, b, c}"),
        ("complement(sp(list(x))) & {x, y}", "{p} {a, b, c}"),
        ("-7 / 2 * 10 + -7 % 2 + 3 / 0", "-39 {}"),
    ]);
}

#[test]
fn predicates_are_least_fixpoints() {
    check(&[
        ("list(y)", "false {p, q, r}"),
        ("reaches(y, y.next.next)", "true {p, q, r}"),
        ("reaches(y, x)", "false {p, q, r}"),
        ("length(x, 3)", "true {a, b, c}"),
        ("length(y, 3)", "false {p, q, r}"),
        ("walk(y, y.next, 9)", "true {p, q, r}"),
        ("even(10) && !even(7)", "true {}"),
    ]);
}

#[test]
fn functions_default_where_they_do_not_end() {
    check(&[
        ("size(x)", "3 {a, b, c}"),
        ("size(y) + 7", "7 {p, q, r}"),
        ("count(y, 5)", "0 {p, q, r}"),
        ("keys(y) + keys(x)", "{1, 3, 5} {a, b, c, p, q, r}"),
        ("positive(x) && !positive(y)", "true {a, b, c, p, q, r}"),
    ]);
}

#[test]
fn quantifiers_are_solved_or_refused() {
    check(&[
        ("exists z: loc where z == x.next :: z.key == 5", "true {a, b}"),
        ("forall z: loc where z != nil :: z.key < 6", "true {a, b, c, p, q, r}"),
        ("exists z: loc where z.key == 3 :: true", "true {nil, a, b, c, p, q, r}"),
        ("exists n: int :: length(x, n) && n > 2", "true {a, b, c}"),
        ("exists n: int :: length(y, n)", "false {p, q, r}"),
        ("forall k: int :: k in keys(x) ==> k <= y.key", "false {a, b, c, p}"),
        ("forall k: int :: k in keys(y) ==> k <= x.key", "true {p, q, r}"),
        ("forall k: int :: k in keys(x) <==> k in {5, 3, 1}", "true {a, b, c}"),
        ("exists i: int, j: int where 0 <= i && i < j && j < 4 :: i * j == 6", "true {}"),
        ("exists n: int :: n > x.key", "true {a}"),
        (
            "exists n: int :: n * n == 2",
            "the quantifier over `n` has no finite evaluation: nothing bounds `n`",
        ),
        ("down(-1)", "the evaluation is past its limit of steps"),
        ("square(99, 3)", "a value is past the limit of 65536 bits or 16777216 elements"),
    ]);
}

#[test]
fn a_false_formula_says_why() {
    let program = program(DEFINITIONS).unwrap();
    let (logic, file) = (Logic::new(program.theory.clone()), heap(&program, &[], HEAP));
    let why = |text| {
        let (expr, env) = expression(&program, &file, text);
        let why = Evaluator::new(&logic, &file.model).why(&expr, &env).unwrap()?;
        let cause = match &why.cause {
            Cause::False(_) => "false",
            Cause::Overlap { .. } => "overlap",
            Cause::Cycle(_) => "cycle",
        };
        let (culprit, locations) = (print::expr(&why.culprit), file.names.brief_set(&why.locations()));
        Some(format!("{} {cause} {culprit} {locations}", why.trail.len()))
    };
    assert_eq!(why("list(x)"), None);
    assert_eq!(why("list(x) && sorted(x)").unwrap(), "2 false x.key <= x.next.key {b}");
    assert_eq!(why("list(y)").unwrap(), "2 overlap acc(x) ** list(n) {q}");
    assert_eq!(why("length(y, 2)").unwrap(), "3 cycle length(x.next, n - 1) {q}");
    assert_eq!(why("forall z: loc :: z.key < 5").unwrap(), "0 false z.key < 5 {b}");
    // These conjuncts name no location.
    assert_eq!(why("below(x, 9)").unwrap(), "2 false k < high {b}");
    assert_eq!(why("all_small(x)").unwrap(), "3 false k < 5 {b}");
    assert_eq!(why("window(x, 0, 2)").unwrap(), "3 false low < high {c}");
    assert_eq!(why("small(x.key + 4)").unwrap(), "1 false k < 5 {a}");
    assert_eq!(why("let k = x.key; let m = k + 1; m < 0").unwrap(), "0 false m < 0 {a}");
}
