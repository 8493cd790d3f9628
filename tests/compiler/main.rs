//! The C compiler is the oracle: verdicts on generated C are compared with what it does under the sanitizers.
//!
//! `FRAMELOG_CASES` makes each test longer, and `FRAMELOG_SEED` varies it. `FRAMELOG_MILLISECONDS` is the time
//! that an obligation may take. `CC` names the compiler.

#![allow(clippy::print_stdout, reason = "the long runs report their figures")]

mod case;
mod compare;
mod expressions;
mod integers;
mod native;
mod programs;
mod saved;
#[path = "../support/mod.rs"]
mod support;

use fastrand::Rng;

use crate::case::Subject;
use crate::compare::Tally;

fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is a number")))
}

/// Compares one file after another until there have been enough cases.
fn compare(cases: usize, file: impl Fn(&mut Rng) -> Vec<Subject>) -> Tally {
    let (cases, mut tally) = (setting("FRAMELOG_CASES", cases), Tally::default());
    let mut seed = (setting("FRAMELOG_SEED", 1) as u64) << 32;
    while tally.cases < cases {
        let rng = &mut Rng::with_seed(seed);
        compare::file(&file(rng), rng, &mut tally);
        seed += 1;
    }
    println!("{tally}");
    assert_eq!(tally.wrong, 0, "the wrong verdicts are printed above");
    tally
}

#[test]
#[ignore = "needs a C compiler with sanitizers"]
fn programs_agree_with_the_compiler() {
    let tally = compare(80, |rng| (0..16).map(|at| programs::subject(rng, at == 0)).collect());
    tally.require(15, 15);
}

#[test]
#[ignore = "needs a C compiler with sanitizers"]
fn integer_expressions_agree_with_the_compiler() {
    compare(400, |rng| (0..100).map(|_| expressions::in_code(rng)).collect()).require(30, 30);
}

#[test]
#[ignore = "needs a C compiler with sanitizers"]
fn annotations_agree_with_the_compiler() {
    compare(200, |rng| (0..100).map(|_| expressions::in_annotation(rng)).collect()).require(30, 30);
}
