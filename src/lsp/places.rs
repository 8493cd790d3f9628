//! Between the protocol's URIs and UTF-16 positions, and the workspace's files and byte offsets.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use framelog_engine::workspace::{Location, Origin, Source, Sources, canonical};
use framelog_frontend::text::{self, LineIndex};
use lsp_types::{Position, Range, TextDocumentContentChangeEvent, Uri};
use tempfile::TempDir;
use url::Url;

pub(super) fn file_path(uri: &Uri) -> Option<PathBuf> {
    Url::parse(uri.as_str()).ok().filter(|url| url.scheme() == "file")?.to_file_path().ok()
}

fn file_uri(path: &Path) -> Option<Uri> {
    // `url` leaves these as they are, as browsers do, but RFC 3986 does not allow them in a path.
    let escapes = [('[', "%5B"), (']', "%5D"), ('|', "%7C"), ('^', "%5E")];
    let url = String::from(Url::from_file_path(path).ok()?);
    escapes.iter().fold(url, |url, (raw, escaped)| url.replace(*raw, escaped)).parse().ok()
}

pub(super) fn range(location: &Location) -> Range {
    let position = |offset| {
        let (line, character) = location.source.lines().utf16(offset);
        Position { line, character }
    };
    Range { start: position(location.span.start), end: position(location.span.end) }
}

pub(super) fn offset(source: &Source, position: Position) -> u32 {
    source.lines().offset_of_utf16(position.line, position.character)
}

/// A file that the editor has open.
pub(super) struct Buffer {
    pub(super) uri: Uri,
    pub(super) version: i32,
    pub(super) text: String,
}

impl Buffer {
    /// Normalising keeps lines and columns, so the editor's positions stay valid in `text`.
    pub(super) fn new(uri: Uri, version: i32, text: &str) -> Self {
        Self { uri, version, text: text::normalize(text) }
    }

    pub(super) fn edit(&mut self, change: &TextDocumentContentChangeEvent) {
        let replaced = change.range.map_or(0..self.text.len(), |Range { start, end }| {
            let lines = LineIndex::new(&self.text);
            let [start, end] = [start, end].map(|at| lines.offset_of_utf16(at.line, at.character) as usize);
            start.min(end)..end
        });
        self.text.replace_range(replaced, &text::normalize(&change.text));
    }
}

#[derive(Default)]
pub(super) struct Places {
    /// By canonical path.
    pub(super) open: BTreeMap<PathBuf, Buffer>,
    /// Copies of the embedded library's files, for an editor to show.
    library: Option<TempDir>,
}

impl Places {
    /// A buffer that has never been saved stands for a file in the current folder.
    pub(super) fn path(uri: &Uri) -> PathBuf {
        canonical(
            &file_path(uri).unwrap_or_else(|| format!("{}.fl", uri.as_str().replace(['/', ':'], "-")).into()),
        )
    }

    /// For an open file it is the editor's own spelling, which may go through a symbolic link.
    pub(super) fn uri(&self, origin: &Origin) -> Option<Uri> {
        match origin {
            Origin::Disk(path) => {
                self.open.get(path).map(|buffer| buffer.uri.clone()).or_else(|| file_uri(path))
            }
            Origin::Library(path) => file_uri(&self.library.as_ref()?.path().join(path)),
        }
    }

    /// Where a location in one of `sources` is, for the editor.
    pub(super) fn locate(&mut self, sources: &Sources, location: &Location) -> Option<lsp_types::Location> {
        let documents = sources.documents();
        let document =
            documents.iter().rev().find(|document| document.source.name() == location.source.name())?;
        if matches!(document.origin, Origin::Library(_)) {
            // Its siblings too, so that the copy's imports resolve.
            documents.iter().try_for_each(|document| self.unpack(&document.origin, &document.source))?;
        }
        Some(lsp_types::Location { uri: self.uri(&document.origin)?, range: range(location) })
    }

    fn unpack(&mut self, origin: &Origin, source: &Arc<Source>) -> Option<()> {
        let Origin::Library(path) = origin else { return Some(()) };
        if self.library.is_none() {
            self.library = Some(TempDir::with_prefix("framelog-std-").ok()?);
        }
        let copy = self.library.as_ref()?.path().join(path);
        if !copy.exists() {
            fs::create_dir_all(copy.parent()?).and_then(|()| fs::write(&copy, source.text())).ok()?;
        }
        Some(())
    }
}
