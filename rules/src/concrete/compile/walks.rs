//! The calls that a unit makes to itself are its *walk*. Units that recurse alike, such as `bst`, `height` and
//! their shape, share one, so that the heap is walked once for all of them. A unit that takes only some of its
//! caller's steps, such as a maximum down the right spine, rides along.

use framelog_core::{Op, Sort};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Compiler;
use super::chains::Chain;
use super::demand::{Demand, Use};
use super::modes::Goal;
use super::term::{Head, Node, T};
use super::units::{Kind, UnitId};
use crate::reference::Value;

pub(super) struct Walk {
    /// The first unit to have it.
    pub owner: UnitId,
    pub steps: Vec<Use>,
    pub chain: Option<Chain>,
}

impl Demand {
    pub(super) fn walk(&self, unit: UnitId) -> &Walk {
        &self.walks[self.walk_of[&unit]]
    }
}

impl Compiler<'_> {
    /// Whether the unit calls another of its group.
    pub(super) fn is_mutual(&self, unit: UnitId, demand: &Demand) -> bool {
        let group = &self.units[unit].group;
        group.is_some()
            && demand.uses[&unit]
                .iter()
                .any(|used| used.callee != unit && self.units[used.callee].group == *group)
    }

    pub(super) fn share_walks(&mut self, demand: &mut Demand) {
        // A shape would lend its walk a name that the user never wrote, and a clash has its shape's.
        let turn = |unit: &UnitId| match self.units[*unit].kind {
            Kind::Shape(..) => 1,
            Kind::Clash(..) => 2,
            _ => 0,
        };
        for unit in demand.uses.keys().copied().sorted_by_key(turn) {
            let mut steps: Vec<Use> = Vec::new();
            for used in demand.uses[&unit]
                .iter()
                .filter(|used| used.callee == unit)
                .sorted_by_key(|used| used.path.len())
            {
                if !self.lead_to(&steps, used) {
                    steps.push(used.clone());
                }
            }
            let walk = match self.units[unit].kind {
                Kind::Clash(..) => Some(demand.walk_of[&demand.uses[&unit][0].callee]),
                _ if steps.is_empty() || self.is_mutual(unit, demand) => None,
                _ => (0..demand.walks.len()).find(|&walk| self.can_take(walk, unit, &steps, demand)),
            };
            demand.walk_of.insert(unit, walk.unwrap_or(demand.walks.len()));
            if walk.is_none() {
                demand.walks.push(Walk { owner: unit, steps, chain: None });
            }
        }
    }

    fn can_take(&mut self, walk: usize, unit: UnitId, steps: &[Use], demand: &Demand) -> bool {
        let Walk { owner, steps: offered, .. } = &demand.walks[walk];
        let sorts = |unit: UnitId| self.units[unit].inputs.iter().map(|(_, sort)| *sort);
        let mut on_walk = demand.uses.iter().filter(|(caller, _)| demand.walk_of.get(*caller) == Some(&walk));
        let is_called = on_walk.any(|(_, uses)| uses.iter().any(|used| used.callee == unit));
        sorts(unit).eq(sorts(*owner))
            && !self.is_mutual(*owner, demand)
            && self.lead_to_all(offered, steps)
            && (is_called || self.lead_to_all(steps, offered))
    }

    fn lead_to_all(&mut self, steps: &[Use], others: &[Use]) -> bool {
        others.iter().all(|other| self.lead_to(steps, other))
    }

    /// Whether one of the steps is taken, to the same inputs, wherever the call is made.
    fn lead_to(&mut self, steps: &[Use], used: &Use) -> bool {
        let consequences = used.path.iter().filter_map(|goal| self.owner_is_not_nil(goal)).collect_vec();
        let holds = |goal: &Goal| used.path.contains(goal) || consequences.contains(goal);
        steps.iter().any(|step| step.inputs == used.inputs && step.path.iter().all(holds))
    }

    /// From `x.f != nil` follows `x != nil`, as the fields of nil have their defaults.
    fn owner_is_not_nil(&mut self, goal: &Goal) -> Option<Goal> {
        let Goal::Test(test) = goal else { return None };
        let (equation, nil) = (self.terms.not(*test), self.terms.constant(Value::default_of(Sort::Loc)));
        let Node { head: Head::Op(Op::Eq), args, .. } = &self.terms[equation] else { return None };
        let read = args
            .iter()
            .find(|&&side| args.contains(&nil) && matches!(self.terms[side].head, Head::Read(_)))?;
        let is_nil = self.terms.formula(Op::Eq, [self.terms[*read].args[0], nil]);
        Some(Goal::Test(self.terms.not(is_nil)))
    }

    /// Whether the caller's own walk comes to the call's inputs anyway.
    pub(super) fn is_implied(&mut self, caller: UnitId, used: &Use, demand: &Demand) -> bool {
        let stays = used
            .inputs
            .iter()
            .enumerate()
            .all(|(index, &input)| self.terms[input].head == Head::Param(index));
        demand.walk_of[&caller] == demand.walk_of[&used.callee]
            && (stays || self.lead_to(&demand.walk(caller).steps, used))
    }

    /// Whether the unit's own calls are its whole walk, so that it does not merely ride along.
    pub(super) fn takes_each_step(&mut self, unit: UnitId, demand: &Demand) -> bool {
        let own = demand.uses[&unit].iter().filter(|used| used.callee == unit).cloned().collect_vec();
        self.lead_to_all(&own, &demand.walk(unit).steps)
    }

    /// The calls whose recursion ends wherever the unit has a result, so that they need no default.
    pub(super) fn ending_calls(&mut self, unit: UnitId, demand: &Demand) -> FxHashSet<T> {
        let needs_each_step = demand.functional.contains(&unit) && self.takes_each_step(unit, demand);
        let (implied, others): (Vec<&Use>, Vec<&Use>) =
            demand.uses[&unit].iter().partition(|used| self.is_implied(unit, used, demand));
        let calls = implied.into_iter().map(|used| used.call).filter(|_| needs_each_step);
        calls.filter(|&call| others.iter().all(|other| other.call != call)).collect()
    }
}
