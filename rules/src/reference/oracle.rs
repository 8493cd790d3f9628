//! States that come from outside a run, in place of a call or of a loop's earlier turns, and the checks on them.

use framelog_frontend::core::{Contract, Expr, Procedure, Site, Var, VarId};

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
        let vars = self.admit(site, supplied, &callee.results, vars, &callee.ensures, &before)?;
        Ok(callee.results.iter().filter_map(|result| vars.get(result.id).cloned()).collect())
    }

    /// Moves to a state that code could reach which owns what is owned now, assigns only `assignable`, and ends
    /// with `promise` true. Gives the variables there.
    pub(super) fn admit(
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
        let mut framed = before.locations().filter(|cell| !owned.contains(cell));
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
        self.state.owned = support.filter(is_reachable).ok_or_else(|| self.stop(site, Stop::Rejected))?;
        self.record(site, || Event::Supplied);
        Ok(vars)
    }
}
