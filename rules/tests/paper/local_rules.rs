//! The paper's local rules give valid triples, and its frame rule keeps them valid.

use framelog_core::Sort;
use framelog_frontend::program;
use framelog_rules::reference::{Execution, Limits, Logic, Outcome, Stop};
use framelog_testing::{self as random, Quantifiers};

use crate::wtp::statements;
use crate::{VARS, arguments, seeds};

/// Precondition, statement and postcondition. A statement assigns only `r`, which no frame mentions.
const LOCAL_RULES: [[&str; 3]; 6] = [
    ["true", "r = y;", "r == y"],
    ["true", "r = nil;", "r == nil"],
    ["y.next == y.next", "r = y.next;", "r == y.next"],
    ["x.next == x.next", "x.next = y;", "x.next == y"],
    ["true", "r = alloc();", "r.next == nil && r.other == nil && r.key == 0"],
    ["x.next == x.next", "free(x);", "true"],
];

/// For random states, each outcome of the procedures `plain` and `framed`, which have the same body.
fn outcomes(
    seed_count: u64,
    triple: impl Fn(&mut fastrand::Rng) -> [String; 3],
    join: &str,
    mut judge: impl FnMut(&Outcome, &Outcome, &str),
) {
    for (seed, mut rng) in seeds(seed_count) {
        let (definitions, vocabulary) = random::program(&mut rng, 2, Quantifiers::Fixed);
        let (frame, _) = random::expression(&mut rng, &vocabulary, &VARS, Sort::Bool, Quantifiers::Fixed);
        let [pre, body, post] = triple(&mut rng);
        let header = "(x: loc, y: loc, k: int) -> (r: loc, t: loc, n: int)";
        let text = format!(
            "{definitions} fn sum(x: loc): int {{ x.key }} pred list(x: loc) {{ acc(x) }}
             proc plain{header} requires {pre} ensures {post} {{ {body} }}
             proc framed{header} requires ({pre}) {join} ({frame}) ensures ({post}) && ({frame}) {{ {body} }}"
        );
        let program = program(&text).unwrap();
        let logic = Logic::new(program.theory.clone());
        let execution =
            Execution { logic: &logic, procedures: &program.procedures, limits: Limits::default() };
        for _ in 0..16 {
            let size = rng.u32(1..5);
            let (model, values) = (random::model(&mut rng, &logic.theory, size), arguments(&mut rng, size));
            let [plain, framed] = ["plain", "framed"]
                .map(|name| execution.run(&program.procedures[name], &model, &values, &mut ()).outcome);
            judge(&plain, &framed, &format!("seed {seed}:\n{text}\n{values:?}"));
        }
    }
}

fn local_rule(rng: &mut fastrand::Rng) -> [String; 3] {
    LOCAL_RULES[rng.usize(..LOCAL_RULES.len())].map(str::to_owned)
}

#[test]
fn the_local_rules_are_valid_alone_and_in_any_frame() {
    let mut framed_runs = 0;
    outcomes(300, local_rule, "**", |plain, framed, case| {
        assert!(
            !matches!(plain, Outcome::Fault(_)) && !matches!(framed, Outcome::Fault(_)),
            "{plain:?} {framed:?} {case}"
        );
        framed_runs += usize::from(matches!(framed, Outcome::Returned(_)));
    });
    assert!(framed_runs > 500, "{framed_runs}");
}

#[test]
fn whatever_runs_safely_does_so_in_a_frame() {
    let mut framed_runs = 0;
    let triple = |rng: &mut fastrand::Rng| {
        ["acc(x) && acc(y)".to_owned(), statements(rng, 3), "acc(x) && acc(y)".to_owned()]
    };
    outcomes(1_500, triple, "**", |plain, framed, case| match (plain, framed) {
        (_, Outcome::Stopped(_, _, Stop::Precondition(_) | Stop::Undecided(_)))
        | (Outcome::Fault(_) | Outcome::Stopped(..), _) => {}
        (Outcome::Returned(_), _) => {
            assert_eq!(plain, framed, "{case}");
            framed_runs += 1;
        }
    });
    assert!(framed_runs > 100, "{framed_runs}");
}

#[test]
fn the_frame_rule_needs_its_side_condition() {
    let mut faults = 0;
    outcomes(300, local_rule, "&&", |_, framed, _| {
        faults += usize::from(matches!(framed, Outcome::Fault(_)))
    });
    assert!(faults > 10, "{faults}");
}
