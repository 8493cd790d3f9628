//! Breaks correct procedures. A mutant that fails when it is run must not verify, and should be refuted.

use std::path::Path;
use std::time::{Duration, Instant};

use fastrand::Rng;
use framelog_core::Program;
use framelog_engine::workspace::{Workspace, is_c, is_source};
use framelog_frontend::print;
use itertools::Itertools;

use crate::inputs::{Input, Laboratory};
use crate::support::{Project, corpus, files_below, repository};
use crate::{mutants, setting};

#[test]
fn mutants_of_the_examples_are_refuted() {
    mutate(&repository().join("examples"), &[]);
}

#[test]
#[ignore = "needs the corpus"]
fn mutants_of_the_corpus_are_refuted() {
    mutate(&corpus().join("fsl"), &["rbt_insert"]);
}

/// Each procedure with a body that the files below a folder declare, with the program around it.
fn subjects(folder: &Path) -> Vec<(Program, String)> {
    let files = files_below(folder).into_iter().filter(|file| is_source(file) && !is_c(file));
    let of_file = |file: std::path::PathBuf| {
        let loaded =
            Workspace::new(std::slice::from_ref(&file), None).load(&file).expect("the file has no errors");
        let has_body = |name: &&_| loaded.program.procedures.get(*name).is_some_and(|it| it.body.is_some());
        loaded
            .own
            .iter()
            .filter(has_body)
            .map(|name| (loaded.program.clone(), name.to_string()))
            .collect_vec()
    };
    files.flat_map(of_file).collect()
}

/// `wrong` names the procedures that are not correct to begin with.
fn mutate(folder: &Path, wrong: &[&str]) {
    let mut rng = Rng::with_seed(setting("FRAMELOG_SEED", 1) as u64);
    let (wanted, project) = (setting("FRAMELOG_MUTANTS", 24), Project::new());
    let mut subjects = subjects(folder);
    rng.shuffle(&mut subjects);
    let share = wanted.div_ceil(subjects.len()).max(3);
    let (mut made, mut times, mut missed) = (0, Vec::<Duration>::new(), Vec::new());
    for (program, name) in subjects {
        if times.len() >= wanted {
            break;
        }
        let original = Laboratory::new(program);
        let inputs: Vec<Input> =
            original.inputs(&original.item(&name), 20_000, 6, &mut rng).take(400).collect();
        // The first run leaves the file's lemmas in the cache, as they would be when someone makes the slip.
        let status = verdict(&project, &print::program(&original.program), &name);
        if wrong.contains(&&*name) && status == "refuted" {
            continue;
        }
        assert_eq!(status, "verified", "`{name}` as it stands");
        let mut mutants = mutants::of(&original.program, &name);
        rng.shuffle(&mut mutants);
        let texts = mutants.iter().map(print::program).unique();
        let parsed =
            texts.filter_map(|text| Some((Laboratory::new(framelog_frontend::program(&text).ok()?), text)));
        let failing = parsed.inspect(|_| made += 1).filter_map(|(mutant, text)| {
            let item = mutant.item(&name);
            Some((inputs.iter().find(|input| mutant.fault(&item, input).is_some())?.text(&item), text))
        });
        for (input, text) in failing.take(share) {
            let start = Instant::now();
            let status = verdict(&project, &text, &name);
            times.push(start.elapsed());
            assert_ne!(status, "verified", "`{name}` in\n{text}\nfails on\n{input}");
            missed.extend((status != "refuted").then(|| format!("`{name}` in\n{text}\nfails on\n{input}")));
        }
    }
    times.sort();
    let (failing, refuted) = (times.len(), times.len() - missed.len());
    println!("{}", missed.join("\n"));
    println!("{made} mutants, {failing} fail when run, {refuted} of those are refuted");
    println!("median {:?}, slowest {:?}", times[failing / 2], times[failing - 1]);
    assert!(refuted * 100 >= failing * 95, "only {refuted} of {failing} are refuted");
}

fn verdict(project: &Project, text: &str, name: &str) -> String {
    let report =
        project.write("a.fl", text).run(&["verify", "a.fl", "--only", name, "--format", "json"]).json();
    report["items"][0]["status"].as_str().unwrap_or_else(|| panic!("{report}\n{text}")).to_owned()
}
