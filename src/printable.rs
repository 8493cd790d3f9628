//! Users' text without the characters that would steer a terminal. Whatever is shown goes through here.

use std::borrow::Cow;
use std::io::{self, Write};

/// The control characters of C0 and C1, and the bidirectional embeddings, overrides and isolates.
fn steers(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Replaces each character that steers, unless it is one of `kept`.
fn replaced<'a>(text: &'a str, kept: &[char], spelling: fn(char) -> String) -> Cow<'a, str> {
    let is_replaced = |character| steers(character) && !kept.contains(&character);
    if !text.contains(is_replaced) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if is_replaced(c) { spelling(c) } else { c.to_string() }).collect()
}

fn escape(character: char) -> String {
    character.escape_default().to_string()
}

/// A name or a sentence, on one line, with escapes such as `\n` and `\u{9b}`.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    replaced(text, &[], escape)
}

/// The same for text with a layout, whose line feeds and tabs stay.
pub(crate) fn printable_lines(text: &str) -> Cow<'_, str> {
    replaced(text, &['\n', '\t'], escape)
}

/// Source text to point into. One character stands for each, so that the columns stay right.
pub(crate) fn printable_source(text: &str) -> Cow<'_, str> {
    replaced(text, &['\n', '\t'], |_| char::REPLACEMENT_CHARACTER.into())
}

/// Compact JSON with more escapes: the standard asks only for those of C0.
pub(crate) struct PrintableJson;

impl serde_json::ser::Formatter for PrintableJson {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
        out.write_all(replaced(fragment, &[], |c| format!("\\u{:04x}", u32::from(c))).as_bytes())
    }
}
