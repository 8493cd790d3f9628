//! A file's typed tree, made from the workspace's texts.
//!
//! Only the compiler knows which files it needs, and it takes them from the disk. So each is then asked of the
//! workspace, which makes it an input. Where the two texts differ, as for an editor's buffer or a file with CRLF, the
//! compiler is given the workspace's and runs again.

use std::path::PathBuf;
use std::sync::Arc;

use framelog_c::reader::{Reading, Request};
use framelog_c::tree::Unit;
use framelog_frontend::{Code, Diagnostic, Severity};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::command::command;
use super::skim::damaged_literal;
use crate::workspace::database::{Db, File};
use crate::workspace::{Location, Message, Source};

/// The unit, with the text of each of its files.
pub(super) fn read(db: &dyn Db, file: File) -> Result<(Unit, Vec<Arc<Source>>), Box<Message>> {
    let own = contents(db, file)?;
    let command = command(db, file).clone()?;
    let mut request = Request {
        texts: vec![(command.path.clone(), own.text().to_owned())],
        path: command.path,
        arguments: command.arguments,
        directory: command.directory,
    };
    loop {
        let _span = tracing::debug_span!("clang", file = file.name(db)).entered();
        let reading =
            db.compiler().reader.read(&request).map_err(|error| failure(own, &error.to_string()))?;
        let files: Vec<File> =
            reading.unit.files.iter().map(|it| input(db, file, &request, &it.path)).collect();
        let corrections = corrections(db, file, &request, &reading, &files);
        if corrections.is_empty() {
            let sources = files.iter().zip(&reading.unit.files).zip(reading.texts);
            let sources = sources.map(|((&file, found), text)| source(db, file, found.is_system, text));
            let sources = sources.collect::<Result<_, _>>()?;
            return Ok((reading.unit, sources));
        }
        request.texts.extend(corrections);
    }
}

fn input(db: &dyn Db, main: File, request: &Request, path: &PathBuf) -> File {
    if *path == request.path { main } else { db.follow(&request.directory.join(path)) }
}

fn contents(db: &dyn Db, file: File) -> Result<&Arc<Source>, Box<Message>> {
    file.contents(db).as_ref().map_err(|error| Box::new(error.message(file.name(db))))
}

/// The texts that the compiler should have seen, but was not given.
fn corrections(
    db: &dyn Db,
    main: File,
    request: &Request,
    reading: &Reading,
    files: &[File],
) -> Vec<(PathBuf, String)> {
    let text = |file: File| Some(file.contents(db).as_ref().ok()?.text());
    let used = files.iter().zip(&reading.unit.files).zip(&reading.texts);
    let differing = used.filter(|((file, found), used)| text(**file) != used.as_deref() && !found.is_system);
    let differing = differing.map(|((&file, found), _)| (file, &found.path));
    // A file that it did not find may be an unsaved buffer, or may have been saved a moment later.
    let known: FxHashSet<File> = files.iter().copied().collect();
    let sought = reading.looked_for.iter().map(|path| (input(db, main, request, path), path));
    let missed = sought.filter(|(file, _)| !known.contains(file));
    let texts =
        differing.chain(missed).filter_map(|(file, path)| Some((request.directory.join(path), text(file)?)));
    let new = texts.filter(|(path, _)| request.texts.iter().all(|(given, _)| given != path));
    new.map(|(path, text)| (path, text.to_owned())).collect()
}

/// The text that the unit's spans point into. The system's headers are taken as the compiler found them.
fn source(
    db: &dyn Db,
    file: File,
    is_system: bool,
    used: Option<String>,
) -> Result<Arc<Source>, Box<Message>> {
    if is_system {
        return Ok(Source::of_file(file.origin(db), file.name(db), used.unwrap_or_default()));
    }
    let source = contents(db, file)?;
    if used.as_deref() != Some(source.text()) {
        return Err(failure(source, "libclang did not read the current text of this file"));
    }
    let Some(start) = damaged_literal(source.text()) else { return Ok(source.clone()) };
    let span = (start..start + char::REPLACEMENT_CHARACTER.len_utf8()).into();
    let error = Diagnostic::new(Code::Encoding, span, "this literal is not valid UTF-8")
        .with_help("save the file as UTF-8, or write the byte as an escape such as `\\xe9`");
    Err(Box::new(Message::from_diagnostic(source, &error)))
}

/// All but the first line of the text becomes a note.
fn failure(source: &Arc<Source>, text: &str) -> Box<Message> {
    let mut parts = text.splitn(2, '\n');
    let location = Location { source: source.clone(), span: Default::default() };
    let message =
        Message::new(Severity::Error, Code::Libclang.name(), location, parts.next().unwrap_or_default());
    Box::new(Message { notes: parts.map(|rest| rest.lines().map(str::trim).join("\n")).collect(), ..message })
}
