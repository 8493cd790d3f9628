//! Long-lived threads that each own a prover. The first starts at once, so that its solver loads while
//! files are read; the others start when there are jobs for them.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Instant;
use std::{cmp, mem};

use crossbeam_channel::{Receiver, Sender};
use framelog_frontend::core::Program;
use framelog_frontend::limits::STACK_BYTES;
use rustc_hash::FxHashMap;

use super::store::{Answer, Digest, Record};
use super::tasks::{ItemId, Plan};
use crate::prover::{Error, Memory, Options, Prover, Unproved};

pub(super) enum Work {
    Prove(Arc<Plan>),
    Refute(Arc<Plan>, Arc<Program>, Vec<Unproved>),
}

impl Work {
    fn run(&self, prover: &mut Prover, cancelled: &AtomicBool) -> Result<Answer, Error> {
        match self {
            Work::Prove(plan) => prover.prove(&plan.task, cancelled).map(Answer::Proof),
            Work::Refute(plan, program, unproved) => {
                prover.refute(&plan.task, program, unproved, cancelled).map(Answer::Search)
            }
        }
    }
}

pub(super) struct Job {
    pub(super) question: Digest,
    pub(super) item: ItemId,
    pub(super) work: Work,
    /// The update that asked for it. The latest goes first.
    pub(super) round: u64,
    /// Within a round, the least goes first.
    pub(super) rank: i64,
}

/// The result of one job, to be handed to [`Session::accept`](super::Session::accept).
pub struct Finished {
    pub(super) question: Digest,
    pub(super) result: Result<Record, Error>,
    pub(super) solver_queries: usize,
}

struct Ticket {
    job: Job,
    cancelled: Arc<AtomicBool>,
}

struct Worker {
    tickets: Sender<Ticket>,
    thread: JoinHandle<()>,
    /// The round of the job that it is running.
    running: Option<u64>,
}

#[derive(Default)]
struct State {
    /// In order of urgency, then of arrival.
    queue: BTreeMap<(cmp::Reverse<u64>, i64, u64), Ticket>,
    arrivals: u64,
    workers: Vec<Worker>,
    /// The worker whose dataflow holds each item's last version.
    last_worker: FxHashMap<ItemId, usize>,
}

struct Shared {
    options: Options,
    memory: Memory,
    threads: usize,
    finished: Sender<Finished>,
    state: Mutex<State>,
}

pub(super) struct Pool {
    shared: Arc<Shared>,
    finished: Receiver<Finished>,
    /// The cancellation flag of each job that is queued or running.
    open: FxHashMap<Digest, Arc<AtomicBool>>,
}

impl Pool {
    pub(super) fn new(options: Options, threads: usize) -> Self {
        let (sender, finished) = crossbeam_channel::unbounded();
        let shared =
            Shared { options, memory: Memory::default(), threads, finished: sender, state: Mutex::default() };
        let shared = Arc::new(shared);
        // If it does not start, the first job will try again and say why.
        let first = shared.spawn(0).ok();
        shared.state().workers.extend(first);
        Self { shared, finished, open: FxHashMap::default() }
    }

    pub(super) fn finished(&self) -> &Receiver<Finished> {
        &self.finished
    }

    /// Starts or queues the jobs whose questions are not open already.
    pub(super) fn submit(&mut self, jobs: impl IntoIterator<Item = Job>) {
        let mut state = self.shared.state();
        for job in jobs {
            self.open.entry(job.question).or_insert_with(|| {
                let cancelled = Arc::<AtomicBool>::default();
                state.arrivals += 1;
                let urgency = (cmp::Reverse(job.round), job.rank, state.arrivals);
                state.queue.insert(urgency, Ticket { job, cancelled: cancelled.clone() });
                cancelled
            });
        }
        self.shared.dispatch(&mut state);
    }

    /// Ends a question, because it has been answered or is no longer asked.
    pub(super) fn close(&mut self, question: Digest) {
        if let Some(cancelled) = self.open.remove(&question) {
            cancelled.store(true, Ordering::SeqCst);
        }
    }

    pub(super) fn close_unless(&mut self, wanted: impl Fn(&Digest) -> bool) {
        let unwanted: Vec<Digest> = self.open.keys().copied().filter(|question| !wanted(question)).collect();
        unwanted.into_iter().for_each(|question| self.close(question));
    }

    /// Waits for the provers to be dropped, so that their solver processes are gone.
    pub(super) fn stop(&mut self) {
        self.close_unless(|_| false);
        let workers = mem::take(&mut *self.shared.state()).workers;
        let threads: Vec<_> = workers.into_iter().map(|worker| worker.thread).collect();
        threads.into_iter().for_each(|thread| drop(thread.join()));
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Hands out the most urgent jobs while there are threads for them.
    fn dispatch(self: &Arc<Self>, state: &mut State) {
        while let Some(next) = state.queue.first_entry() {
            if next.get().cancelled.load(Ordering::SeqCst) {
                next.remove();
                continue;
            }
            let running = || state.workers.iter().filter_map(|worker| worker.running);
            // A new edit gets one extra thread rather than wait for slow proofs that earlier edits started.
            let overtakes = running().all(|round| round < next.get().job.round);
            if running().count() >= self.threads + usize::from(overtakes) {
                return;
            }
            let ticket = next.remove();
            let warm = state.last_worker.get(&ticket.job.item).copied();
            let idle =
                warm.into_iter().chain(0..state.workers.len()).find(|&i| state.workers[i].running.is_none());
            let index = idle.unwrap_or(state.workers.len());
            if idle.is_none() {
                match self.spawn(index) {
                    Ok(worker) => state.workers.push(worker),
                    Err(cause) => {
                        let result = Err(Error::Start(cause));
                        return drop(self.finished.send(Finished {
                            question: ticket.job.question,
                            result,
                            solver_queries: 0,
                        }));
                    }
                }
            }
            state.last_worker.insert(ticket.job.item.clone(), index);
            state.workers[index].running = Some(ticket.job.round);
            drop(state.workers[index].tickets.send(ticket));
        }
    }

    fn spawn(self: &Arc<Self>, index: usize) -> std::io::Result<Worker> {
        let (tickets, inbox) = crossbeam_channel::unbounded();
        let shared = self.clone();
        let builder = thread::Builder::new().name(format!("prover {index}")).stack_size(STACK_BYTES);
        Ok(Worker { tickets, thread: builder.spawn(move || shared.work(index, inbox))?, running: None })
    }

    fn work(self: Arc<Self>, index: usize, inbox: Receiver<Ticket>) {
        let new_prover = || {
            let mut prover = Prover::new(self.options.clone(), self.memory.clone());
            // A solver that does not start is reported by the first query.
            let _ = prover.solver.warm_up();
            prover
        };
        let mut warm = panic::catch_unwind(AssertUnwindSafe(new_prover)).ok();
        for Ticket { job, cancelled } in inbox {
            let (start, mut solver_queries) = (Instant::now(), 0);
            // A prover that panics is dropped on the way out, and the next job gets a new one.
            let attempt = panic::catch_unwind(AssertUnwindSafe(|| {
                let mut prover = warm.take().unwrap_or_else(new_prover);
                let before = prover.solver.queries();
                let result = job.work.run(&mut prover, &cancelled);
                solver_queries = prover.solver.queries() - before;
                warm = Some(prover);
                result
            }));
            let result = match attempt {
                Ok(Err(Error::Internal(fault))) => Ok(Answer::Fault(fault)),
                Ok(result) => result,
                Err(_) => Ok(Answer::Fault("the prover panicked".to_owned())),
            };
            let result = result.map(|answer| Record { answer, elapsed: start.elapsed() });
            let mut state = self.state();
            // The workers are gone from the state once the pool is being dropped.
            if let Some(worker) = state.workers.get_mut(index) {
                worker.running = None;
            }
            if !cancelled.load(Ordering::SeqCst) {
                drop(self.finished.send(Finished { question: job.question, result, solver_queries }));
            }
            self.dispatch(&mut state);
        }
    }
}
