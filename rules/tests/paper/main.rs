//! The paper's theorems as seeded property tests, against the reference semantics.
//!
//! `FRAMELOG_CASES` multiplies the number of cases.

mod entailment;
mod ford;
mod local_rules;
mod separation_logic;
mod wtp;

use fastrand::Rng;
use framelog_core::{Declaration, Expr, Program, Sort, Var, VarId};
use framelog_frontend::print;
use framelog_rules::reference::{Env, Evaluator, Locs, Logic, Model, Value};

/// The free variables of random formulas.
const VARS: [(&str, Sort); 3] = [("x", Sort::Loc), ("y", Sort::Loc), ("k", Sort::Int)];

fn seeds(quick: u64) -> impl Iterator<Item = (u64, Rng)> {
    let factor: u64 = std::env::var("FRAMELOG_CASES").map_or(1, |factor| factor.parse().unwrap());
    (0..quick * factor).map(|seed| (seed, Rng::with_seed(seed)))
}

fn arguments(rng: &mut Rng, size: u32) -> Vec<Value> {
    VARS.iter().map(|&(_, sort)| framelog_testing::value(rng, sort, size)).collect()
}

/// For an expression whose variable `i` has the id `i`.
fn env(values: &[Value]) -> Env {
    (0..).map(VarId).zip(values.iter().cloned()).collect()
}

/// Gives each parameter the value of the variable of its name among [`VARS`] and `z`.
fn env_by_name(params: &[Var], values: &[Value]) -> Env {
    let position =
        |param: &Var| VARS.iter().position(|(name, _)| *name == &*param.name).unwrap_or(VARS.len());
    Env::of(params, params.iter().map(|param| values[position(param)].clone()))
}

/// The truth and the support of a formula, if the evaluator can tell.
fn meaning(logic: &Logic, model: &Model, formula: &Expr, env: &Env) -> Option<(bool, Locs)> {
    let mut evaluator = Evaluator::new(logic, model).with_steps(2_000_000);
    Some((evaluator.holds(formula, env).ok()?, evaluator.support(formula, env).ok()?))
}

/// What the declarations mean once they have been printed and read again.
fn reread(declarations: &[Declaration], case: &str) -> Program {
    let text = print::declarations(declarations);
    framelog_frontend::program(&text).unwrap_or_else(|errors| panic!("{errors}in\n{text}\nfrom {case}"))
}
