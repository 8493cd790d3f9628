//! Every file below `tests/programs/` is a test, with its expected diagnostics inline: see `support/expectations.rs`.
//!
//! Each runs twice: with Z3 proving again whatever Datalog closes, and with Z3 alone. A line `//@ FLAGS` adds flags. In C,
//! where that would be an annotation, it is `// flags: FLAGS`. The C files of `examples/c/` are tests too.
//! Files in a folder named `imported` are only there to be imported.

mod support;

use std::fs;
use std::path::Path;

use libtest_mimic::{Arguments, Failed, Trial};
use support::{BINARY, Run, expectations};

const MODES: [(&str, &str); 2] = [("datalog", "--recheck-datalog"), ("z3", "--no-datalog")];

fn main() {
    let folders = [("tests/programs", "", &["fl", "fsl", "c"][..]), ("examples", "examples/", &["c"])];
    let trials =
        folders.map(|(folder, prefix, kinds)| trials(&support::repository().join(folder), prefix, kinds));
    libtest_mimic::run(&Arguments::from_args(), trials.into_iter().flatten().collect()).exit()
}

fn trials(folder: &Path, prefix: &str, extensions: &[&str]) -> Vec<Trial> {
    let mut trials = Vec::new();
    for path in support::files_below(folder) {
        let name = path.strip_prefix(folder).unwrap();
        let is_program =
            name.extension().is_some_and(|extension| extensions.iter().any(|it| extension == *it));
        if is_program
            && !name.iter().any(|part| part == "imported" || part.to_string_lossy().starts_with('.'))
        {
            trials.extend(MODES.map(|(mode, flag)| {
                let (folder, name) = (folder.to_owned(), name.to_str().unwrap().to_owned());
                Trial::test(format!("{prefix}{name}::{mode}"), move || check(&folder, &name, flag))
            }));
        }
    }
    trials
}

fn check(folder: &Path, name: &str, mode: &str) -> Result<(), Failed> {
    let text = String::from_utf8_lossy(&fs::read(folder.join(name))?).into_owned();
    let marker = if name.ends_with(".c") { "// flags:" } else { "//@" };
    let flags = text.lines().filter_map(|line| line.strip_prefix(marker)).flat_map(str::split_whitespace);
    let mut command = support::command(BINARY, folder);
    let run = Run::of(command.args(["verify", name, "--format=json", "--no-cache", mode]).args(flags));
    let mismatches = expectations::mismatches(folder, name, &run);
    if mismatches.is_empty() { Ok(()) } else { Err(mismatches.join("\n").into()) }
}
