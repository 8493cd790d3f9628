//! `framelog show datalog`: the rules that definitions compile to.

use std::io::Write;

use clap::Args;
use framelog_core::Definition;
use framelog_core::build;
use framelog_frontend::text::composed;
use framelog_rules::concrete::compile::compile;
use framelog_rules::reference::Logic;
use itertools::Itertools;

use crate::exit::{Exit, Failure, Result};
use crate::input::FileArgs;
use crate::output::{self, did_you_mean};
use crate::printable::printable_lines;

#[derive(Args)]
pub(crate) struct DatalogArgs {
    #[command(flatten)]
    file: FileArgs,
    /// Predicates or functions [default: those that the file declares]
    names: Vec<String>,
}

pub(crate) fn datalog(args: &DatalogArgs) -> Result {
    let loaded = args.file.load()?;
    let (logic, file) = (Logic::new(loaded.program.theory), loaded.source.name());
    let all = &logic.theory.definitions;
    let find = |name: &String| {
        all.get(&*composed(name)).map(|definition| &**definition).ok_or_else(|| {
            let help = did_you_mean(name, all.keys().map(|name| &**name));
            Failure::Input(format!("`{file}` has no predicate or function `{name}`{help}"))
        })
    };
    let own =
        loaded.own.iter().filter_map(|name| all.get(name)).map(|definition| &**definition).collect_vec();
    let chosen: Vec<&Definition> = match &args.names[..] {
        [] if all.is_empty() => return Err(Failure::Input(format!("`{file}` has no predicate or function"))),
        [] if own.is_empty() => all.values().map(|definition| &**definition).collect(),
        [] => own,
        names => names.iter().map(find).try_collect()?,
    };
    let (mut out, mut exit) = (output::stdout(), Exit::Success);
    for (position, Definition { name, params, body, .. }) in chosen.into_iter().enumerate() {
        let application = build::apply(name, params.iter().map(build::var).collect(), body.sort);
        match compile(&logic, &application, true) {
            Ok(program) => {
                let (gap, params) = (
                    if position == 0 { "" } else { "\n" },
                    params.iter().map(|param| &param.name).format(", "),
                );
                write!(
                    out,
                    "{}",
                    printable_lines(&format!("{gap}// ===== {name}({params}) =====\n{program}"))
                )?;
            }
            Err(error) => {
                output::error(&format!("`{name}` has no rules: {error}"));
                exit = Exit::BadInput;
            }
        }
    }
    out.flush()?;
    Ok(exit)
}
