//! Times a C function from cold and after a save, and C functions beside their twins in `.fl`.

#![expect(clippy::print_stdout, reason = "the figures are its output")]

#[path = "../../tests/support/mod.rs"]
mod support;

use std::thread;
use std::time::{Duration, Instant};

use support::{BINARY, Child, Project, Run};

const RUNS: usize = 21;
/// Between saves, so that each finds the watch at rest.
const PAUSE: Duration = Duration::from_millis(100);

const ONE_FUNCTION: &str = include_str!("one.c");
const TWINS: [(&str, [&str; 2]); 2] = [
    ("lists", [include_str!("lists.c"), include_str!("lists.fl")]),
    ("trees", [include_str!("trees.c"), include_str!("trees.fl")]),
];

fn median(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1000.0
}

fn cold(project: &Project, file: &str) -> Duration {
    let start = Instant::now();
    Run::of(support::command(BINARY, project.path()).args(["verify", file, "--no-cache"])).expect(0);
    start.elapsed()
}

/// Each save gives the function a body that it has not had before.
fn saves(project: &Project) -> Vec<Duration> {
    let args = ["watch", "one.c", "--format=json"];
    let mut watch = Child::of(support::command(BINARY, project.path()).args(args));
    watch.json();
    let save = |number| {
        thread::sleep(PAUSE);
        let start = Instant::now();
        project.write("one.c", ONE_FUNCTION.replace("100", &format!("100{number}")));
        let (round, time) = (watch.json(), start.elapsed());
        assert!(round["summary"]["verified"] == 1 && round["stats"]["items_rechecked"] == 1, "{round}");
        time
    };
    (0..RUNS).map(save).collect()
}

fn main() {
    let project = Project::new();
    project.write("one.c", ONE_FUNCTION);
    println!("one function, cold: {:.0} ms", median((0..RUNS).map(|_| cold(&project, "one.c")).collect()));
    println!("one function, after a save: {:.0} ms", median(saves(&project)));
    for (name, [c, fl]) in TWINS {
        project.write("twin.c", c).write("twin.fl", fl);
        let (c, fl) = (0..RUNS).map(|_| (cold(&project, "twin.c"), cold(&project, "twin.fl"))).unzip();
        let [c, fl] = [c, fl].map(median);
        println!("{name}: {c:.0} ms in C, {fl:.0} ms in .fl, {:.2} times as long", c / fl);
    }
}
