//! Several threads, and two processes on loopback.

use std::net::TcpListener;

use serde_json::json;

use crate::support::{Child, Project};
use crate::{long_list, project, query};

const EXPR: &str = "if list(x) then keys(x) & {0, 7, 5000000000} else {size(x)}";

fn two_hosts() -> Project {
    let project = project("", long_list(50));
    let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    project.write("hosts", listeners.map(|listener| listener.local_addr().unwrap().to_string()).join("\n"));
    project
}

fn process(project: &Project, command: &str, expr: &str, index: &str) -> Child {
    project.spawn(&query(command, expr, &["--workers", "2", "--hosts", "hosts", "--process", index]))
}

#[test]
fn the_answers_are_those_of_one_worker() {
    let project = two_hosts();
    let alone = project.run(&query("eval", EXPR, &[])).expect(0).json();
    assert_eq!(project.run(&query("eval", EXPR, &["--workers", "3"])).expect(0).json(), alone);
    let [second, first] = ["1", "0"].map(|index| process(&project, "eval", EXPR, index));
    assert_eq!(first.finish().expect(0).json(), alone);
    assert_eq!(second.finish().expect(0).stdout, "");
}

#[test]
fn a_lost_peer_is_an_error() {
    for lost in [0, 1] {
        let project = two_hosts();
        let mut processes = ["0", "1"].map(|index| process(&project, "monitor", EXPR, index));
        assert_eq!(processes[0].json(), json!({"value": [0, 7]}));
        processes[0].send(r#"{"heap": {"n7": {"key": 5000000000}}}"#);
        assert_eq!(processes[0].json(), json!({"value": [0, 5000000000u64]}));
        processes[lost].process.kill().unwrap();
        // Its input stays open, so only the loss can end it.
        let _input = processes[1 - lost].process.stdin.take();
        let run = processes.into_iter().nth(1 - lost).unwrap().finish().expect(3);
        assert_eq!(run.stderr, format!("error: lost the connection to process {lost}\n"));
    }
}

#[test]
fn a_silent_peer_is_an_error() {
    let project = two_hosts();
    let [mut first, second] = ["0", "1"].map(|index| process(&project, "monitor", EXPR, index));
    assert_eq!(first.json(), json!({"value": [0, 7]}));
    // SAFETY: `kill` takes no pointers, and the process is this test's own child.
    assert_eq!(unsafe { libc::kill(second.process.id() as libc::pid_t, libc::SIGSTOP) }, 0);
    first.send(r#"{"heap": {"n7": {"key": 1}}}"#);
    let _input = first.process.stdin.take();
    assert_eq!(first.finish().expect(3).stderr, "error: lost the connection to process 1\n");
}

#[test]
fn processes_must_have_the_same_work() {
    let project = two_hosts();
    for each in [process(&project, "eval", "list(x)", "0"), process(&project, "eval", "size(x)", "1")] {
        assert!(each.finish().expect(2).stderr.contains("has another version, program, expression"));
    }
}

#[test]
fn a_hosts_file_is_checked() {
    let project = two_hosts();
    assert!(process(&project, "eval", "x", "2").finish().expect(2).stderr.contains("there is no process 2"));
    project.write("hosts", "# this machine\n127.0.0.1\n");
    assert!(
        process(&project, "eval", "x", "0")
            .finish()
            .expect(2)
            .stderr
            .contains("hosts:2: `127.0.0.1` is not `host:port`")
    );
}
