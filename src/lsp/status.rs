//! A file's report in the protocol's terms: diagnostics, and a label for each item.

use std::cell::LazyCell;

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
    let verdicts = report.items.iter().filter_map(|item| item.verdict.as_ref());
    let failures =
        verdicts.flat_map(|verdict| &verdict.failures).map(counterexample::message).collect::<Vec<_>>();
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
    for (import, origin) in &own.imports {
        let imported = workspace.sources_of(origin);
        if let Some(broken) = imported.documents().iter().find(|document| document.has_errors()) {
            let text = format!("this file is not verified, as `{}` has errors", broken.source.name());
            diagnostics.push(plain(&own.at(import.span), DiagnosticSeverity::WARNING, &text));
        }
    }
    diagnostics
}

fn plain(location: &Location, severity: DiagnosticSeverity, message: &str) -> Value {
    json!({"range": places::range(location), "severity": severity, "source": "framelog", "message": message})
}

fn diagnostic(message: &Message, sources: &Sources, places: &mut Places) -> Value {
    let severity = if message.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
    let related = message.related.iter().filter_map(|(location, label)| {
        Some(json!({"location": places.locate(sources, location)?, "message": label}))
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
