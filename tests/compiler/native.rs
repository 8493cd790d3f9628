//! Compiles subjects with the sanitizers, and runs them.

use std::fs::File;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use itertools::Itertools;

use crate::case::{Form, Input, Subject};
use crate::support::{Project, Run, command};

pub(crate) const SANITIZERS: &str = "-fsanitize=address,undefined";

/// The first that can link the sanitizers.
static COMPILER: LazyLock<String> = LazyLock::new(|| {
    let project = Project::new();
    project.write("empty.c", "int main(void) {}");
    let works = |name: &&str| {
        let output = command(name, project.path()).args([SANITIZERS, "empty.c"]).output();
        output.is_ok_and(|it| it.status.success())
    };
    let found = || ["clang", "clang-19", "cc"].into_iter().find(works).expect("a compiler has sanitizers");
    std::env::var("CC").unwrap_or_else(|_| found().to_owned())
});

#[derive(PartialEq)]
pub(crate) enum Outcome {
    Fails,
    /// There are several results if allocations can fail.
    Returns(Vec<i128>),
}

/// Writes the executable `native`.
pub(crate) fn compile(project: &Project, source: &str, sanitizers: &str) -> Run {
    let flags = [sanitizers, "-fno-sanitize-recover=all", "-w", "-I.", "-o", "native", source];
    Run::of(command(&COMPILER, project.path()).args(flags))
}

pub(crate) fn executable(project: &Project) -> Command {
    let mut command = command(project.path().join("native").to_str().unwrap(), project.path());
    command
        .env("ASAN_OPTIONS", "symbolize=0:allocator_may_return_null=1")
        .env("UBSAN_OPTIONS", "symbolize=0")
        .env_remove("LSAN_OPTIONS");
    command
}

pub(crate) fn build(project: &Project, prelude: &str, subjects: &[Subject], sanitizers: &str) {
    let (mut functions, mut calls) = (String::new(), String::new());
    for (at, subject) in subjects.iter().enumerate() {
        let arguments = (0..subject.parameters.len()).map(|at| format!("arguments[{at}]")).join(", ");
        let result = if subject.form == Form::Annotation { "__int128" } else { "long long" };
        functions += &format!("{result} subject_{at}({}) {{\n{}\n}}\n", subject.signature(), subject.native);
        calls += &format!("case {at}: return subject_{at}({arguments});\n");
    }
    let call = "__int128 call(int subject, const unsigned long long *arguments)";
    project.write(
        "subjects.h",
        format!("{prelude}{functions}{call} {{\nswitch (subject) {{\n{calls}}}\nabort();\n}}\n"),
    );
    compile(project.write("driver.c", include_str!("driver.c")), "driver.c", sanitizers).expect(0);
}

/// Runs subjects, given by their indices, of the last `build`.
pub(crate) fn run(project: &Project, calls: &[(usize, Input)]) -> Vec<Outcome> {
    let line = |(subject, input): &(usize, Input)| {
        format!("{subject} {}\n", input.iter().map(|&it| it as u64).pad_using(3, |_| 0).join(" "))
    };
    project.write("calls", calls.iter().map(line).join(""));
    let input = File::open(project.path().join("calls")).unwrap();
    let run = Run::of(executable(project).stdin(input).stderr(Stdio::null())).expect(0);
    let value = |word| u128::from_str_radix(word, 16).unwrap() as i128;
    let outcomes = run.stdout.lines().map(|line| match line.ends_with("fails") {
        true => Outcome::Fails,
        false => Outcome::Returns(line.split_whitespace().map(value).unique().collect()),
    });
    let outcomes = outcomes.collect_vec();
    assert_eq!(outcomes.len(), calls.len());
    outcomes
}
