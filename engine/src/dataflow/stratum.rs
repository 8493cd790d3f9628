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

use std::rc::Rc;

use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::operators::join::join_traces;
use differential_dataflow::{AsCollection, VecCollection};
use framelog_rules::datalog::{Consequence, Fact, Keyed, Relation, Storage};
use timely::container::{CapacityContainerBuilder, PushInto};
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::OkErr;
use timely::dataflow::operators::generic::OutputBuilder;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::order::Product;

use super::{Datum, Diff, Epoch, Shared, Work, index};

type Round = Product<Epoch, u32>;
type Facts<'scope, V> = VecCollection<'scope, Epoch, Fact<V>, Diff>;
type InLoop<'scope, D> = VecCollection<'scope, Round, D, Diff>;

/// The facts of a stratum that outlive it, given all that is fed and the results of earlier strata.
pub(super) fn fixpoint<'scope, V: Datum>(
    shared: &Rc<Shared<V>>,
    level: usize,
    fed: Facts<'scope, V>,
    earlier: &[Facts<'scope, V>],
) -> Facts<'scope, V> {
    let outer = fed.scope();
    let share = || shared.clone();
    let (own, given) = {
        let (feeding, filtering, reading) = (share(), share(), share());
        let own = fed.clone().flat_map(move |fact| {
            let mut derived = Vec::new();
            if feeding.plan.stratum_of(fact.relation) == Some(level) {
                feeding.machine.borrow_mut().feed(&feeding.plan.strata()[level], fact, &mut derived);
            }
            derived
        });
        let given = fed
            .filter(move |fact| filtering.plan.stratum_of(fact.relation).is_none())
            .concatenate(earlier.iter().cloned())
            .flat_map(move |fact| {
                reading.plan.strata()[level].reads(fact.relation).then_some(Consequence::Derived(fact))
            });
        (own, given)
    };

    let finished = outer.iterative::<u32, _, _>(|scope| {
        let (feedback, consequences) = Variable::new(scope, Product::new(0, 1));
        let (sorting, counting) = (share(), share());
        let (derived, others) =
            consequences.concat(own.enter(scope)).inner.ok_err(move |(consequence, time, diff)| {
                match consequence {
                    Consequence::Derived(fact) if !sorting.plan.storage(fact.relation).is_bag() => {
                        Ok((fact.pack(), time, diff))
                    }
                    other => Err((other, time, diff)),
                }
            });
        let (derived, others): (InLoop<_>, InLoop<_>) = (derived.as_collection(), others.as_collection());
        let facts = index::distinct(derived, move |fact, count| {
            count > Diff::from(*counting.plan.storage(Relation::of(fact)) == Storage::Twice)
        });
        let arrivals = facts
            .map(|fact| Consequence::Derived(Fact::unpack(&fact)))
            .concatenate([others, given.enter(scope)]);
        let reactions = react(share(), level, arrivals);

        let resumed = join(share(), level, reactions.waiting, reactions.entries);
        feedback.set(resumed.concat(reactions.next_round));
        reactions.lasting.leave(outer)
    });
    if shared.plan.gathers_in(level) { gather(share(), finished) } else { finished }
}

/// Takes each waiting rule past its join, once for each entry under its key.
fn join<'scope, V: Datum>(
    shared: Rc<Shared<V>>,
    level: usize,
    waiting: InLoop<'scope, Keyed<V>>,
    entries: InLoop<'scope, Keyed<V>>,
) -> InLoop<'scope, Consequence<V>> {
    let mut found = Vec::new();
    join_traces::<_, _, _, _, CapacityContainerBuilder<Vec<_>>>(
        index::by_key(waiting),
        index::by_key(entries),
        "Join",
        move |key, rule, entry, time, rules, entries, out| {
            shared.machine.borrow_mut().resume(
                &shared.plan.strata()[level],
                (key, rule),
                Some(entry),
                &mut found,
            );
            shared.work.update(|work| Work { records: work.records + 1, ..work });
            found.drain(..).for_each(|consequence| out.push_into((consequence, time, rules * entries)));
        },
    )
    .as_collection()
}

fn gather<V: Datum>(shared: Rc<Shared<V>>, facts: Facts<'_, V>) -> Facts<'_, V> {
    let plan = shared.plan.clone();
    let (parts, others) = facts.inner.ok_err(move |(mut fact, time, diff)| {
        match plan.gatherer(fact.relation).and_then(|function| Some((function, fact.row.pop()?))) {
            Some((function, last)) => Ok((((function, fact), last), time, diff)),
            None => Err((fact, time, diff)),
        }
    });
    let wholes = parts.as_collection().reduce(move |(function, _), values, out| {
        let values: Vec<V> = values.iter().map(|(value, _)| **value).collect();
        out.push((shared.machine.borrow_mut().call(*function, &values), 1));
    });
    let wholes = wholes.map(|((_, mut fact), whole)| {
        fact.row.push(whole);
        fact
    });
    wholes.concat(others.as_collection())
}

struct Reactions<'scope, V: Datum> {
    waiting: InLoop<'scope, Keyed<V>>,
    entries: InLoop<'scope, Keyed<V>>,
    next_round: InLoop<'scope, Consequence<V>>,
    lasting: InLoop<'scope, Fact<V>>,
}

/// Indexes the distinct facts, starts rules on them, and readies waiting rules for the join.
fn react<V: Datum>(
    shared: Rc<Shared<V>>,
    level: usize,
    arrivals: InLoop<'_, Consequence<V>>,
) -> Reactions<'_, V> {
    let mut builder = OperatorBuilder::new("React".to_owned(), arrivals.scope());
    let mut arrivals = builder.new_input(arrivals.inner, Pipeline);
    let (waiting_out, waiting) = builder.new_output();
    let (entries_out, entries) = builder.new_output();
    let (next_out, next_round) = builder.new_output();
    let (lasting_out, lasting) = builder.new_output();
    let mut waiting_out = OutputBuilder::from(waiting_out);
    let mut entries_out = OutputBuilder::from(entries_out);
    let mut next_out = OutputBuilder::from(next_out);
    let mut lasting_out = OutputBuilder::from(lasting_out);
    builder.build(move |_| {
        let (mut found, mut passed) = (Vec::new(), Vec::new());
        move |_| {
            let (plan, mut machine, mut work) =
                (&shared.plan, shared.machine.borrow_mut(), shared.work.get());
            let stratum = &plan.strata()[level];
            let (mut waiting, mut entries, mut next, mut lasting) =
                (waiting_out.activate(), entries_out.activate(), next_out.activate(), lasting_out.activate());
            arrivals.for_each(|capability, updates| {
                let mut waiting = waiting.session(&capability);
                let mut entries = entries.session(&capability);
                let mut next = next.session(&capability);
                let mut lasting = lasting.session(&capability);
                work.records += updates.len() as u64;
                for (arrival, time, diff) in updates.drain(..) {
                    match arrival {
                        Consequence::Derived(fact) => {
                            entries.give_iterator(stratum.entries(&fact).map(|entry| (entry, time, diff)));
                            machine.scan(stratum, &fact, &mut found);
                            if plan.stratum_of(fact.relation) == Some(level) {
                                (work.round, work.relation) = (time.inner, Some(fact.relation));
                                if plan.outlives(fact.relation, level) {
                                    lasting.give((fact, time, diff));
                                }
                            }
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
            shared.work.set(work);
        }
    });
    Reactions {
        waiting: waiting.as_collection(),
        entries: entries.as_collection(),
        next_round: next_round.as_collection(),
        lasting: lasting.as_collection(),
    }
}
