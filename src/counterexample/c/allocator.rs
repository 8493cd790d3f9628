//! What each call of the allocator gave.

use framelog_core::{Class, Expr, ExprKind, Op, Statement, StatementKind};
use framelog_rules::reference::{Event, Loc, Step, Value};
use itertools::Itertools;

use super::{Run, item, statements};

/// A call that succeeded.
pub(super) struct Allocation<'a> {
    pub(super) object: Loc,
    /// What the block happened to hold, as far as the run depends on it.
    pub(super) contents: &'a [(Loc, Value)],
}

/// Locals and the translation's own copies are acquired too, but without the right to free them.
fn acquires_block(statement: &Statement) -> bool {
    let is_right =
        |expr: &Expr| matches!(*expr.kind, ExprKind::Op(Op::Resource(kind), _) if kind.class == Class::Right);
    matches!(&statement.kind, StatementKind::Acquire(_, formula) if formula.descendants().any(is_right))
}

pub(super) fn is_block(run: Run, step: &Step) -> bool {
    run.statement(&step.procedure, step.site).is_some_and(acquires_block)
}

/// If the step is the choice whether a call of the allocator fails, that choice.
pub(super) fn fails(run: Run, step: &Step) -> Option<bool> {
    let Event::Assigned(name, Value::Bool(fails)) = &step.event else { return None };
    let following = statements(item(run.c, &step.procedure).filter(|_| &**name == "$fails")?).tuple_windows();
    let (_, next) = following.into_iter().find(|(choice, _)| choice.site == step.site)?;
    let is_attempt =
        matches!(&next.kind, StatementKind::If { then, .. } if Statement::all(then).any(acquires_block));
    is_attempt.then_some(*fails)
}

/// In order, with `None` for each call that failed.
pub(super) fn calls<'a>(run: Run<'a>) -> Vec<Option<Allocation<'a>>> {
    let (mut calls, mut contents) = (Vec::new(), run.replay.allocations.iter());
    for step in &run.replay.run.trace {
        calls.extend((fails(run, step) == Some(true)).then_some(None));
        if let Event::Allocated(_, object) = step.event {
            let contents = contents.next().map_or(&[][..], |contents| contents);
            calls.extend(is_block(run, step).then_some(Some(Allocation { object, contents })));
        }
    }
    calls
}
