//! What `eval` and `monitor` share: an expression, a heap, and the workers that put the two together.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use clap::builder::RangedU64ValueParser;
use framelog_core::Name;
use framelog_engine::concrete::{ClusterError, Error, Monitor, Reading, Workers};
use framelog_engine::workspace::{Loaded, Location, Message, Source};
use framelog_frontend::text::{Span, normalize};
use framelog_frontend::{Code, Diagnostic, Expression, Scope, Severity, check_expression};
use framelog_rules::concrete::heap_file::{HeapFile, Names};
use framelog_rules::reference::{Instance, Logic, Value};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use itertools::Itertools;

use super::{Format, heap, hosts};
use crate::exit::{Exit, Failure, Result};
use crate::input::FileArgs;
use crate::{output, render};

/// Progress is shown at once for a heap file of this size, and otherwise after this time.
const LARGE_FILE: u64 = 4 << 20;
const PATIENCE: Duration = Duration::from_millis(300);

#[derive(Args)]
pub(super) struct QueryArgs {
    #[command(flatten)]
    file: FileArgs,
    /// A heap file
    #[arg(long, value_name = "FILE")]
    heap: PathBuf,
    /// A formula or term over the heap file's variables and locations
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    expr: String,
    /// The form of the answer
    #[arg(long, value_enum, default_value = "human")]
    pub(super) format: Format,
    /// Threads, in each process
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = RangedU64ValueParser::<usize>::new().range(1..=256))]
    workers: usize,
    /// Run as a cluster: a file with a `host:port` for each process. Anyone who can connect is trusted
    #[arg(long, value_name = "FILE", requires = "process")]
    hosts: Option<PathBuf>,
    /// Which of the hosts this process is, from 0. The first gives the answers
    #[arg(long, value_name = "I", requires = "hosts")]
    process: Option<usize>,
}

/// An expression that has been worked out once.
pub(super) struct Query {
    pub loaded: Loaded,
    pub logic: Logic,
    pub expression: Expression,
    pub source: Arc<Source>,
    pub monitor: Monitor,
    pub reading: Reading,
}

impl QueryArgs {
    /// `None` in a process that only helps, once it is no longer needed.
    pub(super) fn start(&self, with_support: bool) -> Result<Option<Query>> {
        let loaded = self.file.load()?;
        let cluster = self
            .hosts
            .as_ref()
            .zip(self.process)
            .map(|(path, process)| hosts::cluster(path, process))
            .transpose()?;
        let (workers, logic) =
            (Workers { threads: self.workers, cluster }, Logic::new(loaded.program.theory.clone()));
        let progress = spinner();
        if self.heap.metadata().is_ok_and(|file| file.len() > LARGE_FILE) {
            progress.set_message("reading the heap");
            progress.enable_steady_tick(PATIENCE);
        }
        let mut file = heap::read(&self.heap, &logic.theory, &[], || progress.finish_and_clear())?;
        progress.disable_steady_tick();
        let source = Source::new("--expr", normalize(&self.expr));
        let expression = progress.suspend(|| expression(&source, &loaded, &mut file))?;
        let failure = |error| progress.suspend(|| failure(error, &source));
        if self.process.is_some_and(|process| process > 0) {
            return Monitor::follow(&logic, &expression.expr, with_support, &workers)
                .map(|()| None)
                .map_err(failure);
        }
        let (locations, mut shown) = (file.model.heap.size(), PATIENCE);
        let mut report = |facts| {
            if !progress.is_hidden() && progress.elapsed() > shown {
                shown = progress.elapsed() + PATIENCE / 3;
                progress.set_message(format!("evaluating on {locations} locations: {facts} facts"));
            }
        };
        let started =
            Monitor::start(logic.clone(), &expression.expr, with_support, file, workers, &mut report);
        let (monitor, reading) = started.map_err(failure)?;
        Ok(Some(Query { loaded, logic, expression, source, monitor, reading }))
    }
}

/// It draws only on a terminal, and clears itself when dropped.
fn spinner() -> ProgressBar {
    let style = ProgressStyle::with_template("{msg}  {elapsed}").expect("the template is valid");
    ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear)
}

/// A name that is nothing else stands for the location of that name, and becomes a variable of the heap file.
fn expression(source: &Arc<Source>, loaded: &Loaded, file: &mut HeapFile) -> Result<Expression> {
    let scope = Scope::of_program(&loaded.program);
    let show = |diagnostics: &[Diagnostic]| {
        render::eprint(&diagnostics.iter().map(|each| Message::from_diagnostic(source, each)).collect_vec())
    };
    loop {
        let vars = file.vars.iter().map(|(name, value)| (name.clone(), value.sort())).collect_vec();
        let errors = match check_expression(source.text(), &scope, &vars) {
            Ok(expression) => {
                show(&expression.warnings);
                return Ok(expression);
            }
            Err(errors) => errors,
        };
        for error in errors.iter().filter(|error| error.code == Code::UnknownName) {
            let name = &source.text()[error.span.range()];
            if let Some(location) = file.names.location(name) {
                file.vars.entry(Name::from(name)).or_insert(Value::Loc(location));
            }
        }
        if file.vars.len() == vars.len() {
            show(&errors);
            return Err(Failure::Reported(Exit::BadInput));
        }
    }
}

pub(super) fn failure(error: Error, expression: &Arc<Source>) -> Failure {
    match error {
        Error::Workers(ClusterError::Address(..) | ClusterError::Different(_)) => {
            Failure::Input(error.to_string())
        }
        Error::Workers(_) => {
            output::error(&error.to_string());
            Failure::Reported(Exit::Internal)
        }
        _ => {
            let location =
                Location { source: expression.clone(), span: Span::from(0..expression.text().len()) };
            render::reject(&[Message::new(
                Severity::Error,
                Code::NoFiniteEvaluation.name(),
                location,
                error.to_string(),
            )])
        }
    }
}

pub(super) fn endless_notes(endless: &[Instance], logic: &Logic, names: &Names) -> Vec<String> {
    let note = |instance: &Instance| {
        let default = Value::default_of(logic.theory.definitions[&instance.definition].body.sort);
        format!(
            "the recursion of {} does not end, so its value is the default, {}",
            names.instance(instance),
            names.show(&default)
        )
    };
    endless.iter().map(note).collect()
}
