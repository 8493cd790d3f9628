//! Help, completions, colours, `explain` and mistakes on the command line.

use std::collections::BTreeSet;

use crate::fixtures::{LEAKY, project};
use crate::support::{Project, Run, files_below, repository};

fn subcommands(project: &Project) -> Vec<String> {
    let help = project.run(&["--help"]).expect(0).stdout;
    let rows =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = rows.filter_map(|row| row.strip_prefix("  ")?.split(' ').next());
    names.filter(|name| !["", "help"].contains(name)).map(str::to_owned).collect()
}

#[test]
fn every_command_has_examples_completions_and_a_row_in_the_manual() {
    let project = Project::new();
    let scripts = ["bash", "zsh", "fish"].map(|shell| project.run(&["completions", shell]).expect(0).stdout);
    let manual = std::fs::read_to_string(repository().join("docs/command-line.md")).unwrap();
    let names = subcommands(&project);
    assert!(names.iter().any(|name| name == "verify"));
    for name in names {
        let help = Run::of(project.command().args([&name, "--help"]).env("COLUMNS", "100")).expect(0).stdout;
        let (_, examples) = help.split_once("Example").unwrap_or_else(|| panic!("`{name}` has no examples"));
        assert!(examples.contains(&format!("framelog {name}")), "{help}");
        let mut lines = examples.lines().skip(1).take_while(|line| !line.is_empty());
        assert!(lines.all(|line| line.contains("framelog ")), "an example is wrapped: {help}");
        assert!(scripts.iter().all(|script| script.contains(&name)));
        assert!(manual.contains(&format!("| `{name}`")), "`{name}` is not in the manual");
    }
}

#[test]
fn bad_usage_has_status_2_and_names_the_cause() {
    let project = project(&[("a.fl", LEAKY)]);
    for (args, cause) in [
        (&["verfy"][..], "'verify'"),
        (&["verify", "--jobs=0"], "--jobs"),
        (&["verify", "--timeout=0"], "above 0"),
        (&["verify", "--timeout=nan"], "above 0"),
        (&["verify", "--shard=3/2"], "from 1 to N"),
        (&["verify", "--only=leeky"], "did you mean `leaky`?"),
        (&["watch", "nowhere"], "no such file"),
        (&["explain", "leek"], "did you mean `leak`?"),
        (&["show", "fl", "."], "cannot read `.`"),
        (&["verify", "--report=nowhere/a.html"], "cannot write `nowhere/a.html`: no such file or folder"),
        (&["verify", "--save-heaps=a.fl"], "cannot create `a.fl`: file exists"),
    ] {
        let run = project.run(args).expect(2);
        assert!(run.stderr.contains(cause), "{args:?}: {}", run.stderr);
    }
}

#[test]
fn every_code_that_a_test_expects_is_explained() {
    let project = Project::new();
    let listed = project.run(&["explain"]).expect(0).stdout;
    let codes: BTreeSet<&str> = listed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(codes.len(), listed.lines().count(), "a code is explained twice");
    for path in files_below(&repository().join("tests/programs")) {
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        let mut expected =
            text.split("//~").skip(1).filter_map(|rest| rest.split([' ', ',', '\r', '\n']).nth(1));
        assert_eq!(expected.find(|code| !codes.contains(code)), None, "in {}", path.display());
    }
    for code in ["leak", "error[leak]:"] {
        assert!(project.run(&["explain", code]).expect(0).stdout.contains("    proc get("));
    }
}

#[test]
fn colours_are_for_terminals_unless_the_environment_says_otherwise() {
    let project = project(&[("a.fl", LEAKY)]);
    let coloured = |variables: &[(&str, &str)]| {
        Run::of(project.command().arg("verify").envs(variables.iter().copied())).stdout.contains('\x1b')
    };
    assert!(!coloured(&[]));
    assert!(coloured(&[("CLICOLOR_FORCE", "1")]));
    assert!(!coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}

#[test]
fn names_and_source_cannot_steer_the_terminal() {
    let project = project(&[("\x1b]0;a\x07.fl", "proc p() { assert false; } // \x1b[2J\n")]);
    let text = Run::of(project.command().arg("verify").env("CLICOLOR_FORCE", "1")).expect(1).stdout;
    assert!(!text.contains("\x1b]") && !text.contains("\x1b[2J") && !text.contains('\x07'), "{text:?}");
}
