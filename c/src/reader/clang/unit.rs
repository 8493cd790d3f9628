//! A parsed file: its tree, diagnostics, inclusions and tokens.

use std::ffi::{CString, c_uint};
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::sync::{Mutex, PoisonError};

use clang_sys::*;

use super::{Cursor, File, Location, library, slice, string};
use crate::reader::ReadError;

const OPTIONS: CXTranslationUnit_Flags =
    CXTranslationUnit_DetailedPreprocessingRecord | CXTranslationUnit_VisitImplicitAttributes;

pub(crate) struct TranslationUnit {
    index: CXIndex,
    unit: CXTranslationUnit,
}

pub(crate) struct Message<'u> {
    pub(crate) location: Location<'u>,
    pub(crate) text: String,
}

#[derive(Clone, Copy)]
pub(crate) struct Token<'u> {
    unit: &'u TranslationUnit,
    token: CXToken,
}

fn c_path(path: &Path) -> Option<CString> {
    CString::new(path.as_os_str().as_encoded_bytes()).ok()
}

impl TranslationUnit {
    pub(crate) fn parse(
        path: &Path,
        flags: &[String],
        texts: &[(PathBuf, String)],
    ) -> Result<Self, ReadError> {
        /// The first index registers LLVM's targets, which two threads must not do at once.
        static CREATING: Mutex<()> = Mutex::new(());

        let resources = format!("-resource-dir={}", library::load()?.resources.display());
        let rejected = || ReadError::Flags(flags.join(" "));
        let path = c_path(path).ok_or_else(rejected)?;
        let all_flags = std::iter::once(&resources).chain(flags).map(|flag| CString::new(flag.as_str()).ok());
        let all_flags: Vec<_> = all_flags.collect::<Option<_>>().ok_or_else(rejected)?;
        let arguments: Vec<_> = all_flags.iter().map(|flag| flag.as_ptr()).collect();
        let named: Vec<_> = texts.iter().filter_map(|(path, text)| Some((c_path(path)?, text))).collect();
        let mut unsaved: Vec<_> = named
            .iter()
            .map(|(name, text)| CXUnsavedFile {
                Filename: name.as_ptr(),
                Contents: text.as_ptr().cast(),
                Length: text.len() as _,
            })
            .collect();

        let creating = CREATING.lock().unwrap_or_else(PoisonError::into_inner);
        let mut parsed = Self { index: call!(clang_createIndex(0, 0)), unit: null_mut() };
        drop(creating);
        let outcome = call!(clang_parseTranslationUnit2(
            parsed.index,
            path.as_ptr(),
            arguments.as_ptr(),
            arguments.len() as _,
            unsaved.as_mut_ptr(),
            unsaved.len() as _,
            OPTIONS,
            &mut parsed.unit,
        ));
        match outcome {
            CXError_Success => Ok(parsed),
            CXError_Crashed => Err(ReadError::Crash("in its parser".to_owned())),
            _ => Err(rejected()),
        }
    }

    pub(crate) fn cursor(&self) -> Cursor<'_> {
        Cursor::new(call!(clang_getTranslationUnitCursor(self.unit)))
    }

    /// Each with its notes.
    pub(crate) fn errors(&self) -> Vec<(Message<'_>, Vec<Message<'_>>)> {
        let message = |diagnostic| Message {
            location: Location::new(call!(clang_getDiagnosticLocation(diagnostic))),
            text: string(call!(clang_getDiagnosticSpelling(diagnostic))),
        };
        let mut errors = Vec::new();
        for index in 0..call!(clang_getNumDiagnostics(self.unit)) {
            let diagnostic = call!(clang_getDiagnostic(self.unit, index));
            if call!(clang_getDiagnosticSeverity(diagnostic)) >= CXDiagnostic_Error {
                let set = call!(clang_getChildDiagnostics(diagnostic));
                let notes = (0..call!(clang_getNumDiagnosticsInSet(set)))
                    .map(|index| message(call!(clang_getDiagnosticInSet(set, index))));
                errors.push((message(diagnostic), notes.collect()));
            }
            call!(clang_disposeDiagnostic(diagnostic));
        }
        errors
    }

    /// Each time that a file is entered, in order, with a place in the `#include`. The main file has none.
    pub(crate) fn inclusions(&self) -> Vec<(File<'_>, Option<Location<'_>>)> {
        type Found<'u> = Vec<(File<'u>, Option<Location<'u>>)>;
        extern "C" fn push(file: CXFile, stack: *mut CXSourceLocation, depth: c_uint, found: CXClientData) {
            // SAFETY: the stack is as deep as libclang says, and the data is the vector below.
            let (stack, found) = unsafe { (slice(stack, depth as usize), &mut *found.cast::<Found>()) };
            found.extend(File::new(file).map(|file| (file, stack.first().copied().map(Location::new))));
        }
        let mut found = Found::new();
        call!(clang_getInclusions(self.unit, push, (&raw mut found).cast()));
        found
    }

    /// The inactive branches of conditionals, with the directives around them.
    pub(crate) fn skipped(&self) -> Vec<(Location<'_>, Location<'_>)> {
        let list = call!(clang_getAllSkippedRanges(self.unit));
        // SAFETY: the list is never null, and lives until it is disposed of below.
        let ranges = unsafe { slice((*list).ranges, (*list).count as usize) };
        let ranges = ranges.iter().map(|&range| ends(range)).collect();
        call!(clang_disposeSourceRangeList(list));
        ranges
    }

    pub(crate) fn file(&self, path: &Path) -> Option<File<'_>> {
        let path = c_path(path)?;
        File::new(call!(clang_getFile(self.unit, path.as_ptr())))
    }

    /// All names of one file give the same slice. `None` if it was not entered.
    pub(crate) fn contents(&self, file: File) -> Option<&[u8]> {
        let mut size = 0;
        let bytes = call!(clang_getFileContents(self.unit, file.0, &mut size));
        // SAFETY: the unit owns the buffer.
        (!bytes.is_null()).then(|| unsafe { slice(bytes.cast(), size) })
    }

    /// In the file's first inclusion.
    pub(crate) fn location(&self, file: File, offset: u32) -> Location<'_> {
        Location::new(call!(clang_getLocationForOffset(self.unit, file.0, offset)))
    }

    /// With comments and directives, and without expanding macros. Both ends are taken to where they are spelled.
    pub(crate) fn tokens(&self, start: Location, end: Location) -> Vec<Token<'_>> {
        let (mut tokens, mut count) = (null_mut(), 0);
        let range = call!(clang_getRange(start.0, end.0));
        call!(clang_tokenize(self.unit, range, &mut tokens, &mut count));
        // SAFETY: there are so many, and they live until they are disposed of below.
        let found = unsafe { slice(tokens, count as usize) };
        let found = found.iter().map(|&token| Token { unit: self, token }).collect();
        call!(clang_disposeTokens(self.unit, tokens, count));
        found
    }

    /// The tokens from where this location is spelled, which may be in a macro's definition, without comments.
    pub(crate) fn tokens_from<'u>(&'u self, start: Location<'u>) -> impl Iterator<Item = Token<'u>> {
        let mut next = start;
        let all = std::iter::from_fn(move || {
            let token = *self.tokens(next, next).first()?;
            next = token.extent().1;
            Some(token)
        });
        all.filter(|token| !token.is_comment())
    }
}

impl Drop for TranslationUnit {
    fn drop(&mut self) {
        call!(clang_disposeTranslationUnit(self.unit));
        call!(clang_disposeIndex(self.index));
    }
}

fn ends<'u>(range: CXSourceRange) -> (Location<'u>, Location<'u>) {
    (Location::new(call!(clang_getRangeStart(range))), Location::new(call!(clang_getRangeEnd(range))))
}

impl<'u> Token<'u> {
    pub(crate) fn is_comment(self) -> bool {
        call!(clang_getTokenKind(self.token)) == CXToken_Comment
    }

    /// Only identifiers and keywords come without their line splices.
    pub(crate) fn spelling(self) -> String {
        string(call!(clang_getTokenSpelling(self.unit.unit, self.token)))
    }

    pub(crate) fn extent(self) -> (Location<'u>, Location<'u>) {
        ends(call!(clang_getTokenExtent(self.unit.unit, self.token)))
    }
}
