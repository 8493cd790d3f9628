//! Learns from the operating system which paths have changed.
//!
//! It watches folders and not files, since many editors save by renaming a new file over the old.

use std::collections::BTreeSet;
use std::mem;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use framelog_engine::workspace::{Workspace, canonical, is_source};
use notify::event::{AccessKind, AccessMode, ModifyKind, RenameMode};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

use crate::exit::{Failure, Result};
use crate::output;

/// How long to wait for the rest of a save that has begun. A half-written file would only give false errors.
const SAVE_TIME: Duration = Duration::from_millis(40);

pub(crate) type Notice = notify::Result<Event>;

pub(crate) struct Watcher {
    backend: RecommendedWatcher,
    pub(crate) notices: Receiver<Notice>,
    /// Folders that are watched with all below them, whenever they exist.
    trees: Vec<PathBuf>,
    /// The paths whose folders have been seen to.
    covered: BTreeSet<PathBuf>,
    /// Those whose folders have since been created, removed or replaced.
    uncovered: Vec<PathBuf>,
    watched: BTreeSet<PathBuf>,
}

/// What a batch of notices did to the workspace.
#[derive(Default)]
pub(crate) struct Effect {
    pub(crate) edited: bool,
    /// Whether a search of the trees might now find other files.
    pub(crate) restructured: bool,
}

impl Watcher {
    pub(crate) fn new(trees: impl IntoIterator<Item = PathBuf>) -> Result<Self> {
        let (sender, notices) = crossbeam_channel::unbounded();
        let backend = notify::recommended_watcher(move |notice| drop(sender.send(notice)))
            .map_err(|error| Failure::Input(format!("cannot watch files: {error}")))?;
        let trees = trees.into_iter().map(|tree| canonical(&tree)).collect();
        let mut watcher = Self {
            backend,
            notices,
            trees,
            covered: BTreeSet::new(),
            uncovered: Vec::new(),
            watched: BTreeSet::new(),
        };
        watcher.watch_trees();
        Ok(watcher)
    }

    /// Extends the watch to every path that the workspace has asked for. Says whether one has changed meanwhile.
    pub(crate) fn cover(&mut self, workspace: &mut Workspace) -> bool {
        let mut changed = false;
        for path in workspace.take_new_paths().into_iter().chain(mem::take(&mut self.uncovered)) {
            if self.covered.insert(path.clone()) {
                // A folder that is missing shows up in the nearest one that exists.
                if let Some(folder) =
                    canonical(path.parent().unwrap_or(&path)).ancestors().find(|up| up.is_dir())
                {
                    self.watch(folder, RecursiveMode::NonRecursive);
                }
                changed |= workspace.refresh(&path);
            }
        }
        changed
    }

    /// Reads again the files that `first`, and the notices that follow it closely, are about.
    pub(crate) fn apply(&mut self, first: Notice, workspace: &mut Workspace) -> Effect {
        let mut effect = Effect::default();
        for path in self.gather(first) {
            let known = self.covered.contains(&path);
            let held =
                self.covered.range(path.clone()..).next().is_some_and(|below| below.starts_with(&path));
            if !(known && path.is_file()) && (held || is_source(&path) || path.is_dir()) {
                effect.restructured = true;
                // A folder that was replaced needs a new watch.
                self.uncovered
                    .extend(self.covered.extract_if(path.clone().., |covered| covered.starts_with(&path)));
                self.watched.retain(|watched| !watched.starts_with(&path));
            }
            effect.edited |= workspace.refresh(&path);
        }
        if effect.restructured {
            self.watch_trees();
        }
        effect
    }

    fn gather(&self, first: Notice) -> BTreeSet<PathBuf> {
        let deadline = Instant::now() + SAVE_TIME;
        let (mut paths, mut unfinished) = (BTreeSet::new(), BTreeSet::new());
        let mut next = Some(first);
        while let Some(notice) = next {
            match notice {
                Ok(event) if !event.need_rescan() => {
                    let finished = matches!(
                        event.kind,
                        EventKind::Access(AccessKind::Close(AccessMode::Write))
                            | EventKind::Modify(ModifyKind::Name(RenameMode::To) | ModifyKind::Metadata(_))
                    );
                    // The two halves of a rename have notices of their own, and reading changes nothing.
                    let idle = matches!(
                        event.kind,
                        EventKind::Access(_) | EventKind::Modify(ModifyKind::Name(RenameMode::Both))
                    );
                    for path in event.paths.into_iter().filter(|_| finished || !idle) {
                        if finished {
                            unfinished.remove(&path);
                        } else if is_source(&path) {
                            unfinished.insert(path.clone());
                        }
                        paths.insert(path);
                    }
                }
                // Notices were lost, so anything may have changed.
                _ => paths.extend(self.covered.iter().chain(&self.trees).cloned()),
            }
            let wait_until = if unfinished.is_empty() { Instant::now() } else { deadline };
            next = self.notices.recv_deadline(wait_until).ok();
        }
        paths
    }

    fn watch_trees(&mut self) {
        for tree in self.trees.clone() {
            if tree.is_dir() {
                self.watch(&tree, RecursiveMode::Recursive);
            }
            // Its parent tells when the tree itself is replaced.
            if let Some(parent) = tree.parent() {
                self.covered.insert(tree.clone());
                self.watch(parent, RecursiveMode::NonRecursive);
            }
        }
    }

    fn watch(&mut self, folder: &Path, mode: RecursiveMode) {
        let within_tree = self.trees.iter().any(|tree| folder.starts_with(tree));
        if (mode == RecursiveMode::Recursive || !within_tree)
            && self.watched.insert(folder.to_owned())
            && let Err(error) = self.backend.watch(folder, mode)
        {
            output::warning(&format!("changes in `{}` may go unnoticed: {error}", folder.display()));
        }
    }
}
