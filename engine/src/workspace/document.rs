//! One file, checked against its imports.
//!
//! A document is checked again when its text or the signatures that it imports change. `exports` stands between
//! the two, so that an edit to a body or a contract stops at its own file.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::Path;
use std::sync::Arc;

use framelog_frontend::core::{Name, Program, Site};
use framelog_frontend::text::Span;
use framelog_frontend::{Checked, Code, Exports, Import, Item, Scope};
use rustc_hash::FxHashMap;

use super::database::{Db, File};
use super::imports::{self, closure};
use super::{Location, Message, Origin, Source, Workspace, vocabulary};

#[derive(Debug, PartialEq, Eq)]
pub struct Document {
    pub origin: Origin,
    pub source: Arc<Source>,
    pub imports: Vec<Import>,
    pub checked: Checked,
    /// The errors and warnings about this file itself, in order.
    pub messages: Vec<Message>,
    /// Where each name is among the checked items.
    index: FxHashMap<Name, usize>,
}

impl Document {
    pub fn at(&self, span: Span) -> Location {
        Location { source: self.source.clone(), span }
    }

    /// `messages`, and an error for whatever has a meaning but is beyond the prover.
    pub(super) fn verification_messages(&self) -> Vec<Message> {
        let unverifiable = self.checked.items.iter().flat_map(|item| &item.unverifiable);
        let mut messages = self.messages.clone();
        messages.extend(unverifiable.map(|diagnostic| Message::from_diagnostic(&self.source, diagnostic)));
        messages.sort_by_key(|message| message.location.span.start);
        messages
    }

    pub fn is_verifiable(&self) -> bool {
        !self.has_errors() && self.checked.items.iter().all(|item| item.unverifiable.is_empty())
    }

    pub fn has_errors(&self) -> bool {
        self.messages.iter().any(Message::is_error)
    }
}

#[salsa::tracked]
pub(super) fn document(db: &dyn Db, file: File) -> Arc<Document> {
    let (parsed, imports) = (imports::parsed(db, file), closure(db, file));
    let mut scope = Scope::default();
    let mut complete = imports.cycle_through.is_none();
    for imported in &imports.imported {
        let on_cycle = imports.cycle_through.is_some()
            && closure(db, imported.file).imported.iter().any(|back| back.file == file);
        if !on_cycle {
            let (exports, has_errors) = exports(db, imported.file);
            scope.add(imported.file.name(db), parsed.imports()[imported.through].span, exports);
            complete &= !has_errors;
        }
    }
    let checked = framelog_frontend::check(parsed, &scope);

    let (source, mut messages) = match file.contents(db) {
        Ok(source) => (source.clone(), Vec::new()),
        Err(error) => (Source::new(file.name(db), ""), vec![error.message(file.name(db))]),
    };
    // A broken import may well declare the names that seem to be missing.
    let own =
        checked.diagnostics.iter().filter(|diagnostic| complete || diagnostic.code != Code::UnknownName);
    let import_errors = imports::errors(db, file);
    messages.extend(
        import_errors.iter().chain(own).map(|diagnostic| Message::from_diagnostic(&source, diagnostic)),
    );
    messages.sort_by_key(|message| message.location.span.start);
    Arc::new(Document {
        origin: file.origin(db).clone(),
        source,
        imports: parsed.imports().to_vec(),
        index: checked.items.iter().map(|item| item.declaration.name().clone()).zip(0..).collect(),
        checked,
        messages,
    })
}

/// A file's signatures, and whether it has errors.
#[salsa::tracked]
fn exports(db: &dyn Db, file: File) -> (Arc<Exports>, bool) {
    let document = document(db, file);
    (document.checked.exports.clone(), document.has_errors())
}

/// A document and all that it imports: the way from names and sites back to text.
#[derive(Clone, Debug)]
pub struct Sources {
    /// Imports first, so the document itself comes last.
    documents: Arc<[Arc<Document>]>,
}

impl Sources {
    pub(super) fn of(db: &dyn Db, file: File) -> Self {
        let imported = closure(db, file).imported.iter().map(|imported| imported.file);
        let files = imported.filter(|&file| imports::unavailable(db, file).is_none()).chain([file]);
        Self { documents: files.map(|file| document(db, file).clone()).collect() }
    }

    pub fn own(&self) -> &Arc<Document> {
        self.documents.last().expect("a document sees itself")
    }

    pub fn documents(&self) -> &[Arc<Document>] {
        &self.documents
    }

    pub fn find(&self, name: &str) -> Option<(&Arc<Document>, &Item)> {
        self.documents
            .iter()
            .rev()
            .find_map(|document| Some((document, &document.checked.items[*document.index.get(name)?])))
    }

    /// The text at a site of a visible declaration.
    pub fn locate(&self, declaration: &str, site: Site) -> Location {
        let (document, item) = self.find(declaration).expect("core values name visible declarations");
        document.at(item.source_map.span(site))
    }

    /// A declaration with all that it uses, directly or not, and the bodies of the procedures among those.
    pub(super) fn program_of(&self, name: &Name) -> Program {
        let (mut pending, mut found) = (vec![name.clone()], BTreeMap::new());
        while let Some(name) = pending.pop() {
            if let Entry::Vacant(entry) = found.entry(name) {
                let (_, item) = self.find(entry.key()).expect("core values name visible declarations");
                pending.extend(vocabulary::uses(entry.insert(&item.declaration)));
            }
        }
        let mut program = Program::default();
        program.extend(found.into_values().cloned());
        program
    }

    /// Every declaration in sight.
    pub fn program(&self) -> Program {
        let items = self.documents.iter().flat_map(|document| &document.checked.items);
        let mut program = Program::default();
        program.extend(items.map(|item| item.declaration.clone()));
        program
    }
}

/// A file without errors, for the commands that work on one program.
#[derive(Debug)]
pub struct Loaded {
    pub program: Program,
    /// What the file itself declares, in order.
    pub own: Vec<Name>,
    pub source: Arc<Source>,
    pub warnings: Vec<Message>,
    pub sources: Sources,
}

impl Loaded {
    pub fn locate(&self, declaration: &str, site: Site) -> Location {
        self.sources.locate(declaration, site)
    }
}

impl Workspace {
    pub fn sources(&self, path: &Path) -> Sources {
        Sources::of(self, self.follow(path))
    }

    /// What the file at `importer` gets by `import "path";`.
    pub fn imported(&self, importer: &Path, path: &str) -> Sources {
        Sources::of(self, self.resolve(self.follow(importer), path))
    }

    /// A file with its imports, or the errors in them.
    pub fn load(&self, path: &Path) -> Result<Loaded, Vec<Message>> {
        let sources = self.sources(path);
        let messages = sources.documents.iter().flat_map(|document| &document.messages);
        let errors: Vec<Message> = messages.filter(|message| message.is_error()).cloned().collect();
        if !errors.is_empty() {
            return Err(errors);
        }
        let own = sources.own();
        Ok(Loaded {
            program: sources.program(),
            own: own.checked.items.iter().map(|item| item.declaration.name().clone()).collect(),
            source: own.source.clone(),
            warnings: own.messages.clone(),
            sources,
        })
    }
}
