//! Fingerprints the code that decides verdicts, so that no build trusts another's cache.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{fs, io};

/// Watching `../std` also makes a change to the library embed it again.
const INPUTS: [&str; 6] =
    ["src", "../core/src", "../frontend/src", "../rules/src", "../std", "../Cargo.lock"];

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for input in INPUTS {
        println!("cargo::rerun-if-changed={input}");
        hash_tree(Path::new(input), &mut hasher)?;
    }
    println!("cargo::rustc-env=FRAMELOG_FINGERPRINT={:016x}", hasher.finish());
    Ok(())
}

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    path.hash(hasher);
    if path.is_dir() {
        let mut entries =
            fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        // Editors leave hidden swap and lock files beside the sources.
        entries
            .retain(|entry| entry.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b".")));
        entries.iter().try_for_each(|entry| hash_tree(entry, hasher))
    } else {
        fs::read(path).map(|bytes| bytes.hash(hasher))
    }
}
