//! The report for code-scanning services, in SARIF 2.1.0.

use std::path::{Component, Path};

use framelog_engine::workspace::{Assumption, AssumptionKind, Location, Message, canonical};
use itertools::Itertools;
use serde_json::{Value, json};

use super::results::Results;
use crate::counterexample;
use crate::exit::Exit;
use crate::explain;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

pub(super) fn log(results: &Results) -> Value {
    let failures = results.failing().flat_map(|(item, verdict)| {
        verdict.failures.iter().map(move |failure| {
            let mut result = of_message(&counterexample::message(failure));
            result["locations"][0]["logicalLocations"] = json!([{"name": item.name, "kind": "function"}]);
            result["properties"] = json!({"status": verdict.status().name()});
            result
        })
    });
    let findings: Vec<Value> = results
        .messages()
        .map(of_message)
        .chain(failures)
        .chain(results.assumptions().map(of_assumption))
        .collect();
    let rules = findings.iter().filter_map(|finding| finding["ruleId"].as_str()).sorted().dedup().map(rule);
    let (exit, tally) = (results.exit(), results.tally());
    let mut totals = json!({"verified": tally.verified, "refuted": tally.refuted, "unknown": tally.unknown});
    if results.has_c() {
        totals["unchecked"] = results.unchecked().count().into();
    }
    json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "framelog", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect_vec()}},
            "invocations": [{
                "executionSuccessful": matches!(exit, Exit::Success | Exit::Negative),
                "exitCode": exit as u8,
            }],
            "columnKind": "unicodeCodePoints",
            "results": findings,
            "properties": totals,
        }],
    })
}

fn rule(code: &str) -> Value {
    let explanation = explain::explanation(code).unwrap_or_default();
    json!({
        "id": code,
        "shortDescription": text(&explain::first_sentence(&explanation)),
        "fullDescription": text(&explanation.split("\n\n").next().unwrap_or_default().split_whitespace().join(" ")),
        "help": text(&explanation),
    })
}

fn of_message(message: &Message) -> Value {
    let related = message.related.iter().enumerate().map(|(id, (place, label))| {
        let mut related = location(place, Some(label));
        related["id"] = id.into();
        related
    });
    json!({
        "ruleId": message.code,
        "level": if message.is_error() { "error" } else { "warning" },
        "message": text(&message.with_details()),
        "locations": [location(&message.location, None)],
        "relatedLocations": related.collect_vec(),
    })
}

fn of_assumption(assumption: &Assumption) -> Value {
    let name = &assumption.procedure;
    let message = match assumption.kind {
        AssumptionKind::Trusted => format!("`{name}` has no body, so its contract is trusted"),
        AssumptionKind::Assume => format!("`{name}` assumes this without proof"),
    };
    json!({
        "ruleId": assumption.kind.name(),
        "level": "note",
        "message": text(&message),
        "locations": [location(&assumption.location, None)],
    })
}

/// SARIF reads braces as placeholders unless they are doubled (section 3.11.5).
fn text(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

fn location(location: &Location, label: Option<&str>) -> Value {
    let (name, start, end) = (location.source.name(), location.start(), location.end());
    // The library is inside the binary, where no URI leads.
    if let Some(import) = location.source.library_import() {
        let (label, quoted) = (label.unwrap_or("here"), location.text().split_whitespace().join(" "));
        return json!({
            "logicalLocations": [{"name": import, "kind": "module"}],
            "message": text(&format!("{label}: `{quoted}`, at line {} of the built-in {import}", start.line)),
        });
    }
    let mut value = json!({"physicalLocation": {
        "artifactLocation": {"uri": uri(name)},
        "region": {"startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column},
    }});
    if let Some(label) = label {
        value["message"] = text(label);
    }
    value
}

/// A relative path stays relative, which is what lets a service find the file in its own checkout.
fn uri(name: &str) -> String {
    let path = Path::new(name);
    // A `file` URI may have no `..` (section 3.10.2).
    let is_roundabout = path.is_absolute() && path.components().any(|part| part == Component::ParentDir);
    let direct = if is_roundabout { canonical(path) } else { path.to_owned() };
    let encode =
        |segment: &str| url::form_urlencoded::byte_serialize(segment.as_bytes()).join("").replace('+', "%20");
    let encoded = direct.to_string_lossy().split(std::path::is_separator).map(encode).join("/");
    if path.is_absolute() { format!("file://{encoded}") } else { encoded }
}
