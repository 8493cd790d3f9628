//! `framelog wtp`: a procedure's weakest tightest precondition, as a file that `eval` reads.

use std::sync::Arc;

use clap::Args;
use framelog_core::build;
use framelog_core::{Contract, Declaration, Definition, DefinitionKind, Name, Procedure, StatementKind};
use framelog_engine::workspace::{Loaded, Message};
use framelog_frontend::Code;
use framelog_frontend::Severity;
use framelog_frontend::print;
use framelog_frontend::text;
use framelog_rules::paper::wtp::{Line, Wtp};
use itertools::Itertools;

use crate::exit::{Failure, Result};
use crate::input::FileArgs;
use crate::output::did_you_mean;
use crate::render;

/// The length of a line of the outline.
const WIDTH: usize = 100;

#[derive(Args)]
#[command(after_help = "Examples:
  framelog wtp list.fl push > wtp.fl    save it as the predicate `wtp_push`
  framelog wtp list.fl push --steps     show the rule and the assertion at each statement")]
pub(crate) struct WtpArgs {
    #[command(flatten)]
    input: FileArgs,
    /// A procedure without loops and calls
    #[arg(value_name = "PROC")]
    procedure: String,
    /// Add the proof outline, as a comment
    #[arg(long)]
    steps: bool,
}

pub(crate) fn wtp(args: &WtpArgs) -> Result {
    let loaded = args.input.load()?;
    let procedure = loaded.program.procedures.get(&*text::composed(&args.procedure)).ok_or_else(|| {
        let help = did_you_mean(&args.procedure, loaded.program.procedures.keys().map(|name| &**name));
        Failure::Input(format!("there is no procedure `{}`{help}", args.procedure))
    })?;
    let name = &procedure.contract.name;
    let wtp = framelog_rules::paper::wtp::wtp(&loaded.program, procedure, args.steps).map_err(|refusal| {
        let text = format!("cannot compute the weakest tightest precondition of `{name}`: {refusal}");
        render::reject(&[Message::new(
            Severity::Error,
            Code::Unsupported.name(),
            loaded.locate(name, refusal.site()),
            &text,
        )])
    })?;
    let mut comments = notes(&loaded, name, &wtp);
    if args.steps {
        comments.push(outline(&wtp.outline));
    }
    let comments = comments.iter().map(|comment| comment.lines().map(|line| format!("// {line}\n")).join(""));
    super::emit(&[file(&procedure.contract, &wtp)?].into_iter().chain(comments).join("\n"))
}

fn file(contract: &Contract, wtp: &Wtp) -> Result<String> {
    let mut name = format!("wtp_{}", contract.name);
    while wtp.vocabulary.iter().any(|declaration| **declaration.name() == name) {
        name.push('_');
    }
    let (name, params, body) = (Name::from(name), contract.params.clone(), wtp.precondition.clone());
    let predicate = Definition {
        name: name.clone(),
        kind: DefinitionKind::Predicate,
        params: params.clone(),
        body: body.clone(),
        group: Vec::new(),
    };
    // A contract may branch on a support, and a predicate may not.
    let contract = Contract {
        name,
        params,
        results: Vec::new(),
        requires: body,
        ensures: build::boolean(true),
        may_leak: true,
        borrows: build::boolean(true),
    };
    let header = Procedure { contract: Arc::new(contract), body: None };
    let mut cause = String::new();
    for declaration in
        [Declaration::Definition(Arc::new(predicate)), Declaration::Procedure(Arc::new(header))]
    {
        let text = print::declarations(&[&wtp.vocabulary[..], &[declaration]].concat());
        match framelog_frontend::program(&text) {
            Ok(_) => return Ok(text),
            Err(errors) => cause.clone_from(&errors.diagnostics[0].message),
        }
    }
    Err(Failure::Input(format!("the precondition cannot be written as .fl: {cause}")))
}

fn notes(loaded: &Loaded, procedure: &Name, wtp: &Wtp) -> Vec<String> {
    let is_used = |name: &Name| wtp.vocabulary.iter().any(|declaration| declaration.name() == name);
    let allocations = wtp.allocations.iter().filter(|(_, name)| is_used(name)).map(|(site, name)| {
        let line = loaded.locate(procedure, *site).start().line;
        format!("`{name}` is what `alloc()` gives on line {line}: a location that nothing points to.")
    });
    let strengthened = "The precondition also asks that what `old`, `assert` and `assume` read is owned.";
    let notes = allocations.chain(wtp.is_strengthened.then(|| strengthened.to_owned())).join("\n");
    if notes.is_empty() { Vec::new() } else { vec![notes] }
}

fn outline(lines: &[Line]) -> String {
    let (mut text, mut depth) = (String::new(), 0);
    for line in lines {
        depth -= usize::from(matches!(line, Line::Else | Line::EndIf));
        let indent = "    ".repeat(depth);
        let shown = match line {
            Line::Holds(assertion) => {
                let width = WIDTH.saturating_sub(indent.len() + "// {  }".len()).max(WIDTH / 2);
                format!(
                    "{{ {} }}",
                    print::expr_within(assertion, width).replace('\n', &format!("\n{indent}  "))
                )
            }
            Line::Statement(statement, rule) => {
                depth += usize::from(matches!(statement.kind, StatementKind::If { .. }));
                format!("  {}  [{}]", print::statement(statement), rule.name())
            }
            Line::Else => {
                depth += 1;
                "  else".to_owned()
            }
            Line::EndIf => "  end if".to_owned(),
        };
        text += &format!("{indent}{shown}\n");
    }
    text
}
