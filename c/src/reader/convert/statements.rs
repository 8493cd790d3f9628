//! Statements.

use clang_sys::*;
use framelog_core::Name;
use num_bigint::BigInt;

use super::expressions::converted;
use super::initialisers::wrapped;
use super::{Converter, Supported, placement};
use crate::reader::clang::Cursor;
use crate::tree::{Position, Statement, StatementKind, Type};

impl<'u> Converter<'u> {
    /// The statements within braces. Hints may come last, unless the last statement is the block's value.
    pub(super) fn block(&mut self, block: Cursor<'u>, may_end_with_hint: bool) -> Vec<Statement> {
        let outer = self.frame.bindings.len();
        let mut statements = Vec::new();
        for child in block.children() {
            self.statement(child, &mut statements);
        }
        if may_end_with_hint {
            self.annotations_at_end(block, &mut statements);
        }
        self.frame.bindings.truncate(outer);
        statements
    }

    /// The body of an `if` or a loop, in a block if it comes with hints or labels.
    pub(super) fn substatement(&mut self, cursor: Cursor<'u>) -> Statement {
        let mut statements = Vec::new();
        self.statement(cursor, &mut statements);
        match <[_; 1]>::try_from(statements) {
            Ok([only]) => only,
            Err(several) => {
                Statement { kind: StatementKind::Block(several), position: self.sources.position(cursor) }
            }
        }
    }

    /// Adds a statement, after its hints and labels.
    fn statement(&mut self, mut cursor: Cursor<'u>, out: &mut Vec<Statement>) {
        loop {
            cursor = self.without_attributes(cursor);
            self.annotations_before(cursor, out);
            if !matches!(cursor.kind(), CXCursor_LabelStmt | CXCursor_CaseStmt | CXCursor_DefaultStmt) {
                break;
            }
            let children = cursor.children();
            let Some((&labelled, values)) = children.split_last() else { break };
            let span = self.sources.token_span(cursor.location()).unwrap_or_default();
            let kind = self.label(cursor, values).unwrap_or_else(StatementKind::Unsupported);
            out.push(Statement { kind, position: Position { span, in_macro: None } });
            cursor = labelled;
        }
        if cursor.kind() == CXCursor_DeclStmt {
            return self.declare(cursor, out);
        }
        let position = self.sources.position(cursor);
        self.frame.statement_depth += 1;
        let statement = self.check_depth(self.frame.statement_depth, position.span);
        let statement = statement.and_then(|()| self.known_statement(cursor, position));
        self.frame.statement_depth -= 1;
        out.push(
            statement.unwrap_or_else(|what| Statement { kind: StatementKind::Unsupported(what), position }),
        );
    }

    fn known_statement(&mut self, cursor: Cursor<'u>, mut position: Position) -> Supported<Statement> {
        let kind = match (cursor.kind(), &cursor.children()[..]) {
            _ if cursor.is_expression() => StatementKind::Expr(self.expr(cursor)),
            (CXCursor_CompoundStmt, _) => StatementKind::Block(self.block(cursor, true)),
            (CXCursor_NullStmt, _) => StatementKind::Block(Vec::new()),
            (CXCursor_IfStmt, &[condition, then, ref otherwise @ ..]) if otherwise.len() <= 1 => {
                position = self.sources.head_position(cursor, Some(condition));
                let (condition, then) = (self.expr(condition), Box::new(self.substatement(then)));
                StatementKind::If(
                    condition,
                    then,
                    otherwise.first().map(|&other| Box::new(self.substatement(other))),
                )
            }
            (CXCursor_SwitchStmt, &[value, body]) => {
                position = self.sources.head_position(cursor, Some(value));
                self.switch(value, body)
            }
            (CXCursor_WhileStmt, &[condition, body]) => return Ok(self.while_loop(cursor, condition, body)),
            (CXCursor_DoStmt, &[body, condition]) => return Ok(self.do_loop(cursor, body, condition)),
            (CXCursor_ForStmt, &[ref clauses @ .., body]) => return Ok(self.for_loop(cursor, clauses, body)),
            (CXCursor_GotoStmt, &[target]) => {
                StatementKind::Goto(self.label_name(target.referenced().ok_or("this `goto`")?))
            }
            (CXCursor_BreakStmt, []) => StatementKind::Break,
            (CXCursor_ContinueStmt, []) => StatementKind::Continue,
            (CXCursor_ReturnStmt, []) => StatementKind::Return(None),
            (CXCursor_ReturnStmt, &[value]) if let Some((function, _)) = self.frame.function => {
                let value = self.expr(value);
                StatementKind::Return(Some(converted(
                    value,
                    &self.unit.functions[function.0 as usize].result,
                )))
            }
            (CXCursor_AsmStmt | CXCursor_MSAsmStmt, _) => return Err("inline assembly".to_owned()),
            (CXCursor_IndirectGotoStmt, _) => return Err("a computed `goto`".to_owned()),
            _ => return Err("this kind of statement".to_owned()),
        };
        Ok(Statement { kind, position })
    }

    fn switch(&mut self, value: Cursor<'u>, body: Cursor<'u>) -> StatementKind {
        let value = self.expr(value);
        let outer = self.frame.switch_type.replace(value.ty.clone());
        let body = self.substatement(body);
        self.frame.switch_type = outer;
        let statements =
            if let StatementKind::Block(statements) = body.kind { statements } else { vec![body] };
        let is_label = |kind: &_| {
            matches!(kind, StatementKind::Case(..) | StatementKind::Default | StatementKind::Label(_))
        };
        for statement in statements.iter().take_while(|statement| !is_label(&statement.kind)) {
            if let StatementKind::Hint(_) = statement.kind {
                let message = "no run gets to an annotation before the first label of a `switch`";
                self.frame.errors.push(placement::misplaced(statement.position.span, message));
            }
        }
        StatementKind::Switch(value, statements)
    }

    fn label(&mut self, label: Cursor<'u>, values: &[Cursor<'u>]) -> Supported<StatementKind> {
        match (label.kind(), values) {
            (CXCursor_LabelStmt, []) => Ok(StatementKind::Label(self.label_name(label))),
            (CXCursor_DefaultStmt, []) => Ok(StatementKind::Default),
            (CXCursor_CaseStmt, &[only]) => {
                Ok(StatementKind::Case(self.case_value(only)?, self.case_value(only)?))
            }
            (CXCursor_CaseStmt, &[first, last]) => {
                Ok(StatementKind::Case(self.case_value(first)?, self.case_value(last)?))
            }
            _ => Err("this kind of label".to_owned()),
        }
    }

    fn case_value(&self, value: Cursor<'u>) -> Supported<BigInt> {
        match (value.fold(), &self.frame.switch_type) {
            (Some(value), Some(Type::Int(ty))) => Ok(wrapped(value, ty)),
            _ => Err("a `switch` on a value of this type".to_owned()),
        }
    }

    /// The second label that is called `done` is `done'2`.
    fn label_name(&mut self, label: Cursor<'u>) -> Name {
        let (name, place) = (Name::from(label.spelling()), label.location().number());
        let places = self.frame.labels.entry(name.clone()).or_default();
        if !places.contains(&place) {
            places.push(place);
        }
        match places.iter().position(|&other| other == place) {
            Some(index @ 1..) => format!("{name}'{}", index + 1).into(),
            _ => name,
        }
    }
}
