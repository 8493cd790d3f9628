//! Conditional commands. Where both branches only change data, a run takes both, so that a row of conditionals is
//! one path and not exponentially many.

use framelog_core::{Expr, ExprKind, Name, Sort, Var};
use itertools::Itertools;

use super::execute::{Activation, Exit};
use super::places::{Cell, Place};
use super::run::{Flow, Run};
use super::value::Value;
use crate::verify::lower::{Command, CommandKind};

/// What some commands change.
#[derive(Default)]
struct Targets<'p> {
    vars: Vec<&'p Var>,
    fields: Vec<(Cell, &'p Name, Sort)>,
}

impl<'p> Run<'_, 'p> {
    pub(super) fn branch(
        &mut self,
        condition: &'p Expr,
        branches: &'p [Vec<Command>; 2],
        state: &mut Activation,
    ) -> Flow<Exit> {
        let (truth, mut targets) = (self.code(condition, state)?.term(), Targets::default());
        let is_open = self.terms.simplified(truth).truth().is_none();
        if !is_open || !branches.iter().all(|branch| self.only_changes_data(branch, state, &mut targets)) {
            let taken = self.decide(truth, &condition.kind)?;
            return self.sequence(&branches[usize::from(!taken)], state);
        }
        let mut other = state.clone();
        self.sequence(&branches[0], state)?;
        self.sequence(&branches[1], &mut other)?;
        let merge =
            |run: &mut Self, a, b| run.merge(truth, &a, &b).expect("integers and Booleans always merge");
        for var in targets.vars.into_iter().unique() {
            let merged = merge(self, state.scope.get(var), other.scope.get(var));
            state.scope.set(var, merged);
        }
        for (cell, field, sort) in targets.fields.into_iter().unique() {
            let then = self.load(&state.scope.heap, cell, field, sort)?;
            let otherwise = self.load(&other.scope.heap, cell, field, sort)?;
            let merged = merge(self, then, otherwise);
            self.store(&mut state.scope.heap, cell, field, merged);
        }
        Ok(Exit::Next)
    }

    /// Whether the commands do nothing but assign and store integers and Booleans, in a way that cannot fail.
    fn only_changes_data(
        &mut self,
        commands: &'p [Command],
        state: &Activation,
        targets: &mut Targets<'p>,
    ) -> bool {
        let is_data = |run: &mut Self, expr: &'p Expr| {
            let traits = run.syntax.traits(expr);
            let mut locations = expr.descendants().filter_map(|part| match &*part.kind {
                ExprKind::Read(_, location) | ExprKind::Acc(location) => Some(location),
                _ => None,
            });
            matches!(expr.sort, Sort::Int | Sort::Bool)
                && !(traits.applies || traits.is_partial || traits.binds)
                && locations.all(|it| {
                    run.peek(it, state).is_some_and(|cell| (state.owned | state.borrowed).has(cell))
                })
        };
        commands.iter().all(|command| match &command.kind {
            CommandKind::Assign(var, value) => {
                targets.vars.push(var);
                is_data(self, value)
            }
            CommandKind::Store { location, field, value } => {
                let cell = self.peek(location, state).filter(|&cell| state.owned.has(cell));
                targets.fields.extend(cell.map(|cell| (cell, field, value.sort)));
                cell.is_some() && is_data(self, value)
            }
            CommandKind::If(condition, branches) => {
                is_data(self, condition)
                    && branches.iter().all(|it| self.only_changes_data(it, state, targets))
            }
            _ => false,
        })
    }

    /// The cell that a variable or a chain of readable fields already is, without any choice.
    fn peek(&self, location: &'p Expr, state: &Activation) -> Option<Cell> {
        let value = match &*location.kind {
            ExprKind::Var(var) => state.scope.get(var),
            ExprKind::Read(field, from) => {
                let cell = self.peek(from, state).filter(|&cell| (state.owned | state.borrowed).has(cell))?;
                self.stored(&state.scope.heap, cell, field, Sort::Loc).ok()?
            }
            _ => return None,
        };
        let Value::Loc(place) = value else { return None };
        let Place::Cell(cell) = self.places.resolved(place) else { return None };
        Some(cell)
    }
}
