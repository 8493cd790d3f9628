//! What is known of one file, with positions in its current text.

use std::cell::LazyCell;
use std::sync::Arc;

use framelog_core::{Declaration, Name, Site, Statement, StatementKind};
use framelog_rules::verify::task::Item;

use super::database::{Db, File};
use super::schedule::{Schedule, Stage};
use super::store::Stored;
use super::{Document, Failure, Location, Message, Origin, Source, Sources, Verdict, verdict, wording};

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
    pub is_c: bool,
    pub unchecked: Vec<Unchecked>,
    /// The failures that lie here, as in an inlined function, though their items stand in other files.
    pub foreign_failures: Vec<(Name, Failure)>,
}

impl FileReport {
    pub(super) fn new(origin: &Origin, source: &Arc<Source>) -> Self {
        let (messages, assumptions, items, unchecked, foreign_failures) = Default::default();
        let (origin, source) = (origin.clone(), source.clone());
        Self {
            origin,
            source,
            messages,
            skipped: false,
            assumptions,
            items,
            is_c: false,
            unchecked,
            foreign_failures,
        }
    }
}

/// A C function that has no contract, and that no function with one reaches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unchecked {
    pub name: Name,
    pub location: Location,
}

/// Something that the verdicts take on trust.
#[derive(Clone, Debug, PartialEq, Eq)]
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

/// For C, it is about the whole translation unit.
pub(super) fn of_file(db: &dyn Db, file: File, schedule: &Schedule) -> FileReport {
    let (state, answered) = (&schedule.files[&file], &schedule.answered);
    let document = &state.document;
    // Only failures need them, and they may be many.
    let sources = LazyCell::new(|| Sources::of(db, file));
    let mut report = FileReport {
        messages: document.verification_messages(),
        skipped: state.environment.is_none(),
        assumptions: assumptions(document),
        ..FileReport::new(&document.origin, &document.source)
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
    for refusal in document.refusals.iter().filter(|it| schedule.selection.includes(&it.location, &it.name)) {
        let (name, location) = (refusal.name.clone(), refusal.location.clone());
        let verdict = Some(verdict::of_refusal(refusal, answered));
        report.items.push(ItemReport { name, kind: ItemKind::Procedure, location, verdict });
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
        let is_c = document.c.is_some();
        match &procedure.body {
            _ if document.is_built_in(&procedure.contract.name) => {}
            // Another C file may have the body.
            None if is_c => {}
            None => assumptions.push(assumption(AssumptionKind::Trusted, Site::NAME)),
            Some(body) => assumptions.extend(
                Statement::all(&body.statements)
                    .filter(|statement| matches!(statement.kind, StatementKind::Assume(_)))
                    // The translation from C states facts of its own, such as the range of a type.
                    .filter(|statement| !is_c || statement.site != Site::NAME)
                    .map(|statement| assumption(AssumptionKind::Assume, statement.site)),
            ),
        }
    }
    assumptions
}
