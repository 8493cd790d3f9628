//! `framelog verify`: one round, one report.

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use framelog_engine::workspace::{Message, Session, Shard, discover};
use indicatif::{ProgressBar, ProgressStyle};

use super::options::{DetailArgs, SessionArgs, TargetArgs};
use super::results::{Decided, Results};
use super::{human, json, sarif};
use crate::c_flags::CArgs;
use crate::counterexample::OutputArgs;
use crate::exit::Result;
use crate::output;

/// A run that ends sooner shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(300);

#[derive(Args)]
#[command(after_help = "Examples:
  framelog verify                           everything below the current folder
  framelog verify list.fl --only reverse    one procedure
  framelog verify list.c -I include         the C functions that have contracts
  framelog verify src --format sarif        for code scanning
  framelog verify src --shard 2/4           this machine's quarter of the work

Exit status: 0 all verified, 1 refuted or unknown, 2 bad input or nothing found, 3 internal error.")]
pub(crate) struct VerifyArgs {
    #[command(flatten)]
    target: TargetArgs,
    /// Verify only the Ith of N parts, which together hold each item once
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// The form of the report
    #[arg(long, value_enum, default_value = "human")]
    format: Format,
    #[command(flatten)]
    detail: DetailArgs,
    /// List the N items that took longest, or 10 if N is left out
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "10")]
    slowest: Option<usize>,
    #[command(flatten)]
    files: OutputArgs,
    #[command(flatten)]
    c: CArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Human,
    Json,
    Sarif,
}

pub(crate) fn verify(args: VerifyArgs) -> Result {
    let start = Instant::now();
    args.files.check()?;
    let mut settings = args.session.settings(Some(Path::new("")))?;
    settings.selection.shard = args.shard;
    let mut session = args.target.session(settings, &args.c)?;
    let (roots, search_errors) = discover(&args.target.paths);
    session.update(&roots);
    finish(&mut session, start)?;

    let mut results = Results::default();
    results.search_errors = search_errors;
    results.apply(session.take_changes());
    if results.errors().next().is_none()
        && let Some(text) = args.target.missing(&session, &results)
    {
        let path = args.target.paths[0].display().to_string();
        results.search_errors.push(Message::about_path(&path, "nothing-to-verify", text));
    }
    session.abandon();

    let reported = report(&args, &mut results, start.elapsed());
    args.files.write(&results.files().collect::<Vec<_>>(), &results.search_errors)?;
    results.exit().after(reported)
}

fn finish(session: &mut Session, start: Instant) -> Result<()> {
    let (finished, total) = (session.finished(), session.pending());
    let mut bar = None;
    while session.pending() > 0 {
        if let Ok(result) = finished.recv_timeout(PATIENCE) {
            session.accept(result)?;
        }
        if bar.is_none() && start.elapsed() >= PATIENCE {
            bar = Some(progress_bar(total));
        }
        bar.iter().for_each(|bar| bar.set_position(total.saturating_sub(session.pending()) as u64));
    }
    Ok(())
}

/// It draws only on a terminal, and clears itself when dropped.
fn progress_bar(total: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("verifying [{bar:40}] {pos}/{len}  {elapsed}");
    ProgressBar::new(total as u64).with_style(style.expect("the template is valid").progress_chars("=> "))
}

fn report(args: &VerifyArgs, results: &mut Results, elapsed: Duration) -> Result<()> {
    let solver_queries = results.take_solver_queries();
    let items: Vec<Decided<'_>> = results.items().collect();
    let slowest = args.slowest.map(|count| results.slowest(count));
    match args.format {
        Format::Human => {
            let mut out = output::stdout();
            human::items(&mut out, &items, args.detail)?;
            human::slowest(&mut out, &slowest.unwrap_or_default())?;
            human::conclusion(&mut out, results, &items, elapsed)?;
            Ok(out.flush()?)
        }
        Format::Json => {
            let mut report = json::report(results, &items, solver_queries, args.detail);
            if let Some(slowest) = slowest {
                report["slowest"] = json::slowest(&slowest);
            }
            output::json_line(&report)
        }
        Format::Sarif => {
            human::slowest(&mut output::stderr(), &slowest.unwrap_or_default())?;
            output::json_line(&sarif::log(results))
        }
    }
}
