//! The flags with which a file is compiled.
//!
//! `command` stands between the compilation database and the reading of a file, so that an edit to the database
//! reaches only the files whose flags it changes.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use framelog_c::reader::sanitise;
use framelog_frontend::text::Span;
use framelog_frontend::{Code, Severity};
use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::skim::skim;
use crate::workspace::database::{Db, File};
use crate::workspace::{Location, Message, ReadError, Source};

pub const DATABASE_NAME: &str = "compile_commands.json";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Command {
    /// As the build spells it. If that is a link, quoted includes are sought beside the link.
    pub path: PathBuf,
    pub arguments: Vec<String>,
    pub directory: PathBuf,
}

impl Command {
    /// The paths that follow a flag such as `-I`, in the same argument or in the next.
    pub(super) fn paths_after(&self, flag: &str) -> Vec<PathBuf> {
        let values = self.arguments.iter().enumerate().filter_map(|(index, argument)| {
            match argument.strip_prefix(flag)? {
                "" => self.arguments.get(index + 1).map(String::as_str),
                joined => Some(joined),
            }
        });
        values.map(PathBuf::from).collect()
    }
}

#[derive(Debug, PartialEq, Eq, Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// By the last part of the file's path, so that only a few paths have to be followed to find a file's entry.
type Entries = FxHashMap<OsString, Vec<Entry>>;

#[salsa::tracked]
pub(super) fn command(db: &dyn Db, file: File) -> Result<Command, Box<Message>> {
    let (settings, path) = (&db.compiler().settings, file.origin(db).path());
    let folder = path.parent().unwrap_or(path);
    let mut found = listed(db, file)?;
    if found.is_none() {
        // A file that adds contracts to `#include "list.c"` is no part of the build, but needs the flags of `list.c`.
        let included = skim(db, file).includes.iter().filter(|include| include.name.ends_with(".c"));
        let mut commands = included.map(|include| listed(db, db.follow(&folder.join(&include.name))));
        found =
            commands.find_map(Result::transpose).transpose()?.map(|it| Command { path: path.into(), ..it });
    }
    let mut command = found.unwrap_or_else(|| Command {
        path: path.into(),
        arguments: Vec::new(),
        directory: folder.into(),
    });
    command.arguments.extend(settings.arguments.iter().cloned());
    Ok(command)
}

/// The first entry for a file, in the nearest database that has one.
fn listed(db: &dyn Db, file: File) -> Result<Option<Command>, Box<Message>> {
    let path = file.origin(db).path();
    for database in databases(db, path) {
        let entries = entries(db, database).as_ref().map_err(Clone::clone)?;
        for entry in path.file_name().and_then(|name| entries.get(name)).into_iter().flatten() {
            let directory = database.origin(db).path().with_file_name(&entry.directory);
            let spelled = directory.join(&entry.file);
            if db.follow(&spelled).origin(db).path() != path {
                continue;
            }
            let words = entry.arguments.clone().or_else(|| shlex::split(entry.command.as_ref()?));
            let words = words.ok_or_else(|| {
                let cause = format!("the entry for `{}` has no well-formed command", entry.file.display());
                malformed(&Source::of_file(database.origin(db), database.name(db), ""), 0, &cause)
            })?;
            return Ok(Some(Command { path: spelled, arguments: sanitise(&words), directory }));
        }
    }
    Ok(None)
}

fn databases<'a>(db: &'a dyn Db, path: &'a Path) -> impl Iterator<Item = File> {
    let settings = &db.compiler().settings;
    let folders =
        path.ancestors().skip(1).chain([&*settings.project]).filter(|_| settings.database.is_none());
    let places = folders.flat_map(|folder| [folder.to_owned(), folder.join("build")]);
    let candidates = places.map(|place| db.follow(&place.join(DATABASE_NAME)));
    let found = candidates.filter(|&file| exists(db, file));
    settings.database.iter().map(|path| db.follow(path)).chain(found)
}

/// `build` may be a script, and a folder far above the project may not be readable.
fn exists(db: &dyn Db, file: File) -> bool {
    match file.contents(db) {
        Err(ReadError::Missing | ReadError::Irregular) => false,
        Err(ReadError::Io(_)) => file.origin(db).path().is_file(),
        _ => true,
    }
}

#[salsa::tracked]
fn entries(db: &dyn Db, database: File) -> Result<Entries, Box<Message>> {
    let source = database.contents(db).as_ref().map_err(|error| error.message(database.name(db)))?;
    let list: Vec<Entry> = serde_json::from_str(source.text()).map_err(|error| {
        let line = source.lines().offset_of_utf16(error.line().saturating_sub(1) as u32, 0);
        malformed(source, line, &error.to_string())
    })?;
    let mut entries = Entries::default();
    for entry in list {
        entries.entry(entry.file.file_name().unwrap_or_default().into()).or_default().push(entry);
    }
    Ok(entries)
}

fn malformed(source: &Arc<Source>, offset: u32, cause: &str) -> Box<Message> {
    let location = Location { source: source.clone(), span: Span { start: offset, end: offset } };
    let text = format!("cannot read the compilation database `{}`: {cause}", source.name());
    Box::new(Message::new(Severity::Error, Code::Unreadable.name(), location, text))
}
