//! Which C files a run takes.

use super::{CONTRACT, NEXT};
use crate::fixtures::{GOOD, column, project, save, verify};
use crate::incremental::findings;
use crate::support::{Child, Run};

#[test]
fn stray_c_changes_nothing_and_is_not_compiled() {
    let project = project(&[("a.fl", GOOD)]);
    let before = verify(&project, &["--no-cache"]).expect(0).json();
    project
        .write("plain.c", "#include \"plain.h\"\nint main(void) { return 0; }\n")
        .write("plain.h", "/*@{*/ /*@null@*/ //@brief It requires nothing.\n")
        .write("broken.c", "#include <missing.h>\nint (\n")
        .write("binary.c", b"\x7fELF\x02\0\0\0")
        .write("compile_commands.json", "[");
    let run = Run::of(
        project.command().args(["verify", "--format=json", "--no-cache"]).env("FRAMELOG_LOG", "debug"),
    );
    assert!(!run.stderr.contains("clang"), "{}", run.stderr);
    assert_eq!(findings(&run.expect(0).json()), findings(&before));
}

#[test]
fn without_libclang_only_c_is_skipped() {
    let project = project(&[("a.fl", GOOD), ("a.c", NEXT)]);
    let mut watch =
        Child::of(project.command().args(["watch", "--format=json"]).env("LIBCLANG_PATH", "missing"));
    for round in [watch.json(), {
        save(&project, "a.c", CONTRACT);
        watch.json()
    }] {
        assert_eq!(column(&round, "errors", "code"), ["libclang"]);
        assert_eq!(round["summary"]["verified"], 1);
    }
}

#[test]
fn a_contract_counts_wherever_the_compiler_finds_it() {
    let body = "int next(int n) { return n + 1; }\n";
    let project = project(&[("include/next.h", CONTRACT), ("hidden/a.c", &format!("#if 0\n{NEXT}#endif\n"))]);
    project.write("quoted/a.c", format!("#include \"../include/next.h\"\n{body}"));
    project.write("angled/a.c", format!("#include <next.h>\n{body}"));
    project.write("computed/a.c", format!("#define NAME <next.h>\n#include NAME\n{body}"));
    let report = verify(&project, &["-I", "include"]).expect(0).json();
    assert_eq!(column(&report, "items", "file"), ["angled/a.c", "computed/a.c", "quoted/a.c"]);
    assert_eq!(column(&verify(&project, &[]).expect(0).json(), "items", "file"), ["quoted/a.c"]);
}

#[test]
fn a_named_file_is_always_taken() {
    let project = project(&[("plain.c", "int one(void) { return 1; }\n"), ("broken.c", "int (\n")]);
    let plain = project.run(&["verify", "plain.c"]).expect(2);
    assert!(plain.stderr.contains("found 1 function without a contract"), "{}", plain.stderr);
    assert!(plain.stderr.contains("/*@ requires"), "{}", plain.stderr);
    let broken = verify(&project, &["broken.c"]).expect(2).json();
    assert_eq!(
        (column(&broken, "errors", "code")[0], &broken["skipped"][0]),
        ("compile", &"broken.c".into())
    );
}

#[test]
fn an_included_file_is_listed_once() {
    let project = project(&[
        ("whole.c", NEXT),
        ("part.c", "/*@ ensures result == 1; */\nstatic number one(void) { return 1; }\n"),
        ("all.c", "typedef int number;\n#include \"whole.c\"\n#include \"part.c\"\n"),
    ]);
    let report = verify(&project, &[]).expect(0).json();
    assert_eq!(column(&report, "items", "file"), ["part.c", "whole.c"]);
}

#[test]
fn the_other_commands_refuse_c() {
    let project = project(&[("a.c", NEXT), ("a.fl", "import \"a.c\";\n"), ("heap.json", "{}")]);
    let commands = [
        "eval a.c --expr true --heap heap.json",
        "monitor a.c --expr true --heap heap.json",
        "run a.c next --heap heap.json",
        "wtp a.c next",
        "show ford a.c",
        "show datalog a.c",
        "fmt a.c",
        "convert a.c",
    ];
    for command in commands {
        let run = project.run(&command.split(' ').collect::<Vec<_>>()).expect(2);
        assert!(run.stderr.contains(" is C, "), "{command}: {}", run.stderr);
    }
    assert_eq!(column(&verify(&project, &["a.fl"]).expect(2).json(), "errors", "code"), ["unreadable"]);
    assert!(
        project.run(&["verify", "a.c", "--save-heaps", "out"]).expect(0).stderr.contains("passes over C")
    );
    assert!(project.run(&["show", "fl", "a.c"]).expect(0).stdout.contains("proc next("));
}
