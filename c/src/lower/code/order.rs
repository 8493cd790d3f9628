//! Operands that C evaluates in no fixed order.
//!
//! They are translated in one order, which stands for all if none writes what another touches. For variables that shows
//! in the text. For memory, ghost variables collect what each operand touches, and a check compares those. A call may
//! also fail to return, or promise something, so no operand's checks may lean on another's call.

use framelog_core::{
    Contract, Expr, ExprKind, Hazard, Op, Site, Sort, Statement, StatementKind, Var, VarId, build,
};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Code, Place, Scalar, Value};
use crate::lower::memory::disjoint;
use crate::lower::{Lowered, unsupported};
use crate::tree::{self as c, Position};
use crate::walk;

/// What an operand gives, which may mention variables.
pub(super) trait Outcome {
    fn exprs(&self) -> Vec<Expr>;
}

impl Outcome for Scalar {
    fn exprs(&self) -> Vec<Expr> {
        vec![self.expr.clone()]
    }
}

impl Outcome for Value {
    fn exprs(&self) -> Vec<Expr> {
        self.iter().flat_map(Scalar::exprs).collect()
    }
}

impl Outcome for Place {
    fn exprs(&self) -> Vec<Expr> {
        match self {
            Place::Slots(_) => Vec::new(),
            Place::Memory(object) => object.exprs(),
            Place::Value(value) => value.exprs(),
        }
    }
}

impl Outcome for (Place, Scalar) {
    fn exprs(&self) -> Vec<Expr> {
        [self.0.exprs(), self.1.exprs()].concat()
    }
}

fn reads(expr: &Expr) -> bool {
    expr.descendants().any(|part| matches!(*part.kind, ExprKind::Op(Op::Resource(_), _)))
}

fn assigned(statements: &[Statement]) -> FxHashSet<VarId> {
    Statement::all(statements).flat_map(Statement::assigned).map(|var| var.id).collect()
}

fn is_loop(statement: &Statement) -> bool {
    matches!(statement.kind, StatementKind::While { .. } | StatementKind::Loop(_))
}

fn may_not_return(statements: &[Statement]) -> bool {
    Statement::all(statements).any(|it| match &it.kind {
        StatementKind::Assume(fact) => it.site != Site::NAME || build::constant(fact).is_some(),
        kind => is_loop(it) || matches!(kind, StatementKind::Call { .. }),
    })
}

fn set(op: Op, a: Expr, b: Expr) -> Expr {
    build::op(op, vec![a, b], Sort::LOC_SET)
}

impl Code<'_, '_> {
    pub(super) fn pair<A: Outcome, B: Outcome>(
        &mut self,
        a: impl FnOnce(&mut Self) -> Lowered<A>,
        b: impl FnOnce(&mut Self) -> Lowered<B>,
        position: Position,
    ) -> Lowered<(A, B)> {
        let ((first, a), (second, b)) = (self.aside(a)?, self.aside(b)?);
        self.unsequenced(vec![(first, a.exprs()), (second, b.exprs())], position)?;
        Ok((a, b))
    }

    pub(super) fn operands(&mut self, exprs: &[&c::Expr], position: Position) -> Lowered<Vec<Value>> {
        let all =
            exprs.iter().map(|expr| self.aside(|code| code.value(expr))).collect::<Lowered<Vec<_>>>()?;
        let (operands, values) =
            all.into_iter().map(|(statements, value)| ((statements, value.exprs()), value)).unzip();
        self.unsequenced(operands, position)?;
        Ok(values)
    }

    fn unsequenced(&mut self, operands: Vec<(Vec<Statement>, Vec<Expr>)>, position: Position) -> Lowered<()> {
        for (at, (writer, _)) in
            operands.iter().enumerate().filter(|(_, (statements, _))| !statements.is_empty())
        {
            let mut written = assigned(writer);
            written.retain(|id| self.slots.contains_key(id));
            for (statements, values) in operands
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != at && !written.is_empty())
                .map(|(_, it)| it)
            {
                let used = build::free_variables(
                    Statement::all(statements).flat_map(Statement::expressions).chain(values),
                );
                if used.iter().map(|var| var.id).chain(assigned(statements)).any(|id| written.contains(&id)) {
                    return Err(unsupported(
                        position.span,
                        "operands of which one writes a variable that another uses",
                    ));
                }
            }
        }
        let mut operands =
            operands.into_iter().map(|(statements, _)| statements).filter(|it| !it.is_empty()).collect_vec();
        let jumps = |statements: &[Statement]| {
            let inner: Vec<_> = Statement::all(statements)
                .filter_map(
                    |it| if let StatementKind::Block(label, _) = it.kind { Some(label) } else { None },
                )
                .collect();
            Statement::all(statements).any(|it| {
                matches!(it.kind, StatementKind::Leave(label) if !inner.contains(&label))
                    || it.kind == StatementKind::Return
            })
        };
        if operands.len() > 1 && operands.iter().any(|it| jumps(it)) {
            return Err(unsupported(position.span, "a jump out of one operand among others"));
        }
        operands.sort_by_key(|statements| may_not_return(statements));
        for later in operands.iter().filter(|statements| may_not_return(statements)).skip(1) {
            self.statements += Statement::all(later).count();
            let goes_first = self.builder.temporary(Sort::Bool);
            self.emit(StatementKind::Havoc(goes_first.clone()));
            let end = Statement { kind: StatementKind::Assume(build::boolean(false)), site: Site::NAME };
            self.branch(build::var(&goes_first), [&later[..], &[end]].concat(), Vec::new());
        }
        self.apart(operands.iter_mut().collect(), position)
    }

    /// The store of an assignment follows the values of its operands, but not what `++` or `+=` in them write.
    pub(super) fn store_after(
        &mut self,
        operands: &mut Vec<Statement>,
        store: &mut Vec<Statement>,
        texts: [&c::Expr; 2],
        position: Position,
    ) -> Lowered<()> {
        let (written, mut updates_memory) = (assigned(operands), false);
        if assigned(store).iter().any(|id| written.contains(id)) {
            return Err(unsupported(
                position.span,
                "an assignment to a variable that its own operand writes",
            ));
        }
        for mut text in texts {
            // In `a = b = c` both get one value, so it does not matter if they are one object.
            while let c::ExprKind::Assign(_, source) = &*text.kind {
                text = source;
            }
            walk::expr(text, &mut |part| {
                if let c::ExprKind::Increment { operand: target, .. }
                | c::ExprKind::CompoundAssign(_, target, _)
                | c::ExprKind::Assign(target, _) = &*part.kind
                {
                    updates_memory |= !matches!(*target.kind, c::ExprKind::Local(id) if !self.function.in_memory.contains(&id));
                }
            });
        }
        if !updates_memory {
            self.out.extend(operands.drain(..).chain(store.drain(..)));
            return Ok(());
        }
        let [[_, before], [_, stored]] = [self.tracked(operands, position)?, self.tracked(store, position)?];
        self.require_disjoint(vec![[before, stored]], position);
        Ok(())
    }

    /// Adds the operands, and the check that none writes memory that another touches.
    fn apart(&mut self, mut operands: Vec<&mut Vec<Statement>>, position: Position) -> Lowered<()> {
        let effects = operands.iter().map(|statements| {
            let all = Statement::all(statements).map(|statement| self.effects(statement));
            all.fold([false; 2], |[touches, writes], it| [touches || it[0] || it[1], writes || it[1]])
        });
        let effects = effects.collect_vec();
        let pairs = (0..operands.len()).cartesian_product(0..operands.len());
        let rivals = pairs.filter(|&(a, b)| a != b && effects[a][1] && effects[b][0]).collect_vec();
        if rivals.is_empty() {
            self.out.extend(operands.into_iter().flat_map(|statements| statements.drain(..)));
            return Ok(());
        }
        let sets = operands
            .iter_mut()
            .map(|statements| self.tracked(statements, position))
            .collect::<Lowered<Vec<_>>>()?;
        self.require_disjoint(
            rivals.into_iter().map(|(a, b)| [sets[a][1].clone(), sets[b][0].clone()]).collect(),
            position,
        );
        Ok(())
    }

    fn require_disjoint(&mut self, pairs: Vec<[Expr; 2]>, position: Position) {
        self.check(build::and(pairs.into_iter().map(|[a, b]| disjoint(a, b))), Hazard::Order, position);
    }

    fn contract(&self, callee: &str) -> &(std::sync::Arc<Contract>, u32) {
        self.context
            .contracts
            .values()
            .find(|(contract, _)| *contract.name == *callee)
            .expect("a callee has a contract")
    }

    /// Whether a statement itself may read memory, and whether it may write some.
    fn effects(&self, statement: &Statement) -> [bool; 2] {
        let may_own = |formula: &Expr| {
            reads(formula) || formula.descendants().any(|it| matches!(*it.kind, ExprKind::Apply(..)))
        };
        match &statement.kind {
            StatementKind::Assign(_, value) => [reads(value), false],
            StatementKind::Assert(formula) | StatementKind::While { invariant: formula, .. } => {
                [may_own(formula), false]
            }
            StatementKind::Store { .. } | StatementKind::Forget(_) | StatementKind::Release(_, Some(_)) => {
                [false, true]
            }
            StatementKind::Call { callee, .. } => {
                [&self.contract(callee).0.borrows, &self.contract(callee).0.requires].map(may_own)
            }
            _ => [false; 2],
        }
    }

    /// Adds the statements, and gives all that they touch, and what of it they write.
    fn tracked(&mut self, statements: &mut Vec<Statement>, position: Position) -> Lowered<[Expr; 2]> {
        let in_loops = Statement::all(statements)
            .filter(|it| is_loop(it))
            .flat_map(|it| Statement::all(std::slice::from_ref(it)));
        if in_loops.into_iter().any(|it| self.effects(it) != [false; 2]) {
            return Err(unsupported(
                position.span,
                "an inlined loop in one operand, where another touches memory too",
            )
            .with_help("put the call in a statement of its own"));
        }
        let sets = [(); 2].map(|()| self.builder.temporary(Sort::LOC_SET));
        sets.iter().for_each(|var| {
            self.emit(StatementKind::AssignGhost(var.clone(), Expr::default_of(Sort::LOC_SET, Site::NAME)))
        });
        self.track(statements, &sets);
        self.out.append(statements);
        Ok(sets.each_ref().map(build::var))
    }

    fn track(&mut self, statements: &mut Vec<Statement>, sets: &[Var; 2]) {
        for mut statement in std::mem::take(statements) {
            // An operand's own locals concern no other, whose locals may get the same addresses.
            if let StatementKind::Release(local, None) = &statement.kind {
                self.statements += sets.len();
                statements.extend(sets.iter().map(|var| {
                    let rest = set(Op::Difference, build::var(var), build::sp(local.clone()));
                    Statement { kind: StatementKind::AssignGhost(var.clone(), rest), site: Site::NAME }
                }));
            }
            let (touched, written) = match &mut statement.kind {
                StatementKind::If { then, otherwise, .. } => {
                    self.track(then, sets);
                    self.track(otherwise, sets);
                    (None, None)
                }
                StatementKind::Block(_, body) => {
                    self.track(body, sets);
                    (None, None)
                }
                StatementKind::Assign(_, value) if reads(value) => (Some(build::sp(value.clone())), None),
                StatementKind::Assert(formula) => (Some(build::sp(formula.clone())), None),
                StatementKind::Store { location, .. } => {
                    (None, Some(build::sp(build::acc(location.clone()))))
                }
                StatementKind::Forget(formula) | StatementKind::Release(formula, Some(_)) => {
                    (None, Some(build::sp(formula.clone())))
                }
                StatementKind::Call { callee, args, .. } => {
                    let (contract, variables) = self.contract(callee).clone();
                    let [borrowed, required] = [&contract.borrows, &contract.requires]
                        .map(|it| self.support_at(it, (&contract, variables), args));
                    (Some(borrowed.clone()), Some(set(Op::Difference, required, borrowed)))
                }
                _ => (None, None),
            };
            let additions = [(&sets[0], &touched), (&sets[0], &written), (&sets[1], &written)];
            for (var, more) in additions.into_iter().filter_map(|(var, more)| Some((var, more.clone()?))) {
                self.statements += 1;
                statements.push(Statement {
                    kind: StatementKind::AssignGhost(var.clone(), set(Op::Union, build::var(var), more)),
                    site: Site::NAME,
                });
            }
            statements.push(statement);
        }
    }

    /// The support of a part of a callee's contract, at these arguments and with variables that are new here.
    fn support_at(&mut self, formula: &Expr, (contract, variables): (&Contract, u32), args: &[Expr]) -> Expr {
        fn renamed(expr: &Expr, new: &dyn Fn(&Var) -> Var) -> Expr {
            let mut kind = (*build::map_children(expr, |child| renamed(child, new)).kind).clone();
            match &mut kind {
                ExprKind::Var(var) | ExprKind::Let(var, ..) => *var = new(var),
                ExprKind::Quantified { vars, .. } => vars.iter_mut().for_each(|var| *var = new(var)),
                _ => {}
            }
            Expr::new(kind, expr.sort, Site::NAME)
        }
        let first = self.builder.variables;
        self.builder.variables += variables;
        let new = |var: &Var| Var { id: VarId(first + var.id.0), ..var.clone() };
        let bindings = contract.params.iter().zip(args);
        bindings.rfold(build::sp(renamed(formula, &new)), |body, (param, arg)| {
            build::let_in(&new(param), arg.clone(), body)
        })
    }
}
