//! Stand-ins for a solver that hangs, crashes, eats memory or babbles. Each costs one query, and proves nothing.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::time::Duration;

use framelog_core::Program;
use framelog_engine::Deadline;
use framelog_engine::prover::{Prover, Reason};
use framelog_rules::verify::refute::Effort;
use framelog_rules::verify::task::{Item, Task};

use crate::support::{BINARY, PATIENCE, Project, eventually};
use crate::{prover_with, search};

const SOURCE: &str = "
    proc hard(a: int, b: int) requires 2 * a + 3 * b > 7 && a < 1 { assert b > 1; }
    proc wrong(a: int, b: int) requires 2 * a + 3 * b > 7 && a < 1 { assert b > 3; }";

/// What each does, and how the prover should account for it.
const MISFITS: [(&str, Reason); 5] = [
    ("exec sleep 600", Reason::Timeout),
    ("kill -SEGV $$", Reason::Crash),
    ("head -c 4 >/dev/null; exit 0", Reason::Crash),
    ("ulimit -v 100000; exec tail /dev/zero", Reason::Crash),
    ("exec cat /dev/zero", Reason::Crash),
];

/// Its first solver process does `misdeed`. Later ones are real.
fn unlucky(project: &Project, misdeed: &str, expected: Reason) -> Prover {
    let script = format!(
        "#!/bin/sh\nif [ -e \"$0.pid\" ]; then exec \"$0.real\" \"$@\"; fi\necho $$ >\"$0.pid\"\nulimit -c 0\n{misdeed}\n"
    );
    let path = project.write("solver.txt", script).path().join("solver");
    // Another thread's child could inherit a file that this process has open for writing, and keep it from running.
    assert!(
        std::process::Command::new("cp")
            .arg(path.with_extension("txt"))
            .arg(&path)
            .status()
            .unwrap()
            .success()
    );
    fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
    std::os::unix::fs::symlink(BINARY, path.with_extension("real")).unwrap();
    prover_with(path, Duration::from_secs(if expected == Reason::Timeout { 3 } else { 100 }))
}

fn assert_gone(project: &Project) {
    let id: libc::pid_t = project.read("solver.pid").trim().parse().unwrap();
    // SAFETY: `kill` takes no pointers, and signal 0 only asks whether the process exists.
    eventually("the solver is gone", || unsafe { libc::kill(id, 0) } != 0);
}

fn task(program: &Program, name: &str) -> Task {
    crate::task(program, Item::Procedure(program.procedures[name].clone()))
}

#[test]
fn a_lost_solver_costs_one_obligation() {
    let (program, deadline) = (framelog_frontend::program(SOURCE).unwrap(), Deadline::default());
    for (misdeed, expected) in MISFITS {
        let project = Project::new();
        let mut prover = unlucky(&project, misdeed, expected);
        let outcome = prover.prove(&task(&program, "wrong"), &deadline).unwrap();
        let reasons: Vec<Reason> = outcome.unproved.iter().map(|unproved| unproved.reason).collect();
        assert_eq!(reasons, [expected], "{misdeed}");
        assert_gone(&project);
        assert_eq!(prover.prove(&task(&program, "hard"), &deadline).unwrap().unproved, [], "{misdeed}");
    }
}

#[test]
fn a_search_that_loses_its_solver_says_so_and_the_next_one_succeeds() {
    let program = framelog_frontend::program(SOURCE).unwrap();
    let item = task(&program, "wrong").item;
    for (misdeed, expected) in MISFITS {
        let project = Project::new();
        let mut prover = unlucky(&project, misdeed, expected);
        let lost = search::unaided(&mut prover, &item, &program, Effort::THOROUGH);
        assert!(lost.interrupted && lost.counterexamples.is_empty(), "{misdeed}: {lost:?}");
        assert!(lost.searched.is_none_or(|searched| !searched.exhaustive), "{misdeed}: {lost:?}");
        assert_gone(&project);
        let found = search::unaided(&mut prover, &item, &program, Effort::THOROUGH);
        assert!(!found.interrupted && found.counterexamples.len() == 1, "{misdeed}: {found:?}");
    }
}

#[test]
fn a_search_ends_with_its_time() {
    let source = "field next: loc; proc p(x: loc) requires acc(x) may_leak { assert x.next == nil; }";
    let program = framelog_frontend::program(source).unwrap();
    let [hasty, patient] = [Duration::ZERO, PATIENCE].map(|timeout| {
        let mut prover = prover_with(BINARY.into(), timeout);
        search::unaided(&mut prover, &task(&program, "p").item, &program, Effort::THOROUGH)
    });
    assert!(hasty.interrupted && hasty.counterexamples.is_empty() && hasty.searched.is_none(), "{hasty:?}");
    assert!(!patient.interrupted && patient.counterexamples.len() == 1, "{patient:?}");
}
