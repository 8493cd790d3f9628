//! `framelog run`: executes a procedure, or tries a lemma, on the heap of a file.

use std::path::PathBuf;

use clap::Args;
use framelog_core::{Declaration, Site, Statement, StatementKind, Var};
use framelog_engine::workspace::Loaded;
use framelog_frontend::text::composed;
use framelog_rules::reference::{Env, Evaluator, Execution, Limits, Locs, Logic, Oracle, Outcome, Value};
use itertools::Itertools;

use super::drawing::{Drawing, picture_path};
use super::run_report::Report;
use super::{Format, explanation, heap};
use crate::exit::{Failure, Result};
use crate::input::FileArgs;
use crate::output::did_you_mean;

/// The steps shown before a fault, unless all are asked for.
const LAST_STEPS: usize = 20;

#[derive(Args)]
#[command(after_help = "Examples:
  framelog run list.fl reverse --heap three.json
  framelog run list.fl reverse --heap three.json --trace --draw after.svg")]
pub(crate) struct RunArgs {
    #[command(flatten)]
    file: FileArgs,
    /// A procedure, or a lemma to try
    procedure: String,
    /// A heap file, with the arguments in its `vars`
    #[arg(long, value_name = "FILE")]
    heap: PathBuf,
    /// Stop after this many statements
    #[arg(long, value_name = "N", default_value_t = Limits::default().steps)]
    steps: u64,
    /// Show every step, even if nothing fails
    #[arg(long)]
    trace: bool,
    /// Draw the last heap, with the owned cells shaded, as .svg or .dot
    #[arg(long, value_name = "FILE", value_parser = picture_path)]
    draw: Option<PathBuf>,
    /// The form of the report
    #[arg(long, value_enum, default_value = "human")]
    format: Format,
}

/// Gives the variables that start with any value the ones in the heap file.
struct Chosen(Vec<(Var, Site, Value)>);

impl Oracle for Chosen {
    fn havoc(&mut self, var: &Var, site: Site) -> Value {
        let chosen = self.0.iter().find(|(own, at, _)| own == var && *at == site);
        chosen.map_or_else(|| Value::default_of(var.sort), |(_, _, value)| value.clone())
    }
}

pub(crate) fn run(args: RunArgs) -> Result {
    let loaded = args.file.load()?;
    let declaration = find(&loaded, &args.procedure)?;
    let (params, results, requires, statements) = match declaration {
        Declaration::Procedure(procedure) => {
            let (contract, body) = (
                &procedure.contract,
                procedure.body.iter().flat_map(|body| Statement::all(&body.statements)),
            );
            (&contract.params, &contract.results[..], contract.precondition(), body.collect())
        }
        Declaration::Lemma(lemma) => (&lemma.params, &[][..], lemma.requires.clone(), Vec::new()),
        _ => unreachable!("only procedures and lemmas are found"),
    };
    let open = statements.into_iter().filter_map(|statement| match &statement.kind {
        StatementKind::Havoc(var) => Some((var.clone(), statement.site)),
        _ => None,
    });
    let open = open.collect_vec();
    let expected = params.iter().chain(open.iter().map(|(var, _)| var)).cloned().collect_vec();
    let mut file = heap::read(&args.heap, &loaded.program.theory, &expected, || {})?;
    let given = |var: &Var| file.vars.get(&var.name).filter(|value| value.sort() == var.sort).cloned();
    let missing = |var: &Var| {
        let (name, heap) = (declaration.name(), args.heap.display());
        Failure::Input(format!(
            "`{name}` takes `{}: {}`, which is not among the \"vars\" of `{heap}`",
            var.name, var.sort
        ))
    };
    let values: Vec<Value> =
        params.iter().map(|param| given(param).ok_or_else(|| missing(param))).try_collect()?;
    let mut chosen = Chosen(
        open.into_iter().filter_map(|(var, site)| given(&var).map(|value| (var, site, value))).collect(),
    );

    let logic = Logic::new(loaded.program.theory.clone());
    let limits = Limits {
        steps: args.steps,
        evaluation: None,
        trace: if args.trace { usize::MAX } else { LAST_STEPS },
    };
    let execution = Execution { logic: &logic, procedures: &loaded.program.procedures, limits };
    let run = match declaration {
        Declaration::Procedure(procedure) => execution.run(procedure, &file.model, &values, &mut chosen),
        Declaration::Lemma(lemma) => execution.try_lemma(lemma, &file.model, &values),
        _ => unreachable!("only procedures and lemmas are found"),
    };

    let mut freed = Locs::new();
    if let (Outcome::Returned(returned), Declaration::Procedure(_)) = (&run.outcome, declaration) {
        let at_entry = Evaluator::new(&logic, &file.model)
            .support(&requires, &Env::of(params, values))
            .unwrap_or_default();
        let was_owned = run
            .state
            .heap
            .locations()
            .filter(|&cell| at_entry.contains(&cell) || !file.model.heap.contains(cell));
        freed = was_owned.filter(|cell| !run.state.owned.contains(cell)).collect();
        file.vars.extend(results.iter().map(|result| result.name.clone()).zip(returned.iter().cloned()));
    }
    file.names.cover(run.state.heap.size());
    file.model.heap = run.state.heap.clone();
    file.forget(&freed);
    if let Some(path) = &args.draw {
        let marked = match &run.outcome {
            Outcome::Fault(fault) => explanation::culprits(fault),
            _ => Locs::new(),
        };
        let (heap, vars) = (&file.model.heap, &file.vars.clone().into_iter().collect_vec());
        Drawing { heap, names: &file.names, vars, shaded: &run.state.owned, marked: &marked }.save(path)?;
    }
    Report { loaded: &loaded, declaration, results, run, file, freed }.show(args.format, args.trace)
}

fn find<'a>(loaded: &'a Loaded, name: &str) -> Result<&'a Declaration> {
    let found = loaded.sources.find(&composed(name)).map(|(_, item)| &item.declaration);
    found.filter(|found| matches!(found, Declaration::Procedure(_) | Declaration::Lemma(_))).ok_or_else(
        || {
            let lemmas = loaded.program.lemmas.iter().map(|lemma| &lemma.name);
            let help = match found {
                Some(_) => "; `framelog eval` evaluates definitions".to_owned(),
                None => {
                    did_you_mean(name, loaded.program.procedures.keys().chain(lemmas).map(|name| &**name))
                }
            };
            Failure::Input(format!("`{}` has no procedure or lemma `{name}`{help}", loaded.source.name()))
        },
    )
}
