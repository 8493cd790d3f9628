//! Which of the C files that nobody named are verified: those that have a contract.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::command::command;
use super::skim::skim;
use crate::workspace::database::{Db, File};
use crate::workspace::document::document;
use crate::workspace::paths::has_extension;

/// What a program of `--save-tests` starts with. It includes a file with contracts, but is not there to be verified.
pub const SAVED_TEST: &str = "/* A counterexample saved by framelog.";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Prospect {
    No,
    /// Only the compiler can tell what it includes.
    Unclear,
    Yes,
}

/// The compiler is asked only if the text shows a contract or may hide one, so stray C needs no libclang.
#[salsa::tracked(returns(copy))]
pub(in crate::workspace) fn is_worth_verifying(db: &dyn Db, file: File) -> bool {
    let has_contract = || document(db, file).c.as_ref().map(|c| c.has_contract());
    match prospect(db, file) {
        Prospect::No => false,
        Prospect::Unclear => has_contract().unwrap_or(false),
        Prospect::Yes => has_contract().unwrap_or(true),
    }
}

fn prospect(db: &dyn Db, file: File) -> Prospect {
    if file.contents(db).as_ref().is_ok_and(|source| source.text().starts_with(SAVED_TEST)) {
        return Prospect::No;
    }
    let command = command(db, file).as_ref().ok();
    if command.is_none() && db.compiler().settings.database.is_some() {
        return Prospect::Yes;
    }
    let after = |flag| command.map(|command| command.paths_after(flag)).unwrap_or_default();
    let directory = command.map_or(Path::new(""), |command| &command.directory);
    let folders: Vec<PathBuf> =
        [after("-iquote"), after("-I")].concat().iter().map(|it| directory.join(it)).collect();
    // Every file that a name may mean, with the folder in which its own quoted includes are sought.
    let candidates = |name: &Path, beside: Option<&Path>| -> Vec<(File, PathBuf)> {
        let paths = beside.into_iter().chain(folders.iter().map(PathBuf::as_path)).map(|it| it.join(name));
        paths.map(|path| (db.follow(&path), path.with_file_name(""))).collect()
    };
    let path = command.map_or(file.origin(db).path(), |command| &command.path);
    let mut pending: Vec<_> =
        after("-include").iter().flat_map(|name| candidates(name, Some(directory))).collect();
    pending.push((file, path.with_file_name("")));
    let (mut seen, mut prospect) = (FxHashSet::default(), Prospect::No);
    while let Some((file, folder)) = pending.pop() {
        if !seen.insert(file) {
            continue;
        }
        let skim = skim(db, file);
        if skim.has_contract {
            return Prospect::Yes;
        }
        if skim.has_computed_include {
            prospect = Prospect::Unclear;
        }
        for include in &skim.includes {
            pending.extend(candidates(include.name.as_ref(), include.is_quoted.then_some(&*folder)));
        }
    }
    prospect
}

/// Of the files that a `.c` file without errors includes, drops the headers and those that have errors by themselves.
pub(in crate::workspace) fn without_fragments(db: &dyn Db, files: &mut Vec<File>, named: &FxHashSet<File>) {
    let is_unit = |file: File| has_extension(file.origin(db).path(), "c");
    let units = files.iter().filter(|&&file| is_unit(file)).map(|&file| document(db, file));
    let sources = units.filter(|unit| !unit.has_errors()).flat_map(|unit| unit.texts.sources().skip(1));
    let included: FxHashSet<&Path> = sources.filter_map(|source| Some(source.origin()?.path())).collect();
    files.retain(|&file| {
        !included.contains(file.origin(db).path())
            || named.contains(&file)
            || is_unit(file) && !document(db, file).has_errors()
    });
}
