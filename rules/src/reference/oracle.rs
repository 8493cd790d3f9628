//! States that come from outside a run, in place of a call or of a loop's earlier turns, and the checks on them.

use std::sync::Arc;

use framelog_core::{Contract, Expr, Field, Name, Procedure, Site, Statement, StatementKind, Var, VarId};

use super::address::{fit, without_witnesses};
use super::machine::{Going, Machine};
use super::{Env, Event, Heap, Loc, Locs, State, Stop, Value};
use crate::check::CheckKind;

/// Makes the choices that a program leaves open. `()` gives defaults, and lets all code run.
///
/// What it supplies is checked: a state that no callee or loop could reach while keeping to its contract or
/// invariant ends the run with [`Stop::Rejected`].
pub trait Oracle {
    fn havoc(&mut self, var: &Var, _site: Site) -> Value {
        Value::default_of(var.sort)
    }

    /// The state after a call, in place of running the callee. Its variables are the callee's results.
    fn after_call(&mut self, _site: Site, _callee: &Procedure, _before: &State) -> Option<Supplied> {
        None
    }

    /// On reaching a loop, a later state at its head to go on from. Its variables are those that the loop assigns.
    fn at_loop_head(&mut self, _site: Site, _before: &State) -> Option<Supplied> {
        None
    }

    /// The contents of memory that is forgotten or acquired, and in that case its address too. Otherwise what is
    /// forgotten stays as it is, and what is acquired is a new object full of defaults.
    fn new_contents(&mut self, _site: Site, _before: &State) -> Option<Supplied> {
        None
    }
}

impl Oracle for () {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Supplied {
    pub vars: Vec<(VarId, Value)>,
    /// The heap as it was, but for the cells that were handed over, and new ones.
    pub heap: Heap,
}

impl Machine<'_> {
    /// The address must be the start of an object in which nothing is live.
    pub(super) fn acquire(&mut self, site: Site, var: &Var, formula: &Expr) -> Going<()> {
        let before = self.state.heap.clone();
        let object = match self.oracle.new_contents(site, &self.state) {
            Some(Supplied { vars, heap }) => {
                self.state.heap = heap;
                vars.first().map_or(Loc::NIL, |(_, address)| address.as_loc())
            }
            None => self.state.heap.allocate(),
        };
        self.state.vars.set(var.id, Value::Loc(object));
        let support = self.ask(site, &self.old, |logic| logic.support(formula, &self.state.vars))?;
        let is_apart = |cell: &Loc| cell.address().object != object || cell.is_witness();
        let is_kept = |cell: &Loc| self.state.heap.resource(*cell) == before.resource(*cell);
        if !self.state.heap.contains(object) || !self.live.iter().all(|cell| is_apart(cell) && is_kept(cell))
        {
            return Err(self.stop(site, Stop::Rejected));
        }
        self.live.extend(support.iter().copied());
        self.state.owned.extend(support);
        self.record(site, || Event::Allocated(var.name.clone(), object));
        Ok(())
    }

    pub(super) fn forget(&mut self, site: Site, formula: &Expr) -> Going<()> {
        let support = self.ask(site, &self.old, |logic| logic.support(formula, &self.state.vars))?;
        self.require_within(site, CheckKind::Access, &support, &self.state.owned)?;
        self.require_writable(site, support.iter().copied())?;
        let Some(Supplied { heap, .. }) = self.oracle.new_contents(site, &self.state) else { return Ok(()) };
        let before = std::mem::replace(&mut self.state.heap, heap);
        let is_kept =
            |cell: &Loc| support.contains(cell) || self.state.heap.resource(*cell) == before.resource(*cell);
        if self.live.iter().all(is_kept) { Ok(()) } else { Err(self.stop(site, Stop::Rejected)) }
    }

    pub(super) fn supplied_call(
        &mut self,
        site: Site,
        callee: &Contract,
        mut vars: Env,
        supplied: Supplied,
    ) -> Going<Vec<Value>> {
        callee.results.iter().for_each(|result| vars.set(result.id, Value::default_of(result.sort)));
        let before = self.state.heap.clone();
        let vars = self.admit(site, supplied, &callee.results, vars, &callee.postcondition(), &before)?;
        Ok(callee.results.iter().filter_map(|result| vars.get(result.id).cloned()).collect())
    }

    /// Without a call, a loop changes only the fields that it stores to, and gains or loses cells only by `alloc` and
    /// `free`.
    pub(super) fn supplied_turns(
        &mut self,
        site: Site,
        invariant: &Expr,
        body: &[Statement],
        supplied: Supplied,
    ) -> Going<()> {
        let assigned: Vec<Var> = Statement::all(body).flat_map(Statement::assigned).cloned().collect();
        let (before, old) = (self.state.clone(), self.old.clone());
        self.state.vars = self.admit(site, supplied, &assigned, before.vars.clone(), invariant, &old)?;

        let has = |wanted: &dyn Fn(&StatementKind) -> bool| Statement::all(body).any(|it| wanted(&it.kind));
        let stores_to =
            |name: &Name| has(&|it| matches!(it, StatementKind::Store { field, .. } if field == name));
        let State { heap, owned, .. } = &self.state;
        let keeps_fields = before.heap.locations().all(|cell| {
            before.heap.fields(cell).all(|(name, value)| heap.read(cell, name) == value || stores_to(name))
        });
        let (owned, was_owned) = (&without_witnesses(owned), &without_witnesses(&before.owned));
        let keeps_resource = |cell: &Loc| {
            let holds_it =
                |field: &&Arc<Field>| field.storage.as_ref().map(|it| it.kind) == cell.address().kind;
            heap.resource(*cell) == before.heap.resource(*cell)
                || self
                    .execution
                    .logic
                    .theory
                    .fields
                    .values()
                    .filter(holds_it)
                    .any(|field| stores_to(&field.name))
        };
        let is_possible = keeps_fields
            && was_owned.iter().all(keeps_resource)
            && (owned.is_subset(was_owned)
                || has(&|it| matches!(it, StatementKind::Alloc(_) | StatementKind::Acquire(..))))
            && (was_owned.is_subset(owned)
                || has(&|it| matches!(it, StatementKind::Free(_) | StatementKind::Release(..))));
        match is_possible || has(&|it| matches!(it, StatementKind::Call { .. } | StatementKind::Forget(_))) {
            true => Ok(()),
            false => Err(self.stop(site, Stop::Rejected)),
        }
    }

    /// Moves to a state that code could reach which owns what is owned now, assigns only `assignable`, and ends
    /// with `promise` true. Gives the variables there.
    fn admit(
        &mut self,
        site: Site,
        supplied: Supplied,
        assignable: &[Var],
        mut vars: Env,
        promise: &Expr,
        old: &Heap,
    ) -> Going<Env> {
        let before = std::mem::replace(&mut self.state.heap, supplied.heap);
        let State { heap, owned, .. } = &self.state;
        let mut framed =
            before.locations().filter(|cell| !owned.contains(cell) || self.borrowed.contains(cell));
        let kept = self.live.clone().relative_complement(owned.clone()).union(self.borrowed.clone());
        let mut legal = heap.size() >= before.size()
            && kept.iter().all(|&cell| heap.resource(cell) == before.resource(cell))
            && framed.all(|cell| before.fields(cell).eq(heap.fields(cell)))
            && heap.locations().flat_map(|cell| heap.fields(cell)).all(|(_, value)| self.knows(value));
        for (id, value) in supplied.vars {
            legal &=
                assignable.iter().any(|var| var.id == id && var.sort == value.sort()) && self.knows(&value);
            vars.set(id, value);
        }
        let support = self.ask(site, old, |logic| {
            (legal && logic.holds(promise, &vars)?).then(|| logic.support(promise, &vars)).transpose()
        })?;
        let is_reachable = |support: &Locs| {
            fit(support)
                && support.iter().all(|cell| owned.contains(cell) || cell.address().object.0 > before.size())
        };
        let support = support.filter(is_reachable).ok_or_else(|| self.stop(site, Stop::Rejected))?;
        self.live = kept.union(support.clone());
        self.state.owned = support.union(self.borrowed.clone());
        self.record(site, || Event::Supplied);
        Ok(vars)
    }
}
