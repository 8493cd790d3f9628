//! What is known of one file, with positions in its current text.

use std::cell::LazyCell;
use std::sync::Arc;

use framelog_core::{Declaration, Name, Site, Statement, StatementKind};
use framelog_rules::verify::task::Item;
use rustc_hash::FxHashSet;

use super::database::{Db, File};
use super::schedule::{FileState, Stage};
use super::store::Stored;
use super::{Document, Location, Message, Origin, Source, Sources, Verdict, verdict, wording};
use crate::cache::Digest;

#[derive(Clone, Debug)]
pub struct FileReport {
    pub origin: Origin,
    pub source: Arc<Source>,
    /// Errors and warnings, in order.
    pub messages: Vec<Message>,
    /// Whether errors, here or in an import, keep the file from being verified. It then has no items.
    pub skipped: bool,
    pub assumptions: Vec<Assumption>,
    /// The selected items, in source order.
    pub items: Vec<ItemReport>,
}

/// Something that the verdicts take on trust.
#[derive(Clone, Debug)]
pub struct Assumption {
    pub kind: AssumptionKind,
    pub procedure: Name,
    pub location: Location,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssumptionKind {
    /// A procedure without a body.
    Trusted,
    Assume,
}

impl AssumptionKind {
    pub fn name(self) -> &'static str {
        match self {
            AssumptionKind::Trusted => "trusted",
            AssumptionKind::Assume => "assume",
        }
    }
}

#[derive(Clone, Debug)]
pub struct ItemReport {
    pub name: Name,
    pub kind: ItemKind,
    /// Of its name.
    pub location: Location,
    /// `None` while it is being worked on.
    pub verdict: Option<Verdict>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Procedure,
    Lemma,
}

pub(super) fn of_file(
    db: &dyn Db,
    file: File,
    state: &FileState,
    answered: &FxHashSet<Digest>,
) -> FileReport {
    let document = &state.document;
    // Only failures need them, and they may be many.
    let sources = LazyCell::new(|| Sources::of(db, file));
    let mut report = FileReport {
        origin: document.origin.clone(),
        source: document.source.clone(),
        messages: document.verification_messages(),
        skipped: state.environment.is_none(),
        assumptions: assumptions(document),
        items: Vec::new(),
    };
    for item in &document.checked.items {
        let name = item.declaration.name();
        let Some(entry) = state.entries.get(name).filter(|entry| entry.selected) else { continue };
        let at = |site| document.at(item.source_map.span(site));
        let mut verdict = None;
        if let Stage::Settled(settled) = &entry.stage {
            verdict = Some(verdict::of_item(&sources, &entry.plan.task.item, settled, answered));
            if let Stored::Proof(outcome) = &settled.proof.record.answer {
                report.messages.extend(outcome.vacuous.iter().map(|&site| wording::vacuous(name, at(site))));
            }
        }
        let kind = match entry.plan.task.item {
            Item::Procedure(_) => ItemKind::Procedure,
            Item::Lemma(_) => ItemKind::Lemma,
        };
        report.items.push(ItemReport { name: name.clone(), kind, location: at(Site::NAME), verdict });
    }
    report.messages.sort_by_key(|message| message.location.span.start);
    report
}

fn assumptions(document: &Document) -> Vec<Assumption> {
    let mut assumptions = Vec::new();
    for item in &document.checked.items {
        let Declaration::Procedure(procedure) = &item.declaration else { continue };
        let assumption = |kind, site| Assumption {
            kind,
            procedure: procedure.contract.name.clone(),
            location: document.at(item.source_map.span(site)),
        };
        match &procedure.body {
            None => assumptions.push(assumption(AssumptionKind::Trusted, Site::NAME)),
            Some(body) => assumptions.extend(
                Statement::all(&body.statements)
                    .filter(|statement| matches!(statement.kind, StatementKind::Assume(_)))
                    .map(|statement| assumption(AssumptionKind::Assume, statement.site)),
            ),
        }
    }
    assumptions
}
