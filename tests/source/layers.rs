//! The project's own folders form layers.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::support::{files_below, repository};

/// The names that follow a path such as `crate::verify::`, alone or in braces.
fn named_after<'t>(text: &'t str, path: &str) -> Vec<&'t str> {
    let words = |text: &'t str| text.split(|c: char| !c.is_alphanumeric() && c != '_');
    let rests = text.match_indices(path).map(|(at, _)| &text[at + path.len()..]);
    rests
        .flat_map(|rest| match rest.strip_prefix('{') {
            Some(list) => words(list.split(';').next().unwrap()).collect(),
            None => Vec::from_iter(words(rest).next()),
        })
        .collect()
}

/// Checks the folders in this one, whose module has this path, and those below. Gives the number of uses that it saw.
fn check(folder: &Path, path: &str) -> usize {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap()).filter(|it| it.path().is_dir());
    let names: BTreeSet<String> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
    let mut uses = BTreeMap::<&str, BTreeSet<&str>>::new();
    for name in &names {
        let used = uses.entry(name).or_default();
        for file in files_below(&folder.join(name)) {
            let text = fs::read_to_string(&file).unwrap();
            let depth =
                file.strip_prefix(folder).unwrap().iter().count() - usize::from(file.ends_with("mod.rs"));
            let named = [named_after(&text, path), named_after(&text, &"super::".repeat(depth))].concat();
            used.extend(names.iter().map(String::as_str).filter(|it| it != name && named.contains(it)));
        }
    }
    let count = uses.values().map(BTreeSet::len).sum::<usize>();
    while let Some(&lowest) = uses.keys().find(|name| uses[*name].iter().all(|it| !uses.contains_key(it))) {
        uses.remove(lowest);
    }
    assert!(uses.is_empty(), "a cycle in {}: {uses:?}", folder.display());
    count + names.iter().map(|name| check(&folder.join(name), &format!("{path}{name}::"))).sum::<usize>()
}

#[test]
fn no_folders_use_each_other() {
    let sources = ["src", "core/src", "frontend/src", "c/src", "rules/src", "engine/src"];
    let uses: usize = sources.iter().map(|source| check(&repository().join(source), "crate::")).sum();
    assert!(uses > 30, "only {uses} uses were found");
}
