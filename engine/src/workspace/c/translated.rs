//! A translation unit as a document.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use framelog_c::tree::{self, Unit};
use framelog_c::{Diagnostic, Role, Translation, translate};
use framelog_core::{Name, Site};
use framelog_frontend::text::Span;
use framelog_frontend::{Code, Item, Severity, SourceMap};
use rustc_hash::FxHashMap;

use super::command::{Command, command};
use super::reading;
use crate::workspace::database::{Db, File};
use crate::workspace::document::Refusal;
use crate::workspace::texts::Texts;
use crate::workspace::{Document, Location, Message, Source, wording};

/// What a document knows of the C that it came from.
#[derive(Debug, PartialEq, Eq)]
pub struct Translated {
    pub command: Command,
    pub unit: Unit,
    pub translation: Translation,
    roles: FxHashMap<Name, Role>,
}

impl Translated {
    pub fn role(&self, declaration: &str) -> Option<Role> {
        self.roles.get(declaration).copied()
    }

    /// A contract that has an error counts, and so does any other faulty annotation, which may be meant as one.
    pub(super) fn has_contract(&self) -> bool {
        let is_lemma = |item: &framelog_c::Item| {
            item.role == Role::Annotation && matches!(item.declaration, framelog_core::Declaration::Lemma(_))
        };
        let mut diagnostics = self.unit.diagnostics.iter().chain(&self.translation.diagnostics);
        self.unit.functions.iter().any(|it| !it.contracts.is_empty() || !it.contract_errors.is_empty())
            || self.translation.items.iter().any(is_lemma)
            || diagnostics.any(is_error)
    }
}

pub(in crate::workspace) fn document(db: &dyn Db, file: File) -> Document {
    let own =
        file.contents(db).clone().unwrap_or_else(|_| Source::of_file(file.origin(db), file.name(db), ""));
    let mut document = Document::empty(file.origin(db).clone(), own);
    match reading::read(db, file) {
        Ok((unit, sources)) => {
            sources.into_iter().skip(1).for_each(|source| document.texts.push(source));
            fill(db, file, &mut document, unit);
        }
        Err(error) => document.messages.push(*error),
    }
    document.is_broken = document.c.is_none();
    document
}

fn fill(db: &dyn Db, file: File, document: &mut Document, unit: Unit) {
    let texts = &document.texts;
    let is_fatal = |diagnostic: &&Diagnostic| matches!(diagnostic.code, Code::Compile | Code::Libclang);
    document.messages.extend(unit.diagnostics.iter().filter(is_fatal).map(|it| message(texts, it)));
    if !document.messages.is_empty() {
        return;
    }
    let options = db.compiler().settings.options;
    let Ok(translation) = panic::catch_unwind(AssertUnwindSafe(|| translate(&unit, options))) else {
        let text = "the translation of this file went wrong, which is a bug in framelog";
        let error = Message::new(Severity::Error, wording::INTERNAL, texts.at(Span::default()), text);
        return document.messages.push(error);
    };
    let mut diagnostics: Vec<&Diagnostic> = unit.diagnostics.iter().chain(&translation.diagnostics).collect();
    for rejected in &translation.rejected {
        let (errors, warnings): (Vec<_>, Vec<_>) = rejected.diagnostics.iter().partition(|it| is_error(it));
        diagnostics.extend(warnings);
        if errors.iter().any(|error| error.code != Code::Unsupported) {
            diagnostics.extend(errors);
            continue;
        }
        let location = locate(texts, unit.functions[rejected.function.0 as usize].span);
        let mut reasons: Vec<Message> = errors.into_iter().map(|error| message(texts, error)).collect();
        // Without a failure, it would count as verified.
        if reasons.is_empty() {
            let text = "this function cannot be translated";
            reasons.push(Message::new(Severity::Error, Code::Unsupported.name(), location.clone(), text));
        }
        document.refusals.push(Refusal { name: rejected.name.clone(), location, reasons });
    }
    document.messages.extend(diagnostics.into_iter().map(|diagnostic| message(texts, diagnostic)));
    let items = translation.items.iter().map(|it| item(texts, it)).collect();
    let roles = translation.items.iter().map(|item| (item.declaration.name().clone(), item.role)).collect();
    document.set_items(items);
    let command = command(db, file).clone().expect("the file was read with it");
    document.c = Some(Arc::new(Translated { command, unit, translation, roles }));
}

fn is_error(diagnostic: &Diagnostic) -> bool {
    diagnostic.code.severity() == Severity::Error
}

fn item(texts: &Texts, item: &framelog_c::Item) -> Item {
    let sites = item.sites.iter().map(|origin| span(texts, origin.position.span));
    let mut source_map = SourceMap::new(sites.collect());
    for (site, origin) in (0..).map(Site).zip(&item.sites) {
        let in_macro = origin.position.in_macro.iter().map(|&at| (at, "in this macro"));
        for (at, label) in in_macro.chain(origin.inlined_at.iter().map(|&at| (at, "called from here"))) {
            source_map.relate(site, span(texts, at), label);
        }
    }
    Item {
        declaration: item.declaration.clone(),
        span: span(texts, item.span),
        source_map,
        unverifiable: Vec::new(),
    }
}

fn span(texts: &Texts, span: tree::Span) -> Span {
    texts.span(span.file.0 as usize, Span { start: span.start, end: span.end })
}

pub(super) fn locate(texts: &Texts, at: tree::Span) -> Location {
    texts.at(span(texts, at))
}

fn message(texts: &Texts, diagnostic: &Diagnostic) -> Message {
    let Diagnostic { code, message, span, labels, help } = diagnostic;
    Message {
        related: labels.iter().map(|(at, label)| (locate(texts, *at), label.clone())).collect(),
        help: help.iter().cloned().collect(),
        ..Message::new(code.severity(), code.name(), locate(texts, *span), message)
    }
}
