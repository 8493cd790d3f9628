//! Statements. Every jump goes forward to the end of a block, which it leaves.

use framelog_core::{Expr, Label, Op, Site, Statement, StatementKind, Var, build};
use itertools::Itertools;

use super::{Code, Jump, Place, Slot};
use crate::annotation::tree::Hint;
use crate::lower::annotations::SignatureKind;
use crate::lower::formula::Binding;
use crate::lower::integer::{self, with};
use crate::lower::memory::distance;
use crate::lower::{Lowered, unsupported};
use crate::tree::{self as c, Loop, Position, StatementKind as Written};
use crate::tree::{ExprKind, Type};
use crate::walk;

fn is_label(statement: &c::Statement, in_switch: bool) -> bool {
    matches!(statement.kind, Written::Label(_))
        || in_switch && matches!(statement.kind, Written::Case(..) | Written::Default)
}

/// A label of the enclosing `switch` inside the statement.
fn nested_case(statement: &c::Statement) -> Option<&c::Statement> {
    let inner: Vec<&c::Statement> = match &statement.kind {
        Written::Block(all) => all.iter().collect(),
        Written::If(_, then, otherwise) => [&**then].into_iter().chain(otherwise.as_deref()).collect(),
        Written::Loop(written) => vec![&written.body],
        _ => Vec::new(),
    };
    inner.into_iter().find_map(|it| {
        Some(it)
            .filter(|it| matches!(it.kind, Written::Case(..) | Written::Default))
            .or_else(|| nested_case(it))
    })
}

impl Code<'_, '_> {
    pub(super) fn block(&mut self, statements: &[c::Statement]) -> Lowered<()> {
        self.block_with(statements, |_| Ok(()))
    }

    /// `last` runs after the statements, in their scope.
    pub(super) fn block_with<T>(
        &mut self,
        statements: &[c::Statement],
        last: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        self.scope(|code| code.labelled(statements, None).and_then(|()| last(code)))
    }

    fn scope<T>(&mut self, inner: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let (names, objects) = (self.function.names.len(), self.function.objects.len());
        let result = inner(self)?;
        self.release_objects(objects);
        self.function.names.truncate(names);
        self.function.objects.truncate(objects);
        Ok(result)
    }

    /// What comes before each label is a block. A `switch` on `subject` starts by leaving one of those.
    fn labelled(&mut self, statements: &[c::Statement], subject: Option<&Expr>) -> Lowered<()> {
        let at_labels = statements.iter().positions(|it| is_label(it, subject.is_some())).collect_vec();
        let passed_over = at_labels.last().copied().unwrap_or(0);
        for statement in &statements[..passed_over] {
            if let Written::Declare(id, _) = statement.kind {
                self.create(id, true)?;
            }
        }
        let labels = at_labels.iter().map(|&at| (&statements[at], self.label())).collect_vec();
        for &(statement, label) in labels.iter().rev() {
            if let Written::Label(name) = &statement.kind {
                self.function.targets.push((Jump::Goto(name.clone()), label, self.function.objects.len()));
            }
        }
        let start = self.out.len();
        if let Some(subject) = subject {
            self.dispatch(subject, &labels)?;
        }
        let mut labels = labels.into_iter();
        for (at, statement) in statements.iter().enumerate() {
            match &statement.kind {
                kind if is_label(statement, subject.is_some()) => {
                    let (before, (_, label)) =
                        (self.out.split_off(start), labels.next().expect("it has been counted"));
                    self.emit(StatementKind::Block(label, before));
                    self.function.targets.truncate(
                        self.function.targets.len() - usize::from(matches!(kind, Written::Label(_))),
                    );
                }
                Written::Declare(id, value) => {
                    self.declare(*id, value.as_ref(), at < passed_over, statement.position)?
                }
                _ => self.statement(statement)?,
            }
        }
        Ok(())
    }

    fn dispatch(&mut self, subject: &Expr, labels: &[(&c::Statement, Label)]) -> Lowered<()> {
        let leave = |label| vec![Statement { kind: StatementKind::Leave(label), site: Site::NAME }];
        for (statement, label) in labels {
            let matches = match &statement.kind {
                Written::Case(low, high) if low == high => with(Op::Eq, subject.clone(), low.clone()),
                Written::Case(low, high) => integer::within(subject, &[low.clone(), high.clone()], None),
                _ => continue,
            };
            let site = self.builder.site(statement.position);
            self.branch(Expr { site, ..matches }, leave(*label), Vec::new());
        }
        match labels.iter().find(|(statement, _)| statement.kind == Written::Default) {
            Some((_, label)) => self.out.extend(leave(*label)),
            None => self.jump(&Jump::Break, Position::default())?,
        }
        Ok(())
    }

    /// Within `inner`, the jump goes to its end.
    pub(super) fn target(&mut self, jump: Jump, inner: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        let label = self.label();
        self.function.targets.push((jump, label, self.function.objects.len()));
        let (mut body, ()) = self.aside(inner)?;
        self.function.targets.pop();
        body.pop_if(|last| last.kind == StatementKind::Leave(label));
        let is_left = Statement::all(&body).any(|it| it.kind == StatementKind::Leave(label));
        match is_left {
            true => self.emit(StatementKind::Block(label, body)),
            false => self.out.extend(body),
        }
        Ok(())
    }

    fn jump(&mut self, jump: &Jump, position: Position) -> Lowered<()> {
        let target = self.function.targets.iter().rfind(|(other, ..)| other == jump);
        let &(_, label, objects) =
            target.ok_or_else(|| unsupported(position.span, "a jump backward, or into a block"))?;
        self.release_objects(objects);
        self.emit(StatementKind::Leave(label));
        Ok(())
    }

    fn statement(&mut self, statement: &c::Statement) -> Lowered<()> {
        let position = statement.position;
        self.within_limit(position.span)?;
        match &statement.kind {
            Written::Expr(expr) => self.effect(expr),
            Written::Block(statements) => self.block(statements),
            Written::Declare(..) | Written::Label(_) => self.block(std::slice::from_ref(statement)),
            Written::DeclareGlobal(id) => {
                let name = self.unit.globals[id.0 as usize].name.clone();
                let term = self.context.global(*id, position.span)?;
                self.function.names.push(Binding { name, term, at_entry: None });
                Ok(())
            }
            Written::If(condition, then, otherwise) => {
                let condition = self.condition(condition)?;
                self.either(
                    condition,
                    |code| code.statement(then),
                    |code| otherwise.iter().try_for_each(|it| code.statement(it)),
                )
            }
            Written::Loop(written) => self.target(Jump::Break, |code| code.repeat(written, position)),
            Written::Switch(subject, statements) => {
                if let Some(case) = statements.iter().find_map(nested_case) {
                    return Err(unsupported(case.position.span, "a `case` within another statement"));
                }
                let subject = self.scalar(subject)?.number().0;
                let subject = self.saved(subject);
                self.target(Jump::Break, |code| code.scope(|code| code.labelled(statements, Some(&subject))))
            }
            Written::Case(..) | Written::Default => {
                Err(unsupported(position.span, "a `case` within another statement"))
            }
            Written::Goto(name) => self.jump(&Jump::Goto(name.clone()), position),
            Written::Break => self.jump(&Jump::Break, position),
            Written::Continue => self.jump(&Jump::Continue, position),
            Written::Return(value) => self.give_back(value.as_ref(), position),
            Written::Hint(hint) => self.hint(hint, position),
            Written::Unsupported(what) => Err(unsupported(position.span, what)),
        }
    }

    fn give_back(&mut self, value: Option<&c::Expr>, position: Position) -> Lowered<()> {
        let results = self.function.results.clone();
        match value {
            Some(value) if results.is_empty() => self.effect(value)?,
            Some(value) => {
                let scalars = self.value(value)?;
                self.store(&Place::Slots(results), &value.ty, scalars, position)?;
                self.function
                    .has_returned
                    .clone()
                    .into_iter()
                    .for_each(|flag| self.emit(StatementKind::Assign(flag, build::boolean(true))));
            }
            None if !results.is_empty() && self.callers.is_empty() => {
                self.check(build::boolean(false), framelog_core::Hazard::Uninitialised, position)
            }
            None => {}
        }
        if !self.callers.is_empty() {
            return self.jump(&Jump::Return, position);
        }
        self.release_objects(0);
        self.emit_at(StatementKind::Return, position);
        Ok(())
    }

    fn hint(&mut self, hint: &Hint, position: Position) -> Lowered<()> {
        let mut formulas = self.formulas();
        let kind = match hint {
            Hint::Assert(formula) => StatementKind::Assert(formulas.claims([formula])?),
            Hint::Assume(formula) => StatementKind::Assume(formulas.claims([formula])?),
            Hint::Use(ident, args) => formulas
                .arguments(ident, args, SignatureKind::Lemma)
                .map(|(lemma, args)| StatementKind::Use { lemma, args })?,
            Hint::Unfold(ident, args) => formulas
                .arguments(ident, args, SignatureKind::Function)
                .map(|(definition, args)| StatementKind::Unfold { definition, args })?,
        };
        self.emit_at(kind, position);
        Ok(())
    }

    fn repeat(&mut self, written: &Loop, position: Position) -> Lowered<()> {
        let invariant = self.formulas().claims(&written.invariants)?;
        let test = |code: &mut Self, is_due: bool| {
            let Some(condition) = written.condition.as_ref().filter(|_| is_due) else { return Ok(()) };
            let condition = code.condition(condition)?;
            code.either(condition, |_| Ok(()), |code| code.jump(&Jump::Break, position))
        };
        let first_variable = self.builder.variables;
        let (mut body, is_once) = self.aside(|code| {
            test(code, written.tests_first)?;
            code.target(Jump::Continue, |code| code.statement(&written.body))?;
            written.step.iter().try_for_each(|step| code.effect(step))?;
            test(code, !written.tests_first)?;
            let continues = code
                .out
                .last()
                .is_none_or(|last| !matches!(last.kind, StatementKind::Leave(_) | StatementKind::Return));
            Ok(!continues)
        })?;
        match (written.invariants.is_empty(), is_once) {
            (true, true) => self.out.extend(body),
            (true, false) => self.emit_at(StatementKind::Loop(body), position),
            (false, _) => {
                body = [
                    self.facts_at_head(&body, first_variable)?,
                    self.alignments(written, first_variable)?,
                    body,
                ]
                .concat();
                self.emit_at(
                    StatementKind::While { condition: build::boolean(true), invariant, body },
                    position,
                );
            }
        }
        Ok(())
    }

    /// What no invariant has to say of the variables from outside that a loop assigns: each is within its type, and has
    /// a value if it had one before.
    fn facts_at_head(&mut self, body: &[Statement], first_variable: u32) -> Lowered<Vec<Statement>> {
        let assigned = Statement::all(body)
            .flat_map(Statement::assigned)
            .filter(|var| var.id.0 < first_variable)
            .unique();
        let slots = assigned.filter_map(|var| self.slots.get(&var.id).cloned()).collect_vec();
        // Only a copy of a struct takes a value away again.
        let is_set = |flag: &Var| {
            Statement::all(body).all(|it| !matches!(&it.kind, StatementKind::Assign(var, value) if var == flag && build::constant(value) != Some(true)))
        };
        let flags = slots.iter().filter_map(|slot| slot.is_assigned.as_ref()).filter(|flag| is_set(flag));
        let flags = flags.map(|flag| (flag, self.saved(build::var(flag)))).collect_vec();
        // What every turn assigns has a value, unless the variables still have theirs from before the loop.
        let is_always_set = |flag: &Var| body.iter().any(|it| it.assigned().contains(flag));
        let always_set = flags
            .iter()
            .filter(|(flag, _)| is_always_set(flag))
            .map(|(flag, _)| build::var(flag))
            .collect_vec();
        let compared = slots.iter().filter(|_| !always_set.is_empty()).map(|slot| build::var(&slot.var));
        let is_first =
            build::and(compared.map(|value| build::eq(value.clone(), self.saved(value))).collect_vec());
        let facts = self.aside(|code| {
            always_set.into_iter().for_each(|flag| code.given(build::or([flag, is_first.clone()])));
            let ranges = slots
                .iter()
                .filter_map(|slot| Some(integer::within(&build::var(&slot.var), &slot.ty.range()?, None)));
            code.given(build::and(ranges));
            for (flag, before) in flags {
                code.emit(StatementKind::Assign(flag.clone(), build::or([before, build::var(flag)])));
            }
            Ok(())
        });
        Ok(facts?.0)
    }

    /// A pointer that the loop only steps stays a whole number of elements from where it started.
    fn alignments(&mut self, written: &Loop, first_variable: u32) -> Lowered<Vec<Statement>> {
        let (mut stepped, mut assigned) = (Vec::new(), Vec::new());
        let mut visit = |expr: &c::Expr| match &*expr.kind {
            ExprKind::Increment { operand: target, .. } | ExprKind::CompoundAssign(_, target, _) => {
                stepped.push(target.kind.clone())
            }
            ExprKind::Assign(target, _) => assigned.push(target.kind.clone()),
            _ => {}
        };
        written.condition.iter().chain(&written.step).for_each(|expr| walk::expr(expr, &mut visit));
        walk::statement(&written.body, &mut visit);
        let mut facts = Vec::new();
        for target in stepped.iter().dedup().filter(|target| !assigned.contains(target)) {
            if let ExprKind::Local(id) = **target
                && let Some(Place::Slots(slots)) = self.function.locals.get(&id)
                && let [Slot { var, ty: Type::Pointer(to), .. }] = &slots.clone()[..]
                && var.id.0 < first_variable
                && let size @ 2.. = self.context.memory.size(to)
            {
                let moved = distance(build::var(var), self.saved(build::var(var)));
                facts.push(with(Op::Eq, with(Op::Mod, moved, size), 0));
            }
        }
        Ok(self
            .aside(|code| {
                code.given(build::and(facts));
                Ok(())
            })?
            .0)
    }
}
