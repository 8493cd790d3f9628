//! One task's obligations on their way through the Datalog tier and up the ladder of depths.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use framelog_frontend::core::Site;
use framelog_rules::check::CheckKind;
use framelog_rules::ground::{self, Depth, Problem};
use framelog_rules::smt::Answer;
use framelog_rules::task::Task;
use framelog_rules::term::Term;
use framelog_rules::tier::Knowledge;
use framelog_rules::vc::{self, Obligation, Sequent};
use itertools::Itertools;

use super::theory::Theory;
use super::tier::{Tier, Tiers};
use super::{Error, Link, Outcome, Reason, Stats, Unproved};
use crate::solver::Lost;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Open(Reason),
    ClosedByDatalog,
    Proved,
}

#[derive(Clone)]
struct Goal {
    obligation: Obligation,
    base: Term,
    status: Status,
    time_left: Duration,
    /// The discovered lemmas that its proof used.
    used: Vec<usize>,
}

impl Goal {
    fn is_open(&self) -> bool {
        matches!(self.status, Status::Open(_))
    }

    fn is_worth_trying(&self) -> bool {
        matches!(self.status, Status::Open(Reason::Unfolding | Reason::Resources))
    }
}

pub(super) struct Proof {
    tier: Tier,
    attempts: Vec<Vec<Goal>>,
    vacuity: Vec<(Site, Sequent)>,
}

impl Proof {
    /// Generates the obligations, and closes those that the Datalog tier can.
    pub(super) fn start(
        task: &Task,
        theory: Arc<Theory>,
        tiers: &mut Tiers,
        link: &mut Link,
    ) -> Result<Self, Error> {
        let mut tier = tiers.take(task.item.name(), theory);
        let conditions = vc::conditions(&tier.theory.vocabulary, &mut tier.terms.borrow_mut(), task)?;
        if link.options.datalog {
            let sequents = conditions.attempts.iter().flatten().map(|obligation| &obligation.sequent);
            let inputs = tier.theory.program.inputs(&tier.terms.borrow(), sequents);
            tier.update(inputs, link.cancelled);
        }
        let goal = |obligation: Obligation| {
            let terms = tier.terms.borrow();
            let is_closed = tier.knowledge.closes(&terms, &obligation.sequent);
            let status = if is_closed { Status::ClosedByDatalog } else { Status::Open(Reason::Unfolding) };
            Goal {
                base: obligation.sequent.base(&terms),
                obligation,
                status,
                time_left: link.options.timeout,
                used: Vec::new(),
            }
        };
        let attempts =
            conditions.attempts.into_iter().map(|attempt| attempt.into_iter().map(goal).collect()).collect();
        let proof = Self { tier, attempts, vacuity: conditions.vacuity };
        if link.options.recheck_datalog {
            proof.recheck(link)?;
        }
        Ok(proof)
    }

    /// Has the solver alone prove what the tier has closed.
    fn recheck(&self, link: &mut Link) -> Result<(), Error> {
        let closed = self.attempts.iter().flatten().filter(|goal| goal.status == Status::ClosedByDatalog);
        let mut goals =
            closed.map(|goal| Goal { status: Status::Open(Reason::Unfolding), ..goal.clone() }).collect_vec();
        for depth in Depth::LADDER {
            Rung { tier: &self.tier, knowledge: &Knowledge::default(), depth }
                .try_all(&mut goals, false, link)?;
        }
        match goals.iter().find(|goal| goal.is_open()) {
            Some(goal) => {
                let code = goal.obligation.check.kind.code();
                Err(Error::Internal(format!("Z3 does not prove an obligation ({code}) that Datalog closed")))
            }
            None => Ok(()),
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.attempts.iter().any(|attempt| !attempt.iter().any(Goal::is_open))
    }

    pub(super) fn climb(&mut self, ladder: &[Depth], link: &mut Link) -> Result<(), Error> {
        let has_rivals = self.attempts.len() > 1;
        for (&depth, attempt) in ladder.iter().cartesian_product(0..self.attempts.len()) {
            if self.is_done() {
                break;
            }
            let rung = Rung { tier: &self.tier, knowledge: &self.tier.knowledge, depth };
            rung.try_all(&mut self.attempts[attempt], has_rivals && attempt > 0, link)?;
        }
        Ok(())
    }

    /// The attempt that succeeded, or else the first, whose conclusions hold or fail one by one.
    fn best_attempt(&self) -> &[Goal] {
        self.attempts.iter().find(|attempt| !attempt.iter().any(Goal::is_open)).unwrap_or(&self.attempts[0])
    }

    /// The indices of the discovered lemmas that were used.
    pub(super) fn used(&self) -> BTreeSet<usize> {
        self.best_attempt().iter().flat_map(|goal| goal.used.iter().copied()).collect()
    }

    pub(super) fn outcome(&self) -> Outcome {
        let goals = self.best_attempt();
        let mut reasons = self.attempts.iter().flatten().map(|goal| goal.status);
        let lost_elsewhere =
            reasons.find(|status| matches!(status, Status::Open(Reason::Timeout | Reason::Crash)));
        let lost = lost_elsewhere.filter(|_| self.attempts.len() > 1).or(self
            .tier
            .theory
            .lost
            .map(|lost| Status::Open(lost.into())));
        let unproved =
            goals.iter().filter(|goal| goal.is_open()).filter_map(|goal| match lost.unwrap_or(goal.status) {
                Status::Open(reason) => Some(Unproved { check: goal.obligation.check.clone(), reason }),
                _ => None,
            });
        let is_access =
            |goal: &&Goal| matches!(goal.obligation.check.kind, CheckKind::Access | CheckKind::Free);
        let is_closed = |goal: &&Goal| goal.status == Status::ClosedByDatalog;
        let stats = Stats {
            obligations: goals.len(),
            closed_by_datalog: goals.iter().filter(is_closed).count(),
            access_obligations: goals.iter().filter(is_access).count(),
            access_closed_by_datalog: goals.iter().filter(is_access).filter(is_closed).count(),
            solver_queries: 0,
        };
        let unproved =
            unproved.sorted_by(|a, b| a.check.cmp(&b.check)).dedup_by(|a, b| a.check == b.check).collect();
        Outcome { unproved, stats, ..Outcome::default() }
    }

    /// The preconditions and invariants that contradict themselves.
    pub(super) fn vacuous(&self, link: &mut Link) -> Result<Vec<Site>, Error> {
        let mut sites = Vec::new();
        for (site, sequent) in &self.vacuity {
            let problem = Problem {
                vocabulary: &self.tier.theory.vocabulary,
                knowledge: &Knowledge::default(),
                base: Term::default(),
                sequents: &[sequent],
                depth: Depth::INFERENCE,
            };
            let query = ground::query(&mut self.tier.terms.borrow_mut(), &problem).query;
            if matches!(link.ask(&query, link.options.timeout)?, Ok(Answer::Entailed { goals, .. }) if goals == [true])
            {
                sites.push(*site);
            }
        }
        Ok(sites)
    }

    pub(super) fn finish(self, tiers: &mut Tiers) {
        tiers.keep(self.tier);
    }
}

struct Rung<'a> {
    tier: &'a Tier,
    knowledge: &'a Knowledge,
    depth: Depth,
}

impl Rung<'_> {
    /// Tries the open goals, those with one base together. One failure ends an attempt that is `all_or_nothing`.
    fn try_all(&self, goals: &mut [Goal], all_or_nothing: bool, link: &mut Link) -> Result<(), Error> {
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
            base: goals[0].base,
            sequents: &sequents,
            depth: self.depth,
        };
        let grounding = ground::query(&mut self.tier.terms.borrow_mut(), &problem);
        // Goals that go together keep half their time for going alone.
        let is_alone = goals.len() == 1;
        let time_left = goals.iter().map(|goal| goal.time_left).min().unwrap_or_default();
        let start = Instant::now();
        let reply = link.ask(&grounding.query, if is_alone { time_left } else { time_left / 2 })?;
        if std::env::var_os("FLDEBUG").is_some() {
            eprintln!(
                "{} depth {} nodes {} {:?} {:?} {:?}",
                link.subject,
                Depth::LADDER.iter().position(|d| *d == self.depth).unwrap_or(9),
                grounding.query.formulas.nodes().len(),
                start.elapsed(),
                goals.iter().map(|g| g.obligation.check.kind.code()).collect_vec(),
                reply
            );
        }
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
                Err(lost) if is_alone => goal.status = Status::Open((*lost).into()),
                _ => {}
            }
        }
        Ok(matches!(reply, Ok(Answer::Entailed { .. })))
    }
}

impl From<Lost> for Reason {
    fn from(lost: Lost) -> Self {
        match lost {
            Lost::Timeout => Reason::Timeout,
            Lost::Crash => Reason::Crash,
        }
    }
}
