//! One stratum as one loop, with one `distinct` for all its relations and one join for all its rules.
//!
//! ```text
//!   ┌─► derived ─► distinct ─► react ─► entries ─► join ─┐
//!   ├─► waiting ─────────────►       ─► waiting ─►       │
//!   └────────────────────────────────────────────────────┘
//! ```
//!
//! A rule passes one join in each round. It passes a negated atom at once and also waits there with the
//! opposite sign, so that a match cancels it. The trap is that both must take effect in the same round, or
//! the rule's head would hold for a moment and might sustain itself.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::{AsCollection, VecCollection};
use framelog_rules::datalog::{Consequence, Fact, Keyed, Machine, Plan};
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::OkErr;
use timely::dataflow::operators::generic::OutputBuilder;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::order::Product;

use super::{Datum, Epoch};

type Round = Product<Epoch, u32>;
type Facts<'scope, V> = VecCollection<'scope, Epoch, Fact<V>>;
type InLoop<'scope, D> = VecCollection<'scope, Round, D>;
type Shared<V> = Rc<RefCell<Machine<V>>>;

/// The facts of a stratum that outlive it, given all that is fed and the results of earlier strata.
pub(super) fn fixpoint<'scope, V: Datum>(
    plan: &Arc<Plan<V>>,
    level: usize,
    machine: &Shared<V>,
    fed: Facts<'scope, V>,
    earlier: &[Facts<'scope, V>],
) -> Facts<'scope, V> {
    let outer = fed.scope();
    let (own, given) = {
        let (plan, machine) = (plan.clone(), machine.clone());
        let (own_plan, given_plan) = (plan.clone(), plan.clone());
        let own = fed.clone().flat_map(move |fact| {
            let mut derived = Vec::new();
            if own_plan.stratum_of(fact.relation) == Some(level) {
                machine.borrow_mut().feed(&own_plan.strata()[level], fact, &mut derived);
            }
            derived
        });
        let given = fed
            .filter(move |fact| plan.stratum_of(fact.relation).is_none())
            .concatenate(earlier.iter().cloned())
            .flat_map(move |fact| {
                given_plan.strata()[level].reads(fact.relation).then_some(Consequence::Derived(fact))
            });
        (own, given)
    };

    outer.iterative::<u32, _, _>(|scope| {
        let (feedback, consequences) = Variable::new(scope, Product::new(0, 1));
        let (derived, waiting) = consequences.concat(own.enter(scope)).inner.ok_err(
            |(consequence, time, diff)| match consequence {
                Consequence::Derived(fact) => Ok((fact, time, diff)),
                waiting => Err((waiting, time, diff)),
            },
        );
        let (derived, waiting): (InLoop<_>, InLoop<_>) = (derived.as_collection(), waiting.as_collection());
        let facts = derived.distinct();
        let arrivals = facts.clone().map(Consequence::Derived).concatenate([waiting, given.enter(scope)]);
        let reactions = react(plan, level, machine, arrivals);

        let (join_plan, machine) = (plan.clone(), machine.clone());
        let resumed = reactions.waiting.arrange_by_key().join_core(
            reactions.entries.arrange_by_key(),
            move |key, rule, entry| {
                let mut out = Vec::new();
                machine.borrow_mut().resume(&join_plan.strata()[level], (key, rule), Some(entry), &mut out);
                out
            },
        );
        feedback.set(resumed.concat(reactions.next_round));

        let plan = plan.clone();
        facts.filter(move |fact| plan.outlives(fact.relation, level)).leave(outer)
    })
}

struct Reactions<'scope, V: Datum> {
    waiting: InLoop<'scope, Keyed<V>>,
    entries: InLoop<'scope, Keyed<V>>,
    next_round: InLoop<'scope, Consequence<V>>,
}

/// Indexes the distinct facts, starts rules on them, and readies waiting rules for the join.
fn react<'scope, V: Datum>(
    plan: &Arc<Plan<V>>,
    level: usize,
    machine: &Shared<V>,
    arrivals: InLoop<'scope, Consequence<V>>,
) -> Reactions<'scope, V> {
    let (plan, machine) = (plan.clone(), machine.clone());
    let mut builder = OperatorBuilder::new("React".to_owned(), arrivals.scope());
    let mut arrivals = builder.new_input(arrivals.inner, Pipeline);
    let (waiting_out, waiting) = builder.new_output();
    let (entries_out, entries) = builder.new_output();
    let (next_out, next_round) = builder.new_output();
    let mut waiting_out = OutputBuilder::from(waiting_out);
    let mut entries_out = OutputBuilder::from(entries_out);
    let mut next_out = OutputBuilder::from(next_out);
    builder.build(move |_| {
        let (mut found, mut passed) = (Vec::new(), Vec::new());
        move |_| {
            let (stratum, mut machine) = (&plan.strata()[level], machine.borrow_mut());
            let (mut waiting, mut entries, mut next) =
                (waiting_out.activate(), entries_out.activate(), next_out.activate());
            arrivals.for_each(|capability, updates| {
                let mut waiting = waiting.session(&capability);
                let mut entries = entries.session(&capability);
                let mut next = next.session(&capability);
                for (arrival, time, diff) in updates.drain(..) {
                    match arrival {
                        Consequence::Derived(fact) => {
                            entries.give_iterator(stratum.entries(&fact).map(|entry| (entry, time, diff)));
                            machine.scan(stratum, &fact, &mut found);
                        }
                        rule => found.push(rule),
                    }
                    for consequence in found.drain(..) {
                        match consequence {
                            Consequence::Waiting(rule) if stratum.is_negated(&rule) => {
                                machine.resume(stratum, (&rule.0, &rule.1), None, &mut passed);
                                next.give_iterator(passed.drain(..).map(|passed| (passed, time, diff)));
                                waiting.give((rule, time, -diff));
                            }
                            Consequence::Waiting(rule) => waiting.give((rule, time, diff)),
                            derived => next.give((derived, time, diff)),
                        }
                    }
                }
            });
        }
    });
    Reactions {
        waiting: waiting.as_collection(),
        entries: entries.as_collection(),
        next_round: next_round.as_collection(),
    }
}
