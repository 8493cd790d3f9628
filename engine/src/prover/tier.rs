//! Runs the Datalog tier. An item's dataflow outlives its proof, so that after an edit it gets differences.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use framelog_core::Name;
use framelog_rules::verify::term::{Term, Terms};
use framelog_rules::verify::tier::{self, Inputs, Knowledge};

use super::queries::CompiledTheory;
use crate::Deadline;
use crate::dataflow::Dataflow;

/// The items whose dataflows one thread keeps.
const WARM_ITEMS: usize = 16;
/// The terms that edits may pile up before an item starts afresh.
const WARM_TERMS: usize = 200_000;
/// The calls of external functions, and their answers, that one update may have. Past them, the solver has to do without the tier.
const FUEL: usize = 2_000_000;

/// One item's terms, and all that the rules derive about them.
pub(super) struct Tier {
    item: Name,
    pub(super) theory: Arc<CompiledTheory>,
    pub(super) terms: Rc<RefCell<Terms>>,
    pub(super) knowledge: Knowledge,
    inputs: Inputs,
    dataflow: Option<Dataflow<Term>>,
    fuel: Rc<Cell<usize>>,
}

impl Tier {
    pub(super) fn new(item: Name, theory: Arc<CompiledTheory>) -> Self {
        let terms = Rc::new(RefCell::new(theory.background.terms()));
        let (knowledge, inputs, fuel) = Default::default();
        Self { item, theory, terms, knowledge, inputs, dataflow: None, fuel }
    }

    /// Brings the knowledge up to date with other inputs, and says whether it got there.
    pub(super) fn update(&mut self, inputs: Inputs, deadline: &Deadline) -> bool {
        let was_warm = self.dataflow.is_some();
        self.try_update(&inputs, deadline) || was_warm && self.try_update(&inputs, deadline)
    }

    /// If it gives up, nothing is known.
    fn try_update(&mut self, inputs: &Inputs, deadline: &Deadline) -> bool {
        let program = &self.theory.program;
        let mut dataflow = self.dataflow.take().unwrap_or_else(|| {
            let (terms, fuel) = (self.terms.clone(), self.fuel.clone());
            let functions = move |function, args: &[Term], answers: &mut Vec<_>| {
                if fuel.get() > 0 {
                    let before = answers.len();
                    tier::call(&mut terms.borrow_mut(), function, args, answers);
                    fuel.set(fuel.get().saturating_sub(1 + answers.len() - before));
                }
            };
            Dataflow::with_functions(program.plan.clone(), Box::new(functions))
        });
        self.inputs.difference(inputs).for_each(|fact| dataflow.remove(fact.relation, &fact.row));
        inputs.difference(&self.inputs).for_each(|fact| dataflow.insert(fact.relation, &fact.row));
        self.fuel.set(FUEL);

        let Some(changes) = dataflow.settle_unless(|_| self.fuel.get() == 0 || deadline.is_due()) else {
            (self.knowledge, self.inputs) = Default::default();
            return false;
        };
        let terms = self.terms.borrow();
        for change in changes {
            self.knowledge.record(program, &terms, change.relation, &change.row, change.added);
        }
        (self.dataflow, self.inputs) = (Some(dataflow), inputs.clone());
        true
    }
}

/// The tiers of the latest items, oldest first.
#[derive(Default)]
pub(super) struct Tiers(VecDeque<Tier>);

impl Tiers {
    pub(super) fn take(&mut self, item: &Name, theory: Arc<CompiledTheory>) -> Tier {
        let warm = self.0.iter().position(|tier| tier.item == *item && Arc::ptr_eq(&tier.theory, &theory));
        warm.and_then(|at| self.0.remove(at)).unwrap_or_else(|| Tier::new(item.clone(), theory))
    }

    pub(super) fn keep(&mut self, tier: Tier) {
        if tier.dataflow.is_some() && tier.terms.borrow().count() <= WARM_TERMS {
            self.0.push_back(tier);
        }
        if self.0.len() > WARM_ITEMS {
            self.0.pop_front();
        }
    }
}
