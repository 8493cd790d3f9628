//! Verifies generated codebases cold, from the cache and after a save, and runs Viper's Silicon on the same procedures.

#![expect(clippy::print_stdout, reason = "the figures are its output")]

mod generate;
mod measure;
mod program;
#[path = "../../tests/support/mod.rs"]
mod support;
mod write;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use clap::Parser;
use fastrand::Rng;
use measure::Measured;
use program::File;
use serde_json::Value;
use support::{BINARY, Child};

const SAVES: usize = 41;
const WARM_RUNS: usize = 5;
/// Between saves, so that each finds the watch at rest.
const PAUSE: Duration = Duration::from_millis(100);

#[derive(Parser)]
struct Args {
    /// The numbers of procedures
    #[arg(default_values = ["1000", "10000"])]
    sizes: Vec<usize>,
    /// How often to repeat each cold run
    #[arg(long, default_value = "3")]
    runs: usize,
    /// silicon.jar, to run on the first size with the `z3` on the PATH
    #[arg(long)]
    silicon: Option<PathBuf>,
    /// Another build of framelog, to run on each size too
    #[arg(long)]
    released: Option<String>,
    /// Only write the codebase of the first size into this folder
    #[arg(long)]
    write: Option<PathBuf>,
    /// Cargo passes it.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let args = Args::parse();
    if let Some(folder) = &args.write {
        return write_all(folder, &generate::codebase(args.sizes[0]));
    }
    let mut first = None;
    for &size in &args.sizes {
        let (folder, mut files) = (tempfile::tempdir().unwrap(), generate::codebase(size));
        let folder = folder.path();
        write_all(folder, &files);
        let lines: usize = files.iter().map(|file| write::framelog(file).lines().count()).sum();
        println!("{size} procedures, {lines} lines");

        let measure = |binary, files: &mut [File]| {
            let cold = median("cold", args.runs, || {
                drop(fs::remove_dir_all(folder.join(".framelog-cache")));
                verify(binary, folder, size, size)
            });
            median("warm cache", WARM_RUNS, || verify(binary, folder, size, 0));
            (cold, saves(binary, folder, files))
        };
        let (cold, save) = measure(BINARY, &mut files);
        if let Some(released) = &args.released {
            println!("  the released build:");
            let mut files = generate::codebase(size);
            write_all(folder, &files);
            let theirs = measure(released, &mut files);
            let (cold, save) = (cold.div_duration_f64(theirs.0), save.div_duration_f64(theirs.1));
            println!("  against it: cold takes {cold:.2} times as long, a save {save:.2} times");
        }
        if let Some(jar) = args.silicon.as_ref().filter(|_| first.is_none()) {
            let silicon = median("Silicon, cold", args.runs, || silicon(jar, &folder.join("all.vpr")));
            println!("  Silicon takes {:.1} times as long", silicon.div_duration_f64(cold));
        }
        let (first_size, first_cold, first_save) = *first.get_or_insert((size, cold, save));
        if size != first_size {
            let (cold, save) = (cold.div_duration_f64(first_cold), save.div_duration_f64(first_save));
            println!("  against {first_size}: cold takes {cold:.1} times as long, a save {save:.1} times");
        }
    }
}

fn write_all(folder: &Path, files: &[File]) {
    let others = [("shapes.fl", write::SHAPES.to_owned()), ("all.vpr", write::viper(files))];
    for (name, text) in files.iter().map(|file| (&*file.name, write::framelog(file))).chain(others) {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(&path, text)).unwrap();
    }
}

/// Prints the run of median wall time.
fn median(name: &str, runs: usize, run: impl FnMut() -> Measured) -> Duration {
    let mut all: Vec<Measured> = std::iter::repeat_with(run).take(runs).collect();
    all.sort_by_key(|measured| measured.wall);
    let Measured { wall, cpu, megabytes, .. } = all[runs / 2];
    let memory = if megabytes == 0 { String::new() } else { format!(", {megabytes} MB") };
    println!("  {name:14} {:8.2} s   CPU {:.2} s{memory}", wall.as_secs_f64(), cpu.as_secs_f64());
    wall
}

fn verify(binary: &str, folder: &Path, size: usize, rechecked: usize) -> Measured {
    let measured = measure::run(support::command(binary, folder).args(["verify", "--format=json"]));
    let report: Value = serde_json::from_str(&measured.stdout).unwrap();
    assert_eq!([&report["summary"]["verified"], &report["stats"]["items_rechecked"]], [size, rechecked]);
    assert!(rechecked > 0 || report["stats"]["solver_queries"] == 0);
    measured
}

fn silicon(jar: &Path, file: &Path) -> Measured {
    let mut java = Command::new("java");
    java.args(["-Xss128m", "-cp"]).arg(jar).args(["viper.silicon.SiliconRunner", "--z3Exe"]);
    let z3 = std::env::split_paths(&std::env::var_os("PATH").unwrap())
        .map(|folder| folder.join("z3"))
        .find(|z3| z3.exists());
    let measured = measure::run(java.arg(z3.expect("Silicon needs `z3` on the PATH")).arg(file));
    assert!(measured.stdout.contains("Silicon finished verification successfully"), "{}", measured.stdout);
    measured
}

/// The median time from the save of an edit, to a random procedure's body, until its verdict has been read.
fn saves(binary: &str, folder: &Path, files: &mut [File]) -> Duration {
    let mut watch = Child::of(support::command(binary, folder).args(["watch", "--format=json"]));
    let (summary, mut rng) = (watch.json()["summary"].take(), Rng::with_seed(2));
    let times = (0..SAVES).map(|_| {
        let file = rng.choice(files.iter_mut()).unwrap();
        let procedure = rng.choice(&mut file.procedures).unwrap();
        generate::edit(&mut rng, procedure);
        let text = write::framelog(file);
        thread::sleep(PAUSE);
        let start = Instant::now();
        fs::write(folder.join(&file.name), text).unwrap();
        let (round, time) = (watch.json(), start.elapsed());
        assert!(round["summary"] == summary && round["stats"]["items_rechecked"] == 1, "{round}");
        time
    });
    let mut times: Vec<Duration> = times.collect();
    times.sort();
    let [median, slow] = [SAVES / 2, SAVES * 9 / 10].map(|rank| times[rank].as_secs_f64() * 1000.0);
    let megabytes = measure::megabytes(watch.process.id());
    println!("  {:14} {median:8.1} ms  90th percentile {slow:.1} ms, {megabytes} MB", "save");
    times[SAVES / 2]
}
