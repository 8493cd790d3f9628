//! One task's obligations on their way through the Datalog tier and up the ladder of depths.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use framelog_frontend::core::{Lemma, Site};
use framelog_rules::check::{Check, CheckKind};
use framelog_rules::ground::{self, Depth, Problem};
use framelog_rules::smt::Answer;
use framelog_rules::task::Task;
use framelog_rules::tier::Knowledge;
use framelog_rules::vc::{self, Discovered, Obligation, Sequent};
use itertools::Itertools;

use super::rung::{Goal, Rung, Status};
use super::tier::Tier;
use super::{Error, Link, Reason, Stats, Unproved};

pub(super) struct Proof {
    pub(super) tier: Tier,
    attempts: Vec<Vec<Goal>>,
    vacuity: Vec<(Site, Sequent)>,
    discovered: Discovered,
}

impl Proof {
    pub(super) fn new(task: &Task, tier: Tier, link: &Link) -> Result<Self, Error> {
        let conditions = vc::conditions(&tier.theory.vocabulary, &mut tier.terms.borrow_mut(), task)?;
        let goal = |obligation: Obligation| Goal {
            base: obligation.sequent.base(&tier.terms.borrow()),
            status: if obligation.sequent.is_trivial() {
                Status::Proved
            } else {
                Status::Open(Reason::Unfolding)
            },
            obligation,
            time_left: link.options.timeout,
            used: Vec::new(),
        };
        let attempts =
            conditions.attempts.into_iter().map(|attempt| attempt.into_iter().map(goal).collect()).collect();
        Ok(Self { tier, attempts, vacuity: conditions.vacuity, discovered: Discovered::default() })
    }

    pub(super) fn run_datalog(&mut self, link: &mut Link) -> Result<(), Error> {
        if !self.is_done() {
            let sequents = self.attempts.iter().flatten().map(|goal| &goal.obligation.sequent);
            let inputs = self.tier.theory.program.inputs(&self.tier.terms.borrow(), sequents);
            let start = Instant::now();
            let is_late = || start.elapsed() >= link.options.timeout;
            if !self.tier.update(inputs, &|| is_late() || link.cancelled.load(Ordering::Relaxed)) && is_late()
            {
                link.setback = Some(Reason::Timeout);
            }
        }
        for goal in self.attempts.iter_mut().flatten() {
            if self.tier.knowledge.closes(&self.tier.terms.borrow(), &goal.obligation.sequent) {
                goal.status = Status::ClosedByDatalog;
            }
        }
        if link.options.recheck_datalog { self.recheck(link) } else { Ok(()) }
    }

    /// Has the solver alone prove what the tier has closed.
    fn recheck(&self, link: &mut Link) -> Result<(), Error> {
        let closed = self.attempts.iter().flatten().filter(|goal| goal.status == Status::ClosedByDatalog);
        let mut goals =
            closed.map(|goal| Goal { status: Status::Open(Reason::Unfolding), ..goal.clone() }).collect_vec();
        for depth in Depth::LADDER {
            let rung = Rung {
                tier: &self.tier,
                knowledge: &Knowledge::default(),
                discovered: &self.discovered,
                depth,
            };
            rung.try_all(&mut goals, false, link)?;
        }
        match goals.iter().find(|goal| goal.is_open()) {
            Some(goal) => {
                let code = goal.obligation.check.kind.code();
                Err(Error::Internal(format!("Z3 does not prove an obligation ({code}) that Datalog closed")))
            }
            None => Ok(()),
        }
    }

    /// From now on the proof may use these lemmas, and no others that were discovered.
    pub(super) fn adopt(&mut self, lemmas: &[Arc<Lemma>]) -> Result<(), Error> {
        self.discovered = Discovered::default();
        let (vocabulary, mut terms) = (&self.tier.theory.vocabulary, self.tier.terms.borrow_mut());
        Ok(lemmas.iter().try_for_each(|lemma| vocabulary.adopt(&mut terms, lemma, &mut self.discovered))?)
    }

    pub(super) fn is_done(&self) -> bool {
        self.attempts.iter().any(|attempt| !attempt.iter().any(Goal::is_open))
    }

    /// Whether it is done without induction.
    pub(super) fn is_direct(&self) -> bool {
        !self.attempts[0].iter().any(Goal::is_open)
    }

    /// The checks that a deeper try might yet prove.
    pub(super) fn hopes(&self) -> Vec<Check> {
        let open = self.attempts.iter().flatten().filter(|goal| goal.is_worth_trying() && !self.is_done());
        open.map(|goal| goal.obligation.check.clone()).sorted().dedup().collect()
    }

    /// If an open goal is false, the goals that are false are all that is left to report. Says whether one is.
    pub(super) fn give_up(&mut self, is_false: impl Fn(&Check) -> bool) -> bool {
        if !self.attempts[0].iter().any(|goal| goal.is_open() && is_false(&goal.obligation.check)) {
            return false;
        }
        self.attempts.truncate(1);
        for goal in self.attempts[0].iter_mut().filter(|goal| goal.is_open()) {
            goal.status = if is_false(&goal.obligation.check) { Status::Hopeless } else { Status::Moot };
        }
        true
    }

    pub(super) fn ran_out_of_steps(&self) -> bool {
        self.attempts.iter().flatten().any(|goal| goal.status == Status::Open(Reason::Resources))
    }

    pub(super) fn climb(&mut self, ladder: &[Depth], link: &mut Link) -> Result<(), Error> {
        for (&depth, attempt) in ladder.iter().cartesian_product(0..self.attempts.len()) {
            if self.is_done() {
                break;
            }
            let rung = Rung {
                tier: &self.tier,
                knowledge: &self.tier.knowledge,
                discovered: &self.discovered,
                depth,
            };
            rung.try_all(&mut self.attempts[attempt], attempt > 0, link)?;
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

    /// `setback` befell some query. Another run might have gone otherwise, so it is everyone's reason.
    pub(super) fn unproved(&self, setback: Option<Reason>) -> Vec<Unproved> {
        let unproved = self.best_attempt().iter().filter_map(|goal| {
            let reason = match goal.status {
                Status::Open(reason @ (Reason::Timeout | Reason::Crash)) => reason,
                Status::Open(reason) => setback.unwrap_or(reason),
                Status::Hopeless => Reason::Unfolding,
                Status::Moot | Status::ClosedByDatalog | Status::Proved => return None,
            };
            Some(Unproved { check: goal.obligation.check.clone(), reason })
        });
        unproved.sorted_by(|a, b| a.check.cmp(&b.check)).dedup_by(|a, b| a.check == b.check).collect()
    }

    pub(super) fn stats(&self) -> Stats {
        let goals = self.best_attempt();
        let is_access =
            |goal: &&Goal| matches!(goal.obligation.check.kind, CheckKind::Access | CheckKind::Free);
        let is_closed = |goal: &&Goal| goal.status == Status::ClosedByDatalog;
        Stats {
            obligations: goals.len(),
            closed_by_datalog: goals.iter().filter(is_closed).count(),
            access_obligations: goals.iter().filter(is_access).count(),
            access_closed_by_datalog: goals.iter().filter(is_access).filter(is_closed).count(),
            solver_queries: 0,
        }
    }

    /// The preconditions and invariants that contradict themselves.
    pub(super) fn vacuous(&self, link: &mut Link) -> Result<Vec<Site>, Error> {
        let mut sites = Vec::new();
        for (site, sequent) in &self.vacuity {
            let problem = Problem {
                vocabulary: &self.tier.theory.vocabulary,
                discovered: &Discovered::default(),
                knowledge: &Knowledge::default(),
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
}
