//! `framelog show`: what a file is translated to.

use std::slice;

use clap::{Args, Subcommand, ValueEnum};
use framelog_engine::workspace::{Message, Workspace, is_c};
use framelog_frontend::{entailment, print};
use framelog_rules::paper::ford;
use itertools::Itertools;

use super::{convert, emit};
use crate::c_flags::CArgs;
use crate::exit::{Exit, Failure, Result};
use crate::input::{self, FileArgs};
use crate::{concrete, output, render};

#[derive(Args)]
#[command(after_help = "Examples:
  framelog show fl list.fl                     with `sl` translated to Frame Logic
  framelog show fl list.c                      what its functions became
  framelog show ford list.fl                   with `sp` eliminated
  framelog show ford list.fl --format smtlib   the same, for an SMT solver
  framelog show datalog list.fl list           the rules that evaluate one definition")]
pub(crate) struct ShowArgs {
    #[command(subcommand)]
    what: What,
}

#[derive(Subcommand)]
enum What {
    /// Plain Frame Logic, for a C file, `sl` formulas, an .fsl file or an SL-COMP .smt2 file
    Fl(FlArgs),
    /// First-order logic with recursive definitions, in which relations take the place of `sp`
    Ford(FordArgs),
    /// The Datalog rules with which `eval` and `monitor` work out each definition and its support
    Datalog(concrete::DatalogArgs),
}

#[derive(Args)]
struct FlArgs {
    #[command(flatten)]
    input: FileArgs,
    #[command(flatten)]
    c: CArgs,
}

#[derive(Args)]
struct FordArgs {
    #[command(flatten)]
    input: FileArgs,
    /// The notation
    #[arg(long, value_enum, default_value = "fl")]
    format: Notation,
}

#[derive(Clone, Copy, ValueEnum)]
enum Notation {
    Fl,
    Smtlib,
}

pub(crate) fn show(args: ShowArgs) -> Result {
    match args.what {
        What::Fl(args) if is_c(&args.input.file) => functions(&args),
        What::Fl(FlArgs { input, .. })
            if input.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("smt2")) =>
        {
            problem(&input)
        }
        What::Fl(FlArgs { input, .. }) => emit(&convert::translated(&input)?),
        What::Datalog(args) => concrete::datalog(&args),
        What::Ford(args) => reduction(&args),
    }
}

/// What a C file becomes. The functions that cannot be translated are reported, and do not hide the rest.
fn functions(FlArgs { input, c }: &FlArgs) -> Result {
    let sources =
        Workspace::with_c(slice::from_ref(&input.file), None, c.settings(None)?).sources(&input.file);
    let document = sources.own();
    let messages = document.messages.iter().chain(document.refusal_reasons()).cloned().collect_vec();
    render::eprint(&messages);
    let declarations = || document.checked.items.iter().map(|item| &item.declaration);
    let exit = emit(&framelog_c::show(declarations(), declarations()))?;
    Ok(if messages.iter().any(Message::is_error) { Exit::BadInput } else { exit })
}

fn problem(input: &FileArgs) -> Result {
    let source = input::read(&input.file)?;
    let problem = entailment::read(source.text())
        .map_err(|error| render::reject(&[Message::from_diagnostic(&source, &error)]))?;
    for doubt in problem.proof_doubt.iter().chain(&problem.counterexample_doubt) {
        output::warning(&format!("the translation is not exact: {}", doubt.message));
    }
    emit(&print::declarations(&problem.declarations))
}

fn reduction(args: &FordArgs) -> Result {
    let loaded = args.input.load()?;
    let declarations = ford::reduce(&loaded.program, &loaded.own)
        .map_err(|error| Failure::Input(format!("cannot reduce `{}`: {error}", loaded.source.name())))?;
    emit(&match args.format {
        Notation::Fl => print::declarations(&declarations),
        Notation::Smtlib => ford::smtlib(&declarations),
    })
}
