//! One dataflow for a compiled expression: heap files in, facts out.

use std::sync::Arc;

use framelog_core::{Name, Theory};
use framelog_rules::concrete::compile::{Program, relations};
use framelog_rules::concrete::heap_file::{Change, HeapFile};
use framelog_rules::datalog::{Functions, Plan, Relation, Row};
use framelog_rules::reference::{Loc, Value};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::datum::{Datum, Lease};
use super::{Cluster, ClusterError, Error, Workers, functions};
use crate::dataflow::{self, Dataflow, Work, WorkerGroup};

/// The limits on one evaluation: so much, and so much more for each location.
const ROUNDS: (u64, u64) = (50_000, 20);
const RECORDS: (u64, u64) = (20_000_000, 200);

/// The cells fed between two turns of the dataflow.
const BATCH: usize = 20_000;

/// The values that changes may leave behind before a fresh start is due, beyond as many as loading made.
const GARBAGE: usize = 500_000;

const OUTPUTS: [&str; 4] = [relations::VALUE, relations::SUPPORT, relations::FAILURE, relations::ENDLESS];

pub(super) struct Session {
    /// The team goes first, so that no helper is left waiting for the first worker.
    team: WorkerGroup,
    flow: Dataflow<Datum>,
    plan: Arc<Plan<Datum>>,
    program: Arc<Program>,
    deferred: FxHashMap<Relation, Deferred>,
    entries_at_load: Option<usize>,
    lease: Lease,
}

/// Demand that leaves the dataflow in one relation, to be fed back in another.
struct Deferred {
    asked: FxHashSet<Row<Datum>>,
    fed: Relation,
    granted: FxHashSet<Row<Datum>>,
}

fn plan(program: &Program) -> Arc<Plan<Datum>> {
    let rules =
        program.rules().map(|rule| rule.map_constants(|constant| Datum::from(constant))).collect_vec();
    let asked = program.deferred.iter().map(|(asked, _)| &**asked);
    let is_derived = |name: &&str| rules.iter().any(|rule| *rule.head.relation == **name);
    let outputs = OUTPUTS.into_iter().chain(asked).filter(is_derived).collect_vec();
    let functions = program.functions.iter().map(|(name, _)| &**name).collect_vec();
    let plan = Plan::with_storage(&rules, &outputs, &functions, &program.storage);
    Arc::new(plan.unwrap_or_else(|error| panic!("the compiled rules are wrong: {error}\n{program}")))
}

fn factory(program: &Arc<Program>) -> Arc<dyn Fn() -> Functions<Datum> + Send + Sync> {
    let program = program.clone();
    Arc::new(move || {
        let program = program.clone();
        Box::new(move |index, args, answers| functions::call(&program.functions[index].1, args, answers))
    })
}

pub(super) fn follow(program: Program, threads: usize, cluster: &Cluster) -> Result<(), ClusterError> {
    let (_lease, identity) = (Lease::take(), program.to_string());
    dataflow::follow(&plan(&program), &factory(&Arc::new(program)), threads, (cluster, &identity))
}

impl Session {
    pub(super) fn start(program: &Arc<Program>, workers: &Workers) -> Result<Self, ClusterError> {
        let (lease, plan) = (Lease::take(), plan(program));
        let identity = workers.cluster.as_ref().map(|_| program.to_string());
        let cluster = workers.cluster.as_ref().zip(identity.as_deref());
        let (flow, team) = WorkerGroup::lead(&plan, &factory(program), workers.threads, cluster)?;
        let ends =
            program.deferred.iter().filter_map(|(asked, fed)| plan.relation(asked).zip(plan.relation(fed)));
        let deferred = ends
            .map(|(asked, fed)| {
                (asked, Deferred { asked: FxHashSet::default(), fed, granted: FxHashSet::default() })
            })
            .collect();
        Ok(Self { team, flow, plan, program: program.clone(), deferred, entries_at_load: None, lease })
    }

    pub(super) fn team(&self) -> &WorkerGroup {
        &self.team
    }

    pub(super) fn is_littered(&self) -> bool {
        self.entries_at_load.is_some_and(|needed| self.lease.entries() > 2 * needed + GARBAGE)
    }

    fn feed<'v>(&mut self, relation: Option<Relation>, row: impl IntoIterator<Item = &'v Value>, add: bool) {
        let Some(relation) = relation else { return };
        let row: Row<Datum> = row.into_iter().map(Datum::from).collect();
        if add { self.flow.insert(relation, &row) } else { self.flow.remove(relation, &row) }
    }

    fn feed_symbol(
        &mut self,
        theory: &Theory,
        name: &Name,
        table: Option<&IndexMap<Vec<Value>, Value>>,
        add: bool,
    ) {
        let (symbol, relation) = (&theory.symbols[name], self.plan.relation(&relations::symbol(name)));
        match table.filter(|table| !table.is_empty()) {
            Some(table) => {
                table.iter().for_each(|(args, value)| self.feed(relation, args.iter().chain([value]), add))
            }
            None if symbol.params.is_empty() => self.feed(relation, [&Value::default_of(symbol.sort)], add),
            None => {}
        }
    }

    pub(super) fn load(&mut self, theory: &Theory, file: &HeapFile) {
        let (program, heap, cell) =
            (self.program.clone(), &file.model.heap, self.plan.relation(relations::CELL));
        for (count, location) in [Loc::NIL].into_iter().chain(heap.locations()).enumerate() {
            let fields = program.fields.iter().map(|field| heap.read(location, field));
            self.feed(cell, [&Value::Loc(location)].into_iter().chain(fields), true);
            if count % BATCH == BATCH - 1 {
                self.flow.digest();
            }
        }
        self.feed(
            self.plan.relation(relations::VARS),
            program.vars.iter().map(|var| &file.vars[&var.name]),
            true,
        );
        theory
            .symbols
            .keys()
            .for_each(|name| self.feed_symbol(theory, name, file.model.symbols.0.get(name), true));
    }

    /// Takes the former states of the parts that have changed, oldest first.
    pub(super) fn update(&mut self, theory: &Theory, file: &HeapFile, former: &[Change]) {
        let (program, heap) = (self.program.clone(), &file.model.heap);
        let row_now = |location| {
            [Value::Loc(location)]
                .into_iter()
                .chain(program.fields.iter().map(|field| heap.read(location, field).clone()))
                .collect_vec()
        };
        let vars_now = program.vars.iter().map(|var| file.vars[&var.name].clone()).collect_vec();
        let (mut cells, mut vars, mut symbols) = (IndexMap::new(), vars_now.clone(), IndexMap::new());
        for change in former.iter().rev() {
            match change {
                Change::Field(location, ..) | Change::Presence(location, _) => {
                    let (present, row) = cells
                        .entry(*location)
                        .or_insert_with(|| (heap.contains(*location), row_now(*location)));
                    match change {
                        Change::Field(_, field, value) => program
                            .fields
                            .iter()
                            .positions(|read| read == field)
                            .for_each(|at| row[at + 1] = value.clone()),
                        _ => *present = *change == Change::Presence(*location, true),
                    }
                }
                Change::Var(name, Some(value)) => program
                    .vars
                    .iter()
                    .positions(|var| var.name == *name)
                    .for_each(|at| vars[at] = value.clone()),
                Change::Var(_, None) => {}
                Change::Symbol(name, table) => _ = symbols.insert(name, table),
            }
        }
        let [cell, given] = [relations::CELL, relations::VARS].map(|name| self.plan.relation(name));
        for (location, (was_present, row)) in cells {
            self.feed(cell.filter(|_| was_present), &row, false);
            self.feed(cell.filter(|_| heap.contains(location)), &row_now(location), true);
        }
        if vars != vars_now {
            self.feed(given, &vars, false);
            self.feed(given, &vars_now, true);
        }
        for (name, table) in symbols {
            self.feed_symbol(theory, name, Some(table), false);
            self.feed_symbol(theory, name, file.model.symbols.0.get(name), true);
        }
    }

    /// Runs to the fixpoint, granting deferred demand until there is no more. `changed` gets each output fact that
    /// comes or goes. After an error the session is of no further use.
    pub(super) fn settle(
        &mut self,
        locations: u32,
        progress: &mut dyn FnMut(u64),
        mut changed: impl FnMut(&str, &[Datum], bool),
    ) -> Result<(), Error> {
        let [rounds, records] = [ROUNDS, RECORDS].map(|(base, each)| base + each * u64::from(locations));
        let (mut spent, mut latest) = ((0, 0), Work::default());
        loop {
            let changes = self.flow.settle_unless(|work| {
                latest = work;
                progress(spent.1 + work.records);
                spent.0 + u64::from(work.round) > rounds
                    || spent.1 + work.records > records
                    || self.team.trouble().is_some()
            });
            let Some(changes) = changes else {
                let limit = if spent.1 + latest.records > records {
                    format!("{records} facts")
                } else {
                    format!("{rounds} rounds")
                };
                return Err(self.why_stopped(latest, limit));
            };
            spent = (spent.0 + u64::from(latest.round) + 1, spent.1 + latest.records);
            let mut new = Vec::new();
            for change in changes {
                match self.deferred.get_mut(&change.relation) {
                    Some(Deferred { asked, .. }) if !change.added => _ = asked.remove(&change.row),
                    Some(Deferred { asked, fed, granted }) => {
                        new.extend(granted.insert(change.row.clone()).then(|| (*fed, change.row.clone())));
                        asked.insert(change.row);
                    }
                    None => changed(self.plan.name(change.relation), &change.row, change.added),
                }
            }
            new.iter().for_each(|(fed, row)| self.flow.insert(*fed, row));
            if new.is_empty() && !self.revoke_unasked() {
                self.entries_at_load.get_or_insert(self.lease.entries());
                return Ok(());
            }
        }
    }

    /// Nothing is revoked before the fixpoint, or one missing answer would undo all the demand behind it.
    fn revoke_unasked(&mut self) -> bool {
        let mut any = false;
        for Deferred { asked, fed, granted } in
            self.deferred.values_mut().filter(|each| each.asked.len() < each.granted.len())
        {
            granted.extract_if(|row| !asked.contains(row)).for_each(|row| self.flow.remove(*fed, &row));
            any = true;
        }
        any
    }

    fn why_stopped(&self, work: Work, limit: String) -> Error {
        if let Some(trouble) = self.team.trouble() {
            return trouble.into();
        }
        let relation = work.relation.map_or(relations::VALUE, |relation| self.plan.name(relation));
        Error::Overrun { subject: self.program.subject_of(relation), limit }
    }
}
