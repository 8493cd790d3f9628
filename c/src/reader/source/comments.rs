//! Finds the comments that are annotations, and the code that each stands before.

use std::ops::Range;

use super::inclusions::Inclusion;
use super::lexemes::{Lexeme, without_splices};
use super::{Point, Sources};
use crate::tree::{FileId, Span};

/// An annotation in one inclusion of its file.
#[derive(Clone, Debug)]
pub(crate) struct Annotation {
    pub(crate) span: Span,
    /// The insides of its comments.
    pub(crate) pieces: Vec<Range<usize>>,
    pub(crate) point: Point,
    /// It stands right before whatever starts after it and no later than this. That is the next token, or a later one
    /// if those between are macros, which may expand to nothing, or attributes.
    pub(crate) reach: Point,
    /// Where it is, if no annotation may be there, such as "in a macro's arguments".
    pub(crate) forbidden_place: Option<&'static str>,
}

/// A block comment or a run of line comments.
struct Comment {
    lexemes: Range<usize>,
    pieces: Vec<Range<usize>>,
    is_run: bool,
}

impl Sources<'_> {
    /// Those in active text outside system headers, in order.
    pub(crate) fn annotations(&self) -> Vec<Annotation> {
        let mut found = Vec::new();
        for (index, source) in self.files.iter().enumerate() {
            if source.is_system || !source.bytes.contains(&b'@') {
                continue;
            }
            let comments = self.comments(FileId(index as u32));
            let macro_uses = outermost(source.macro_uses.iter().map(|(&start, &end)| start..end));
            for inclusion in source.inclusions.iter().map(|&index| &self.inclusions[index]) {
                // From the end, so that comments in a row share the search for the next token.
                let mut later = None;
                for comment in comments.iter().rev().filter(|comment| self.is_active(inclusion, comment)) {
                    let reach = self.reach(inclusion, comment.lexemes.end, later);
                    later = Some((comment.lexemes.start, reach));
                    found.push(self.annotation(inclusion, comment, reach, &macro_uses));
                }
            }
        }
        found.sort_by(|a, b| a.point.cmp(&b.point));
        found
    }

    fn comments(&self, file: FileId) -> Vec<Comment> {
        let (bytes, lexemes) = (self.source(file).bytes, self.lexemes(file));
        let mut comments = Vec::<Comment>::new();
        for (index, lexeme) in lexemes.iter().enumerate().filter(|(_, lexeme)| lexeme.is_comment) {
            let Some((piece, is_run)) = inside(bytes, lexeme) else { continue };
            let continues = |run: &Comment| {
                let previous = &lexemes[index - 1];
                let gap = &bytes[previous.end as usize..lexeme.start as usize];
                let is_next_line =
                    run.lexemes.end == index && gap.iter().filter(|&&byte| byte == b'\n').count() <= 1;
                is_run && run.is_run && is_next_line && previous.directive.is_none()
            };
            match comments.last_mut() {
                Some(run) if continues(run) => {
                    run.lexemes.end += 1;
                    run.pieces.push(piece);
                }
                _ => comments.push(Comment { lexemes: index..index + 1, pieces: vec![piece], is_run }),
            }
        }
        let is_doxygen = |piece: &Range<usize>| matches!(bytes[piece.clone()].trim_ascii_end(), b"{" | b"}");
        comments.retain(|comment| !comment.pieces.iter().all(is_doxygen));
        comments
    }

    /// A comment on the directive that ends an inactive branch is active.
    fn is_active(&self, inclusion: &Inclusion, comment: &Comment) -> bool {
        let rest = &self.lexemes(inclusion.file)[comment.lexemes.start..];
        inclusion.skipped_at(rest[0].start).is_none_or(|skipped| {
            let mut in_branch = rest.iter().take_while(|lexeme| lexeme.start < skipped.end);
            rest[0].directive.is_some() && in_branch.all(|lexeme| lexeme.directive == rest[0].directive)
        })
    }

    fn annotation(
        &self,
        inclusion: &Inclusion,
        comment: &Comment,
        reach: Option<u32>,
        macro_uses: &[Range<u32>],
    ) -> Annotation {
        let lexemes = &self.lexemes(inclusion.file)[comment.lexemes.clone()];
        let span =
            Span { file: inclusion.file, start: lexemes[0].start, end: lexemes[lexemes.len() - 1].end };
        let around = macro_uses.get(macro_uses.partition_point(|range| range.end <= span.start));
        let forbidden_place = if lexemes[0].directive.is_some() {
            Some("in a macro's definition or another directive")
        } else {
            around.is_some_and(|range| range.contains(&span.start)).then_some("in a macro's arguments")
        };
        Annotation {
            span,
            pieces: comment.pieces.clone(),
            point: inclusion.point(span.start),
            reach: inclusion.point(reach.unwrap_or(span.start)),
            forbidden_place,
        }
    }

    /// The offset of [`Annotation::reach`] for a comment that ends before the lexeme `index`. `later` has the first
    /// lexeme and the reach of the next comment.
    fn reach(
        &self,
        inclusion: &Inclusion,
        mut index: usize,
        later: Option<(usize, Option<u32>)>,
    ) -> Option<u32> {
        let (file, lexemes) = (inclusion.file, self.lexemes(inclusion.file));
        let mut reach = None;
        while let Some(lexeme) = lexemes.get(index) {
            if let Some((_, further)) = later.filter(|later| later.0 == index) {
                return further.or(reach);
            }
            if !lexeme.is_comment
                && lexeme.directive.is_none()
                && inclusion.skipped_at(lexeme.start).is_none()
            {
                reach = Some(lexeme.start);
                let Some(end) = self.end_of_prefix(file, &lexemes[index..]) else { break };
                index = lexemes.partition_point(|lexeme| lexeme.start < end);
                continue;
            }
            index += 1;
        }
        reach
    }

    /// Where the macro use or attribute ends that these lexemes start with. clang may not count it as part of what
    /// follows.
    fn end_of_prefix(&self, file: FileId, lexemes: &[Lexeme]) -> Option<u32> {
        let first = &lexemes[0];
        let (open, close) = match self.spelling(file, first).as_str() {
            "__extension__" => return Some(first.end),
            "[" => ("[", "]"),
            "__attribute__" | "_Pragma" => ("(", ")"),
            _ => return Some(self.end_of_macro_use(file, first.start)).filter(|&end| end > first.start),
        };
        let mut depth = 0;
        let closes = |lexeme: &&Lexeme| {
            let spelling = self.spelling(file, lexeme);
            depth += i32::from(spelling == open) - i32::from(spelling == close);
            spelling == close && depth == 0
        };
        lexemes.iter().find(closes).map(|last| last.end)
    }
}

/// The inside of a comment that is an annotation, and whether it is a line comment.
fn inside(file: &[u8], comment: &Lexeme) -> Option<(Range<usize>, bool)> {
    let text = &file[comment.range()];
    without_splices(text).nth(2).filter(|&(_, byte)| byte == b'@')?;
    let (offsets, bytes): (Vec<_>, Vec<_>) = without_splices(text).unzip();
    let start = comment.start as usize + offsets[2] + 1;
    let closer = match &bytes[..] {
        [b'/', b'/', ..] => return Some((start..comment.end as usize, true)),
        [_, _, _, word @ .., b'@', b'*', b'/'] if is_splint(word) => return None,
        [_, _, _, .., b'@', b'*', b'/'] => 3,
        [_, _, _, .., b'*', b'/'] => 2,
        _ => return None,
    };
    Some((start..comment.start as usize + offsets[offsets.len() - closer], false))
}

/// Such as `null` or `-nullret`.
fn is_splint(word: &[u8]) -> bool {
    !word.is_empty() && word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-+=".contains(byte))
}

/// Of ranges in the order of their starts, those that no other contains.
fn outermost(ranges: impl Iterator<Item = Range<u32>>) -> Vec<Range<u32>> {
    let mut kept = Vec::<Range<u32>>::new();
    for range in ranges {
        if kept.last().is_none_or(|last| last.end < range.end) {
            kept.push(range);
        }
    }
    kept
}
