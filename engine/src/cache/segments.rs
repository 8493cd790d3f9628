//! A map from digests to bytes that outlives the process.
//!
//! The folder holds *segments*, files of checksummed records. Each run appends to a segment of its own and reads
//! everyone's, so runs never conflict, and caches are merged by copying their files into one folder. Reading stops at
//! the first record that is cut short or damaged, which is all that a kill or a full disk can cost.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Digest;

const EXTENSION: &str = "framelog-segment";
const CHECKSUM_BYTES: usize = 16;

/// When segments are merged into one, and how much that the run did not use is kept then.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    segments: usize,
    unused_bytes: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { segments: 16, unused_bytes: 2 << 20 }
    }
}

struct Record {
    value: Box<[u8]>,
    used: bool,
}

pub(super) struct Segments {
    folder: PathBuf,
    limits: Limits,
    /// Oldest first.
    records: IndexMap<Digest, Record, FxBuildHasher>,
    /// The segments whose records are all in `records`, as they were not being written to.
    segments: Vec<PathBuf>,
    damaged: bool,
    own: Option<File>,
    /// After an error nothing more is written, and `failure` holds it until it is reported.
    writable: bool,
    failure: Option<io::Error>,
}

impl Segments {
    pub(super) fn open(folder: &Path, limits: Limits) -> Self {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        let files = entries
            .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()))
            .map(|entry| entry.path());
        let mut paths: Vec<PathBuf> =
            files.filter(|path| path.extension().is_some_and(|e| e == EXTENSION)).collect();
        paths.sort();
        let mut cache = Self {
            folder: folder.to_owned(),
            limits,
            records: IndexMap::default(),
            segments: Vec::new(),
            damaged: false,
            own: None,
            writable: true,
            failure: None,
        };
        for path in paths {
            let finished = File::open(&path)
                .is_ok_and(|file| !matches!(file.try_lock_shared(), Err(fs::TryLockError::WouldBlock)));
            let Ok(bytes) = fs::read(&path) else { continue };
            let mut rest = &bytes[..];
            while let Some((key, value)) = decode(&mut rest) {
                cache.records.insert(key, Record { value: value.into(), used: false });
            }
            if finished {
                cache.damaged |= !rest.is_empty();
                cache.segments.push(path);
            }
        }
        cache
    }

    pub(super) fn get(&mut self, key: Digest) -> Option<&[u8]> {
        let record = self.records.get_mut(&key)?;
        record.used = true;
        Some(&record.value)
    }

    pub(super) fn insert(&mut self, key: Digest, value: Vec<u8>) {
        self.append(&encode(key, &value));
        self.records.insert(key, Record { value: value.into(), used: true });
    }

    /// Merges the finished segments if they are many, large or damaged, dropping the oldest unused records.
    pub(super) fn tidy(&mut self) {
        let size = |record: &Record| record.value.len() + size_of::<Digest>() + CHECKSUM_BYTES;
        let total =
            |used| self.records.values().filter(|record| record.used == used).map(size).sum::<usize>();
        // As much again as the run used, so that a large codebase can go back and forth between two branches.
        let (room, mut unused) = (self.limits.unused_bytes.max(total(true)), total(false));
        if !(self.damaged || self.segments.len() > self.limits.segments || unused > 2 * room) {
            return;
        }
        self.records.retain(|_, record| {
            let dropped = !record.used && unused > room;
            unused -= if dropped { size(record) } else { 0 };
            !dropped
        });
        // What is in use counts as newest.
        self.records.sort_by_key(|_, record| record.used);
        let merged: Vec<u8> =
            self.records.iter().flat_map(|(key, record)| encode(*key, &record.value)).collect();
        self.append(&merged);
        if self.writable {
            self.damaged = false;
            // Another run may be tidying too, and may have got there first.
            self.segments.drain(..).for_each(|path| drop(fs::remove_file(path)));
        }
    }

    /// The folder, and why writing to it has stopped, the first time that this is asked.
    pub(super) fn take_failure(&mut self) -> Option<(PathBuf, io::Error)> {
        Some((self.folder.clone(), self.failure.take()?))
    }

    fn append(&mut self, bytes: &[u8]) {
        if self.writable
            && let Err(error) = self.own_segment().and_then(|file| file.write_all(bytes))
        {
            (self.writable, self.failure) = (false, Some(error));
        }
    }

    fn own_segment(&mut self) -> io::Result<&mut File> {
        let file = match self.own.take() {
            Some(file) => file,
            None => create_segment(&self.folder)?,
        };
        Ok(self.own.insert(file))
    }
}

fn create_segment(folder: &Path) -> io::Result<File> {
    if !folder.exists() {
        fs::create_dir_all(folder)?;
        fs::write(folder.join(".gitignore"), "*\n")?;
    }
    // Names sort by age even after a copy, which time stamps would not survive.
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let file = File::create_new(folder.join(format!("{now:020}-{}.{EXTENSION}", std::process::id())))?;
    // The lock keeps other runs from merging it away. Without locks, the worst outcome is a lost record.
    let _ = file.lock();
    Ok(file)
}

fn encode(key: Digest, value: &[u8]) -> Vec<u8> {
    let mut bytes = postcard::to_stdvec(&(key, value)).expect("bytes can be serialised");
    bytes.extend_from_slice(&blake3::hash(&bytes).as_bytes()[..CHECKSUM_BYTES]);
    bytes
}

/// Takes one intact record off the front.
fn decode<'a>(bytes: &mut &'a [u8]) -> Option<(Digest, &'a [u8])> {
    let (record, rest) = postcard::take_from_bytes(bytes).ok()?;
    let checksum = blake3::hash(&bytes[..bytes.len() - rest.len()]);
    *bytes = rest.strip_prefix(&checksum.as_bytes()[..CHECKSUM_BYTES])?;
    Some(record)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SMALL: Limits = Limits { segments: 3, unused_bytes: 1000 };

    fn key(number: u32) -> Digest {
        Digest::of(&number)
    }

    fn value(number: u32) -> Vec<u8> {
        number.to_string().repeat(5).into_bytes()
    }

    fn run(folder: &Path, numbers: std::ops::Range<u32>) {
        let mut cache = Segments::open(folder, SMALL);
        numbers.for_each(|number| cache.insert(key(number), value(number)));
        cache.tidy();
        assert!(cache.take_failure().is_none());
    }

    fn segments(folder: &Path) -> Vec<PathBuf> {
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
    }

    #[test]
    fn no_cut_or_flipped_byte_gives_a_wrong_value() {
        let folder = tempfile::tempdir().unwrap();
        run(folder.path(), 0..3);
        let path = &segments(folder.path())[0];
        let intact = fs::read(path).unwrap();
        for at in 0..intact.len() {
            let mut flipped = intact.clone();
            flipped[at] ^= 1 << (at % 8);
            for damaged in [&intact[..at], &flipped] {
                fs::write(path, damaged).unwrap();
                let mut cache = Segments::open(folder.path(), SMALL);
                let before_damage = (at / (intact.len() / 3)) as u32;
                for number in 0..3 {
                    assert_eq!(
                        cache.get(key(number)),
                        (number < before_damage).then_some(&value(number)[..])
                    );
                }
            }
        }
    }

    #[test]
    fn the_size_is_bounded_and_what_is_in_use_stays() {
        let folder = tempfile::tempdir().unwrap();
        run(folder.path(), 0..1);
        for round in 1..200 {
            let mut cache = Segments::open(folder.path(), SMALL);
            assert!(cache.get(key(0)).is_some(), "lost in round {round}");
            cache.insert(key(round), value(round));
            cache.tidy();
        }
        let sizes: Vec<u64> =
            segments(folder.path()).iter().map(|path| path.metadata().unwrap().len()).collect();
        assert!(sizes.len() <= 4 && sizes.iter().sum::<u64>() < 2500, "{sizes:?}");
        let mut cache = Segments::open(folder.path(), SMALL);
        assert!(cache.get(key(195)).is_some() && cache.get(key(5)).is_none());
    }

    #[test]
    fn a_long_lived_run_merges_once() {
        let folder = tempfile::tempdir().unwrap();
        run(folder.path(), 0..100);
        let mut cache = Segments::open(folder.path(), SMALL);
        (0..10).for_each(|_| cache.tidy());
        assert!(segments(folder.path())[0].metadata().unwrap().len() < 1100);
    }

    #[test]
    fn a_segment_that_is_being_written_is_not_merged_away() {
        let folder = tempfile::tempdir().unwrap();
        let mut long_lived = Segments::open(folder.path(), SMALL);
        long_lived.insert(key(100), value(100));
        (0..8).for_each(|round| run(folder.path(), round..round + 1));
        long_lived.insert(key(101), value(101));
        assert!(Segments::open(folder.path(), SMALL).get(key(101)).is_some());
    }

    #[test]
    fn a_full_disk_is_reported_once_and_loses_no_segment() {
        let folder = tempfile::tempdir().unwrap();
        run(folder.path(), 0..2);
        let mut cache = Segments::open(folder.path(), Limits { segments: 0, ..SMALL });
        let Ok(full) = File::options().write(true).open("/dev/full") else { return };
        cache.own = Some(full);
        cache.tidy();
        assert_eq!(cache.take_failure().unwrap().1.kind(), io::ErrorKind::StorageFull);
        cache.insert(key(2), value(2));
        assert!(cache.take_failure().is_none());
        assert!(Segments::open(folder.path(), SMALL).get(key(1)).is_some());
    }
}
