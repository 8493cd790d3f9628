//! Resolves paths one component at a time, and remembers each folder entry that it looked up on the way.
//!
//! Those entries, present or missing, are all that the answers depend on, so they are also what to watch.

use std::ffi::OsString;
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::{is_hidden, is_source};
use super::stamp::{FileId, Stamp};

/// Where a path leads.
#[derive(Clone)]
pub(super) struct Target {
    /// Without symbolic links, as far as it exists. A broken link stands for itself.
    pub(super) path: Arc<Path>,
    /// `None` if there is nothing that can be reached.
    pub(super) stamp: Option<Stamp>,
}

impl Target {
    pub(super) fn is_folder(&self) -> bool {
        self.stamp.is_some_and(|stamp| stamp.is_folder)
    }
}

/// One look at the file system. It asks about each entry once, so it does not see later changes.
///
/// Keys are strings, which hash several times faster than paths.
#[derive(Default)]
pub struct Scan {
    entries: FxHashMap<OsString, Target>,
    /// The folders that hold those entries, and the searched ones.
    folders: FxHashMap<OsString, FileId>,
    searched: FxHashSet<OsString>,
    /// The parents of resolved paths, as they were spelled. Most paths share theirs with many others.
    parents: FxHashMap<OsString, Target>,
}

impl Scan {
    /// The folders in which a change could alter what the scan found.
    pub fn folders(&self) -> impl ExactSizeIterator<Item = (&Path, FileId)> {
        self.folders.iter().map(|(folder, id)| (Path::new(folder), *id))
    }

    /// Which of [`Scan::folders`] is at a canonical path, if any.
    pub fn folder(&self, path: &Path) -> Option<FileId> {
        self.folders.get(path.as_os_str()).copied()
    }

    /// Whether a change to this entry of one of those folders could alter what the scan found.
    pub fn depends_on(&self, path: &Path) -> bool {
        let is_searched = path.parent().is_some_and(|folder| self.searched.contains(folder.as_os_str()));
        let may_be_folder = || fs::symlink_metadata(path).is_ok_and(|it| it.is_dir() || it.is_symlink());
        self.entries.contains_key(path.as_os_str())
            || is_searched && !is_hidden(path) && (is_source(path) || may_be_folder())
    }

    pub(super) fn resolve(&mut self, path: &Path) -> Target {
        let mut components = path.components();
        let (last, parent) = (components.next_back(), components.as_path());
        let folder = self.parents.get(parent.as_os_str()).cloned().unwrap_or_else(|| {
            let start = self.entry(if path.has_root() { "/" } else { "." }.into());
            let folder = components.fold(start, |folder, component| self.step(folder, component));
            self.parents.insert(parent.into(), folder.clone());
            folder
        });
        last.into_iter().fold(folder, |folder, component| self.step(folder, component))
    }

    /// Notes that new entries of this folder matter too.
    pub(super) fn mark_searched(&mut self, folder: &Target) {
        self.searched.insert(folder.path.as_os_str().into());
        self.add_folder(folder);
    }

    fn add_folder(&mut self, folder: &Target) {
        if let Some(stamp) = folder.stamp
            && !self.folders.contains_key(folder.path.as_os_str())
        {
            self.folders.insert(folder.path.as_os_str().into(), stamp.id);
        }
    }

    fn step(&mut self, folder: Target, component: Component<'_>) -> Target {
        match component {
            Component::CurDir => folder,
            Component::Normal(_) | Component::ParentDir if !folder.is_folder() => {
                Target { path: folder.path.join(component).into(), stamp: None }
            }
            Component::ParentDir if folder.path.has_root() => {
                self.entry(folder.path.parent().unwrap_or(&folder.path).to_owned())
            }
            _ => {
                self.add_folder(&folder);
                self.entry(folder.path.join(component))
            }
        }
    }

    /// Only the last component of `path` may be a link.
    fn entry(&mut self, path: PathBuf) -> Target {
        if let Some(target) = self.entries.get(path.as_os_str()) {
            return target.clone();
        }
        let mut target = Target { path: path.as_path().into(), stamp: None };
        match fs::symlink_metadata(&path) {
            Ok(metadata) if metadata.is_symlink() => {
                // A cycle of links comes back to this entry, and so counts as broken.
                self.entries.insert(path.clone().into(), target.clone());
                let next = fs::read_link(&path).map(|next| self.resolve(&path.with_file_name(next)));
                target = next.ok().filter(|next| next.stamp.is_some()).unwrap_or(target);
            }
            metadata => target.stamp = metadata.ok().as_ref().map(Stamp::new),
        }
        self.entries.insert(path.into(), target.clone());
        target
    }
}

/// The absolute path without symbolic links, as far as it exists.
pub fn canonical(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    Scan::default().resolve(&absolute).path.to_path_buf()
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn paths_through_random_links_lead_where_the_system_says() {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut random_path = || -> PathBuf {
            (0..rng.usize(1..4)).map(|_| rng.choice(["d", "f", "x", "y", "..", "missing"]).unwrap()).collect()
        };
        for _ in 0..50 {
            let root = tempfile::tempdir().unwrap();
            let folder = root.path().join("d/d/d");
            fs::create_dir_all(&folder).unwrap();
            for folder in folder.ancestors().take(3) {
                fs::write(folder.join("f"), "").unwrap();
                ["x", "y"].iter().for_each(|link| symlink(random_path(), folder.join(link)).unwrap());
            }
            let mut scan = Scan::default();
            for path in (0..100).map(|_| folder.join(random_path())) {
                let target = scan.resolve(&path);
                let found = target.stamp.map(|_| target.path.to_path_buf());
                assert_eq!(found, path.canonicalize().ok(), "{path:?}");
            }
        }
    }
}
