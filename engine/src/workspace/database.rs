//! The inputs of the salsa database: each file's text, and which file each path leads to.
//!
//! Files are read when a query first asks for them, and again when the caller says that they may have changed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use framelog_frontend::{Dialect, Language, text};
use salsa::Setter;

use super::Source;
use super::disk::{self, ReadError};
use super::paths::{self, Names, Origin};

type Contents = Result<Arc<Source>, ReadError>;

#[salsa::input(debug)]
pub(super) struct File {
    pub(super) origin: Origin,
    #[returns(deref)]
    pub(super) name: String,
    #[returns(copy)]
    pub(super) language: Language,
    pub(super) contents: Contents,
}

/// Where a path leads. It is an input, since symbolic links can be redirected.
#[salsa::input]
struct Link {
    #[returns(copy)]
    target: File,
}

#[salsa::db]
pub(super) trait Db: salsa::Database {
    /// The file that `import "path";` means in `importer`.
    fn resolve(&self, importer: File, path: &str) -> File;
}

/// Source files and all that is derived from them short of proofs.
#[salsa::db]
#[derive(Clone)]
pub struct Workspace {
    storage: salsa::Storage<Self>,
    names: Arc<Names>,
    dialect: Option<Dialect>,
    inputs: Arc<Mutex<Inputs>>,
}

#[derive(Default)]
struct Inputs {
    files: BTreeMap<Origin, File>,
    links: BTreeMap<PathBuf, Link>,
    /// Editors' unsaved text, which hides the disk's.
    buffers: BTreeMap<Origin, String>,
    new_paths: Vec<PathBuf>,
}

#[salsa::db]
impl salsa::Database for Workspace {}

#[salsa::db]
impl Db for Workspace {
    fn resolve(&self, importer: File, path: &str) -> File {
        let beside = |file: &Path| file.parent().unwrap_or(file).join(path);
        match (path.strip_prefix("std/"), importer.origin(self)) {
            (Some(rest), _) => self.file(Origin::Library(paths::normalize(Path::new(rest)))),
            (None, Origin::Library(file)) => self.file(Origin::Library(paths::normalize(&beside(file)))),
            (None, Origin::Disk(file)) => self.follow(&beside(file)),
        }
    }
}

impl Workspace {
    /// Reports name files as `paths` spell them. `dialect` overrides what `.fsl` files appear to be written in.
    pub fn new(paths: &[PathBuf], dialect: Option<Dialect>) -> Self {
        let names = Arc::new(Names::new(paths));
        Self { storage: salsa::Storage::default(), names, dialect, inputs: Arc::default() }
    }

    /// Reads again whatever is at or below the canonical `path`, and says whether anything differed.
    pub fn refresh(&mut self, path: &Path) -> bool {
        let (files, links): (Vec<File>, Vec<(PathBuf, Link)>) = {
            let inputs = self.inputs();
            let files = inputs.files.range(Origin::Disk(path.to_owned())..);
            let links = inputs.links.range(path.to_owned()..);
            (
                files
                    .take_while(|(origin, _)| origin.path().starts_with(path))
                    .map(|(_, file)| *file)
                    .collect(),
                links
                    .take_while(|(from, _)| from.starts_with(path))
                    .map(|(from, link)| (from.clone(), *link))
                    .collect(),
            )
        };
        let mut changed = false;
        for file in files {
            changed |= self.reload(file);
        }
        for (from, link) in links {
            let target = self.file(Origin::Disk(paths::canonical(&from)));
            changed |= self.reload(target);
            if link.target(self) != target {
                link.set_target(self).to(target);
                changed = true;
            }
        }
        changed
    }

    /// Takes a file's text from an editor or, given `None`, from the disk again.
    pub fn set_buffer(&mut self, path: &Path, buffer: Option<&str>) {
        let origin = Origin::Disk(paths::canonical(path));
        match buffer {
            Some(buffer) => self.inputs().buffers.insert(origin.clone(), text::normalize(buffer)),
            None => self.inputs().buffers.remove(&origin),
        };
        self.reload(self.file(origin));
    }

    /// The paths on disk, existing or not, whose changes have come to matter since this was last asked.
    pub fn take_new_paths(&self) -> Vec<PathBuf> {
        std::mem::take(&mut self.inputs().new_paths)
    }

    /// The file that a path on disk leads to.
    pub(super) fn follow(&self, path: &Path) -> File {
        let from = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let known = self.inputs().links.get(&from).copied();
        let link = known.unwrap_or_else(|| {
            let target = self.file(Origin::Disk(paths::canonical(&from)));
            let mut inputs = self.inputs();
            inputs.new_paths.push(from.clone());
            *inputs.links.entry(from).or_insert_with(|| Link::new(self, target))
        });
        link.target(self)
    }

    fn file(&self, origin: Origin) -> File {
        if let Some(file) = self.inputs().files.get(&origin) {
            return *file;
        }
        let name = self.names.of(&origin);
        let language = match paths::language(origin.path()) {
            Some(Language::Fsl(_)) => Language::Fsl(self.dialect),
            _ => Language::Fl,
        };
        let contents = self.read(&origin, &name);
        let mut inputs = self.inputs();
        if let Origin::Disk(path) = &origin {
            inputs.new_paths.push(path.clone());
        }
        *inputs
            .files
            .entry(origin.clone())
            .or_insert_with(|| File::new(self, origin, name, language, contents))
    }

    fn read(&self, origin: &Origin, name: &str) -> Contents {
        let buffer = self.inputs().buffers.get(origin).cloned();
        buffer.map_or_else(|| disk::read(origin, name), |text| Ok(Source::new(name, text)))
    }

    fn reload(&mut self, file: File) -> bool {
        let contents = self.read(file.origin(self), file.name(self));
        let changed = contents != *file.contents(self);
        if changed {
            drop(file.set_contents(self).to(contents));
        }
        changed
    }

    fn inputs(&self) -> MutexGuard<'_, Inputs> {
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
