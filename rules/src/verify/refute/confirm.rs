//! Keeps a search's accounts: what is still to be refuted, what has been, and how much effort is left.

use framelog_core::Site;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;

use super::Counterexample;
use super::demand::Demand;
use super::replay::Replayer;
use super::solve::{Model, Problem, Solver, Verdict};
use super::witness::Witness;
use crate::check::{Check, CheckKind};
use crate::interrupt;
use crate::verify::smt::Query;

/// What things cost, in steps of a run. The figures make equal effort take about equal time.
const QUERY: u64 = 4_000;
const QUERY_NODE: u64 = 100;
const HARD_QUERY: u64 = 1_000_000;
const REPLAY: u64 = 50_000;

pub(super) struct Confirmer<'p> {
    pub(super) replayer: &'p Replayer<'p>,
    /// `None` in the place of each that has been refuted.
    pub(super) unproved: Vec<Option<&'p Check>>,
    pub(super) found: Vec<Counterexample>,
    pub(super) spent: u64,
    /// The search ends when this much is spent.
    pub(super) limit: u64,
    /// Whether a failure that may be real has been let go since this was last reset.
    pub(super) unsure: bool,
    pub(super) interrupted: bool,
    solver: &'p mut Solver<'p>,
    /// How many of those are left, and how many there are of each kind and conjunct.
    left: usize,
    counts: FxHashMap<(&'p CheckKind, Option<Site>), usize>,
    settled: FxHashSet<Demand>,
    /// The hashes of queries that have no model. Each size meets those of the smaller ones again.
    impossible: FxHashSet<u64>,
}

impl<'p> Confirmer<'p> {
    pub(super) fn new(replayer: &'p Replayer<'p>, unproved: &'p [Check], solver: &'p mut Solver<'p>) -> Self {
        let (found, counts, settled, impossible) = Default::default();
        let mut confirmer = Self {
            replayer,
            unproved: Vec::new(),
            found,
            spent: 0,
            limit: 0,
            unsure: false,
            interrupted: false,
            solver,
            left: 0,
            counts,
            settled,
            impossible,
        };
        confirmer.start_on(unproved);
        confirmer
    }

    /// Starts afresh on just these checks.
    pub(super) fn start_on(&mut self, checks: &'p [Check]) {
        (self.unproved, self.left) = (checks.iter().map(Some).collect(), checks.len());
        self.counts.clear();
        checks.iter().for_each(|check| *self.counts.entry((&check.kind, check.conjunct)).or_default() += 1);
        self.settled.clear();
    }

    pub(super) fn is_done(&mut self) -> bool {
        self.interrupted |= interrupt::is_due();
        self.interrupted || self.spent >= self.limit || self.left == 0
    }

    /// Whether this conjunct is yet to be refuted.
    pub(super) fn is_unproved(&self, kind: &CheckKind, conjunct: Site) -> bool {
        let counts: &FxHashMap<(&CheckKind, _), _> = &self.counts;
        // The prover has seen nothing that lies beyond such a loop.
        counts.contains_key(&(&CheckKind::MissingInvariant, None))
            || [None, Some(conjunct)]
                .iter()
                .any(|&conjunct| counts.get(&(kind, conjunct)).is_some_and(|&count| count > 0))
    }

    pub(super) fn is_open(&self, demand: &Demand) -> bool {
        !self.settled.contains(demand)
    }

    pub(super) fn solve(&mut self, problem: Problem) -> Option<Model> {
        let Some(query) = problem.query() else { return Some(Model::default()) };
        let (hash, size) = (fingerprint(&query), query.formulas.nodes().len() as u64);
        self.spent += size * 4;
        if self.impossible.contains(&hash) {
            return None;
        }
        self.spent += QUERY + QUERY_NODE * size;
        match problem.solve(&query, self.solver) {
            Verdict::Possible(model) => {
                let (solver, interrupted) = (&mut *self.solver, &mut self.interrupted);
                let mut ask = |query: &Query| {
                    let answer = if *interrupted { None } else { solver(query) };
                    *interrupted = answer.is_none();
                    answer
                };
                return Some(problem.least(model, &mut ask));
            }
            Verdict::Impossible => drop(self.impossible.insert(hash)),
            Verdict::TooHard => (self.spent, self.unsure) = (self.spent + HARD_QUERY, true),
            Verdict::Interrupted => self.interrupted = true,
        }
        None
    }

    pub(super) fn confirm(&mut self, demand: Demand, witness: Witness) {
        self.spent += REPLAY;
        let Some(fault) = self.replayer.fault(&witness) else {
            self.unsure = true;
            return;
        };
        self.settled.insert(demand);
        let innermost = fault.why.map(|why| why.site()).filter(|&site| site != Site::NAME);
        let conjuncts = [innermost, fault.check.conjunct];
        let check = Check { conjunct: innermost.or(fault.check.conjunct), ..fault.check };
        if self.found.iter().any(|earlier| earlier.check == check) {
            return;
        }
        // The prover may cut a formula into larger or smaller conjuncts than the reference semantics does.
        let alike = self.unproved.iter().enumerate().filter_map(|(index, other)| Some((index, (*other)?)));
        let alike = alike.filter(|(_, other)| other.kind == check.kind && other.site == check.site);
        let refutes =
            alike.min_by_key(|(_, other)| !conjuncts.contains(&other.conjunct)).map(|(index, _)| index);
        if let Some(refuted) = refutes.and_then(|index| self.unproved[index].take()) {
            self.left -= 1;
            self.counts.entry((&refuted.kind, refuted.conjunct)).and_modify(|count| *count -= 1);
        }
        // The verdict is in. Further counterexamples are welcome, but not worth much of a wait.
        self.limit = self.limit.min(self.spent + super::search::AFTERTHOUGHT);
        self.found.push(Counterexample { check, refutes, witness });
    }
}

fn fingerprint(query: &Query) -> u64 {
    let formulas = &query.formulas;
    FxBuildHasher.hash_one((formulas.nodes().collect::<Vec<_>>(), formulas.assertions()))
}
