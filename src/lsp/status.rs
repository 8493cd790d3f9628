//! A file's report in the protocol's terms: diagnostics, and a label for each item.

use std::cell::LazyCell;
use std::mem;
use std::ops::Deref;

use framelog_core::Name;
use framelog_engine::workspace::{AssumptionKind, FileReport, Location, Message, Sources, Status, Workspace};
use framelog_frontend::text::Span;
use lsp_types::DiagnosticSeverity;
use serde_json::{Value, json};

use super::places::{self, Places};
use crate::counterexample;

pub(super) fn diagnostics(report: &FileReport, workspace: &Workspace, places: &mut Places) -> Vec<Value> {
    if places.buffer_of(&report.origin).is_some_and(|buffer| buffer.lost_edit) {
        let start = Location { source: report.source.clone(), span: Span::default() };
        let text = "this file is not verified, as an edit to it was malformed; close it and open it again";
        return vec![plain(&start, DiagnosticSeverity::WARNING, text)];
    }
    let sources = LazyCell::new(|| workspace.sources_of(&report.origin));
    let own = report.items.iter().flat_map(|item| {
        let failures = item.verdict.iter().flat_map(|verdict| &verdict.failures);
        failures.map(|failure| anchored(counterexample::message(failure), &item.location))
    });
    let foreign = report.foreign_failures.iter().map(|(item, failure)| {
        let message = counterexample::message(failure);
        Message { text: format!("in `{item}`, {}", message.text), ..message }
    });
    let failures: Vec<Message> = own.chain(foreign).collect();
    let mut diagnostics: Vec<Value> = report
        .messages
        .iter()
        .chain(&failures)
        .map(|message| diagnostic(message, &sources, places))
        .collect();
    if !report.skipped || report.messages.iter().any(Message::is_error) {
        return diagnostics;
    }
    // Otherwise a file whose import is broken would look as clean as a verified one.
    let own = sources.own();
    if let Some(error) = own.messages.iter().find(|message| report.is_c && message.is_error()) {
        let text = format!("this file is not verified, as `{}` has errors", error.location.source.name());
        diagnostics.push(plain(&own.at(Span::default()), DiagnosticSeverity::WARNING, &text));
    }
    for (import, origin) in &own.imports {
        let imported = workspace.sources_of(origin);
        if let Some(broken) = imported.documents().iter().find(|document| document.has_errors()) {
            let text = format!("this file is not verified, as `{}` has errors", broken.source.name());
            diagnostics.push(plain(&own.at(import.span), DiagnosticSeverity::WARNING, &text));
        }
    }
    diagnostics
}

/// A failure that lies in another file, moved to the call that leads there, or else to its item's `name`.
fn anchored(mut message: Message, name: &Location) -> Message {
    if message.location.source != name.source {
        let call = message.related.iter().rposition(|(at, _)| at.source == name.source);
        let anchor = call.map_or_else(|| name.clone(), |index| message.related.remove(index).0);
        let label = message.label.take().unwrap_or_else(|| "here".to_owned());
        message.related.insert(0, (mem::replace(&mut message.location, anchor), label));
    }
    message
}

fn plain(location: &Location, severity: DiagnosticSeverity, message: &str) -> Value {
    json!({"range": places::range(location), "severity": severity, "source": "framelog", "message": message})
}

fn diagnostic(message: &Message, sources: &impl Deref<Target = Sources>, places: &mut Places) -> Value {
    let severity = if message.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
    let related = message.related.iter().filter_map(|(location, label)| {
        Some(json!({"location": places.locate_lazily(sources, location)?, "message": label}))
    });
    let mut diagnostic = plain(&message.location, severity, &message.with_details());
    diagnostic["code"] = message.code.into();
    diagnostic["relatedInformation"] = related.collect();
    diagnostic
}

/// The name of each lemma and procedure, where it stands, and its status.
pub(super) fn labels(report: &FileReport) -> Vec<(&Name, &Location, &'static str)> {
    let items = report.items.iter().map(|item| {
        let label = match item.verdict.as_ref().map(|verdict| verdict.status()) {
            None => "… verifying",
            Some(Status::Verified) if report.assumptions.iter().any(|a| a.procedure == item.name) => {
                "✓ verified, with assumptions"
            }
            Some(Status::Verified) => "✓ verified",
            Some(Status::Refuted) => "✗ refuted",
            Some(Status::Unknown) => "? unknown",
        };
        (&item.name, &item.location, label)
    });
    let trusted = report.assumptions.iter().filter(|assumption| assumption.kind == AssumptionKind::Trusted);
    items
        .chain(trusted.map(|assumption| (&assumption.procedure, &assumption.location, "! trusted")))
        .collect()
}
