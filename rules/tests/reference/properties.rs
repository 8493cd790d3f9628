//! The paper's theorems, on random definitions and heaps.

use fastrand::Rng;
use framelog_frontend::core::{Sort, VarId};
use framelog_rules::random::{self, Quantifiers};
use framelog_rules::reference::{Env, Evaluator, Logic, Model};

const VARS: [(&str, Sort); 3] = [("x", Sort::Loc), ("y", Sort::Loc), ("k", Sort::Int)];

#[test]
fn the_frame_theorem_holds() {
    let (mut compared, mut undecided, mut recursive) = (0, 0, 0);
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (source, program) = random::program(rng, 4, Quantifiers::Any);
        let logic = Logic::new(program.theory.clone());
        for _ in 0..40 {
            let sort = [Sort::Bool, Sort::Bool, Sort::Int, Sort::LocSet][rng.usize(..4)];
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
