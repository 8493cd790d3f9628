//! `framelog entail`: an SL-COMP problem, decided by the prover and the search that `verify` uses.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use framelog_core::Lemma;
use framelog_engine::entailment::{Answer, decide};
use framelog_engine::workspace::Message;
use framelog_frontend::{Code, Diagnostic, Severity, entailment};
use framelog_rules::concrete::heap_file::Names;
use framelog_rules::verify::refute::Replay;
use itertools::Itertools;

use crate::counterexample::sketch;
use crate::exit::{Exit, Result};
use crate::printable::printable;
use crate::verify::ProverArgs;
use crate::{input, output, render};

#[derive(Args)]
#[command(after_help = "Examples:
  framelog entail problem.smt2                     answer unsat (it holds), sat or unknown
  framelog entail problem.smt2 --counterexample    before `sat`, show a heap on which it fails
  framelog show fl problem.smt2                    print the problem in Frame Logic

Here --timeout bounds the whole problem. It is one proof and is never cached, so --jobs,
--no-cache and --cache-dir are accepted and have no effect.

Exit status: 0 for sat and unsat, 1 for unknown, 2 for bad input or usage.")]
pub(crate) struct EntailArgs {
    /// A problem in the SMT-LIB format of the SL-COMP competition
    file: PathBuf,
    /// Show the heap that makes the answer `sat`
    #[arg(long)]
    counterexample: bool,
    #[command(flatten)]
    prover: ProverArgs,
    #[arg(short, long, hide = true)]
    jobs: Option<NonZeroUsize>,
    #[arg(long, hide = true)]
    no_cache: bool,
    #[arg(long, hide = true)]
    cache_dir: Option<PathBuf>,
}

pub(crate) fn entail(args: &EntailArgs) -> Result {
    let source = input::read(&args.file)?;
    let answer = match entailment::read(source.text()) {
        Ok(problem) => decide(&problem, args.prover.options()?)?,
        Err(error) if error.code == Code::Unsupported => Answer::Inexact(error),
        Err(error) => return Err(render::reject(&[Message::from_diagnostic(&source, &error)])),
    };
    match answer {
        Answer::Unsat => return Exit::Success.after(output::print("unsat\n")),
        Answer::Sat(lemma, replay) => {
            let heap = if args.counterexample { heap(&lemma, &replay) } else { Vec::new() };
            let lines = heap.iter().map(|line| format!("{}\n", printable(line))).join("");
            return Exit::Success.after(output::print(&(lines + "sat\n")));
        }
        Answer::Inexact(cause) => {
            let warning = Diagnostic { severity: Severity::Warning, ..cause };
            render::eprint(&[Message::from_diagnostic(&source, &warning)]);
        }
        Answer::OutOfTime => output::warning("the time ran out; --timeout allows more"),
        Answer::Undecided => output::warning("neither a proof nor a small counterexample was found"),
    }
    Exit::Negative.after(output::print("unknown\n"))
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
