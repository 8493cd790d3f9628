//! The paper's figure "Equations for support expressions". `frame_model` takes their least solution.
//!
//! A quantifier's equation is a union over infinitely many integers. Such a variable is left unknown, and where
//! a guard depends on it, what the guarded part reads is doubtful. The support is exact if, in the end,
//! nothing is doubtful that is not also certain.

use std::slice::from_ref;

use framelog_core::{Expr, ExprKind, Var};

use super::evaluator::{Halt, Partial, Scope, Tuple, deeper};
use super::goals::Goal;
use super::witnesses::{is_finite, samples};
use super::{Env, EvalError, Evaluator, Locs};

#[derive(Default)]
struct Reads {
    certain: Locs,
    doubtful: Locs,
    /// Quantified variables that have stood for all their values at once.
    open: Vec<Var>,
}

impl Reads {
    fn add(&mut self, certain: Locs) {
        self.certain = std::mem::take(&mut self.certain).union(certain);
    }

    fn doubt(&mut self, other: Reads) {
        self.doubtful = Locs::unions([std::mem::take(&mut self.doubtful), other.certain, other.doubtful]);
    }

    fn unknown(&self, env: &Env) -> Vec<Var> {
        self.open.iter().filter(|var| env.declares(var.id) && env.get(var.id).is_none()).cloned().collect()
    }

    fn halt(&self) -> Halt {
        let infinite = self.open.iter().rfind(|var| !is_finite(var));
        infinite.map_or(Halt::Unknown, |var| EvalError::Unbounded(var.name.clone()).into())
    }
}

impl<'a> Evaluator<'a> {
    /// Sp(expr)(ν)
    pub(super) fn sp(&mut self, expr: &Expr, env: &mut Env, scope: Scope<'a>) -> Partial<Locs> {
        let mut reads = Reads::default();
        match self.gather(expr, env, scope, &mut reads) {
            Ok(()) if reads.doubtful.is_subset(&reads.certain) => Ok(reads.certain),
            Ok(()) | Err(Halt::Unknown) => Err(reads.halt()),
            Err(halt) => Err(halt),
        }
    }

    fn gather(&mut self, expr: &Expr, env: &mut Env, scope: Scope<'a>, reads: &mut Reads) -> Partial<()> {
        self.spend(1)?;
        deeper(|| match &*expr.kind {
            // Sp(c) = Sp(x) = Sp(⊤) = Sp(⊥) = ∅
            ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Nil | ExprKind::Var(_) | ExprKind::Old(_) => {
                Ok(())
            }
            // Sp(f(t)) = {t} ∪ Sp(t), for mutable f
            ExprKind::Read(_, location) | ExprKind::Acc(location) => {
                reads.certain.insert(self.evaluate(location, env, scope)?.as_loc());
                self.gather(location, env, scope, reads)
            }
            // Sp(f(t₁, …)) = ⋃ Sp(tᵢ) for any other f, and likewise for =, ∧, ¬ and relations
            ExprKind::Op(_, operands) | ExprKind::Symbol(_, operands) => {
                operands.iter().try_for_each(|operand| self.gather(operand, env, scope, reads))
            }
            // Sp(Sp(φ)) = Sp(φ)
            ExprKind::Sp(operand) => self.gather(operand, env, scope, reads),
            // Sp(R(t₁, …)) = Sp(ρ_R)(ν[x₁ ← t₁, …]) ∪ ⋃ Sp(tᵢ)
            ExprKind::Apply(name, args) => {
                if self.logic.dependence.reads_heap(name) {
                    let values = (args.iter().zip(self.logic.dependence.support_params(name)))
                        .map(|(arg, matters)| matters.then(|| self.evaluate(arg, env, scope)).transpose())
                        .collect::<Partial<Tuple>>()?;
                    reads.add(self.support_of(self.definition(name), values, scope)?);
                }
                args.iter().try_for_each(|arg| self.gather(arg, env, scope, reads))
            }
            // Sp(ite(γ : α, β)) = Sp(γ) ∪ Sp(α) if γ holds, and otherwise Sp(γ) ∪ Sp(β)
            ExprKind::If(guard, then, otherwise) => {
                self.gather(guard, env, scope, reads)?;
                if !self.may_read(then) && !self.may_read(otherwise) {
                    return Ok(());
                }
                match self.known(guard, env, scope)? {
                    Some(truth) => {
                        self.gather(if truth.as_bool() { then } else { otherwise }, env, scope, reads)
                    }
                    None => self.gather_either(guard, [then, otherwise], env, scope, reads),
                }
            }
            // Sp(∃y : y = t. φ) = Sp(t) ∪ Sp(φ)(ν[y ← t])
            ExprKind::Let(var, value, body) => {
                self.gather(value, env, scope, reads)?;
                if !self.may_read(body) {
                    return Ok(());
                }
                let value = self.known(value, env, scope)?;
                env.with(from_ref(var), [value], |env| self.gather(body, env, scope, reads))
            }
            // Sp(∃y : γ. φ) = ⋃ Sp(γ)(ν[y ← u]) over all u  ∪  ⋃ Sp(φ)(ν[y ← u]) over the u that satisfy γ
            ExprKind::Quantified { vars, guard, body, .. } => {
                reads.open.extend(vars.iter().cloned());
                env.with(vars, vars.iter().map(|_| None), |env| {
                    self.gather_everywhere(guard, vars, env, scope, reads)?;
                    self.gather_where((guard, true), body, env, scope, reads)
                })
            }
        })
    }

    /// The union over all values of `vars`, which are tried one by one only if they matter.
    fn gather_everywhere(
        &mut self,
        expr: &Expr,
        vars: &[Var],
        env: &mut Env,
        scope: Scope<'a>,
        reads: &mut Reads,
    ) -> Partial<()> {
        let Some(next) = vars.iter().position(is_finite) else { return self.gather(expr, env, scope, reads) };
        if let Some(alike) = self.attempt(expr, env, scope, reads)?.filter(|alike| alike.doubtful.is_empty())
        {
            reads.add(alike.certain);
            return Ok(());
        }
        self.domain(&vars[next], scope).into_iter().try_for_each(|value| {
            env.with(&vars[next..=next], [Some(value)], |env| {
                self.gather_everywhere(expr, &vars[next + 1..], env, scope, reads)
            })
        })
    }

    /// The union over the values of the open variables that give a guard a truth value.
    fn gather_where(
        &mut self,
        (guard, wanted): (&Expr, bool),
        body: &Expr,
        env: &mut Env,
        scope: Scope<'a>,
        reads: &mut Reads,
    ) -> Partial<()> {
        if !self.may_read(body) {
            return Ok(());
        }
        let vars = reads.unknown(env);
        for candidate in self.candidates(&vars, vec![Goal::formula(guard, wanted, scope)], env, scope)? {
            let unresolved = reads.doubtful.len();
            env.with(&vars, candidate.iter().cloned(), |env| match self.known(guard, env, scope)? {
                Some(truth) if truth.as_bool() == wanted => self.gather(body, env, scope, reads),
                Some(_) => Ok(()),
                None => {
                    self.attempt(body, env, scope, reads)?.map(|some| reads.doubt(some)).ok_or(Halt::Unknown)
                }
            })?;
            if reads.doubtful.len() > unresolved && candidate.contains(&None) {
                for sample in samples(&vars, &candidate) {
                    env.with(&vars, sample, |env| match self.known(guard, env, scope)? {
                        Some(truth) if truth.as_bool() == wanted => self.gather(body, env, scope, reads),
                        _ => Ok(()),
                    })?;
                }
            }
        }
        Ok(())
    }

    /// Under a guard that is not known, what both branches read is certain.
    fn gather_either(
        &mut self,
        guard: &Expr,
        [then, otherwise]: [&Expr; 2],
        env: &mut Env,
        scope: Scope<'a>,
        reads: &mut Reads,
    ) -> Partial<()> {
        let (first, second) =
            (self.attempt(then, env, scope, reads)?, self.attempt(otherwise, env, scope, reads)?);
        if let Some((first, second)) = first.zip(second) {
            let alike = first.certain == second.certain;
            reads.add(if alike {
                first.certain.clone()
            } else {
                first.certain.clone().intersection(second.certain.clone())
            });
            if alike || reads.unknown(env).is_empty() {
                [first, second].into_iter().for_each(|branch| reads.doubt(branch));
                return Ok(());
            }
        }
        self.gather_where((guard, true), then, env, scope, reads)?;
        self.gather_where((guard, false), otherwise, env, scope, reads)
    }

    /// What the expression reads, unless a location that it reads is unknown.
    fn attempt(
        &mut self,
        expr: &Expr,
        env: &mut Env,
        scope: Scope<'a>,
        outer: &Reads,
    ) -> Partial<Option<Reads>> {
        let mut reads = Reads { open: outer.unknown(env), ..Reads::default() };
        match self.gather(expr, env, scope, &mut reads) {
            Ok(()) => Ok(Some(reads)),
            Err(Halt::Unknown) => Ok(None),
            Err(halt) => Err(halt),
        }
    }

    fn may_read(&self, expr: &Expr) -> bool {
        match &*expr.kind {
            ExprKind::Read(..) | ExprKind::Acc(_) => true,
            ExprKind::Apply(name, _) if self.logic.dependence.reads_heap(name) => true,
            ExprKind::Old(_) => false,
            _ => deeper(|| expr.children().any(|child| self.may_read(child))),
        }
    }
}
