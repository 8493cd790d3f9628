//! Messages as text, with excerpts of the source.

use std::io::Write;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use framelog_engine::workspace::{Location, Message, Source};
use itertools::Itertools;

use crate::exit::{Exit, Failure};
use crate::output;
use crate::printable::{printable, printable_lines, printable_source};

/// Marks in more text than this, as on a generated file's one long line, are named and not shown.
const EXCERPT_BYTES: usize = 1 << 20;

/// A place to underline, how, and what to write beside it.
type Mark<'a> = (&'a Location, AnnotationKind, Option<&'a str>);

pub(crate) fn eprint(messages: &[Message]) {
    let mut stderr = output::stderr();
    for each in messages {
        let _ = writeln!(stderr, "{}\n", message(each));
    }
}

/// Prints the errors in a command's input, and gives the failure that ends it.
pub(crate) fn reject(errors: &[Message]) -> Failure {
    eprint(errors);
    Failure::Reported(Exit::BadInput)
}

/// In colour, which the output streams strip where it is unwelcome.
pub(crate) fn message(message: &Message) -> String {
    let level = if message.is_error() { Level::ERROR } else { Level::WARNING };
    let primary = (&message.location, AnnotationKind::Primary, message.label.as_deref());
    let related =
        message.related.iter().map(|(location, label)| (location, AnnotationKind::Context, Some(&**label)));
    let marks: Vec<Mark<'_>> = [primary].into_iter().chain(related).collect();
    let sources = marks.iter().map(|(location, ..)| &location.source).unique_by(|source| source.name());
    let snippets = sources.filter(|source| !source.text().is_empty()).map(|source| {
        let here = marks.iter().filter(|(location, ..)| location.source.name() == source.name());
        excerpt(source, &here.copied().collect_vec())
    });
    let group = Group::with_title(level.primary_title(printable(&message.text)).id(message.code))
        .elements(snippets)
        .elements(message.notes.iter().map(|note| Level::NOTE.message(printable_lines(note))))
        .elements(message.help.iter().map(|help| Level::HELP.message(printable(help))));
    Renderer::styled().render(&[group])
}

/// The renderer scans all the text that it is given, so it gets only the lines that the marks span.
fn excerpt<'a>(source: &'a Source, marks: &[Mark<'a>]) -> Element<'a> {
    let text = source.text();
    let offsets =
        marks.iter().flat_map(|(location, ..)| [location.span.start as usize, location.span.end as usize]);
    let (first, last) = offsets.minmax().into_option().unwrap_or_default();
    let start = text[..first].rfind('\n').map_or(0, |feed| feed + 1);
    let end = text[last..].find('\n').map_or(text.len(), |feed| last + feed + 1);
    if end - start > EXCERPT_BYTES {
        let at = marks[0].0.start();
        return Origin::path(printable(source.name()))
            .line(at.line as usize)
            .char_column(at.column as usize)
            .into();
    }
    let shown = |offset: u32| printable_source(&text[start..offset as usize]).len();
    let annotations = marks.iter().map(|(Location { span, .. }, kind, label)| {
        kind.span(shown(span.start)..shown(span.end)).label(label.map(printable))
    });
    Snippet::source(printable_source(&text[start..end]))
        .line_start(source.position(start as u32).line as usize)
        .path(printable(source.name()))
        .annotations(annotations)
        .into()
}
