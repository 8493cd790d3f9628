//! The paper's theorems, on random definitions and heaps.

use fastrand::Rng;
use framelog_core::{Sort, VarId};
use framelog_rules::reference::{Env, Evaluator, Logic, Model};
use framelog_testing::{self as random, Quantifiers};

const VARS: [(&str, Sort); 3] = [("x", Sort::Loc), ("y", Sort::Loc), ("k", Sort::Int)];

#[test]
fn the_frame_theorem_holds() {
    let (mut compared, mut undecided, mut recursive) = (0, 0, 0);
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (source, program) = random::program(rng, 4, Quantifiers::Any);
        let logic = Logic::new(program.theory.clone());
        for _ in 0..40 {
            let sort = [Sort::Bool, Sort::Bool, Sort::Int, Sort::LOC_SET][rng.usize(..4)];
            let (text, expr) = random::expression(rng, &program, &VARS, sort, Quantifiers::Any);
            let model = random::model(rng, &program.theory, 6);
            let env: Env = (0..).map(VarId).zip(VARS.map(|(_, sort)| random::value(rng, sort, 6))).collect();
            let meaning = |model: &Model| {
                let mut evaluator = Evaluator::new(&logic, model).with_steps(200_000);
                evaluator
                    .value(&expr, &env)
                    .and_then(|value| Ok((value, evaluator.support(&expr, &env)?)))
                    .ok()
            };
            let Some(before) = meaning(&model) else {
                undecided += 1;
                continue;
            };
            let (mut mutated, other) = (model.clone(), random::model(rng, &program.theory, 6));
            for location in model.heap.locations().filter(|location| !before.1.contains(location)) {
                for (field, value) in other.heap.fields(location) {
                    mutated.heap.write(location, field, value.clone());
                }
            }
            recursive += usize::from((3..6).contains(&before.1.len()));
            compared += 1;
            assert_eq!(meaning(&mutated), Some(before), "seed {seed}: {text}\n{source}");
        }
    }
    assert!(undecided * 20 < compared && recursive * 10 > compared, "{compared} {undecided} {recursive}");
}

/// The evaluator takes a call for endless if it comes back with the same arguments but for those that decide no call.
#[test]
fn arguments_that_are_said_to_decide_no_call_do_not() {
    const USES: [&str; 6] =
        ["let u = @; 1", "let u = sp(@); 1", "let u = acc(let v = @; x); 1", "1 + @", "@ + x.key", "1"];
    let (mut compared, mut endless) = (0, 0);
    for (first, second, step) in itertools::iproduct!(USES, USES, ["f(x, n - 1)", "f(x.next, n - 1)"]) {
        let [first, second] = [first, second].map(|case| case.replace('@', step));
        let body = format!("if n > 0 then ({first}) + x.key else ({second}) + x.key");
        let source = format!("{}fn f(x: loc, n: int): int {{ {body} }}", random::VOCABULARY);
        let program = framelog_frontend::program(&source).unwrap();
        let expr = framelog_frontend::expression(&program, &VARS, "f(x, k)").unwrap();
        let fast = Logic::new(program.theory.clone());
        let naive = Logic { dependence: fast.dependence.clone().with_all_call_params(), ..fast.clone() };
        for seed in 0..8 {
            let rng = &mut Rng::with_seed(seed);
            let model = random::model(rng, &program.theory, 2);
            let env: Env = (0..).map(VarId).zip(VARS.map(|(_, sort)| random::value(rng, sort, 2))).collect();
            let [fast, naive] =
                [&fast, &naive].map(|it| Evaluator::new(it, &model).with_steps(2_000).value(&expr, &env));
            endless += usize::from(fast.is_ok() && naive.is_err());
            compared += usize::from(naive.is_ok());
            assert!(naive.is_err() || fast == naive, "seed {seed}: {fast:?} and {naive:?} for {body}");
        }
    }
    assert!(compared > 100 && endless > 20, "{compared} {endless}");
}
