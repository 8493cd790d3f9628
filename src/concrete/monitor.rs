//! `framelog monitor`: an expression's value after each patch on standard input.

use std::io::{self, BufRead, Read};
use std::thread;

use clap::Args;
use crossbeam_channel::Receiver;
use framelog_engine::concrete::{Error, Reading};
use framelog_frontend::text::{Encoding, LineIndex, decode_unlimited};
use framelog_rules::concrete::heap_file::{FILE_BYTES, HeapError, Names};
use framelog_rules::reference::{Loc, Locs, Value};
use serde_json::json;

use super::Format;
use super::query::{Query, QueryArgs, endless_notes, failure};
use crate::exit::{Exit, Failure, Result};
use crate::output::{self, BAD};
use crate::printable::printable;

/// The elements of a value that people are shown. JSON has all.
const ELEMENTS: usize = 30;

#[derive(Args)]
#[command(
    after_help = "Each line of standard input is a JSON merge patch of the heap file, and gets one line in answer.

Examples:
  echo '{\"heap\": {\"c\": {\"next\": \"a\"}}}' | framelog monitor a.fl --heap h.json --expr 'list(x)'
  framelog monitor tree.fl --heap big.json --expr 'bst(root)' --format json --support < patches"
)]
pub(crate) struct MonitorArgs {
    #[command(flatten)]
    query: QueryArgs,
    /// Also show what enters and leaves the support
    #[arg(long)]
    support: bool,
}

/// A line of input, or why it is not text.
type Line = std::result::Result<String, String>;

pub(crate) fn monitor(args: MonitorArgs) -> Result {
    let Some(Query { logic, source, mut monitor, reading, .. }) = args.query.start(args.support)? else {
        return Ok(Exit::Success);
    };
    let show = |reading: Reading, names: &Names| {
        args.show(&reading, endless_notes(&reading.endless, &logic, names), names)
    };
    show(reading, &monitor.file().names)?;
    let (lines, mut number) = (lines(), 0);
    while let Some(line) = monitor.wait_for(&lines).map_err(|error| failure(error.into(), &source))? {
        number += 1;
        match line.map_err(|error| Failure::Input(format!("cannot read standard input: {}", error.kind())))? {
            Err(problem) => args.refuse(number, None, &problem)?,
            Ok(text) => match monitor.patch(if text.trim().is_empty() { "{}" } else { &text }) {
                Ok(reading) => show(reading, &monitor.file().names)?,
                Err(error) if !monitor.is_running() => return Err(failure(error, &source)),
                Err(Error::Patch(HeapError { span, message, help })) => {
                    let problem = [message].into_iter().chain(help).collect::<Vec<String>>().join("; ");
                    args.refuse(number, Some(LineIndex::new(&text).position(span.start).column), &problem)?;
                }
                Err(error) => args.refuse(number, None, &error.to_string())?,
            },
        }
    }
    Ok(Exit::Success)
}

impl MonitorArgs {
    fn show(&self, reading: &Reading, notes: Vec<String>, names: &Names) -> Result<()> {
        if self.query.format == Format::Json {
            let mut report = json!({ "value": names.json(&reading.value) });
            if self.support {
                let [added, removed] =
                    [&reading.added, &reading.removed].map(|cells| names.json_set(cells.iter().copied()));
                report["support"] = json!({ "added": added, "removed": removed });
            }
            if !notes.is_empty() {
                report["notes"] = notes.into();
            }
            return output::json_line(&report);
        }
        let change = |(sign, cells): (char, &Vec<Loc>)| {
            let set = Value::LocSet(cells.iter().copied().collect::<Locs>().into());
            (!cells.is_empty()).then(|| format!("support {sign} {}", names.show_within(&set, ELEMENTS)))
        };
        let changes = [('+', &reading.added), ('-', &reading.removed)].into_iter().filter_map(change);
        let parts: Vec<String> =
            [names.show_within(&reading.value, ELEMENTS)].into_iter().chain(changes).chain(notes).collect();
        say(&printable(&parts.join("; ")))
    }

    fn refuse(&self, line: usize, column: Option<u32>, problem: &str) -> Result<()> {
        match (self.query.format, column) {
            (Format::Json, _) => {
                output::json_line(&json!({ "error": problem, "line": line, "column": column }))
            }
            (_, Some(column)) => {
                say(&format!("{BAD}error{BAD:#}: line {line}, column {column}: {}", printable(problem)))
            }
            (_, None) => say(&format!("{BAD}error{BAD:#}: line {line}: {}", printable(problem))),
        }
    }
}

fn say(line: &str) -> Result<()> {
    output::print(&format!("{line}\n"))
}

/// Reads on a thread of its own, so that a lost peer is noticed while no patch comes.
fn lines() -> Receiver<io::Result<Line>> {
    let (sender, receiver) = crossbeam_channel::bounded(64);
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        let encoding = input.fill_buf().map_or(Encoding::Utf8, Encoding::of);
        let mut lines = std::iter::from_fn(|| next_line(&mut input, encoding).transpose());
        lines.try_for_each(|line| match line {
            // A carriage return ends a line too.
            Ok(Ok(text)) => text.lines().try_for_each(|line| sender.send(Ok(Ok(line.to_owned())))),
            other => sender.send(other),
        })
    });
    receiver
}

fn next_line(input: &mut impl BufRead, encoding: Encoding) -> io::Result<Option<Line>> {
    let (feed, mut bytes) = (encoding.write("\n"), encoding.write("\u{FEFF}"));
    let start = bytes.len();
    while !bytes.ends_with(&feed) {
        let count = match encoding {
            Encoding::Utf8 => input.take(FILE_BYTES as u64).read_until(b'\n', &mut bytes)?,
            _ => input.take(feed.len() as u64).read_to_end(&mut bytes)?,
        };
        if count == 0 {
            break;
        }
        if bytes.len() > FILE_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
    }
    Ok((bytes.len() > start).then(|| decode_unlimited(&bytes).map_err(|error| error.to_string())))
}
