//! Generated programs, judged by `verify` and then run. What is verified never fails, and what is refuted does.

use std::collections::BTreeMap;

use fastrand::Rng;
use framelog_engine::prover::Prover;
use framelog_rules::refute::{Effort, Start};
use framelog_rules::task::Item;
use serde_json::Value;

use crate::inputs::Laboratory;
use crate::support::Project;
use crate::{generator, prover, search, setting};

const FILES_PER_RUN: usize = 16;

#[test]
fn verdicts_on_generated_programs_agree_with_their_runs() {
    let (cases, seed) = (setting("FRAMELOG_CASES", 256), setting("FRAMELOG_SEED", 1) as u64);
    let (mut seeds, mut prover) = (seed << 32.., prover());
    let mut tally = BTreeMap::<String, usize>::new();
    let mut wrong = Vec::new();
    while tally.values().sum::<usize>() < cases && wrong.is_empty() {
        let project = Project::new();
        let mut files = BTreeMap::new();
        for seed in seeds.by_ref().take(FILES_PER_RUN) {
            let (name, text) = (format!("{seed}.fl"), generator::file(seed));
            project.write(&name, &text);
            files.insert(name, (Laboratory::new(framelog_frontend::program(&text).unwrap()), text, seed));
        }
        let run = project.run(&["verify", "--no-cache", "--format", "json"]);
        let report = run.json();
        assert!(report["errors"] == Value::Array(Vec::new()), "{}", report["errors"]);
        for verdict in report["items"].as_array().unwrap() {
            let (laboratory, text, seed) = &files[verdict["file"].as_str().unwrap()];
            *tally.entry(verdict["status"].as_str().unwrap().to_owned()).or_default() += 1;
            let complaint = dispute(laboratory, verdict, &mut prover, &mut Rng::with_seed(*seed));
            wrong.extend(
                complaint.map(|complaint| format!("{text}\n\nseed {seed}: {} {complaint}", verdict["name"])),
            );
        }
        println!("{tally:?}");
    }
    assert!(wrong.is_empty(), "{}\n{} wrong verdicts", wrong.join("\n\n"), wrong.len());
    let share = |status: &str| 100 * tally.get(status).unwrap_or(&0) / tally.values().sum::<usize>();
    assert!(share("verified") >= 40 && share("refuted") >= 15, "too few of one kind to test much: {tally:?}");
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

/// Tries all the smallest heaps, with all data, which random inputs only sample.
fn attack(laboratory: &Laboratory, item: &Item, prover: &mut Prover) -> Option<String> {
    let findings = search::unaided(prover, item, &laboratory.program, Effort(60_000));
    let mut replays =
        findings.counterexamples.iter().map(|found| found.replay(item, &laboratory.program).unwrap());
    let real = replays.find(|replay| replay.start == Start::Entry)?;
    Some(format!("{:?} from {:?}", real.fault.check, real.entry))
}
