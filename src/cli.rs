//! The subcommands, and the code that each leads to.

use std::env;
use std::sync::LazyLock;

use clap::{CommandFactory, Parser, Subcommand};
use framelog_engine::prover;

use crate::exit::{Exit, Result};
use crate::printable::printable;
use crate::{concrete, entail, explain, lsp, output, source, verify};

static VERSION: LazyLock<String> = LazyLock::new(|| {
    format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), prover::solver_version().trim_start_matches("Z3 "))
});

/// Verifies pointer programs against contracts in Frame Logic
#[derive(Parser)]
#[command(name = "framelog", version = VERSION.as_str(), max_term_width = 110)]
#[command(after_help = "Examples:
  framelog verify examples/     prove everything below a folder
  framelog watch src/           prove it again on every save
  framelog explain leak         learn what a diagnostic means

Exit status: 0 success, 1 something is refuted or unknown, 2 bad input or usage, 3 internal error.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Prove procedures and lemmas, or show why they fail
    Verify(verify::VerifyArgs),
    /// Verify, then verify again whatever each save affects
    Watch(verify::WatchArgs),
    /// Work out a formula or term, and its support, on a heap
    Eval(concrete::EvalArgs),
    /// Keep a formula's value current while patches to the heap stream in
    Monitor(concrete::MonitorArgs),
    /// Execute a procedure on a heap, checking ownership, contracts and invariants
    Run(concrete::RunArgs),
    /// Serve an editor over the Language Server Protocol
    Lsp(lsp::LspArgs),
    /// Decide a separation-logic entailment in the SL-COMP format
    Entail(entail::EntailArgs),
    /// Compute a procedure's weakest tightest precondition
    Wtp(source::WtpArgs),
    /// Print what a file is translated to
    Show(source::ShowArgs),
    /// Lay out .fl files in the standard way
    Fmt(source::FmtArgs),
    /// Turn an .fsl file into .fl
    Convert(source::ConvertArgs),
    /// Explain a diagnostic's code
    Explain(explain::ExplainArgs),
    /// Print a shell's completion script
    #[command(after_help = "Examples:
  framelog completions bash > ~/.local/share/bash-completion/completions/framelog
  framelog completions fish > ~/.config/fish/completions/framelog.fish")]
    Completions { shell: clap_complete::Shell },
}

/// A usage error quotes the argument, which a shell's `*` may have taken from any file's name.
fn arguments() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let shown = env::args_os().map(|argument| printable(&argument.to_string_lossy()).into_owned());
        Cli::try_parse_from(shown).err().unwrap_or(error).exit()
    })
}

pub(crate) fn run() -> Result {
    match arguments().command {
        Command::Verify(args) => verify::verify(args),
        Command::Watch(args) => verify::watch(args),
        Command::Eval(args) => concrete::eval(args),
        Command::Monitor(args) => concrete::monitor(args),
        Command::Run(args) => concrete::run(args),
        Command::Lsp(args) => lsp::lsp(args),
        Command::Entail(args) => entail::entail(&args),
        Command::Wtp(args) => source::wtp(&args),
        Command::Show(args) => source::show(args),
        Command::Fmt(args) => source::fmt(&args),
        Command::Convert(args) => source::convert(&args),
        Command::Explain(args) => explain::explain(args),
        Command::Completions { shell } => completions(shell),
    }
}

fn completions(shell: clap_complete::Shell) -> Result {
    // The generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "framelog", &mut script);
    Exit::Success.after(output::print(&String::from_utf8_lossy(&script)))
}
