//! The reader, from C text to the tree. These tests need libclang and the C library's headers.

use std::fs;
use std::path::Path;

use framelog_c::reader::{self, Reading, Request};
use framelog_c::tree::{Function, Span};

mod annotations;
mod expressions;
mod files;
mod initialisers;
mod print;
mod refusals;
mod statements;

/// Reads the first file, and has the others on disk.
fn read_in(folder: &Path, files: &[(&str, &str)], flags: &[&str]) -> Reading {
    for (name, text) in &files[1..] {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let path = folder.join(files[0].0);
    let request = Request {
        path: path.clone(),
        arguments: flags.iter().map(|&flag| flag.to_owned()).collect(),
        directory: folder.to_owned(),
        texts: vec![(path, files[0].1.to_owned())],
    };
    reader::read(&request).unwrap_or_else(|error| panic!("{error}"))
}

fn read_files(files: &[(&str, &str)], flags: &[&str]) -> Reading {
    read_in(tempfile::tempdir().unwrap().path(), files, flags)
}

fn read(text: &str) -> Reading {
    read_files(&[("main.c", text)], &[])
}

#[track_caller]
fn function<'a>(reading: &'a Reading, name: &str) -> &'a Function {
    let found = reading.unit.functions.iter().find(|function| &*function.name == name);
    found.unwrap_or_else(|| panic!("no `{name}`: {:?}", reading.unit.diagnostics))
}

fn text(reading: &Reading, span: Span) -> &str {
    &reading.texts[span.file.0 as usize].as_ref().unwrap()[span.start as usize..span.end as usize]
}

/// The body of `f`, in a file without errors.
#[track_caller]
fn printed(reading: &Reading) -> String {
    let body = function(reading, "f").body.as_ref().unwrap();
    assert_eq!((&reading.unit.diagnostics[..], &body.errors[..]), (&[][..], &[][..]));
    print::Printer { reading, locals: &body.locals }.statements(&body.statements)
}

#[track_caller]
fn check(source: &str, expected: &str) {
    assert_eq!(printed(&read(source)), expected, "{source}");
}
