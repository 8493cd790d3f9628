//! `framelog explain`: what each diagnostic's code means.
//!
//! The front end explains its own codes. Those of verification are the sections of a page of the manual.

use std::io::Write;

use clap::Args;
use framelog_frontend::Code;
use itertools::Itertools;

use crate::exit::{Exit, Failure, Result};
use crate::output::{self, did_you_mean};

const OBLIGATIONS: &str = include_str!("../docs/obligations.md");

#[derive(Args)]
#[command(after_help = "Examples:
  framelog explain leak     the code is what stands in brackets in `error[leak]`
  framelog explain          list every code")]
pub(crate) struct ExplainArgs {
    /// Leave it out for a list of all codes
    code: Option<String>,
}

pub(crate) fn explain(args: ExplainArgs) -> Result {
    let mut out = output::stdout();
    match args.code {
        Some(given) => {
            // It is often pasted whole, as `error[leak]:`.
            let code = given.split(['[', ']']).nth(1).unwrap_or(&given);
            writeln!(out, "{}", explanation(code).ok_or_else(|| unknown(code))?)?;
        }
        None => {
            let width = all().map(|(code, _)| code.len()).max().unwrap_or(0);
            for (code, text) in all().sorted() {
                writeln!(out, "{code:width$}  {}", first_sentence(text))?;
            }
        }
    }
    out.flush()?;
    Ok(Exit::Success)
}

/// As plain text, with examples indented.
pub(crate) fn explanation(code: &str) -> Option<String> {
    let (_, text) = all().find(|(known, _)| known.eq_ignore_ascii_case(code))?;
    let parts = text.split("```").enumerate().map(|(index, part)| match index % 2 {
        0 => part.trim_matches('\n').to_owned(),
        _ => {
            part.lines().skip(1).map(|line| format!("    {}", line.replace("//~", "// reported:"))).join("\n")
        }
    });
    Some(parts.filter(|part| !part.is_empty()).join("\n\n"))
}

pub(crate) fn first_sentence(text: &str) -> String {
    let words = text.split_whitespace().take_while_inclusive(|word| !word.ends_with('.'));
    words.collect_vec().join(" ")
}

fn all() -> impl Iterator<Item = (&'static str, &'static str)> {
    let sections = OBLIGATIONS.split("\n## ").skip(1).filter_map(|section| section.split_once('\n'));
    sections.chain(Code::ALL.iter().map(|code| (code.name(), code.explanation())))
}

fn unknown(code: &str) -> Failure {
    let hint = did_you_mean(code, all().map(|(known, _)| known));
    Failure::Input(format!("there is no code `{code}`{hint} (`framelog explain` lists them all)"))
}
