//! Long-lived threads that each own a prover. The first starts at once, so that its solver loads while
//! files are read; the others start when there are jobs for them.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Instant;
use std::{cmp, mem};

use crossbeam_channel::{Receiver, Sender};
use framelog_core::Program;
use framelog_frontend::limits::STACK_BYTES;
use rustc_hash::FxHashMap;

use super::store::{Record, Stored};
use super::tasks::{ItemId, Plan};
use crate::Deadline;
use crate::cache::Digest;
use crate::prover::{Error, Memory, Options, Prover, Unproved};

pub(super) enum Work {
    Prove(Arc<Plan>),
    Refute(Arc<Plan>, Arc<Program>, Vec<Unproved>),
}

impl Work {
    fn run(&self, prover: &mut Prover, deadline: &Deadline) -> Result<Stored, Error> {
        match self {
            Work::Prove(plan) => prover.prove(&plan.task, deadline).map(Stored::Proof),
            Work::Refute(plan, program, unproved) => {
                let checks: Vec<_> = unproved.iter().map(|unproved| unproved.check.clone()).collect();
                prover.refute(&plan.task.item, program, &checks, deadline).map(Stored::Search)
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
    deadline: Deadline,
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
    /// What cancels each job that is queued or running.
    open: FxHashMap<Digest, Deadline>,
}

impl Pool {
    pub(super) fn new(options: Options, memory: Memory, threads: usize) -> Self {
        let (sender, finished) = crossbeam_channel::unbounded();
        let shared = Shared { options, memory, threads, finished: sender, state: Mutex::default() };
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
                let deadline = Deadline::default();
                state.arrivals += 1;
                let urgency = (cmp::Reverse(job.round), job.rank, state.arrivals);
                state.queue.insert(urgency, Ticket { job, deadline: deadline.clone() });
                deadline
            });
        }
        self.shared.dispatch(&mut state);
    }

    /// Ends a question, because it has been answered or is no longer asked.
    pub(super) fn close(&mut self, question: Digest) {
        if let Some(deadline) = self.open.remove(&question) {
            deadline.cancel();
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
            if next.get().deadline.is_cancelled() {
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
            let prover = Prover::new(self.options.clone(), self.memory.clone());
            prover.solver.warm_up();
            prover
        };
        let mut warm = panic::catch_unwind(AssertUnwindSafe(new_prover)).ok();
        for Ticket { job, deadline } in inbox {
            let (start, mut solver_queries) = (Instant::now(), 0);
            // A prover that panics is dropped on the way out, and the next job gets a new one.
            let attempt = panic::catch_unwind(AssertUnwindSafe(|| {
                let mut prover = warm.take().unwrap_or_else(new_prover);
                let before = prover.solver.queries();
                let result = job.work.run(&mut prover, &deadline);
                solver_queries = prover.solver.queries() - before;
                warm = Some(prover);
                result
            }));
            let result = match attempt {
                Ok(Err(Error::Internal(fault))) => Ok(Stored::Fault(fault)),
                Ok(result) => result,
                Err(_) => Ok(Stored::Fault("the prover panicked".to_owned())),
            };
            let result = result.map(|answer| Record { answer, elapsed: start.elapsed() });
            let mut state = self.state();
            // The workers are gone from the state once the pool is being dropped.
            if let Some(worker) = state.workers.get_mut(index) {
                worker.running = None;
            }
            if !deadline.is_cancelled() {
                drop(self.finished.send(Finished { question: job.question, result, solver_queries }));
            }
            self.dispatch(&mut state);
        }
    }
}
