//! Lowering loops with their `break` and `continue`, and `return`.

use framelog_core::{Expr, ExprKind, Label, Site, Statement, StatementKind, Var};

use super::expressions::all;
use super::lowering::{Lowering, Place};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::syntax::tree::{self, Block, Jump, Value};
use crate::text::Span;

impl Lowering<'_> {
    /// A loop that has a `break` stands in a block, and so does a body that has a `continue`.
    pub(super) fn repeat(
        &mut self,
        condition: &tree::Expr,
        invariants: &[tree::Expr],
        body: &Block,
        site: Site,
    ) -> Option<Statement> {
        let (condition, invariant) =
            (self.formula(condition), self.clauses(Place::Annotation, invariants, site));
        self.loops.push([false; 2]);
        let (body, [exit, turn]) =
            (self.block(body), [Jump::Break, Jump::Continue].map(|jump| self.label(jump)));
        let [breaks, continues] = self.loops.pop()?;
        let block =
            |label, statements| Statement { kind: StatementKind::Block(label, statements), site: Site::NAME };
        let body = if continues { vec![block(turn, body?)] } else { body? };
        let whole = Statement {
            kind: StatementKind::While { condition: condition?, invariant: invariant?, body },
            site,
        };
        Some(if breaks { block(exit, vec![whole]) } else { whole })
    }

    fn label(&self, jump: Jump) -> Label {
        Label(2 * self.loops.len() as u32 + jump as u32)
    }

    pub(super) fn jump(&mut self, jump: Jump, span: Span) -> Option<StatementKind> {
        let Some(jumps) = self.loops.last_mut() else {
            let diagnostic =
                Diagnostic::new(Code::Syntax, span, format!("`{}` stands in no loop", jump.word()));
            return self.fail(diagnostic.with_help("to leave the procedure, write `return;`"));
        };
        jumps[jump as usize] = true;
        Some(StatementKind::Leave(self.label(jump)))
    }

    /// The statements that assign the results. All values are worked out first, as in `return (b, a);`.
    pub(super) fn results_of(&mut self, values: &[tree::Expr], site: Site) -> Option<Vec<Statement>> {
        let (results, span) = (self.results.clone(), self.span(site));
        let at = |kind| Statement { kind, site };
        let is_call = |value: &tree::Expr| matches!(*value.kind, tree::ExprKind::Call(_));
        match values {
            [] => Some(Vec::new()),
            [only] if results.len() == 1 || results.len() > 1 && is_call(only) => {
                let sorts: Vec<_> = results.iter().map(|result| Some(result.sort)).collect();
                Some(vec![at(self.source(&Value::Expr(only.clone()), &sorts, span)?.assign(results))])
            }
            _ if values.len() == results.len() => {
                let values =
                    all(values.iter().zip(&results).map(|(value, result)| self.expect(value, result.sort)))?;
                let held: Vec<Var> = results
                    .iter()
                    .map(|it| self.fresh(&format!("new_{}", it.name).into(), it.sort))
                    .collect();
                let copies = held.iter().map(|var| Expr::new(ExprKind::Var(var.clone()), var.sort, site));
                let assignments = held.iter().cloned().zip(values).chain(results.into_iter().zip(copies));
                Some(assignments.map(|(var, value)| at(StatementKind::Assign(var, value))).collect())
            }
            _ => {
                let (given, wanted) = (counted(values.len(), "value"), counted(results.len(), "result"));
                let diagnostic = Diagnostic::new(
                    Code::Arity,
                    span,
                    format!("this returns {given}, but the procedure has {wanted}"),
                );
                self.fail(diagnostic.with_help(
                    "results are declared as in `-> (a: int, b: loc)`, and returned as in `return (1, nil);`",
                ))
            }
        }
    }
}
