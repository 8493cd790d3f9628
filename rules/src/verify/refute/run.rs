//! One path through a procedure or lemma, on a heap whose shape is chosen as it is read and whose data stay unknown.

use framelog_core::{Element, ExprKind, Site, Sort, Theory};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::choices::Choices;
use super::confirm::Confirmer;
use super::definitions::Instances;
use super::memory::Memory;
use super::places::{Cell, Cells, Epoch, Place, Places};
use super::syntax::Syntax;
use super::term::{Node, Term, Terms};
use super::value::Value;
use super::witness::Inputs;
use crate::check::CheckKind;
use crate::interrupt;

/// Why a run ends before its last statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// Nothing lies ahead: the choices contradict an assumption, or the path has done its job.
    Dead,
    /// The path needs more cells than the run may have.
    TooLarge,
    /// The path is too long, or meets something that the search cannot follow.
    Abandoned,
}

pub(super) type Flow<T = ()> = Result<T, Stop>;

/// What a run does at loops and calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// It executes them.
    Real,
    /// It goes on from any state that the invariant or the postcondition allows, as a proof does. What a loop has
    /// no statement to change stays as it is.
    Modular,
    /// It is modular at this statement, and real at the others.
    Only(Site),
}

/// Where the formula that is being assumed may not read.
#[derive(Clone, Copy, Default)]
pub(super) struct ReadBounds {
    /// If they are not finite, they include every cell to come.
    pub(super) cells: Cells,
    /// If set, a location that is not a cell yet may be read only if it can have been allocated at this time.
    pub(super) allocated_at: Option<Epoch>,
}

pub(super) struct Run<'r, 'p> {
    pub(super) theory: &'p Theory,
    pub(super) syntax: &'r mut Syntax<'p>,
    pub(super) choices: &'r mut Choices,
    pub(super) confirmer: &'r mut Confirmer<'p>,
    pub(super) mode: Mode,
    /// The number of cells that the run may come upon. Its other limits grow with this one.
    pub(super) size: usize,
    pub(super) terms: Terms,
    /// What the unknowns satisfy on this path.
    pub(super) facts: Vec<Term>,
    pub(super) places: Places,
    pub(super) memory: Memory<'p>,
    pub(super) instances: Instances<'p>,
    pub(super) inputs: Inputs<'p>,
    /// The support of what has been evaluated since this was last reset.
    pub(super) read: Cells,
    pub(super) fence: ReadBounds,
    /// The variables of the quantifiers that are being evaluated.
    pub(super) bound: Vec<Term>,
    /// While code is evaluated, what must hold for its operators to be defined.
    pub(super) definedness: Option<Vec<(CheckKind, Term)>>,
    /// Whether the precondition has been satisfied.
    pub(super) has_started: bool,
    /// The number of calls that are being executed.
    pub(super) depth: usize,
    pub(super) steps: u64,
    /// Whether some cases may have been passed over.
    pub(super) partial: bool,
    /// The integers that have been given values, as offsets depend on them.
    pub(super) pinned: FxHashMap<Term, BigInt>,
    found: usize,
    forks: FxHashMap<*const ExprKind, usize>,
}

impl<'r, 'p> Run<'r, 'p> {
    pub(super) fn new(
        syntax: &'r mut Syntax<'p>,
        choices: &'r mut Choices,
        confirmer: &'r mut Confirmer<'p>,
        mode: Mode,
        size: usize,
    ) -> Self {
        Self {
            theory: &confirmer.replayer.program.theory,
            syntax,
            choices,
            confirmer,
            mode,
            size,
            terms: Terms::new(),
            facts: Vec::new(),
            places: Places::new(),
            memory: Memory::default(),
            instances: Instances::default(),
            inputs: Inputs::default(),
            read: Cells::NONE,
            fence: ReadBounds::default(),
            bound: Vec::new(),
            definedness: None,
            has_started: false,
            depth: 0,
            steps: 0,
            partial: false,
            pinned: FxHashMap::default(),
            found: 0,
            forks: FxHashMap::default(),
        }
    }

    /// The work done so far, in the units of a search's budget.
    pub(super) fn effort(&self) -> u64 {
        const SET_UP: u64 = 20;
        const PER_TERM: u64 = 6;
        SET_UP + self.steps + PER_TERM * self.terms.len() as u64
    }

    pub(super) fn step(&mut self) -> Flow {
        const STEPS_PER_CELL: u64 = 40_000;
        self.steps += 1;
        interrupt::poll();
        if self.effort() > STEPS_PER_CELL * (self.size as u64 + 1) { Err(Stop::Abandoned) } else { Ok(()) }
    }

    /// Does `work`, and also gives the support of what it evaluated, which does not count towards [`Self::read`].
    pub(super) fn reading<T>(&mut self, work: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<(T, Cells)> {
        let outer = std::mem::take(&mut self.read);
        let result = work(self)?;
        Ok((result, std::mem::replace(&mut self.read, outer)))
    }

    pub(super) fn fenced<T>(
        &mut self,
        fence: ReadBounds,
        work: impl FnOnce(&mut Self) -> Flow<T>,
    ) -> Flow<T> {
        let outer = std::mem::replace(&mut self.fence, fence);
        let result = work(self)?;
        self.fence = outer;
        Ok(result)
    }

    pub(super) fn constrain(&mut self, formula: Term) -> Flow {
        if let Some(truth) = self.pinned_truth(formula) {
            return if truth { Ok(()) } else { Err(Stop::Dead) };
        }
        if self.terms.simplified(formula) != Term::TRUE {
            self.facts.push(formula);
        }
        if self.terms.learn(formula, true) { Ok(()) } else { Err(Stop::Dead) }
    }

    pub(super) fn mentions_bound(&self, terms: &[Term]) -> bool {
        !self.bound.is_empty() && self.terms.below(terms).iter().any(|term| self.bound.contains(term))
    }

    /// Follows one outcome of a condition on data. `origin` is the text that asks, which may ask only so often.
    pub(super) fn decide(&mut self, formula: Term, origin: &ExprKind) -> Flow<bool> {
        if let Some(truth) = self.terms.simplified(formula).truth().or_else(|| self.pinned_truth(formula)) {
            return Ok(truth);
        }
        let forks = self.forks.entry(origin).or_default();
        *forks += 1;
        if *forks > 3 + self.size * (self.size + 1) / 2 || self.mentions_bound(&[formula]) {
            return Err(Stop::Abandoned);
        }
        let truth = !self.choices.either();
        let fact = if truth { formula } else { self.terms.not(formula) };
        self.constrain(fact).map(|()| truth)
    }

    /// Whether two locations are one. If that is still open, they are as `wanted`, or else either way.
    pub(super) fn same_place(&mut self, a: Place, b: Place, wanted: Option<bool>) -> bool {
        let (a, b) = (self.places.resolved(a), self.places.resolved(b));
        self.places.equality(a, b).unwrap_or_else(|| {
            let equal = wanted.unwrap_or_else(|| self.choices.either());
            self.places.settle(a, b, equal);
            equal
        })
    }

    pub(super) fn is_among(&mut self, place: Place, cells: Cells) -> bool {
        match self.places.resolved(place) {
            Place::Cell(cell) => cells.has(cell),
            Place::Open(_) if !cells.is_finite() => !self.is_among(place, !cells),
            Place::Open(id) => {
                let candidates = self.places.candidates(id) & cells;
                let cell = candidates.iter().nth(self.choices.choose(candidates.len() + 1));
                match cell {
                    Some(cell) => self.places.identify(id, Place::Cell(cell)),
                    None => self.places.exclude(id, cells),
                }
                cell.is_some()
            }
        }
    }

    /// Decides which cell a location is, outside `fence`.
    pub(super) fn cell(&mut self, place: Place, fence: ReadBounds) -> Flow<Cell> {
        let id = match self.places.resolved(place) {
            Place::Cell(cell) => return if fence.cells.has(cell) { Err(Stop::Dead) } else { Ok(cell) },
            Place::Open(id) => id,
        };
        let (known, since) = (self.places.candidates(id) - fence.cells, self.places.since(id));
        let may_be_new = fence.cells.is_finite() && fence.allocated_at.is_none_or(|epoch| epoch == since);
        if known.is_empty() && !may_be_new {
            return Err(Stop::Dead);
        }
        // A new cell is as likely as all the known ones together, when choices are shuffled.
        let cell = if may_be_new && (known.is_empty() || self.choices.either()) {
            if self.found == self.size {
                return Err(Stop::TooLarge);
            }
            self.found += 1;
            let handed_over = self.inputs.handovers.iter().any(|it| it.epoch == since && !it.is_allocation);
            let allocated = fence.allocated_at.is_some() || handed_over && self.choices.either();
            self.places.new_cell(if allocated { since } else { Epoch::ENTRY }).ok_or(Stop::Abandoned)?
        } else {
            known.iter().nth(self.choices.choose(known.len())).expect("the choice is below the count")
        };
        self.places.identify(id, Place::Cell(cell));
        Ok(cell)
    }

    /// Any value that can exist at this time.
    pub(super) fn unknown(&mut self, sort: Sort, since: Epoch) -> Flow<Value> {
        Ok(match sort {
            Sort::Loc => Value::Loc(self.places.new_open(since)),
            Sort::Int => Value::Int(self.terms.unknown(Node::UnknownInt)),
            Sort::Bool => Value::Bool(self.terms.unknown(Node::UnknownBool)),
            Sort::LOC_SET => {
                let mut cells = Cells::NONE;
                for _ in 0..self.unknown_length() {
                    let place = self.places.new_open(since);
                    cells |= self.cell(place, ReadBounds { cells, allocated_at: None })?.into();
                }
                Value::Locs(cells)
            }
            Sort::Seq(Element::Loc) => {
                let places: Vec<_> =
                    (0..self.unknown_length()).map(|_| Value::Loc(self.places.new_open(since))).collect();
                self.collection(sort, &places)?
            }
            Sort::INT_SET | Sort::Multiset(_) | Sort::Seq(_) => {
                let length = self.unknown_length();
                Value::integers(sort, (0..length).map(|_| self.terms.unknown(Node::UnknownInt)))
            }
        })
    }

    fn unknown_length(&mut self) -> usize {
        self.partial = true;
        self.choices.choose(self.size + 1)
    }
}
