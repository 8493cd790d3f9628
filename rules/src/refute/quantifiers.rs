//! Quantifiers. A guard fixes each location; integers and Booleans are eliminated by trying the values that matter.
//!
//! A formula that only compares `v` with other terms changes its truth only where `v` passes one of them, so those
//! terms and their neighbours stand for all integers.

use framelog_frontend::core::{Expr, Quantifier, Sort, Var};
use framelog_frontend::dependence::fixed_by_guard;
use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::{FxHashMap, FxHashSet};

use super::places::Epoch;
use super::run::{Flow, Run, Stop};
use super::term::{Node, Term};
use super::value::{Scope, Value};

impl<'p> Run<'_, 'p> {
    /// Gives the variables that the guard fixes their values, and the others unknown ones, which it returns.
    pub(super) fn bind(&mut self, vars: &'p [Var], guard: &'p Expr, scope: &mut Scope) -> Flow<Vec<Value>> {
        let fixed = fixed_by_guard(vars, guard);
        let mut unknowns = Vec::new();
        for var in vars.iter().filter(|var| fixed.iter().all(|(other, _)| other.id != var.id)) {
            let value = self.unknown(var.sort, Epoch::ENTRY)?;
            scope.set(var, value.clone());
            unknowns.push(value);
        }
        for (var, value) in fixed {
            let value = self.evaluate(value, scope)?;
            scope.set(var, value);
        }
        Ok(unknowns)
    }

    pub(super) fn quantified(
        &mut self,
        whole: &'p Expr,
        quantifier: Quantifier,
        vars: &'p [Var],
        [guard, body]: [&'p Expr; 2],
        scope: &mut Scope,
    ) -> Flow<Term> {
        let fixed = fixed_by_guard(vars, guard);
        if vars.iter().any(|var| var.sort == Sort::Loc && fixed.iter().all(|(other, _)| other.id != var.id)) {
            return Err(Stop::Abandoned);
        }
        let outer = self.bound.len();
        // A collection has just the length that this run chose. That makes the run partial, and at worst costs a
        // candidate that is not confirmed.
        let unknowns = self.bind(vars, guard, scope)?;
        self.bound.extend(unknowns.iter().flat_map(Value::terms).filter(|term| term.truth().is_none()));
        let admitted = self.evaluate(guard, scope)?.term();
        let consulted = self.mentions_bound(&[admitted]) || self.decide(admitted, &whole.kind)?;
        let claim = if consulted { self.evaluate(body, scope)?.term() } else { Term::FALSE };
        let mut example = match quantifier {
            Quantifier::Exists => self.terms.and(admitted, claim),
            Quantifier::Forall => self.terms.and_not(admitted, claim),
        };
        for variable in self.bound.split_off(outer) {
            example = self.eliminate(variable, example)?;
        }
        Ok(if quantifier == Quantifier::Exists { example } else { self.terms.not(example) })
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
