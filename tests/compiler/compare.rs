//! Verifies one file of cases, and holds each verdict against the native runs.

use std::collections::BTreeMap;
use std::fmt;

use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;

use crate::case::{Case, Form, Input, PARAMETERS, Subject, Truth};
use crate::native::{self, Outcome};
use crate::support::{BINARY, Project, Run, command};
use crate::{saved, setting};

/// A file usually takes about ten seconds.
const HANG_SECONDS: &str = "300";
/// For each file. Each takes about half a second to compile.
const SAVED_TESTS: usize = 6;

#[derive(Default)]
pub(crate) struct Tally {
    pub cases: usize,
    pub wrong: usize,
    counts: BTreeMap<String, usize>,
}

impl Tally {
    pub(crate) fn count(&mut self, what: impl Into<String>) {
        *self.counts.entry(what.into()).or_default() += 1;
    }

    pub(crate) fn report(&mut self, complaint: &str, text: &str, evidence: impl fmt::Display) {
        self.wrong += 1;
        println!("WRONG: {complaint}\n{text}{evidence}\n");
    }

    /// The least shares of the cases, in percent, so that a verifier that decides nothing does not pass.
    pub(crate) fn require(&self, verified: usize, refuted: usize) {
        for (status, share) in [("verified", verified), ("refuted", refuted)] {
            let counts = self.counts.iter().filter(|(what, _)| what.starts_with(status));
            let count: usize = counts.map(|(_, count)| count).sum();
            assert!(100 * count >= share * self.cases, "only {count} of {} are {status}", self.cases);
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{} cases, {} wrong", self.cases, self.wrong)?;
        self.counts.iter().try_for_each(|(what, count)| writeln!(f, "{count:>8} {what}"))
    }
}

/// The items of the report. If the verifier crashes or refuses the file, halving finds the cases to blame.
fn verify(project: &Project, prelude: &str, cases: &[Case], tally: &mut Tally) -> Vec<Value> {
    project.write("cases.c", prelude.to_owned() + &cases.iter().map(|case| &case.text).join("\n"));
    let timeout = (setting("FRAMELOG_MILLISECONDS", 200) as f64 / 1000.0).to_string();
    let arguments = ["verify", "cases.c", "--format=json", "--no-cache", "--jobs=1", "--timeout", &timeout];
    let run = Run::of(
        command("timeout", project.path())
            .args([HANG_SECONDS, BINARY])
            .args(arguments)
            .args(["--save-tests", saved::FOLDER]),
    );
    match cases {
        _ if matches!(run.code, 0 | 1) => run.json()["items"].as_array().unwrap().clone(),
        [] | [_] => {
            let text = cases.first().map_or("", |case| &case.text);
            tally.report(&format!("exit status {}", run.code), text, run.stdout + &run.stderr);
            Vec::new()
        }
        _ => cases
            .chunks(cases.len().div_ceil(2))
            .flat_map(|half| verify(project, prelude, half, tally))
            .collect(),
    }
}

fn input_of(diagnostic: &Value, subject: &Subject) -> Input {
    let value = |name: &&str| match &diagnostic["counterexample"]["vars"][name] {
        Value::Bool(truth) => i128::from(*truth),
        number => {
            number.to_string().parse().unwrap_or_else(|_| panic!("{name} has no value in {diagnostic}"))
        }
    };
    PARAMETERS[..subject.parameters.len()].iter().map(value).collect()
}

/// Runs each subject on its inputs, and makes cases of what happens.
fn cases(project: &Project, subjects: &[Subject], rng: &mut Rng) -> Vec<Case> {
    let inputs = subjects.iter().map(|subject| subject.inputs(rng)).enumerate();
    let calls =
        inputs.flat_map(|(at, inputs)| inputs.into_iter().map(move |input| (at, input))).collect_vec();
    let outcomes = native::run(project, &calls);
    let runs =
        calls.into_iter().zip(outcomes).map(|((at, input), outcome)| (at, (input, outcome))).into_group_map();
    let of_subject = |(at, subject): (usize, &Subject)| {
        let fails = runs[&at].iter().find(|(_, outcome)| *outcome == Outcome::Fails).map(|(input, _)| input);
        assert!(
            !subject.is_right || fails.is_none(),
            "the generator's fault, on {fails:?}:\n{}",
            subject.text
        );
        subject.cases(at, &runs[&at], rng)
    };
    subjects.iter().enumerate().flat_map(of_subject).collect()
}

pub(crate) fn file(subjects: &[Subject], rng: &mut Rng, tally: &mut Tally) {
    let (project, mut prelude) = (Project::new(), include_str!("prelude.h").to_owned());
    // A process forks much faster without AddressSanitizer.
    let mut sanitizers = "-fsanitize=undefined";
    let has_programs = subjects.iter().any(|subject| subject.form == Form::Program);
    if has_programs {
        prelude += include_str!("programs/helpers.h");
        sanitizers = native::SANITIZERS;
    }
    native::build(&project, &prelude, subjects, sanitizers);
    let cases = cases(&project, subjects, rng);
    tally.cases += cases.len();
    let (mut replays, mut replayed) = (Vec::new(), Vec::new());
    let items = verify(&project, &prelude, &cases, tally);
    for case in &cases {
        let Some(item) = items.iter().find(|item| item["name"] == case.name) else {
            tally.report("not in the report", &case.text, "");
            continue;
        };
        let (status, diagnostics) =
            (item["status"].as_str().unwrap(), item["diagnostics"].as_array().unwrap());
        let from_entry = diagnostics.iter().filter(|it| it["trace"]["start"] == "entry").collect_vec();
        let start = if status == "refuted" && from_entry.is_empty() { " from a loop" } else { "" };
        tally.count(format!("{status}{start}: {}", case.truth));
        for refusal in diagnostics.iter().filter(|it| it["code"] == "unsupported") {
            tally.count(refusal["message"].as_str().unwrap());
        }
        match case.truth {
            Truth::Fails if status == "verified" => {
                tally.report("verified, but a run fails", &case.text, item)
            }
            // The invariants are strong enough to rule out faults, but say nothing of the result.
            Truth::Holds if status == "refuted" && (case.is_about_faults || !from_entry.is_empty()) => {
                tally.report("refuted, but right", &case.text, item)
            }
            _ if case.is_about_faults => {
                for diagnostic in from_entry {
                    replays.push((case.subject, input_of(diagnostic, &subjects[case.subject])));
                    replayed.push((case, diagnostic));
                }
            }
            _ => {}
        }
    }
    for ((case, diagnostic), outcome) in replayed.iter().zip(native::run(&project, &replays)) {
        tally.count("counterexamples replayed");
        if outcome != Outcome::Fails {
            tally.report("the counterexample does not fail", &case.text, diagnostic);
        }
    }
    // In an expression, a compiler may fold the faulty operation away.
    if has_programs {
        for (case, _) in replayed.iter().unique_by(|(case, _)| case.subject).take(SAVED_TESTS) {
            saved::reproduce(&project, &prelude, case, tally);
        }
    }
}
