//! Between the protocol's URIs and UTF-16 positions, and the workspace's files and byte offsets.

use std::fs;
use std::ops::Deref;
use std::sync::Arc;

use framelog_engine::workspace::{Location, Origin, Source, Sources};
use lsp_types::{Position, Range};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::buffer::Buffer;
use super::uri::Uri;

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

#[derive(Default)]
pub(super) struct Places {
    pub(super) open: Vec<Buffer>,
    /// Copies of the embedded library's files, for an editor to show.
    library: Option<TempDir>,
}

impl Places {
    /// Where in `open` the buffer with this URI is, or else one whose URI differs only in its escapes.
    pub(super) fn index(&self, uri: &Uri) -> Option<usize> {
        let same_path = || self.open.iter().position(|buffer| buffer.uri.path() == uri.path());
        self.open.iter().position(|buffer| buffer.uri == *uri).or_else(same_path)
    }

    pub(super) fn buffer(&self, uri: &Uri) -> Option<&Buffer> {
        Some(&self.open[self.index(uri)?])
    }

    pub(super) fn buffer_of(&self, origin: &Origin) -> Option<&Buffer> {
        self.open.iter().find(|buffer| buffer.origin.as_ref() == Some(origin))
    }

    /// For an open file it is the editor's own spelling, which may go through a symbolic link.
    pub(super) fn uri(&self, origin: &Origin) -> Option<Uri> {
        match (self.buffer_of(origin), origin) {
            (Some(buffer), _) => Some(buffer.uri.clone()),
            (None, Origin::Library(path)) => Uri::of_file(&self.library.as_ref()?.path().join(path)),
            (None, _) => Uri::of_file(origin.path()),
        }
    }

    /// Where a location in one of `sources` is, for the editor.
    pub(super) fn locate(&mut self, sources: &Sources, location: &Location) -> Option<Value> {
        self.locate_lazily(&sources, location)
    }

    /// The same, but `sources` are looked at only for a location in the library.
    pub(super) fn locate_lazily(
        &mut self,
        sources: &impl Deref<Target = Sources>,
        location: &Location,
    ) -> Option<Value> {
        let origin = location.source.origin()?;
        if origin.is_library() {
            // Its siblings too, so that the copy's imports resolve.
            sources
                .documents()
                .iter()
                .try_for_each(|document| self.unpack(&document.origin, &document.source))?;
        }
        Some(json!({"uri": self.uri(origin)?, "range": range(location)}))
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
