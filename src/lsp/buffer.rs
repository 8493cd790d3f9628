//! A file that the editor has open.

use framelog_engine::workspace::{BufferId, Origin};
use lsp_types::{Position, TextDocumentContentChangeEvent};

use super::params::Opened;
use super::uri::Uri;

const BYTE_ORDER_MARK: char = '\u{FEFF}';

pub(super) struct Buffer {
    pub(super) id: BufferId,
    pub(super) uri: Uri,
    pub(super) version: Option<i32>,
    /// The file that it stands for, once the workspace has it.
    pub(super) origin: Option<Origin>,
    /// Whether it was edited since its diagnostics were published.
    pub(super) is_due: bool,
    /// Whether the editor's text may differ from `text`, as an edit could not be read.
    pub(super) lost_edit: bool,
    /// Exactly as the editor has it, since that is what the positions of edits count.
    text: String,
}

impl Buffer {
    pub(super) fn new(id: BufferId, Opened { uri, version, text }: Opened) -> Self {
        Self { id, uri, version, origin: None, is_due: true, lost_edit: false, text }
    }

    pub(super) fn edit(&mut self, change: TextDocumentContentChangeEvent) {
        if let Some(range) = change.range {
            let [start, end] = [range.start, range.end].map(|position| self.offset(position));
            self.text.replace_range(start.min(end)..end, &change.text);
        } else {
            (self.text, self.lost_edit) = (change.text, false);
        }
    }

    /// How many the text starts with.
    pub(super) fn byte_order_marks(&self) -> usize {
        self.text.chars().take_while(|&character| character == BYTE_ORDER_MARK).count()
    }

    /// The text to verify. An editor that sends a byte-order mark counts it as a column, so a space takes its place.
    pub(super) fn source(&self) -> String {
        " ".repeat(self.byte_order_marks()) + self.text.trim_start_matches(BYTE_ORDER_MARK)
    }

    /// Lines end in `\n`, `\r\n` or `\r`. A place past the end of its line, or of the text, means that end.
    fn offset(&self, position: Position) -> usize {
        let mut rest = self.text.as_str();
        for _ in 0..position.line {
            let Some(end) = rest.find(['\r', '\n']) else { return self.text.len() };
            rest = rest[end..].strip_prefix("\r\n").unwrap_or(&rest[end + 1..]);
        }
        let mut column = 0;
        let within = rest.find(|character: char| {
            column += character.len_utf16();
            column > position.character as usize || matches!(character, '\r' | '\n')
        });
        self.text.len() - rest.len() + within.unwrap_or(rest.len())
    }
}
