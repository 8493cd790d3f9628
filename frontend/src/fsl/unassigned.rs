//! The variables that a body may read before it assigns them. Only for those does it matter that an `.fsl`
//! variable starts with an arbitrary value.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::syntax::tree::{Block, Expr, ExprKind, StatementKind, Value};
use framelog_core::Name;

#[derive(Default)]
struct Flow {
    /// Those that are assigned on every path to here, in order.
    assigned: IndexSet<Name>,
    read_first: FxHashSet<Name>,
    /// Those of the postcondition that every exit so far has assigned.
    at_exit: Vec<Name>,
}

/// Names that are bound inside an expression count too, which does no harm.
pub(super) fn read_first(body: &Block, ensures: &Expr) -> FxHashSet<Name> {
    let mut flow = Flow::default();
    flow.read(ensures);
    flow.at_exit = flow.read_first.drain().collect();
    if flow.block(body) {
        flow.exit();
    }
    flow.read_first
}

impl Flow {
    fn read(&mut self, expr: &Expr) {
        match &*expr.kind {
            ExprKind::Name(name) if !self.assigned.contains(name) => _ = self.read_first.insert(name.clone()),
            _ => expr.children().for_each(|child| self.read(child)),
        }
    }

    fn value(&mut self, value: &Value) {
        if let Value::Expr(expr) = value {
            self.read(expr);
        }
    }

    fn exit(&mut self) {
        self.read_first.extend(self.at_exit.extract_if(.., |name| !self.assigned.contains(name)));
    }

    /// What the branch assigns, unless it always returns.
    fn branch(&mut self, block: &Block) -> Option<IndexSet<Name>> {
        let before = self.assigned.len();
        let goes_on = self.block(block);
        Some(self.assigned.split_off(before)).filter(|_| goes_on)
    }

    /// Whether control can reach its end.
    fn block(&mut self, block: &Block) -> bool {
        for statement in &block.statements {
            match &statement.kind {
                StatementKind::Assign { targets, value } => {
                    self.value(value);
                    self.assigned.extend(targets.iter().map(|target| target.name.clone()));
                }
                StatementKind::Store { location, value, .. } => {
                    self.read(location);
                    self.value(value);
                }
                StatementKind::Call(call) => call.args.iter().for_each(|arg| self.read(arg)),
                StatementKind::Assume(formula) => self.read(formula),
                StatementKind::If { condition, then, otherwise } => {
                    self.read(condition);
                    let branches = [self.branch(then), self.branch(otherwise)].into_iter().flatten();
                    let Some(assigned) = branches.reduce(|first, second| &first & &second) else {
                        return false;
                    };
                    self.assigned.extend(assigned);
                }
                StatementKind::Return(_) => {
                    self.exit();
                    return false;
                }
                // `.fsl` has no other statement.
                _ => {}
            }
        }
        true
    }
}
