//! `framelog fmt`

use std::fs;

use crate::savings;
use crate::support::{self, Project};

const RAGGED: &str = "field  ключ:int;// 😀\nproc p( x:loc ){x.ключ=1;}";
const TIDY: &str = "field ключ: int; // 😀\n\nproc p(x: loc) {\n  x.ключ = 1;\n}\n";

#[test]
fn check_lists_the_files_that_would_change_and_changes_none() {
    let project = Project::new();
    project.write("a b/ragged.fl", RAGGED).write("tidy.fl", TIDY).write("other.fsl", "(Var x Loc)");
    assert_eq!(project.run(&["fmt", "--check"]).expect(1).stdout, "./a b/ragged.fl\n");
    assert_eq!(project.read("a b/ragged.fl"), RAGGED);
    project.run(&["fmt"]).expect(0);
    assert_eq!(project.read("a b/ragged.fl"), TIDY);
    assert_eq!(project.run(&["fmt", "--check"]).expect(0).stdout, "");
    assert_eq!(project.run_with_input(&["fmt", "-"], RAGGED).expect(0).stdout, TIDY);
}

#[test]
fn jumps_and_borrowing_are_laid_out() {
    let ragged = "proc p(s:seq<loc>)->(a:int,b:int)borrows acc(s[0]){while true{a+=len(s);b-=1;continue;break;}return(a,b);}";
    let tidy = "\
proc p(s: seq<loc>) -> (a: int, b: int)
  borrows acc(s[0])
{
  while true {
    a += len(s);
    b -= 1;
    continue;
    break;
  }
  return (a, b);
}
";
    assert_eq!(Project::new().run_with_input(&["fmt", "-"], ragged).expect(0).stdout, tidy);
}

#[test]
fn a_file_keeps_its_encoding_and_line_endings() {
    let project = Project::new();
    for (before, after) in savings(RAGGED).into_iter().zip(savings(TIDY)) {
        project.write("a.fl", before).run(&["fmt", "a.fl"]).expect(0);
        assert_eq!(fs::read(project.path().join("a.fl")).unwrap(), after);
    }
}

#[test]
fn a_file_that_cannot_be_laid_out_stays_as_it_is_and_the_others_are_done() {
    for (name, contents, cause) in [
        ("broken.fl", &b"proc  p( {"[..], "expected a name"),
        ("legacy.fl", b"field  f: int;\n// caf\xE9", "line 2 is not valid UTF-8"),
        ("other.fsl", b"(Var x Loc)", "framelog convert"),
    ] {
        let project = Project::new();
        let run = project.write(name, contents).write("z.fl", RAGGED).run(&["fmt", name, "z.fl"]).expect(2);
        assert!(run.stderr.contains(cause), "{}", run.stderr);
        assert_eq!(fs::read(project.path().join(name)).unwrap(), contents);
        assert_eq!(project.read("z.fl"), TIDY);
    }
    assert!(Project::new().run(&["fmt", "missing.fl"]).expect(2).stderr.contains("no such file"));
    assert!(Project::new().run(&["fmt"]).expect(2).stderr.contains("no .fl file"));
}

#[test]
fn a_write_that_fails_leaves_the_file_whole() {
    let project = Project::new();
    let long = RAGGED.repeat(500);
    project.write("a.fl", &long);
    support::Run::of(&mut support::shell(project.path(), "trap '' XFSZ; ulimit -f 1; framelog fmt a.fl"))
        .expect(2);
    assert_eq!(project.read("a.fl"), long);
    assert_eq!(support::files_below(project.path()).len(), 1);
}
