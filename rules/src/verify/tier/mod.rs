//! The Datalog tier: rules over symbolic heaps, which close obligations and select instances for the rest.
//!
//! The values in its relations are terms. `symbolic.dl` has the rules that hold for any definitions, and
//! [`compile`] adds those that a theory's definitions and lemmas give.

mod compile;
mod functions;
mod knowledge;
mod literal;

use std::sync::Arc;

pub use functions::call;
pub use knowledge::Knowledge;
pub(crate) use knowledge::View;
use rustc_hash::FxHashSet;

use crate::datalog::{Fact, Plan, Relation, Row};
use crate::verify::kernel::Sequent;
use crate::verify::term::{Head, Priority, Term, Terms};
use crate::verify::theory::Background;

/// The rules of one theory.
pub struct Program {
    pub plan: Arc<Plan<Term>>,
    given: Relation,
    ask: Relation,
    anchor: Relation,
    holds: Relation,
    alias: Relation,
}

pub type Inputs = FxHashSet<Fact<Term>>;

impl Program {
    /// Adds the rules' constants to the theory's terms.
    pub fn new(background: &mut Background) -> Self {
        let rules = compile::rules(background);
        let names = functions::FUNCTIONS.iter().map(|&(name, _)| name).collect::<Vec<_>>();
        let plan = Plan::new(&rules, &["holds", "alias", "opens"], &names)
            .expect("the tier's rules are well formed");
        let [given, ask, anchor, holds, alias] = ["given", "ask", "anchor", "holds", "alias"]
            .map(|name| plan.relation(name).expect("symbolic.dl has this relation"));
        Self { plan: Arc::new(plan), given, ask, anchor, holds, alias }
    }

    /// The symbolic heaps and the goals of some sequents, as facts.
    pub fn inputs<'a>(&self, terms: &Terms, sequents: impl IntoIterator<Item = &'a Sequent>) -> Inputs {
        let fact = |relation, row: &[Term]| Fact { relation, row: Row::from_slice(row) };
        let mut inputs = Inputs::from_iter([fact(self.given, &[Term::START, Term::TRUE])]);
        let mut seen = FxHashSet::default();
        for sequent in sequents {
            let mut formulas = vec![sequent.goal];
            inputs.insert(fact(self.ask, &[sequent.base(terms), sequent.goal]));
            for (path, priority, formula) in
                terms.assumptions(sequent.path).take_while(|step| seen.insert(step.0))
            {
                if priority == Priority::Essential {
                    inputs.insert(fact(self.given, &[path, formula]));
                    formulas.push(formula);
                }
            }
            let applications = formulas
                .into_iter()
                .flat_map(|formula| terms.subterms_where(formula, |term| !seen.contains(&term)));
            let roots: Vec<Term> = applications.collect();
            let read = roots
                .iter()
                .filter(|&&root| matches!(terms.head(root), Head::Read(_)))
                .map(|&root| terms.args(root)[1]);
            let starts = roots.iter().flat_map(|&root| terms.walked_args(root)).chain(read);
            inputs.extend(
                starts
                    .chain(terms.touched_since(sequent.touched, |list| !seen.insert(list)))
                    .map(|anchor| fact(self.anchor, &[anchor])),
            );
            seen.extend(roots);
        }
        inputs
    }
}

impl Sequent {
    pub fn is_trivial(&self) -> bool {
        self.goal == Term::TRUE
    }

    /// Whether it comes later on the same path.
    pub fn follows(&self, terms: &Terms, earlier: &Sequent) -> bool {
        terms.extends(self.path, earlier.path)
    }

    /// The part of the path condition that the tier looks at. Sequents that share it go to the solver together.
    pub fn base(&self, terms: &Terms) -> Term {
        terms.essential_part(self.path)
    }
}
