//! `framelog eval`: an expression's value and support on a heap, and why a formula is false.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use framelog_core::Name;
use framelog_engine::workspace::Location;
use framelog_rules::reference::{Env, Evaluator, Locs, Value};
use itertools::Itertools;
use serde_json::json;

use super::drawing::{Drawing, picture_path};
use super::query::{Query, QueryArgs, endless_notes};
use super::{Format, explanation};
use crate::exit::{Exit, Result};
use crate::output::{self, FAINT};
use crate::printable::printable;

/// The elements of a value or support that people are shown. JSON has all.
const ELEMENTS: usize = 100;

#[derive(Args)]
#[command(after_help = "Examples:
  framelog eval list.fl --heap three.json --expr 'list(x)'
  framelog eval list.fl --heap three.json --expr 'keys(x.next)' --draw heap.svg")]
pub(crate) struct EvalArgs {
    #[command(flatten)]
    query: QueryArgs,
    /// Draw the heap, with the support shaded, as .svg or .dot
    #[arg(long, value_name = "FILE", value_parser = picture_path)]
    draw: Option<PathBuf>,
}

pub(crate) fn eval(args: EvalArgs) -> Result {
    let Some(Query { loaded, logic, expression, source, monitor, reading }) = args.query.start(true)? else {
        return Ok(Exit::Success);
    };
    let (file, support) = (monitor.into_file(), Locs::from_iter(reading.added));
    let (names, mut notes) = (&file.names, endless_notes(&reading.endless, &logic, &file.names));
    let mut why = None;
    if reading.value == Value::Bool(false) {
        let env = Env::of(&expression.vars, file.vars.values().cloned());
        match Evaluator::new(&logic, &file.model).why(&expression.expr, &env) {
            Ok(reason) => why = Some(reason.expect("the two evaluators agree")),
            Err(error) => notes.push(format!("cannot say why it is false: {error}")),
        }
    }
    let marked = why.as_ref().map(|why| why.locations()).unwrap_or_default();
    let why = why.map(|why| {
        let in_formula = |site| Location { source: source.clone(), span: expression.source_map.span(site) };
        let at = explanation::locate(&why, why.culprit.site, &loaded.sources, in_formula);
        (explanation::why(&why, names, &loaded.sources, in_formula), at)
    });
    if let Some(path) = &args.draw {
        let is_alias = |(name, value): &(Name, Value)| matches!(value, Value::Loc(at) if names.location(name) == Some(*at));
        let vars = file.vars.clone().into_iter().filter(|var| !is_alias(var)).collect_vec();
        Drawing { heap: &file.model.heap, names, vars: &vars, shaded: &support, marked: &marked }
            .save(path)?;
    }

    if args.query.format == Format::Json {
        let mut report = json!({ "value": names.json(&reading.value), "support": names.json_set(support) });
        if let Some((sentences, at)) = why {
            report["why"] = json!({
                "message": sentences.join("\n"), "conjunct": at.text(), "locations": names.json_set(marked),
                "file": at.source.name(), "line": at.start().line, "column": at.start().column,
            });
        }
        if !notes.is_empty() {
            report["notes"] = notes.into();
        }
        return output::json_line(&report).map(|()| Exit::Success);
    }
    let mut lines = vec![
        ("value", names.show_within(&reading.value, ELEMENTS)),
        ("support", names.show_within(&Value::LocSet(support.into()), ELEMENTS)),
    ];
    if let Some((sentences, at)) = why {
        lines.extend(sentences.into_iter().map(|sentence| ("why", sentence)));
        lines.push(("at", format!("{}:{}:{}", at.source.name(), at.start().line, at.start().column)));
    }
    let mut out = output::stdout();
    for (label, text) in lines.into_iter().chain(notes.into_iter().map(|note| ("note", note))) {
        writeln!(out, "{FAINT}{:8}{FAINT:#} {}", format!("{label}:"), printable(&text))?;
    }
    out.flush()?;
    Ok(Exit::Success)
}
