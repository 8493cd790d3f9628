//! A quick search keeps most false claims from the deep attempts of a proof. But a claim that is false only on large
//! heaps does get there, so here the search is off, and claims that are known to be false go all the way.

use framelog_engine::Deadline;
use std::time::Duration;

use framelog_engine::prover::{Memory, Options, Prover};
use framelog_rules::verify::ground::Depth;
use framelog_rules::verify::refute::Effort;

use crate::{generator, options, prover, search, setting, support, task};

#[test]
fn no_depth_proves_what_has_a_counterexample() {
    let (cases, first_seed) = (setting("FRAMELOG_CASES", 12), (setting("FRAMELOG_SEED", 1) as u64) << 32);
    let timeout = Duration::from_millis(setting("FRAMELOG_MILLISECONDS", 1_000) as u64);
    let options = Options { spare_false_claims: false, ..options(support::BINARY.into(), timeout) };
    let (mut searcher, mut stubborn, mut tried) = (prover(), Prover::new(options, Memory::default()), 0);
    let mut deepest = 0;
    for seed in first_seed.. {
        let text = generator::file(seed);
        let program = framelog_frontend::program(&text).unwrap();
        for item in search::items(&program) {
            let found = search::unaided(&mut searcher, &item, &program, Effort(60_000)).counterexamples;
            let Some(wrong) = found.first() else { continue };
            let outcome = stubborn.prove(&task(&program, item.clone()), &Deadline::default()).unwrap();
            assert!(
                !outcome.unproved.is_empty(),
                "{text}\n\nseed {seed}: `{}` is proved, but {wrong:?}",
                item.name()
            );
            tried += 1;
            deepest += usize::from(outcome.depth == Depth::LADDER.len());
        }
        println!("{tried} false claims, of which {deepest} reached the last depth");
        if deepest >= cases {
            break;
        }
        assert!(tried < 20 * cases, "only {deepest} of {tried} false claims reached the last depth");
    }
}
