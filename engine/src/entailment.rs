//! Decides an SL-COMP problem with the prover and the search for counterexamples.

use std::sync::Arc;

use framelog_core::Lemma;
use framelog_frontend::Diagnostic;
use framelog_frontend::entailment::Entailment;
use framelog_rules::check::Check;
use framelog_rules::verify::refute::{Effort, Replay};
use framelog_rules::verify::task::{Item, Task};
use itertools::Itertools;

use crate::Deadline;
use crate::prover::{Error, Memory, Options, Prover};

/// Most problems that are satisfiable are so in a small heap, which takes less to find than a proof takes to fail.
const QUICK_SEARCH: Effort = Effort(300_000);

pub enum Answer {
    Unsat,
    /// This lemma of the problem is false in this state.
    Sat(Arc<Lemma>, Box<Replay>),
    /// Part of the problem has no exact translation.
    Inexact(Diagnostic),
    OutOfTime,
    Undecided,
}

/// The time limit in `options` bounds the whole problem.
pub fn decide(problem: &Entailment, options: Options) -> Result<Answer, Error> {
    let deadline = Deadline::default().within(options.timeout);
    match answer(problem, &mut Prover::new(options, Memory::default()), &deadline)? {
        Answer::Undecided if deadline.is_due() => Ok(Answer::OutOfTime),
        answer => Ok(answer),
    }
}

fn answer(problem: &Entailment, prover: &mut Prover, deadline: &Deadline) -> Result<Answer, Error> {
    let (program, theory) = (&problem.program, Arc::new(problem.program.theory.clone()));
    let mut open = program.lemmas.iter().collect_vec();
    for effort in [QUICK_SEARCH, Effort::THOROUGH] {
        for &lemma in &open {
            let item = Item::Lemma(lemma.clone());
            let found = prover.search(&item, program, &[Check::LEMMA], effort, deadline)?.counterexamples;
            if let Some(replay) = found.iter().find_map(|found| found.replay(&item, program)) {
                return Ok(problem
                    .counterexample_doubt
                    .clone()
                    .map_or_else(|| Answer::Sat(lemma.clone(), Box::new(replay)), Answer::Inexact));
            }
        }
        if effort == QUICK_SEARCH && problem.proof_doubt.is_none() {
            for lemma in std::mem::take(&mut open) {
                let task = Task::of_lemma(lemma.clone(), theory.clone());
                open.extend((!prover.prove(&task, deadline)?.unproved.is_empty()).then_some(lemma));
            }
        }
    }
    Ok(match &problem.proof_doubt {
        Some(doubt) => Answer::Inexact(doubt.clone()),
        None if open.is_empty() => Answer::Unsat,
        None => Answer::Undecided,
    })
}
