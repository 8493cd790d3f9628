//! Moves each wanted item through its stages: wait for its lemmas, then look up or ask for its proof and, if that
//! fails, for counterexamples.
//!
//! [`Schedule::advance`] works an item's stage out afresh from the answers in the store. Waking an item, or bringing it
//! up to date after an edit, is the same call, so an incremental run takes the decisions that a cold one would.

use std::mem;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::Receiver;
use framelog_core::{Name, Program, Site, Statement};
use framelog_rules::verify::task::Item;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::database::{Db, File};
use super::document::{Document, Refusal, document};
use super::imports::closure;
use super::pool::{Finished, Job, Pool, Work};
use super::store::{Record, Store, Stored};
use super::tasks::{self, Environment, ItemId, Plan};
use super::{Selection, Settings, Sources};
use crate::cache::Digest;
use crate::prover::{Error, Memory, Outcome};

pub(super) struct FileState {
    pub(super) document: Arc<Document>,
    /// `None`, and then there are no entries, if the file or an import of it has errors.
    pub(super) environment: Option<Arc<Environment>>,
    /// In the order of [`tasks::units`].
    pub(super) entries: IndexMap<Name, Entry, FxBuildHasher>,
}

pub(super) struct Entry {
    pub(super) plan: Arc<Plan>,
    pub(super) selected: bool,
    pub(super) stage: Stage,
}

pub(super) enum Stage {
    Unwanted,
    Waiting,
    Settled(Settled),
}

pub(super) struct Settled {
    pub(super) proof: Answered,
    /// If the proof failed, the search for counterexamples and the program that it ran.
    pub(super) search: Option<(Answered, Arc<Program>)>,
    /// The lemmas that bear on the item, but that it had to do without.
    pub(super) unproved_lemmas: Vec<Name>,
}

pub(super) struct Answered {
    pub(super) question: Digest,
    pub(super) record: Arc<Record>,
}

impl Stage {
    fn proved(&self) -> Option<bool> {
        let Stage::Settled(settled) = self else { return None };
        Some(matches!(&settled.proof.record.answer, Stored::Proof(outcome) if outcome.unproved.is_empty()))
    }
}

impl FileState {
    fn lemma_verdicts(&self) -> Vec<(Name, Option<bool>)> {
        let lemmas = self.entries.iter().filter(|(_, entry)| matches!(entry.plan.task.item, Item::Lemma(_)));
        lemmas.map(|(name, entry)| (name.clone(), entry.stage.proved())).collect()
    }

    fn any(&self, test: impl Fn(&Stage) -> bool) -> bool {
        self.entries.values().any(|entry| test(&entry.stage))
    }
}

pub(super) struct Schedule {
    pub(super) files: FxHashMap<File, FileState>,
    pub(super) store: Store,
    /// The files whose reports may have changed, and the questions that were answered, since these were last taken.
    pub(super) touched: FxHashSet<File>,
    pub(super) answered: FxHashSet<Digest>,
    pub(super) solver_queries: usize,
    /// How many items are at [`Stage::Waiting`].
    pub(super) waiting: usize,
    pub(super) selection: Selection,
    interactive: bool,
    pub(super) pool: Pool,
    round: u64,
    unsubmitted: Vec<Job>,
    awaiting_answer: FxHashMap<Digest, Vec<ItemId>>,
    awaiting_lemma: FxHashMap<ItemId, Vec<ItemId>>,
}

impl Schedule {
    pub(super) fn new(settings: Settings) -> Self {
        let store = Store::new(settings.cache.as_deref(), &settings.prover);
        let memory = Memory::with_cache(store.cache.clone());
        Self {
            files: FxHashMap::default(),
            store,
            touched: FxHashSet::default(),
            answered: FxHashSet::default(),
            solver_queries: 0,
            waiting: 0,
            selection: settings.selection,
            interactive: settings.interactive,
            pool: Pool::new(settings.prover, memory, settings.jobs.get()),
            round: 0,
            unsubmitted: Vec::new(),
            awaiting_answer: FxHashMap::default(),
            awaiting_lemma: FxHashMap::default(),
        }
    }

    pub(super) fn finished(&self) -> &Receiver<Finished> {
        self.pool.finished()
    }

    /// Brings the schedule in line with `files`, where each comes after its imports, and cancels what is outdated.
    pub(super) fn update(&mut self, db: &dyn Db, files: &[File]) {
        self.round += 1;
        self.waiting = 0;
        self.awaiting_answer.clear();
        self.awaiting_lemma.clear();
        let mut previous = mem::take(&mut self.files);
        let (mut edited, mut lemmas_changed) = (FxHashSet::default(), FxHashSet::default());
        for &file in files {
            let (document, environment) = (document(db, file).clone(), tasks::environment(db, file).cloned());
            let old = previous.remove(&file);
            if old.as_ref().is_none_or(|old| old.document != document) {
                edited.insert(file);
            }
            let outdated = |old: &FileState| {
                let mut lemmas = environment.iter().flat_map(|environment| &environment.lemmas);
                let imports_edited = || closure(db, file).imported.iter().any(|i| edited.contains(&i.file));
                edited.contains(&file)
                    || old.environment != environment
                    || lemmas.any(|lemma| lemmas_changed.contains(&lemma.file))
                    || old.any(|stage| matches!(stage, Stage::Waiting))
                    // A failure points into other files, and its counterexample runs their code.
                    || (old.any(|stage| stage.proved() == Some(false)) && imports_edited())
            };
            let current = old.as_ref().is_some_and(|old| !outdated(old));
            let state = FileState { document, environment, entries: IndexMap::default() };
            match old {
                Some(old) if current => {
                    drop(self.files.insert(file, FileState { entries: old.entries, ..state }))
                }
                old => {
                    self.revisit(db, file, state);
                    if old.is_none_or(|old| old.lemma_verdicts() != self.files[&file].lemma_verdicts()) {
                        lemmas_changed.insert(file);
                    }
                }
            }
        }
        self.touched.extend(previous.into_keys());
        self.store.forget_fleeting();
        self.pool.close_unless(|question| self.awaiting_answer.contains_key(question));
        self.pool.submit(self.unsubmitted.drain(..));
    }

    /// Stores an answer, and advances the items that waited for it.
    pub(super) fn accept(
        &mut self,
        db: &dyn Db,
        Finished { question, result, solver_queries }: Finished,
    ) -> Result<(), Error> {
        let record = result?;
        self.solver_queries += solver_queries;
        self.pool.close(question);
        self.store.insert(question, record);
        self.answered.insert(question);
        let mut woken = self.awaiting_answer.remove(&question).unwrap_or_default();
        while let Some(id) = woken.pop() {
            self.waiting -= 1;
            self.advance(db, &id);
            if matches!(self.entry(&id).stage, Stage::Settled(_)) {
                woken.extend(self.awaiting_lemma.remove(&id).unwrap_or_default());
            }
        }
        self.pool.submit(self.unsubmitted.drain(..));
        Ok(())
    }

    fn revisit(&mut self, db: &dyn Db, file: File, mut state: FileState) {
        let units = if state.environment.is_some() { tasks::units(db, file) } else { &[] };
        state.entries.extend(units.iter().map(|&unit| {
            let name = unit.id(db).name.clone();
            let item = state.document.item(&name).expect("a unit is one of the document's items");
            let selected =
                self.selection.includes(&state.document.at(item.source_map.span(Site::NAME)), &name);
            (name, Entry { plan: tasks::plan(db, unit).clone(), selected, stage: Stage::Unwanted })
        }));
        for question in state.document.refusals.iter().map(Refusal::question) {
            if self.store.get(question).is_none() {
                self.store.insert(question, Record { answer: Stored::Refusal, elapsed: Duration::ZERO });
                self.answered.insert(question);
            }
        }
        self.files.insert(file, state);
        self.touched.insert(file);
        for id in units.iter().map(|unit| unit.id(db)) {
            if self.entry(id).selected {
                self.want(db, id);
            }
        }
    }

    fn want(&mut self, db: &dyn Db, id: &ItemId) {
        if matches!(self.entry(id).stage, Stage::Unwanted) {
            self.advance(db, id);
        }
    }

    fn advance(&mut self, db: &dyn Db, id: &ItemId) {
        let stage = self.settle(db, id).map_or(Stage::Waiting, Stage::Settled);
        self.waiting += usize::from(matches!(stage, Stage::Waiting));
        self.touched.insert(id.file);
        self.files.get_mut(&id.file).expect("items belong to scheduled files").entries[&id.name].stage =
            stage;
    }

    /// The item's answers or, if one is missing, `None` after arranging for the item to be woken.
    fn settle(&mut self, db: &dyn Db, id: &ItemId) -> Option<Settled> {
        let mut plan = self.entry(id).plan.clone();
        let unproved_lemmas = self.unproved_lemmas(db, id, &plan)?;
        if !unproved_lemmas.is_empty() {
            let index = self.files[&id.file].entries.get_index_of(&id.name).expect("the item has an entry");
            plan = Arc::new(tasks::plan_without(db, tasks::units(db, id.file)[index], &unproved_lemmas));
        }
        let proof = self.ask(id, plan.digest, Work::Prove(plan.clone()))?;
        let search = match &proof.record.answer {
            Stored::Proof(Outcome { unproved, .. }) if !unproved.is_empty() && self.entry(id).selected => {
                let program = Arc::new(Sources::of(db, id.file).program_of(&id.name));
                let question = Digest::of(&(plan.digest, &program, unproved));
                Some((
                    self.ask(id, question, Work::Refute(plan, program.clone(), unproved.clone()))?,
                    program,
                ))
            }
            _ => None,
        };
        Some(Settled { proof, search, unproved_lemmas })
    }

    fn unproved_lemmas(&mut self, db: &dyn Db, id: &ItemId, plan: &Plan) -> Option<Vec<Name>> {
        let (mut unproved, mut open) = (Vec::new(), None);
        // The embedded library is proved by the product's own tests.
        for lemma in plan.lemmas.iter().filter(|lemma| !lemma.file.origin(db).is_library()) {
            self.want(db, lemma);
            match self.entry(lemma).stage.proved() {
                Some(true) => {}
                Some(false) => unproved.push(lemma.name.clone()),
                None => open = Some(lemma),
            }
        }
        let Some(lemma) = open else { return Some(unproved) };
        self.awaiting_lemma.entry(lemma.clone()).or_default().push(id.clone());
        None
    }

    fn ask(&mut self, id: &ItemId, question: Digest, work: Work) -> Option<Answered> {
        let record = self.store.get(question);
        if record.is_none() {
            self.awaiting_answer.entry(question).or_default().push(id.clone());
            let rank = self.rank(&self.entry(id).plan.task.item);
            self.unsubmitted.push(Job { question, item: id.clone(), work, round: self.round, rank });
        }
        record.map(|record| Answered { question, record })
    }

    /// Lemmas come first, as others wait for them. Then someone who is watching wants the quick results, while a
    /// batch ends soonest if it starts with the long ones.
    fn rank(&self, item: &Item) -> i64 {
        let Item::Procedure(procedure) = item else { return i64::MIN };
        let size = procedure.body.iter().flat_map(|body| Statement::all(&body.statements)).count() as i64;
        if self.interactive { size } else { -size }
    }

    fn entry(&self, id: &ItemId) -> &Entry {
        &self.files[&id.file].entries[&id.name]
    }
}
