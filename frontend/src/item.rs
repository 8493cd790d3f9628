//! A declaration as it stands in a file.

use framelog_core::{Declaration, Site};

use crate::diagnostic::Diagnostic;
use crate::text::Span;

/// A declaration and its way back to the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub declaration: Declaration,
    pub span: Span,
    pub source_map: SourceMap,
    /// What a procedure or lemma uses that `verify` does not take, though `eval` and `run` do.
    pub unverifiable: Vec<Diagnostic>,
}

/// Where each site of one declaration is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SourceMap {
    spans: Vec<Span>,
    related: Vec<(Site, Span, &'static str)>,
}

impl SourceMap {
    /// From the span of each site.
    pub fn new(spans: Vec<Span>) -> Self {
        Self { spans, related: Vec::new() }
    }

    /// A site that the declaration does not have gives its name.
    pub fn span(&self, site: Site) -> Span {
        self.spans.get(site.0 as usize).or(self.spans.first()).copied().unwrap_or_default()
    }

    /// Adds another place that a site comes from, such as a macro's definition.
    pub fn relate(&mut self, site: Site, span: Span, label: &'static str) {
        self.related.push((site, span, label));
    }

    pub fn related(&self, site: Site) -> impl Iterator<Item = (Span, &'static str)> {
        self.related.iter().filter(move |(of, ..)| *of == site).map(|&(_, span, label)| (span, label))
    }
}
