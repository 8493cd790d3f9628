//! The inputs of the salsa database: each file's text, and which file each path leads to.
//!
//! Files are read when a query first asks for them, and again when a rescan finds that they may have changed.

use std::collections::BTreeMap;
use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use framelog_frontend::{Dialect, Language, text};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Setter;

use super::Source;
use super::buffers::{BufferId, Buffers};
use super::c::{CSettings, Compiler};
use super::disk::{self, Contents, ReadError};
use super::paths::{self, Names, Origin};
use super::scan::Scan;
use super::stamp::Stamp;

#[salsa::input(debug)]
pub(super) struct File {
    pub(super) origin: Origin,
    #[returns(deref)]
    pub(super) name: String,
    #[returns(copy)]
    pub(super) language: Language,
    pub(super) contents: Contents,
    /// Whether an editor has it. It then counts as `.fl` unless its name says otherwise.
    #[returns(copy)]
    is_open: bool,
}

impl File {
    pub(super) fn is_c(self, db: &dyn Db) -> bool {
        let origin = self.origin(db);
        paths::is_c(origin.path()) && !origin.is_library()
    }

    /// Its contents, if they may be read as `.fl` or `.fsl`.
    pub(super) fn program(self, db: &dyn Db) -> Result<&Arc<Source>, &ReadError> {
        let is_program =
            || paths::language(self.origin(db).path()).is_some() || self.is_open(db) && !self.is_c(db);
        match self.contents(db) {
            Err(error @ (ReadError::Missing | ReadError::Irregular)) => Err(error),
            contents if is_program() => contents.as_ref(),
            _ if self.is_c(db) => Err(&ReadError::C),
            _ => Err(&ReadError::Extension),
        }
    }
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

    /// The file that a path on disk leads to.
    fn follow(&self, path: &Path) -> File;

    fn compiler(&self) -> &Compiler;
}

/// Source files and all that is derived from them short of proofs.
#[salsa::db]
#[derive(Clone)]
pub struct Workspace {
    storage: salsa::Storage<Self>,
    paths: Arc<[PathBuf]>,
    /// What paths are relative to, even if another folder has since taken the current one's place.
    base: Arc<Path>,
    names: Arc<Names>,
    dialect: Option<Dialect>,
    compiler: Arc<Compiler>,
    inputs: Arc<Mutex<Inputs>>,
}

#[derive(Default)]
struct Inputs {
    files: BTreeMap<Origin, File>,
    /// Every path that was asked for, whether or not it led to a file.
    links: FxHashMap<OsString, Link>,
    /// For the files that need not be read again while they keep these.
    stamps: FxHashMap<File, Stamp>,
    buffers: Buffers,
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
            (None, Origin::Disk(file) | Origin::Buffer(file, _)) => self.follow(&beside(file)),
        }
    }

    fn follow(&self, path: &Path) -> File {
        let from = self.base.join(path).into_os_string();
        let known = self.inputs().links.get(&from).copied();
        let link = known.unwrap_or_else(|| {
            let target = self.file(Origin::Disk(Scan::default().resolve(from.as_ref()).path.to_path_buf()));
            *self.inputs().links.entry(from).or_insert_with(|| Link::new(self, target))
        });
        link.target(self)
    }

    fn compiler(&self) -> &Compiler {
        &self.compiler
    }
}

impl Workspace {
    /// Reports name files as `paths` spell them. `dialect` overrides what `.fsl` files appear to be written in.
    pub fn new(paths: &[PathBuf], dialect: Option<Dialect>) -> Self {
        Self::with_c(paths, dialect, CSettings::default())
    }

    /// A workspace that can read C too.
    pub fn with_c(paths: &[PathBuf], dialect: Option<Dialect>, c: CSettings) -> Self {
        let base: Arc<Path> = env::current_dir().unwrap_or_default().into();
        let names = Arc::new(Names::new(paths, &base, &mut Scan::default()));
        let (storage, compiler) = (salsa::Storage::default(), Arc::new(Compiler::new(c)));
        Self { storage, paths: paths.into(), base, names, dialect, compiler, inputs: Arc::default() }
    }

    /// Reads the file at a canonical path again, if it was read before, and says whether it differed.
    pub fn reread(&mut self, path: &Path) -> bool {
        self.reload_known(&Origin::Disk(path.to_owned()))
    }

    /// Follows every path that was ever asked for again, and reads the files that may have changed. Says whether
    /// anything differed.
    pub fn rescan(&mut self, scan: &mut Scan) -> bool {
        let mut changed = self.rename(scan) | self.resolve_buffers(scan);
        let doubtful: Vec<(Link, Arc<Path>)> = {
            let inputs = self.inputs();
            let links = inputs.links.iter().filter_map(|(from, &link)| {
                let (file, now) = (link.target(self), scan.resolve(from.as_ref()));
                let is_current = file.origin(self).path().as_os_str() == now.path.as_os_str()
                    && now.stamp.is_some_and(|stamp| inputs.stamps.get(&file) == Some(&stamp));
                (!is_current).then_some((link, now.path))
            });
            links.collect()
        };
        let mut reloaded = FxHashSet::default();
        for (link, path) in doubtful {
            let target = self.file(Origin::Disk(path.to_path_buf()));
            changed |= reloaded.insert(target) && self.reload(target);
            if link.target(self) != target {
                link.set_target(self).to(target);
                changed = true;
            }
        }
        changed
    }

    /// Takes a file's text from an editor, and has sessions verify it.
    pub fn set_buffer(&mut self, id: BufferId, path: &Path, text: &str) {
        self.inputs().buffers.set(id, self.base.join(path), text.to_owned());
        self.resolve_buffers(&mut Scan::default());
    }

    pub fn close_buffer(&mut self, id: BufferId) {
        self.inputs().buffers.remove(id);
        self.resolve_buffers(&mut Scan::default());
    }

    /// The file that each buffer stands for. No two have the same.
    pub fn buffers(&self) -> BTreeMap<BufferId, Origin> {
        self.inputs().buffers.origins().collect()
    }

    /// The paths that the user gave.
    pub(super) fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    pub(super) fn file(&self, origin: Origin) -> File {
        if let Some(file) = self.inputs().files.get(&origin) {
            return *file;
        }
        let name = self.names.of(&origin);
        let language = match paths::language(origin.path()) {
            Some(Language::Fsl(_)) => Language::Fsl(self.dialect),
            _ => Language::Fl,
        };
        let (contents, stamp) = self.read(&origin, &name);
        let Inputs { files, stamps, buffers, .. } = &mut *self.inputs();
        let is_open = buffers.text(&origin).is_some();
        *files.entry(origin.clone()).or_insert_with(|| {
            let file = File::new(self, origin, name, language, contents, is_open);
            stamps.extend(stamp.map(|stamp| (file, stamp)));
            file
        })
    }

    /// Names go by where the user's paths lead, so they change if one of those is a link that is redirected.
    fn rename(&mut self, scan: &mut Scan) -> bool {
        let names = Names::new(&self.paths, &self.base, scan);
        if names == *self.names {
            return false;
        }
        self.names = Arc::new(names);
        let files: Vec<File> = self.inputs().files.values().copied().collect();
        for file in files {
            let name = self.names.of(file.origin(self));
            file.set_name(self).to(name);
            self.reload(file);
        }
        true
    }

    fn resolve_buffers(&mut self, scan: &mut Scan) -> bool {
        let affected = self.inputs().buffers.resolve(scan);
        affected.iter().for_each(|origin| _ = self.reload_known(origin));
        !affected.is_empty()
    }

    fn read(&self, origin: &Origin, name: &str) -> (Contents, Option<Stamp>) {
        let normalize = if paths::is_c(origin.path()) { text::normalize_lines } else { text::normalize };
        let buffer =
            self.inputs().buffers.text(origin).map(|text| Source::of_file(origin, name, normalize(text)));
        buffer.map_or_else(|| disk::read(origin, name), |source| (Ok(source), None))
    }

    fn reload_known(&mut self, origin: &Origin) -> bool {
        let file = self.inputs().files.get(origin).copied();
        file.is_some_and(|file| self.reload(file))
    }

    fn reload(&mut self, file: File) -> bool {
        let (contents, stamp) = self.read(file.origin(self), file.name(self));
        match stamp {
            Some(stamp) => self.inputs().stamps.insert(file, stamp),
            None => self.inputs().stamps.remove(&file),
        };
        let changed = contents != *file.contents(self);
        if changed {
            drop(file.set_contents(self).to(contents));
        }
        let is_open = self.inputs().buffers.text(file.origin(self)).is_some();
        if is_open != file.is_open(self) {
            file.set_is_open(self).to(is_open);
        }
        changed
    }

    fn inputs(&self) -> MutexGuard<'_, Inputs> {
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
