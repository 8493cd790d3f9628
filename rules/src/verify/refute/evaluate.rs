//! The value and the support of an expression on a run's path.

use framelog_core::support::{Denotation, Domain, Operand, Quantified, denote};
use framelog_core::{Expr, ExprKind, Name, Op, Var};
use smallvec::SmallVec;

use super::places::{Cell, Cells, Place};
use super::run::{Flow, ReadBounds, Run, Stop};
use super::term::Term;
use super::value::{Bindings, Value};

pub(super) type Arguments = SmallVec<[Value; 3]>;

pub(super) type Evaluated = Denotation<Value, Cells>;

struct Evaluation<'e, 'r, 'p> {
    run: &'e mut Run<'r, 'p>,
    scope: &'e mut Bindings,
    /// Cells that are in the whole support anyway, so that branches may differ in reading them.
    covered: Cells,
}

impl<'p> Run<'_, 'p> {
    /// Adds the support to [`Run::read`].
    pub(super) fn evaluate(&mut self, expr: &'p Expr, scope: &mut Bindings) -> Flow<Value> {
        let whole = denote(&mut Evaluation { covered: self.read, run: self, scope }, expr)?;
        self.read |= whole.support;
        Ok(whole.value)
    }

    pub(super) fn arguments(&mut self, args: &'p [Expr], scope: &mut Bindings) -> Flow<Arguments> {
        args.iter().map(|arg| self.evaluate(arg, scope)).collect()
    }

    /// A conditional whose condition has been evaluated.
    pub(super) fn conditional(
        &mut self,
        whole: &'p Expr,
        condition: Term,
        branches: [&'p Expr; 2],
        scope: &mut Bindings,
    ) -> Flow<Value> {
        let guard = Evaluated { value: Value::Bool(condition), support: Cells::NONE };
        let branch = Evaluation { covered: self.read, run: self, scope }.choose(whole, &guard, branches)?;
        self.read |= branch.support;
        Ok(branch.value)
    }
}

impl<'p> Evaluation<'_, '_, 'p> {
    fn unfenced(&mut self, expr: &'p Expr) -> Flow<Evaluated> {
        let fence = std::mem::take(&mut self.run.fence);
        denote(self, expr).inspect(|_| self.run.fence = fence)
    }
}

fn values(operands: &[Evaluated]) -> Arguments {
    operands.iter().map(|operand| operand.value.clone()).collect()
}

impl<'p> Domain<'p> for Evaluation<'_, '_, 'p> {
    type Value = Value;
    type Support = Cells;
    type Error = Stop;

    fn union(&mut self, parts: impl Iterator<Item = Cells>) -> Cells {
        let union = parts.fold(Cells::NONE, |all, part| all | part);
        self.covered |= union;
        union
    }

    fn cell(&mut self, _: &Expr, location: &Value) -> Flow<Cells> {
        Ok(self.run.cell(location.place(), self.run.fence)?.into())
    }

    fn value(&mut self, whole: &'p Expr, operands: &mut [Evaluated]) -> Flow<Value> {
        let run = &mut *self.run;
        run.step()?;
        Ok(match &*whole.kind {
            ExprKind::Bool(truth) => Value::Bool((*truth).into()),
            ExprKind::Int(value) => Value::Int(run.terms.int(value.clone())),
            ExprKind::Var(var) => self.scope.get(var),
            ExprKind::Read(field, _) => {
                let cell = run.cell(operands[0].value.place(), ReadBounds::default())?;
                run.load(&self.scope.heap, cell, field, whole.sort)?
            }
            ExprKind::Acc(_) => Value::Bool(Term::TRUE),
            ExprKind::Sp(_) => Value::Locs(operands[0].support),
            ExprKind::Symbol(name, _) => run.interpret(whole, name, values(operands).into_vec())?,
            ExprKind::Op(Op::Star, _) => {
                let apart = |all: Cells, part: &Evaluated| {
                    ((all & part.support) - run.places.witnesses).is_empty().then_some(all | part.support)
                };
                let are_apart = operands.iter().try_fold(Cells::NONE, apart).is_some();
                Value::Bool(
                    run.terms.all(operands.iter().map(|part| part.value.term()).chain([are_apart.into()])),
                )
            }
            ExprKind::Op(op, _) => run.operate(whole, *op, &values(operands))?,
            _ => Value::Loc(Place::Cell(Cell::NIL)),
        })
    }

    fn apply(&mut self, _: &Expr, name: &'p Name, args: &[Evaluated]) -> Flow<Evaluated> {
        self.run.step()?;
        self.run.apply(&self.run.theory.definitions[name], values(args), &self.scope.heap)
    }

    /// Takes both branches where they read the same cells and their values merge, and otherwise one of them.
    fn choose(
        &mut self,
        whole: &'p Expr,
        guard: &Evaluated,
        [then, otherwise]: [&'p Expr; 2],
    ) -> Flow<Evaluated> {
        let (run, condition) = (&mut *self.run, guard.value.term());
        run.step()?;
        let one_way = run.terms.simplified(condition).truth().is_some() || {
            let traits = [then, otherwise].map(|branch| run.syntax.traits(branch));
            let unsafe_to_try = traits
                .iter()
                .any(|it| it.counts || it.indexes_memory || it.is_partial && run.definedness.is_some());
            unsafe_to_try && !run.mentions_bound(&[condition])
        };
        if one_way {
            let branch = if run.decide(condition, &whole.kind)? { then } else { otherwise };
            return denote(self, branch);
        }
        let (covered, endless) = (self.covered, run.instances.endless);
        let mut attempt = |branch| {
            let branch = self.unfenced(branch)?;
            self.covered = covered;
            Ok((branch, std::mem::replace(&mut self.run.instances.endless, endless)))
        };
        let ((a, a_endless), (b, b_endless)) = (attempt(then)?, attempt(otherwise)?);
        let run = &mut *self.run;
        let is_even = a.support | covered == b.support | covered && a_endless == b_endless;
        // A condition on a quantified variable cannot be decided, and mostly goes each way for some value.
        let is_mergeable = is_even || run.mentions_bound(&[condition]);
        run.partial |= is_mergeable && !is_even;
        let chosen;
        (chosen, run.instances.endless) =
            match is_mergeable.then(|| run.merge(condition, &a.value, &b.value)).flatten() {
                Some(value) => (Evaluated { value, support: a.support | b.support }, a_endless || b_endless),
                None if run.decide(condition, &whole.kind)? => (a, a_endless),
                None => (b, b_endless),
            };
        Ok(chosen)
    }

    fn bind(&mut self, _: &Expr, var: &'p Var, bound: &Evaluated, body: &'p Expr) -> Flow<Evaluated> {
        self.run.step()?;
        self.scope.set(var, bound.value.clone());
        denote(self, body)
    }

    fn quantify(&mut self, formula: Quantified<'p>) -> Flow<(Value, [Cells; 2])> {
        self.run.step()?;
        self.run.quantified(formula, self.scope).map(|(truth, supports)| (Value::Bool(truth), supports))
    }

    fn operand(&mut self, role: Operand, operand: &'p Expr) -> Flow<Evaluated> {
        let (covered, endless) = (self.covered, self.run.instances.endless);
        if role.stands_alone() {
            self.covered = Cells::NONE;
        }
        self.run.instances.endless &= role.makes_calls();
        let evaluated = if role == Operand::OfOld {
            let current = std::mem::replace(&mut self.scope.heap, self.scope.old.clone());
            self.unfenced(operand).inspect(|_| self.scope.heap = current)?
        } else {
            denote(self, operand)?
        };
        if !role.makes_calls() {
            // The applications in there were followed as if they were calls, so some may be remembered as endless
            // though they end.
            self.run.partial |= std::mem::replace(&mut self.run.instances.endless, endless);
        }
        self.covered = covered;
        Ok(evaluated)
    }
}
