//! Where headers were sought in vain. A new file at one of those paths changes the unit.

use std::env;
use std::path::{Path, PathBuf};

use clang_sys::CXCursor_InclusionDirective;
use indexmap::IndexSet;

use super::{Sources, tidy};
use crate::reader::clang::Cursor;
use crate::reader::{Request, flags};
use crate::tree::FileId;

/// An `#include` or a `__has_include`.
struct Search {
    /// `None` for the flag `-include`.
    from: Option<FileId>,
    name: String,
    is_quoted: bool,
    found: Option<FileId>,
}

impl<'u> Sources<'u> {
    pub(crate) fn looked_for(&self, request: &Request, directives: &[Cursor<'u>]) -> Vec<PathBuf> {
        let folders = |names: &[&'static str]| -> Vec<PathBuf> {
            flags::values(&request.arguments, names)
                .iter()
                .map(|(_, path)| request.directory.join(path))
                .collect()
        };
        let quoted = folders(&["-iquote"]);
        let mut angled = folders(&["-I", "--include-directory=", "--include-directory"]);
        angled.extend(
            env::var_os("CPATH").iter().flat_map(env::split_paths).map(|path| request.directory.join(path)),
        );

        let includes = directives.iter().filter(|cursor| cursor.kind() == CXCursor_InclusionDirective);
        let tests = (0..self.files.len() as u32).flat_map(|file| self.tests(FileId(file)));
        let mut paths = IndexSet::new();
        for search in includes.map(|&cursor| self.search(cursor)).chain(tests) {
            let own = match search.from.map(|file| self.source(file)) {
                Some(source) => source.path.parent().filter(|_| !source.is_system),
                None => Some(request.directory.as_path()),
            };
            let first =
                own.into_iter().chain(quoted.iter().map(PathBuf::as_path)).filter(|_| search.is_quoted);
            let candidates = first
                .chain(angled.iter().map(PathBuf::as_path))
                .map(|folder| tidy(&folder.join(&search.name)));
            let winner: Option<&Path> = search.found.map(|file| self.source(file).path.as_path());
            paths.extend(candidates.take_while(|path| Some(path.as_path()) != winner));
        }
        paths.into_iter().collect()
    }

    fn search(&self, include: Cursor<'u>) -> Search {
        // A name that a macro gives counts as quoted, which looks in more places.
        let opener = self.unit.tokens_from(include.location()).nth(2);
        Search {
            from: self.expanded(include.location()).map(|(file, _)| file),
            name: include.spelling(),
            is_quoted: opener.is_none_or(|token| token.spelling() != "<"),
            found: self.id(include.included_file()),
        }
    }

    /// Each `__has_include` with a literal name, active or not. All its candidates count, as the outcome is not
    /// recorded.
    fn tests(&self, file: FileId) -> impl Iterator<Item = Search> {
        let text = if self.source(file).is_system { "" } else { self.text(file) };
        text.split("__has_include").skip(1).filter_map(move |rest| {
            let operand = rest.trim_start_matches("_next").trim_start().strip_prefix('(')?.trim_start();
            let (name, _) = operand.strip_prefix(['"', '<'])?.lines().next()?.split_once(['"', '>'])?;
            Some(Search {
                from: Some(file),
                name: name.to_owned(),
                is_quoted: operand.starts_with('"'),
                found: None,
            })
        })
    }
}
