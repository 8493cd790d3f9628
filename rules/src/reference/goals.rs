//! Goals, each of which says that an expression has a value, and what follows from one without a choice.

use std::collections::VecDeque;

use framelog_core::{Expr, ExprKind, Op, Quantifier, Sort, Var, VarId};
use itertools::Itertools;
use num_traits::Zero;

use super::evaluator::{Halt, Partial, Scope};
use super::{Env, EvalError, Evaluator, Value};

#[derive(Clone)]
pub(super) struct Goal<'e> {
    pub expr: &'e Expr,
    equals: Target,
    pub old: bool,
}

#[derive(Clone)]
enum Target {
    Value(Value),
    /// The variable of a `let`.
    Var(VarId),
}

impl<'e> Goal<'e> {
    pub(super) fn formula(expr: &'e Expr, truth: bool, scope: Scope) -> Self {
        Self { expr, equals: Target::Value(Value::Bool(truth)), old: scope.old }
    }

    pub(super) fn is(&self, expr: &'e Expr, value: Value) -> Self {
        Self { expr, equals: Target::Value(value), old: self.old }
    }

    fn holds(&self, expr: &'e Expr, truth: bool) -> Self {
        self.is(expr, Value::Bool(truth))
    }

    pub(super) fn truth(&self) -> Option<bool> {
        let Target::Value(Value::Bool(truth)) = self.equals else { return None };
        Some(truth)
    }
}

/// One branch of the search.
#[derive(Clone)]
pub(super) struct Branch<'e> {
    pub goals: VecDeque<Goal<'e>>,
    pub env: Env,
    /// The variables whose values may be tried one by one.
    pub quantified: Vec<Var>,
}

pub(super) enum Simplified<'e> {
    To(Vec<Goal<'e>>),
    Fails,
    Stuck,
}

impl<'a> Evaluator<'a> {
    /// Unlike `known`, also gives up on a quantifier that needs more to be known.
    pub(super) fn peek(&mut self, expr: &Expr, env: &mut Env, scope: Scope<'a>) -> Partial<Option<Value>> {
        match self.known(expr, env, scope) {
            Err(Halt::Failed(EvalError::Unbounded(_))) => Ok(None),
            result => result,
        }
    }

    pub(super) fn simplify<'e>(
        &mut self,
        goal: &Goal<'e>,
        branch: &mut Branch,
        scope: Scope<'a>,
    ) -> Partial<Simplified<'e>> {
        use Simplified::{Fails, Stuck, To};
        let env = &mut branch.env;
        let target = match &goal.equals {
            Target::Value(value) => value,
            Target::Var(var) => {
                if let Some(value) = env.get(*var) {
                    return Ok(To(vec![goal.is(goal.expr, value.clone())]));
                }
                let value = self.peek(goal.expr, env, scope)?;
                return Ok(value.map(|value| env.set(*var, value)).map_or(Stuck, |()| To(Vec::new())));
            }
        };
        let each =
            |operands: &'e [Expr], truth| To(operands.iter().map(|part| goal.holds(part, truth)).collect());
        Ok(match (&*goal.expr.kind, goal.truth()) {
            (ExprKind::Var(var), _) if env.get(var.id).is_none() => {
                env.set(var.id, target.clone());
                To(Vec::new())
            }
            (ExprKind::Op(Op::Not, operands), Some(truth)) => each(operands, !truth),
            (ExprKind::Op(Op::And | Op::Star, operands), Some(true)) => each(operands, true),
            (ExprKind::Op(Op::Or, operands), Some(false)) => each(operands, false),
            (ExprKind::Old(operand), _) => To(vec![Goal { old: true, ..goal.is(operand, target.clone()) }]),
            (ExprKind::Let(var, value, body), _) if !env.declares(var.id) => {
                env.declare(var.id, None);
                To(vec![
                    Goal { expr: value, equals: Target::Var(var.id), old: goal.old },
                    goal.is(body, target.clone()),
                ])
            }
            (ExprKind::Quantified { quantifier, vars, guard, body }, Some(truth))
                if (*quantifier == Quantifier::Exists) == truth
                    && vars.iter().all(|var| !env.declares(var.id)) =>
            {
                vars.iter().for_each(|var| env.declare(var.id, None));
                branch.quantified.extend(vars.iter().cloned());
                To(vec![goal.holds(guard, true), goal.holds(body, truth)])
            }
            (ExprKind::If(condition, then, otherwise), truth) => {
                let is_out = |arm: &Expr| truth.is_some_and(|truth| *arm.kind == ExprKind::Bool(!truth));
                let taken = match self.peek(condition, env, scope)? {
                    Some(taken) => taken.as_bool(),
                    None if is_out(then) || is_out(otherwise) => is_out(otherwise),
                    None => return Ok(Stuck),
                };
                To(vec![
                    goal.holds(condition, taken),
                    goal.is(if taken { then } else { otherwise }, target.clone()),
                ])
            }
            (kind, _) => match (self.peek(goal.expr, env, scope)?, kind) {
                (Some(value), _) if value == *target => To(Vec::new()),
                (Some(_), _) => Fails,
                (None, ExprKind::Op(op, operands)) if operands.len() <= 2 => {
                    let known: Vec<_> =
                        operands.iter().map(|part| self.peek(part, env, scope)).try_collect()?;
                    invert(*op, &known, target)
                        .map_or(Stuck, |(at, value)| To(vec![goal.is(&operands[at], value)]))
                }
                (None, _) => Stuck,
            },
        })
    }
}

/// The position and only possible value of an unknown operand, given the result.
fn invert(op: Op, known: &[Option<Value>], result: &Value) -> Option<(usize, Value)> {
    let (at, other) = match known {
        [None] if op == Op::Neg => return Some((0, Value::Int(-result.as_int()))),
        [None, Some(other)] => (0, other),
        [Some(other), None] => (1, other),
        _ => return None,
    };
    let value = match (op, other, result) {
        (Op::Eq, _, Value::Bool(true)) => other.clone(),
        (Op::Eq, Value::Bool(other), Value::Bool(false)) => Value::Bool(!other),
        (Op::Add, Value::Int(other), Value::Int(sum)) => Value::Int(sum - other),
        (Op::Sub, Value::Int(other), Value::Int(rest)) => {
            Value::Int(if at == 0 { rest + other } else { other - rest })
        }
        (Op::Mul, Value::Int(other), Value::Int(product)) if !other.is_zero() => Value::Int(product / other),
        _ => return None,
    };
    Some((at, value))
}

/// The cases of a disjunction.
pub(super) fn alternatives<'e>(goal: &Goal<'e>) -> Option<Vec<Vec<Goal<'e>>>> {
    let Target::Value(target) = &goal.equals else { return None };
    match (&*goal.expr.kind, goal.truth()) {
        (ExprKind::Op(Op::Or, operands), Some(truth @ true))
        | (ExprKind::Op(Op::And, operands), Some(truth @ false)) => {
            Some(operands.iter().map(|operand| vec![goal.holds(operand, truth)]).collect())
        }
        (ExprKind::Op(Op::Eq, sides), Some(same)) if sides[0].sort == Sort::Bool => Some(
            [true, false]
                .map(|left| vec![goal.holds(&sides[0], left), goal.holds(&sides[1], left == same)])
                .into(),
        ),
        (ExprKind::If(condition, then, otherwise), _) => Some(
            [(true, then), (false, otherwise)]
                .map(|(taken, arm)| vec![goal.holds(condition, taken), goal.is(arm, target.clone())])
                .into(),
        ),
        _ => None,
    }
}
