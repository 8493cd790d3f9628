//! The salsa queries between a task and its proof, which all prover threads share.
//!
//! | Query | Runs again when |
//! |---|---|
//! | `inferred` | a definition, field or symbol that the item uses changes |
//! | `compiled`, `discovered` | one of those does, or a lemma that bears on the item |
//! | `conditions` | `inferred` does, or the item, a callee's contract or a lemma that it names in `use` changes |
//!
//! Their keys are the declarations themselves, which hold no positions. So an edit invalidates nothing, an undo finds
//! its results again, and a proof never holds up the workspace's own database, which edits write to. A query whose
//! solver fails or whose time runs out unwinds, so that only results which any run would give are memoised.

use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use framelog_core::Lemma;
use framelog_rules::interrupt;
use framelog_rules::verify::infer;
use framelog_rules::verify::task::{Callees, Item, Task};
use framelog_rules::verify::term::Terms;
use framelog_rules::verify::theory::{Background, CanonicalTheory};
use framelog_rules::verify::tier::Program;
use framelog_rules::verify::vc::{self, Conditions};

use super::{Error, Reason, SolverContext, discovery};
use crate::Deadline;
use crate::cache::{Cache, Digest};

/// A long watch starts a new database after this many tasks, rather than grow for ever. Each takes a few kilobytes.
const REMEMBERED_TASKS: usize = 30_000;

/// The database, without any thread's solver.
#[derive(Clone, Default)]
pub(super) struct Memos {
    storage: Arc<Mutex<salsa::StorageHandle<Queries>>>,
    tasks: Arc<AtomicUsize>,
    pub(super) cache: Option<Cache>,
}

/// The database, as the proof of one task uses it.
#[salsa::db]
pub(super) struct Queries {
    storage: salsa::Storage<Self>,
    cache: Option<Cache>,
    /// For the query that is being asked, and why it has unwound if that was no time-out.
    context: Mutex<(SolverContext, Option<Error>)>,
}

#[salsa::db]
impl salsa::Database for Queries {}

#[salsa::db]
trait Db: salsa::Database {
    fn queries(&self) -> &Queries;
}

#[salsa::db]
impl Db for Queries {
    fn queries(&self) -> &Queries {
        self
    }
}

/// All that the tasks with the same definitions and lemmas share.
pub(super) struct CompiledTheory {
    pub(super) background: Background,
    pub(super) program: Program,
    pub(super) canonical: CanonicalTheory,
    is_inferred: bool,
    lemmas: Vec<Arc<Lemma>>,
}

#[salsa::interned]
struct Definitions<'db> {
    theory: CanonicalTheory,
    /// Off, it is the fallback for when inference takes too long.
    #[returns(copy)]
    is_inferred: bool,
}

#[salsa::tracked(no_eq)]
fn inferred<'db>(db: &'db dyn Db, definitions: Definitions<'db>) -> Background {
    let theory = definitions.theory(db);
    let replay = |answers: Vec<bool>| {
        let mut answers = answers.into_iter();
        infer::background(theory, &mut |_| answers.next() == Some(true))
    };
    if !definitions.is_inferred(db) {
        return replay(Vec::new());
    }
    let mut background = None;
    let answers = db.queries().stored(&("inferred", theory), |context| {
        let _span = tracing::debug_span!("inference").entered();
        let (mut answers, mut result) = (Vec::new(), Ok(()));
        background = Some(infer::background(theory, &mut |queries| {
            let holds = result.is_ok()
                && context.entails_all(queries).map_err(|cause| result = Err(cause)) == Ok(true);
            answers.push(holds);
            holds
        }));
        result.map(|()| answers)
    });
    background.unwrap_or_else(|| replay(answers))
}

#[salsa::tracked(no_eq)]
fn compiled<'db>(
    db: &'db dyn Db,
    definitions: Definitions<'db>,
    lemmas: Vec<Arc<Lemma>>,
) -> Arc<CompiledTheory> {
    let mut background = inferred(db, definitions).with_lemmas(&lemmas);
    let _span = tracing::debug_span!("compilation").entered();
    let (program, canonical) = (Program::new(&mut background), definitions.theory(db).clone());
    Arc::new(CompiledTheory {
        background,
        program,
        canonical,
        is_inferred: definitions.is_inferred(db),
        lemmas,
    })
}

#[salsa::tracked(no_eq)]
fn discovered<'db>(
    db: &'db dyn Db,
    definitions: Definitions<'db>,
    lemmas: Vec<Arc<Lemma>>,
) -> Vec<Arc<Lemma>> {
    let theory = compiled(db, definitions, lemmas);
    let question = ("discovered", &theory.canonical, theory.is_inferred, &theory.lemmas);
    db.queries().stored(&question, |context| discovery::lemmas(theory, context))
}

/// They are kept as bytes, which takes a tenth of the room of their terms.
#[salsa::tracked(no_eq)]
fn conditions<'db>(
    db: &'db dyn Db,
    definitions: Definitions<'db>,
    item: Item,
    callees: Callees,
    used: Vec<Arc<Lemma>>,
) -> Vec<u8> {
    let background = inferred(db, definitions);
    let _span = tracing::debug_span!("conditions", item = %item.name()).entered();
    postcard::to_stdvec(&vc::detached(background, &item, &callees, &used)).expect("terms can be serialised")
}

impl Queries {
    pub(super) fn new(memos: &Memos, context: &SolverContext) -> Self {
        let mut storage = memos.storage.lock().unwrap_or_else(PoisonError::into_inner);
        if (memos.tasks.fetch_add(1, Ordering::Relaxed) + 1).is_multiple_of(REMEMBERED_TASKS) {
            *storage = salsa::StorageHandle::default();
        }
        let context = Mutex::new((context.clone(), None));
        Self { storage: storage.clone().into_storage(), cache: memos.cache.clone(), context }
    }

    /// Inference has half the time, which leaves the rest for doing without it. `None` if that runs out too.
    pub(super) fn theory(
        &self,
        task: &Task,
        context: &mut SolverContext,
    ) -> Result<Option<Arc<CompiledTheory>>, Error> {
        let (theory, lemmas) = CanonicalTheory::of(task);
        let stages = [(true, context.deadline.within(context.options.timeout / 2)), (false, context.stage())];
        let compiled = stages.into_iter().find_map(|(is_inferred, deadline)| {
            let query = || {
                compiled(self, Definitions::new(self, theory.clone(), is_inferred), lemmas.clone()).clone()
            };
            self.ask(&deadline, context, query).transpose()
        });
        compiled.transpose()
    }

    /// `terms` must have grown from the theory's. `None` if the time runs out.
    pub(super) fn conditions(
        &self,
        theory: &CompiledTheory,
        task: &Task,
        terms: &mut Terms,
        context: &mut SolverContext,
    ) -> Result<Option<Conditions>, Error> {
        let used = task.used_lemmas();
        self.ask(&context.stage(), context, || {
            let bytes =
                conditions(self, self.key(theory), task.item.clone(), task.callees.clone(), used.clone());
            postcard::from_bytes::<vc::Detached>(bytes).expect("they were serialised here").attach(terms)
        })
    }

    /// The lemmas that hold of the theory's definitions, or none if the time runs out.
    pub(super) fn discovered(
        &self,
        theory: &CompiledTheory,
        deadline: &Deadline,
        context: &mut SolverContext,
    ) -> Result<Vec<Arc<Lemma>>, Error> {
        let query = || discovered(self, self.key(theory), theory.lemmas.clone()).clone();
        Ok(self.ask(deadline, context, query)?.unwrap_or_default())
    }

    fn key(&self, theory: &CompiledTheory) -> Definitions<'_> {
        Definitions::new(self, theory.canonical.clone(), theory.is_inferred)
    }

    /// `None` if the query is not answered in time. If another thread was at it and gave up, this one takes over.
    fn ask<T>(
        &self,
        deadline: &Deadline,
        context: &mut SolverContext,
        mut query: impl FnMut() -> T,
    ) -> Result<Option<T>, Error> {
        *self.context() =
            (SolverContext { deadline: deadline.clone(), failure: None, ..context.clone() }, None);
        loop {
            let earlier = context.failure;
            let answer = context.run(deadline, |_| salsa::Cancelled::catch(AssertUnwindSafe(&mut query)))?;
            let (inner, error) = &mut *self.context();
            context.failure = earlier.or(inner.failure).or(context.failure);
            if !matches!(answer, Some(Err(_))) {
                return error.take().map_or(Ok(answer.and_then(Result::ok)), Err);
            }
        }
    }

    /// The answer from the disk cache, or else from the solver, unless that fails on the way.
    fn stored<T: serde::Serialize + serde::de::DeserializeOwned>(
        &self,
        question: &impl serde::Serialize,
        work: impl FnOnce(&mut SolverContext) -> Result<T, Error>,
    ) -> T {
        let cache = self.cache.as_ref().map(|cache| (cache, Digest::of(question)));
        if let Some(answer) = cache.and_then(|(cache, question)| cache.get(question)) {
            return answer;
        }
        let mut context = self.context().0.clone();
        match (work(&mut context), context.failure) {
            (Ok(answer), None) => {
                cache.inspect(|(cache, question)| cache.insert(*question, &answer));
                answer
            }
            (result, failure) => {
                *self.context() =
                    (SolverContext { failure: failure.or(Some(Reason::Timeout)), ..context }, result.err());
                interrupt::now()
            }
        }
    }

    fn context(&self) -> MutexGuard<'_, (SolverContext, Option<Error>)> {
        self.context.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
