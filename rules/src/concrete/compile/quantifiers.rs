//! Quantifiers and supports whose value is needed, as calls of units or of functions.

use framelog_core::build;
use framelog_core::{Element, Expr, ExprKind, Name, Op, Quantifier, Site, Sort, Var, VarId};
use indexmap::IndexMap;
use itertools::Itertools;

use super::modes::Context;
use super::term::{Head, Node, T};
use super::units::{Key, Kind, UnitId};
use super::{Compiler, Function, Refusable};
use crate::reference::Value;

impl Compiler<'_> {
    /// A term for an `Exists` whose other variables are known.
    pub(super) fn quantifier(&mut self, exists: T, context: &Context) -> Refusable<T> {
        if self.is_recursive(exists, &context.group) {
            return self.fold(exists, context);
        }
        if let Some(term) = self.extreme(exists).or_else(|| self.heap_free(exists)) {
            return Ok(term);
        }
        self.lift("some", exists, &[], None, Sort::Bool, |this, _, exists| {
            let (vars, body) = this.opened(exists);
            Ok(Kind::Relation(this.plan(body, &vars, &[], &Context::default())?, Vec::new()))
        })
    }

    pub(super) fn gathered_support(&mut self, support: T) -> Refusable<T> {
        self.lift("set", support, &[], None, Sort::LOC_SET, |this, _, support| {
            this.plan_members(support).map(|(goal, location)| Kind::Gather(goal, location))
        })
    }

    /// The variables and body of an `Exists`, renamed, as one term may stand in several places.
    pub(super) fn opened(&mut self, exists: T) -> (Vec<T>, T) {
        let Node { head: Head::Exists(vars), args, .. } = self.terms[exists].clone() else {
            return (Vec::new(), exists);
        };
        let renamed =
            vars.iter().map(|&var| self.terms.fresh(self.name_of(var), self.terms[var].sort)).collect_vec();
        let body = self.terms.substitute(args[0], &vars, &renamed);
        (renamed, body)
    }

    pub(super) fn name_of(&self, var: T) -> Name {
        match &self.terms[var].head {
            Head::Bound(_, name) => name.clone(),
            _ => "a".into(),
        }
    }

    /// A call of a unit whose inputs are the term's free variables and then `more`. `plan` gets the term over those.
    fn lift(
        &mut self,
        role: &'static str,
        term: T,
        more: &[T],
        group: Option<Name>,
        sort: Sort,
        plan: impl FnOnce(&mut Self, UnitId, T) -> Refusable<Kind>,
    ) -> Refusable<T> {
        let free = self.terms.free(term).to_vec();
        let args = [&free, more].concat();
        let inputs = args.iter().map(|&arg| (self.name_of(arg), self.terms[arg].sort)).collect_vec();
        let params = self.terms.params(inputs.iter().map(|(_, sort)| *sort));
        let generic = self.terms.substitute(term, &free, &params);
        let key = Key::Lifted(role, generic, group.clone());
        let unit =
            self.unit(key, (role.to_owned(), inputs, group), |this, unit| plan(this, unit, generic))?;
        Ok(self.terms.make(Head::Call(unit), args, sort))
    }

    /// Datalog cannot recurse through "for all". So the values that pass the guard are gathered, and a new member
    /// of the group goes through them. In a predicate, the `Exists` stands negated, and the result is its negation.
    pub(super) fn fold(&mut self, exists: T, context: &Context) -> Refusable<T> {
        let (vars, guard, _) = self.guard_and_rest(exists, context);
        let tuple = self.external(Function::Tuple, vars.clone(), Sort::Seq(Element::Int));
        let both = self.terms.make(Head::After, vec![tuple, guard], Sort::Bool);
        let both = self.terms.exists(vars, both);
        let domain = self.lift("domain", both, &[], None, Sort::Seq(Element::Int), |this, _, both| {
            let (vars, both) = this.opened(both);
            let [tuple, guard] = this.terms[both].args[..] else { unreachable!("these were paired above") };
            Ok(Kind::Gather(this.plan(guard, &vars, &vars, &Context::default())?, tuple))
        })?;
        let start = [domain, self.terms.constant(Value::int(0))];
        let sorts =
            self.terms.free(exists).iter().chain(&start).map(|&arg| self.terms[arg].sort).collect_vec();
        self.lift("each", exists, &start, context.group.clone(), Sort::Bool, |this, unit, exists| {
            let mut params = this.terms.params(sorts);
            let [.., domain, position] = params[..] else { unreachable!("these were added above") };
            let (vars, _, rest) = this.guard_and_rest(exists, context);
            let component = |(index, &var): (usize, &T)| {
                this.external(Function::Component(index), vec![domain, position], this.terms[var].sort)
            };
            let values = vars.iter().enumerate().map(component).collect_vec();
            let (here, one) =
                (this.terms.substitute(rest, &vars, &values), this.terms.constant(Value::int(1)));
            params.pop();
            params.push(this.terms.make(Head::Op(Op::Add), vec![position, one], Sort::Int));
            let later = this.terms.make(Head::Call(unit), params, Sort::Bool);
            let count = this.external(Function::Count, vec![domain], Sort::Int);
            let remains = this.terms.formula(Op::Lt, [position, count]);
            if context.in_function {
                let some = this.terms.formula(Op::Or, [here, later]);
                let body = this.terms.guarded(remains, some);
                return Ok(Kind::Function(this.resolve(body, context)?));
            }
            let all = [this.terms.not(here), later];
            let (all, done) = (this.terms.formula(Op::And, all), this.terms.bool(true));
            let body = this.terms.ite(remains, all, done);
            Ok(Kind::Relation(
                this.plan(body, &[], &[], &Context { functional: false, ..context.clone() })?,
                Vec::new(),
            ))
        })
    }

    /// The variables of an `Exists`, what it asks of them without calling the group, and the rest.
    fn guard_and_rest(&mut self, exists: T, context: &Context) -> (Vec<T>, T, T) {
        let ((vars, mut rest), mut guards) = (self.opened(exists), Vec::new());
        while let Node { head: Head::If, args, .. } = &self.terms[rest]
            && self.terms.truth(args[2]) == Some(false)
            && !self.is_recursive(args[0], &context.group)
        {
            guards.push(args[0]);
            rest = args[1];
        }
        if !context.in_function {
            let conjuncts = self.terms.operands(Op::And, rest).into_iter();
            let (recursive, plain): (Vec<T>, Vec<T>) =
                conjuncts.partition(|&each| self.is_recursive(each, &context.group));
            guards.extend(plain);
            rest = self.terms.formula(Op::And, recursive);
        }
        (vars, self.terms.formula(Op::And, guards), rest)
    }

    /// Some element is beyond a bound just if the least or greatest is.
    fn extreme(&mut self, exists: T) -> Option<T> {
        let (vars, body) = self.opened(exists);
        let Node { head, args, .. } = self.terms[body].clone();
        let conjuncts = match (head, &args[..]) {
            (Head::If, &[guard, claim, otherwise]) if self.terms.truth(otherwise) == Some(false) => {
                vec![guard, claim]
            }
            _ => self.terms.operands(Op::And, body),
        };
        let (&[var], &[member, claim]) = (&vars[..], &conjuncts[..]) else { return None };
        let is_alone = |term: T, at: usize| {
            let sides = &self.terms[term].args;
            sides[at] == var && !self.terms.free(sides[1 - at]).contains(&var)
        };
        if self.terms[member].head != Head::Op(Op::Member) || !is_alone(member, 0) {
            return None;
        }
        let function = match self.terms[claim].head {
            Head::Op(Op::Lt | Op::Le) if is_alone(claim, 0) => Function::Least,
            Head::Op(Op::Lt | Op::Le) if is_alone(claim, 1) => Function::Greatest,
            _ => return None,
        };
        let collection = self.terms[member].args[1];
        let (extreme, empty) = (
            self.external(function, vec![collection], Sort::Int),
            Value::default_of(self.terms[collection].sort),
        );
        let is_empty = [collection, self.terms.constant(empty)];
        let is_empty = self.terms.formula(Op::Eq, is_empty);
        let both = [self.terms.not(is_empty), self.terms.substitute(claim, &[var], &[extreme])];
        Some(self.terms.formula(Op::And, both))
    }

    /// A quantifier whose variables never meet the heap is one function of what it mentions.
    pub(super) fn heap_free(&mut self, exists: T) -> Option<T> {
        let mut translation = Translation::default();
        let formula = self.expression(exists, &mut Vec::new(), &mut translation)?;
        let (args, params) = translation.params.into_iter().unzip();
        Some(self.external(Function::Formula(formula, params), args, Sort::Bool))
    }

    fn expression(&self, term: T, bound: &mut Vec<(T, Var)>, translation: &mut Translation) -> Option<Expr> {
        let Node { head, args, sort } = &self.terms[term];
        translation.size =
            Some(translation.size + 1).filter(|&size| size < framelog_frontend::limits::EXPANSION)?;
        let id = VarId(translation.size as u32);
        let is_inner = bound.is_empty() || bound.iter().any(|(var, _)| self.terms.free(term).contains(var));
        let outer = bound.len();
        if let Head::Exists(vars) = head.clone()
            && is_inner
        {
            for var in vars {
                translation.size += 1;
                let (id, sort) = (
                    VarId(translation.size as u32),
                    Some(self.terms[var].sort).filter(|&sort| sort != Sort::Loc)?,
                );
                bound.push((var, Var { id, name: self.name_of(var), sort }));
            }
        }
        let mut operands = |bound: &mut Vec<(T, Var)>| {
            args.iter().map(|&arg| self.expression(arg, bound, translation)).collect::<Option<Vec<Expr>>>()
        };
        let kind = match head {
            Head::Const(Value::Bool(truth)) => ExprKind::Bool(*truth),
            Head::Const(Value::Int(number)) => ExprKind::Int(number.clone()),
            _ if !is_inner => {
                let name = format!("a{}", translation.params.len() + 1).into();
                ExprKind::Var(translation.params.entry(term).or_insert(Var { id, name, sort: *sort }).clone())
            }
            Head::Bound(..) => ExprKind::Var(bound.iter().find(|(var, _)| *var == term)?.1.clone()),
            Head::Op(op) => ExprKind::Op(*op, operands(bound)?),
            Head::If => operands(bound)?
                .into_iter()
                .collect_tuple()
                .map(|(condition, a, b)| ExprKind::If(condition, a, b))?,
            Head::Exists(_) => {
                let body = operands(bound)?.remove(0);
                let vars = bound.drain(outer..).map(|(_, var)| var).collect();
                ExprKind::Quantified {
                    quantifier: Quantifier::Exists,
                    vars,
                    guard: build::boolean(true),
                    body,
                }
            }
            _ => return None,
        };
        Some(Expr::new(kind, *sort, Site::NAME))
    }
}

#[derive(Default)]
struct Translation {
    /// The largest subterms that mention no quantified variable.
    params: IndexMap<T, Var>,
    size: usize,
}
