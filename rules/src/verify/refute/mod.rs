//! The search for counterexamples among small finite heaps, as a pure function of a solver's answers.
//!
//! A run executes the item on a heap that it makes up as it goes: a location stays open until it is compared or
//! read through, and integers stay unknown. Shapes are thus concrete, least fixpoints are exact, and only
//! arithmetic reaches the solver. What a run suspects, the reference semantics has to confirm.
//!
//! | Modules | Job |
//! |---|---|
//! | `search`, `choices`, `confirm` | Which runs to make, and when to stop. |
//! | `run`, `places`, `addresses`, `memory`, `value` | The state of a run. |
//! | `execute`, `branch`, `assume`, `demand` | Commands, what they may take for granted, and what they must show. |
//! | `evaluate`, `operators`, `definitions`, `quantifiers`, `syntax` | Expressions. |
//! | `term`, `order`, `solve` | Arithmetic. |
//! | `witness`, `replay` | From a failing run to a confirmed counterexample. |

mod addresses;
mod assume;
mod branch;
mod choices;
mod confirm;
mod definitions;
mod demand;
mod evaluate;
mod execute;
mod memory;
mod operators;
mod order;
mod places;
mod quantifiers;
mod replay;
mod run;
mod search;
mod solve;
mod syntax;
mod term;
mod value;
mod witness;

use confirm::Confirmer;
use framelog_core::Program;
use replay::Replayer;
pub use replay::{Replay, Start};
use search::Search;
use serde::{Deserialize, Serialize};
pub use solve::Solver;
use witness::Witness;

use crate::check::Check;
use crate::verify::task::Item;

/// How long a search may go on, in steps that do not depend on the clock. A step is about one subexpression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effort(pub u64);

impl Effort {
    /// For an obligation that a user waits to hear about.
    pub const THOROUGH: Self = Self(8_000_000);
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Findings {
    /// Each fails a different check.
    pub counterexamples: Vec<Counterexample>,
    /// `None` if it got through no size of heap at which the precondition can hold.
    pub searched: Option<Searched>,
    /// Whether the solver was lost or the search was stopped, in which case another one may find more.
    pub interrupted: bool,
}

/// The heaps on which the checks without a counterexample do not fail, or at least not before those with one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Searched {
    /// All heaps of up to this many cells were tried.
    pub cells: usize,
    /// Whether each was tried with all data. Long runs and large collections may have been passed over.
    pub exhaustive: bool,
}

/// A failure that the reference semantics has confirmed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counterexample {
    pub check: Check,
    /// The index of that check among the unproved ones.
    pub refutes: Option<usize>,
    witness: Witness,
}

impl Counterexample {
    /// Runs it again, which fails as before if `item` and `program` mean what they did in the search.
    pub fn replay(&self, item: &Item, program: &Program) -> Option<Replay> {
        Replayer::new(item, program).replay(&self.witness)
    }
}

/// Seeks counterexamples to the `unproved` checks of `item`, of a kind that no proof can contradict. `program` holds
/// all that the item uses. A callee without a body is taken by its contract.
pub fn search(
    item: &Item,
    program: &Program,
    unproved: &[Check],
    effort: Effort,
    solver: &mut Solver,
) -> Findings {
    let (replayer, mut ask) = (Replayer::new(item, program), |query: &_| solver(query));
    let mut search = Search::new(Confirmer::new(&replayer, unproved, &mut ask));
    let searched = search.all(effort.0);
    Findings { counterexamples: search.confirmer.found, searched, interrupted: search.confirmer.interrupted }
}

/// The search for what the prover has given up on. It also takes trouble to say which invariant or contract is weak.
pub fn diagnose(item: &Item, program: &Program, unproved: &[Check], solver: &mut Solver) -> Findings {
    let (replayer, mut ask) = (Replayer::new(item, program), |query: &_| solver(query));
    let mut search = Search::new(Confirmer::new(&replayer, unproved, &mut ask));
    let searched = search.all(Effort::THOROUGH.0);
    let mut counterexamples = std::mem::take(&mut search.confirmer.found);
    counterexamples.iter_mut().for_each(|counterexample| search.blame(counterexample, unproved));
    Findings { counterexamples, searched, interrupted: search.confirmer.interrupted }
}
