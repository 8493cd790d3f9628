//! The report as one web page that needs no other file and runs no script.

use framelog_engine::workspace::{Failure, FileReport, ItemReport, Location, Message, Status};
use framelog_rules::reference::Locs;
use html_escape::encode_quoted_attribute as escape;
use itertools::Itertools;

use super::{Case, Scene};
use crate::concrete::drawing::Drawing;
use crate::printable::printable_lines;

/// An excerpt shows this many lines of a longer place.
const EXCERPT_LINES: usize = 8;

pub(super) fn page(files: &[&FileReport], errors: &[Message]) -> String {
    let statuses = files.iter().flat_map(|file| &file.items).map(status).collect_vec();
    let counts = [Status::Verified, Status::Refuted, Status::Unknown]
        .map(|status| (statuses.iter().filter(|&&other| other == status).count(), status, status.name()));
    let skipped = (files.iter().filter(|file| file.skipped).count(), Status::Refuted, "skipped for errors");
    let unchecked = (files.iter().map(|file| file.unchecked.len()).sum(), Status::Unknown, "unchecked");
    let totals = counts.into_iter().chain([unchecked, skipped]).filter(|(count, ..)| *count > 0);
    let totals = totals
        .map(|(count, status, what)| format!("<b class={}>{count} {what}</b>", status.name()))
        .join(", ");
    let errors = errors.iter().map(|error| article(error, Status::Refuted, None, "")).join("");
    // What needs attention comes first.
    let files = files.iter().enumerate().sorted_by_key(|(_, file)| is_clean(file));
    let sections = files.map(|(number, file)| section(file, number)).join("");
    format!(
        "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n<meta name=viewport content=\"width=device-width\">\n\
         <meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>framelog report</title>\n<style>\n{}</style>\n<h1>framelog report</h1>\n<p>{totals}</p>\n{errors}{sections}</html>\n",
        include_str!("page.css")
    )
}

fn status(item: &ItemReport) -> Status {
    item.verdict.as_ref().map_or(Status::Unknown, |verdict| verdict.status())
}

fn is_clean(file: &FileReport) -> bool {
    !file.skipped
        && file.messages.is_empty()
        && file.items.iter().all(|item| status(item) == Status::Verified)
}

fn text(text: &str) -> String {
    escape(&printable_lines(text)).into_owned()
}

/// Backquotes become code.
fn prose(sentence: &str) -> String {
    let parts = sentence.split('`').map(text).enumerate();
    parts.map(|(index, part)| if index % 2 == 1 { format!("<code>{part}</code>") } else { part }).collect()
}

fn section(file: &FileReport, number: usize) -> String {
    let link = |at: &Location| match at.start().line {
        line if at.source == file.source => {
            format!("<a href=#f{number}-{line}><small>line {line}</small></a>")
        }
        line => format!("<small>{}:{line}</small>", text(at.source.name())),
    };
    let row = |status: Status, word: &str, name: &str, at| {
        format!(
            "<tr><td><b class={}>{word}</b><td><code>{}</code><td>{}\n",
            status.name(),
            text(name),
            link(at)
        )
    };
    let items =
        file.items.iter().map(|item| row(status(item), status(item).name(), &item.name, &item.location));
    let assumptions = file.assumptions.iter().map(|assumption| {
        let word = assumption.kind.name();
        row(Status::Unknown, word, &assumption.procedure, &assumption.location)
    });
    let unchecked = file.unchecked.iter().map(|it| row(Status::Unknown, "unchecked", &it.name, &it.location));
    let rows = items.chain(assumptions).chain(unchecked).join("");

    let of_message = |message: &Message| if message.is_error() { Status::Refuted } else { Status::Unknown };
    let of_failure =
        |failure: &Failure| if failure.counterexample.is_some() { Status::Refuted } else { Status::Unknown };
    let failures = file
        .items
        .iter()
        .flat_map(|item| item.verdict.iter().flat_map(|it| &it.failures).map(move |it| (item, it)));
    let mut articles =
        file.messages.iter().map(|message| article(message, of_message(message), None, "")).join("");
    let mut marked = file
        .messages
        .iter()
        .map(|message| (message.location.start().line, of_message(message)))
        .collect_vec();
    for (item, failure) in failures {
        let story = Case::of(failure).map(|case| story(&case, &link)).unwrap_or_default();
        articles += &article(&failure.message, of_failure(failure), Some(item), &story);
        let related = failure.message.related.iter().map(|(at, _)| at);
        let here = [&failure.message.location].into_iter().chain(related).find(|at| at.source == file.source);
        marked.extend(here.map(|at| (at.start().line, of_failure(failure))));
    }
    marked.extend(
        file.foreign_failures.iter().map(|(_, it)| (it.message.location.start().line, of_failure(it))),
    );
    let lines = (1..).zip(file.source.text().lines()).map(|(line, code)| {
        let class = marked.iter().find(|(at, _)| *at == line).map_or("plain", |(_, status)| status.name());
        format!("<span id=f{number}-{line} class={class} data-line={line}>{}\n</span>", text(code))
    });
    format!(
        "<h2>{}</h2>\n<table>\n{rows}</table>\n{articles}<details{}><summary>Source</summary><pre>{}</pre></details>\n",
        text(file.source.name()),
        if is_clean(file) { "" } else { " open" },
        lines.format(""),
    )
}

fn article(message: &Message, status: Status, item: Option<&ItemReport>, story: &str) -> String {
    let title =
        item.map_or_else(|| message.text.clone(), |item| format!("in `{}`, {}", item.name, message.text));
    let related = message.related.iter().map(|(at, label)| (at, Some(label)));
    let places = [(&message.location, message.label.as_ref())].into_iter().chain(related);
    let places =
        places.sorted_by_key(|(at, _)| (at.source.name() != message.location.source.name(), at.span.start));
    let excerpts = places.map(|(at, label)| {
        let elsewhere = (at.source.name()
            != item.map_or(&message.location, |item| &item.location).source.name())
        .then(|| format!(" (in {})", at.source.name()));
        excerpt(at, &format!("{}{}", label.map_or("", |label| label), elsewhere.unwrap_or_default()))
    });
    let excerpts = Some(excerpts.collect::<String>())
        .filter(|all| !all.is_empty())
        .map(|all| format!("<pre>{all}</pre>\n"));
    let notes = message.notes.iter().map(|note| format!("<p>{}</p>\n", prose(note))).join("");
    let help =
        message.help.iter().map(|help| format!("<p><small>help:</small> {}</p>\n", prose(help))).join("");
    let (class, code, title, excerpts) =
        (status.name(), message.code, prose(&title), excerpts.unwrap_or_default());
    format!(
        "<article class={class}>\n<h3><b>{code}</b>: {title}</h3>\n{excerpts}{story}{notes}{help}</article>\n"
    )
}

/// The lines that a place is on, with the place marked.
fn excerpt(at: &Location, label: &str) -> String {
    let (all, range) = (at.source.text(), at.span.range());
    let start = all[..range.start].rfind('\n').map_or(0, |feed| feed + 1);
    let rest = all[range.end..].lines().next().unwrap_or_default();
    let last = at.text().split('\n').count() - 1;
    let lines = at.text().split('\n').enumerate().take(if all.is_empty() { 0 } else { EXCERPT_LINES }).map(
        |(index, part)| {
            let before = if index == 0 { text(&all[start..range.start]) } else { String::new() };
            let after =
                if index == last { format!("{}<i>{}</i>", text(rest), text(label)) } else { String::new() };
            let (line, part) = (at.start().line as usize + index, text(part.trim_end_matches('\r')));
            format!("<span data-line={line}>{before}<mark>{part}</mark>{after}\n</span>")
        },
    );
    lines.collect()
}

fn story(case: &Case, link: &dyn Fn(&Location) -> String) -> String {
    let (before, after, none) = (case.before(), case.after(), Locs::new());
    let (first, second) = match case.is_procedure() {
        true => ("Before: shaded cells are owned", "At the failure"),
        false => ("Shaded cells are the premise's support", "The same heap"),
    };
    let (shaded, legend) = match case.claimed() {
        Some(support) => (support, "the support of the formula that is checked"),
        None => (after.owned, "owned"),
    };
    let figures = figure(case, &before, before.owned, &none, first)
        + &figure(case, &after, shaded, &case.culprits(), &format!("{second}: shaded cells are {legend}"));
    let steps = case.steps().iter().map(|(at, step)| format!("<li>{} {}\n", link(at), prose(step))).join("");
    let facts = case.symbols().map(|symbols| format!("with `{symbols}`")).into_iter().chain(case.reason());
    let facts = facts.map(|fact| format!("<p>{}</p>\n", prose(&fact))).join("");
    let advice = case
        .advice()
        .map(|advice| format!("<p><small>help:</small> {}</p>\n", prose(&advice)))
        .unwrap_or_default();
    format!(
        "<p>{}:</p>\n<div class=scenes>{figures}</div>\n<ol>\n{steps}</ol>\n{facts}{advice}",
        prose(&case.opening())
    )
}

fn figure(case: &Case, scene: &Scene, shaded: &Locs, marked: &Locs, caption: &str) -> String {
    let drawing = Drawing { heap: scene.heap, names: &case.names, vars: &scene.vars, shaded, marked };
    let svg = scene.c.as_ref().map_or_else(|| drawing.svg(), |scene| scene.svg(shaded, marked));
    format!("<figure><figcaption>{caption}</figcaption><div>{svg}</div></figure>")
}
