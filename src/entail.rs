//! `framelog entail`: an SL-COMP problem, decided by the prover and the search that `verify` uses.

use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;

use clap::Args;
use framelog_engine::prover::{self, Memory, Options, Prover};
use framelog_engine::workspace::Message;
use framelog_frontend::core::{Lemma, Site};
use framelog_frontend::entailment::{self, Entailment};
use framelog_frontend::{Code, Diagnostic, Severity};
use framelog_rules::check::{Check, CheckKind};
use framelog_rules::heap_file::Names;
use framelog_rules::refute::{Effort, Replay};
use framelog_rules::task::{Item, Task};
use itertools::Itertools;

use crate::counterexample::sketch;
use crate::exit::{Exit, Failure, Result};
use crate::verify::ProverArgs;
use crate::{input, output, render};

/// Most problems that are satisfiable are so in a small heap, which takes less to find than a proof takes to fail.
const GLANCE: Effort = Effort(300_000);

#[derive(Args)]
#[command(after_help = "Examples:
  framelog entail problem.smt2                     answer unsat (the entailment holds), sat or unknown
  framelog entail problem.smt2 --counterexample    before `sat`, show a heap on which it fails
  framelog show fl problem.smt2                    print the problem in Frame Logic

Here --timeout bounds the whole problem, and no cache is kept.
Exit status: 0 for sat and unsat, 1 for unknown, 2 for bad input or usage.")]
pub(crate) struct EntailArgs {
    /// A problem in the SMT-LIB format of the SL-COMP competition
    file: PathBuf,
    /// Show the heap that makes the answer `sat`
    #[arg(long)]
    counterexample: bool,
    #[command(flatten)]
    prover: ProverArgs,
}

enum Answer {
    Unsat,
    /// With the counterexample in words.
    Sat(Vec<String>),
    /// Part of the problem has no exact translation.
    Inexact(Diagnostic),
    Undecided(&'static str),
}

pub(crate) fn entail(args: &EntailArgs) -> Result {
    let source = input::read(&args.file)?;
    let answer = match entailment::read(source.text()) {
        Ok(problem) => in_time(&problem, args.prover.settings(None)?.prover)?,
        Err(error) if error.code == Code::Unsupported => Answer::Inexact(error),
        Err(error) => {
            render::eprint(&[Message::from_diagnostic(&source, &error)]);
            return Err(Failure::Reported(Exit::BadInput));
        }
    };
    let mut out = output::stdout();
    let (word, exit) = match answer {
        Answer::Unsat => ("unsat", Exit::Success),
        Answer::Sat(heap) => {
            for line in heap.iter().filter(|_| args.counterexample) {
                writeln!(out, "{}", output::printable(line))?;
            }
            ("sat", Exit::Success)
        }
        Answer::Inexact(cause) => {
            render::eprint(&[Message::from_diagnostic(
                &source,
                &Diagnostic { severity: Severity::Warning, ..cause },
            )]);
            ("unknown", Exit::Negative)
        }
        Answer::Undecided(cause) => {
            output::warning(cause);
            ("unknown", Exit::Negative)
        }
    };
    writeln!(out, "{word}")?;
    out.flush()?;
    Ok(exit)
}

fn in_time(problem: &Entailment, options: Options) -> Result<Answer> {
    let (timeout, late) = (options.timeout, &AtomicBool::new(false));
    let answer = thread::scope(|scope| {
        // The timer stops waiting when the sender is dropped.
        let (_working, finished) = mpsc::channel::<()>();
        scope.spawn(move || late.store(finished.recv_timeout(timeout).is_err(), Ordering::SeqCst));
        decide(problem, &mut Prover::new(options, Memory::default()), late)
    });
    match answer {
        Err(prover::Error::Cancelled) => Ok(Answer::Undecided("the time ran out; --timeout allows more")),
        answer => Ok(answer?),
    }
}

fn decide(
    problem: &Entailment,
    prover: &mut Prover,
    late: &AtomicBool,
) -> std::result::Result<Answer, prover::Error> {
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
                    .map_or_else(|| Answer::Sat(heap(lemma, &replay)), Answer::Inexact));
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
        None => Answer::Undecided("neither a proof nor a small counterexample was found"),
    })
}

fn heap(lemma: &Lemma, replay: &Replay) -> Vec<String> {
    let state = &replay.entry;
    let params =
        lemma.params.iter().filter_map(|param| Some((param.name.clone(), state.vars.get(param.id)?.clone())));
    let constants = replay
        .model
        .symbols
        .0
        .iter()
        .flat_map(|(name, table)| table.values().map(|value| (name.clone(), value.clone())));
    let vars = params.chain(constants).collect_vec();
    let names = Names::letters_besides(state.heap.size(), |name| vars.iter().any(|(var, _)| **var == *name));
    let (mut lines, _) = sketch(&state.heap, &vars, state.owned.iter().copied(), &names);
    lines.push(format!(
        "allocated: {{{}}}",
        names.sorted(state.owned.iter().copied()).into_iter().map(|cell| names.name(cell)).join(", ")
    ));
    lines
}
