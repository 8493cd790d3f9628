//! A file together with all that it imports.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::Path;
use std::sync::Arc;

use framelog_core::{Name, Program, Site};
use framelog_frontend::Item;

use super::database::{Db, File};
use super::document::{Document, document};
use super::imports::{self, closure};
use super::{Location, Message, Origin, Source, Workspace, vocabulary};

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
        self.documents.iter().rev().find_map(|document| Some((document, document.item(name)?)))
    }

    /// The text at a site of a visible declaration.
    pub fn locate(&self, declaration: &str, site: Site) -> Location {
        let (document, item) = self.find(declaration).expect("core values name visible declarations");
        document.at(item.source_map.span(site))
    }

    /// The other places that a site comes from, with their labels.
    pub(super) fn related(&self, declaration: &str, site: Site) -> Vec<(Location, String)> {
        let (document, item) = self.find(declaration).expect("core values name visible declarations");
        item.source_map.related(site).map(|(span, label)| (document.at(span), label.to_owned())).collect()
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

    /// Every declaration in names.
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

    /// For a buffer, or a file that a report or an import names.
    pub fn sources_of(&self, origin: &Origin) -> Sources {
        Sources::of(self, self.file(origin.clone()))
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
