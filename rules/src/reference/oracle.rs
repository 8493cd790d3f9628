//! States that come from outside a run, in place of a call or of a loop's earlier turns, and the checks on them.

use framelog_core::{Contract, Expr, Name, Procedure, Site, Statement, StatementKind, Var, VarId};

use super::machine::{Going, Machine};
use super::{Env, Event, Heap, Locs, State, Stop, Value};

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
}

impl Oracle for () {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Supplied {
    pub vars: Vec<(VarId, Value)>,
    /// The heap as it was, but for the cells that were handed over, and new ones.
    pub heap: Heap,
}

impl Machine<'_> {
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
        let is_possible = keeps_fields
            && (owned.is_subset(&before.owned) || has(&|it| matches!(it, StatementKind::Alloc(_))))
            && (before.owned.is_subset(owned) || has(&|it| matches!(it, StatementKind::Free(_))));
        match is_possible || has(&|it| matches!(it, StatementKind::Call { .. })) {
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
        let mut legal = heap.size() >= before.size()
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
        let is_reachable =
            |support: &Locs| support.iter().all(|cell| owned.contains(cell) || cell.0 > before.size());
        let support = support.filter(is_reachable).ok_or_else(|| self.stop(site, Stop::Rejected))?;
        self.state.owned = support.union(self.borrowed.clone());
        self.record(site, || Event::Supplied);
        Ok(vars)
    }
}
