//! Editors' unsaved text, and which file each buffer stands for.
//!
//! Links let two buffers hold different text for one file. Each is verified as it is. The one that changed last hides
//! the file on disk, and so is what imports get.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::paths::Origin;
use super::scan::Scan;

/// Chosen by whoever opens the buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BufferId(pub u64);

struct Buffer {
    id: BufferId,
    path: PathBuf,
    text: String,
    origin: Origin,
}

#[derive(Default)]
pub(super) struct Buffers {
    /// The one that changed last comes first.
    open: Vec<Buffer>,
    /// The files whose text may differ since [`Buffers::resolve`] was last called.
    changed: Vec<Origin>,
}

impl Buffers {
    /// [`Buffers::resolve`] must follow.
    pub(super) fn set(&mut self, id: BufferId, path: PathBuf, text: String) {
        self.remove(id);
        let origin = Origin::Buffer(path.clone(), id);
        self.changed.push(origin.clone());
        self.open.insert(0, Buffer { id, path, text, origin });
    }

    /// [`Buffers::resolve`] must follow.
    pub(super) fn remove(&mut self, id: BufferId) {
        self.changed.extend(self.open.extract_if(.., |buffer| buffer.id == id).map(|buffer| buffer.origin));
    }

    /// Works out again where each buffer's path leads, and gives the files whose text may differ.
    pub(super) fn resolve(&mut self, scan: &mut Scan) -> Vec<Origin> {
        let mut hidden = FxHashSet::default();
        for buffer in &mut self.open {
            let path = scan.resolve(&buffer.path).path.to_path_buf();
            let is_first = hidden.insert(path.clone());
            let origin = if is_first { Origin::Disk(path) } else { Origin::Buffer(path, buffer.id) };
            if origin != buffer.origin {
                self.changed.extend([origin.clone(), std::mem::replace(&mut buffer.origin, origin)]);
            }
        }
        std::mem::take(&mut self.changed)
    }

    pub(super) fn text(&self, origin: &Origin) -> Option<&str> {
        self.open.iter().find(|buffer| buffer.origin == *origin).map(|buffer| &*buffer.text)
    }

    pub(super) fn origins(&self) -> impl Iterator<Item = (BufferId, Origin)> {
        self.open.iter().map(|buffer| (buffer.id, buffer.origin.clone()))
    }
}
