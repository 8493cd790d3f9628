//! The applications, quantifiers and supports in a term, as calls of units.

use framelog_core::{Name, Op, Sort};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::modes::Context;
use super::term::{Head, Node, T};
use super::units::UnitId;
use super::{Compiler, Refusable};

impl Compiler<'_> {
    /// A call with the inputs first.
    pub(super) fn call(&mut self, unit: UnitId, outputs: &[bool], args: &[T], sort: Sort) -> T {
        let ordered = args.iter().zip(outputs).sorted_by_key(|(_, output)| **output).map(|(&arg, _)| arg);
        self.terms.make(Head::Call(unit), ordered.collect(), sort)
    }

    /// Whether the term calls the group being defined.
    pub(super) fn is_recursive(&self, term: T, group: &Option<Name>) -> bool {
        group.is_some()
            && self.terms.is_lazy(term)
            && self.terms.has(term, |head| match head {
                Head::Apply(name) => self.definition(name).group.first() == group.as_ref(),
                Head::Call(unit) => self.units[*unit].group == *group,
                _ => false,
            })
    }

    /// Turns the applications, quantifiers and supports in a term, whose variables are all known, into calls.
    pub(super) fn resolve(&mut self, term: T, context: &Context) -> Refusable<T> {
        self.resolve_shared(term, context, &mut FxHashMap::default())
    }

    fn resolve_shared(&mut self, term: T, context: &Context, done: &mut FxHashMap<T, T>) -> Refusable<T> {
        if let Some(&known) = done.get(&term).or((!self.terms.is_lazy(term)).then_some(&term)) {
            return Ok(known);
        }
        let Node { head, args, sort } = self.terms[term].clone();
        if let Head::Exists(_) | Head::Sp = head {
            let call =
                if head == Head::Sp { self.gathered_support(term)? } else { self.quantifier(term, context)? };
            let call = self.resolve_shared(call, context, done)?;
            done.insert(term, call);
            return Ok(call);
        }
        let args: Vec<T> =
            args.into_iter().map(|arg| self.resolve_shared(arg, context, done)).try_collect()?;
        let result = match head {
            Head::Apply(name) => {
                let (unit, outputs) = self.unit_for(&name, &vec![false; args.len()], false)?;
                self.call(unit, &outputs, &args, sort)
            }
            Head::Within(shape) => {
                let members = self.members_unit(shape)?;
                self.terms.make(Head::Call(members), args, sort)
            }
            // Cheap operands go first and may cut the rest short, unless that has calls that count.
            Head::Op(op @ (Op::And | Op::Or)) if !self.is_recursive(term, &context.group) => {
                let (lazy, cheap): (Vec<T>, Vec<T>) =
                    args.into_iter().partition(|&arg| self.terms.is_lazy(arg));
                let [lazy, cheap] = [lazy, cheap].map(|operands| self.terms.formula(op, operands));
                let decided = self.terms.bool(op == Op::Or);
                if op == Op::And {
                    self.terms.ite(cheap, lazy, decided)
                } else {
                    self.terms.ite(cheap, decided, lazy)
                }
            }
            Head::If => {
                let whole = self.terms.with_args(term, args.clone());
                let shared = self.shared_choice(args[1], args[2], 8);
                shared.map_or(whole, |shared| self.terms.make(Head::After, vec![shared, whole], sort))
            }
            _ => self.terms.with_args(term, args),
        };
        done.insert(term, result);
        Ok(result)
    }

    /// A branching term that both branches need. It goes first, or a run of such would double the rules each time.
    fn shared_choice(&self, then: T, otherwise: T, depth: usize) -> Option<T> {
        let Node { head, args, .. } = &self.terms[then];
        match head {
            _ if depth == 0 || !self.terms.is_lazy(then) => None,
            Head::If | Head::After => self.always_needs(otherwise, then, 8).then_some(then),
            _ => args.iter().find_map(|&arg| self.shared_choice(arg, otherwise, depth - 1)),
        }
    }
}
