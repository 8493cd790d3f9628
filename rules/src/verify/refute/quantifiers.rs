//! Quantifiers. Each location that the guard allows is tried; integers and Booleans are eliminated by trying the values that matter.
//!
//! A formula that only compares `v` with other terms changes its truth only where `v` passes one of them, so those
//! terms and their neighbours stand for all integers.

use framelog_core::support::Quantified;
use framelog_core::{ExprKind, Guard, Op, Quantifier, Sort, Var, build};
use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::{FxHashMap, FxHashSet};

use super::places::{Cell, Cells, Epoch, Place};
use super::run::{Flow, Run, Stop};
use super::term::{Node, Term};
use super::value::{Bindings, Value};

impl<'p> Run<'_, 'p> {
    /// Gives the variables that the guard fixes their values.
    pub(super) fn fix(&mut self, guard: &Guard<'p>, scope: &mut Bindings) -> Flow {
        guard
            .fixed
            .iter()
            .try_for_each(|&(var, value)| self.evaluate(value, scope).map(|it| scope.set(var, it)))
    }

    /// The formula's truth, and the supports of its guard and of its body.
    pub(super) fn quantified(
        &mut self,
        formula: Quantified<'p>,
        scope: &mut Bindings,
    ) -> Flow<(Term, [Cells; 2])> {
        let guard = Guard::of(formula.vars, formula.guard);
        let mut supports = [self.reading(|run| run.fix(&guard, scope))?.1, Cells::NONE];
        let example = self.example(formula, &guard, &guard.open, scope, &mut supports)?;
        Ok((
            if formula.quantifier == Quantifier::Exists { example } else { self.terms.not(example) },
            supports,
        ))
    }

    /// That some values of `open` satisfy the guard, and make an `exists` true or a `forall` false.
    fn example(
        &mut self,
        formula: Quantified<'p>,
        guard: &Guard<'p>,
        open: &[&'p Var],
        scope: &mut Bindings,
        supports: &mut [Cells; 2],
    ) -> Flow<Term> {
        let Some((&var, later)) = open.split_first() else {
            let (admitted, read) = self.reading(|run| {
                let conjuncts = guard.rest.iter().map(|conjunct| Ok(run.evaluate(conjunct, scope)?.term()));
                conjuncts.collect::<Flow<Vec<Term>>>()
            })?;
            let admitted = self.terms.all(admitted);
            supports[0] |= read;
            let is_open = self.mentions_bound(&[admitted]);
            if !is_open && !self.decide(admitted, &formula.whole.kind)? {
                return Ok(Term::FALSE);
            }
            let (claim, read) = self.reading(|run| run.evaluate(formula.body, scope))?;
            // The body reads nothing if no value satisfies the guard.
            self.partial |= is_open && !read.is_empty();
            supports[1] |= read;
            return Ok(match formula.quantifier {
                Quantifier::Exists => self.terms.and(admitted, claim.term()),
                Quantifier::Forall => self.terms.and_not(admitted, claim.term()),
            });
        };
        if let Some(values) = self.values_to_try(formula, guard, var, scope)? {
            let mut examples = Vec::new();
            for value in values {
                scope.set(var, value);
                examples.push(self.example(formula, guard, later, scope, supports)?);
            }
            return Ok(self.terms.any(examples));
        }
        // A collection has just the length that this run chose. That makes the run partial, and at worst costs a
        // candidate that is not confirmed.
        let (outer, unknown) = (self.bound.len(), self.unknown(var.sort, Epoch::ENTRY)?);
        self.bound.extend(unknown.terms().into_iter().filter(|term| term.truth().is_none()));
        scope.set(var, unknown);
        let example = self.example(formula, guard, later, scope, supports)?;
        self.bound
            .split_off(outer)
            .into_iter()
            .try_fold(example, |example, variable| self.eliminate(variable, example))
    }

    /// A location, and an index that picks one, cannot stay unknown, so their values are tried one by one.
    fn values_to_try(
        &mut self,
        formula: Quantified<'p>,
        guard: &Guard<'p>,
        var: &Var,
        scope: &mut Bindings,
    ) -> Flow<Option<Vec<Value>>> {
        let traits = self.syntax.traits(formula.whole);
        if var.sort == Sort::Int
            && traits.indexes_memory
            && let Some(values) = self.indices(guard, var, scope)?
        {
            return Ok(Some(values));
        }
        if var.sort == Sort::Int && (traits.indexes_locations || traits.indexes_memory) {
            self.partial = true;
            return Ok(Some(
                (-1..self.size as i64 + 3).map(|index| Value::Int(self.terms.int(index))).collect(),
            ));
        }
        if var.sort != Sort::Loc {
            return Ok(None);
        }
        let range = guard.range(var).ok_or(Stop::Abandoned)?;
        let range = self.reading(|run| run.evaluate(range, scope))?.0;
        // With nil, the guard is evaluated at least once, for its support.
        let cells = Some(self.cells_of(&range) | Cell::NIL.into())
            .filter(|it| it.is_finite())
            .ok_or(Stop::Abandoned)?;
        Ok(Some(cells.iter().map(|cell| Value::Loc(Place::Cell(cell))).collect()))
    }

    /// The integers between the guard's bounds on a variable or, where it has none, on those that come after it.
    fn indices(&mut self, guard: &Guard<'p>, var: &Var, scope: &mut Bindings) -> Flow<Option<Vec<Value>>> {
        const INDICES: usize = 128;
        let later: Vec<&Var> = guard.open.iter().copied().skip_while(|other| other.id != var.id).collect();
        let bound = |upper: bool, of: &[&Var]| {
            guard.rest.iter().find_map(|conjunct| match &*conjunct.kind {
                ExprKind::Op(Op::Lt | Op::Le, sides) => {
                    let [own, limit] = [upper, !upper].map(|is_left| &sides[usize::from(!is_left)]);
                    let is_own = matches!(&*own.kind, ExprKind::Var(it) if of.contains(&it));
                    (is_own && !later.iter().any(|it| build::mentions(limit, it))).then_some(limit)
                }
                _ => None,
            })
        };
        let [Some(low), Some(high)] =
            [false, true].map(|upper| bound(upper, &[var]).or_else(|| bound(upper, &later)))
        else {
            return Ok(None);
        };
        let mut value = |limit| {
            let term = self.reading(|run| run.evaluate(limit, scope))?.0.term();
            self.pin(term)
        };
        let (low, high) = (value(low)?, value(high)?);
        // The guard is evaluated at least once, for its support.
        let count = usize::try_from((high - &low).max(BigInt::ZERO)).ok().filter(|&count| count < INDICES);
        Ok(Some(
            (0..=count.ok_or(Stop::Abandoned)?).map(|at| Value::Int(self.terms.int(&low + at))).collect(),
        ))
    }

    /// `exists variable :: formula`
    fn eliminate(&mut self, variable: Term, formula: Term) -> Flow<Term> {
        let mut dependent = FxHashSet::from_iter([variable]);
        let mut parts = self.terms.below(&[formula]);
        parts.retain(|&part| {
            self.terms.node(part).operands().iter().any(|operand| dependent.contains(operand))
                && dependent.insert(part)
        });
        let mut trials = vec![Term::FALSE, Term::TRUE];
        if let Node::UnknownInt(_) = self.terms.node(variable) {
            let mut roots = Vec::new();
            for &part in &parts {
                if let Node::IsZero(difference) | Node::AtMostZero(difference) = *self.terms.node(part) {
                    self.roots(variable, difference, &dependent, &mut roots)?;
                }
            }
            roots.extend(roots.is_empty().then_some(Term::ZERO));
            let near = roots.into_iter().flat_map(|root| [0, 1, -1].map(|offset| (root, offset)));
            trials = near.map(|(root, offset)| self.terms.linear(root, 0, Term::ZERO, offset)).collect();
            trials.sort_unstable();
            trials.dedup();
        }
        let mut cases = Vec::new();
        for trial in trials {
            let mut replaced = FxHashMap::from_iter([(variable, trial)]);
            for &part in &parts {
                self.step()?;
                let rebuilt = self.rebuild(part, &replaced);
                replaced.insert(part, rebuilt);
            }
            cases.push(replaced.get(&formula).copied().unwrap_or(formula));
        }
        Ok(self.terms.any(cases))
    }

    /// Adds the values of `variable` at which `difference` may reach zero.
    fn roots(
        &mut self,
        variable: Term,
        difference: Term,
        dependent: &FxHashSet<Term>,
        found: &mut Vec<Term>,
    ) -> Flow {
        self.step()?;
        let multiples = self.terms.as_sum(difference).multiples;
        let Some((part, factor)) = multiples.into_iter().rfind(|(part, _)| dependent.contains(part)) else {
            return Ok(());
        };
        let rest = self.terms.linear(difference, -&factor, part, 0);
        match *self.terms.node(part) {
            Node::Ite(_, then, otherwise) => {
                for branch in [then, otherwise] {
                    let case = self.terms.linear(rest, factor.clone(), branch, 0);
                    self.roots(variable, case, dependent, found)?;
                }
            }
            _ if part == variable => {
                let scaled = self.terms.linear(Term::ZERO, -factor.signum(), rest, 0);
                let divisor = self.terms.int(factor.abs());
                found.push(if factor.abs().is_one() { scaled } else { self.terms.divide(scaled, divisor).0 });
            }
            _ => self.partial = true,
        }
        Ok(())
    }

    fn rebuild(&mut self, term: Term, replaced: &FxHashMap<Term, Term>) -> Term {
        let new = |operand: Term| replaced.get(&operand).copied().unwrap_or(operand);
        let terms = &mut self.terms;
        match terms.node(term).clone() {
            Node::Bool(_) | Node::UnknownBool(_) | Node::UnknownInt(_) => term,
            Node::Not(a) => terms.not(new(a)),
            Node::And(all) => terms.all(all.into_iter().map(new)),
            Node::IsZero(a) => terms.equal(new(a), Term::ZERO),
            Node::AtMostZero(a) => terms.at_most(new(a), Term::ZERO),
            Node::Sum(sum) => {
                let constant = terms.int(sum.constant);
                let add = |total, (part, factor): (Term, BigInt)| terms.linear(total, factor, new(part), 0);
                sum.multiples.into_iter().fold(constant, add)
            }
            Node::Ite(condition, a, b) => terms.ite_int(new(condition), new(a), new(b)),
            Node::Mul(a, b) => terms.mul(new(a), new(b)),
            Node::Div(a, b) => terms.divide(new(a), new(b)).0,
            Node::Mod(a, b) => terms.divide(new(a), new(b)).1,
        }
    }
}
