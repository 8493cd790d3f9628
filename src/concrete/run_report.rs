//! How a run ended, for people and for programs.

use std::io::{self, BufWriter, Write};

use framelog_core::{Declaration, Name, Site, Var};
use framelog_engine::workspace::{self, Loaded, Message};
use framelog_frontend::{Code, Severity};
use framelog_rules::concrete::heap_file::HeapFile;
use framelog_rules::reference::{EvalError, Locs, Outcome, Run, Step, Stop};
use itertools::Itertools;
use serde_json::{Map, json};

use super::{Format, explanation};
use crate::exit::{Exit, Result};
use crate::output::{self, FAINT, GOOD, counted};
use crate::printable::printable;
use crate::render;

/// The innermost calls that a fault lists, and the deepest indentation of a trace.
const CALLS: usize = 8;

pub(super) struct Report<'a> {
    pub loaded: &'a Loaded,
    pub declaration: &'a Declaration,
    pub results: &'a [Var],
    pub run: Run,
    /// As the run left it.
    pub file: HeapFile,
    pub freed: Locs,
}

impl Report<'_> {
    pub(super) fn show(&self, format: Format, whole_trace: bool) -> Result {
        let (status, exit, problem) = match &self.run.outcome {
            Outcome::Returned(_) => ("returned", Exit::Success, None),
            Outcome::Fault(fault) => {
                let mut message = workspace::refuted(&self.loaded.sources, &fault.within, &fault.check);
                message.notes.extend(explanation::fault(fault, &self.file.names, &self.loaded.sources));
                message.notes.extend(fault.calls.iter().rev().take(CALLS).map(|(caller, site)| {
                    format!(
                        "called from `{caller}`, on line {}",
                        self.loaded.locate(caller, *site).start().line
                    )
                }));
                ("fault", Exit::Negative, Some(message))
            }
            Outcome::Stopped(within, site, stop) => {
                let is_refused = matches!(stop, Stop::Trusted(_) | Stop::Undecided(EvalError::Unbounded(_)));
                (
                    "stopped",
                    if is_refused { Exit::BadInput } else { Exit::Negative },
                    Some(self.stop(within, *site, stop)),
                )
            }
        };
        let trace = self.run.trace.iter().filter(|_| whole_trace || problem.is_some()).collect_vec();
        exit.after(match format {
            Format::Json => self.json(status, problem, &trace),
            Format::Human => self.human(problem, &trace),
        })
    }

    fn stop(&self, within: &Name, site: Site, stop: &Stop) -> Message {
        let (steps, more) = (self.run.steps, Some("raise the limit with `--steps`"));
        let (code, text, why, help) = match stop {
            Stop::Precondition(Some(why)) => (
                Code::NotRun,
                format!("this heap does not satisfy the precondition of `{within}`"),
                Some(why),
                None,
            ),
            Stop::Precondition(None) => (
                Code::NotRun,
                "on this heap the precondition reads nil, which cannot be owned".to_owned(),
                None,
                None,
            ),
            Stop::Assumption(why) => {
                (Code::NotRun, "this assumption is false here".to_owned(), Some(why), None)
            }
            Stop::Trusted(name) => {
                (Code::NotRun, format!("`{name}` is trusted, so it has no body to run"), None, None)
            }
            Stop::Rejected => unreachable!("the heap file's values are well sorted"),
            Stop::OutOfSteps => {
                (Code::Limit, format!("the run is still going at the limit of {steps} steps"), None, more)
            }
            Stop::TooDeep => {
                (Code::Limit, format!("calls are nested past the limit, after {steps} steps"), None, None)
            }
            Stop::Undecided(EvalError::OutOfSteps) => (
                Code::Limit,
                format!("checking formulas has used up the step limit, after {steps} steps"),
                None,
                more,
            ),
            Stop::Undecided(error) => (Code::NoFiniteEvaluation, error.to_string(), None, None),
        };
        let mut message = Message::new(Severity::Error, code.name(), self.loaded.locate(within, site), text);
        if let Some(why) = why {
            let in_formula = |site| self.loaded.locate(within, site);
            message.notes.extend(explanation::why(why, &self.file.names, &self.loaded.sources, in_formula));
        }
        message.help.extend(help.map(str::to_owned));
        message
    }

    /// Its line, and what happened.
    fn step(&self, step: &Step) -> (u32, String) {
        let at = self.loaded.locate(&step.procedure, step.site);
        (at.start().line, explanation::event(&step.event, &at, &self.file.names))
    }

    /// Only the heap goes to standard output, where another command can read it.
    fn human(&self, problem: Option<Message>, trace: &[&Step]) -> Result<()> {
        // The heap is wanted even if standard error cannot be written.
        let _ = self.narrate(problem, trace);
        match (&self.run.outcome, self.declaration) {
            (Outcome::Returned(_), Declaration::Procedure(_)) => output::print(&self.file.to_text()),
            _ => Ok(()),
        }
    }

    fn narrate(&self, problem: Option<Message>, trace: &[&Step]) -> io::Result<()> {
        let (mut aside, names) = (BufWriter::new(output::stderr()), &self.file.names);
        if let Some(problem) = &problem {
            // A note may have several lines, but here a line feed could only come from a cell's name.
            let notes = problem.notes.iter().map(|note| printable(note).into_owned()).collect();
            writeln!(aside, "{}\n", render::message(&Message { notes, ..problem.clone() }))?;
        }
        if !trace.is_empty() {
            writeln!(aside, "{}:", if problem.is_some() { "the last steps" } else { "the steps" })?;
        }
        let outermost = trace.iter().map(|step| step.depth).min().unwrap_or(0);
        for step in trace {
            let ((line, text), indent) = (self.step(step), "  ".repeat((step.depth - outermost).min(CALLS)));
            writeln!(aside, "  {FAINT}{}:{line:<4}{FAINT:#} {indent}{}", step.procedure, printable(&text))?;
        }
        let name = self.declaration.name();
        match (&self.run.outcome, self.declaration) {
            (Outcome::Returned(_), Declaration::Lemma(_)) => {
                writeln!(aside, "{GOOD}{name} holds{GOOD:#} on this heap")?;
            }
            (Outcome::Returned(values), _) => {
                let results = self
                    .results
                    .iter()
                    .zip(values)
                    .map(|(var, value)| format!(" {} = {}", var.name, names.brief(value)));
                let freed =
                    (!self.freed.is_empty()).then(|| format!(", and freed {}", names.brief_set(&self.freed)));
                let rest = format!(
                    "{} after {}{}",
                    results.format(","),
                    counted(self.run.steps, "step"),
                    freed.unwrap_or_default()
                );
                writeln!(aside, "{GOOD}{name} returned{GOOD:#}{}", printable(&rest))?;
            }
            _ => {}
        }
        aside.flush()
    }

    fn json(&self, status: &str, problem: Option<Message>, trace: &[&Step]) -> Result<()> {
        let names = &self.file.names;
        let mut report = json!({ "status": status, "steps": self.run.steps });
        if let Outcome::Returned(values) = &self.run.outcome {
            let results =
                self.results.iter().zip(values).map(|(var, value)| (var.name.to_string(), names.json(value)));
            report["results"] = Map::from_iter(results).into();
            report["freed"] = names.json_set(self.freed.iter().copied());
        }
        if let Some(message) = problem {
            let (file, at) = (message.location.source.name(), message.location.start());
            report["diagnostic"] = json!({
                "code": message.code, "message": message.with_details(), "file": file, "line": at.line, "column": at.column
            });
        }
        report["owned"] = names.json_set(self.run.state.owned.iter().copied());
        let step = |step: &&Step| {
            let (line, text) = self.step(step);
            json!({ "procedure": step.procedure, "line": line, "text": text })
        };
        report["trace"] = trace.iter().map(step).collect();
        if let (Some(report), serde_json::Value::Object(sections)) =
            (report.as_object_mut(), self.file.to_json())
        {
            report.extend(sections);
        }
        output::json_line(&report)
    }
}
