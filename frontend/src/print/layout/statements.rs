//! The layout of statements.

use itertools::Itertools;
use pretty::DocAllocator;

use super::{Doc, Gap, INDENT, Indented, Layout};
use crate::syntax::tree::{Block, Expr, Ident, Statement, StatementKind, Value};

fn targets(targets: &[Ident]) -> String {
    match targets {
        [only] => only.name.to_string(),
        _ => format!("({})", targets.iter().map(|target| &target.name).join(", ")),
    }
}

impl<'a> Layout<'a> {
    pub(super) fn block(&mut self, block: &Block) -> Doc<'a> {
        if block.statements.is_empty() && !self.has_comment_before(block.end.start) {
            return self.text("{}");
        }
        let mut inside = self.arena.nil();
        let mut reached = None;
        for statement in &block.statements {
            // Statements that were made from one share its place.
            let is_further =
                reached.replace(statement.span.start).is_some_and(|last| last < statement.span.start);
            inside += self.gap(if is_further { Gap::Line } else { Gap::Edge }, statement.span.start)
                + self.statement(statement);
        }
        self.text("{") + self.closing(inside, Gap::Edge, block.end.start) + "}"
    }

    /// Clauses such as `invariant φ`, each on a line of its own.
    pub(super) fn clauses<'e>(
        &mut self,
        clauses: impl IntoIterator<Item = (&'static str, &'e Expr)>,
    ) -> Doc<'a> {
        let mut doc = self.arena.nil();
        for (keyword, formula) in clauses {
            let (comments, _) = self.comments_before(Gap::Edge, formula.outer().start);
            doc += comments + self.arena.hardline() + keyword + " " + self.hanging(formula);
        }
        doc.indented(INDENT)
    }

    /// The block of a procedure or loop, whose brace starts a line if clauses come before it.
    pub(super) fn body(&mut self, has_clauses: bool, block: &Block) -> Doc<'a> {
        let nothing = self.arena.nil();
        let before = if has_clauses { self.closing(nothing, Gap::Edge, block.start) } else { self.text(" ") };
        before + self.block(block)
    }

    fn statement(&mut self, statement: &Statement) -> Doc<'a> {
        let head = self.head(statement);
        match &statement.kind {
            StatementKind::If { then, otherwise, .. } => {
                let doc = head + " " + self.block(then);
                match &otherwise.statements[..] {
                    [] if !self.has_comment_before(otherwise.end.start) => doc,
                    [only @ Statement { kind: StatementKind::If { .. }, .. }]
                        if otherwise.start == only.span.start =>
                    {
                        doc + " else " + self.statement(only)
                    }
                    _ => doc + " else " + self.block(otherwise),
                }
            }
            StatementKind::While { invariants, body, .. } => {
                let clauses = self.clauses(invariants.iter().map(|invariant| ("invariant", invariant)));
                head + clauses + self.body(!invariants.is_empty(), body)
            }
            _ => head,
        }
    }

    /// A statement without its blocks and invariants.
    pub(in crate::print) fn head(&mut self, statement: &Statement) -> Doc<'a> {
        let doc = match &statement.kind {
            StatementKind::If { condition, .. } => {
                return self.text("if ") + self.hanging(condition).indented(INDENT);
            }
            StatementKind::While { condition, .. } => {
                return self.text("while ") + self.hanging(condition).indented(INDENT);
            }
            StatementKind::Declare { targets: names, sort, value } => {
                let declared = self.text(format!("var {}", targets(names))) + self.annotation(*sort);
                declared + value.as_ref().map(|value| self.value(value))
            }
            StatementKind::Assign { targets: names, value } => self.text(targets(names)) + self.value(value),
            StatementKind::Store { location, field, value } => {
                self.expr(location) + "." + self.text(&field.name) + self.value(value)
            }
            StatementKind::Call(call) => self.call(call, 0),
            StatementKind::Update { target, op, value } => {
                self.expr(target) + self.text(format!(" {}= ", op.sign())) + self.hanging(value)
            }
            StatementKind::Jump(jump) => self.text(jump.word()),
            StatementKind::Return(values) => match &values[..] {
                [] => self.text("return"),
                [only] => self.text("return ") + self.hanging(only),
                _ => {
                    let end = statement.span.end.saturating_sub(2);
                    self.text("return ")
                        + self.list(["(", ")"], values, end, |value| value.outer().start, Self::expr)
                }
            },
            StatementKind::Assert(formula) => self.text("assert ") + self.hanging(formula),
            StatementKind::Assume(formula) => self.text("assume ") + self.hanging(formula),
            StatementKind::Unfold(call) => self.text("unfold ") + self.call(call, 0),
            StatementKind::Use(call) => self.text("use ") + self.call(call, 0),
            StatementKind::Broken(_) => self.text("?"),
        };
        doc + ";"
    }

    fn value(&mut self, value: &Value) -> Doc<'a> {
        match value {
            Value::Expr(expr) => self.text(" = ") + self.hanging(expr),
            Value::Arbitrary => self.text(" = *"),
        }
    }
}
