//! Solvers that hang or die, and a framelog that is killed.

#![cfg(target_os = "linux")]

use std::os::unix::process::CommandExt;

use crate::fixtures::{arithmetic, item, project, save, verify};
use crate::support::{Child, Project, Run, children, eventually, files_below, shell, stat};

/// The pigeonhole principle for integers, which is true and takes a solver exponential time.
pub(crate) fn hard(name: &str) -> String {
    const HOLES: usize = 14;
    let pigeons = || (0..=HOLES).map(|pigeon| format!("p{pigeon}"));
    let params: Vec<_> = pigeons().map(|p| format!("{p}: int")).collect();
    let bounds: Vec<_> = pigeons().map(|p| format!("0 <= {p} && {p} < {HOLES}")).collect();
    let pairs: Vec<_> = (0..=HOLES).flat_map(|a| (0..a).map(move |b| format!("p{a} == p{b}"))).collect();
    format!(
        "proc {name}({}) requires {} {{ assert {}; }}\n",
        params.join(", "),
        bounds.join(" && "),
        pairs.join(" || ")
    )
}

/// Waits until a solver has spent a tenth of a second, which it does only on a hard goal.
pub(crate) fn busy_solver(framelog: u32) -> u32 {
    let busy = || {
        let mut solvers = children(framelog).into_iter();
        solvers.find(|&solver| stat(solver).is_some_and(|fields| fields[11].parse::<u64>().unwrap() >= 10))
    };
    let mut found = None;
    eventually("a solver is at work", || {
        found = busy();
        found.is_some()
    });
    found.unwrap()
}

pub(crate) fn ends(process: u32) {
    eventually("the solver has ended", || stat(process).is_none());
}

fn signal(process: u32, signal: i32) {
    // SAFETY: `kill` takes no pointers.
    assert_eq!(unsafe { libc::kill(process as i32, signal) }, 0);
}

/// A watch of `a.fl` whose one solver has stopped responding.
fn hung_watch(project: &Project, args: &[&str]) -> Child {
    project.write("a.fl", arithmetic("p", 1));
    let mut watch = project.spawn(&[&["watch", "--jobs=1"], args].concat());
    watch.line();
    signal(children(watch.process.id())[0], libc::SIGSTOP);
    watch
}

#[test]
fn a_hard_goal_costs_its_own_item_and_is_not_cached() {
    let project = project(&[("a.fl", &(hard("pigeons") + &arithmetic("easy", 1)))]);
    for _ in 0..2 {
        let report = verify(&project, &["--timeout=0.3", "--jobs=1"]).expect(1).json();
        let pigeons = item(&report, "pigeons");
        assert!(pigeons["status"] == "unknown" && pigeons["cached"] == false, "{pigeons}");
        assert!(pigeons["diagnostics"][0]["notes"].to_string().contains("time ran out"), "{pigeons}");
        assert_eq!(item(&report, "easy")["status"], "verified");
    }
}

#[test]
fn a_long_run_shows_progress_on_a_terminal_only() {
    let project = project(&[("a.fl", &hard("pigeons"))]);
    let shows = |script| {
        let run = Run::of(shell(project.path(), script).env("TERM", "xterm"));
        (run.stdout + &run.stderr).contains("verifying [")
    };
    assert!(shows("script --quiet --command 'framelog verify --timeout=0.7' /dev/null"));
    assert!(!shows("framelog verify --timeout=0.7"));
}

#[test]
fn a_hung_solver_is_replaced_at_the_time_out() {
    let project = Project::new();
    let mut watch = hung_watch(&project, &["--format=json", "--timeout=2"]);
    let hung = children(watch.process.id())[0];
    save(&project, "a.fl", &(arithmetic("p", 2) + &arithmetic("q", 3)));
    let round = watch.json();
    assert!(round["summary"]["verified"].as_u64() >= Some(1) && round["summary"]["refuted"] == 0, "{round}");
    ends(hung);
}

#[test]
fn a_crashed_solver_costs_one_obligation() {
    let project = project(&[("a.fl", &(hard("pigeons") + &arithmetic("easy", 1)))]);
    let run = project.spawn(&["verify", "--format=json", "--jobs=1", "--timeout=3"]);
    signal(busy_solver(run.process.id()), libc::SIGKILL);
    let report = run.finish().expect(1).json();
    assert!(item(&report, "pigeons")["diagnostics"][0]["notes"].to_string().contains("crashed"), "{report}");
    assert_eq!(item(&report, "easy")["status"], "verified");
}

#[test]
fn no_solver_outlives_framelog() {
    let project = project(&[("a.fl", &hard("pigeons"))]);
    for ending in [libc::SIGINT, libc::SIGTERM, libc::SIGKILL] {
        let mut command = project.command();
        // A shell that starts the tests in the background has them ignore interrupts.
        let heed_interrupts = || {
            // SAFETY: `signal` takes no pointers.
            unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
            Ok(())
        };
        // SAFETY: the closure only calls `signal`, which is allowed between fork and exec.
        let run = Child::of(unsafe { command.pre_exec(heed_interrupts) }.args(["verify", "--no-cache"]));
        let solver = busy_solver(run.process.id());
        signal(run.process.id(), ending);
        ends(solver);
    }
}

#[test]
fn a_save_overtakes_slow_work_and_cancels_what_it_outdates() {
    let project = Project::new();
    let mut watch = hung_watch(&project, &["--timeout=100000", "--dump-smt=queries"]);
    let hung = children(watch.process.id())[0];
    let mut next_verdict =
        || std::iter::repeat_with(|| watch.line()).find(|line| line.contains(".fl:")).unwrap();
    let queries = || files_below(&project.path().join("queries")).len();
    let before = queries();
    save(&project, "a.fl", &arithmetic("p", 2));
    eventually("the hung solver is asked", || queries() > before);
    save(&project, "b.fl", &arithmetic("quick", 3));
    assert_eq!(next_verdict(), "verified  quick  b.fl:1");
    save(&project, "a.fl", &arithmetic("p", 4));
    assert_eq!(next_verdict(), "verified  p  a.fl:1");
    ends(hung);
}
