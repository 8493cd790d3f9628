//! Which file a path means, what to call it in reports, and which files a folder holds.

use std::path::{Component, Path, PathBuf};

use framelog_frontend::{Code, Language};
use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use super::Message;
use super::disk::ReadError;

/// The identity of a file, however it was reached.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    /// A canonical path.
    Disk(PathBuf),
    /// A path within the embedded `std/`.
    Library(PathBuf),
}

impl Origin {
    pub fn path(&self) -> &Path {
        match self {
            Origin::Disk(path) | Origin::Library(path) => path,
        }
    }
}

pub(super) fn language(path: &Path) -> Option<Language> {
    Language::of_extension(path.extension()?.to_str()?)
}

/// Whether a search of its folder would pick this file.
pub fn is_source(path: &Path) -> bool {
    language(path).is_some() && !is_hidden(path)
}

/// Searches pass over these, which are editors' lock files, `.git` and the like.
fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// The absolute path without symbolic links, as far as it exists.
pub fn canonical(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let existing = absolute.ancestors().find_map(|ancestor| Some((ancestor, ancestor.canonicalize().ok()?)));
    match existing.and_then(|(ancestor, real)| Some((real, absolute.strip_prefix(ancestor).ok()?))) {
        Some((real, missing)) => real.components().chain(missing.components()).collect(),
        None => absolute,
    }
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
pub(super) struct Names {
    /// Canonical prefixes with their spellings, the preferred first.
    prefixes: Vec<(PathBuf, PathBuf)>,
}

impl Names {
    pub(super) fn new(paths: &[PathBuf]) -> Self {
        let parents = paths.iter().filter_map(|path| path.parent());
        let spellings = paths.iter().map(PathBuf::as_path).chain(parents).chain([Path::new(".")]);
        let mut seen = FxHashSet::default();
        let prefixes = spellings
            .filter(|spelling| seen.insert(*spelling))
            .map(|spelling| (canonical(&Path::new(".").join(spelling)), spelling.to_owned()));
        Self { prefixes: prefixes.collect() }
    }

    pub(super) fn of(&self, origin: &Origin) -> String {
        let Origin::Disk(path) = origin else { return format!("<std>/{}", origin.path().display()) };
        let spelled = self.prefixes.iter().find_map(|(prefix, spelling)| {
            let components = spelling.components().chain(path.strip_prefix(prefix).ok()?.components());
            Some(components.filter(|component| *component != Component::CurDir).collect::<PathBuf>())
        });
        let name = spelled.as_ref().unwrap_or(path).display().to_string();
        if name.is_empty() { ".".to_owned() } else { name }
    }
}

/// The files among `paths` and the source files below its folders, with an error for each unreadable folder.
pub fn discover(paths: &[PathBuf]) -> (Vec<PathBuf>, Vec<Message>) {
    let (mut files, mut errors) = (Vec::new(), Vec::new());
    let mut visited = FxHashSet::default();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let walk =
            WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter().filter_entry(|entry| {
                (entry.depth() == 0 || !is_hidden(entry.path()))
                    && (!entry.file_type().is_dir() || visited.insert(canonical(entry.path())))
            });
        for entry in walk {
            match entry {
                Ok(entry) if !entry.file_type().is_dir() && is_source(entry.path()) => {
                    files.push(entry.into_path())
                }
                Ok(_) => {}
                // A link back to an ancestor leads only to files that the search finds anyway.
                Err(error) => match (error.path(), error.io_error()) {
                    (Some(path), Some(cause)) if path.is_dir() => {
                        let name = path.strip_prefix("./").unwrap_or(path).display().to_string();
                        let text = format!("cannot search `{name}`: {}", ReadError::from_io(cause));
                        errors.push(Message::about_path(&name, Code::Unreadable.name(), text));
                    }
                    // A broken link: reading it will say why.
                    (Some(path), Some(_)) if is_source(path) => files.push(path.to_owned()),
                    _ => {}
                },
            }
        }
    }
    (files, errors)
}
