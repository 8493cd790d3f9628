//! An attempt at one unfolding depth: sends open goals to the solver, and keeps each within its time.

use std::time::{Duration, Instant};

use framelog_rules::verify::ground::{self, Depth, Problem};
use framelog_rules::verify::smt::Answer;
use framelog_rules::verify::theory::Discovered;
use framelog_rules::verify::tier::Knowledge;
use framelog_rules::verify::vc::Obligation;
use itertools::Itertools;

use super::tier::Tier;
use super::{Error, Reason, SolverContext};
use crate::Deadline;

/// Goals that fail together go again in at most this many groups, so that a long run of them is not quadratic.
const GROUPS: usize = 16;
/// When this many goals have resisted a depth, the rest wait for the search for counterexamples and the next depth.
const RESISTING: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Open(Reason),
    /// It has a counterexample, so that trying deeper would be in vain.
    False,
    /// Another goal is false, so this one is neither tried again nor reported.
    Abandoned,
    /// It simplified to true as it was built.
    Trivial,
    ClosedByDatalog,
    Proved,
}

#[derive(Clone)]
pub(super) struct Goal {
    pub(super) obligation: Obligation,
    pub(super) status: Status,
    pub(super) time_left: Duration,
    /// The discovered lemmas that its proof used.
    pub(super) used: Vec<usize>,
}

impl Goal {
    pub(super) fn is_open(&self) -> bool {
        matches!(self.status, Status::Open(_) | Status::False | Status::Abandoned)
    }

    pub(super) fn is_retryable(&self) -> bool {
        matches!(self.status, Status::Open(Reason::Unfolding | Reason::Resources))
    }
}

/// Goals that together prove the item.
pub(super) struct Alternative {
    pub(super) goals: Vec<Goal>,
    pub(super) deadline: Deadline,
}

impl Alternative {
    pub(super) fn is_proved(&self) -> bool {
        !self.goals.iter().any(Goal::is_open)
    }
}

pub(super) struct Attempt<'a> {
    pub(super) discovered: &'a Discovered,
    pub(super) tier: &'a Tier,
    pub(super) knowledge: &'a Knowledge,
    pub(super) depth: Depth,
}

impl Attempt<'_> {
    /// Tries the open goals, those with one base together. One failure ends an attempt that is `all_or_nothing`.
    /// Says whether there was a goal, and time for it.
    pub(super) fn try_all(
        &self,
        alternative: &mut Alternative,
        all_or_nothing: bool,
        context: &mut SolverContext,
    ) -> Result<bool, Error> {
        let is_of_use = !alternative.deadline.is_due() && alternative.goals.iter().any(Goal::is_retryable);
        if !self.depth.suits(self.knowledge) {
            return Ok(false);
        }
        let mut resisting = 0;
        for run in alternative.goals.chunk_by_mut(|a, b| self.go_together(a, b)) {
            let mut open = run.iter_mut().filter(|goal| goal.is_retryable()).collect_vec();
            self.try_group(&mut open, &mut alternative.deadline, &mut resisting, context)?;
            if all_or_nothing && run.iter().any(Goal::is_open) {
                break;
            }
        }
        Ok(is_of_use)
    }

    fn go_together(&self, earlier: &Goal, later: &Goal) -> bool {
        let (terms, earlier, later) =
            (self.tier.terms.borrow(), &earlier.obligation.sequent, &later.obligation.sequent);
        earlier.base(&terms) == later.base(&terms) && later.follows(&terms, earlier)
    }

    /// Once a goal has failed for good, the others matter only to the report, and so the deadline moves up.
    fn try_group(
        &self,
        goals: &mut [&mut Goal],
        deadline: &mut Deadline,
        resisting: &mut usize,
        context: &mut SolverContext,
    ) -> Result<(), Error> {
        if *resisting >= RESISTING && !self.depth.is_deepest() {
            return Ok(());
        }
        if !goals.is_empty() && !self.try_together(goals, deadline, context)? && goals.len() > 1 {
            let size = goals.len().div_ceil(GROUPS);
            return goals
                .chunks_mut(size)
                .try_for_each(|group| self.try_group(group, deadline, resisting, context));
        }
        *resisting += goals.iter().filter(|goal| goal.is_open()).count();
        let has_failed = |goal: &&mut Goal| match goal.status {
            Status::Open(Reason::Unfolding) => self.depth.is_deepest(),
            Status::Open(reason) => reason != Reason::Resources,
            _ => false,
        };
        if goals.iter().any(has_failed) {
            *deadline = deadline.within(context.options.proof_after_failure());
        }
        Ok(())
    }

    /// Says whether the solver answered.
    fn try_together(
        &self,
        goals: &mut [&mut Goal],
        deadline: &Deadline,
        context: &mut SolverContext,
    ) -> Result<bool, Error> {
        // Goals that go together keep half their time for going apart.
        let (start, is_alone) = (Instant::now(), goals.len() == 1);
        let time_left = goals.iter().map(|goal| goal.time_left).min().unwrap_or_default();
        let deadline = deadline.within(if is_alone { time_left } else { time_left / 2 });

        let sequents = goals.iter().map(|goal| &goal.obligation.sequent).collect_vec();
        let problem = Problem::new(
            (&self.tier.theory.background, self.discovered),
            self.knowledge,
            &sequents,
            self.depth,
        );
        let grounding =
            context.run(&deadline, |_| ground::query(&mut self.tier.terms.borrow_mut(), &problem))?;
        let (reply, lemmas) = match grounding {
            Some(grounding) => (context.ask(&grounding.query, &deadline)?, grounding.premises),
            None => (Err(Reason::Timeout), Vec::new()),
        };
        let elapsed = start.elapsed();
        for (at, goal) in goals.iter_mut().enumerate() {
            goal.time_left = goal.time_left.saturating_sub(elapsed);
            match &reply {
                Ok(Answer::Entailed { goals, premises }) if goals.get(at) == Some(&true) => {
                    goal.status = Status::Proved;
                    goal.used =
                        lemmas.iter().zip(premises).filter(|(_, used)| **used).map(|(&at, _)| at).collect();
                }
                Ok(Answer::Entailed { .. }) => {}
                Ok(_) if is_alone => goal.status = Status::Open(Reason::Resources),
                Err(reason) if is_alone => goal.status = Status::Open(*reason),
                _ => {}
            }
        }
        Ok(matches!(reply, Ok(Answer::Entailed { .. })))
    }
}
