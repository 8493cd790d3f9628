//! Commands, each after a `$`, with what they print on both streams.
//!
//! A duration stands for any duration, a line `...` for any lines, and `...` within a line for any text.

use std::path::Path;

use crate::support::{Run, shell};

/// The transcript, with the real output wherever the written one does not match it.
pub(crate) fn replay(folder: &Path, transcript: &str) -> String {
    let lines: Vec<&str> = transcript.lines().collect();
    let (mut replayed, mut status) = (String::new(), 0);
    for step in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
        let continued = step.iter().take_while(|line| line.ends_with('\\')).count();
        let (command, written) = step.split_at((continued + 1).min(step.len()));
        let script = command.join("\n");
        let script = script.strip_prefix("$ ").expect("a transcript starts with `$ `");
        // So that `echo $?` works.
        let run = Run::of(&mut shell(folder, &format!("exec 2>&1; (exit {status}); {script}")));
        status = run.code;
        let actual: Vec<&str> = run.stdout.lines().map(str::trim_end).collect();
        let same = matches(&without_durations(written), &without_durations(&actual));
        replayed
            .extend(command.iter().chain(if same { written } else { &actual }).flat_map(|line| [line, "\n"]));
    }
    replayed
}

fn without_durations(lines: &[&str]) -> String {
    let plain = lines.iter().map(|line| {
        let mut words: Vec<&str> = line.split(' ').collect();
        for unit in (1..words.len()).rev() {
            let is_unit = ["ms", "s"].contains(&words[unit].trim_end_matches([',', ')', '.']));
            if is_unit && words[unit - 1].trim_start_matches('(').parse::<f64>().is_ok() {
                // The padding before it depends on its length.
                let start =
                    words[..unit - 1].iter().rposition(|word| !word.is_empty()).map_or(0, |last| last + 1);
                words[start..=unit].fill("\0");
            }
        }
        words.dedup_by(|a, b| *a == "\0" && *b == "\0");
        words.join(" ")
    });
    plain.collect::<Vec<_>>().join("\n").trim_end().to_owned()
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, pattern)) = pattern.split_once("...") else { return pattern == text };
    // A line of dots may also stand for no line at all.
    let start = start.strip_suffix('\n').unwrap_or(start);
    text.strip_prefix(start).is_some_and(|rest| {
        (0..=rest.len()).any(|at| rest.get(at..).is_some_and(|rest| matches(pattern, rest)))
    })
}
