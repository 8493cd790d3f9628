//! Procedures, lemmas and statements on a run's path.

use std::rc::Rc;

use framelog_frontend::core::{
    Body, Contract, Expr, Lemma, Name, Procedure, Site, Statement, StatementKind, Var,
};
use itertools::Itertools;

use super::demand::Demand;
use super::places::{Cell, Cells, Epoch, Place};
use super::powers::{Powers, assigned};
use super::run::{Fence, Flow, Mode, Run, Stop};
use super::term::Term;
use super::value::{Scope, Value};
use super::witness::Handover;
use crate::check::CheckKind;

/// The deepest that calls may nest.
const CALLS: usize = 200;

/// A procedure in execution.
struct Activation {
    scope: Scope,
    owned: Cells,
}

/// The site of the `return` that ended a block, if one did.
type Returned = Option<Site>;

impl<'p> Run<'_, 'p> {
    fn begin(&mut self, params: &'p [Var]) -> Flow<Scope> {
        for param in params {
            let value = self.unknown(param.sort, Epoch::ENTRY)?;
            self.story.args.push(value);
        }
        Ok(Scope::new(&Rc::default(), params, self.story.args.iter().cloned()))
    }

    pub(super) fn lemma(&mut self, lemma: &'p Lemma) -> Flow {
        let mut scope = self.begin(&lemma.params)?;
        self.inhale(&lemma.requires, Fence::default(), &mut scope)?;
        self.demand(&lemma.ensures, CheckKind::Lemma, None, &mut scope).map(drop)
    }

    pub(super) fn procedure(&mut self, Procedure { contract, body }: &'p Procedure) -> Flow {
        let Some(body) = body else { return Ok(()) };
        let mut scope = self.begin(&contract.params)?;
        let owned = self.inhale(
            &contract.requires,
            Fence { cells: Cell::NIL.into(), allocated_at: None },
            &mut scope,
        )?;
        self.body(contract, body, &mut Activation { scope, owned })
    }

    fn body(&mut self, contract: &'p Contract, body: &'p Body, state: &mut Activation) -> Flow {
        let site = self.block(&body.statements, state)?.unwrap_or(body.end);
        let support =
            self.demand(&contract.ensures, CheckKind::Postcondition, Some(site), &mut state.scope)?;
        self.within(support, state.owned, CheckKind::Dangling, site)?;
        if !contract.may_leak {
            self.within(state.owned, support, CheckKind::Leak, site)?;
        }
        state.owned = support;
        Ok(())
    }

    fn block(&mut self, block: &'p [Statement], state: &mut Activation) -> Flow<Returned> {
        for statement in block {
            if let Some(site) = self.statement(statement, state)? {
                return Ok(Some(site));
            }
        }
        Ok(None)
    }

    fn statement(&mut self, statement: &'p Statement, state: &mut Activation) -> Flow<Returned> {
        self.step()?;
        let site = statement.site;
        match &statement.kind {
            StatementKind::Assign(var, value) => {
                let value = self.code(value, state)?;
                state.scope.set(var, value);
            }
            StatementKind::Havoc(var) => {
                // What a callee chooses is no part of a heap file.
                let value = if self.depth == 0 {
                    self.unknown(var.sort, self.places.now())?
                } else {
                    Value::default_of(var.sort)
                };
                self.story.locals.push((var, value.clone()));
                state.scope.set(var, value);
            }
            StatementKind::Store { location, field, value } => {
                let (place, value) = (self.code(location, state)?.place(), self.code(value, state)?);
                let cell = self.cell(place, Fence::default())?;
                self.within(cell.into(), state.owned, CheckKind::Access, site)?;
                self.store(&mut state.scope.heap, cell, field, value);
            }
            StatementKind::Alloc(var) => {
                let cell = self.allocate()?;
                state.owned |= cell.into();
                state.scope.set(var, Value::Loc(Place::Cell(cell)));
            }
            StatementKind::Free(location) => {
                let place = self.code(location, state)?.place();
                let cell = self.cell(place, Fence::default())?;
                self.within(cell.into(), state.owned, CheckKind::Free, site)?;
                state.owned = state.owned - cell.into();
            }
            StatementKind::Call { callee, args, results } => self.call(site, callee, args, results, state)?,
            StatementKind::If { condition, then, otherwise } => {
                let truth = self.code(condition, state)?.term();
                let is_open = self.terms.simplified(truth).truth().is_none();
                if is_open && self.syntax.only_computes(then) && self.syntax.only_computes(otherwise) {
                    self.both_branches(truth, then, otherwise, state)?;
                } else {
                    let branch = if self.decide(truth, &condition.kind)? { then } else { otherwise };
                    return self.block(branch, state);
                }
            }
            StatementKind::While { condition, invariant, body } => {
                return self.repeat(site, condition, invariant, body, state);
            }
            StatementKind::Return => return Ok(Some(site)),
            StatementKind::Assert(formula) => {
                self.demand(formula, CheckKind::Assertion, Some(site), &mut state.scope)?;
            }
            StatementKind::Assume(formula) => {
                self.inhale(formula, Fence::default(), &mut state.scope)?;
            }
            StatementKind::Unfold { .. } | StatementKind::Use { .. } => {}
        }
        Ok(None)
    }

    /// Evaluates an expression of the program, which must own what it reads and not divide by zero.
    fn code(&mut self, expr: &'p Expr, state: &mut Activation) -> Flow<Value> {
        self.divisors = Some(Vec::new());
        let (value, support) = self.reading(|run| run.evaluate(expr, &mut state.scope))?;
        for divisor in self.divisors.take().unwrap_or_default() {
            let zero = self.terms.equal(divisor, Term::ZERO);
            let holds = self.terms.not(zero);
            self.check(holds, Demand { kind: CheckKind::Division, site: expr.site, conjunct: None }, true)?;
        }
        self.within(support, state.owned, CheckKind::Access, expr.site)?;
        Ok(value)
    }

    /// So that a row of conditionals on data is one path.
    fn both_branches(
        &mut self,
        truth: Term,
        then: &'p [Statement],
        otherwise: &'p [Statement],
        state: &mut Activation,
    ) -> Flow {
        let mut other = Activation { scope: state.scope.clone(), owned: state.owned };
        self.block(then, state)?;
        self.block(otherwise, &mut other)?;
        for var in assigned(then).into_iter().chain(assigned(otherwise)).unique() {
            let merged = self.merge(truth, &state.scope.get(var), &other.scope.get(var));
            state.scope.set(var, merged.expect("integers and Booleans always merge"));
        }
        Ok(())
    }

    fn call(
        &mut self,
        site: Site,
        name: &'p Name,
        args: &'p [Expr],
        results: &'p [Var],
        state: &mut Activation,
    ) -> Flow {
        let Procedure { contract, body } = &*self.judge.stage.program.procedures[name];
        let args = args.iter().map(|arg| self.code(arg, state)).collect::<Flow<Vec<_>>>()?;
        let mut scope = Scope::new(&state.scope.heap, &contract.params, args);
        let owned =
            self.demand(&contract.requires, CheckKind::Precondition(name.clone()), Some(site), &mut scope)?;
        self.within(owned, state.owned, CheckKind::CallOwnership(name.clone()), site)?;
        let mut callee = Activation { scope, owned };
        let skipped = self.skips(site);
        match body.as_ref().filter(|_| !skipped) {
            None => self.hand_over(
                site,
                Powers::all(contract.results.iter().collect()),
                &contract.ensures,
                &mut callee,
            )?,
            Some(body) if self.depth < CALLS => {
                self.depth += 1;
                self.body(contract, body, &mut callee)?;
                self.depth -= 1;
            }
            Some(_) => return Err(Stop::Abandoned),
        }
        results
            .iter()
            .zip(&contract.results)
            .for_each(|(var, result)| state.scope.set(var, callee.scope.get(result)));
        state.scope.heap = callee.scope.heap;
        state.owned = (state.owned - owned) | callee.owned;
        Ok(())
    }

    fn repeat(
        &mut self,
        site: Site,
        condition: &'p Expr,
        invariant: &'p Expr,
        body: &'p [Statement],
        state: &mut Activation,
    ) -> Flow<Returned> {
        let support = self.demand(invariant, CheckKind::InvariantEntry, Some(site), &mut state.scope)?;
        self.within(support, state.owned, CheckKind::InvariantOwnership, site)?;
        let frame = std::mem::replace(&mut state.owned, support) - support;
        let skipped = self.skips(site);
        if skipped {
            let powers =
                if self.mode == Mode::Forgetful { Powers::all(assigned(body)) } else { Powers::of(body) };
            self.hand_over(site, powers, invariant, state)?;
        }
        let returned = loop {
            let before = (state.scope.values.clone(), state.scope.heap.id, state.owned);
            let truth = self.code(condition, state)?.term();
            if !self.decide(truth, &condition.kind)? {
                break None;
            }
            if let Some(site) = self.block(body, state)? {
                break Some(site);
            }
            let support =
                self.demand(invariant, CheckKind::InvariantPreserved, Some(site), &mut state.scope)?;
            self.within(support, state.owned, CheckKind::InvariantOwnership, site)?;
            self.within(state.owned, support, CheckKind::LoopLeak, site)?;
            let is_stuck =
                (&before.0, before.1, before.2) == (&state.scope.values, state.scope.heap.id, state.owned);
            if is_stuck || skipped {
                return Err(Stop::Dead);
            }
        };
        state.owned |= frame;
        Ok(returned)
    }

    /// Whether to take this loop or call by its invariant or contract.
    fn skips(&mut self, site: Site) -> bool {
        self.story.occasions += 1;
        self.depth == 0 && [Mode::Modular, Mode::Forgetful, Mode::Only(site)].contains(&self.mode)
    }

    /// Changes the state in any way that `powers` allow and that leaves `formula` true and its support owned.
    fn hand_over(
        &mut self,
        site: Site,
        powers: Powers<'p>,
        formula: &'p Expr,
        state: &mut Activation,
    ) -> Flow {
        let given = state.owned;
        let off_limits = if powers.allocates { self.places.cells() - given } else { !given };
        let epoch = self.forget(&mut state.scope.heap, given, powers.fields);
        let mut values = Vec::new();
        for var in powers.vars {
            let value = self.unknown(var.sort, epoch)?;
            state.scope.set(var, value.clone());
            values.push((var, value));
        }
        let site = (self.depth == 0).then_some(site);
        self.story.handovers.push(Handover { occasion: self.story.occasions, site, epoch, values });
        state.owned =
            self.inhale(formula, Fence { cells: off_limits, allocated_at: Some(epoch) }, &mut state.scope)?;
        if powers.frees || (given - state.owned).is_empty() { Ok(()) } else { Err(Stop::Dead) }
    }
}
