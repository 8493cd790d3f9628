//! The solver process: it answers queries until its input closes.

use std::io;

use crossbeam_channel::unbounded;
use framelog_rules::smt::{Answer, NodeId, Query, Question};
use z3::ast::Bool;
use z3::{Config, Model, Params, SatResult, Solver, Tactic};

use super::translate::Translation;
use super::wire;

/// Z3 gives up on a query, or dies, rather than take more than this.
const MEMORY_MEGABYTES: &str = "2048";

/// A query gets this many steps in the long-lived context, whose past sways Z3's search. One that needs more
/// starts over in a new context, so that whether it runs out depends on the query alone.
const QUICK_STEPS: u32 = 400_000;

/// The main function of a solver process.
pub fn serve() -> io::Result<()> {
    let (received, requests) = unbounded();
    // This thread keeps reading while Z3 works, so the process ends with its parent even in mid-query.
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        while wire::receive(&mut input).is_ok_and(|request| received.send(request).is_ok()) {}
        // SAFETY: `_exit` takes no pointers. Unlike `exit`, it runs no destructors under the busy solver.
        unsafe { libc::_exit(0) }
    });
    z3::set_global_param("memory_max_size", MEMORY_MEGABYTES);
    let tactic = Tactic::new("smt");
    for request in requests {
        let query: Query = postcard::from_bytes(&request).map_err(io::Error::other)?;
        let mut answer = solve(&tactic, &query, query.steps.min(QUICK_STEPS));
        if answer.is_none() && query.steps > QUICK_STEPS {
            answer = z3::with_z3_config(&Config::new(), || solve(&Tactic::new("smt"), &query, query.steps));
        }
        let reply = postcard::to_stdvec(&answer.unwrap_or(Answer::OutOfSteps)).map_err(io::Error::other)?;
        wire::send(&mut io::stdout().lock(), &reply)?;
    }
    Ok(())
}

fn solve(tactic: &Tactic, query: &Query, steps: u32) -> Option<Answer> {
    let solver = tactic.solver();
    let mut params = Params::new();
    params.set_u32("rlimit", steps);
    solver.set_params(&params);
    let translation = Translation::of(&query.formulas);
    for &assertion in query.formulas.assertions() {
        solver.assert(translation.formula(assertion));
    }
    match &query.question {
        Question::Entailment { goals, premises } => entailment(&solver, &translation, goals, premises),
        Question::Model { terms } => match solver.check() {
            SatResult::Unsat => Some(Answer::NoModel),
            SatResult::Unknown => None,
            SatResult::Sat => {
                let model = solver.get_model()?;
                let values = terms.iter().map(|&term| translation.value(&model, term));
                values.collect::<Option<_>>().map(Answer::Model)
            }
        },
    }
}

/// Tries all goals at once. Each model rules out the goals that it falsifies, and the rest go again.
fn entailment(
    solver: &Solver,
    translation: &Translation,
    goals: &[NodeId],
    premises: &[NodeId],
) -> Option<Answer> {
    let named = |&node: &NodeId| {
        let name = Bool::fresh_const("p");
        solver.assert(name.implies(translation.formula(node)));
        name
    };
    let premises: Vec<Bool> = premises.iter().map(named).collect();
    // `failures[i]` is true only in models that falsify goal `i`.
    let failures: Vec<Bool> = goals
        .iter()
        .map(|&goal| {
            let failure = Bool::fresh_const("g");
            solver.assert(failure.implies(translation.formula(goal).not()));
            failure
        })
        .collect();
    let mut standing = vec![true; goals.len()];
    while standing.contains(&true) {
        let open: Vec<&Bool> =
            failures.iter().zip(&standing).filter(|(_, open)| **open).map(|(f, _)| f).collect();
        solver.assert(Bool::or(&open));
        match solver.check_assumptions(&premises) {
            SatResult::Unknown => return None,
            SatResult::Unsat => {
                let core = if premises.is_empty() { Vec::new() } else { solver.get_unsat_core() };
                let premises = premises.iter().map(|premise| core.contains(premise)).collect();
                return Some(Answer::Entailed { goals: standing, premises });
            }
            SatResult::Sat if open.len() == 1 => standing.fill(false),
            SatResult::Sat => {
                let model = solver.get_model()?;
                let before = standing.clone();
                for (stands, &goal) in standing.iter_mut().zip(goals) {
                    *stands &= holds(&model, &translation.formula(goal));
                }
                if standing == before {
                    return None;
                }
            }
        }
    }
    Some(Answer::Entailed { goals: standing, premises: vec![false; premises.len()] })
}

fn holds(model: &Model, formula: &Bool) -> bool {
    model.eval(formula, true).and_then(|value| value.as_bool()) != Some(false)
}
