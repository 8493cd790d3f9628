//! Core statements as trees. Core has no `var`, so each local is declared in the innermost block that needs it.

use indexmap::IndexMap;

use super::expressions::{annotation, at_level};
use super::{Resugarer, ident};
use crate::syntax::tree::{self, Block, Ident, Jump, StatementKind as Written, Value};
use crate::syntax::{Builtin, Level};
use crate::text::Span;
use framelog_core::build::free_variables;
use framelog_core::{Expr, Label, Statement, StatementKind, Var};

/// The variables that a statement itself reads or assigns.
fn own_variables(statement: &Statement) -> impl Iterator<Item = Var> {
    free_variables(statement.expressions()).into_iter().chain(statement.assigned().iter().cloned())
}

/// Whether no turn of a loop sees the value from the turn before.
fn starts_by_assigning(body: &[Statement], var: &Var) -> bool {
    let holds = |statement: &&Statement| {
        Statement::all(std::slice::from_ref(*statement)).flat_map(own_variables).any(|other| other == *var)
    };
    body.iter().find(holds).is_some_and(|first| {
        first.assigned().contains(var) && !free_variables(first.expressions()).contains(var)
    })
}

/// Whether a local that no other statement of its block holds can be declared inside this one, or not at all.
fn can_wait(statement: &Statement, own: &[Var], var: &Var) -> bool {
    match &statement.kind {
        _ if is_discard(var) => true,
        _ if own.contains(var) => false,
        StatementKind::While { body, .. } => starts_by_assigning(turn(body).1, var),
        _ => true,
    }
}

/// A loop without the block that its `break` leaves.
fn without_exit(statement: &Statement) -> &Statement {
    match &statement.kind {
        StatementKind::Block(_, inner) if inner.len() == 1 => &inner[0],
        _ => statement,
    }
}

/// A loop's body without the block that its `continue` leaves, and that block's label.
fn turn(body: &[Statement]) -> (Option<Label>, &[Statement]) {
    match body {
        [only @ Statement { kind: StatementKind::Block(label, inner), .. }] if !is_exit(only) => {
            (Some(*label), inner)
        }
        _ => (None, body),
    }
}

/// Whether the statement is a block that the loop within it leaves by `break`.
fn is_exit(statement: &Statement) -> bool {
    matches!(without_exit(statement).kind, StatementKind::While { .. })
}

fn is_discard(var: &Var) -> bool {
    &*var.name == "_"
}

impl Resugarer<'_> {
    /// For each statement of a block, the locals that must be declared at it.
    fn new_locals(&self, statements: &[&Statement]) -> Vec<Vec<Var>> {
        // For each local, the first and the last statement that holds it.
        let mut extents: IndexMap<Var, (usize, usize)> = IndexMap::new();
        for (i, statement) in statements.iter().enumerate() {
            let all = Statement::all(std::slice::from_ref(*statement)).flat_map(own_variables);
            all.filter(|var| !self.variables.is_bound(var))
                .for_each(|var| extents.entry(var).or_insert((i, i)).1 = i);
        }
        let own: Vec<Vec<Var>> = statements.iter().map(|one| own_variables(one).collect()).collect();
        let mut new = vec![Vec::new(); statements.len()];
        for (var, (first, last)) in extents {
            if last > first || !can_wait(statements[first], &own[first], &var) {
                new[first].push(var);
            }
        }
        new
    }

    pub(super) fn block(&mut self, statements: &[Statement]) -> Block {
        let (depth, mut written) = (self.variables.depth(), Vec::new());
        let statements: Vec<&Statement> = statements.iter().map(without_exit).collect();
        for (&statement, new) in statements.iter().zip(self.new_locals(&statements)) {
            let span = self.span(statement.site);
            let read = free_variables(statement.expressions());
            let is_new = |var: &Var| new.contains(var) && !read.contains(var);
            let assigned = statement.assigned();
            // An assignment to new variables only is their declaration too.
            let declares =
                assigned.iter().any(is_new) && assigned.iter().all(|var| is_new(var) || is_discard(var));
            for var in new.iter().filter(|var| !(declares && assigned.contains(var))) {
                let targets = vec![ident(self.variables.bind(var))];
                written.push(tree::Statement {
                    kind: Written::Declare { targets, sort: Some(var.sort), value: None },
                    span,
                });
            }
            let kind = if declares { self.declaration(statement, &new) } else { self.statement(statement) };
            written.push(tree::Statement { kind, span });
        }
        self.variables.unbind(depth);
        // A lone `if` after `else` needs no braces.
        let start = written.first().filter(|_| written.len() == 1).map_or(0, |only| only.span.start);
        Block { statements: written, start, end: Span::default() }
    }

    fn declaration(&mut self, statement: &Statement, new: &[Var]) -> Written {
        statement
            .assigned()
            .iter()
            .filter(|var| new.contains(var))
            .for_each(|var| drop(self.variables.bind(var)));
        let sort = match &statement.kind {
            StatementKind::Assign(_, value) => annotation(value),
            StatementKind::Havoc(var) => Some(var.sort),
            _ => None,
        };
        match self.head(statement).kind {
            Written::Assign { targets, value } => Written::Declare { targets, sort, value: Some(value) },
            other => other,
        }
    }

    fn statement(&mut self, statement: &Statement) -> Written {
        match (&statement.kind, self.head(statement).kind) {
            (StatementKind::If { then, otherwise, .. }, Written::If { condition, .. }) => {
                Written::If { condition, then: self.block(then), otherwise: self.block(otherwise) }
            }
            (StatementKind::While { invariant, body, .. }, Written::While { condition, .. }) => {
                let ((label, body), outer) = (turn(body), self.turns.len());
                self.turns.extend(label);
                let (invariants, body) = (self.clauses(invariant), self.block(body));
                self.turns.truncate(outer);
                Written::While { condition, invariants, body }
            }
            (_, simple) => simple,
        }
    }

    fn code(&mut self, expr: &Expr) -> tree::Expr {
        self.in_code = true;
        let written = self.expr(expr);
        self.in_code = false;
        written
    }

    fn condition(&mut self, condition: &Expr) -> tree::Expr {
        at_level(self.code(condition), Level::Iff)
    }

    /// A statement with its blocks left empty.
    pub(in crate::print) fn head(&mut self, statement: &Statement) -> tree::Statement {
        let span = self.span(statement.site);
        let targets: Vec<Ident> =
            statement.assigned().iter().map(|var| ident(self.variables.name(var))).collect();
        let called = |call| Value::Expr(tree::Expr::new(tree::ExprKind::Call(call), span));
        let kind = match &statement.kind {
            StatementKind::Acquire(..)
            | StatementKind::Release(..)
            | StatementKind::Forget(_)
            | StatementKind::Borrowing(..)
            | StatementKind::AssignGhost(..)
            | StatementKind::Check(..)
            | StatementKind::Loop(_) => unreachable!("only C has these"),
            StatementKind::Assign(_, value) => {
                Written::Assign { targets, value: Value::Expr(self.code(value)) }
            }
            StatementKind::Havoc(_) => Written::Assign { targets, value: Value::Arbitrary },
            StatementKind::Alloc(_) => {
                Written::Assign { targets, value: called(self.builtin(Builtin::Alloc, [])) }
            }
            StatementKind::Store { location, field, value } => Written::Store {
                location: at_level(self.code(location), Level::Atom),
                field: self.declared(field),
                value: Value::Expr(self.code(value)),
            },
            StatementKind::Free(location) => Written::Call(tree::Call {
                args: vec![self.code(location)],
                ..self.builtin(Builtin::Free, [])
            }),
            StatementKind::Call { callee, args, .. } => {
                let call = tree::Call {
                    args: args.iter().map(|arg| self.code(arg)).collect(),
                    ..self.call(callee, &[])
                };
                match targets.iter().all(|target| &*target.name == "_") {
                    true => Written::Call(call),
                    false => Written::Assign { targets, value: called(call) },
                }
            }
            StatementKind::If { condition, .. } => Written::If {
                condition: self.condition(condition),
                then: Block::default(),
                otherwise: Block::default(),
            },
            StatementKind::While { condition, .. } => Written::While {
                condition: self.condition(condition),
                invariants: Vec::new(),
                body: Block::default(),
            },
            StatementKind::Block(..) => Written::Broken(Vec::new()),
            StatementKind::Leave(label) => {
                Written::Jump(if self.turns.contains(label) { Jump::Continue } else { Jump::Break })
            }
            StatementKind::Return => Written::Return(Vec::new()),
            StatementKind::Assert(formula) => Written::Assert(self.expr(formula)),
            StatementKind::Assume(formula) => Written::Assume(self.expr(formula)),
            StatementKind::Unfold { definition, args } => Written::Unfold(self.call(definition, args)),
            StatementKind::Use { lemma, args } => Written::Use(self.call(lemma, args)),
        };
        tree::Statement { kind, span }
    }
}
