//! The value of a term and the truth of a formula.

use framelog_core::{DefinitionKind, Expr, ExprKind, Name, Op, Quantifier, Var};
use smallvec::SmallVec;

use super::evaluator::{Halt, Partial, Scope, Stage, Tuple, deeper};
use super::goals::Goal;
use super::witnesses::samples;
use super::{Env, EvalError, Evaluator, Locs, Value, operate};

/// Two operands of a `**` whose supports meet.
pub(super) struct Overlap {
    pub operands: [usize; 2],
    pub shared: Locs,
}

impl<'a> Evaluator<'a> {
    pub(super) fn evaluate(&mut self, expr: &Expr, env: &mut Env, scope: Scope<'a>) -> Partial<Value> {
        self.spend(1)?;
        deeper(|| match &*expr.kind {
            ExprKind::Bool(truth) => Ok(Value::Bool(*truth)),
            ExprKind::Int(number) => Ok(Value::Int(number.clone())),
            ExprKind::Nil => Ok(Value::default_of(expr.sort)),
            ExprKind::Var(var) => env.get(var.id).cloned().ok_or(Halt::Unknown),
            ExprKind::Read(field, location) => {
                let location = self.evaluate(location, env, scope)?.as_loc();
                Ok(self.heap(scope).read(location, field).clone())
            }
            ExprKind::Acc(_) => Ok(Value::Bool(true)),
            ExprKind::Symbol(name, args) => {
                Ok(self.symbols.get(name, &self.all(args, env, scope)?, expr.sort))
            }
            ExprKind::Apply(name, _) if scope.stage != Stage::Values && scope.is_recursive(name) => {
                Err(Halt::Unknown)
            }
            ExprKind::Apply(name, args) => {
                let args = self.all(args, env, scope)?.into_iter().map(Some).collect();
                let definition = self.definition(name);
                match definition.kind {
                    DefinitionKind::Predicate => self.predicate(definition, args, scope).map(Value::Bool),
                    DefinitionKind::Function => self.function(definition, args, scope),
                }
            }
            ExprKind::Sp(_) | ExprKind::Op(Op::Star, _) if scope.stage == Stage::Supports => {
                Err(Halt::Unknown)
            }
            ExprKind::Sp(operand) => Ok(Value::LocSet(self.sp(operand, env, scope.for_support())?.into())),
            ExprKind::Op(Op::And, operands) => Ok(Value::Bool(!self.any_is(false, operands, env, scope)?)),
            ExprKind::Op(Op::Or, operands) => Ok(Value::Bool(self.any_is(true, operands, env, scope)?)),
            ExprKind::Op(Op::Star, operands) => Ok(Value::Bool(
                !self.any_is(false, operands, env, scope)? && self.overlap(operands, env, scope)?.is_none(),
            )),
            ExprKind::Op(op, operands) => Ok(operate(*op, expr.sort, &self.all(operands, env, scope)?)?),
            ExprKind::If(condition, then, otherwise) => {
                let branch = if self.truth(condition, env, scope)? { then } else { otherwise };
                self.evaluate(branch, env, scope)
            }
            ExprKind::Let(var, value, body) => {
                let value = Some(self.evaluate(value, env, scope)?);
                env.with(std::slice::from_ref(var), [value], |env| self.evaluate(body, env, scope))
            }
            ExprKind::Quantified { quantifier, vars, guard, body } => {
                let exists = *quantifier == Quantifier::Exists;
                Ok(Value::Bool(self.witness(vars, guard, body, exists, env, scope)?.is_some() == exists))
            }
            ExprKind::Old(operand) => self.evaluate(operand, env, Scope { old: true, ..scope }),
        })
    }

    pub(super) fn truth(&mut self, formula: &Expr, env: &mut Env, scope: Scope<'a>) -> Partial<bool> {
        Ok(self.evaluate(formula, env, scope)?.as_bool())
    }

    /// The value, unless it depends on what is unknown.
    pub(super) fn known(&mut self, expr: &Expr, env: &mut Env, scope: Scope<'a>) -> Partial<Option<Value>> {
        match self.evaluate(expr, env, scope) {
            Ok(value) => Ok(Some(value)),
            Err(Halt::Unknown) => Ok(None),
            Err(halt) => Err(halt),
        }
    }

    fn all(&mut self, exprs: &[Expr], env: &mut Env, scope: Scope<'a>) -> Partial<SmallVec<[Value; 2]>> {
        exprs.iter().map(|expr| self.evaluate(expr, env, scope)).collect()
    }

    fn any_is(&mut self, wanted: bool, operands: &[Expr], env: &mut Env, scope: Scope<'a>) -> Partial<bool> {
        let mut found = false;
        for operand in operands {
            if !found || counts_calls(scope, operand) {
                found |= self.truth(operand, env, scope)? == wanted;
            }
        }
        Ok(found)
    }

    /// The paper's Star asks that the supports be pairwise disjoint.
    pub(super) fn overlap(
        &mut self,
        operands: &[Expr],
        env: &mut Env,
        scope: Scope<'a>,
    ) -> Partial<Option<Overlap>> {
        let mut supports: SmallVec<[Locs; 3]> = SmallVec::new();
        for (second, operand) in operands.iter().enumerate() {
            let own = self.sp(operand, env, scope.for_support())?;
            for (first, other) in supports.iter().enumerate() {
                let (smaller, larger) = if own.len() < other.len() { (&own, other) } else { (other, &own) };
                let shared: Locs =
                    smaller.iter().copied().filter(|at| larger.contains(at) && !at.is_witness()).collect();
                if !shared.is_empty() {
                    return Ok(Some(Overlap { operands: [first, second], shared }));
                }
            }
            supports.push(own);
        }
        Ok(None)
    }

    /// Values of `vars` that satisfy the guard and give the body the truth value `wanted`.
    pub(super) fn witness(
        &mut self,
        vars: &[Var],
        guard: &Expr,
        body: &Expr,
        wanted: bool,
        env: &mut Env,
        scope: Scope<'a>,
    ) -> Partial<Option<Tuple>> {
        let exhaustive = counts_calls(scope, body);
        let mut goals = vec![Goal::formula(guard, true, scope)];
        match &*body.kind {
            _ if !exhaustive => goals.push(Goal::formula(body, wanted, scope)),
            ExprKind::If(condition, _, otherwise) if *otherwise.kind == ExprKind::Bool(!wanted) => {
                goals
                    .extend((!counts_calls(scope, condition)).then(|| Goal::formula(condition, true, scope)));
            }
            _ => {}
        }
        let (mut found, mut unbounded): (Option<Tuple>, Option<Name>) = (None, None);
        let candidates = self.candidates(vars, goals, env, scope)?;
        let mut is_witness = |this: &mut Self, values: &Tuple| -> Partial<bool> {
            env.with(vars, values.iter().cloned(), |env| {
                Ok(this.truth(guard, env, scope)? && this.truth(body, env, scope)? == wanted)
            })
        };
        for candidate in candidates {
            match (is_witness(self, &candidate), candidate.iter().position(Option::is_none)) {
                (Ok(true), _) if !exhaustive => return Ok(Some(candidate)),
                (Ok(true), _) => found = found.or(Some(candidate)),
                (Ok(false), _) => {}
                (Err(Halt::Unknown), Some(open)) => {
                    // One example settles the matter, though no number of failures does.
                    for sample in samples(vars, &candidate) {
                        if is_witness(self, &sample)? && !exhaustive {
                            return Ok(Some(sample));
                        }
                    }
                    unbounded = Some(vars[open].name.clone());
                }
                (Err(halt), _) => return Err(halt),
            }
        }
        unbounded.map_or(Ok(found), |name| Err(EvalError::Unbounded(name).into()))
    }
}

/// Whether the expression must be evaluated even if its value does not matter: a function's recursion ends
/// only if all its calls do.
fn counts_calls(scope: Scope, expr: &Expr) -> bool {
    let in_function =
        scope.within.is_some_and(|own| own.kind == DefinitionKind::Function && !own.group.is_empty());
    in_function
        && expr
            .descendants()
            .any(|part| matches!(&*part.kind, ExprKind::Apply(name, _) if scope.is_recursive(name)))
}
