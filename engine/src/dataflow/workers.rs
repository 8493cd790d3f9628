//! One dataflow on several threads, and perhaps in several processes.
//!
//! The first worker runs on the caller's thread. It alone is fed, and the others follow its epochs.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender};
use framelog_frontend::limits::STACK_BYTES;
use framelog_rules::datalog::{Functions, Plan};
use timely::communication::{Allocator, AllocatorBuilder};
use timely::worker::Worker;
use timely::{CommunicationConfig, WorkerConfig};

use super::cluster::Links;
use super::{Cluster, ClusterError, Dataflow, Datum};

/// Makes the external functions for one worker.
type Factory<V> = Arc<dyn Fn() -> Functions<V> + Send + Sync>;

/// Tells the thread in charge, wherever it waits, that the work cannot go on.
#[derive(Clone)]
pub(super) struct AbortSignal {
    /// `None` if the first process has finished in good order.
    sender: Sender<Option<ClusterError>>,
    listener: thread::Thread,
}

impl AbortSignal {
    pub(super) fn raise(&self, trouble: Option<ClusterError>) {
        _ = self.sender.send(trouble);
        self.listener.unpark();
    }
}

/// The other workers of this process, and its connections. Dropping it ends them.
pub(crate) struct WorkerGroup {
    alarms: Receiver<Option<ClusterError>>,
    alarm: AbortSignal,
    dismissed: Arc<AtomicBool>,
    helpers: Vec<JoinHandle<()>>,
    links: Option<Links>,
}

impl WorkerGroup {
    /// The first worker's dataflow. `identity` must be the same in all processes.
    pub(crate) fn lead<V: Datum>(
        plan: &Arc<Plan<V>>,
        functions: &Factory<V>,
        threads: usize,
        cluster: Option<(&Cluster, &str)>,
    ) -> Result<(Dataflow<V>, Self), ClusterError> {
        let (mut team, mut builders) = Self::assemble(threads, cluster)?;
        let first = builders.remove(0);
        team.employ(builders, plan, functions)?;
        let worker = worker(first);
        Ok((Dataflow::on_worker(worker, plan.clone(), functions()), team))
    }

    /// Why the work cannot go on, if it cannot. The alarm stays raised.
    pub(crate) fn trouble(&self) -> Option<ClusterError> {
        self.alarms.try_recv().ok().flatten().inspect(|trouble| self.alarm.raise(Some(trouble.clone())))
    }

    /// `None` once the channel is closed.
    pub(crate) fn wait_for<T>(&self, receiver: &Receiver<T>) -> Result<Option<T>, ClusterError> {
        loop {
            let mut select = crossbeam_channel::Select::new();
            select.recv(receiver);
            select.recv(&self.alarms);
            select.ready();
            match (self.trouble(), receiver.try_recv()) {
                (Some(trouble), _) => return Err(trouble),
                (None, Err(crossbeam_channel::TryRecvError::Empty)) => {}
                (None, message) => return Ok(message.ok()),
            }
        }
    }

    fn assemble(
        threads: usize,
        cluster: Option<(&Cluster, &str)>,
    ) -> Result<(Self, Vec<AllocatorBuilder>), ClusterError> {
        let (sender, alarms) = crossbeam_channel::unbounded();
        let alarm = AbortSignal { sender, listener: thread::current() };
        let (builders, links) = match cluster {
            Some((cluster, identity)) => {
                cluster.connect(threads, identity, &alarm).map(|(builders, links)| (builders, Some(links)))?
            }
            None => {
                let config = if threads == 1 {
                    CommunicationConfig::Thread
                } else {
                    CommunicationConfig::Process(threads)
                };
                (config.try_build().map_err(ClusterError::Start)?.0, None)
            }
        };
        Ok((Self { alarms, alarm, dismissed: Arc::default(), helpers: Vec::new(), links }, builders))
    }

    fn employ<V: Datum>(
        &mut self,
        builders: Vec<AllocatorBuilder>,
        plan: &Arc<Plan<V>>,
        functions: &Factory<V>,
    ) -> Result<(), ClusterError> {
        for builder in builders {
            let (plan, functions, dismissed, alarm) =
                (plan.clone(), functions.clone(), self.dismissed.clone(), self.alarm.clone());
            let help = move || {
                let _watch = PanicWatch(alarm);
                let worker = worker(builder);
                let Dataflow { mut worker, input, .. } = Dataflow::on_worker(worker, plan, functions());
                drop(input);
                while !dismissed.load(Ordering::Relaxed) && worker.step_or_park(None) {}
            };
            let helper = thread::Builder::new().stack_size(STACK_BYTES).spawn(help);
            self.helpers.push(helper.map_err(|error| ClusterError::Start(error.to_string()))?);
        }
        Ok(())
    }
}

fn worker(builder: AllocatorBuilder) -> Worker {
    let allocator = match builder {
        AllocatorBuilder::Thread(_) => Allocator::Thread(Default::default()),
        AllocatorBuilder::Process(builder) => Allocator::Process(builder.build()),
        AllocatorBuilder::Tcp(builder) => Allocator::Tcp(builder.build()),
    };
    Worker::new(WorkerConfig::default(), allocator, None)
}

/// Works for the cluster's first process until that has finished.
pub(crate) fn follow<V: Datum>(
    plan: &Arc<Plan<V>>,
    functions: &Factory<V>,
    threads: usize,
    cluster: (&Cluster, &str),
) -> Result<(), ClusterError> {
    let (mut team, builders) = WorkerGroup::assemble(threads, Some(cluster))?;
    team.employ(builders, plan, functions)?;
    team.alarms.recv().ok().flatten().map_or(Ok(()), Err)
}

impl Drop for WorkerGroup {
    fn drop(&mut self) {
        if let Some(links) = self.links.take() {
            links.close(self.alarms.is_empty());
        }
        self.dismissed.store(true, Ordering::Relaxed);
        for helper in self.helpers.drain(..) {
            helper.thread().unpark();
            _ = helper.join();
        }
    }
}

struct PanicWatch(AbortSignal);

impl Drop for PanicWatch {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.raise(Some(ClusterError::Crashed));
        }
    }
}
