//! Byte offsets to lines and columns, and back.

use line_index::{LineCol, TextSize, WideEncoding, WideLineCol};
use serde::{Deserialize, Serialize};

/// A place as people count it: from 1, with columns in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineIndex(line_index::LineIndex);

impl LineIndex {
    pub fn new(text: &str) -> Self {
        Self(line_index::LineIndex::new(text))
    }

    pub fn position(&self, offset: u32) -> Position {
        let (line, column) = self.wide(offset, WideEncoding::Utf32);
        Position { line: line + 1, column: column + 1 }
    }

    /// The line and column as the Language Server Protocol counts them: from 0, in UTF-16 units.
    pub fn utf16(&self, offset: u32) -> (u32, u32) {
        self.wide(offset, WideEncoding::Utf16)
    }

    /// The inverse of [`utf16`](Self::utf16). A place past the end of its line, or of the text, means that end.
    pub fn offset_of_utf16(&self, line: u32, column: u32) -> u32 {
        let start_of = |line| self.0.offset(LineCol { line, col: 0 }).map(u32::from);
        let length = u32::from(self.0.len());
        let Some(start) = start_of(line) else { return length };
        let end = start_of(line + 1).map_or(length, |next| next - 1);
        let wide = WideLineCol { line, col: column.min(end - start) };
        let offset = self.0.to_utf8(WideEncoding::Utf16, wide).map_or(end, |at| end.min(start + at.col));
        self.boundary(offset).0
    }

    fn wide(&self, offset: u32, encoding: WideEncoding) -> (u32, u32) {
        let (_, at) = self.boundary(offset);
        (at.line, self.0.to_wide(encoding, at).map_or(at.col, |wide| wide.col))
    }

    /// The last character boundary at or before the offset.
    fn boundary(&self, offset: u32) -> (u32, LineCol) {
        (0..=offset.min(self.0.len().into()))
            .rev()
            .find_map(|offset| Some((offset, self.0.try_line_col(TextSize::new(offset))?)))
            .unwrap_or((0, LineCol { line: 0, col: 0 }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_or_utf16_units() {
        let text = "a\nя😀x\n";
        let (index, x) = (LineIndex::new(text), text.find('x').unwrap() as u32);
        assert_eq!(index.position(x), Position { line: 2, column: 3 });
        assert_eq!(index.utf16(x), (1, 3));
        assert_eq!(index.offset_of_utf16(1, 3), x);
        assert_eq!(index.offset_of_utf16(1, u32::MAX), x + 1);
        assert_eq!(index.offset_of_utf16(9, 0), text.len() as u32);
    }
}
