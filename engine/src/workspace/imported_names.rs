//! Which file declares each name that a file imports.
//!
//! A file's table extends the largest of its imports' and shares that one's memory, so a chain of imports costs in
//! proportion to its length. It holds only names, so an edit to a body or a contract changes none.

use framelog_core::{Declaration, Name};

use super::database::{Db, File};
use super::document::document;
use super::imports::{direct, reaches_cycle, unavailable, walk};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct ImportedNames {
    files: imbl::HashSet<File>,
    homes: imbl::OrdMap<Name, File>,
    /// Each after its own imports.
    pub(super) files_with_lemmas: imbl::Vector<File>,
}

impl ImportedNames {
    pub(super) fn home(&self, name: &str) -> Option<File> {
        self.homes.get(name).copied()
    }

    fn add(&mut self, db: &dyn Db, file: File) -> Option<()> {
        let declared = declared(db, file)?;
        if declared.has_lemmas {
            self.files_with_lemmas.push_back(file);
        }
        declared.names.iter().all(|name| self.homes.insert(name.clone(), file).is_none()).then_some(())
    }
}

/// `None` if the file's imports, direct or not, have errors, clash or form a cycle.
#[salsa::tracked(returns(as_ref))]
pub(super) fn imported_names(db: &dyn Db, file: File) -> Option<ImportedNames> {
    if reaches_cycle(db, file) {
        return None;
    }
    let imports = direct(db, file);
    let tables: Vec<&ImportedNames> =
        imports.iter().map(|&import| imported_names(db, import)).collect::<Option<_>>()?;
    let mut names = tables.into_iter().max_by_key(|names| names.files.len()).cloned().unwrap_or_default();
    for &import in imports {
        let files = &mut names.files;
        for new in walk(db, import, |next| !files.contains(&next) && files.insert(next).is_none()) {
            names.add(db, new)?;
        }
    }
    Some(names)
}

#[derive(Debug, PartialEq, Eq)]
struct Declared {
    names: Vec<Name>,
    has_lemmas: bool,
}

/// `None` if the file has errors.
#[salsa::tracked(returns(as_ref))]
fn declared(db: &dyn Db, file: File) -> Option<Declared> {
    let document = unavailable(db, file).is_none().then(|| document(db, file))?;
    let declarations = || document.checked.items.iter().map(|item| &item.declaration);
    (!document.has_errors()).then(|| Declared {
        names: declarations().map(|declaration| declaration.name().clone()).collect(),
        has_lemmas: declarations().any(|declaration| matches!(declaration, Declaration::Lemma(_))),
    })
}
