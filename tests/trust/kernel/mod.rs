//! The kernel's axioms, evaluated on random heaps by the reference semantics.
//!
//! An unsound axiom shows in a verdict only if some proof happens to lean on it. Here it shows as soon as it is false.

mod interpretation;

use std::collections::BTreeMap;

use fastrand::Rng;
use framelog_core::Program;
use framelog_engine::Deadline;
use framelog_rules::reference::{Logic, Value};
use framelog_rules::verify::ground::{self, Depth, Problem};
use framelog_rules::verify::kernel::{Equation, Rule};
use framelog_rules::verify::term::{FieldSet, Polarity, RelationId, Term, Terms, Ty};
use framelog_rules::verify::theory::{Background, Discovered};
use framelog_rules::verify::tier::Knowledge;
use framelog_rules::verify::vc;
use interpretation::Interpretation;

use crate::{generator, prover, search, setting, task};

/// The heaps and values at which each formula is evaluated.
const INTERPRETATIONS: usize = 24;

#[test]
fn the_kernels_axioms_hold_on_random_heaps() {
    let (files, first_seed) =
        (setting("FRAMELOG_CASES", 400) as u64, (setting("FRAMELOG_SEED", 1) as u64) << 32);
    let (prover, mut decided) = (prover(), BTreeMap::<&str, usize>::new());
    for seed in first_seed..first_seed + files {
        let (text, rng) = (generator::for_axioms(seed), &mut Rng::with_seed(seed));
        let program: Program = framelog_frontend::program(&text).unwrap();
        let (logic, items) = (Logic::new(program.theory.clone()), Vec::from_iter(search::items(&program)));
        let task = task(&program, rng.choice(items).unwrap());
        let background = prover.background(&task, &Deadline::default()).unwrap().expect("there is time");

        let mut terms = background.terms();
        let applications =
            Vec::from_iter(background.relations().iter().map(|&id| application(&mut terms, id, rng)));
        let mut axioms = Vec::from_iter(applications.iter().flat_map(|it| equations(&mut terms, it.built)));
        axioms.extend(selected(&background, &mut terms, &task, rng));
        for _ in 0..INTERPRETATIONS {
            let mut interpretation = Interpretation::new(&terms, &logic, rng.fork());
            for Application { id, heap, args, built } in &applications {
                let (meant, found) =
                    (interpretation.application(*id, *heap, args), interpretation.value(*built));
                let meaning = &terms.relation(*id).meaning;
                assert!(
                    meant.is_none() || found.is_none() || meant == found,
                    "{text}\n\nseed {seed}: {meaning:?} is simplified to another value"
                );
            }
            for &(axiom, rule) in &axioms {
                let Some(truth) = interpretation.value(axiom) else { continue };
                assert_eq!(
                    truth,
                    Value::Bool(true),
                    "{text}\n\nseed {seed}: {}: {}",
                    rule.name(),
                    terms.show(axiom)
                );
                *decided.entry(rule.name()).or_default() += 1;
            }
        }
    }
    println!("{decided:?}");
    use Rule::*;
    for rule in
        [Unfolding, Case, Frame, Congruence, Lemma, Instance, Skolem, Stage, Union, Sequence, Extensionality]
    {
        assert!(
            decided.get(rule.name()).is_some_and(|&count| count >= 20),
            "too few of one rule: {decided:?}"
        );
    }
}

/// A relation at a heap and arguments, and the term that the constructors make of that.
struct Application {
    id: RelationId,
    heap: Term,
    args: Vec<Term>,
    built: Term,
}

/// In a heap with a history, so that it has a frame.
fn application(terms: &mut Terms, id: RelationId, rng: &mut Rng) -> Application {
    let (mut heap, fields) = (terms.fresh_heap(), terms.all_fields());
    let any = |terms: &mut Terms, ty: Ty| terms.fresh(&"any".into(), ty);
    for _ in 0..rng.u8(1..3) {
        let (field, ty) = fields[rng.usize(..fields.len())];
        let (location, value, kept) = (any(terms, Ty::Loc), any(terms, ty), any(terms, Ty::LOC_SET));
        heap = match rng.u8(..4) {
            0 => terms.havoc(heap, FieldSet::of(field), kept),
            _ => terms.store(heap, field, location, value),
        };
    }
    let params = Vec::from_iter(terms.relation(id).params.iter().map(|&param| terms.ty(param)));
    let args = Vec::from_iter(
        params
            .into_iter()
            .map(|ty| if ty == Ty::Loc && rng.u8(..6) == 0 { Term::NIL } else { any(terms, ty) }),
    );
    Application { id, heap, built: terms.apply(id, heap, &args), args }
}

fn equations(terms: &mut Terms, application: Term) -> Vec<(Term, Rule)> {
    let equations = [
        (Equation::unfolding(terms, application), Rule::Unfolding),
        (Equation::frame(terms, application), Rule::Frame),
    ];
    let formula = |(equation, rule): (Option<Equation>, _)| {
        Some((equation?.axiom(terms, Polarity::Both)?.formula(terms), rule))
    };
    equations.into_iter().filter_map(formula).collect()
}

/// What the deep attempts at a few of the task's obligations would assert, but for their hypotheses.
fn selected(
    background: &Background,
    terms: &mut Terms,
    task: &framelog_rules::verify::task::Task,
    rng: &mut Rng,
) -> Vec<(Term, Rule)> {
    let conditions = vc::conditions(background, terms, &task.item, &task.callees, &[]);
    let mut sequents =
        Vec::from_iter(conditions.alternatives.iter().flatten().map(|obligation| &obligation.sequent));
    sequents.retain(|sequent| !sequent.is_trivial());
    let mut axioms = Vec::new();
    for sequent in rng.choose_multiple(sequents, 5) {
        let (discovered, knowledge, sequents) = (Discovered::default(), Knowledge::default(), [sequent]);
        let problem =
            Problem::new((background, &discovered), &knowledge, &sequents, Depth::LADDER[rng.usize(2..4)]);
        let mut some = ground::assertions(terms, &problem);
        some.retain(|&(_, rule)| rule != Rule::Hypothesis);
        axioms.extend(rng.choose_multiple(some, 150));
    }
    axioms
}
