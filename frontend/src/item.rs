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
pub struct SourceMap(pub(crate) Vec<Span>);

impl SourceMap {
    /// A site that the declaration does not have gives its name.
    pub fn span(&self, site: Site) -> Span {
        *self.0.get(site.0 as usize).unwrap_or(&self.0[0])
    }
}
