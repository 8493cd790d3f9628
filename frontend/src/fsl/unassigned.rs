//! The variables that a body may read before it assigns them. Only for those does it matter that an `.fsl`
//! variable starts with an arbitrary value.

use rustc_hash::FxHashSet;

use crate::core::Name;
use crate::syntax::tree::{Block, Expr, ExprKind, StatementKind, Value};

type Names = FxHashSet<Name>;

/// Names that are bound inside an expression count too, which does no harm.
pub(super) fn read_first(body: &Block, ensures: &Expr) -> Names {
    let mut at_exit = Names::default();
    read(ensures, &mut at_exit);
    live_before(body, at_exit.clone(), &at_exit)
}

fn read(expr: &Expr, live: &mut Names) {
    match &*expr.kind {
        ExprKind::Name(name) => _ = live.insert(name.clone()),
        _ => expr.children().for_each(|child| read(child, live)),
    }
}

fn live_before(block: &Block, mut live: Names, at_exit: &Names) -> Names {
    for statement in block.statements.iter().rev() {
        let value = match &statement.kind {
            StatementKind::Assign { targets, value } => {
                targets.iter().for_each(|target| _ = live.remove(&target.name));
                Some(value)
            }
            StatementKind::Store { location, value, .. } => {
                read(location, &mut live);
                Some(value)
            }
            StatementKind::Call(call) => {
                call.args.iter().for_each(|arg| read(arg, &mut live));
                None
            }
            StatementKind::If { condition, then, otherwise } => {
                let in_then = live_before(then, live.clone(), at_exit);
                live = live_before(otherwise, live, at_exit);
                live.extend(in_then);
                read(condition, &mut live);
                None
            }
            StatementKind::Assume(formula) => {
                read(formula, &mut live);
                None
            }
            StatementKind::Return => {
                live.clone_from(at_exit);
                None
            }
            // `.fsl` has no other statement.
            _ => None,
        };
        if let Some(Value::Expr(expr)) = value {
            read(expr, &mut live);
        }
    }
    live
}
