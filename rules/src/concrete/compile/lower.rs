//! Core expressions to terms. `let`s, fixed variables and definitions that are not recursive are written out.

use framelog_core::Guard;
use framelog_core::{Definition, DefinitionKind, Expr, ExprKind, Name, Op, Quantifier, Sort, Var, VarId};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Compiler;
use super::term::{Head, T};
use crate::reference::Value;

/// The bodies of definitions, by name and arguments.
pub(super) type Inlined = FxHashMap<(Name, Vec<T>), T>;

#[derive(Default)]
pub(super) struct Scope<'a> {
    pub values: FxHashMap<VarId, T>,
    /// The group of the recursive function being lowered, whose calls count even if their results do not.
    pub counted: &'a [Name],
}

impl<'a> Scope<'a> {
    pub(super) fn of(definition: &'a Definition, params: impl IntoIterator<Item = (&'a Var, T)>) -> Self {
        let counted = if definition.kind == DefinitionKind::Function { &definition.group[..] } else { &[] };
        Self { values: params.into_iter().map(|(param, value)| (param.id, value)).collect(), counted }
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn definition(&self, name: &Name) -> &'a Definition {
        &self.logic.theory.definitions[name]
    }

    pub(super) fn body_at(&mut self, definition: &Definition, args: &[T]) -> T {
        let key = (definition.name.clone(), args.to_vec());
        if let Some(&body) = self.inlined.get(&key) {
            return body;
        }
        let scope = &mut Scope::of(definition, definition.params.iter().zip(args.iter().copied()));
        let body = self.lower(&definition.body, scope);
        self.inlined.insert(key, body);
        body
    }

    pub(super) fn lower(&mut self, expr: &Expr, scope: &mut Scope) -> T {
        let head = match &*expr.kind {
            ExprKind::Bool(truth) => return self.terms.bool(*truth),
            ExprKind::Acc(_) => return self.terms.bool(true),
            ExprKind::Int(number) => Head::Const(Value::Int(number.clone())),
            ExprKind::Nil => Head::Const(Value::default_of(Sort::Loc)),
            ExprKind::Var(var) => return scope.values[&var.id],
            ExprKind::Old(operand) => return self.lower(operand, scope),
            ExprKind::Sp(operand) => return self.support(operand, scope),
            ExprKind::Let(var, value, body) => {
                let value = self.lower(value, scope);
                scope.values.insert(var.id, value);
                let body = self.lower(body, scope);
                return self.after(&[value], body, scope);
            }
            ExprKind::Quantified { quantifier, vars, guard, body } => {
                return self.quantified(*quantifier, vars, guard, body, scope);
            }
            ExprKind::Read(field, _) => Head::Read(field.clone()),
            ExprKind::Symbol(name, _) => Head::Symbol(name.clone()),
            ExprKind::Apply(name, _) => Head::Apply(name.clone()),
            ExprKind::If(..) => Head::If,
            ExprKind::Op(op, _) => Head::Op(*op),
        };
        let mut args = expr.children().map(|child| self.lower(child, scope)).collect_vec();
        match head {
            Head::Apply(name) if self.definition(&name).group.is_empty() => {
                let body = self.body_at(self.definition(&name), &args);
                self.after(&args, body, scope)
            }
            Head::Op(Op::Star) => {
                let supports = expr.children().map(|operand| self.support(operand, scope)).collect_vec();
                self.apart(&supports, &mut args);
                self.terms.formula(Op::And, args)
            }
            Head::Op(op) if let Some(question) = self.separation_question(op, &args) => {
                self.after(&args, question, scope)
            }
            head => self.terms.make(head, args, expr.sort),
        }
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        vars: &[Var],
        guard: &Expr,
        body: &Expr,
        scope: &mut Scope,
    ) -> T {
        let (open, guard) = self.bind_quantified(vars, guard, scope);
        let body = self.lower(body, scope);
        let negate = |this: &mut Self, formula| {
            if quantifier == Quantifier::Forall { this.terms.not(formula) } else { formula }
        };
        let sought = negate(self, body);
        let sought = self.terms.guarded(guard, sought);
        let found = self.terms.exists(open, sought);
        negate(self, found)
    }

    /// Binds quantified variables. Gives those that the guard does not fix, and the rest of the guard.
    pub(super) fn bind_quantified(&mut self, vars: &[Var], guard: &Expr, scope: &mut Scope) -> (Vec<T>, T) {
        let mut open = vars.iter().map(|var| self.terms.fresh(var.name.clone(), var.sort)).collect_vec();
        scope.values.extend(vars.iter().map(|var| var.id).zip(open.iter().copied()));
        let mut equations = Vec::new();
        for (var, value) in Guard::of(vars, guard).fixed {
            let value = self.lower(value, scope);
            let replaced = scope.values.insert(var.id, value);
            open.retain(|&var| Some(var) != replaced);
            equations.push(self.terms.formula(Op::Eq, [value, value]));
        }
        let guard = self.lower(guard, scope);
        let mut conjuncts = self.terms.operands(Op::And, guard);
        conjuncts.retain(|conjunct| !equations.contains(conjunct));
        (open, self.terms.formula(Op::And, conjuncts))
    }

    /// Keeps the counted calls in `values` that `body` might not make.
    fn after(&mut self, values: &[T], body: T, scope: &Scope) -> T {
        let is_counted = |head: &Head| matches!(head, Head::Apply(name) if scope.counted.contains(name));
        values.iter().fold(body, |body, &value| {
            if scope.counted.is_empty()
                || !self.terms.has(value, is_counted)
                || self.always_needs(body, value, 8)
            {
                return body;
            }
            self.terms.make(Head::After, vec![value, body], self.terms[body].sort)
        })
    }

    pub(super) fn always_needs(&self, term: T, part: T, depth: usize) -> bool {
        let needs =
            |arg: &T| depth > 0 && self.terms.is_lazy(*arg) && self.always_needs(*arg, part, depth - 1);
        let args = &self.terms[term].args;
        match self.terms[term].head {
            _ if term == part => true,
            Head::If => needs(&args[0]) || args[1..].iter().all(needs),
            Head::Op(_) | Head::After | Head::Apply(_) | Head::Symbol(_) => args.iter().any(needs),
            _ => false,
        }
    }
}
