//! Times whole processes, from cold, on the library and on the corpus in `FRAMELOG_CORPUS`.
//!
//! Runs with and without the Datalog tier alternate, so that noise hits both alike. So do those of another build of
//! framelog, if `FRAMELOG_RELEASED` names one.

#[path = "../tests/support/mod.rs"]
mod support;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use itertools::Itertools;
use support::{BINARY, Project, Run};

const RUNS: usize = 3;

const ONE_PROCEDURE: &str = "field next: loc;
pred list(x: loc) { if x == nil then true else let n = x.next; acc(x) ** list(n) }
proc push(x: loc) -> (r: loc) requires list(x) ensures list(r) { r = alloc(); r.next = x; }
";

#[derive(Clone, Copy, Default)]
struct Measure {
    time: Duration,
    failures: u64,
    queries: u64,
    obligations: u64,
    closed: u64,
}

/// One process for each path.
fn measure(binary: &str, project: &Project, paths: &[PathBuf], flags: &[&str]) -> Measure {
    let mut total = Measure::default();
    for path in paths {
        let args = [&["verify", path.to_str().unwrap(), "--no-cache", "--format=json"], flags].concat();
        let start = Instant::now();
        let run = Run::of(support::command(binary, project.path()).args(args));
        total.time += start.elapsed();
        let report = run.json();
        let count = |group: &str, key: &str| report[group][key].as_u64().expect("reports have this count");
        total.failures += count("summary", "refuted") + count("summary", "unknown");
        total.queries += count("stats", "solver_queries");
        total.obligations += count("stats", "obligations") - report["stats"]["trivial"].as_u64().unwrap_or(0);
        total.closed += count("stats", "closed_by_datalog");
    }
    total
}

fn median(mut runs: Vec<Measure>) -> Measure {
    runs.sort_by_key(|run| run.time);
    runs[runs.len() / 2]
}

fn compare(
    out: &mut impl Write,
    project: &Project,
    name: &str,
    paths: &[PathBuf],
    runs: usize,
) -> io::Result<()> {
    let other = std::env::var("FRAMELOG_RELEASED").ok();
    let round = |_| {
        let released = other.as_ref().map(|binary| measure(binary, project, paths, &[]));
        (measure(BINARY, project, paths, &[]), measure(BINARY, project, paths, &["--no-datalog"]), released)
    };
    let (with, without, released): (Vec<_>, Vec<_>, Vec<_>) = (0..runs).map(round).multiunzip();
    let (with, without) = (median(with), median(without));
    let released = Option::from_iter(released).map(median);
    let against =
        released.map(|it| format!("{:.2}", with.time.div_duration_f64(it.time))).unwrap_or_default();
    let ratio = without.time.as_secs_f64() / with.time.as_secs_f64();
    writeln!(
        out,
        "| {name} | {:.3} s | {} | {} of {} | {:.3} s | {} | {ratio:.1} | {} / {} | {against} |",
        with.time.as_secs_f64(),
        with.queries,
        with.closed,
        with.obligations,
        without.time.as_secs_f64(),
        without.queries,
        with.failures,
        without.failures,
    )
}

fn main() -> io::Result<()> {
    let (project, out) = (Project::new(), &mut io::stdout().lock());
    writeln!(
        out,
        "| | Time | Queries | Closed by Datalog | Time without | Queries without | Ratio | Not verified | Time against the released build |"
    )?;
    writeln!(out, "|---|---|---|---|---|---|---|---|---|")?;
    project.write("one.fl", ONE_PROCEDURE);
    compare(out, &project, "one list procedure", &[project.path().join("one.fl")], 7 * RUNS)?;
    if std::env::var_os("FRAMELOG_CORPUS").is_some() {
        let is_wrong = |file: &PathBuf| file.ends_with(Path::new("rbt_insert.fsl"));
        for dialect in ["fl", "sl"] {
            let files = support::files_below(&support::corpus().join("fsl").join(dialect));
            let (wrong, correct): (Vec<_>, Vec<_>) = files.into_iter().partition(is_wrong);
            compare(
                out,
                &project,
                &format!("the {} correct `{dialect}` files", correct.len()),
                &correct,
                RUNS,
            )?;
            if dialect == "fl" {
                compare(out, &project, "refuting `rbt_insert`", &wrong, 1)?;
            }
        }
    }
    compare(out, &project, "the library", &[support::repository().join("std")], RUNS)
}
