//! One file, checked against its imports.
//!
//! A document is checked again when its text or the signatures that it imports change. `exports` stands between
//! the two, so that an edit to a body or a contract stops at its own file.
//!
//! A file is first checked against just the imports whose names it mentions. Only if that fails is it checked
//! against all of them, which it takes to suggest a spelling or to say which imports clash.

use std::sync::Arc;

use framelog_c::Role;
use framelog_core::{Declaration, Name};
use framelog_frontend::text::{Span, composed};
use framelog_frontend::{Checked, Code, Exports, Import, Item, Scope};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::database::{Db, File};
use super::imported_names::{ImportedNames, imported_names};
use super::imports::{self, closure};
use super::texts::Texts;
use super::{Location, Message, Origin, Source, Translated, c};
use crate::cache::Digest;

#[derive(Debug, PartialEq, Eq)]
pub struct Document {
    pub origin: Origin,
    pub source: Arc<Source>,
    /// What its spans point into: `source` and, for C, the included files.
    pub texts: Texts,
    /// Each with the file that it leads to, so that a document differs once a link on the way is redirected.
    pub imports: Vec<(Import, Origin)>,
    pub checked: Checked,
    /// The errors and warnings about this file itself, in order.
    pub messages: Vec<Message>,
    /// `None` unless it is C that compiles.
    pub c: Option<Arc<Translated>>,
    pub(super) refusals: Vec<Refusal>,
    /// Whether its errors keep all of it from being verified.
    pub(super) is_broken: bool,
    /// Where each name is among the checked items.
    index: FxHashMap<Name, usize>,
}

/// A function that is `unknown` without an attempt at a proof.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Refusal {
    pub(super) name: Name,
    pub(super) location: Location,
    /// There is at least one.
    pub(super) reasons: Vec<Message>,
}

impl Refusal {
    /// What it is stored under, so that a later run can tell that it is no news.
    pub(super) fn question(&self) -> Digest {
        Digest::of(&(&self.name, self.reasons.iter().map(|reason| &reason.text).collect_vec()))
    }
}

impl Document {
    pub(super) fn empty(origin: Origin, source: Arc<Source>) -> Self {
        let (imports, checked, messages, refusals, index) = Default::default();
        let texts = Texts::new(source.clone());
        Self { origin, source, texts, imports, checked, messages, c: None, refusals, is_broken: false, index }
    }

    pub(super) fn set_items(&mut self, items: Vec<Item>) {
        self.index = items.iter().map(|item| item.declaration.name().clone()).zip(0..).collect();
        self.checked.items = items;
    }

    pub fn at(&self, span: Span) -> Location {
        self.texts.at(span)
    }

    pub fn text(&self, span: Span) -> &str {
        self.texts.text(span)
    }

    /// Why some C functions could not be translated.
    pub fn refusal_reasons(&self) -> impl Iterator<Item = &Message> {
        self.refusals.iter().flat_map(|refusal| &refusal.reasons)
    }

    /// Whether a declaration stands for a part of C or of its library.
    pub fn is_built_in(&self, name: &str) -> bool {
        self.c.as_ref().is_some_and(|c| c.role(name) == Some(Role::BuiltIn))
    }

    pub(super) fn item(&self, name: &str) -> Option<&Item> {
        Some(&self.checked.items[*self.index.get(name)?])
    }

    /// `messages`, and an error for whatever has a meaning but is beyond the prover.
    pub(super) fn verification_messages(&self) -> Vec<Message> {
        let unverifiable = self.checked.items.iter().flat_map(|item| &item.unverifiable);
        let mut messages = self.messages.clone();
        messages.extend(unverifiable.map(|diagnostic| Message::from_diagnostic(&self.source, diagnostic)));
        messages.sort_by_key(|message| message.location.span.start);
        messages
    }

    /// The declarations but for the procedures and lemmas that the prover does not take or need not prove.
    pub(super) fn verifiable(&self) -> impl Iterator<Item = &Declaration> {
        let items = self.checked.items.iter().filter(|item| item.unverifiable.is_empty());
        items.map(|item| &item.declaration).filter(|declaration| !self.is_built_in(declaration.name()))
    }

    /// Those of C's annotations do not count, as each costs only the functions that depend on it.
    pub fn has_errors(&self) -> bool {
        self.is_broken
    }
}

#[salsa::tracked]
pub(super) fn document(db: &dyn Db, file: File) -> Arc<Document> {
    let _span = tracing::debug_span!("check", file = file.name(db)).entered();
    if file.is_c(db) {
        return Arc::new(c::document(db, file));
    }
    let (source, mut messages) = match file.program(db) {
        Ok(source) => (source.clone(), Vec::new()),
        Err(error) => {
            (Source::of_file(file.origin(db), file.name(db), ""), vec![error.message(file.name(db))])
        }
    };
    let parsed = imports::parsed(db, file);
    let first_try = imported_names(db, file)
        .filter(|_| !parsed.imports().is_empty())
        .map(|names| framelog_frontend::check(parsed, &mentioned_scope(db, names, source.text())));
    let (checked, complete) = match first_try {
        Some(checked) if !checked.has_errors() => (checked, true),
        _ => {
            let (scope, complete) = whole_scope(db, file);
            (framelog_frontend::check(parsed, &scope), complete)
        }
    };
    // A broken import may well declare the names that seem to be missing.
    let own =
        checked.diagnostics.iter().filter(|diagnostic| complete || diagnostic.code != Code::UnknownName);
    let import_errors = imports::errors(db, file);
    messages.extend(
        import_errors.iter().chain(own).map(|diagnostic| Message::from_diagnostic(&source, diagnostic)),
    );
    messages.sort_by_key(|message| message.location.span.start);
    let imported = imports::direct(db, file).iter().map(|target| target.origin(db).clone());
    Arc::new(Document {
        imports: parsed.imports().iter().cloned().zip(imported).collect(),
        index: checked.items.iter().map(|item| item.declaration.name().clone()).zip(0..).collect(),
        checked,
        is_broken: messages.iter().any(Message::is_error),
        messages,
        ..Document::empty(file.origin(db).clone(), source)
    })
}

/// The files that declare a word of the text. Which `import` leads to each matters only to errors.
fn mentioned_scope(db: &dyn Db, names: &ImportedNames, text: &str) -> Scope {
    let is_separator = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && c != '_';
    let words: FxHashSet<&str> = text.split(is_separator).filter(|word| !word.is_empty()).collect();
    let mut scope = Scope::default();
    for home in words.into_iter().filter_map(|word| names.home(&composed(word))).unique() {
        scope.add(home.name(db), Span::default(), &exports(db, home).0);
    }
    scope
}

/// All that a file imports, and whether that is free of errors.
fn whole_scope(db: &dyn Db, file: File) -> (Scope, bool) {
    let (written, imports) = (imports::parsed(db, file).imports(), closure(db, file));
    let (mut scope, mut complete) = (Scope::default(), imports.cycle_through.is_none());
    for imported in &imports.imported {
        let on_cycle = imports.cycle_through.is_some()
            && closure(db, imported.file).imported.iter().any(|back| back.file == file);
        if !on_cycle {
            let (exports, has_errors) = exports(db, imported.file);
            scope.add(imported.file.name(db), written[imported.through].span, exports);
            complete &= !has_errors;
        }
    }
    (scope, complete)
}

/// A file's signatures, and whether it has errors.
#[salsa::tracked]
fn exports(db: &dyn Db, file: File) -> (Arc<Exports>, bool) {
    if imports::unavailable(db, file).is_some() {
        return (Arc::default(), true);
    }
    let document = document(db, file);
    (document.checked.exports.clone(), document.has_errors())
}
