//! Questions about sets of locations as formulas about their elements, so that no support is ever built whole
//! unless it is itself the answer.

use framelog_core::{Op, Sort};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Compiler;
use super::modes::Context;
use super::shapes::Part;
use super::term::{Head, Node, T};
use crate::reference::Value;

impl Compiler<'_> {
    /// Adds formulas that say that some supports are pairwise disjoint.
    pub(super) fn apart(&mut self, supports: &[T], formulas: &mut Vec<T>) {
        if supports.len() > 1 {
            let (front, back) = supports.split_at(supports.len() / 2);
            let [a, b] =
                [front, back].map(|half| half.iter().flat_map(|&support| self.parts(support)).collect());
            let meets = self.meets(a, b);
            formulas.push(self.terms.not(meets));
            self.apart(front, formulas);
            self.apart(back, formulas);
        }
    }

    fn meets(&mut self, a: Vec<Part>, b: Vec<Part>) -> T {
        if a.is_empty() || b.is_empty() {
            return self.terms.bool(false);
        }
        let sides = vec![self.union(a), self.union(b)];
        self.terms.make(Head::Meets, sides, Sort::Bool)
    }

    /// `x in sp(…)` and `sp(…) & sp(…) == {}` ask what `**` asks.
    pub(super) fn separation_question(&mut self, op: Op, operands: &[T]) -> Option<T> {
        let empty = self.terms.constant(Value::default_of(Sort::LOC_SET));
        match (op, operands) {
            (Op::Member, &[location, set]) if self.mentions_support(set) => {
                let (cell, parts) = (self.cell(location), self.as_parts(set)?);
                Some(self.meets(vec![cell], parts))
            }
            (Op::Eq, &[a, b]) if a == empty || b == empty => {
                let set = if a == empty { b } else { a };
                let Node { head: Head::Op(Op::Intersection), args, .. } = self.terms[set].clone() else {
                    return None;
                };
                let (a, b) = (self.as_parts(args[0])?, self.as_parts(args[1])?);
                let meets = self.mentions_support(set).then(|| self.meets(a, b))?;
                Some(self.terms.not(meets))
            }
            _ => None,
        }
    }

    fn cell(&mut self, location: T) -> Part {
        let target = self.terms.make(Head::Cell, vec![location], Sort::LOC_SET);
        Part { target, conditions: Vec::new(), variables: Vec::new() }
    }

    fn as_parts(&mut self, set: T) -> Option<Vec<Part>> {
        let Node { head, args, .. } = self.terms[set].clone();
        match head {
            Head::Sp => Some(self.parts(set)),
            Head::Op(Op::Collection) => Some(args.into_iter().map(|location| self.cell(location)).collect()),
            Head::Op(Op::Union) => Some([self.as_parts(args[0])?, self.as_parts(args[1])?].concat()),
            _ => None,
        }
    }

    fn mentions_support(&self, set: T) -> bool {
        self.terms[set].sort == Sort::LOC_SET && self.terms.has(set, |head| *head == Head::Sp)
    }

    /// Whether a set of locations is plainly no complement.
    pub(super) fn is_finite(&self, set: T) -> bool {
        let Node { head, args, .. } = &self.terms[set];
        match head {
            Head::Sp | Head::Op(Op::Collection) => true,
            Head::Const(Value::LocSet(set)) => !set.complemented,
            Head::Op(Op::Union) => args.iter().all(|&arg| self.is_finite(arg)),
            Head::Op(Op::Intersection) => args.iter().any(|&arg| self.is_finite(arg)),
            Head::Op(Op::Difference) => self.is_finite(args[0]),
            _ => false,
        }
    }

    /// Leaves no `Meets`, and an `Sp` only where its value is needed.
    pub(super) fn pointwise(&mut self, term: T, context: &Context) -> T {
        self.rewrite_sets(term, context, &mut FxHashMap::default())
    }

    fn rewrite_sets(&mut self, term: T, context: &Context, done: &mut FxHashMap<T, T>) -> T {
        if let Some(&known) = done.get(&term).or((!self.terms.is_lazy(term)).then_some(&term)) {
            return known;
        }
        let args = self.terms[term]
            .args
            .clone()
            .into_iter()
            .map(|arg| self.rewrite_sets(arg, context, done))
            .collect_vec();
        // Rewriting could drop a call, and with it the fact that a function does not end.
        let about_supports =
            args.iter().any(|&arg| self.mentions_support(arg)) && !self.is_recursive(term, &context.group);
        let result = match (self.terms[term].head.clone(), &args[..]) {
            (Head::Meets, &[a, b]) => self.share_a_location(a, b),
            (Head::Op(Op::Member), &[location, set]) if about_supports => self.contains(set, location),
            (Head::Op(Op::Subset), &[a, b]) if about_supports && self.is_finite(a) => self.is_subset(a, b),
            (Head::Op(Op::Eq), &[a, b]) if about_supports && self.is_finite(a) && self.is_finite(b) => {
                let both = [self.is_subset(a, b), self.is_subset(b, a)];
                self.terms.formula(Op::And, both)
            }
            _ => self.terms.with_args(term, args),
        };
        done.insert(term, result);
        result
    }

    fn share_a_location(&mut self, a: T, b: T) -> T {
        for (small, other) in [(a, b), (b, a)] {
            if let [Part { target, conditions, variables }] = &self.parts(small)[..]
                && self.terms[*target].head == Head::Cell
                && variables.is_empty()
            {
                let inside = self.contains(other, self.terms[*target].args[0]);
                return conditions
                    .iter()
                    .rfold(inside, |inside, &condition| self.terms.guarded(condition, inside));
            }
        }
        let location = self.terms.fresh("cell".into(), Sort::Loc);
        let both = [self.contains(a, location), self.contains(b, location)];
        let both = self.terms.formula(Op::And, both);
        self.terms.exists(vec![location], both)
    }

    fn is_subset(&mut self, a: T, b: T) -> T {
        let location = self.terms.fresh("cell".into(), Sort::Loc);
        let (in_a, in_b) = (self.contains(a, location), self.contains(b, location));
        let outside = [in_a, self.terms.not(in_b)];
        let outside = self.terms.formula(Op::And, outside);
        let some = self.terms.exists(vec![location], outside);
        self.terms.not(some)
    }

    pub(super) fn contains(&mut self, set: T, location: T) -> T {
        let Node { head, args, .. } = self.terms[set].clone();
        let mut inside = |index: usize| self.contains(args[index], location);
        let (op, operands) = match head {
            Head::Op(Op::Union) => (Op::Or, vec![inside(0), inside(1)]),
            Head::Op(Op::Intersection) => (Op::And, vec![inside(0), inside(1)]),
            Head::Op(Op::Complement) => (Op::Not, vec![inside(0)]),
            Head::Op(Op::Difference) => {
                let (kept, taken) = (inside(0), inside(1));
                (Op::And, vec![kept, self.terms.not(taken)])
            }
            Head::Sp => {
                (Op::Or, self.parts(set).into_iter().map(|part| self.part_contains(part, location)).collect())
            }
            _ => (Op::Member, vec![location, set]),
        };
        self.terms.formula(op, operands)
    }

    fn part_contains(&mut self, Part { target, conditions, variables }: Part, location: T) -> T {
        let args = [&self.terms[target].args[..], &[location]].concat();
        let head = self.shape_of_target(target).map_or(Head::Op(Op::Eq), Head::Within);
        let inside = self.terms.make(head, args, Sort::Bool);
        let guarded =
            conditions.iter().rfold(inside, |inside, &condition| self.terms.guarded(condition, inside));
        self.terms.exists(variables, guarded)
    }
}
