//! The text of a unit, and what the preprocessor did to it.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use clang_sys::CXCursor_MacroExpansion;
use framelog_frontend::Code;
use rustc_hash::FxHashMap;

use self::inclusions::Inclusion;
use self::lexemes::Lexeme;
use super::Request;
use super::clang::{self, Cursor, Location, Message, TranslationUnit};
use crate::Diagnostic;
use crate::tree::{File, FileId};

mod comments;
mod inclusions;
mod lexemes;
mod macros;
mod positions;
mod search;

pub(super) use comments::Annotation;
pub(super) use inclusions::Point;
pub(super) use macros::Macros;

pub(super) struct Sources<'u> {
    pub(super) unit: &'u TranslationUnit,
    files: Vec<Source<'u>>,
    /// By the address of the contents, which is the same under each name of a file.
    by_contents: FxHashMap<*const u8, FileId>,
    by_handle: RefCell<FxHashMap<clang::File<'u>, Option<FileId>>>,
    inclusions: Vec<Inclusion>,
}

struct Source<'u> {
    /// `None` for a main file that clang did not get to.
    handle: Option<clang::File<'u>>,
    path: PathBuf,
    is_system: bool,
    bytes: &'u [u8],
    /// Indices into [`Sources::inclusions`], ascending.
    inclusions: Vec<usize>,
    /// The end of each use of a macro, by its start.
    macro_uses: BTreeMap<u32, u32>,
    is_pointed_into: Cell<bool>,
    text: OnceCell<Cow<'u, str>>,
    lexemes: OnceCell<Vec<Lexeme>>,
}

impl<'u> Sources<'u> {
    pub(super) fn new(
        unit: &'u TranslationUnit,
        request: &Request,
        directives: &[Cursor<'u>],
        declarations: &[Cursor<'u>],
    ) -> Self {
        let mut sources = Self {
            unit,
            files: Vec::new(),
            by_contents: FxHashMap::default(),
            by_handle: RefCell::default(),
            inclusions: Vec::new(),
        };
        sources.add(unit.file(&request.path), request.path.clone());
        let entered = unit.inclusions();
        for &(file, _) in &entered {
            if unit.contents(file).is_some_and(|bytes| !sources.by_contents.contains_key(&bytes.as_ptr())) {
                sources.add(Some(file), tidy(&request.directory.join(file.name())));
            }
        }
        // A file whose text was given keeps the name that it was given under.
        for (path, _) in &request.texts {
            if let Some(FileId(index @ 1..)) = sources.id(unit.file(path)) {
                sources.files[index as usize].path.clone_from(path);
            }
        }
        for directive in directives.iter().filter(|directive| directive.kind() == CXCursor_MacroExpansion) {
            let (start, end) = directive.extent();
            if let Some((file, start)) = sources.expanded(start) {
                sources.files[file.0 as usize].macro_uses.insert(start, end.expanded().1.max(start));
            }
        }
        sources.trace_inclusions(&entered, directives, declarations);
        sources
    }

    fn add(&mut self, handle: Option<clang::File<'u>>, path: PathBuf) {
        let bytes = handle.and_then(|file| self.unit.contents(file));
        self.by_contents.extend(bytes.map(|bytes| (bytes.as_ptr(), FileId(self.files.len() as u32))));
        let handle = handle.filter(|_| bytes.is_some());
        let is_header = !self.files.is_empty();
        self.files.push(Source {
            handle,
            path,
            is_system: is_header
                && handle.is_some_and(|file| self.unit.location(file, 0).is_in_system_header()),
            bytes: bytes.unwrap_or_default(),
            inclusions: Vec::new(),
            macro_uses: BTreeMap::new(),
            is_pointed_into: Cell::new(false),
            text: OnceCell::new(),
            lexemes: OnceCell::new(),
        });
    }

    fn id(&self, file: Option<clang::File<'u>>) -> Option<FileId> {
        let file = file?;
        let look_up = || self.by_contents.get(&self.unit.contents(file)?.as_ptr()).copied();
        *self.by_handle.borrow_mut().entry(file).or_insert_with(look_up)
    }

    fn source(&self, file: FileId) -> &Source<'u> {
        &self.files[file.0 as usize]
    }

    fn expanded(&self, location: Location<'u>) -> Option<(FileId, u32)> {
        let (file, offset) = location.expanded();
        Some((self.id(file)?, offset))
    }

    fn written(&self, location: Location<'u>) -> Option<(FileId, u32)> {
        let (file, offset) = location.written();
        Some((self.id(file)?, offset))
    }

    /// Whether it is in a file, and that is no system header.
    pub(super) fn is_users(&self, location: Location<'u>) -> bool {
        self.expanded(location).is_some_and(|(file, _)| !self.source(file).is_system)
    }

    /// With `?` for each byte that is not UTF-8, so that offsets stay as they are.
    pub(super) fn text(&self, file: FileId) -> &str {
        let source = self.source(file);
        source.text.get_or_init(|| match str::from_utf8(source.bytes) {
            Ok(text) => Cow::Borrowed(text),
            Err(_) => {
                let chunks = source.bytes.utf8_chunks();
                chunks.map(|chunk| chunk.valid().to_owned() + &"?".repeat(chunk.invalid().len())).collect()
            }
        })
    }

    pub(super) fn files(&self) -> Vec<File> {
        self.files
            .iter()
            .map(|source| File { path: source.path.clone(), is_system: source.is_system })
            .collect()
    }

    pub(super) fn texts(&self) -> Vec<Option<String>> {
        let text = |source: &Source| {
            let is_needed = !source.is_system || source.is_pointed_into.get();
            is_needed.then(|| str::from_utf8(source.bytes).ok().map(str::to_owned)).flatten()
        };
        self.files.iter().map(text).collect()
    }

    pub(super) fn compiler_errors(&self) -> Vec<Diagnostic> {
        let diagnostic = |(error, notes): (Message<'u>, Vec<Message<'u>>)| {
            let span = self.token_span(error.location).unwrap_or_default();
            let mut diagnostic = Diagnostic::new(Code::Compile, span, error.text);
            let labels =
                notes.into_iter().filter_map(|note| Some((self.token_span(note.location)?, note.text)));
            diagnostic.labels = labels.collect();
            diagnostic
        };
        self.unit.errors().into_iter().map(diagnostic).collect()
    }
}

/// Without `.` and `..`. Only the file system knows where `..` leads from a link.
fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            if tidy.is_symlink() {
                tidy = tidy.canonicalize().unwrap_or(tidy);
            }
            tidy.pop();
        } else {
            tidy.push(component);
        }
    }
    tidy
}
