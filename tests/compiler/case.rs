//! A subject is generated code. A case is a subject with a contract that is chosen once the subject has been run.

use std::fmt;

use fastrand::Rng;
use itertools::Itertools;

use crate::integers::Int;
use crate::native::Outcome;

pub(crate) const PARAMETERS: [&str; 3] = ["a", "b", "c"];

/// The values of the parameters.
pub(crate) type Input = Vec<i128>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Expression,
    Annotation,
    Program,
    /// A program that is inlined in `main`. A file has at most one.
    Main,
}

pub(crate) struct Subject {
    pub parameters: Vec<Int>,
    pub form: Form,
    /// A function's body, or a formula.
    pub text: String,
    /// A body that the compiler is given, with the same meaning.
    pub native: String,
    /// No run can fail, by construction.
    pub is_right: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Truth {
    Holds,
    Fails,
    /// No run has failed, but not all were tried.
    Open,
}

impl fmt::Display for Truth {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Holds => "the claim is true",
            Self::Fails => "the claim is false",
            Self::Open => "no sampled run fails",
        })
    }
}

pub(crate) struct Case {
    /// The subject's index in its file.
    pub subject: usize,
    pub name: String,
    pub text: String,
    pub truth: Truth,
    /// The contract says only that no run fails, so a counterexample must fail natively.
    pub is_about_faults: bool,
}

impl Subject {
    pub(crate) fn signature(&self) -> String {
        let all = self.parameters.iter().zip(PARAMETERS).map(|(ty, name)| format!("{} {name}", ty.name));
        if self.parameters.is_empty() { "void".to_owned() } else { all.format(", ").to_string() }
    }

    pub(crate) fn inputs(&self, rng: &mut Rng) -> Vec<Input> {
        let count = match self.form {
            Form::Program => 8,
            Form::Expression if rng.u8(..4) == 0 => 8,
            _ => 1,
        };
        (0..count).map(|_| self.parameters.iter().map(|ty| ty.edge(rng)).collect()).unique().collect()
    }

    fn function(&self, name: &str, requires: &str, ensures: &str) -> String {
        let (signature, text) = (self.signature(), &self.text);
        let owned = if text.contains("global_") { "acc(global_int) ** acc(global_array) ** " } else { "" };
        let contract = format!("/*@ requires {owned}({requires}); ensures {owned}({ensures}); */");
        match self.form {
            Form::Annotation => format!("{contract}\nvoid {name}({signature}) {{}}\n"),
            _ => format!("{contract}\nlong long {name}({signature}) {{\n{text}\n}}\n"),
        }
    }

    fn main(&self, input: &Input, assertion: &str) -> String {
        let arguments = input.iter().map(|&value| format!("{}u", value as u64)).join(", ");
        let inlined = format!("static long long inlined({}) {{\n{}\n}}", self.signature(), self.text);
        format!(
            "{inlined}\nint main(void) {{\nlong long result = inlined({arguments});\nassert({assertion});\n}}\n"
        )
    }

    /// Claims about the first run, and about all inputs if there were several runs.
    pub(crate) fn cases(&self, subject: usize, runs: &[(Input, Outcome)], rng: &mut Rng) -> Vec<Case> {
        let (input, outcome) = &runs[0];
        let pins = input.iter().zip(PARAMETERS).map(|(value, name)| format!("{name} == {value}"));
        let pins = if input.is_empty() { "true".to_owned() } else { pins.format(" && ").to_string() };
        let result = if self.form == Form::Annotation { &format!("({})", self.text) } else { "result" };
        let mut claims = match outcome {
            // An annotation's overflow is only that of the native 128 bits, and its division by zero is no fault.
            Outcome::Fails if self.form == Form::Annotation => Vec::new(),
            Outcome::Fails => vec![("fails", "true".to_owned(), Truth::Fails)],
            Outcome::Returns(values) => vec![
                ("equal", values.iter().map(|it| format!("{result} == {it}")).join(" || "), Truth::Holds),
                ("differs", format!("{result} != {}", rng.choice(values).unwrap()), Truth::Fails),
            ],
        };
        if self.form == Form::Main {
            let (_, claim, truth) = claims.swap_remove(rng.usize(..claims.len()));
            let text = self.main(input, &claim);
            return vec![Case { subject, name: "main".to_owned(), text, truth, is_about_faults: false }];
        }
        let case = |name: &str, requires: &str, ensures: &str, truth| {
            let name = format!("{name}_{subject}");
            let text = self.function(&name, requires, ensures);
            Case { subject, name, text, truth, is_about_faults: ensures == "true" }
        };
        let mut cases =
            claims.iter().map(|(name, claim, truth)| case(name, &pins, claim, *truth)).collect_vec();
        if runs.len() > 1 {
            let truth = match runs.iter().any(|(_, outcome)| *outcome == Outcome::Fails) {
                true => Truth::Fails,
                false if self.is_right => Truth::Holds,
                false => Truth::Open,
            };
            cases.push(case("any", "true", "true", truth));
        }
        cases
    }
}
