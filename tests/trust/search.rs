//! The search by itself: it misses nothing that it claims to have covered, and it reaches large heaps.

use framelog_engine::Deadline;
use std::time::Instant;

use fastrand::Rng;
use framelog_core::{Program, Site};
use framelog_engine::prover::Prover;
use framelog_frontend::entailment;
use framelog_rules::check::{Check, CheckKind};
use framelog_rules::verify::refute::{Effort, Findings};
use framelog_rules::verify::task::Item;

use crate::inputs::Laboratory;
use crate::support::{corpus, files_below};
use crate::{generator, prover, setting};

/// Looks for any failure at all, as if the prover had proved nothing.
pub(crate) fn unaided(prover: &mut Prover, item: &Item, program: &Program, effort: Effort) -> Findings {
    use CheckKind::{Assertion, InvariantEntry, InvariantPreserved, Lemma, Postcondition, Precondition};
    let kinds = match item {
        Item::Lemma(_) => vec![Lemma],
        Item::Procedure(_) => {
            let calls = program.procedures.keys().cloned().map(Precondition);
            calls.chain([Assertion, InvariantEntry, InvariantPreserved, Postcondition]).collect()
        }
    };
    let checks: Vec<Check> =
        kinds.into_iter().map(|kind| Check { site: Site::NAME, kind, conjunct: None }).collect();
    prover.search(item, program, &checks, effort, &Deadline::default()).unwrap()
}

pub(crate) fn items(program: &Program) -> impl Iterator<Item = Item> {
    program
        .lemmas
        .iter()
        .cloned()
        .map(Item::Lemma)
        .chain(program.procedures.values().cloned().map(Item::Procedure))
}

#[test]
fn no_run_fails_on_a_heap_that_the_search_has_cleared() {
    let (mut prover, mut cleared, mut refuted) = (prover(), 0, 0);
    for seed in 0..setting("FRAMELOG_CASES", 160) as u64 / 8 {
        let text = generator::file(seed);
        let laboratory = Laboratory::new(framelog_frontend::program(&text).unwrap());
        for item in items(&laboratory.program) {
            let findings = unaided(&mut prover, &item, &laboratory.program, Effort(100_000));
            refuted += usize::from(!findings.counterexamples.is_empty());
            let Some(searched) =
                findings.searched.filter(|it| it.exhaustive && findings.counterexamples.is_empty())
            else {
                continue;
            };
            cleared += 1;
            for input in
                laboratory.inputs(&item, 200, searched.cells.min(5) as u32, &mut Rng::with_seed(seed))
            {
                let fault = laboratory.fault(&item, &input).filter(|fault| fault.calls.is_empty());
                assert!(
                    fault.is_none(),
                    "{text}\n`{}` was {searched:?}, but {fault:?} on\n{}",
                    item.name(),
                    input.text(&item)
                );
            }
        }
    }
    println!("{cleared} cleared, {refuted} refuted");
    assert!(cleared > 40 && refuted > 20, "{cleared} cleared, {refuted} refuted");
}

#[test]
fn findings_do_not_depend_on_what_the_solver_was_asked_before() {
    let programs = (0..4).map(|seed| framelog_frontend::program(&generator::file(seed)).unwrap());
    let cases: Vec<_> = programs
        .flat_map(|program| items(&program).map(|item| (item, program.clone())).collect::<Vec<_>>())
        .collect();
    let (mut first, mut second) = (prover(), prover());
    let forwards: Vec<Findings> =
        cases.iter().map(|(item, program)| unaided(&mut first, item, program, Effort(100_000))).collect();
    for ((item, program), expected) in cases.iter().zip(&forwards).rev() {
        assert_eq!(unaided(&mut second, item, program, Effort(100_000)), *expected);
    }
    assert!(forwards.iter().any(|findings| !findings.counterexamples.is_empty()));
}

#[test]
#[ignore = "needs the corpus"]
fn every_invalid_entailment_of_the_corpus_has_a_counterexample() {
    let (mut prover, mut missed, mut tried) = (prover(), Vec::new(), 0);
    for file in files_below(&corpus().join("sl-comp")) {
        let text = std::fs::read_to_string(&file).unwrap();
        if text.contains("(set-info :status sat)") {
            let (program, start) = (entailment::read(&text).unwrap().program, Instant::now());
            let size = items(&program).find_map(|lemma| {
                let found = unaided(&mut prover, &lemma, &program, Effort::THOROUGH).counterexamples.pop()?;
                Some(found.replay(&lemma, &program).unwrap().model.heap.size())
            });
            println!("{:?}: {size:?} cells in {:?}", file.file_name().unwrap(), start.elapsed());
            tried += 1;
            missed.extend(size.is_none().then_some(file));
        }
    }
    assert!(tried > 0 && missed.is_empty(), "{missed:#?}");
}
