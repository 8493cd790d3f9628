//! One task's obligations on their way through the Datalog tier and from depth to depth.

use std::collections::BTreeSet;
use std::sync::Arc;

use framelog_core::{Lemma, Site};
use framelog_rules::check::{Check, CheckKind};
use framelog_rules::verify::ground::{self, Depth, Problem};
use framelog_rules::verify::kernel::Sequent;
use framelog_rules::verify::theory::Discovered;
use framelog_rules::verify::tier::Knowledge;
use framelog_rules::verify::vc::{Conditions, Obligation};
use itertools::Itertools;

use super::attempt::{Alternative, Attempt, Goal, Status};
use super::tier::Tier;
use super::{Error, Reason, SolverContext, Stats, Unproved};
use crate::Deadline;

pub(super) struct Proof {
    pub(super) tier: Tier,
    /// The first is without induction.
    alternatives: Vec<Alternative>,
    vacuity: Vec<(Site, Sequent)>,
    discovered: Discovered,
    pub(super) depth: usize,
}

impl Proof {
    /// The conditions must be in the tier's terms.
    pub(super) fn new(
        conditions: Conditions,
        tier: Tier,
        deadline: &Deadline,
        context: &SolverContext,
    ) -> Self {
        let goal = |obligation: Obligation| Goal {
            status: if obligation.sequent.is_trivial() {
                Status::Trivial
            } else {
                Status::Open(Reason::Unfolding)
            },
            obligation,
            time_left: context.options.timeout,
            used: Vec::new(),
        };
        let alternatives = conditions.alternatives.into_iter().map(|obligations| Alternative {
            goals: obligations.into_iter().map(goal).collect(),
            deadline: deadline.clone(),
        });
        Self {
            tier,
            alternatives: alternatives.collect(),
            vacuity: conditions.vacuity,
            discovered: Discovered::default(),
            depth: 0,
        }
    }

    fn goals(&self) -> impl Iterator<Item = &Goal> {
        self.alternatives.iter().flat_map(|alternative| &alternative.goals)
    }

    /// The deadline of a stage that starts now. It is sooner once the item is known to fail.
    pub(super) fn stage(&self, context: &SolverContext) -> Deadline {
        let deadlines = self.alternatives.iter().map(|alternative| &alternative.deadline);
        deadlines.reduce(Deadline::later).unwrap_or(&context.deadline).within(context.options.timeout)
    }

    pub(super) fn run_datalog(&mut self, context: &mut SolverContext) -> Result<(), Error> {
        if self.is_done() {
            return Ok(());
        }
        let _span = tracing::debug_span!("datalog").entered();
        let (deadline, sequents) = (context.stage(), self.goals().map(|goal| &goal.obligation.sequent));
        let inputs = context
            .run(&deadline, |_| self.tier.theory.program.inputs(&self.tier.terms.borrow(), sequents))?;
        if !self.tier.update(inputs.unwrap_or_default(), &deadline) && deadline.is_due() {
            context.failure = Some(Reason::Timeout);
        }
        let goals = self.alternatives.iter_mut().flat_map(|alternative| &mut alternative.goals);
        for goal in goals.filter(|goal| goal.is_open()) {
            if self.tier.knowledge.closes(&self.tier.terms.borrow(), &goal.obligation.sequent) {
                goal.status = Status::ClosedByDatalog;
            }
        }
        if context.options.recheck_datalog { self.recheck(context) } else { Ok(()) }
    }

    /// Has the solver alone prove what the tier has closed.
    fn recheck(&self, context: &mut SolverContext) -> Result<(), Error> {
        let closed = self.goals().filter(|goal| goal.status == Status::ClosedByDatalog);
        let goals =
            closed.map(|goal| Goal { status: Status::Open(Reason::Unfolding), ..goal.clone() }).collect();
        let mut again = Alternative { goals, deadline: context.deadline.clone() };
        for depth in Depth::LADDER {
            let attempt = Attempt {
                tier: &self.tier,
                knowledge: &Knowledge::default(),
                discovered: &self.discovered,
                depth,
            };
            attempt.try_all(&mut again, false, context)?;
        }
        match again.goals.iter().find(|goal| goal.is_open()) {
            Some(goal) => {
                let code = goal.obligation.check.kind.code();
                Err(Error::Internal(format!("Z3 does not prove an obligation ({code}) that Datalog closed")))
            }
            None => Ok(()),
        }
    }

    /// From now on the proof may use these lemmas, which have been proved, and no others that were discovered.
    pub(super) fn adopt(&mut self, lemmas: &[Arc<Lemma>]) {
        self.discovered = Discovered::default();
        let (background, mut terms) = (&self.tier.theory.background, self.tier.terms.borrow_mut());
        lemmas.iter().for_each(|lemma| background.adopt(&mut terms, lemma, &mut self.discovered));
    }

    pub(super) fn is_done(&self) -> bool {
        self.alternatives.iter().any(Alternative::is_proved)
    }

    /// Whether it is done without induction.
    pub(super) fn is_direct(&self) -> bool {
        self.alternatives[0].is_proved()
    }

    /// The checks that a deeper attempt might yet prove.
    pub(super) fn retryable(&self) -> Vec<Check> {
        if self.is_done() {
            return Vec::new();
        }
        self.goals()
            .filter(|goal| goal.is_retryable())
            .map(|goal| goal.obligation.check.clone())
            .sorted()
            .dedup()
            .collect()
    }

    /// If an open goal is at one of these sites, the goals there are all that is left to report. Says whether one is.
    pub(super) fn give_up(&mut self, refuted: &BTreeSet<Site>, deadline: Deadline) -> bool {
        let is_false = |goal: &Goal| refuted.contains(&goal.obligation.check.site);
        if !self.alternatives[0].goals.iter().any(|goal| goal.is_open() && is_false(goal)) {
            return false;
        }
        self.alternatives.truncate(1);
        self.alternatives[0].deadline = deadline;
        for goal in self.alternatives[0].goals.iter_mut().filter(|goal| goal.is_open()) {
            goal.status = if is_false(goal) { Status::False } else { Status::Abandoned };
        }
        true
    }

    pub(super) fn ran_out_of_steps(&self) -> bool {
        self.goals().any(|goal| goal.status == Status::Open(Reason::Resources))
    }

    pub(super) fn try_depths(&mut self, depths: &[Depth], context: &mut SolverContext) -> Result<(), Error> {
        for (&depth, at) in depths.iter().cartesian_product(0..self.alternatives.len()) {
            if self.is_done() {
                break;
            }
            let _span = tracing::debug_span!("attempt", depth = depth.number(), alternative = at).entered();
            let attempt = Attempt {
                tier: &self.tier,
                knowledge: &self.tier.knowledge,
                discovered: &self.discovered,
                depth,
            };
            if attempt.try_all(&mut self.alternatives[at], at > 0, context)? {
                self.depth = self.depth.max(depth.number());
            }
        }
        Ok(())
    }

    /// The alternative that is proved, or else the first, whose conclusions hold or fail one by one.
    fn best_goals(&self) -> &[Goal] {
        &self
            .alternatives
            .iter()
            .find(|alternative| alternative.is_proved())
            .unwrap_or(&self.alternatives[0])
            .goals
    }

    /// The indices of the discovered lemmas that were used.
    pub(super) fn used(&self) -> BTreeSet<usize> {
        self.best_goals().iter().flat_map(|goal| goal.used.iter().copied()).collect()
    }

    /// `failure` befell some query. Another run might have gone otherwise, so it is everyone's reason.
    pub(super) fn unproved(&self, failure: Option<Reason>) -> Vec<Unproved> {
        let unproved = self.best_goals().iter().filter_map(|goal| {
            let reason = match goal.status {
                Status::Open(reason @ (Reason::Timeout | Reason::Crash)) => reason,
                Status::Open(reason) => failure.unwrap_or(reason),
                Status::False => failure.unwrap_or(Reason::Unfolding),
                Status::Abandoned | Status::Trivial | Status::ClosedByDatalog | Status::Proved => {
                    return None;
                }
            };
            Some(Unproved { check: goal.obligation.check.clone(), reason })
        });
        unproved.sorted_by(|a, b| a.check.cmp(&b.check)).dedup_by(|a, b| a.check == b.check).collect()
    }

    pub(super) fn stats(&self) -> Stats {
        let count = |only_accesses: bool, status: Option<Status>| {
            let goals =
                self.best_goals().iter().filter(|goal| status.is_none_or(|status| goal.status == status));
            let is_access =
                |goal: &Goal| matches!(goal.obligation.check.kind, CheckKind::Access | CheckKind::Free);
            goals.filter(|goal| !only_accesses || is_access(goal)).count()
        };
        Stats {
            obligations: count(false, None),
            trivial: count(false, Some(Status::Trivial)),
            closed_by_datalog: count(false, Some(Status::ClosedByDatalog)),
            access_obligations: count(true, None),
            access_trivial: count(true, Some(Status::Trivial)),
            access_closed_by_datalog: count(true, Some(Status::ClosedByDatalog)),
            solver_queries: 0,
        }
    }

    /// The preconditions and invariants that contradict themselves.
    pub(super) fn vacuous(&self, context: &SolverContext) -> Result<Vec<Site>, Error> {
        let _span = tracing::debug_span!("vacuity").entered();
        let (deadline, mut sites) = (self.stage(context), Vec::new());
        let mut context = SolverContext { deadline: deadline.clone(), failure: None, ..context.clone() };
        let (background, knowledge) =
            ((&self.tier.theory.background, &Discovered::default()), &Knowledge::default());
        for (site, sequent) in &self.vacuity {
            let sequents = [sequent];
            let problem = Problem::new(background, knowledge, &sequents, Depth::INFERENCE);
            let mut query = context
                .run(&deadline, |_| ground::query(&mut self.tier.terms.borrow_mut(), &problem).query)?;
            sites.extend(context.entails_all(|| query.take())?.then_some(*site));
        }
        Ok(sites)
    }
}
