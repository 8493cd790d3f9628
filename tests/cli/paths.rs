//! Awkward paths, and output that nobody reads.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;

use crate::fixtures::{GOOD, LEAKY, column, project, verify};
use crate::support::{Run, command};

#[test]
fn names_may_hold_spaces_other_scripts_and_stray_bytes() {
    let project =
        project(&[("my lib/список.FL", GOOD), ("-a.fl", "import \"my lib/список.FL\";\nproc a() {}\n")]);
    let report = verify(&project, &["--", "-a.fl"]).expect(0).json();
    assert_eq!(column(&report, "items", "file"), ["-a.fl", "my lib/список.FL"]);
    fs::write(project.path().join(OsStr::from_bytes(b"caf\xe9.fl")), GOOD).unwrap();
    assert_eq!(verify(&project, &[]).expect(0).json()["summary"]["verified"], 3);
}

#[test]
fn links_are_followed_once_and_loops_end() {
    let project = project(&[("src/a.fl", GOOD), ("elsewhere/b.fl", GOOD)]);
    for (link, target) in
        [("src/up", "."), ("src/same.fl", "a.fl"), ("src/out", "../elsewhere"), ("src/.#a.fl", "lock")]
    {
        symlink(target, project.path().join(link)).unwrap();
    }
    assert_eq!(verify(&project, &["src"]).expect(0).json()["summary"]["verified"], 2);
}

#[test]
fn what_cannot_be_read_is_an_error_with_its_cause() {
    let project = project(&[("good.fl", GOOD), ("notes.txt", GOOD), ("binary.fl", "ab\0cd")]);
    symlink("loop.fl", project.path().join("loop.fl")).unwrap();
    symlink("gone", project.path().join("broken.fl")).unwrap();
    Run::of(command("mkfifo", project.path()).arg("pipe.fl")).expect(0);
    for (name, cause) in [
        ("missing.fl", "no such file"),
        ("notes.txt", "must end in"),
        ("binary.fl", "zero byte"),
        ("loop.fl", "symbolic links"),
        ("broken.fl", "no such file"),
        ("pipe.fl", "not a regular file"),
    ] {
        project.write("importer.fl", format!("import \"{name}\";\nproc p() {{}}\n"));
        for root in [name, "importer.fl"] {
            let report = verify(&project, &["good.fl", root]).expect(2).json();
            assert_eq!(column(&report, "items", "name"), ["good"]);
            let errors = column(&report, "errors", "message");
            assert!(errors.len() == 1 && errors[0].contains(name) && errors[0].contains(cause), "{errors:?}");
        }
    }
    fs::remove_file(project.path().join("importer.fl")).unwrap();
    let found = verify(&project, &[]).expect(2).json();
    assert_eq!(column(&found, "errors", "file"), ["binary.fl", "broken.fl", "loop.fl", "pipe.fl"]);
}

#[test]
fn files_and_folders_without_permission_are_errors() {
    let project = project(&[("good.fl", GOOD), ("secret.fl", GOOD), ("vault/a.fl", GOOD)]);
    let modes = |mode| Run::of(command("chmod", project.path()).args([mode, "secret.fl", "vault"])).expect(0);
    modes("000");
    let run = Run::of(project.command_without_privileges().args(["verify", "--no-cache", "--format=json"]));
    modes("700");
    let report = run.expect(2).json();
    assert_eq!(
        column(&report, "errors", "message"),
        ["cannot search `vault`: permission denied", "cannot read `secret.fl`: permission denied"]
    );
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_exit_status() {
    let project = project(&[("a.fl", LEAKY), ("h.json", r#"{"vars": {"x": "a"}, "heap": {"a": {}}}"#)]);
    let cases = [
        ("verify", 1),
        ("verify --format=json", 1),
        ("run a.fl leaky --heap=h.json --format=json", 1),
        ("watch", 0),
        ("explain", 0),
        ("completions bash", 0),
    ];
    for (args, status) in cases {
        let (_, closed) = io::pipe().unwrap();
        assert_eq!(Run::of(project.command().args(args.split(' ')).stdout(closed)).expect(status).stderr, "");
    }
    let (_, closed) = io::pipe().unwrap();
    Run::of(project.command().args(["run", "a.fl", "leaky", "--heap=h.json"]).stderr(closed)).expect(1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_report_that_cannot_be_written_is_an_error() {
    let full = File::options().write(true).open("/dev/full").unwrap();
    let run = Run::of(project(&[("a.fl", GOOD)]).command().arg("verify").stdout(full)).expect(2);
    assert!(run.stderr.contains("cannot write the output"), "{}", run.stderr);
}
