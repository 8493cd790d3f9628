//! Why a formula is false: the way down, through definitions and conjuncts, to something plain.

use framelog_core::{DefinitionKind, Expr, ExprKind, Name, Op, Quantifier, Site, Sort, Var, VarId};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluator::{Partial, Scope, Stage, Tuple};
use super::{Env, Evaluator, Instance, Locs, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Why {
    /// The false applications on the way, outermost first, each with its site in the one before.
    pub trail: Vec<(Site, Instance)>,
    /// The innermost false part. It stands in the last definition of the trail, or else in the formula.
    pub culprit: Expr,
    /// The values of the variables that it mentions.
    pub variables: Vec<(Name, Value)>,
    pub cause: Cause,
    /// The cells that it mentions, itself or through `let`. If it mentions none, those of the innermost application
    /// that does: `k < high` in `bst(b, 0, 5)` is about `b`.
    subjects: Locs,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    /// With the values of its operands, as far as they are not literals or variables.
    False(Vec<(Expr, Value)>),
    /// Two operands of a `**` both read these locations.
    Overlap { operands: [Expr; 2], shared: Locs },
    /// The application could only be true if it were true already.
    Cycle(Instance),
}

impl Why {
    /// The site in the formula itself that the explanation starts from.
    pub fn site(&self) -> Site {
        self.trail.first().map_or(self.culprit.site, |(site, _)| *site)
    }

    /// The locations to look at.
    pub fn locations(&self) -> Locs {
        match &self.cause {
            Cause::Overlap { shared, .. } => shared.clone(),
            Cause::Cycle(instance) => instance.args.iter().flat_map(Value::locations).collect(),
            Cause::False(operands) => {
                let single =
                    operands.iter().map(|(_, value)| value).filter(|value| matches!(value, Value::Loc(_)));
                single.flat_map(Value::locations).chain(self.subjects.iter().copied()).collect()
            }
        }
    }
}

/// For each `let` passed in the current definition, the cells that its value mentions.
type Origins = FxHashMap<VarId, Locs>;

impl<'a> Evaluator<'a> {
    pub(super) fn explain(&mut self, formula: &Expr, mut env: Env) -> Partial<Why> {
        let (mut culprit, mut scope) = (formula.clone(), Scope::default());
        let (mut trail, mut seen) = (Vec::new(), FxHashSet::default());
        let (mut origins, mut subjects) = (Origins::default(), Locs::new());
        let cause = loop {
            if let ExprKind::Let(var, value, _) = &*culprit.kind {
                origins.insert(var.id, mentioned(value, &env, &origins).unwrap_or_default());
            }
            if let ExprKind::Op(Op::Star, operands) = &*culprit.kind
                && let Some(overlap) = self.overlap(operands, &mut env, scope)?
            {
                break Cause::Overlap {
                    operands: overlap.operands.map(|at| operands[at].clone()),
                    shared: overlap.shared,
                };
            }
            culprit = match &*culprit.kind {
                ExprKind::Apply(name, args) if self.definition(name).kind == DefinitionKind::Predicate => {
                    let definition = self.definition(name);
                    let args: Vec<Value> =
                        args.iter().map(|arg| self.evaluate(arg, &mut env, scope)).try_collect()?;
                    let tuple: Tuple = args.iter().cloned().map(Some).collect();
                    let steering = self.logic.dependence.support_params(name);
                    let shape: Tuple = tuple
                        .iter()
                        .zip(steering)
                        .map(|(arg, &steers)| arg.clone().filter(|_| steers))
                        .collect();
                    let is_round = shape != tuple && !seen.insert((&definition.name, shape, scope.old));
                    let instance = Instance { definition: name.clone(), args: args.clone() };
                    if !seen.insert((&definition.name, tuple.clone(), scope.old))
                        || (is_round && !self.is_possible(definition, &tuple, scope)?)
                    {
                        break Cause::Cycle(instance);
                    }
                    let passed: Locs = args.iter().flat_map(Value::locations).collect();
                    subjects = match passed.is_empty() {
                        true => mentioned(&culprit, &env, &origins).unwrap_or(subjects),
                        false => passed,
                    };
                    origins.clear();
                    trail.push((culprit.site, instance));
                    (env, scope) =
                        (Env::of(&definition.params, args), scope.enter(definition, Stage::Values));
                    definition.body.clone()
                }
                ExprKind::Old(operand) => {
                    scope.old = true;
                    operand.clone()
                }
                _ => match self.false_part(&culprit, &mut env, scope)? {
                    Some(part) => part.clone(),
                    None => break Cause::False(self.operands(&culprit, &mut env, scope)?),
                },
            };
        };
        let subjects = mentioned(&culprit, &env, &origins).unwrap_or(subjects);
        Ok(Why { trail, variables: variables(&culprit, &env), culprit, cause, subjects })
    }

    /// The one part that makes a formula false, if there is one. Binds the variables that it needs.
    fn false_part<'e>(
        &mut self,
        formula: &'e Expr,
        env: &mut Env,
        scope: Scope<'a>,
    ) -> Partial<Option<&'e Expr>> {
        Ok(match &*formula.kind {
            ExprKind::Op(Op::And | Op::Star, operands) => {
                let truths = operands.iter().map(|operand| Ok((operand, self.truth(operand, env, scope)?)));
                let first = truths.into_iter().find(|truth: &Partial<_>| !matches!(truth, Ok((_, true))));
                first.transpose()?.map(|(operand, _)| operand)
            }
            ExprKind::If(condition, then, otherwise) => {
                let branch = if self.truth(condition, env, scope)? { then } else { otherwise };
                Some(branch).filter(|branch| *branch.kind != ExprKind::Bool(false))
            }
            ExprKind::Let(var, value, body) => {
                let value = self.evaluate(value, env, scope)?;
                env.declare(var.id, Some(value));
                Some(body)
            }
            ExprKind::Quantified { quantifier, vars, guard, body } => {
                let is_fixed = framelog_core::Guard::of(vars, guard).open.is_empty();
                if *quantifier == Quantifier::Exists && !is_fixed {
                    return Ok(None);
                }
                let witness = self.witness(vars, guard, body, false, env, scope)?;
                witness.filter(|values| !values.contains(&None)).map(|values| {
                    vars.iter().zip(values).for_each(|(var, value)| env.declare(var.id, value));
                    body
                })
            }
            _ => None,
        })
    }

    fn operands(&mut self, formula: &Expr, env: &mut Env, scope: Scope<'a>) -> Partial<Vec<(Expr, Value)>> {
        let operands = match &*formula.kind {
            ExprKind::Op(Op::Not, inner) if matches!(*inner[0].kind, ExprKind::Op(..)) => {
                return self.operands(&inner[0], env, scope);
            }
            ExprKind::Op(Op::Not | Op::Or | Op::And | Op::Star, _) => &[][..],
            ExprKind::Op(_, operands) | ExprKind::Apply(_, operands) | ExprKind::Symbol(_, operands) => {
                operands
            }
            ExprKind::If(condition, ..) => std::slice::from_ref(condition),
            _ => &[],
        };
        let telling = operands.iter().filter(|operand| operand.children().next().is_some());
        telling.map(|operand| Ok((operand.clone(), self.evaluate(operand, env, scope)?))).collect()
    }
}

fn occurring(expr: &Expr) -> impl Iterator<Item = &Var> {
    let all = expr.descendants().filter_map(|part| match &*part.kind {
        ExprKind::Var(var) => Some(var),
        _ => None,
    });
    all.sorted().dedup()
}

/// The variables that an expression mentions and that have a value.
fn variables(expr: &Expr, env: &Env) -> Vec<(Name, Value)> {
    occurring(expr).filter_map(|var| Some((var.name.clone(), env.get(var.id)?.clone()))).collect()
}

/// The cells that an expression's variables hold or were computed from. `None` if no variable has to do with locations.
fn mentioned(expr: &Expr, env: &Env, origins: &Origins) -> Option<Locs> {
    let of_variable = |var: &Var| match var.sort {
        Sort::Loc | Sort::LOC_SET => Some(env.get(var.id)?.locations().collect()),
        _ => origins.get(&var.id).filter(|cells| !cells.is_empty()).cloned(),
    };
    occurring(expr).filter_map(of_variable).reduce(|all, more| all.into_iter().chain(more).collect())
}
