//! Calls, by the frame rule: the caller trades the precondition's support for the postcondition's.

use framelog_frontend::core::{Expr, Name, Site, Var};

use super::execute::{Executor, Step};
use super::state::State;
use super::translate::Variables;
use crate::check::CheckKind;
use crate::term::{Args, FieldSet, Term};

impl Executor<'_> {
    pub(super) fn call(
        &mut self,
        state: &mut State,
        site: Site,
        callee: &Name,
        args: &[Expr],
        results: &[Var],
    ) -> Step<()> {
        let own = &self.procedure.contract;
        let contract = if *callee == own.name { own } else { &self.task.callees[callee] };
        let mut values = args.iter().map(|arg| self.evaluate(state, arg)).collect::<Step<Args>>()?;
        let before = state.heap;
        let requires =
            self.assertion_in(&Variables::of(&contract.params, &values), before, before, &contract.requires)?;
        self.require_all(state, site, &CheckKind::Precondition(callee.clone()), &requires);
        self.require_owned(
            state,
            site,
            CheckKind::CallOwnership(callee.clone()),
            Term::TRUE,
            requires.support,
        );

        let kept = state.lend(self.terms, requires.support);
        state.heap = self.terms.havoc(before, FieldSet::ALL, kept);
        // The call may leave results unnamed, such as the locals that an `.fsl` postcondition mentions.
        for (at, result) in contract.results.iter().enumerate() {
            values.push(match results.get(at) {
                Some(var) => self.havoc(state, var),
                None => self.terms.fresh(&result.name, result.sort.into()),
            });
        }
        let variables = Variables::of(contract.params.iter().chain(&contract.results), &values);
        let ensures = self.assertion_in(&variables, state.heap, before, &contract.ensures)?;
        state.receive(self.terms, ensures.value, ensures.support, kept);
        Ok(())
    }
}
