//! A file's identity, its language, and what to call it in reports.

use std::path::{Component, Path, PathBuf};

use framelog_frontend::Language;
use rustc_hash::FxHashSet;

use super::buffers::BufferId;
use super::scan::Scan;

/// The identity of a file, however it was reached.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    /// A canonical path.
    Disk(PathBuf),
    /// A path within the embedded `std/`.
    Library(PathBuf),
    /// An editor's text for a canonical path, while another buffer stands for the file there. Nothing imports it.
    Buffer(PathBuf, BufferId),
}

impl Origin {
    pub fn path(&self) -> &Path {
        match self {
            Origin::Disk(path) | Origin::Library(path) | Origin::Buffer(path, _) => path,
        }
    }

    pub fn is_library(&self) -> bool {
        matches!(self, Origin::Library(_))
    }
}

pub(super) fn language(path: &Path) -> Option<Language> {
    Language::of_extension(path.extension()?.to_str()?)
}

/// Whether it is a C file or a header. `.C` and `.H` are C++.
pub fn is_c(path: &Path) -> bool {
    has_extension(path, "c") || has_extension(path, "h")
}

pub(super) fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension == wanted)
}

/// Whether a search of its folder would pick this file.
pub fn is_source(path: &Path) -> bool {
    (language(path).is_some() || has_extension(path, "c")) && !is_hidden(path)
}

/// Searches pass over these, which are editors' lock files, `.git` and the like.
pub(super) fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Resolves `.` and `..` without asking the disk.
pub(super) fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => drop(normal.pop()),
            _ => normal.push(component),
        }
    }
    normal
}

/// Names files the way the user spelled the paths above them. A name never depends on what was loaded first.
#[derive(PartialEq, Eq)]
pub(super) struct Names {
    /// Canonical prefixes with their spellings, the preferred first.
    prefixes: Vec<(PathBuf, PathBuf)>,
}

impl Names {
    /// `paths` are relative to `base`.
    pub(super) fn new(paths: &[PathBuf], base: &Path, scan: &mut Scan) -> Self {
        let parents = paths.iter().filter_map(|path| path.parent());
        let spellings = paths.iter().map(PathBuf::as_path).chain(parents).chain([Path::new(".")]);
        let mut seen = FxHashSet::default();
        let prefixes = spellings
            .filter(|spelling| seen.insert(*spelling))
            .map(|spelling| (scan.resolve(&base.join(spelling)).path.to_path_buf(), spelling.to_owned()));
        Self { prefixes: prefixes.collect() }
    }

    pub(super) fn of(&self, origin: &Origin) -> String {
        let path = origin.path();
        if origin.is_library() {
            return format!("{}{}", super::message::LIBRARY_PREFIX, path.display());
        }
        let spelled = self.prefixes.iter().find_map(|(prefix, spelling)| {
            let components = spelling.components().chain(path.strip_prefix(prefix).ok()?.components());
            Some(components.filter(|component| *component != Component::CurDir).collect::<PathBuf>())
        });
        let name = spelled.as_deref().unwrap_or(path).display().to_string();
        if name.is_empty() { ".".to_owned() } else { name }
    }
}
