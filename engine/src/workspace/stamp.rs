//! Tells from its metadata that a file or folder has not changed, which is cheaper than reading it again.

use std::fs::{self, Metadata};
use std::path::Path;
use std::time::{Duration, SystemTime};

/// Two writes this close may get the same timestamp. FAT's are the coarsest.
const TIMESTAMP_RESOLUTION: Duration = Duration::from_secs(2);

/// The device and inode. A new file may get those of a deleted one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FileId(u64, u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    pub(super) id: FileId,
    pub(super) is_folder: bool,
    size: u64,
    modified: Option<SystemTime>,
    /// The inode's `ctime`, which unlike `modified` cannot be set back.
    changed: Option<SystemTime>,
}

impl Stamp {
    pub(super) fn new(metadata: &Metadata) -> Self {
        let (id, changed) = inode(metadata);
        let modified = metadata.modified().ok();
        Self { id, is_folder: metadata.is_dir(), size: metadata.len(), modified, changed }
    }

    fn of(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::new)
    }

    /// The result of `read`, which holds for as long as `path` has the returned stamp. There is no stamp if the file
    /// changed so recently that a further change might not show in it.
    pub(super) fn reading<T>(path: &Path, read: impl FnOnce() -> T) -> (T, Option<Self>) {
        let is_old = |time: SystemTime| time.elapsed().is_ok_and(|age| age > TIMESTAMP_RESOLUTION);
        let before = Self::of(path).filter(|stamp| stamp.changed.is_some_and(is_old));
        (read(), before.filter(|_| Self::of(path) == before))
    }
}

#[cfg(unix)]
fn inode(metadata: &Metadata) -> (FileId, Option<SystemTime>) {
    use std::os::unix::fs::MetadataExt;

    let seconds = u64::try_from(metadata.ctime()).ok();
    let since_epoch = seconds.map(|seconds| Duration::new(seconds, metadata.ctime_nsec() as u32));
    let changed = since_epoch.and_then(|since| SystemTime::UNIX_EPOCH.checked_add(since));
    (FileId(metadata.dev(), metadata.ino()), changed)
}

#[cfg(not(unix))]
fn inode(metadata: &Metadata) -> (FileId, Option<SystemTime>) {
    (FileId::default(), metadata.modified().ok())
}
