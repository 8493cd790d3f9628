//! Compares a report with the expectations written in the program's comments.
//!
//! | Comment | Expects |
//! |---|---|
//! | `//~ leak` | one diagnostic with that code, starting on this line |
//! | `//~ leak refuted`, `//~ leak unknown` | the same, with or without a counterexample |
//! | `//~ unknown-name "did you mean"` | the same, saying that somewhere |
//! | `//~ leak, access` | two diagnostics |
//! | `//~^ leak` | one on the line above, and one line further up for each further `^` |
//! | `//~? leak` | one or none |
//!
//! A missing or surplus diagnostic is a mismatch.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::Value;

use super::Run;

#[derive(Debug)]
struct Expectation {
    file: String,
    line: usize,
    code: String,
    refuted: Option<bool>,
    text: Option<String>,
    optional: bool,
}

impl Expectation {
    fn matches(&self, diagnostic: &Value) -> bool {
        diagnostic["file"] == self.file
            && diagnostic["line"] == self.line
            && diagnostic["code"] == self.code
            && self.refuted.is_none_or(|refuted| refuted == diagnostic["counterexample"].is_object())
            && self.text.as_ref().is_none_or(|text| says(diagnostic, text))
    }
}

fn says(value: &Value, text: &str) -> bool {
    match value {
        Value::String(string) => string.contains(text),
        Value::Array(values) => values.iter().any(|value| says(value, text)),
        Value::Object(fields) => fields.iter().any(|(key, value)| key != "file" && says(value, text)),
        _ => false,
    }
}

fn parse(file: &str, text: &str) -> Vec<Expectation> {
    let mut expectations: Vec<Expectation> = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let Some((_, comment)) = line.split_once("//~") else { continue };
        let (marks, list) = comment.split_at(comment.len() - comment.trim_start_matches(['^', '?']).len());
        let (line, optional) = (index + 1 - marks.matches('^').count(), marks.contains('?'));
        let before = expectations.len();
        for (piece, quoted) in list.split('"').zip([false, true].into_iter().cycle()) {
            if quoted {
                expectations[before..].last_mut().expect("a code comes before a text").text =
                    Some(piece.to_owned());
                continue;
            }
            for word in piece.split([' ', ',']).filter(|word| !word.is_empty()) {
                match (word, expectations[before..].last_mut()) {
                    ("refuted" | "unknown", Some(last)) => last.refuted = Some(word == "refuted"),
                    _ => {
                        let (file, code) = (file.to_owned(), word.to_owned());
                        expectations.push(Expectation {
                            file,
                            line,
                            code,
                            refuted: None,
                            text: None,
                            optional,
                        });
                    }
                }
            }
        }
        assert!(expectations.len() > before, "{file}:{}: `//~` without a code", index + 1);
    }
    expectations
}

/// What is wrong with a JSON run of `verify` on `file`, whose name is relative to `folder`, as all in the report are.
pub fn mismatches(folder: &Path, file: &str, run: &Run) -> Vec<String> {
    let report = run.json();
    let list = |key: &str| report[key].as_array().unwrap().iter();
    let failures = list("items").flat_map(|item| item["diagnostics"].as_array().unwrap());
    let mut diagnostics: Vec<&Value> = list("errors").chain(list("warnings")).chain(failures).collect();
    diagnostics.retain(|diagnostic| diagnostic["code"] != "nothing-to-verify");

    let named =
        list("items").chain(diagnostics.iter().copied()).map(|entry| &entry["file"]).chain(list("skipped"));
    let files: BTreeSet<&str> = named.filter_map(Value::as_str).chain([file]).collect();
    let text =
        |file: &str| String::from_utf8_lossy(&fs::read(folder.join(file)).unwrap_or_default()).into_owned();
    let mut expectations: Vec<Expectation> =
        files.into_iter().flat_map(|file| parse(file, &text(file))).collect();
    // The pickiest choose first.
    expectations
        .sort_by_key(|expected| (expected.optional, expected.text.is_none(), expected.refuted.is_none()));

    let mut mismatches = Vec::new();
    for expected in expectations {
        match diagnostics.iter().position(|diagnostic| expected.matches(diagnostic)) {
            Some(found) => drop(diagnostics.remove(found)),
            None if expected.optional => {}
            None => mismatches.push(format!("{}:{}: missing {expected:?}", expected.file, expected.line)),
        }
    }
    mismatches.extend(diagnostics.iter().map(|surplus| {
        let refuted = if surplus["counterexample"].is_object() { " (refuted)" } else { "" };
        let [file, code, message] = ["file", "code", "message"].map(|key| surplus[key].as_str().unwrap());
        format!("{file}:{}: surplus {code}{refuted}: {message}", surplus["line"])
    }));
    let failing = list("items").any(|item| item["status"] != "verified");
    let status = if list("errors").next().is_some() { 2 } else { i32::from(failing) };
    if run.code != status {
        mismatches.push(format!("exit status {} instead of {status}\n{}", run.code, run.stderr));
    }
    mismatches
}
