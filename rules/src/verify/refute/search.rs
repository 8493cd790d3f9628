//! Which runs to try, and in what order: every heap, smallest first, and then larger ones at random.

use framelog_core::{Site, Sort, Statement, StatementKind};
use itertools::Itertools;

use super::choices::Choices;
use super::confirm::Confirmer;
use super::run::{Flow, Mode, Run, Stop};
use super::syntax::Syntax;
use super::{Counterexample, Searched};
use crate::check::Check;
use crate::interrupt;
use crate::verify::task::Item;

/// The effort that a search goes on for once it has found something.
pub(super) const AFTERTHOUGHT: u64 = 300_000;

/// The most cells that a counterexample starts with.
const LARGEST: usize = 64;

/// How many runs explore the surroundings of one random start.
const RUNS_PER_START: usize = 24;

pub(super) struct Search<'p> {
    pub(super) confirmer: Confirmer<'p>,
    syntax: Syntax<'p>,
}

/// What the runs at one size came to.
#[derive(Default)]
struct SizeResult {
    finished: bool,
    wants_more_cells: bool,
    partial: bool,
    /// Whether any run satisfied the precondition.
    started: bool,
}

impl<'p> Search<'p> {
    pub(super) fn new(confirmer: Confirmer<'p>) -> Self {
        Self { syntax: Syntax::new(&confirmer.replayer.program.theory), confirmer }
    }

    /// A real run says more than a weak invariant does, so those come first.
    pub(super) fn all(&mut self, effort: u64) -> Option<Searched> {
        let (params, statements) = match self.confirmer.replayer.item {
            Item::Procedure(procedure) => {
                (&procedure.contract.params, procedure.body.as_ref().map(|body| &*body.statements))
            }
            Item::Lemma(lemma) => (&lemma.params, None),
        };
        // Each location may be any of the others, so even the smallest heaps grow in number with them.
        let locations = params.iter().filter(|param| param.sort == Sort::Loc).count() as u64;
        let effort = effort * (1 + locations.min(24).pow(2) / 40);
        let is_cut =
            |it: &Statement| matches!(it.kind, StatementKind::While { .. } | StatementKind::Call { .. });
        // Only a run from entry refutes code that has a loop without an invariant.
        let all = || Statement::all(statements.unwrap_or_default());
        if !all().any(is_cut) || all().any(|it| matches!(it.kind, StatementKind::Loop(_))) {
            return self.in_mode(Mode::Real, effort);
        }
        let (real, modular) = (self.in_mode(Mode::Real, effort / 2), self.in_mode(Mode::Modular, effort / 2));
        let (real, modular) = real.zip(modular)?;
        Some(Searched {
            cells: real.cells.min(modular.cells),
            exhaustive: real.exhaustive && modular.exhaustive,
        })
    }

    /// Of the loops and calls that a counterexample skips, finds one that is to blame alone.
    pub(super) fn blame(&mut self, counterexample: &mut Counterexample, unproved: &'p [Check]) {
        let sites: Vec<Site> = counterexample
            .witness
            .resumptions
            .iter()
            .rev()
            .filter_map(|resumption| resumption.site)
            .unique()
            .collect();
        for &site in sites.iter().filter(|_| sites.len() > 1).take(8) {
            self.confirmer.start_on(counterexample.refutes.map_or(&[], |index| &unproved[index..=index]));
            self.in_mode(Mode::Only(site), AFTERTHOUGHT);
            if let Some(better) =
                self.confirmer.found.drain(..).find(|other| other.check == counterexample.check)
            {
                counterexample.witness = better.witness;
                return;
            }
        }
    }

    /// Every heap by size for two thirds of the effort and then, if that finds nothing, larger ones at random.
    fn in_mode(&mut self, mode: Mode, effort: u64) -> Option<Searched> {
        let effort = if self.confirmer.found.is_empty() { effort } else { effort.min(AFTERTHOUGHT) };
        self.confirmer.limit = self.confirmer.spent + effort * 2 / 3;
        let (mut tried, mut exhausted, mut next) = (None, None, 0);
        for size in 0..=LARGEST {
            let sweep = self.sweep(mode, size, Choices::default(), usize::MAX);
            if !sweep.finished {
                break;
            }
            let is_last = !sweep.wants_more_cells && !sweep.partial;
            next = if is_last { LARGEST + 1 } else { size + 1 };
            // It says nothing that no heap fails, where none satisfies the precondition.
            tried = sweep.started.then_some(next - 1);
            exhausted = if sweep.partial { exhausted } else { tried };
            if is_last {
                break;
            }
        }
        if next <= LARGEST && self.confirmer.found.is_empty() {
            self.confirmer.limit = self.confirmer.spent + effort / 3;
            self.at_random(mode, next);
        }
        let exhausted = exhausted.filter(|&size| size > 1 || Some(size) == tried);
        Some(Searched { cells: exhausted.or(tried)?, exhaustive: exhausted.is_some() })
    }

    /// The sizes spread out slowly from `least`, so what is found tends to be small.
    fn at_random(&mut self, mode: Mode, least: usize) {
        for spread in 1.. {
            for extra in 0..spread.min(LARGEST + 1 - least) {
                if self.confirmer.is_done() {
                    return;
                }
                self.sweep(
                    mode,
                    least + extra,
                    Choices::shuffled((spread * LARGEST + extra) as u64),
                    RUNS_PER_START,
                );
            }
        }
    }

    fn sweep(&mut self, mode: Mode, size: usize, mut choices: Choices, runs: usize) -> SizeResult {
        let mut sweep = SizeResult::default();
        self.confirmer.unsure = false;
        for _ in 0..runs {
            if self.confirmer.is_done() {
                break;
            }
            let item = self.confirmer.replayer.item;
            let mut run = Run::new(&mut self.syntax, &mut choices, &mut self.confirmer, mode, size);
            let end = interrupt::catch(|| match item {
                Item::Procedure(procedure) => run.procedure(procedure),
                Item::Lemma(lemma) => run.lemma(lemma),
            });
            let (effort, partial) = (run.effort(), run.partial);
            sweep.started |= run.has_started;
            self.confirmer.interrupted |= end.is_err();
            // A run that the search's own end has cut short has cleared nothing.
            let mut is_cut_short = |end: &Flow| *end == Err(Stop::Abandoned) && self.confirmer.is_done();
            let Some(end) = end.ok().filter(|end| !is_cut_short(end)) else { break };
            self.confirmer.spent += effort;
            sweep.wants_more_cells |= end == Err(Stop::TooLarge);
            sweep.partial |= partial || self.confirmer.unsure || end == Err(Stop::Abandoned);
            if !choices.advance() {
                sweep.finished = true;
                break;
            }
        }
        sweep
    }
}
