//! Sends open goals to the solver at one depth, and keeps each within its time.

use std::time::{Duration, Instant};

use framelog_rules::ground::{self, Depth, Problem};
use framelog_rules::smt::Answer;
use framelog_rules::term::Term;
use framelog_rules::tier::Knowledge;
use framelog_rules::vc::{Discovered, Obligation};
use itertools::Itertools;

use super::tier::Tier;
use super::{Error, Link, Reason};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Open(Reason),
    /// It has a counterexample, so that trying deeper would be in vain.
    Hopeless,
    /// Another goal is hopeless, so this one is neither pursued nor reported.
    Moot,
    ClosedByDatalog,
    Proved,
}

#[derive(Clone)]
pub(super) struct Goal {
    pub(super) obligation: Obligation,
    pub(super) base: Term,
    pub(super) status: Status,
    pub(super) time_left: Duration,
    /// The discovered lemmas that its proof used.
    pub(super) used: Vec<usize>,
}

impl Goal {
    pub(super) fn is_open(&self) -> bool {
        matches!(self.status, Status::Open(_) | Status::Hopeless | Status::Moot)
    }

    pub(super) fn is_worth_trying(&self) -> bool {
        matches!(self.status, Status::Open(Reason::Unfolding | Reason::Resources))
    }
}

pub(super) struct Rung<'a> {
    pub(super) discovered: &'a Discovered,
    pub(super) tier: &'a Tier,
    pub(super) knowledge: &'a Knowledge,
    pub(super) depth: Depth,
}

impl Rung<'_> {
    /// Tries the open goals, those with one base together. One failure ends an attempt that is `all_or_nothing`.
    pub(super) fn try_all(
        &self,
        goals: &mut [Goal],
        all_or_nothing: bool,
        link: &mut Link,
    ) -> Result<(), Error> {
        if !self.depth.suits(self.knowledge) {
            return Ok(());
        }
        for run in goals.chunk_by_mut(|a, b| a.base == b.base && self.follows(a, b)) {
            let mut open = run.iter_mut().filter(|goal| goal.is_worth_trying()).collect_vec();
            if !open.is_empty() && !self.try_together(&mut open, link)? && open.len() > 1 {
                for goal in open.chunks_mut(1) {
                    self.try_together(goal, link)?;
                }
            }
            if all_or_nothing && run.iter().any(Goal::is_open) {
                break;
            }
        }
        Ok(())
    }

    fn follows(&self, earlier: &Goal, later: &Goal) -> bool {
        later.obligation.sequent.follows(&self.tier.terms.borrow(), &earlier.obligation.sequent)
    }

    /// Says whether the solver answered.
    fn try_together(&self, goals: &mut [&mut Goal], link: &mut Link) -> Result<bool, Error> {
        let sequents = goals.iter().map(|goal| &goal.obligation.sequent).collect_vec();
        let problem = Problem {
            vocabulary: &self.tier.theory.vocabulary,
            knowledge: self.knowledge,
            discovered: self.discovered,
            sequents: &sequents,
            depth: self.depth,
        };
        let start = Instant::now();
        let grounding = ground::query(&mut self.tier.terms.borrow_mut(), &problem);

        // Goals that go together keep half their time for going alone.
        let is_alone = goals.len() == 1;
        let time_left = goals.iter().map(|goal| goal.time_left).min().unwrap_or_default();

        let reply = link.ask(
            &grounding.query,
            (if is_alone { time_left } else { time_left / 2 }).saturating_sub(start.elapsed()),
        )?;
        for (at, goal) in goals.iter_mut().enumerate() {
            goal.time_left = goal.time_left.saturating_sub(start.elapsed());
            match &reply {
                Ok(Answer::Entailed { goals, premises }) if goals.get(at) == Some(&true) => {
                    goal.status = Status::Proved;
                    goal.used = grounding
                        .premises
                        .iter()
                        .zip(premises)
                        .filter(|(_, used)| **used)
                        .map(|(&at, _)| at)
                        .collect();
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
