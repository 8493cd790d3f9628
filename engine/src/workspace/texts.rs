//! The texts of one document, laid end to end, so that a span also says which file it is in.

use std::ops::Range;
use std::sync::Arc;

use framelog_frontend::text::Span;

use super::{Location, Source};

/// Each text with its offset. The document's own comes first, so its spans are those of the file.
#[derive(Debug, PartialEq, Eq)]
pub struct Texts(Vec<(u32, Arc<Source>)>);

impl Texts {
    pub(super) fn new(own: Arc<Source>) -> Self {
        Self(vec![(0, own)])
    }

    /// One byte lies between two texts, so that the end of one is not the start of the next.
    pub(super) fn push(&mut self, source: Arc<Source>) {
        let (start, last) = self.0.last().expect("a document has its own text");
        self.0.push((start.saturating_add(last.text().len() as u32 + 1), source));
    }

    pub fn sources(&self) -> impl Iterator<Item = &Arc<Source>> {
        self.0.iter().map(|(_, source)| source)
    }

    /// The document's span for one in the text of this number.
    pub(super) fn span(&self, number: usize, span: Span) -> Span {
        let (offset, source) = self.0.get(number).unwrap_or(&self.0[0]);
        let shift = |at: u32| offset.saturating_add(at.min(source.text().len() as u32));
        Span { start: shift(span.start), end: shift(span.end) }
    }

    pub(super) fn at(&self, span: Span) -> Location {
        let (source, range) = self.find(span);
        Location { source: source.clone(), span: range.into() }
    }

    pub(super) fn text(&self, span: Span) -> &str {
        let (source, range) = self.find(span);
        &source.text()[range]
    }

    fn find(&self, span: Span) -> (&Arc<Source>, Range<usize>) {
        let (offset, source) = &self.0[self.0.partition_point(|(offset, _)| *offset <= span.start) - 1];
        let within = |at: u32| source.text().floor_char_boundary((at - offset) as usize);
        (source, within(span.start)..within(span.end.max(span.start)))
    }
}
