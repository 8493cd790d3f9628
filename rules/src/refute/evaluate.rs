//! The value of an expression on a run's path. Its support is added to [`Run::read`].

use framelog_frontend::core::{Expr, ExprKind, Op};
use smallvec::SmallVec;

use super::places::{Cell, Cells, Place};
use super::run::{Fence, Flow, Run};
use super::term::Term;
use super::value::{Scope, Value};

pub(super) type Arguments = SmallVec<[Value; 3]>;

impl<'p> Run<'_, 'p> {
    pub(super) fn evaluate(&mut self, expr: &'p Expr, scope: &mut Scope) -> Flow<Value> {
        self.step()?;
        Ok(match &*expr.kind {
            ExprKind::Bool(truth) => Value::Bool((*truth).into()),
            ExprKind::Int(value) => Value::Int(self.terms.int(value.clone())),
            ExprKind::Nil => Value::Loc(Place::Cell(Cell::NIL)),
            ExprKind::Var(var) => scope.get(var),
            ExprKind::Read(field, location) => {
                let cell = self.touch(location, scope)?;
                self.load(&scope.heap, cell, field, expr.sort)?
            }
            ExprKind::Acc(location) => {
                self.for_support_alone(|run| run.touch(location, scope))?;
                Value::Bool(Term::TRUE)
            }
            ExprKind::Apply(name, args) => {
                let args = self.arguments(args, scope)?;
                self.apply(&self.theory.definitions[name], args, &scope.heap)?
            }
            ExprKind::Symbol(name, args) => {
                let args = self.arguments(args, scope)?;
                self.interpret(expr, name, args.into_vec())?
            }
            ExprKind::Op(Op::Star, operands) => {
                let (mut conjuncts, mut whole) = (SmallVec::<[Term; 4]>::new(), Cells::NONE);
                for operand in operands {
                    let (value, support) = self.reading(|run| run.evaluate(operand, scope))?;
                    conjuncts.extend([value.term(), (support & whole).is_empty().into()]);
                    whole |= support;
                }
                self.read |= whole;
                Value::Bool(self.terms.all(conjuncts))
            }
            ExprKind::Op(op, operands) => {
                let args = self.arguments(operands, scope)?;
                self.operate(*op, expr.sort, &args)?
            }
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.evaluate(condition, scope)?.term();
                self.conditional(expr, condition, [then, otherwise], scope)?
            }
            ExprKind::Let(var, value, body) => {
                let value = self.evaluate(value, scope)?;
                scope.set(var, value);
                self.evaluate(body, scope)?
            }
            ExprKind::Quantified { quantifier, vars, guard, body } => {
                Value::Bool(self.quantified(expr, *quantifier, vars, [guard, body], scope)?)
            }
            ExprKind::Sp(inner) => {
                let (_, support) =
                    self.for_support_alone(|run| run.reading(|run| run.evaluate(inner, scope)))?;
                self.read |= support;
                Value::Locs(support)
            }
            ExprKind::Old(inner) => {
                let current = std::mem::replace(&mut scope.heap, scope.old.clone());
                let (value, _) =
                    self.fenced(Fence::default(), |run| run.reading(|run| run.evaluate(inner, scope)))?;
                scope.heap = current;
                value
            }
        })
    }

    /// The calls in there are not really made, so a function ends even if they do not.
    fn for_support_alone<T>(&mut self, evaluate: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<T> {
        let endless = std::mem::take(&mut self.instances.endless);
        let result = evaluate(self);
        // Applications on the way round may be remembered as endless, and not be.
        self.partial |= std::mem::replace(&mut self.instances.endless, endless);
        result
    }

    pub(super) fn arguments(&mut self, args: &'p [Expr], scope: &mut Scope) -> Flow<Arguments> {
        let mut values = Arguments::new();
        for arg in args {
            values.push(self.evaluate(arg, scope)?);
        }
        Ok(values)
    }

    /// The cell that `location` is, which joins the support.
    pub(super) fn touch(&mut self, location: &'p Expr, scope: &mut Scope) -> Flow<Cell> {
        let place = self.evaluate(location, scope)?.place();
        let cell = self.cell(place, self.fence)?;
        self.read |= cell.into();
        Ok(cell)
    }

    /// Takes both branches where they read the same cells and their values merge, and otherwise one of them.
    pub(super) fn conditional(
        &mut self,
        whole: &'p Expr,
        condition: Term,
        [then, otherwise]: [&'p Expr; 2],
        scope: &mut Scope,
    ) -> Flow<Value> {
        let one_way = self.terms.simplified(condition).truth().is_some() || {
            let traits = [then, otherwise].map(|branch| self.syntax.traits(branch));
            let unsafe_to_try =
                traits.iter().any(|traits| traits.counts || traits.divides && self.divisors.is_some());
            unsafe_to_try && !self.mentions_bound(&[condition])
        };
        if one_way {
            let branch = if self.decide(condition, &whole.kind)? { then } else { otherwise };
            return self.evaluate(branch, scope);
        }
        let (read, endless) = (self.read, self.instances.endless);
        let mut attempt = |branch| {
            let (value, support) =
                self.fenced(Fence::default(), |run| run.reading(|run| run.evaluate(branch, scope)))?;
            Ok((value, (read | support, std::mem::replace(&mut self.instances.endless, endless))))
        };
        let (a, b) = (attempt(then)?, attempt(otherwise)?);
        let merged = if a.1 == b.1 { self.merge(condition, &a.0, &b.0) } else { None };
        let (value, effects) = match merged {
            Some(value) => (value, a.1),
            None if self.decide(condition, &whole.kind)? => a,
            None => b,
        };
        (self.read, self.instances.endless) = effects;
        Ok(value)
    }
}
