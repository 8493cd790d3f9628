//! Generated programs, judged by `verify` and then run. What is verified never fails, and what is refuted does.

use std::collections::BTreeMap;

use fastrand::Rng;
use framelog_engine::prover::Prover;
use framelog_rules::verify::refute::Effort;
use framelog_rules::verify::task::Item;
use serde_json::Value;

use crate::inputs::Laboratory;
use crate::support::{Project, Run, shell};
use crate::{generator, prover, search, setting};

/// The time-out bounds every stage, so any end but a report is a fault.
const VERIFY: &str =
    "ulimit -c 0; exec timeout 600 framelog verify a.fl -j 1 --no-cache --timeout $1e-3 --format json $2";

#[test]
fn verdicts_on_generated_programs_agree_with_their_runs() {
    let (cases, first_seed) = (setting("FRAMELOG_CASES", 240), (setting("FRAMELOG_SEED", 1) as u64) << 32);
    let milliseconds = setting("FRAMELOG_MILLISECONDS", 1_000).to_string();
    let (project, mut prover) = (Project::new(), prover());
    let mut tally = BTreeMap::<String, usize>::new();
    for seed in first_seed.. {
        let (text, tier) = (generator::file(seed), if seed % 3 == 0 { "--no-datalog" } else { "" });
        let run = Run::of(shell(project.write("a.fl", &text).path(), VERIFY).args([&milliseconds, tier]));
        assert!(matches!(run.code, 0 | 1), "{text}\n\nseed {seed}: {run:?}");
        let laboratory = Laboratory::new(framelog_frontend::program(&text).unwrap());
        for verdict in run.json()["items"].as_array().unwrap() {
            *tally.entry(verdict["status"].as_str().unwrap().to_owned()).or_default() += 1;
            if let Some(complaint) = dispute(&laboratory, verdict, &mut prover, &mut Rng::with_seed(seed)) {
                panic!("{text}\n\nseed {seed}, after {tally:?}: {} {complaint}", verdict["name"]);
            }
        }
        println!("{tally:?}");
        if tally.values().sum::<usize>() >= cases {
            break;
        }
    }
    let share = |status: &str| 100 * tally.get(status).unwrap_or(&0) / tally.values().sum::<usize>();
    assert!(share("verified") >= 30 && share("refuted") >= 15, "too few of one kind to test much: {tally:?}");
}

/// What is wrong with a verdict, if anything.
fn dispute(laboratory: &Laboratory, verdict: &Value, prover: &mut Prover, rng: &mut Rng) -> Option<String> {
    let item = laboratory.item(verdict["name"].as_str().unwrap());
    if verdict["status"] == "verified" {
        let failure = laboratory.inputs(&item, 400, 5, rng).take(60).find_map(|input| {
            Some(format!("{:?} on\n{}", laboratory.fault(&item, &input)?.check, input.text(&item)))
        });
        return failure
            .or_else(|| attack(laboratory, &item, prover))
            .map(|failure| format!("is verified, but fails {failure}"));
    }
    verdict["diagnostics"].as_array().unwrap().iter().find_map(|diagnostic| {
        let (code, counterexample) = (&diagnostic["code"], &diagnostic["counterexample"]);
        let replays = || {
            laboratory
                .replay(&item, &counterexample.to_string())
                .is_some_and(|fault| fault.check.kind.code() == code)
        };
        (code == "internal" || diagnostic["trace"]["start"] == "entry" && !replays())
            .then(|| format!("does not replay: {diagnostic}"))
    })
}

/// Tries all the smallest heaps, with all data, which random inputs only sample. A counterexample that starts at a
/// loop or after a call counts too: had the prover given up, it would have refuted a true claim.
fn attack(laboratory: &Laboratory, item: &Item, prover: &mut Prover) -> Option<String> {
    let findings = search::unaided(prover, item, &laboratory.program, Effort(60_000));
    let replay = findings.counterexamples.first()?.replay(item, &laboratory.program).unwrap();
    Some(format!("{:?} from {:?}, {:?}", replay.fault.check, replay.start, replay.before))
}
