//! Proves, without a heap, that part of a support adds nothing to the rest.
//!
//! A sorted list reads each next node's key, and a search tree each subtree's maximum. Left in, such parts would
//! make every cell look shared. Failing to find a proof costs only speed.

use framelog_core::{Op, Sort};
use itertools::Itertools;

use super::Compiler;
use super::shapes::Part;
use super::term::{Head, T};
use crate::reference::Value;

/// The case splits and unfoldings on one branch of a proof, and the steps in all.
const DEPTH: usize = 4;
const STEPS: usize = 300;

struct Proof {
    steps: usize,
    /// Facts, and two supports of which the first lies within the second by induction on the first.
    hypotheses: Vec<(Vec<T>, T, T)>,
}

impl Compiler<'_> {
    /// An equal union of fewer parts, given some facts.
    pub(super) fn reduced(&mut self, parts: Vec<Part>, facts: &[T]) -> Vec<Part> {
        let mut parts = parts.into_iter().unique().collect_vec();
        for position in (0..parts.len()).rev() {
            let part = parts.remove(position);
            if !self.is_covered(&part, &parts, facts) {
                parts.insert(position, part);
            }
        }
        parts
    }

    pub(super) fn is_covered(&mut self, part: &Part, others: &[Part], facts: &[T]) -> bool {
        let may_help = |other: &&Part| {
            other.variables.iter().all(|var| part.variables.contains(var))
                && (other.target == part.target
                    || self.shape_of_target(other.target).is_some()
                    || self.shape_of_target(part.target).is_some())
        };
        let others = others.iter().filter(may_help).cloned().collect_vec();
        let proof = &mut Proof { steps: STEPS, hypotheses: Vec::new() };
        self.contradicts(facts, &part.conditions)
            || self.covers(&[facts, &part.conditions].concat(), part.target, &others, DEPTH, proof)
    }

    fn covers(&mut self, facts: &[T], target: T, parts: &[Part], depth: usize, proof: &mut Proof) -> bool {
        let Some(left) = proof.steps.checked_sub(parts.len().div_ceil(8).max(1)) else { return false };
        proof.steps = left;
        let is_active = |part: &Part| part.conditions.iter().all(|condition| facts.contains(condition));
        let mut known = parts.to_vec();
        for part in parts.iter().filter(|part| is_active(part)) {
            known.extend(self.unfold(part.target).into_iter().filter(|inner| inner.variables.is_empty()));
        }
        known.retain(|part| !self.contradicts(facts, &part.conditions));
        let (active, undecided): (Vec<Part>, Vec<Part>) = known.into_iter().partition(is_active);
        if active.iter().any(|part| part.target == target)
            || active.iter().any(|part| self.lies_within(facts, target, part.target, proof))
        {
            return true;
        }
        let Some(depth) = depth.checked_sub(1) else { return false };
        let open =
            undecided.iter().flat_map(|part| &part.conditions).find(|condition| !facts.contains(condition));
        let cases = open.map(|&condition| [condition, self.terms.not(condition)]);
        let mut holds_if = |case: &T| self.covers(&[facts, &[*case]].concat(), target, parts, depth, proof);
        cases.is_some_and(|cases| cases.iter().all(&mut holds_if))
            || self.covers_unfolded(facts, target, parts, depth, proof)
    }

    fn covers_unfolded(
        &mut self,
        facts: &[T],
        target: T,
        parts: &[Part],
        depth: usize,
        proof: &mut Proof,
    ) -> bool {
        self.shape_of_target(target).is_some()
            && self.unfold(target).into_iter().all(|inner| {
                let facts = [facts, &inner.conditions].concat();
                inner.variables.is_empty()
                    && (self.contradicts(&facts, &inner.conditions)
                        || self.covers(&facts, inner.target, parts, depth, proof))
            })
    }

    /// By induction on the first support, for all arguments that are not nil where these are not.
    fn lies_within(&mut self, facts: &[T], inner: T, outer: T, proof: &mut Proof) -> bool {
        let (Some(shape), Head::Reach(_)) = (self.shape_of_target(inner), &self.terms[outer].head) else {
            return false;
        };
        let (args, generic) = (self.terms[inner].args.clone(), self.generic(shape));
        let params = self.terms[generic].args.clone();
        let param_of = |arg: &T| Some(params[args.iter().position(|own| own == arg)?]);
        let Some(outer_params) = self.terms[outer].args.iter().map(param_of).collect() else { return false };
        let outer = self.terms.with_args(outer, outer_params);
        let (nil, mut assumed) = (self.terms.constant(Value::default_of(Sort::Loc)), Vec::new());
        for (&arg, &param) in args.iter().zip(&params) {
            if self.terms[arg].sort == Sort::Loc {
                let [here, anywhere] = [arg, param].map(|location| {
                    let is_nil = self.terms.formula(Op::Eq, [location, nil]);
                    self.terms.not(is_nil)
                });
                assumed.extend(facts.contains(&here).then_some(anywhere));
            }
        }
        let claim = (assumed.clone(), generic, outer);
        if proof.hypotheses.contains(&claim) {
            return true;
        }
        proof.hypotheses.push(claim);
        let whole = Part { target: outer, conditions: Vec::new(), variables: Vec::new() };
        let proved = self.covers_unfolded(&assumed, generic, &[whole], DEPTH, proof);
        proof.hypotheses.pop();
        proved
    }
}
