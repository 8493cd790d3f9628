//! From clang's locations to spans.

use super::Sources;
use crate::reader::clang::{Cursor, Location};
use crate::tree::{FileId, Position, Span};

impl<'u> Sources<'u> {
    fn span(&self, file: FileId, start: u32, end: u32) -> Span {
        let source = self.source(file);
        source.is_pointed_into.set(true);
        let end = end.max(start).min(source.bytes.len() as u32);
        Span { file, start: start.min(end), end }
    }

    fn bytes(&self, file: FileId, start: u32, end: u32) -> &[u8] {
        self.source(file).bytes.get(start as usize..end as usize).unwrap_or_default()
    }

    /// The offset itself if no macro is used there.
    pub(super) fn end_of_macro_use(&self, file: FileId, start: u32) -> u32 {
        self.source(file).macro_uses.get(&start).copied().unwrap_or(start)
    }

    /// The token where it is written, or else the use of the macro that it comes from.
    pub(crate) fn token_span(&self, location: Location<'u>) -> Option<Span> {
        let (file, start) = self.written(location)?;
        let token = self.spelled(location).filter(|token| (token.file, token.start) == (file, start));
        Some(self.span(
            file,
            start,
            token.map_or_else(|| self.end_of_macro_use(file, start), |token| token.end),
        ))
    }

    pub(crate) fn name_span(&self, declaration: Cursor<'u>) -> Span {
        self.token_span(declaration.location()).unwrap_or_default()
    }

    /// Where a token is spelled, which may be in a macro's definition.
    fn spelled(&self, location: Location<'u>) -> Option<Span> {
        let (start, end) = self.unit.tokens(location, location).first()?.extent();
        let (file, start) = self.expanded(start)?;
        Some(Span { file, start, end: end.expanded().1 })
    }

    pub(crate) fn position(&self, cursor: Cursor<'u>) -> Position {
        let (start, end) = cursor.extent();
        let Some(outer) = self.outer_span(start, end) else { return Position::default() };
        if !start.is_in_macro() {
            return Position { span: outer, in_macro: None };
        }
        let span = self.argument_span(start, end, outer).unwrap_or(outer);
        let is_one_use = self.end_of_macro_use(span.file, span.start) == span.end;
        Position {
            span,
            in_macro: is_one_use.then(|| self.definition_span(start, cursor.location())).flatten(),
        }
    }

    /// With the whole of any macro use in which it starts or ends.
    fn outer_span(&self, start: Location<'u>, end: Location<'u>) -> Option<Span> {
        let (file, from) = self.expanded(start)?;
        let to = match self.expanded(end) {
            Some((other, to)) if other == file && end.is_in_macro() => self.end_of_macro_use(file, to),
            Some((other, to)) if other == file => to,
            _ => from,
        };
        Some(self.span(file, from, to))
    }

    /// The text of a node that lies within one argument of a macro.
    fn argument_span(&self, start: Location<'u>, end: Location<'u>, outer: Span) -> Option<Span> {
        let ((file, from), (_, to)) = self.written(start).zip(self.written(end))?;
        let to = self.end_of_macro_use(file, to);
        let is_inside =
            end.is_in_macro() && file == outer.file && outer.start < from && from < to && to < outer.end;
        (is_inside && is_one_argument(self.bytes(file, from, to))).then(|| self.span(file, from, to))
    }

    /// libclang does not tell where a node ends in a definition, so this runs from its first token to its main one,
    /// such as a member's name.
    fn definition_span(&self, first: Location<'u>, main: Location<'u>) -> Option<Span> {
        let in_definition = |location| {
            let token = self.spelled(location).filter(|token| !self.source(token.file).is_system)?;
            (self.written(location) != Some((token.file, token.start))).then_some(token)
        };
        match (in_definition(first), in_definition(main)) {
            (Some(first), Some(main))
                if first.file == main.file
                    && first.start <= main.start
                    && !super::lexemes::ends_line(self.bytes(first.file, first.start, main.start)) =>
            {
                Some(Span { end: main.end, ..first })
            }
            (first, main) => main.or(first),
        }
    }

    /// Of a statement such as `while (x) …`, the part up to the parenthesis after `last`, its last clause.
    pub(crate) fn head_position(&self, statement: Cursor<'u>, last: Option<Cursor<'u>>) -> Position {
        let Position { span, in_macro } = self.position(statement);
        let use_end = self.end_of_macro_use(span.file, span.start);
        if use_end > span.start {
            let start = statement.start();
            return Position {
                span: Span { end: use_end, ..span },
                in_macro: in_macro.or(self.definition_span(start, start)),
            };
        }
        let clause = last.map(|last| self.position(last).span).filter(|clause| clause.file == span.file);
        let from = clause.map_or(span.start, |clause| clause.end.max(span.start));
        let length = self.bytes(span.file, from, span.end).iter().position(|&byte| byte == b')');
        Position {
            span: Span { end: length.map_or(span.end, |length| from + length as u32 + 1), ..span },
            in_macro,
        }
    }

    /// The `while (x)` at the end of a `do`.
    pub(crate) fn tail_position(&self, statement: Cursor<'u>, condition: Span) -> Position {
        let Position { span, in_macro } = self.position(statement);
        let before = self.bytes(span.file, span.start, condition.start.min(span.end));
        let keyword =
            before.windows(5).rposition(|word| word == b"while").filter(|_| condition.file == span.file);
        Position { span: Span { start: span.start + keyword.unwrap_or(0) as u32, ..span }, in_macro }
    }

    /// A function's declaration without its body.
    pub(crate) fn declarator_span(&self, function: Cursor<'u>, body: Option<Cursor<'u>>) -> Span {
        let span = self.position(function).span;
        match body.map(|body| self.position(body).span) {
            Some(body) if body.file == span.file && body.start > span.start => {
                let length = self.bytes(span.file, span.start, body.start).trim_ascii_end().len();
                Span { end: span.start + length as u32, ..span }
            }
            _ => span,
        }
    }
}

/// Whether the parentheses are balanced, with no comma outside them.
fn is_one_argument(text: &[u8]) -> bool {
    let depth = text.iter().try_fold(0_u32, |depth, byte| match byte {
        b'(' => Some(depth + 1),
        b')' => depth.checked_sub(1),
        b',' if depth == 0 => None,
        _ => Some(depth),
    });
    depth == Some(0)
}
