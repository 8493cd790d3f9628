//! A file's tokens as they are written, told apart into code, comments and directives.

use std::ops::Range;

use super::Sources;
use crate::tree::FileId;

pub(super) struct Lexeme {
    pub(super) start: u32,
    pub(super) end: u32,
    pub(super) is_comment: bool,
    /// If it is part of a directive, the index of that directive's `#`.
    pub(super) directive: Option<usize>,
}

impl Lexeme {
    pub(super) fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl Sources<'_> {
    pub(super) fn lexemes(&self, file: FileId) -> &[Lexeme] {
        let source = self.source(file);
        source.lexemes.get_or_init(|| {
            let Some(handle) = source.handle else { return Vec::new() };
            let [start, end] =
                [0, source.bytes.len() as u32].map(|offset| self.unit.location(handle, offset));
            let mut lexemes = Vec::<Lexeme>::new();
            let (mut starts_line, mut directive) = (true, None);
            for token in self.unit.tokens(start, end) {
                let (start, end) = token.extent();
                let (start, end) = (start.expanded().1, end.expanded().1);
                let previous_end = lexemes.last().map_or(0, |previous| previous.end);
                if ends_line(&source.bytes[previous_end as usize..start as usize]) {
                    (starts_line, directive) = (true, None);
                }
                let is_comment = token.is_comment();
                if starts_line && !is_comment {
                    starts_line = false;
                    let spelling = unspliced(&source.bytes[start as usize..end as usize]);
                    directive = ["#", "%:", "??="].contains(&spelling.as_str()).then_some(lexemes.len());
                }
                lexemes.push(Lexeme { start, end, is_comment, directive });
            }
            lexemes
        })
    }

    pub(super) fn spelling(&self, file: FileId, lexeme: &Lexeme) -> String {
        unspliced(&self.source(file).bytes[lexeme.range()])
    }

    /// The words of the directive whose `#` has this index, after the `#`.
    pub(super) fn directive_words(&self, file: FileId, hash: usize) -> impl Iterator<Item = String> {
        let rest =
            self.lexemes(file)[hash + 1..].iter().take_while(move |lexeme| lexeme.directive == Some(hash));
        rest.filter(|lexeme| !lexeme.is_comment).map(move |lexeme| self.spelling(file, lexeme))
    }
}

/// The bytes with their offsets, without each backslash at the end of a line and that line's end.
pub(super) fn without_splices(text: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        while text.get(at) == Some(&b'\\') {
            let blanks = text[at + 1..].iter().take_while(|byte| b" \t".contains(byte)).count();
            at += match text[at + 1 + blanks..] {
                [b'\r', b'\n', ..] => blanks + 3,
                [b'\r' | b'\n', ..] => blanks + 2,
                _ => break,
            };
        }
        let byte = *text.get(at)?;
        at += 1;
        Some((at - 1, byte))
    })
}

pub(super) fn unspliced(text: &[u8]) -> String {
    String::from_utf8_lossy(&without_splices(text).map(|(_, byte)| byte).collect::<Vec<_>>()).into_owned()
}

pub(super) fn ends_line(text: &[u8]) -> bool {
    without_splices(text).any(|(_, byte)| byte == b'\n' || byte == b'\r')
}
