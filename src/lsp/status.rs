//! A file's report in the protocol's terms: diagnostics, and a label for each item.

use std::cell::LazyCell;

use framelog_engine::workspace::{AssumptionKind, FileReport, Location, Message, Sources, Status, Workspace};
use framelog_frontend::core::Name;
use lsp_types::{Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString};

use super::places::{self, Places};
use crate::counterexample;

pub(super) fn diagnostics(
    report: &FileReport,
    workspace: &Workspace,
    places: &mut Places,
) -> Vec<Diagnostic> {
    let sources = LazyCell::new(|| workspace.sources(report.origin.path()));
    let verdicts = report.items.iter().filter_map(|item| item.verdict.as_ref());
    let failures =
        verdicts.flat_map(|verdict| &verdict.failures).map(counterexample::message).collect::<Vec<_>>();
    let mut diagnostics: Vec<Diagnostic> = report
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
    for import in &own.imports {
        let imported = workspace.imported(report.origin.path(), &import.path);
        if let Some(broken) = imported.documents().iter().find(|document| !document.is_verifiable()) {
            let text = format!("this file is not verified, as `{}` has errors", broken.source.name());
            diagnostics.push(plain(&own.at(import.span), DiagnosticSeverity::WARNING, text));
        }
    }
    diagnostics
}

fn plain(location: &Location, severity: DiagnosticSeverity, message: String) -> Diagnostic {
    Diagnostic::new(
        places::range(location),
        Some(severity),
        None,
        Some("framelog".to_owned()),
        message,
        None,
        None,
    )
}

fn diagnostic(message: &Message, sources: &Sources, places: &mut Places) -> Diagnostic {
    let severity = if message.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
    let related = message.related.iter().filter_map(|(location, label)| {
        Some(DiagnosticRelatedInformation {
            location: places.locate(sources, location)?,
            message: label.clone(),
        })
    });
    Diagnostic {
        code: Some(NumberOrString::String(message.code.to_owned())),
        related_information: Some(related.collect()),
        ..plain(&message.location, severity, message.with_details())
    }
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
