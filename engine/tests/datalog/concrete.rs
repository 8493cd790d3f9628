//! Compiled formulas agree with the reference semantics after every change, on random heaps.
//!
//! Set `FRAMELOG_SEEDS` to a range such as `1000..9000` for a longer run.

use std::ops::Range;

use fastrand::Rng;
use framelog_core::{Expr, Program, Sort, Theory, VarId};
use framelog_engine::concrete::{Error, Monitor, Workers};
use framelog_rules::concrete::compile::compile;
use framelog_rules::concrete::heap_file::HeapFile;
use framelog_rules::reference::{Env, Evaluator, Loc, Locs, Logic, Value};
use framelog_testing::{self as random, Quantifiers};
use itertools::iproduct;

const VARS: [(&str, Sort); 3] = [("x", Sort::Loc), ("y", Sort::Loc), ("k", Sort::Int)];

#[derive(Debug, Default)]
struct Tally {
    compared: usize,
    true_and_deep: usize,
    /// By the compiler or the dataflow, where the reference has an answer.
    refused: usize,
}

fn seeds(quick: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("FRAMELOG_SEEDS") else { return quick };
    let (start, end) = text.split_once("..").unwrap();
    start.parse().unwrap()..end.parse().unwrap()
}

/// It may be refused, as when it removes a location that is pointed to.
fn random_patch(rng: &mut Rng, theory: &Theory, file: &HeapFile) -> String {
    let (size, names) = (file.model.heap.size(), &file.names);
    let value = |rng: &mut Rng, sort| names.json(&random::value(rng, sort, size));
    let cell = names.name(Loc(rng.u32(1..=size)));
    let field = rng.choice(theory.fields.values()).unwrap();
    let (name, (var, sort)) = (&field.name, VARS[rng.usize(..3)]);
    match rng.u8(..12) {
        0 => format!(r#"{{"vars": {{"{var}": {}}}}}"#, value(rng, sort)),
        1 => format!(r#"{{"heap": {{"{cell}": null}}}}"#),
        2 if theory.symbols.contains_key("c") => {
            format!(r#"{{"consts": {{"c": {}}}}}"#, value(rng, Sort::Int))
        }
        3..=5 if field.sort == Sort::Loc => {
            let behind = names.json(file.model.heap.read(names.location(cell).unwrap(), name));
            format!(r#"{{"heap": {{"{cell}": {{"{name}": "n{size}"}}, "n{size}": {{"{name}": {behind}}}}}}}"#)
        }
        6..=7 => format!(r#"{{"heap": {{"{cell}": {{"{name}": null}}}}}}"#),
        _ => format!(r#"{{"heap": {{"{cell}": {{"{name}": {}}}}}}}"#, value(rng, field.sort)),
    }
}

fn follow_changes(
    rng: &mut Rng,
    program: &Program,
    expr: &Expr,
    threads: usize,
    case: &str,
    tally: &mut Tally,
) {
    let (logic, size) = (Logic::new(program.theory.clone()), [2, 4, 6, 12][rng.usize(..4)]);
    let vars = [Value::Loc(Loc(1)), random::value(rng, Sort::Loc, size), random::value(rng, Sort::Int, size)];
    let file = HeapFile::new(
        random::model(rng, &logic.theory, size),
        VARS.map(|(name, _)| name.into()).into_iter().zip(vars),
    );
    let expected = |file: &HeapFile| {
        let env: Env = (0..).map(VarId).zip(file.vars.values().cloned()).collect();
        let mut evaluator = Evaluator::new(&logic, &file.model).with_steps(200_000);
        evaluator.value(expr, &env).and_then(|value| Ok((value, evaluator.support(expr, &env)?))).ok()
    };
    if expected(&file).is_none() {
        return;
    }
    let started =
        Monitor::start(logic.clone(), expr, true, file, Workers { threads, cluster: None }, &mut |_| {});
    let Ok((mut monitor, mut reading)) = started else { return tally.refused += 1 };
    let mut support = Locs::new();
    for _ in 0..10 {
        reading.removed.iter().for_each(|cell| assert!(support.remove(cell).is_some(), "{case}"));
        reading.added.iter().for_each(|&cell| assert!(support.insert(cell).is_none(), "{case}"));
        if let Some(expected) = expected(monitor.file()) {
            tally.compared += 1;
            tally.true_and_deep += usize::from(expected.0 == Value::Bool(true) && support.len() > 2);
            let rules = || compile(&logic, expr, true).unwrap();
            assert_eq!(
                (reading.value, support.clone()),
                expected,
                "{case}\n{}\n{}",
                monitor.file().to_text(),
                rules()
            );
        }
        reading = loop {
            match monitor.patch(&random_patch(rng, &logic.theory, monitor.file())) {
                Ok(reading) => break reading,
                Err(Error::Patch(_)) => {}
                Err(_) => return tally.refused += 1,
            }
        };
    }
}

fn random_definitions(seeds: Range<u64>, threads: usize) {
    let mut tally = Tally::default();
    for seed in seeds {
        let rng = &mut Rng::with_seed(seed);
        let (source, program) = random::program(rng, 3, Quantifiers::Any);
        let applications = program.theory.definitions.values().map(|definition| {
            let more = definition.params.get(1).map_or("", |param| match param.sort {
                Sort::Loc => ", y",
                Sort::Int => ", k",
                Sort::Bool => ", k > 0",
                _ => ", {x, y}",
            });
            let text = format!("{}(x{more})", definition.name);
            (text.clone(), framelog_frontend::expression(&program, &VARS, &text).unwrap())
        });
        let others = [Sort::Bool, [Sort::Bool, Sort::Int, Sort::LOC_SET][rng.usize(..3)]];
        let others = others.map(|sort| random::expression(rng, &program, &VARS, sort, Quantifiers::Any));
        for (text, expr) in applications.chain(others) {
            follow_changes(
                rng,
                &program,
                &expr,
                threads,
                &format!("seed {seed}: {text}\n{source}"),
                &mut tally,
            );
        }
    }
    assert!(tally.refused * 200 < tally.compared && tally.true_and_deep * 30 > tally.compared, "{tally:?}");
}

#[test]
fn random_definitions_on_one_worker() {
    random_definitions(seeds(0..120), 1);
}

#[test]
fn random_definitions_on_two_workers() {
    random_definitions(seeds(120..170), 2);
}

/// What random definitions seldom are: the cases that the compiler treats specially.
#[test]
fn usual_definitions() {
    let more = "
        pred tree(x: loc) { x != nil ==> let l = x.left; let r = x.right; acc(x) ** tree(l) ** tree(r) }
        fn top(x: loc): int { if x.right == nil then x.key else top(x.right) }
        fn keys(x: loc): set<int> { if x == nil then {} else keys(x.left) + {x.key} + keys(x.right) }
        fn size(x: loc): int { if x == nil then 0 else 1 + size(x.next) }
        fn forwards(x: loc): seq<int> { if x == nil then [] else [x.key] + forwards(x.next) }
        fn backwards(x: loc): seq<int> { if x == nil then [] else backwards(x.next) + [x.key] }
        fn last(x: loc): loc { if x.next == nil then x else last(x.next) }
        pred heap(x: loc) { x != nil ==> let l = x.left; let r = x.right;
            (acc(x) ** heap(l) ** heap(r)) && (l != nil ==> top(l) <= x.key) && forall n: int :: n in keys(r) ==> n >= x.key }
        fn deep(x: loc): int { if x.next == nil then x.key else deep(x.next) }
        fn peaks(x: loc): int { if x == nil then 0 else top(x) + peaks(x.left) + peaks(x.right) }
        fn spine(x: loc): int { if x.right == nil then peaks(x) else spine(x.right) }
        pred below(x: loc) { x != nil ==> x.key <= deep(x) && below(x.next) }
        fn twice(x: loc): int { if x == nil then x.key + x.key else x.key + twice(x.next) }
        pred run(x: loc) { x != nil ==> x.key > 0 ==> run(x.next) }
        pred runs(x: loc) { x != nil ==> run(x.left) && runs(x.next) }
        pred linked(x: loc, p: loc) { x != nil ==> let n = x.next; x.prev == p ** linked(n, x) }
        pred boxes(x: loc) { x != nil ==> let n = x.next; let b = x.left; acc(x) ** list(b) ** boxes(n) }
        pred rose(x: loc) { x != nil ==> let l = x.left; let n = x.next; acc(x) ** roses(l) ** rose(n) }
        pred roses(x: loc) { x != nil ==> let r = x.right; acc(x) ** rose(r) }
        pred until(x: loc, y: loc) { x != nil ==> if lseg(x, y) then true else until(x.left, y) }
        pred founded(x: loc) { forall z: loc where z != nil && z.next == x :: founded(z) }
        pred has(x: loc, k: int) { x != nil && (x != nil ==> x.key == k || has(x.next, k)) }";
    let program =
        framelog_frontend::program(&(include_str!("../../../std/paper.fl").to_owned() + more)).unwrap();
    let formulas = "list(x); dll(x); lseg(x, y) ** list(y); length(x, k); slist(x); exists m: multiset<int> :: mkeys(x, m);
        btree(x); bst(x); avl(x); height(x, k); ttree(x); tree(x); heap(x); size(x); forwards(x) + backwards(y); list(last(x).left);
        runs(x); twice(x); peaks(x); spine(x); below(x); linked(x, nil); boxes(x); rose(x); until(x, y); founded(x); has(x, k); sp(list(x)) == sp(lseg(x, y)); sp(tree(x)) - {y};
        forall z: loc :: z in sp(list(x)) ==> size(z) <= k";
    let mut tally = Tally::default();
    for (seed, text) in seeds(0..4).flat_map(|seed| formulas.split(';').map(move |text| (seed, text))) {
        let expr = framelog_frontend::expression(&program, &VARS, text).unwrap();
        let rng = &mut Rng::with_seed(seed * 1000 + text.len() as u64);
        follow_changes(rng, &program, &expr, 1, &format!("seed {seed}: {text}"), &mut tally);
    }
    assert!(tally.refused == 0 && tally.true_and_deep * 30 > tally.compared, "{tally:?}");
}

/// Whether a function ends depends on which of its applications are calls.
#[test]
fn calls_in_odd_places() {
    let uses = [
        "1 + @",
        "let u = @; 1",
        "let u = sp(@); 1",
        "let u = acc(let v = @; x); 1",
        "let u = (true || @ > 0); 1",
        "let u = (exists b: bool where x.key > 0 :: @ > 0); 1",
        "let u = (forall z: loc where z == x.next :: @ > 0); 1",
        "if x.key > 0 then @ else 2",
    ];
    let mut tally = Tally::default();
    for (seed, form, argument) in iproduct!(seeds(0..2), uses, ["n", "x"]) {
        let step = form.replace('@', &format!("f({argument})"));
        let source = format!(
            "{}fn f(x: loc): int {{ if x == nil then 3 else let n = x.next; {step} }}",
            random::VOCABULARY
        );
        let program = framelog_frontend::program(&source).unwrap();
        let expr = framelog_frontend::expression(&program, &VARS, "f(x)").unwrap();
        follow_changes(&mut Rng::with_seed(seed), &program, &expr, 1, &source, &mut tally);
    }
    assert!(tally.refused == 0 && tally.compared > 200, "{tally:?}");
}
