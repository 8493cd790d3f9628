//! Control characters in programs, heaps and file names, which must not reach a terminal.

use crate::fixtures::{LEAKY, column, project, verify};
use crate::support::Run;

/// A one-character CSI, an escape, a bell and a right-to-left override.
const CONTROLS: &str = "\u{9b}\u{1b}]\u{7}\u{202e}";

#[test]
fn no_command_prints_one_raw() {
    let [leaky, broken, heap, missing] =
        ["leaky.fl", "broken.fl", "heap.json", "missing.fl"].map(|name| format!("a{CONTROLS}\nforged{name}"));
    let cell = serde_json::to_string(&format!("{CONTROLS}\nforged")).unwrap();
    let project = project(&[
        (&leaky, &LEAKY.replace("\n}", &format!("\n/* {CONTROLS} */ }}"))),
        (&broken, &format!("/* {CONTROLS} */ proc p() {{ {CONTROLS} }}")),
        (&heap, &format!(r#"{{"vars": {{"x": {cell}}}, "heap": {{{cell}: {{}}}}}}"#)),
    ]);
    let commands: [&[&str]; 16] = [
        &["verify", ".", &missing, "--save-heaps", "heaps"],
        &["verify", "--format=json"],
        &["verify", "--format=sarif"],
        &["verify", &leaky, "--only", &missing],
        &["watch", &missing],
        &["eval", &leaky, "--heap", &heap, "--expr", "x.key > 0"],
        &["eval", &leaky, "--heap", &heap, "--expr", "x.key > 0", "--format=json"],
        &["eval", &leaky, &broken],
        &["monitor", &leaky, "--heap", &heap, "--expr", "x"],
        &["run", &leaky, "leaky", "--heap", &heap, "--trace"],
        &["fmt", "--check", &leaky, &broken, &missing],
        &["show", "ford", &broken],
        &["wtp", &leaky, &missing],
        &["convert", &leaky],
        &["entail", &broken],
        &["explain", "\u{9b}\nforged"],
    ];
    for args in commands {
        // Without colours, the output streams would drop an escape by themselves.
        let run = Run::of(project.command().args(args).env("CLICOLOR_FORCE", "1"));
        let shown = run.stdout + &run.stderr;
        let is_raw = shown.contains(['\u{9b}', '\u{7}', '\u{202e}']) || shown.contains("\u{1b}]");
        assert!(
            !is_raw
                && !shown.lines().any(|line| line.trim_start().starts_with("forged"))
                && shown.to_lowercase().contains("9b"),
            "{args:?}: {shown:?}"
        );
    }
    assert_eq!(column(&verify(&project, &[&leaky]).expect(1).json(), "items", "file"), [leaky]);
}

#[test]
fn an_excerpt_keeps_its_columns() {
    let project = project(&[("a.fl", "/* \u{9b}\u{85} */ junk")]);
    let shown = project.run(&["verify"]).expect(2).stderr;
    assert!(shown.contains("a.fl:1:10") && shown.contains("1 | /* �� */ junk\n  |          ^^^^"), "{shown}");
}
