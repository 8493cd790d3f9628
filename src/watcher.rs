//! Keeps a session in step with the disk.
//!
//! The system's notifications are only hints: they say when to look, and which files to read first. Each look then
//! checks every path that the session has read or looked for, so a change that was not notified is found with the next
//! one that is, or else by a timer.
//!
//! Watches are on single folders: the searched ones, and those that some path leads through.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{io, mem};

use crossbeam_channel::{Receiver, RecvError};
use framelog_engine::workspace::{FileId, Message, Scan, Search, Session};
use notify::event::{AccessKind, EventKindMask, ModifyKind, RenameMode};
use notify::{Config, ErrorKind, Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

use crate::exit::{Failure, Result};
use crate::output;

/// How long to wait for the rest of a save that has begun. A half-written file would only give false errors.
const SAVE_TIME: Duration = Duration::from_millis(40);

/// The time between scans when nothing is notified. It grows within these bounds, to keep scans to 1% of it.
const SHORTEST_POLL: Duration = Duration::from_secs(1);
const LONGEST_POLL: Duration = Duration::from_secs(30);

/// Three scans find a change, the folder of a file that it imports, and that nothing more has happened. The limit
/// keeps a disk that never rests from holding up the reports.
const SCANS_IN_A_ROW: usize = 3;

type Notification = notify::Result<Event>;

pub(crate) struct Watcher {
    search: Search,
    /// The latest one, which says what to watch and which notifications matter.
    scan: Scan,
    next_scan: Instant,
    backend: Option<RecommendedWatcher>,
    notifications: Receiver<Notification>,
    /// The folder that was at each path when its watch began, or `None` if that watch may have ended.
    watched: BTreeMap<PathBuf, Option<FileId>>,
    /// The paths that were notified since the last scan, and those of them that are still being saved.
    hints: BTreeSet<PathBuf>,
    unfinished: BTreeSet<PathBuf>,
    has_warned: bool,
}

impl Watcher {
    /// The session is to verify the files that a search of `paths` finds, besides any buffers.
    pub(crate) fn new(paths: &[PathBuf]) -> Self {
        let (sender, notifications) = crossbeam_channel::unbounded();
        // Reading must not count, or each scan would set off the next.
        let config = Config::default().with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE);
        let backend = RecommendedWatcher::new(move |notification| drop(sender.send(notification)), config);
        let backend = backend.inspect_err(warn_of_delay).ok();
        Self {
            search: Search::new(paths),
            scan: Scan::default(),
            next_scan: Instant::now() + SHORTEST_POLL,
            notifications: if backend.is_some() { notifications } else { crossbeam_channel::never() },
            backend,
            watched: BTreeMap::new(),
            hints: BTreeSet::new(),
            unfinished: BTreeSet::new(),
            has_warned: false,
        }
    }

    pub(crate) fn search_errors(&self) -> &[Message] {
        &self.search.errors
    }

    /// Each that arrives here must be passed to [`Watcher::take`].
    pub(crate) fn notifications(&self) -> Receiver<Notification> {
        self.notifications.clone()
    }

    /// Fires when [`Watcher::sync`] is due although nothing was notified.
    pub(crate) fn timer(&self) -> Receiver<Instant> {
        crossbeam_channel::at(self.next_scan)
    }

    /// Says whether [`Watcher::sync`] is due.
    pub(crate) fn take(&mut self, received: std::result::Result<Notification, RecvError>) -> Result<bool> {
        let notification = received.map_err(|_| Failure::Internal("the file watcher has stopped".into()))?;
        Ok(self.note(notification))
    }

    /// Updates the session if it is `outdated` or the disk has changed, and says whether it did.
    pub(crate) fn sync(&mut self, session: &mut Session, mut outdated: bool) -> bool {
        let mut updated = false;
        for _ in 0..SCANS_IN_A_ROW {
            for path in self.gather() {
                outdated |= session.workspace.reread(&path);
            }
            // Proofs start before the scan, so that it adds little to the time that a save takes.
            if outdated {
                session.update(&self.search.files);
                updated = true;
            }
            let start = Instant::now();
            self.scan = Scan::default();
            outdated = self.search.repeat(&mut self.scan) | session.workspace.rescan(&mut self.scan);
            self.next_scan = Instant::now() + (start.elapsed() * 100).clamp(SHORTEST_POLL, LONGEST_POLL);
            // A change between the scan and the start of a new watch is not notified.
            if !self.renew_watches() && !outdated {
                return updated;
            }
        }
        if outdated {
            session.update(&self.search.files);
        }
        self.next_scan = Instant::now() + SAVE_TIME;
        updated || outdated
    }

    /// The notified paths, once the saves that have begun are finished.
    fn gather(&mut self) -> BTreeSet<PathBuf> {
        let deadline = Instant::now() + SAVE_TIME;
        while Instant::now() < deadline {
            let until = if self.unfinished.is_empty() { Instant::now() } else { deadline };
            let Ok(notification) = self.notifications.recv_deadline(until) else { break };
            self.note(notification);
        }
        self.unfinished.clear();
        mem::take(&mut self.hints)
    }

    /// Says whether the notification matters.
    fn note(&mut self, notification: Notification) -> bool {
        let Some(mut event) = notification.ok().filter(|event| !event.need_rescan()) else {
            // Notifications were lost, perhaps of folders that were replaced.
            self.watched.values_mut().for_each(|id| *id = None);
            return true;
        };
        let is_finished = match event.kind {
            // Its two halves have notifications of their own.
            EventKind::Modify(ModifyKind::Name(RenameMode::Both)) => return false,
            EventKind::Access(AccessKind::Close(_))
            | EventKind::Modify(ModifyKind::Name(RenameMode::To) | ModifyKind::Metadata(_)) => true,
            _ => false,
        };
        event.paths.retain(|path| self.scan.depends_on(path));
        for path in &event.paths {
            if is_finished {
                self.unfinished.remove(path);
            } else {
                self.unfinished.insert(path.clone());
            }
            self.hints.insert(path.clone());
            // A folder that is deleted or moved loses its watch, even if one with the same id takes its place.
            let from_here = self.watched.range_mut::<Path, _>((Bound::Included(&**path), Bound::Unbounded));
            from_here.take_while(|(folder, _)| folder.starts_with(path)).for_each(|(_, id)| *id = None);
        }
        !event.paths.is_empty()
    }

    /// Watches the folders of the latest scan and no others. Says whether any watch is new.
    fn renew_watches(&mut self) -> bool {
        let Some(backend) = &mut self.backend else { return false };
        let ended = self.watched.extract_if(.., |folder, id| id.is_none() || *id != self.scan.folder(folder));
        // The system may have ended the watch already.
        ended.for_each(|(folder, _)| drop(backend.unwatch(&folder)));
        if self.watched.len() == self.scan.folders().len() {
            return false;
        }
        // Parents come first, so that they tell of a folder that is replaced meanwhile.
        let new: BTreeMap<&Path, FileId> =
            self.scan.folders().filter(|(folder, _)| !self.watched.contains_key(*folder)).collect();
        for (folder, id) in new {
            self.watched.insert(folder.to_owned(), Some(id));
            if let Err(error) = backend.watch(folder, RecursiveMode::NonRecursive)
                && !is_ordinary(&error)
                && !mem::replace(&mut self.has_warned, true)
            {
                warn_of_delay(&error);
            }
        }
        true
    }
}

/// A folder may be gone by now, and one far above the project may not be readable.
fn is_ordinary(error: &notify::Error) -> bool {
    use io::ErrorKind::{NotADirectory, NotFound, PermissionDenied};

    match &error.kind {
        ErrorKind::Io(error) => matches!(error.kind(), NotADirectory | NotFound | PermissionDenied),
        kind => matches!(kind, ErrorKind::PathNotFound),
    }
}

fn warn_of_delay(error: &notify::Error) {
    output::warning(&format!("saves may be noticed late, as the system does not notify them: {error}"));
}
