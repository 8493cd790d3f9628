//! Stratified Datalog on differential dataflow, kept up to date as facts come and go.
//!
//! The number of operators depends on the number of strata alone, so a dataflow is cheap to build however
//! many rules its plan has.

mod cluster;
mod index;
mod stratum;
mod workers;

use std::cell::{Cell, RefCell};
use std::hash::Hash;
use std::rc::Rc;
use std::sync::Arc;

pub use cluster::{Cluster, ClusterError};
use differential_dataflow::ExchangeData;
use differential_dataflow::consolidation::consolidate;
use differential_dataflow::input::{Input, InputSession};
use framelog_rules::datalog::{Fact, Functions, Machine, Plan, Relation, Row, Word};
use timely::WorkerConfig;
use timely::communication::Allocator;
use timely::dataflow::ProbeHandle;
use timely::dataflow::operators::{Exchange, Inspect, Probe};
use timely::worker::Worker;
pub(crate) use workers::{WorkerGroup, follow};

/// What a column of a relation can hold.
pub trait Datum: Word + ExchangeData + Hash + Sync {}

impl<V: Word + ExchangeData + Hash + Sync> Datum for V {}

/// Counts the calls of [`Dataflow::settle`].
type Epoch = u32;

type Diff = i32;

type Updates<V> = Vec<(Fact<V>, Diff)>;

/// A fact of an output relation that has come or gone.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Change<V> {
    pub relation: Relation,
    pub row: Row<V>,
    pub added: bool,
}

/// How much one worker has done towards the present fixpoint.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    /// Facts and partial matches.
    pub records: u64,
    /// The latest round of a stratum's loop, and a relation that grew in it.
    pub round: u32,
    pub relation: Option<Relation>,
}

/// What the operators of one worker share.
struct Shared<V> {
    plan: Arc<Plan<V>>,
    machine: RefCell<Machine<V>>,
    work: Cell<Work>,
}

/// A running instance of a plan.
pub struct Dataflow<V: Datum> {
    shared: Rc<Shared<V>>,
    input: InputSession<Epoch, Fact<V>, Diff>,
    output: Rc<RefCell<Updates<V>>>,
    probe: ProbeHandle<Epoch>,
    worker: Worker,
}

impl<V: Datum> Dataflow<V> {
    /// Runs on the calling thread. `function` gets a function's position in the plan's list, and its
    /// arguments; a filter holds if it gives any value.
    pub fn new(plan: Arc<Plan<V>>, mut function: impl FnMut(usize, &[V]) -> Option<V> + 'static) -> Self {
        let functions = move |index, args: &[V], answers: &mut Vec<Row<V>>| {
            answers.extend(function(index, args).map(|value| Row::from_iter([value])));
        };
        Self::with_functions(plan, Box::new(functions))
    }

    /// Like [`new`](Self::new), for functions with several answers or results.
    pub(crate) fn with_functions(plan: Arc<Plan<V>>, functions: Functions<V>) -> Self {
        let worker = Worker::new(WorkerConfig::default(), Allocator::Thread(Default::default()), None);
        Self::on_worker(worker, plan, functions)
    }

    /// One worker's share of a dataflow. The first is fed and gets the changes, and the others only help.
    fn on_worker(mut worker: Worker, plan: Arc<Plan<V>>, functions: Functions<V>) -> Self {
        let machine = RefCell::new(Machine::new(functions));
        let shared = Rc::new(Shared { plan: plan.clone(), machine, work: Cell::default() });
        let output = Rc::new(RefCell::new(Vec::new()));
        let probe = ProbeHandle::new();
        let mut input = worker.dataflow(|scope| {
            let (input, fed) = scope.new_collection();
            let mut finished = Vec::new();
            for level in 0..plan.strata().len() {
                finished.push(stratum::fixpoint(&shared, level, fed.clone(), &finished));
            }
            let (plan, output) = (plan.clone(), output.clone());
            differential_dataflow::collection::concatenate(scope, finished)
                .filter(move |fact| plan.is_output(fact.relation))
                .inner
                .exchange(|_| 0)
                .inspect(move |(fact, _, diff)| output.borrow_mut().push((fact.clone(), *diff)))
                .probe_with(&probe);
            input
        });
        if worker.index() == 0 {
            input.update(Fact { relation: Relation::UNIT, row: Row::new() }, 1);
        }
        Self { shared, input, output, probe, worker }
    }

    /// Adds a fact to any relation. It holds until it has been removed as often as inserted.
    pub fn insert(&mut self, relation: Relation, row: &[V]) {
        self.update(Fact { relation, row: row.into() }, 1);
    }

    /// Takes back an earlier [`insert`](Self::insert).
    pub fn remove(&mut self, relation: Relation, row: &[V]) {
        self.update(Fact { relation, row: row.into() }, -1);
    }

    fn update(&mut self, fact: Fact<V>, diff: Diff) {
        let plan = &self.shared.plan;
        assert_eq!(fact.row.len(), plan.arity(fact.relation), "{}", plan.name(fact.relation));
        self.input.update(fact, diff);
    }

    /// Gets on with what has been inserted so far, so that a large input does not pile up.
    pub(crate) fn digest(&mut self) {
        self.input.flush();
        self.worker.step();
    }

    /// Runs to the fixpoint, and gives the changes to the outputs since the last call, sorted.
    pub fn settle(&mut self) -> Vec<Change<V>> {
        self.settle_unless(|_| false).unwrap_or_default()
    }

    /// Gives up once `stop` says so, after which the dataflow is of no further use.
    pub(crate) fn settle_unless(&mut self, mut stop: impl FnMut(Work) -> bool) -> Option<Vec<Change<V>>> {
        let epoch = self.input.time() + 1;
        self.input.advance_to(epoch);
        self.input.flush();
        self.shared.work.take();
        while self.probe.less_than(&epoch) {
            self.worker.step_or_park(None);
            if stop(self.shared.work.get()) {
                return None;
            }
        }
        let mut changes = self.output.take();
        consolidate(&mut changes);
        let change = |(Fact { relation, row }, diff)| Change { relation, row, added: diff > 0 };
        Some(changes.into_iter().map(change).collect())
    }
}
