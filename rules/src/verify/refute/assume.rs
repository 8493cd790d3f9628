//! Makes a formula true, building as much of the heap as it speaks of.
//!
//! Evaluating the formula and dropping the paths on which it is false would find the same heaps. This drops them
//! before they branch: an equation is imposed, and each side of a `**` is kept off the other's cells.

use framelog_core::{DefinitionKind, Expr, ExprKind, Guard, Op, Quantifier, Sort};

use super::definitions::{Application, Recurrence};
use super::places::{Cells, Epoch};
use super::run::{Flow, ReadBounds, Run, Stop};
use super::value::Bindings;

impl<'p> Run<'_, 'p> {
    /// Assumes `formula`, and that its support, which it returns, keeps outside `fence`.
    pub(super) fn inhale(
        &mut self,
        formula: &'p Expr,
        fence: ReadBounds,
        scope: &mut Bindings,
    ) -> Flow<Cells> {
        let known = self.places.cells();
        let ((), support) = self.fenced(fence, |run| run.reading(|run| run.assume(formula, scope)))?;
        // Remembered applications and merged branches are not stopped at the fence.
        let too_old = |epoch| (support - known).iter().any(|cell| self.places.birth(cell) != epoch);
        let trespasses = !(support & fence.cells).is_empty() || fence.allocated_at.is_some_and(too_old);
        if trespasses { Err(Stop::Dead) } else { Ok(support) }
    }

    fn assume(&mut self, formula: &'p Expr, scope: &mut Bindings) -> Flow {
        self.step()?;
        match &*formula.kind {
            ExprKind::Op(Op::And, conjuncts) => {
                self.syntax.by_urgency(conjuncts).try_for_each(|conjunct| self.assume(conjunct, scope))
            }
            ExprKind::Op(Op::Star, operands) => {
                let mut fence = self.fence;
                for operand in self.syntax.by_urgency(operands) {
                    let support = self.inhale(operand, fence, scope)?;
                    fence.cells |= support - self.places.witnesses;
                    self.read |= support;
                }
                Ok(())
            }
            ExprKind::Op(Op::Eq, sides) if sides[0].sort == Sort::Loc => {
                self.assume_equality(sides, true, scope)
            }
            ExprKind::Op(Op::Not, operands)
                if let ExprKind::Op(Op::Eq, sides) = &*operands[0].kind
                    && sides[0].sort == Sort::Loc =>
            {
                self.assume_equality(sides, false, scope)
            }
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.evaluate(condition, scope)?.term();
                if [then, otherwise].iter().any(|branch| self.syntax.traits(branch).has_locations) {
                    let branch = if self.decide(condition, &formula.kind)? { then } else { otherwise };
                    return self.assume(branch, scope);
                }
                let value = self.conditional(formula, condition, [then, otherwise], scope)?;
                self.constrain(value.term())
            }
            ExprKind::Let(var, value, body) => {
                let value = self.evaluate(value, scope)?;
                scope.set(var, value);
                self.assume(body, scope)
            }
            ExprKind::Quantified { quantifier: Quantifier::Exists, vars, guard, body }
                if let guard = Guard::of(vars, guard)
                    && guard.open.iter().all(|var| var.sort != Sort::Loc)
                    && !self.syntax.traits(formula).indexes_memory =>
            {
                // The support is that at all values, and only one is looked at.
                self.partial |= !guard.open.is_empty() && self.syntax.traits(formula).has_locations;
                self.fix(&guard, scope)?;
                for var in guard.open {
                    scope.set(var, self.unknown(var.sort, Epoch::ENTRY)?);
                }
                guard.rest.into_iter().chain([body]).try_for_each(|conjunct| self.assume(conjunct, scope))
            }
            ExprKind::Apply(name, args)
                if self.theory.definitions[name].kind == DefinitionKind::Predicate =>
            {
                let (definition, args) = (&*self.theory.definitions[name], self.arguments(args, scope)?);
                match self.recurrence(&self.instances.unfolding, definition, &args)? {
                    Recurrence::New => {}
                    Recurrence::Cycle(_) => return Err(Stop::Dead),
                    Recurrence::Spiral(_) => return Err(Stop::Abandoned),
                }
                let mut inner = Bindings::new(&scope.heap, &definition.params, args.iter().cloned());
                self.instances.unfolding.push(Application { definition, args });
                self.assume(&definition.body, &mut inner)?;
                self.instances.unfolding.pop();
                Ok(())
            }
            _ => {
                let value = self.evaluate(formula, scope)?;
                self.constrain(value.term())
            }
        }
    }

    fn assume_equality(&mut self, sides: &'p [Expr], truth: bool, scope: &mut Bindings) -> Flow {
        let sides = self.arguments(sides, scope)?;
        let equal = self.same_place(sides[0].place(), sides[1].place(), Some(truth));
        if equal == truth { Ok(()) } else { Err(Stop::Dead) }
    }
}
