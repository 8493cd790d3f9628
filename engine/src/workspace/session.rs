//! A verification that is kept up to date. `verify` runs one round of it; `watch` and the language server, many.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{mem, thread};

use crossbeam_channel::Receiver;
use framelog_frontend::limits::STACK_BYTES;
use rustc_hash::FxHashSet;

use super::c::{self, Regrouper};
use super::database::{Db, File};
use super::schedule::Schedule;
use super::{FileReport, Finished, Origin, ReadError, Selection, Workspace, imports, report, tasks};
use crate::cache::Cache;
use crate::prover::{Error, Options};

/// Below this many new files, starting threads to read them costs more than it saves.
const FILES_WORTH_THREADS: usize = 8;

#[derive(Clone, Debug)]
pub struct Settings {
    pub prover: Options,
    pub jobs: NonZeroUsize,
    /// The folder of the disk cache.
    pub cache: Option<PathBuf>,
    pub selection: Selection,
    /// Whether someone sees results as they come.
    pub interactive: bool,
}

/// What has happened since changes were last taken.
#[derive(Debug, Default)]
pub struct Changes {
    /// The files whose report may differ.
    pub updated: Vec<FileReport>,
    /// The files that are no longer part of the verification.
    pub removed: Vec<Origin>,
    pub solver_queries: usize,
    /// Why the cache cannot be written.
    pub cache_warning: Option<String>,
}

pub struct Session {
    pub workspace: Workspace,
    schedule: Schedule,
    regrouper: Regrouper,
    jobs: NonZeroUsize,
}

impl Session {
    pub fn new(workspace: Workspace, settings: Settings) -> Self {
        Self {
            workspace,
            jobs: settings.jobs,
            schedule: Schedule::new(settings),
            regrouper: Regrouper::default(),
        }
    }

    /// Sets out to verify these files, the editors' buffers and their imports, as the workspace now has them. It does
    /// not wait. A C file is taken only if it has a contract, or is one of the workspace's own paths.
    pub fn update(&mut self, roots: &[PathBuf]) {
        let _span = tracing::info_span!("update").entered();
        let db = &self.workspace;
        let buffers = db.buffers().into_values().map(|origin| db.file(origin));
        let paths = FxHashSet::from_iter(db.paths());
        let named: FxHashSet<File> =
            roots.iter().filter(|path| paths.contains(path)).map(|path| db.follow(path)).collect();
        let is_taken = |db: &dyn Db, file: File| {
            !file.is_c(db) || named.contains(&file) || c::is_worth_verifying(db, file)
        };
        let mut roots: Vec<File> = roots.iter().map(|path| db.follow(path)).chain(buffers).collect();
        self.plan_new(&roots, is_taken);
        roots.retain(|&file| is_taken(db, file));
        c::without_fragments(db, &mut roots, &named);
        let (given, mut seen) = (FxHashSet::from_iter(&roots), FxHashSet::default());
        let is_wanted = |file: &File| {
            given.contains(file) || !file.origin(db).is_library() && imports::unavailable(db, *file).is_none()
        };
        let reached = roots.iter().flat_map(|&root| imports::walk(db, root, |file| seen.insert(file)));
        let files: Vec<File> = reached.filter(is_wanted).collect();
        self.schedule.update(db, &files);
    }

    /// Each result that arrives here must be passed to [`Session::accept`].
    pub fn finished(&self) -> Receiver<Finished> {
        self.schedule.finished().clone()
    }

    /// Fails if no proof can be attempted, as when the solver does not start. After a change to the workspace,
    /// [`Session::update`] must come first.
    pub fn accept(&mut self, finished: Finished) -> Result<(), Error> {
        self.schedule.accept(&self.workspace, finished)
    }

    /// How many items have no verdict yet. A round ends when there are none.
    pub fn pending(&self) -> usize {
        self.schedule.waiting
    }

    /// The names of all items, selected or not, in no particular order.
    pub fn item_names(&self) -> impl Iterator<Item = &str> {
        let states = self.schedule.files.values();
        let names =
            states.flat_map(|it| it.entries.keys().chain(it.document.refusals.iter().map(|it| &it.name)));
        names.map(|name| &**name)
    }

    /// An item counts as cached unless a prover worked on it in the current round.
    pub fn take_changes(&mut self) -> Changes {
        let (db, schedule) = (&self.workspace, &mut self.schedule);
        let mut changes =
            Changes { solver_queries: mem::take(&mut schedule.solver_queries), ..Changes::default() };
        for file in mem::take(&mut schedule.touched) {
            match schedule.files.get(&file) {
                Some(state) if file.is_c(db) => {
                    self.regrouper.insert(&state.document, report::of_file(db, file, schedule))
                }
                Some(_) => changes.updated.push(report::of_file(db, file, schedule)),
                None if file.is_c(db) => self.regrouper.remove(file.origin(db)),
                None => changes.removed.push(file.origin(db).clone()),
            }
        }
        self.regrouper.report(&mut changes);
        changes.updated.sort_by(|a, b| a.source.name().cmp(b.source.name()));
        changes.removed.sort();
        if schedule.waiting == 0 {
            schedule.answered.clear();
            self.regrouper.end_round();
            changes.cache_warning =
                schedule.store.cache.as_ref().and_then(Cache::tidy).map(|(folder, cause)| {
                    format!(
                        "cannot write to the cache in `{}`: {}",
                        folder.display(),
                        ReadError::from_io(&cause)
                    )
                });
        }
        changes
    }

    /// For a process about to exit: ends the solvers, and leaves the memory to the system, since freeing a large
    /// codebase takes longer than verifying it from the cache.
    pub fn abandon(mut self) {
        self.schedule.pool.stop();
        mem::forget(self);
    }

    /// Runs the queries of many new files on all threads, so that the schedule finds them memoised.
    fn plan_new(&self, files: &[File], is_taken: impl Fn(&dyn Db, File) -> bool + Sync) {
        let new: Vec<File> =
            files.iter().copied().filter(|file| !self.schedule.files.contains_key(file)).collect();
        if new.len() < FILES_WORTH_THREADS {
            return;
        }
        let next = AtomicUsize::new(0);
        let plan_some = |db: Workspace| {
            while let Some(&file) = new.get(next.fetch_add(1, Ordering::Relaxed)) {
                if is_taken(&db, file) && tasks::environment(&db, file).is_some() {
                    tasks::units(&db, file).iter().for_each(|&unit| _ = tasks::plan(&db, unit));
                }
            }
        };
        thread::scope(|scope| {
            for _ in 0..self.jobs.get().min(new.len()) {
                let db = self.workspace.clone();
                // If a thread does not start, the schedule does its share.
                drop(
                    thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || plan_some(db)),
                );
            }
        });
    }
}
