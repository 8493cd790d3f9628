//! Decides an SL-COMP problem with the prover and the search for counterexamples.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;

use framelog_frontend::Diagnostic;
use framelog_frontend::core::{Lemma, Site};
use framelog_frontend::entailment::Entailment;
use framelog_rules::check::{Check, CheckKind};
use framelog_rules::refute::{Effort, Replay};
use framelog_rules::task::{Item, Task};
use itertools::Itertools;

use crate::prover::{Error, Memory, Options, Prover};

/// Most problems that are satisfiable are so in a small heap, which takes less to find than a proof takes to fail.
const GLANCE: Effort = Effort(300_000);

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
    let (timeout, late) = (options.timeout, &AtomicBool::new(false));
    let answer = thread::scope(|scope| {
        // The timer stops waiting when the sender is dropped.
        let (_working, finished) = mpsc::channel::<()>();
        scope.spawn(move || late.store(finished.recv_timeout(timeout).is_err(), Ordering::SeqCst));
        pursue(problem, &mut Prover::new(options, Memory::default()), late)
    });
    match answer {
        Err(Error::Cancelled) => Ok(Answer::OutOfTime),
        answer => answer,
    }
}

fn pursue(problem: &Entailment, prover: &mut Prover, late: &AtomicBool) -> Result<Answer, Error> {
    let (program, theory) = (&problem.program, Arc::new(problem.program.theory.clone()));
    let mut open = program.lemmas.iter().collect_vec();
    for effort in [GLANCE, Effort::THOROUGH] {
        for &lemma in &open {
            let (item, claim) = (
                Item::Lemma(lemma.clone()),
                Check { site: Site::NAME, kind: CheckKind::Lemma, conjunct: None },
            );
            let found = prover.search(&item, program, &[claim], effort, late)?.counterexamples;
            if let Some(replay) = found.iter().find_map(|found| found.replay(&item, program)) {
                return Ok(problem
                    .counterexample_doubt
                    .clone()
                    .map_or_else(|| Answer::Sat(lemma.clone(), Box::new(replay)), Answer::Inexact));
            }
        }
        if effort == GLANCE && problem.proof_doubt.is_none() {
            for lemma in std::mem::take(&mut open) {
                let task = Task {
                    item: Item::Lemma(lemma.clone()),
                    theory: theory.clone(),
                    callees: Default::default(),
                    lemmas: Vec::new(),
                };
                open.extend((!prover.prove(&task, late)?.unproved.is_empty()).then_some(lemma));
            }
        }
    }
    Ok(match &problem.proof_doubt {
        Some(doubt) => Answer::Inexact(doubt.clone()),
        None if open.is_empty() => Answer::Unsat,
        None => Answer::Undecided,
    })
}
