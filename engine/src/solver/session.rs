//! The checks that answer one query, within one budget of Z3's steps.

use framelog_rules::verify::smt::{Answer, Instance, NodeId, Query, Question, Schema};
use z3::ast::{Ast, Bool};
use z3::{Model, Params, SatResult, Solver, StatisticsValue};

use super::translate::Translation;

/// Each model is tried on every goal, which Z3's steps do not count. Past this many, the goals must come in groups.
const MODELS: usize = 32;

/// A solver that remembers its limit on steps, since setting one costs more than a small query does.
pub(super) struct Limited {
    solver: Solver,
    steps: Option<u32>,
}

impl Limited {
    pub(super) fn new() -> Self {
        Self { solver: Solver::new(), steps: None }
    }

    /// `None` if the steps run out.
    pub(super) fn solve(&mut self, query: &Query, steps: u32) -> Option<Answer> {
        if self.steps.replace(steps) != Some(steps) {
            let mut params = Params::new();
            params.set_u32("rlimit", steps);
            self.solver.set_params(&params);
        }
        solve(&self.solver, query, steps)
    }
}

/// The solver is left as it was found.
fn solve(solver: &Solver, query: &Query, steps: u32) -> Option<Answer> {
    solver.push();
    let mut translation = Translation::of(&query.formulas);
    query.formulas.assertions().iter().for_each(|&assertion| solver.assert(translation.formula(assertion)));
    let schema = query.formulas.schema();
    let instances = schema.iter().flat_map(|schema| &schema.instances);
    let deferred = instances.map(|instance| (translation.formula(instance.unless), instance)).collect();
    let mut session = Session { solver, translation, schema, deferred, steps, first_count: None };
    let answer = match &query.question {
        Question::Entailment { goals, premises } => session.entailment(goals, premises),
        Question::Model { terms } => session.model(terms),
    };
    solver.pop(1);
    answer
}

struct Session<'a> {
    solver: &'a Solver,
    translation: Translation<'a>,
    /// What has not been asserted yet, each with the assumption that stands in for it.
    deferred: Vec<(Bool, &'a Instance)>,
    schema: Option<&'a Schema>,
    steps: u32,
    /// Z3's count of steps after the first check that had to be repeated.
    first_count: Option<u32>,
}

impl Session<'_> {
    fn model(&mut self, terms: &[NodeId]) -> Option<Answer> {
        if self.refutation(&[])?.is_some() {
            return Some(Answer::NoModel);
        }
        let model = self.solver.get_model()?;
        terms
            .iter()
            .map(|&term| self.translation.value(&model, term))
            .collect::<Option<_>>()
            .map(Answer::Model)
    }

    /// Tries all goals at once. Each model rules out the goals that it falsifies, and the rest go again.
    fn entailment(&mut self, goals: &[NodeId], premises: &[NodeId]) -> Option<Answer> {
        let named = |&node: &NodeId| {
            let name = Bool::fresh_const("p");
            self.solver.assert(name.implies(self.translation.formula(node)));
            name
        };
        let premises: Vec<Bool> = premises.iter().map(named).collect();
        let goals: Vec<Bool> = goals.iter().map(|&goal| self.translation.formula(goal)).collect();
        let mut standing = vec![true; goals.len()];
        let mut models = 0;
        while standing.contains(&true) {
            let open: Vec<&Bool> =
                goals.iter().zip(&standing).filter(|(_, open)| **open).map(|(goal, _)| goal).collect();
            self.solver.assert(Bool::and(&open).not());
            if let Some(core) = self.refutation(&premises)? {
                let premises = premises.iter().map(|premise| core.contains(premise)).collect();
                return Some(Answer::Entailed { goals: standing, premises });
            }
            if open.len() == 1 {
                standing.fill(false);
                break;
            }
            let (model, before) = (self.solver.get_model()?, standing.clone());
            standing.iter_mut().zip(&goals).for_each(|(stands, goal)| *stands &= holds(&model, goal));
            models += 1;
            if standing == before || models == MODELS || !self.has_steps_left() {
                return None;
            }
        }
        Some(Answer::Entailed { goals: standing, premises: vec![false; premises.len()] })
    }

    /// The assumptions that contradict the assertions, or `Some(None)` if they have a model.
    fn refutation(&mut self, assumptions: &[Bool]) -> Option<Option<Vec<Bool>>> {
        loop {
            let all: Vec<Bool> =
                assumptions.iter().chain(self.deferred.iter().map(|(unless, _)| unless)).cloned().collect();
            let core = match self.solver.check_assumptions(&all) {
                SatResult::Unknown => return None,
                SatResult::Sat => return Some(None),
                SatResult::Unsat if all.is_empty() => Vec::new(),
                SatResult::Unsat => self.solver.get_unsat_core(),
            };
            let needed: Vec<_> = self.deferred.extract_if(.., |(unless, _)| core.contains(unless)).collect();
            if needed.is_empty() {
                return Some(Some(core));
            }
            for (schema, (_, instance)) in self.schema.into_iter().cycle().zip(needed) {
                let [placeholder, element] = [schema.placeholder, instance.element]
                    .map(|node| self.translation.translated(node).clone());
                self.solver
                    .assert(self.translation.formula(schema.formula).substitute(&[(&placeholder, &element)]));
                self.solver.assert(self.translation.formula(instance.assertion));
            }
            self.has_steps_left().then_some(())?;
        }
    }

    /// Z3 applies its limit to each check by itself.
    fn has_steps_left(&mut self) -> bool {
        let Some(StatisticsValue::UInt(count)) = self.solver.get_statistics().value("rlimit count") else {
            return true;
        };
        count.wrapping_sub(*self.first_count.get_or_insert(count)) <= self.steps
    }
}

fn holds(model: &Model, formula: &Bool) -> bool {
    model.eval(formula, true).and_then(|value| value.as_bool()) != Some(false)
}
