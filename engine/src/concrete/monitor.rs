//! The answers that a session's facts add up to, and what to do when a change leaves none.

use std::sync::Arc;

use crossbeam_channel::Receiver;
use framelog_core::{Expr, Sort};
use framelog_rules::concrete::compile::{self as concrete, Program, relations};
use framelog_rules::concrete::heap_file::{ChangingHeap, HeapFile};
use framelog_rules::reference::{Instance, Loc, Logic, Value};
use rustc_hash::FxHashMap;

use super::datum::Datum;
use super::session::{self, Session};
use super::{ClusterError, Error, Workers, functions};

/// How many of the applications that do not end are reported.
const ENDLESS_SHOWN: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading {
    pub value: Value,
    /// What has entered and left the support since the last reading, if the support was asked for.
    pub added: Vec<Loc>,
    pub removed: Vec<Loc>,
    /// Some applications that have come to take their default because their recursion does not end.
    pub endless: Vec<Instance>,
}

pub struct Monitor {
    logic: Logic,
    program: Arc<Program>,
    workers: Workers,
    heap: ChangingHeap,
    /// `None` after a failure from which there is no way back.
    session: Option<Session>,
    /// How often each of the output facts holds.
    values: FxHashMap<Datum, i32>,
    failures: FxHashMap<Datum, i32>,
}

impl Monitor {
    /// The expression's variables must be in the heap file, by name. `progress` gets the number of facts so far.
    pub fn start(
        logic: Logic,
        expr: &Expr,
        with_support: bool,
        file: HeapFile,
        workers: Workers,
        progress: &mut dyn FnMut(u64),
    ) -> Result<(Self, Reading), Error> {
        let (program, heap) =
            (Arc::new(concrete::compile(&logic, expr, with_support)?), ChangingHeap::new(file));
        let (values, failures) = Default::default();
        let mut monitor = Self { logic, program, workers, heap, session: None, values, failures };
        let reading = monitor.load(progress)?;
        Ok((monitor, reading))
    }

    /// What the other processes of a cluster do instead: they work for the first until it has finished.
    pub fn follow(logic: &Logic, expr: &Expr, with_support: bool, workers: &Workers) -> Result<(), Error> {
        let Some(cluster) = &workers.cluster else { return Ok(()) };
        Ok(session::follow(concrete::compile(logic, expr, with_support)?, workers.threads, cluster)?)
    }

    pub fn file(&self) -> &HeapFile {
        self.heap.file()
    }

    /// Frees the dataflow.
    pub fn into_file(self) -> HeapFile {
        self.heap.into_file()
    }

    /// Waits for something else, but gives up if a worker or process is lost meanwhile.
    pub fn wait_for<T>(&self, receiver: &Receiver<T>) -> Result<Option<T>, ClusterError> {
        self.session.as_ref().ok_or(ClusterError::Crashed)?.team().wait_for(receiver)
    }

    /// Whether it can take another patch, which after an error it usually can.
    pub fn is_running(&self) -> bool {
        self.session.is_some()
    }

    /// Applies a JSON merge patch. After an error, the heap is as it was.
    pub fn patch(&mut self, text: &str) -> Result<Reading, Error> {
        let former = self.heap.patch(text, &self.logic.theory)?;
        let session = self.session.as_mut().ok_or(ClusterError::Crashed)?;
        session.update(&self.logic.theory, self.heap.file(), &former);
        let reading = self.read(&mut |_| {});
        let can_restart = self.workers.cluster.is_none() && !matches!(reading, Err(Error::Workers(_)));
        if reading.is_err() {
            let undone = self.heap.restore(former);
            if let Some(session) = &mut self.session {
                session.update(&self.logic.theory, self.heap.file(), &undone);
                self.read(&mut |_| {})?;
            }
        }
        if can_restart && self.session.as_ref().is_none_or(Session::is_littered) {
            self.load(&mut |_| {})?;
        }
        reading
    }

    fn load(&mut self, progress: &mut dyn FnMut(u64)) -> Result<Reading, Error> {
        (self.session, self.values, self.failures) = Default::default();
        self.session
            .insert(Session::start(&self.program, &self.workers)?)
            .load(&self.logic.theory, self.heap.file());
        self.read(progress)
    }

    fn read(&mut self, progress: &mut dyn FnMut(u64)) -> Result<Reading, Error> {
        let mut session = self.session.take().ok_or(ClusterError::Crashed)?;
        let (mut support, mut endless) = (FxHashMap::default(), FxHashMap::default());
        let is_formula = self.program.sort == Sort::Bool;
        session.settle(self.heap.file().model.heap.size(), progress, |relation, row, added| {
            let last = row.last().copied().unwrap_or_default();
            match relation {
                relations::VALUE => {
                    count(&mut self.values, if is_formula { Datum::TRUE } else { last }, added)
                }
                relations::SUPPORT => count(&mut support, last, added),
                relations::FAILURE => count(&mut self.failures, last, added),
                _ => count(&mut endless, (row[0], last), added),
            }
        })?;
        self.session = Some(session);
        let number =
            |datum: Datum| datum.small().expect("functions and definitions have small numbers") as usize;
        if let Some(&function) = self.failures.keys().min() {
            return Err(functions::failure(&self.program.functions[number(function)].1).into());
        }
        assert!(
            self.values.len() == 1 || (is_formula && self.values.is_empty()),
            "an expression has one value"
        );
        let value = self.values.keys().next().map_or(Value::Bool(false), |value| value.value());
        let changes = |sign: i32| {
            support
                .iter()
                .filter(move |(_, count)| count.signum() == sign)
                .map(|(location, _)| location.value().as_loc())
        };
        let [mut added, mut removed]: [Vec<Loc>; 2] = [1, -1].map(|sign| changes(sign).collect());
        added.sort();
        removed.sort();
        let instance = |(definition, args): (Datum, Datum)| Instance {
            definition: self.program.definitions[number(definition)].clone(),
            args: args.components().iter().map(|arg| arg.value()).collect(),
        };
        let mut endless: Vec<Instance> =
            endless.into_iter().filter(|(_, count)| *count > 0).map(|(key, _)| instance(key)).collect();
        endless.sort_by_cached_key(|instance| self.file().names.instance(instance));
        endless.truncate(ENDLESS_SHOWN);
        Ok(Reading { value, added, removed, endless })
    }
}

fn count<K: Copy + Eq + std::hash::Hash>(counts: &mut FxHashMap<K, i32>, key: K, added: bool) {
    let count = counts.entry(key).or_default();
    *count += if added { 1 } else { -1 };
    if *count == 0 {
        counts.remove(&key);
    }
}
