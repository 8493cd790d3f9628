//! Counterexamples for people and programs: as notes to a message, as JSON, as files to replay and as a web page.

mod c;
mod case;
mod files;
mod page;
mod scope;
mod sketch;

use case::{Case, Scene};
pub(crate) use files::OutputArgs;
use framelog_engine::workspace::{Failure, Location, Message};
use itertools::Itertools;
use serde_json::{Value, json};
pub(crate) use sketch::sketch;

/// A note shows this many steps of a longer path.
const STEPS: usize = 16;

/// The failure's message, with its counterexample if it has one.
pub(crate) fn message(failure: &Failure) -> Message {
    let mut message = failure.message.clone();
    let Some(case) = Case::of(failure) else { return message };
    let (before, after) = (scene(&case, &case.before()), scene(&case, &case.after()));
    message.notes.push(block(&case.opening(), &before));
    let mut steps =
        case.steps().into_iter().map(|(at, text)| format!("{}: {text}", case.line(&at))).collect_vec();
    if steps.len() > STEPS {
        let skipped = steps.len() + 1 - STEPS;
        steps.splice(STEPS / 4..STEPS / 4 + skipped, [format!("… {skipped} more steps")]);
    }
    message.notes.extend((!steps.is_empty()).then(|| block("the path", &steps)));
    message.notes.extend((after != before).then(|| block("at the failure", &after)));
    message.notes.extend(case.reason());
    message.help.splice(..0, case.advice());
    message
}

fn block(title: &str, lines: &[String]) -> String {
    if lines.is_empty() { title.to_owned() } else { format!("{title}:\n  {}", lines.join("\n  ")) }
}

fn scene(case: &Case, scene: &Scene) -> Vec<String> {
    if let Some(scene) = &scene.c {
        return scene.lines().into_iter().chain(case.symbols()).collect();
    }
    let (mut lines, shown) = sketch(scene.heap, &scene.vars, scene.owned.iter().copied(), &case.names);
    lines.extend(case.symbols());
    let foreign = shown.relative_complement(scene.owned.clone());
    lines.extend(
        (case.is_procedure() && !foreign.is_empty())
            .then(|| format!("not owned: {}", case.names.brief_set(&foreign))),
    );
    lines
}

/// Adds the starting state, as a heap file, and the rest of the counterexample to a diagnostic.
pub(crate) fn add_json(diagnostic: &mut Value, failure: &Failure) {
    let Some(case) = Case::of(failure) else { return };
    let (start, at) = case.start();
    let step = |(at, text): (Location, String)| match case.c {
        Some(_) => json!({"file": at.source.name(), "line": at.start().line, "step": text}),
        None => json!({"line": at.start().line, "step": text}),
    };
    diagnostic["counterexample"] = case.json(&case.before());
    diagnostic["trace"] = json!({
        "start": start,
        "line": at.start().line,
        "path": case.steps().into_iter().map(step).collect::<Value>(),
        "end": case.json(&case.after()),
        "cells": case.c.as_ref().map_or_else(|| case.names.json_set(case.culprits()), |c| c.json_set(&case.culprits())),
    });
}
