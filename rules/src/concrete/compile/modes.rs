//! Puts the conjuncts of a formula in an order in which each variable gets its values before it is used.
//!
//! A variable gets them from an equation, a collection, a relation's output, a range or, if it is a location,
//! the whole heap. A formula for which there is no such order has no finite evaluation here, and is refused.

use framelog_core::{DefinitionKind, Name, Op, Sort};
use itertools::Itertools;

use super::term::{Head, Node, T};
use super::{Compiler, Function, Refusable};
use crate::reference::{EvalError, Value};

/// A formula as steps.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Goal {
    Test(T),
    Bind(T, T),
    /// Each answer of a function or, without one, each location.
    Each(T, Option<T>),
    /// A relation holds, and gives these variables their values.
    Call(T, Vec<T>),
    All(Vec<Goal>),
    Any(Vec<Goal>),
    If(T, Box<Goal>, Box<Goal>),
}

impl Goal {
    /// What is left when `All` and `If` are taken apart.
    pub(super) fn leaves(&self) -> Vec<&Goal> {
        match self {
            Goal::All(goals) => goals.iter().flat_map(Goal::leaves).collect(),
            Goal::If(_, then, otherwise) => [then.leaves(), otherwise.leaves()].concat(),
            leaf => vec![leaf],
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Context {
    /// The recursive group being defined. Its predicates are only ever joined, never negated.
    pub group: Option<Name>,
    pub in_function: bool,
    /// Whether to refuse what could give several answers.
    pub functional: bool,
}

/// The state of planning one conjunction.
#[derive(Clone)]
struct Planner<'c> {
    context: &'c Context,
    pending: Vec<T>,
    known: Vec<T>,
    /// Variables that only this conjunction mentions, and so may try all values of.
    own: Vec<T>,
    /// Variables that are used afterwards.
    wanted: Vec<T>,
    /// Whether a relation may be asked for outputs of which it might have infinitely many.
    daring: bool,
}

impl Compiler<'_> {
    /// Steps that find the values of `vars` and `wanted` that satisfy the formula. The latter all get one.
    pub(super) fn plan(
        &mut self,
        formula: T,
        vars: &[T],
        wanted: &[T],
        context: &Context,
    ) -> Refusable<Goal> {
        let (own, wanted) = (vars.to_vec(), wanted.to_vec());
        self.conjunction(Planner {
            context,
            pending: vec![formula],
            known: Vec::new(),
            own,
            wanted,
            daring: true,
        })
    }

    /// The same for a conjunction in which each operand guards the next.
    pub(super) fn plan_in_order(
        &mut self,
        formula: T,
        vars: &[T],
        wanted: &[T],
        context: &Context,
    ) -> Refusable<Goal> {
        if !vars.is_empty() {
            return self.plan(formula, vars, wanted, context);
        }
        let tests = self
            .terms
            .operands(Op::And, formula)
            .into_iter()
            .map(|test| self.resolve(test, context).map(Goal::Test));
        Ok(Goal::All(tests.try_collect()?))
    }

    fn unknown(&self, term: T, planner: &Planner) -> Vec<T> {
        let free = self.terms.free(term).iter().copied();
        free.filter(|&var| self.terms.is_variable(var) && !planner.known.contains(&var)).collect()
    }

    fn is_known(&self, term: T, planner: &Planner) -> bool {
        self.unknown(term, planner).is_empty()
    }

    fn conjunction(&mut self, mut planner: Planner) -> Refusable<Goal> {
        let mut goals = Vec::new();
        loop {
            self.spend()?;
            self.take_apart(&mut planner);
            if planner.pending.iter().any(|&conjunct| self.terms.truth(conjunct) == Some(false)) {
                return Ok(Goal::Any(Vec::new()));
            }
            let is_plain =
                |this: &Self, conjunct| this.is_known(conjunct, &planner) && !this.terms.is_lazy(conjunct);
            let (plain, rest): (Vec<T>, Vec<T>) =
                planner.pending.iter().partition(|&&conjunct| is_plain(self, conjunct));
            goals.extend(plain.into_iter().map(Goal::Test));
            planner.pending = rest;
            let missing = planner
                .pending
                .iter()
                .chain(&planner.wanted)
                .flat_map(|&term| self.unknown(term, &planner))
                .next();
            if planner.pending.is_empty() && missing.is_none() {
                return Ok(if goals.len() == 1 { goals.remove(0) } else { Goal::All(goals) });
            }
            match (self.next_step(&mut planner)?, missing) {
                (Some(goal), _) => goals.push(goal),
                (None, missing) => {
                    return Err(EvalError::Unbounded(missing.map_or("?".into(), |var| self.name_of(var))));
                }
            }
        }
    }

    fn take_apart(&mut self, planner: &mut Planner) {
        let mut rest = std::mem::take(&mut planner.pending);
        rest.reverse();
        while let Some(conjunct) = rest.pop() {
            let Node { head, args, .. } = self.terms[conjunct].clone();
            let parts = match head {
                Head::Exists(_)
                    if !self.is_known(conjunct, planner)
                        || self.is_recursive(conjunct, &planner.context.group) =>
                {
                    let (vars, body) = self.opened(conjunct);
                    planner.own.extend(vars);
                    vec![body]
                }
                Head::If if !self.is_known(args[0], planner) && self.terms.truth(args[2]) == Some(false) => {
                    args[..2].to_vec()
                }
                _ => self.terms.operands(Op::And, conjunct),
            };
            if parts == [conjunct] {
                planner.pending.push(conjunct)
            } else {
                rest.extend(parts.into_iter().rev())
            }
        }
    }

    fn next_step(&mut self, planner: &mut Planner) -> Refusable<Option<Goal>> {
        // Tests narrow the search, equations cost nothing, and recursion goes last so that it may be a tail call.
        let order = (0..planner.pending.len()).sorted_by_cached_key(|&index| {
            let conjunct = planner.pending[index];
            match (self.is_known(conjunct, planner), self.is_recursive(conjunct, &planner.context.group)) {
                (true, false) => 0,
                (false, _) if self.terms[conjunct].head == Head::Op(Op::Eq) => 1,
                (false, _) => 2,
                (true, true) => 3,
            }
        });
        let order = order.collect_vec();
        for daring in
            [false, true].into_iter().take(1 + usize::from(planner.daring && !planner.context.functional))
        {
            for &index in &order {
                let mut next = planner.clone();
                let conjunct = next.pending.remove(index);
                let is_known = self.is_known(conjunct, planner);
                match self.step(conjunct, daring || (is_known && planner.daring), &mut next) {
                    Ok(Some(goal)) => {
                        *planner = next;
                        return Ok(Some(goal));
                    }
                    Err(error) if is_known && planner.daring => return Err(error),
                    Ok(None) | Err(_) => {}
                }
            }
            if let Some(goal) = self.enumeration(planner)? {
                return Ok(Some(goal));
            }
        }
        Ok(self.leftover(planner))
    }

    fn step(&mut self, conjunct: T, daring: bool, planner: &mut Planner) -> Refusable<Option<Goal>> {
        let Node { head, args, .. } = self.terms[conjunct].clone();
        let (context, is_known) = (planner.context, self.is_known(conjunct, planner));
        let is_recursive = self.is_recursive(conjunct, &context.group);
        Ok(match head {
            // As a term, what both branches need is worked out once.
            Head::If
                if is_known
                    && !is_recursive
                    && args[1..].iter().all(|&branch| self.terms.is_lazy(branch)) =>
            {
                Some(Goal::Test(self.resolve(conjunct, context)?))
            }
            Head::If if self.is_known(args[0], planner) => {
                let condition = self.resolve(args[0], context)?;
                let [then, otherwise] =
                    self.cases(conjunct, &args[1..], daring, planner)?.try_into().expect("two branches");
                Some(Goal::If(condition, Box::new(then), Box::new(otherwise)))
            }
            _ if is_known && !is_recursive => Some(Goal::Test(self.resolve(conjunct, context)?)),
            Head::Bound(..) => Some(self.bind(conjunct, Value::Bool(true), planner)),
            Head::Op(Op::Not) if self.terms.is_variable(args[0]) => {
                Some(self.bind(args[0], Value::Bool(false), planner))
            }
            Head::Op(Op::Not) if is_known && matches!(self.terms[args[0]].head, Head::Exists(_)) => {
                let call = self.fold(args[0], context)?;
                Some(Goal::Call(self.resolve(call, context)?, Vec::new()))
            }
            Head::Op(Op::Eq)
                if let Some((var, value)) = self
                    .solve(args[0], args[1], planner)
                    .or_else(|| self.solve(args[1], args[0], planner)) =>
            {
                planner.known.push(var);
                Some(Goal::Bind(var, self.resolve(value, context)?))
            }
            Head::Op(Op::Member) if self.is_known(args[1], planner) && !context.functional => {
                if self.terms[args[1]].sort == Sort::LOC_SET && !self.is_finite(args[1]) {
                    return Ok(None);
                }
                let collection = self.resolve(args[1], context)?;
                let (var, elements) = (
                    self.output(args[0], planner),
                    self.external(Function::Elements, vec![collection], self.terms[args[0]].sort),
                );
                Some(Goal::Each(var, Some(elements)))
            }
            Head::Apply(_) | Head::Within(_) | Head::Call(_) => self.relation(conjunct, daring, planner)?,
            _ => self.disjunction(conjunct, daring, planner)?,
        })
    }

    fn bind(&mut self, var: T, value: Value, planner: &mut Planner) -> Goal {
        planner.known.push(var);
        Goal::Bind(var, self.terms.constant(value))
    }

    /// A variable to receive the value of an unknown term.
    fn output(&mut self, term: T, planner: &mut Planner) -> T {
        let is_itself = self.terms.is_variable(term) && !planner.known.contains(&term);
        let var = if is_itself { term } else { self.terms.fresh("v".into(), self.terms[term].sort) };
        planner.known.push(var);
        planner.pending.extend((!is_itself).then(|| self.terms.formula(Op::Eq, [term, var])));
        var
    }

    /// Solves `side == value` for the one unknown variable in `side`.
    fn solve(&mut self, side: T, value: T, planner: &Planner) -> Option<(T, T)> {
        if self.is_known(side, planner) || !self.is_known(value, planner) {
            return None;
        }
        let (inner, op, operands) = match (&self.terms[side].head, &self.terms[side].args[..]) {
            (Head::Bound(..), _) => return Some((side, value)),
            (Head::Op(Op::Neg), &[a]) => (a, Op::Neg, vec![value]),
            (Head::Op(Op::Add), &[a, b]) if self.is_known(b, planner) => (a, Op::Sub, vec![value, b]),
            (Head::Op(Op::Add), &[a, b]) => (b, Op::Sub, vec![value, a]),
            (Head::Op(Op::Sub), &[a, b]) if self.is_known(b, planner) => (a, Op::Add, vec![value, b]),
            (Head::Op(Op::Sub), &[a, b]) => (b, Op::Sub, vec![a, value]),
            _ => return None,
        };
        let value = self.terms.make(Head::Op(op), operands, Sort::Int);
        self.solve(inner, value, planner)
    }

    fn relation(&mut self, application: T, daring: bool, planner: &mut Planner) -> Refusable<Option<Goal>> {
        let Node { head, mut args, .. } = self.terms[application].clone();
        let open = args.iter().map(|&arg| !self.is_known(arg, planner)).collect_vec();
        let (unit, outputs) = match head {
            Head::Apply(name) if self.definition(&name).kind == DefinitionKind::Predicate => {
                self.unit_for(&name, &open, daring && !planner.context.functional)?
            }
            Head::Within(shape) if !planner.context.functional && !open[..open.len() - 1].contains(&true) => {
                (self.members_unit(shape)?, open.clone())
            }
            Head::Call(unit) if !open.contains(&true) => (unit, open.clone()),
            _ => return Ok(None),
        };
        let mut binds = Vec::new();
        for (arg, open) in args.iter_mut().zip(open) {
            *arg = if open { self.output(*arg, planner) } else { self.resolve(*arg, planner.context)? };
            binds.extend(open.then_some(*arg));
        }
        Ok(Some(Goal::Call(self.call(unit, &outputs, &args, Sort::Bool), binds)))
    }

    fn disjunction(&mut self, formula: T, daring: bool, planner: &mut Planner) -> Refusable<Option<Goal>> {
        let Node { head, args, .. } = self.terms[formula].clone();
        let mut split = |condition: T, then: T, otherwise: T| {
            [(condition, then), (self.terms.not(condition), otherwise)]
                .map(|(condition, case)| self.terms.formula(Op::And, [condition, case]))
                .to_vec()
        };
        let cases = match head {
            Head::If => split(args[0], args[1], args[2]),
            _ => match self.equivalence(formula) {
                Some((left, right)) => {
                    let (not_left, not_right) = (self.terms.not(left), self.terms.not(right));
                    vec![
                        self.terms.formula(Op::And, [left, right]),
                        self.terms.formula(Op::And, [not_left, not_right]),
                    ]
                }
                None => self.terms.operands(Op::Or, formula),
            },
        };
        let (cheap, rest): (Vec<T>, Vec<T>) = cases.iter().partition(|&&case| !self.terms.is_lazy(case));
        if self.is_known(formula, planner) && !cheap.is_empty() {
            let (cheap, holds, rest) =
                (self.terms.formula(Op::Or, cheap), self.terms.bool(true), self.terms.formula(Op::Or, rest));
            planner.pending.push(self.terms.ite(cheap, holds, rest));
            return Ok(Some(Goal::All(Vec::new())));
        }
        if cases.len() < 2 || planner.context.functional {
            return Ok(None);
        }
        Ok(Some(Goal::Any(self.cases(formula, &cases, daring, planner)?)))
    }

    /// The two sides of `<==>`, or of its negation with one side negated.
    fn equivalence(&mut self, formula: T) -> Option<(T, T)> {
        match (&self.terms[formula].head, &self.terms[formula].args[..]) {
            (Head::Op(Op::Eq), &[left, right]) if self.terms[left].sort == Sort::Bool => Some((left, right)),
            (Head::Op(Op::Not), &[inner]) => {
                self.equivalence(inner).map(|(left, right)| (left, self.terms.not(right)))
            }
            _ => None,
        }
    }

    /// Plans each case by itself. All must give values to the variables that anything else uses.
    fn cases(&mut self, whole: T, cases: &[T], daring: bool, planner: &mut Planner) -> Refusable<Vec<Goal>> {
        let is_used = |var: &T| {
            planner.wanted.contains(var)
                || planner.pending.iter().any(|&other| self.terms.free(other).contains(var))
        };
        let (wanted, mut own): (Vec<T>, Vec<T>) = self.unknown(whole, planner).into_iter().partition(is_used);
        own.retain(|var| planner.own.contains(var));
        let template =
            Planner { pending: Vec::new(), own, wanted: wanted.clone(), daring, ..planner.clone() };
        planner.known.extend(wanted);
        cases
            .iter()
            .map(|&case| self.conjunction(Planner { pending: vec![case], ..template.clone() }))
            .collect()
    }

    /// Tries each value of an integer between bounds, or of a location or truth value.
    fn enumeration(&mut self, planner: &mut Planner) -> Refusable<Option<Goal>> {
        let terms = planner.pending.iter().chain(&planner.wanted).filter(|_| !planner.context.functional);
        let unknown = terms.flat_map(|&term| self.unknown(term, planner)).unique().collect_vec();
        for &var in &unknown {
            if let Some(bounds) = [false, true]
                .into_iter()
                .map(|upper| self.bound(var, upper, unknown.len(), planner))
                .collect::<Option<Vec<T>>>()
            {
                let bounds =
                    bounds.into_iter().map(|bound| self.resolve(bound, planner.context)).try_collect()?;
                planner.known.push(var);
                return Ok(Some(Goal::Each(var, Some(self.external(Function::Between, bounds, Sort::Int)))));
            }
        }
        let is_finite =
            |var: &T| planner.own.contains(var) && matches!(self.terms[*var].sort, Sort::Loc | Sort::Bool);
        let Some(var) = unknown.into_iter().find(is_finite) else { return Ok(None) };
        if self.terms[var].sort == Sort::Bool {
            return Ok(Some(Goal::Any(
                [false, true].map(|truth| self.bind(var, Value::Bool(truth), planner)).into(),
            )));
        }
        planner.known.push(var);
        Ok(Some(Goal::Each(var, None)))
    }

    /// A bound that comparisons give a variable, through at most `links` of them. They stay, to be tested.
    fn bound(&self, var: T, upper: bool, links: usize, planner: &Planner) -> Option<T> {
        let comparisons = planner.pending.iter().map(|&conjunct| &self.terms[conjunct]);
        comparisons.filter(|node| matches!(node.head, Head::Op(Op::Lt | Op::Le))).find_map(
            |Node { args, .. }| {
                let (own, other) = if upper { (args[0], args[1]) } else { (args[1], args[0]) };
                match own == var && links > 0 {
                    true if self.is_known(other, planner) => Some(other),
                    true => self.bound(other, upper, links - 1, planner),
                    false => None,
                }
            },
        )
    }

    /// What is left may be plain arithmetic about variables that nothing else uses.
    fn leftover(&mut self, planner: &mut Planner) -> Option<Goal> {
        let rest = self.terms.formula(Op::And, planner.pending.clone());
        let vars = self.unknown(rest, planner);
        let is_private = |var: &T| planner.own.contains(var) && !planner.wanted.contains(var);
        if vars.is_empty()
            || !vars.iter().all(is_private)
            || self.is_recursive(rest, &planner.context.group)
            || !planner.daring
        {
            return None;
        }
        let exists = self.terms.exists(vars, rest);
        let test = self.heap_free(exists)?;
        planner.pending.clear();
        self.resolve(test, planner.context).ok().map(Goal::Test)
    }
}
