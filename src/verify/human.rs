//! The report for people: a line for each item, then the details, and last a summary.

use std::io::{self, Write};
use std::time::Duration;

use anstyle::Style;
use framelog_engine::workspace::{ItemReport, Location, Message, Status};
use itertools::Itertools;

use super::options::DetailArgs;
use super::results::{Decided, Results};
use crate::output::{BAD, DOUBTFUL, FAINT, GOOD, counted};
use crate::printable::{printable, printable_lines};
use crate::{counterexample, render};

/// Names up to this long are aligned.
const NAME_COLUMN: usize = 32;

fn style(status: Status) -> Style {
    match status {
        Status::Verified => GOOD,
        Status::Refuted => BAD,
        Status::Unknown => DOUBTFUL,
    }
}

/// One line of a table: a word in some style, a name and a place.
struct Row<'a>(Style, String, &'a str, &'a Location);

fn table(out: &mut impl Write, rows: &[Row<'_>]) -> io::Result<()> {
    let widths = rows.iter().map(|Row(_, _, name, _)| name.chars().count());
    let width = widths.filter(|&width| width <= NAME_COLUMN).max().unwrap_or(0);
    rows.iter().try_for_each(|Row(style, word, name, location)| {
        let (file, line) = (printable(location.source.name()), location.start().line);
        writeln!(out, "{style}{word:8}{style:#}  {:width$}  {FAINT}{file}:{line}{FAINT:#}", printable(name))
    })
}

pub(super) fn statuses<'a>(out: &mut impl Write, items: impl Iterator<Item = Decided<'a>>) -> io::Result<()> {
    let rows = items.map(|(item, verdict)| {
        Row(style(verdict.status()), verdict.status().name().to_owned(), &item.name, &item.location)
    });
    table(out, &rows.collect_vec())
}

pub(super) fn items(out: &mut impl Write, items: &[Decided<'_>], detail: DetailArgs) -> io::Result<()> {
    statuses(
        out,
        items.iter().copied().filter(|(_, verdict)| !detail.quiet || verdict.status() != Status::Verified),
    )?;
    let mut details = Vec::new();
    for (item, verdict) in items {
        if detail.explain && !verdict.discovered.is_empty() {
            let source = verdict.lemmas().map(|lemma| lemma.trim_end().to_owned()).join("\n\n");
            details.push(format!(
                "// Lemmas found for `{}`:\n{}",
                printable(&item.name),
                printable_lines(&source)
            ));
        }
        details.extend(
            verdict
                .failures
                .iter()
                .map(|failure| render::message(&in_item(item, &counterexample::message(failure)))),
        );
    }
    if !details.is_empty() {
        writeln!(out, "\n{}\n", details.join("\n\n"))?;
    }
    Ok(())
}

/// An excerpt need not show which item it is from, so the headline does.
fn in_item(item: &ItemReport, message: &Message) -> Message {
    Message { text: format!("in `{}`, {}", item.name, message.text), ..message.clone() }
}

pub(super) fn slowest(out: &mut impl Write, items: &[Decided<'_>]) -> io::Result<()> {
    if !items.is_empty() {
        writeln!(out, "slowest:")?;
    }
    let rows = items.iter().map(|(item, verdict)| {
        Row(Style::new(), format!("{:>8}", duration(verdict.elapsed)), &item.name, &item.location)
    });
    table(out, &rows.collect_vec())
}

/// What holds of the whole run: its errors and warnings, what it trusts, and the totals. `shown` are its latest items.
pub(super) fn conclusion(
    out: &mut impl Write,
    results: &Results,
    shown: &[Decided<'_>],
    elapsed: Duration,
) -> io::Result<()> {
    // Errors go where every command's do, which is another stream.
    let flushed = out.flush();
    render::eprint(&results.messages().cloned().collect_vec());
    flushed?;
    let assumptions = results.assumptions().map(|assumption| {
        Row(DOUBTFUL, assumption.kind.name().to_owned(), &assumption.procedure, &assumption.location)
    });
    table(out, &assumptions.collect_vec())?;

    let tally = results.tally();
    let verdicts = [
        (tally.verified, Status::Verified),
        (tally.refuted, Status::Refuted),
        (tally.unknown, Status::Unknown),
    ];
    let verdicts =
        verdicts.map(|(count, status)| (count, format!("{count} {}", status.name()), style(status)));
    let (errors, skipped) = (results.errors().count(), results.skipped().count());
    let unchecked = results.unchecked().count();
    let problems = [
        (unchecked, format!("{unchecked} unchecked"), FAINT),
        (errors, counted(errors as u64, "error"), BAD),
        (skipped, counted(skipped as u64, "file") + " skipped", BAD),
    ];
    let parts = verdicts.into_iter().chain(problems).filter(|(count, ..)| *count > 0);
    let parts = parts.map(|(_, words, style)| format!("{style}{words}{style:#}"));
    let totals = parts.reduce(|all, part| format!("{all}, {part}")).unwrap_or_else(|| "no items".to_owned());
    let rechecked = shown.iter().filter(|(_, verdict)| !verdict.cached).count();
    let cached = match tally.verified + tally.refuted + tally.unknown - rechecked {
        0 => String::new(),
        cached => format!(" ({cached} cached)"),
    };
    writeln!(out, "{totals} in {}{cached}", duration(elapsed))
}

fn duration(duration: Duration) -> String {
    match duration.as_millis() {
        millis @ ..1000 => format!("{millis} ms"),
        _ => format!("{:.1} s", duration.as_secs_f64()),
    }
}
