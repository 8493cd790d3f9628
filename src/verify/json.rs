//! The report for programs. Keys may be added, but none may change its meaning.

use framelog_engine::workspace::{Assumption, Failure, ItemKind, Location, Message};
use serde_json::{Value, json};

use super::options::DetailArgs;
use super::results::{self, Decided, Results};
use crate::counterexample;

/// `items` and the statistics are about the given items; the rest is about everything.
pub(super) fn report(
    results: &Results,
    items: &[Decided<'_>],
    solver_queries: usize,
    detail: DetailArgs,
) -> Value {
    let (tally, stats) = (results.tally(), results::stats(items, solver_queries));
    let mut report = json!({"schema": 1});
    report["items"] = items.iter().map(|&each| item(each, detail)).collect();
    report["errors"] = results.errors().map(message).collect();
    report["warnings"] = results.messages().filter(|each| !each.is_error()).map(message).collect();
    report["assumptions"] = results.assumptions().map(assumption).collect();
    report["skipped"] = results.skipped().map(|file| file.source.name()).collect();
    report["summary"] =
        json!({"verified": tally.verified, "refuted": tally.refuted, "unknown": tally.unknown});
    if results.has_c() {
        report["summary"]["unchecked"] = results.unchecked().count().into();
        report["unchecked"] =
            results.unchecked().map(|it| located(&it.location, json!({"name": it.name}))).collect();
    }
    report["stats"] = json!({
        "obligations": stats.obligations,
        "trivial": stats.trivial,
        "closed_by_datalog": stats.closed_by_datalog,
        "access_obligations": stats.access_obligations,
        "access_trivial": stats.access_trivial,
        "access_closed_by_datalog": stats.access_closed_by_datalog,
        "solver_queries": stats.solver_queries,
        "items_rechecked": items.iter().filter(|(_, verdict)| !verdict.cached).count(),
    });
    report
}

pub(super) fn slowest(items: &[Decided<'_>]) -> Value {
    let entries = items.iter().map(|(item, verdict)| {
        json!({"file": item.location.source.name(), "name": item.name, "seconds": verdict.elapsed.as_secs_f64()})
    });
    entries.collect()
}

fn item((item, verdict): Decided<'_>, detail: DetailArgs) -> Value {
    let mut value = json!({
        "file": item.location.source.name(),
        "name": item.name,
        "kind": match item.kind {
            ItemKind::Procedure => "proc",
            ItemKind::Lemma => "lemma",
        },
        "status": verdict.status().name(),
        "cached": verdict.cached,
        "diagnostics": diagnostics(&verdict.failures),
    });
    if detail.explain {
        value["discovered"] = verdict.lemmas().collect();
    }
    value
}

pub(super) fn diagnostics(failures: &[Failure]) -> Value {
    let diagnostic = |failure| {
        let mut value = message(&counterexample::message(failure));
        counterexample::add_json(&mut value, failure);
        value
    };
    failures.iter().map(diagnostic).collect()
}

fn message(message: &Message) -> Value {
    let related =
        message.related.iter().map(|(location, label)| located(location, json!({"message": label})));
    let mut value = located(&message.location, json!({"code": message.code, "message": message.text}));
    value["label"] = json!(message.label);
    value["related"] = related.collect();
    value["notes"] = json!(message.notes);
    value["help"] = json!(message.help);
    value
}

fn assumption(assumption: &Assumption) -> Value {
    located(&assumption.location, json!({"kind": assumption.kind.name(), "name": assumption.procedure}))
}

fn located(location: &Location, mut value: Value) -> Value {
    let (start, end) = (location.start(), location.end());
    value["file"] = location.source.name().into();
    value["line"] = start.line.into();
    value["column"] = start.column.into();
    value["end_line"] = end.line.into();
    value["end_column"] = end.column.into();
    value
}
