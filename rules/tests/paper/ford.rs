//! The reduction to FO-RD keeps truth and supports.

use framelog_core::{Declaration, ExprKind, Op, Sort};
use framelog_frontend::{print, program};
use framelog_rules::paper::ford;
use framelog_rules::reference::{Evaluator, Loc, Logic, Model, Value};
use framelog_testing::{self as random, Quantifiers};

use crate::{VARS, arguments, env, env_by_name, meaning, reread, seeds};

#[test]
fn truth_and_supports_are_the_same_on_random_heaps() {
    let (mut compared, mut true_with_support) = (0, 0);
    for (seed, mut rng) in seeds(400) {
        let quantifiers = if seed % 3 == 0 { Quantifiers::Any } else { Quantifiers::Fixed };
        let (definitions, vocabulary) = random::program(&mut rng, 3, quantifiers);
        let (written, formula) = random::expression(&mut rng, &vocabulary, &VARS, Sort::Bool, quantifiers);
        let text = format!("{definitions}proc p(x: loc, y: loc, k: int) requires !!({written});");
        let case = format!("seed {seed}:\n{text}");
        let declarations = match ford::reduce(&program(&text).unwrap(), &["p".into()]) {
            Err(ford::Refusal::SupportAsArgument) if text.contains("y: set<loc>") => continue,
            reduced => reduced.unwrap(),
        };
        for declaration in &declarations {
            let Declaration::Definition(definition) = declaration else { continue };
            let is_first_order = |kind: &ExprKind| {
                !matches!(kind, ExprKind::Sp(_) | ExprKind::Acc(_) | ExprKind::Op(Op::Star, _))
            };
            assert!(definition.body.descendants().all(|part| is_first_order(&part.kind)), "{case}");
        }
        let (original, reduced) =
            (Logic::new(vocabulary.theory), Logic::new(reread(&declarations, &case).theory));

        for _ in 0..8 {
            let size = rng.u32(1..5);
            let (mut model, values) =
                (random::model(&mut rng, &original.theory, size), arguments(&mut rng, size));
            // It stands for the locations outside the heap, which every complement holds.
            model.heap.allocate();
            let Some((truth, support)) = meaning(&original, &model, &formula, &env(&values)) else {
                continue;
            };
            let holds = |name: &str, z: Loc| {
                let definition = &reduced.theory.definitions[name];
                let env = env_by_name(&definition.params, &[&values[..], &[Value::Loc(z)]].concat());
                Evaluator::new(&reduced, &model).with_steps(2_000_000).holds(&definition.body, &env).ok()
            };
            let Some(reduced_truth) = holds("p_requires", Loc::NIL) else { continue };
            assert_eq!(
                reduced_truth,
                truth,
                "{case}\n{}\n{values:?} {model:?}",
                print::declarations(&declarations)
            );
            for z in (0..=model.heap.size()).map(Loc) {
                assert_ne!(
                    holds("sp_p_requires", z),
                    Some(!support.contains(&z)),
                    "{case}\n{z:?} {values:?} {model:?}"
                );
            }
            compared += 1;
            true_with_support += usize::from(truth && support.len() > 1);
        }
    }
    assert!(compared > 2_500 && true_with_support > 200, "{compared} {true_with_support}");
}

#[test]
fn a_relation_takes_only_the_parameters_that_the_support_depends_on() {
    let text = "field next: loc; field key: int;
        pred sorted(x: loc, low: int) { if x == nil then true else let n = x.next; low <= x.key && (acc(x) ** sorted(n, low)) }";
    let program = program(text).unwrap();
    let printed = print::declarations(&ford::reduce(&program, &["sorted".into()]).unwrap());
    assert!(printed.contains("pred sp_sorted(x: loc, z: loc)"), "{printed}");
    assert_eq!(
        print::expr(&ford::equation(&program.theory, "sorted").unwrap()),
        "sp(sorted(x, low)) == (if x == nil then {} else {x} + (let n = x.next; sp(sorted(n, 0))))"
    );
}

#[test]
fn old_and_functions_of_supports_get_a_vocabulary_of_their_own() {
    let text = "field next: loc;
        pred list(x: loc) { if x == nil then true else let n = x.next; acc(x) ** list(n) }
        fn cells(x: loc): set<loc> { let all = sp(list(x)); all - {x} }
        proc p(x: loc, y: loc) ensures y in old(cells(x)) && y !in cells(x);";
    let reduced = reread(&ford::reduce(&program(text).unwrap(), &["p".into()]).unwrap(), text);
    let logic = Logic::new(reduced.theory);
    let ensures = &logic.theory.definitions["p_ensures"];
    for (field, expected) in [("old_next", true), ("next", false)] {
        let mut model = Model::new(&logic.theory, 2);
        model.heap.write(Loc(1), field, Value::Loc(Loc(2)));
        let env = env_by_name(&ensures.params, &[Value::Loc(Loc(1)), Value::Loc(Loc(2))]);
        assert_eq!(Evaluator::new(&logic, &model).holds(&ensures.body, &env), Ok(expected));
    }
}
