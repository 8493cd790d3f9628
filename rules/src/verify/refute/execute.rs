//! Procedures, lemmas and commands on a run's path.

use std::rc::Rc;

use framelog_core::{Expr, Label, Lemma, Name, Procedure, Site, Var};

use super::demand::Demand;
use super::places::{Cell, Cells, Epoch, Place};
use super::run::{Flow, Mode, ReadBounds, Run, Stop};
use super::value::{Bindings, Value};
use super::witness::Summarised;
use crate::check::CheckKind;
use crate::verify::lower::{Claim, Command, CommandKind, Summary};

/// The deepest that calls may nest.
const CALLS: usize = 200;

/// The state that commands work on.
#[derive(Clone)]
pub(super) struct Activation {
    pub(super) scope: Bindings,
    pub(super) owned: Cells,
    pub(super) borrowed: Cells,
    /// The owned cells that each frame has set aside, and what was borrowed before it.
    pub(super) frames: Vec<[Cells; 2]>,
    /// Whether the latest `Inhale` went by its summary.
    is_summarised: bool,
}

/// How commands end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    Next,
    Leave(Label),
    Return,
}

impl<'p> Run<'_, 'p> {
    fn begin(&mut self, params: &'p [Var]) -> Flow<Bindings> {
        for param in params {
            let value = self.unknown(param.sort, Epoch::ENTRY)?;
            self.inputs.args.push(value);
        }
        Ok(Bindings::new(&Rc::default(), params, self.inputs.args.iter().cloned()))
    }

    pub(super) fn lemma(&mut self, lemma: &'p Lemma) -> Flow {
        let mut scope = self.begin(&lemma.params)?;
        self.inhale(&lemma.requires, ReadBounds::default(), &mut scope)?;
        self.has_started = true;
        self.demand(&lemma.ensures, CheckKind::Lemma, None, &mut scope).map(drop)
    }

    pub(super) fn procedure(&mut self, Procedure { contract, .. }: &'p Procedure) -> Flow {
        let Some(lowered) = self.confirmer.replayer.lowered(&contract.name) else { return Ok(()) };
        let mut scope = self.begin(&contract.params)?;
        let fence = ReadBounds { cells: Cell::NIL.into(), allocated_at: None };
        let support = self.inhale(&lowered.precondition, fence, &mut scope)?;
        let borrowed = self.support(&lowered.borrows, &mut scope)?;
        self.has_started = true;
        let owned = support - borrowed;
        let mut state = Activation { scope, owned, borrowed, frames: Vec::new(), is_summarised: false };
        self.sequence(&lowered.commands, &mut state).map(drop)
    }

    pub(super) fn sequence(&mut self, commands: &'p [Command], state: &mut Activation) -> Flow<Exit> {
        for command in commands {
            match self.command(command, state)? {
                Exit::Next => {}
                exit => return Ok(exit),
            }
        }
        Ok(Exit::Next)
    }

    fn command(&mut self, command: &'p Command, state: &mut Activation) -> Flow<Exit> {
        self.step()?;
        let site = command.site;
        match &command.kind {
            CommandKind::Assign(var, value) => {
                let value = self.code(value, state)?;
                state.scope.set(var, value);
            }
            CommandKind::Havoc(var) => {
                // What a callee chooses is no part of a heap file.
                let value = match self.depth {
                    0 => self.unknown(var.sort, self.places.now())?,
                    _ => Value::default_of(var.sort),
                };
                self.inputs.locals.push((var, value.clone()));
                state.scope.set(var, value);
            }
            CommandKind::Store { location, field, value } => {
                let (place, value) = (self.code(location, state)?.place(), self.code(value, state)?);
                let cell = self.writable(place, CheckKind::Access, site, state)?;
                self.store(&mut state.scope.heap, cell, field, value);
            }
            CommandKind::Alloc(var) => {
                let cell = self.allocate()?;
                state.owned |= cell.into();
                state.scope.set(var, Value::Loc(Place::Cell(cell)));
            }
            CommandKind::Free(location) => {
                let place = self.code(location, state)?.place();
                state.owned = state.owned - self.writable(place, CheckKind::Free, site, state)?.into();
            }
            CommandKind::Acquire(var, formula) => self.acquire(var, formula, state)?,
            CommandKind::Release(formula, check) => self.release(formula, check.as_ref(), site, state)?,
            CommandKind::Forget(formula) => {
                let cells = self.support(formula, &mut state.scope)?;
                self.require_writable(cells, CheckKind::Access, site, state)?;
                self.overwrite(cells, Vec::new(), state);
            }
            CommandKind::AssignGhost(var, value) => {
                let value = self.reading(|run| run.evaluate(value, &mut state.scope))?.0;
                state.scope.set(var, value);
            }
            CommandKind::Check(condition, kind) => {
                let holds = self.reading(|run| run.evaluate(condition, &mut state.scope))?.0.term();
                match kind {
                    CheckKind::Order | CheckKind::Size => self.constrain(holds)?,
                    // No invariant can say that a variable has a value, so only a real run shows that it has none.
                    CheckKind::Uninitialised if self.mode != Mode::Real => self.constrain(holds)?,
                    _ => {
                        let unproved = self.confirmer.is_unproved(kind, site);
                        self.check(holds, Demand { kind: kind.clone(), site, conjunct: None }, unproved)?;
                    }
                }
            }
            CommandKind::Iterate(turn) => return self.repeat(turn, false, state),
            CommandKind::Assert(formula) => {
                _ = self.demand(formula, CheckKind::Assertion, Some(site), &mut state.scope)?
            }
            CommandKind::Assume(formula) => {
                _ = self.inhale(formula, ReadBounds::default(), &mut state.scope)?
            }
            CommandKind::Unfold(..) | CommandKind::Use(..) => {}
            CommandKind::Frame { claim, borrows } => {
                let support = self.show(claim, site, state)?;
                let borrowed =
                    borrows.as_ref().map_or(Ok(state.borrowed), |it| self.support(it, &mut state.scope))?;
                let given = support - borrowed;
                self.within(given - self.places.witnesses, state.owned, CheckKind::Borrowed, site)?;
                state.frames.push([state.owned - given, state.borrowed]);
                (state.owned, state.borrowed) = (given, borrowed);
            }
            CommandKind::Borrow(formula) => {
                let taken = state.frames.iter().fold(state.owned, |all, [owned, _]| all | *owned)
                    - self.places.witnesses;
                let bounds = ReadBounds { cells: taken | Cell::NIL.into(), allocated_at: None };
                state.frames.push([Cells::NONE, state.borrowed]);
                state.borrowed |= self.inhale(formula, bounds, &mut state.scope)?;
            }
            CommandKind::Unframe => {
                let [owned, borrowed] = state.frames.pop().expect("a frame is open");
                (state.owned, state.borrowed) = (state.owned | owned, borrowed);
            }
            CommandKind::Inhale(summary) => self.summary(summary, site, state)?,
            CommandKind::Exhale(claim, leak) => {
                let support = self.show(claim, site, state)?;
                let owned = state.owned - self.places.witnesses;
                leak.iter().try_for_each(|kind| self.within(owned, support, kind.clone(), site))?;
                state.owned = support - state.borrowed;
            }
            CommandKind::If(condition, branches) => return self.branch(condition, branches, state),
            CommandKind::Block(label, body) => {
                let exit = self.sequence(body, state)?;
                return Ok(if exit == Exit::Leave(*label) { Exit::Next } else { exit });
            }
            CommandKind::Leave(label) => return Ok(Exit::Leave(*label)),
            CommandKind::Repeat(turn) => return self.repeat(turn, state.is_summarised, state),
            CommandKind::Scope { params, args, body, results } => {
                let args = args.iter().map(|arg| self.code(arg, state)).collect::<Flow<Vec<_>>>()?;
                let inner = Bindings::new(&state.scope.heap, params, args);
                let outer = std::mem::replace(&mut state.scope, inner);
                self.sequence(body, state)?;
                let inner = std::mem::replace(&mut state.scope, outer);
                results.iter().for_each(|(var, result)| state.scope.set(var, inner.get(result)));
                state.scope.heap = inner.heap;
            }
            CommandKind::Return => return Ok(Exit::Return),
        }
        Ok(Exit::Next)
    }

    /// Evaluates an expression of the program, which must own what it reads, and whose operators must be defined.
    pub(super) fn code(&mut self, expr: &'p Expr, state: &mut Activation) -> Flow<Value> {
        self.definedness = Some(Vec::new());
        let (value, support) = self.reading(|run| run.evaluate(expr, &mut state.scope))?;
        for (kind, holds) in self.definedness.take().unwrap_or_default() {
            self.check(holds, Demand { kind, site: expr.site, conjunct: None }, true)?;
        }
        self.within(support, state.owned | state.borrowed, CheckKind::Access, expr.site)?;
        Ok(value)
    }

    pub(super) fn support(&mut self, formula: &'p Expr, scope: &mut Bindings) -> Flow<Cells> {
        Ok(self.reading(|run| run.evaluate(formula, scope))?.1)
    }

    fn writable(&mut self, place: Place, kind: CheckKind, site: Site, state: &Activation) -> Flow<Cell> {
        let cell = self.cell(place, ReadBounds::default())?;
        self.require_writable(cell.into(), kind, site, state).map(|()| cell)
    }

    pub(super) fn require_writable(
        &mut self,
        cells: Cells,
        kind: CheckKind,
        site: Site,
        state: &Activation,
    ) -> Flow {
        self.within(cells, state.owned | state.borrowed, kind, site)?;
        self.within(cells - self.places.witnesses, state.owned, CheckKind::Borrowed, site)
    }

    /// Gives the claim's support.
    fn show(&mut self, claim: &'p Claim, site: Site, state: &mut Activation) -> Flow<Cells> {
        let support = self.demand(&claim.formula, claim.holds.clone(), Some(site), &mut state.scope)?;
        self.within(support, state.owned | state.borrowed, claim.owned.clone(), site).map(|()| support)
    }

    fn repeat(&mut self, turn: &'p [Command], is_summarised: bool, state: &mut Activation) -> Flow<Exit> {
        loop {
            let before = (state.scope.values.clone(), state.scope.heap.id, state.owned);
            let exit = self.sequence(turn, state)?;
            if exit != Exit::Next {
                return Ok(exit);
            }
            let is_stuck =
                (&before.0, before.1, before.2) == (&state.scope.values, state.scope.heap.id, state.owned);
            if is_stuck || is_summarised {
                return Err(Stop::Dead);
            }
        }
    }

    /// Takes a loop or call by its summary, or really, as the mode says.
    fn summary(&mut self, summary: &'p Summary, site: Site, state: &mut Activation) -> Flow {
        self.inputs.occasions += 1;
        let is_modular = self.depth == 0 && [Mode::Modular, Mode::Only(site)].contains(&self.mode);
        let replayer = self.confirmer.replayer;
        let has_body = |callee: &Name| replayer.program.procedures[callee].body.is_some();
        let body =
            summary.callee.as_ref().map(|callee| replayer.lowered(callee).filter(|_| has_body(callee)));
        state.is_summarised = is_modular || matches!(body, Some(None));
        match body.flatten() {
            _ if state.is_summarised => self.hand_over(summary, site, state),
            Some(_) if self.depth >= CALLS => Err(Stop::Abandoned),
            Some(callee) => {
                self.depth += 1;
                self.sequence(&callee.commands, state).map(|_| self.depth -= 1)
            }
            None => Ok(()),
        }
    }

    /// Changes the state in any way that the summary allows.
    fn hand_over(
        &mut self,
        Summary { modifies, formula, .. }: &'p Summary,
        site: Site,
        state: &mut Activation,
    ) -> Flow {
        let (given, readable) = (state.owned, state.owned | state.borrowed);
        let off_limits = if modifies.allocates { self.places.cells() - readable } else { !readable };
        let epoch = self.forget(&mut state.scope.heap, given, modifies.fields.clone());
        let mut values = Vec::new();
        for var in &modifies.vars {
            let value = self.unknown(var.sort, epoch)?;
            state.scope.set(var, value.clone());
            values.push((var, value));
        }
        let site = (self.depth == 0).then_some(site);
        self.inputs.handovers.push(Summarised {
            occasion: self.inputs.occasions,
            site,
            epoch,
            values,
            is_allocation: false,
        });
        let fence = ReadBounds { cells: off_limits, allocated_at: Some(epoch) };
        state.owned = self.inhale(formula, fence, &mut state.scope)? - state.borrowed;
        if modifies.frees || (given - state.owned - self.places.witnesses).is_empty() {
            Ok(())
        } else {
            Err(Stop::Dead)
        }
    }
}
