//! The import graph, and the errors in it.
//!
//! The graph's queries hold no positions, so an edit to a declaration changes none of them. Only in `reaches_cycle` is
//! a cycle among files a cycle among queries: any other query that recurses along imports must ask it first.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use framelog_frontend::{Code, Diagnostic, Parsed};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::database::{Db, File};
use super::disk::{self, ReadError};
use super::paths::Origin;

/// A file that cannot be read parses as an empty one.
#[salsa::tracked(no_eq)]
pub(super) fn parsed(db: &dyn Db, file: File) -> Parsed {
    let text = file.program(db).map_or("", |source| source.text());
    framelog_frontend::parse(text, file.language(db))
}

/// The target of each `import`, in order.
#[salsa::tracked(returns(deref))]
pub(super) fn direct(db: &dyn Db, file: File) -> Vec<File> {
    parsed(db, file).imports().iter().map(|import| db.resolve(file, &import.path)).collect()
}

/// Whether the file is on a cycle of imports, or leads to one.
#[salsa::tracked(returns(copy), cycle_initial = met_again)]
pub(super) fn reaches_cycle(db: &dyn Db, file: File) -> bool {
    direct(db, file).iter().any(|&import| reaches_cycle(db, import))
}

fn met_again(_: &dyn Db, _: salsa::Id, _: Option<&bool>, _: File) -> bool {
    true
}

/// `start` and the files that it leads to, each after its own imports, as far as they are new.
pub(super) fn walk(db: &dyn Db, start: File, mut is_new: impl FnMut(File) -> bool) -> Vec<File> {
    let (mut files, mut stack) = (Vec::new(), vec![(None, std::slice::from_ref(&start).iter())]);
    while let Some((current, rest)) = stack.last_mut() {
        match rest.next() {
            Some(&next) if is_new(next) => stack.push((Some(next), direct(db, next).iter())),
            Some(_) => {}
            None => {
                files.extend(*current);
                stack.pop();
            }
        }
    }
    files
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Imported {
    pub(super) file: File,
    /// Which of the importer's own `import`s first leads there.
    pub(super) through: usize,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Closure {
    /// Each after its own imports, and without the importer itself.
    pub(super) imported: Vec<Imported>,
    /// An `import` that leads back to the importer.
    pub(super) cycle_through: Option<usize>,
}

/// All that a file imports, directly or not. Asking this of every file takes quadratic time.
#[salsa::tracked]
pub(super) fn closure(db: &dyn Db, file: File) -> Closure {
    let mut closure = Closure::default();
    let mut seen = FxHashSet::default();
    for (through, &first) in direct(db, file).iter().enumerate() {
        let files = walk(db, first, |next| {
            if next == file {
                closure.cycle_through.get_or_insert(through);
            }
            next != file && seen.insert(next)
        });
        closure.imported.extend(files.into_iter().map(|file| Imported { file, through }));
    }
    closure
}

/// Why a file is reported at the `import`s of it and not by itself, as a file that cannot be decoded is.
#[salsa::tracked(returns(as_ref))]
pub(super) fn unavailable(db: &dyn Db, file: File) -> Option<ReadError> {
    file.program(db).err().filter(|error| !matches!(error, ReadError::Encoding(_))).cloned()
}

/// What is wrong with a file's own `import`s.
pub(super) fn errors(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let cycle_through = if reaches_cycle(db, file) { closure(db, file).cycle_through } else { None };
    let imports = parsed(db, file).imports().iter().zip(direct(db, file)).enumerate();
    let errors = imports.filter_map(|(index, (import, &target))| {
        if cycle_through == Some(index) {
            let names = cycle(db, file, target).into_iter().map(|file| file.name(db)).join(" → ");
            let error = Diagnostic::new(Code::ImportCycle, import.span, format!("import cycle: {names}"));
            return Some(error.with_help("move what these files share into a file that imports neither"));
        }
        let cause = unavailable(db, target)?;
        let code = if *cause == ReadError::Missing { Code::ImportNotFound } else { Code::Unreadable };
        let error = Diagnostic::new(code, import.span, format!("cannot import `{}`: {cause}", import.path));
        Some(match target.origin(db) {
            Origin::Library(_) => {
                error.with_help(format!("the library has {}", disk::library_files().join(", ")))
            }
            _ if *cause == ReadError::Missing => error.with_help(format!(
                "paths are relative to this file, so this one means `{}`",
                target.name(db)
            )),
            _ => error,
        })
    });
    errors.collect()
}

/// A shortest chain of imports from `file` through `first` back to `file`.
fn cycle(db: &dyn Db, file: File, first: File) -> Vec<File> {
    let mut importer = FxHashMap::from_iter([(first, file)]);
    let mut queue = VecDeque::from([first]);
    while let Some(current) = queue.pop_front().filter(|_| !importer.contains_key(&file)) {
        for &next in direct(db, current) {
            if let Entry::Vacant(entry) = importer.entry(next) {
                entry.insert(current);
                queue.push_back(next);
            }
        }
    }
    let back = std::iter::successors(Some(importer[&file]), |&current| {
        (current != file).then(|| importer[&current])
    });
    let mut chain: Vec<File> = std::iter::once(file).chain(back).collect();
    chain.reverse();
    chain
}
