//! Finitely many candidates for quantified variables.
//!
//! What must hold of the variables is taken apart into goals, and the goals that fix a variable are solved.
//! Dropping a goal only adds candidates, and each candidate is checked against the formula afterwards. So all
//! that matters here is never to lose a solution.

use std::rc::Rc;

use framelog_core::{Definition, DefinitionKind, ExprKind, Op, Sort, Var, VarId};
use indexmap::IndexSet;
use itertools::Itertools;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxBuildHasher;

use super::evaluator::{Partial, Scope, Stage, Tuple, deeper};
use super::fixpoint::Tuples;
use super::goals::{Branch, Goal, Simplified, alternatives};
use super::{Env, Evaluator, Loc, Value};

struct Search<'s, 'a> {
    wanted: &'s [Var],
    scope: Scope<'a>,
    /// Whether to go on once the wanted variables are known, to rule more out.
    thorough: bool,
    found: IndexSet<Tuple, FxBuildHasher>,
}

pub(super) fn is_finite(var: &Var) -> bool {
    matches!(var.sort, Sort::Loc | Sort::Bool)
}

/// A few ways to fill in the gaps of a candidate.
pub(super) fn samples(vars: &[Var], candidate: &Tuple) -> Vec<Tuple> {
    let far = BigInt::from(1) << 100u32;
    let choices = vars.iter().zip(candidate).map(|(var, value)| match (value, var.sort) {
        (Some(value), _) => vec![value.clone()],
        (None, Sort::Int) => [0.into(), far.clone(), -far.clone(), 1.into()].map(Value::Int).into(),
        (None, sort) => vec![Value::default_of(sort)],
    });
    choices.multi_cartesian_product().take(64).map(|values| values.into_iter().map(Some).collect()).collect()
}

impl<'a> Evaluator<'a> {
    /// Every assignment to `vars` that meets the goals agrees with one of these. Only a variable of an infinite
    /// sort is ever left unknown.
    pub(super) fn candidates(
        &mut self,
        vars: &[Var],
        goals: Vec<Goal>,
        env: &Env,
        scope: Scope<'a>,
    ) -> Partial<IndexSet<Tuple, FxBuildHasher>> {
        let mut env = env.clone();
        vars.iter().for_each(|var| env.declare(var.id, None));
        let stage = if scope.stage == Stage::Values { Stage::Witnesses } else { scope.stage };
        let mut search = Search {
            wanted: vars,
            scope: Scope { stage, ..scope },
            thorough: false,
            found: IndexSet::default(),
        };
        self.narrow(Branch { goals: goals.into(), env, quantified: vars.to_vec() }, &mut search)?;
        Ok(search.found)
    }

    /// Likewise, the arguments of which a predicate's body may hold.
    pub(super) fn solutions(
        &mut self,
        definition: &'a Definition,
        args: &Tuple,
        scope: Scope<'a>,
    ) -> Partial<Tuples> {
        let (wanted, goal) = (&definition.params, Goal::formula(&definition.body, true, scope));
        let mut search = Search { wanted, scope, thorough: true, found: IndexSet::default() };
        self.narrow(
            Branch { goals: [goal].into(), env: Env::partial(wanted, args), quantified: Vec::new() },
            &mut search,
        )?;
        Ok(Rc::new(search.found))
    }

    /// What a variable of a finite sort ranges over.
    pub(super) fn domain(&self, var: &Var, scope: Scope) -> Vec<Value> {
        match var.sort {
            Sort::Bool => vec![Value::Bool(false), Value::Bool(true)],
            _ => self
                .heap(Scope { old: false, ..scope })
                .locations()
                .chain([Loc::NIL])
                .map(Value::Loc)
                .collect(),
        }
    }

    fn narrow(&mut self, mut branch: Branch, search: &mut Search<'_, 'a>) -> Partial<()> {
        self.spend(1)?;
        let (wanted, thorough) = (search.wanted, search.thorough);
        let is_done = |env: &Env| !thorough && wanted.iter().all(|var| env.get(var.id).is_some());
        let mut stuck = 0;
        while stuck < branch.goals.len() && !is_done(&branch.env) {
            self.spend(1)?;
            let goal = branch.goals.pop_front().expect("a goal is left");
            match self.simplify(&goal, &mut branch, Scope { old: goal.old, ..search.scope })? {
                Simplified::Fails => return Ok(()),
                Simplified::Stuck => {
                    branch.goals.push_back(goal);
                    stuck += 1;
                }
                Simplified::To(parts) => {
                    parts.into_iter().rev().for_each(|part| branch.goals.push_front(part));
                    stuck = 0;
                }
            }
        }
        if !is_done(&branch.env) {
            if let Some(cases) = self.cases(&mut branch, search.scope)? {
                return cases.into_iter().try_for_each(|case| {
                    let mut branch = branch.clone();
                    case.into_iter().rev().for_each(|goal| branch.goals.push_front(goal));
                    deeper(|| self.narrow(branch, search))
                });
            }
            if let Some((var, values)) = self.enumeration(&mut branch, search)? {
                return values.into_iter().try_for_each(|value| {
                    let mut branch = branch.clone();
                    branch.env.set(var, value);
                    deeper(|| self.narrow(branch, search))
                });
            }
        }
        search.found.insert(wanted.iter().map(|var| branch.env.get(var.id).cloned()).collect());
        Ok(())
    }

    /// Takes out a goal that holds in one of finitely many cases, and gives each case's goals.
    fn cases<'e>(
        &mut self,
        branch: &mut Branch<'e>,
        scope: Scope<'a>,
    ) -> Partial<Option<Vec<Vec<Goal<'e>>>>> {
        for splitting in [false, true] {
            for position in 0..branch.goals.len() {
                let goal = &branch.goals[position];
                let cases = match splitting {
                    false => self.listed(goal, &mut branch.env, Scope { old: goal.old, ..scope })?,
                    true => alternatives(goal),
                };
                if cases.is_some() {
                    branch.goals.remove(position);
                    return Ok(cases);
                }
            }
        }
        Ok(None)
    }

    /// The elements of a collection, or the arguments of which a predicate holds.
    fn listed<'e>(
        &mut self,
        goal: &Goal<'e>,
        env: &mut Env,
        scope: Scope<'a>,
    ) -> Partial<Option<Vec<Vec<Goal<'e>>>>> {
        Ok(match (&*goal.expr.kind, goal.truth()) {
            (ExprKind::Op(Op::Member, sides), Some(true)) => match self.peek(&sides[1], env, scope)? {
                Some(Value::LocSet(set)) if set.complemented => None,
                all => {
                    all.map(|all| all.elements().map(|element| vec![goal.is(&sides[0], element)]).collect())
                }
            },
            (ExprKind::Apply(name, args), Some(true))
                if self.definition(name).kind == DefinitionKind::Predicate =>
            {
                let known: Tuple = args.iter().map(|arg| self.peek(arg, env, scope)).try_collect()?;
                let steering = self.logic.dependence.support_params(name);
                if known.iter().zip(steering).any(|(arg, &steers)| steers && arg.is_none()) {
                    return Ok(None);
                }
                let tells = |tuple: &Tuple| {
                    !known.contains(&None)
                        || tuple.iter().zip(&known).any(|(new, old)| new.is_some() && old.is_none())
                };
                let goals = |tuple: &Tuple| {
                    args.iter()
                        .zip(tuple)
                        .filter_map(|(arg, value)| Some(goal.is(arg, value.clone()?)))
                        .collect()
                };
                let tuples = self.arguments(self.definition(name), known.clone(), scope)?;
                tuples
                    .filter(|tuples| tuples.iter().all(tells))
                    .map(|tuples| tuples.iter().map(goals).collect())
            }
            _ => None,
        })
    }

    /// An unknown variable with few values: an integer between bounds, a location or a truth value.
    fn enumeration(
        &mut self,
        branch: &mut Branch,
        search: &Search<'_, 'a>,
    ) -> Partial<Option<(VarId, Vec<Value>)>> {
        let all = search.wanted.iter().chain(&branch.quantified);
        let unknown = all.filter(|var| branch.env.get(var.id).is_none()).cloned().collect_vec();
        for var in unknown.iter().filter(|var| var.sort == Sort::Int) {
            if let Some(low) = self.bound(var.id, false, unknown.len(), branch, search.scope)?
                && let Some(high) = self.bound(var.id, true, unknown.len(), branch, search.scope)?
            {
                let count = (high - &low + 1u32).max(BigInt::ZERO).to_u64().unwrap_or(u64::MAX);
                self.spend(count)?;
                return Ok(Some((var.id, (0..count).map(|offset| Value::Int(&low + offset)).collect())));
            }
        }
        let matters = |var: &Var| {
            (!search.thorough && search.wanted.contains(var))
                || branch.goals.iter().any(|goal| framelog_core::build::mentions(goal.expr, var))
        };
        let finite =
            unknown.iter().find(|var| is_finite(var) && branch.quantified.contains(var) && matters(var));
        Ok(finite.map(|var| (var.id, self.domain(var, search.scope))))
    }

    /// The tightest bound that comparisons give a variable, through at most `links` of them.
    fn bound(
        &mut self,
        var: VarId,
        upper: bool,
        links: usize,
        branch: &mut Branch,
        scope: Scope<'a>,
    ) -> Partial<Option<BigInt>> {
        let mut bounds = Vec::new();
        for position in 0..branch.goals.len() * links.min(1) {
            self.spend(1)?;
            let goal = branch.goals[position].clone();
            let (ExprKind::Op(op @ (Op::Lt | Op::Le), sides), Some(truth)) = (&*goal.expr.kind, goal.truth())
            else {
                continue;
            };
            let (own, other) = if truth == upper { (&sides[0], &sides[1]) } else { (&sides[1], &sides[0]) };
            if matches!(&*own.kind, ExprKind::Var(own) if own.id == var) {
                let limit = match (
                    self.peek(other, &mut branch.env, Scope { old: goal.old, ..scope })?,
                    &*other.kind,
                ) {
                    (Some(value), _) => Some(value.as_int().clone()),
                    (None, ExprKind::Var(other)) => self.bound(other.id, upper, links - 1, branch, scope)?,
                    (None, _) => None,
                };
                let strict = i32::from((*op == Op::Lt) == truth);
                bounds.extend(limit.map(|limit| if upper { limit - strict } else { limit + strict }));
            }
        }
        Ok(if upper { bounds.into_iter().min() } else { bounds.into_iter().max() })
    }
}
