//! The commands that turn source text into other text. The pages under `docs/` show their output, and test it.

mod convert;
mod entail;
mod fmt;
mod large;
mod layers;
mod smtlib;
#[path = "../support/mod.rs"]
mod support;
mod wtp;

use framelog_frontend::text::Encoding;

/// A text as editors save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    vec![
        text.replace('\n', "\r").into(),
        Encoding::Utf8.write(&windows),
        Encoding::Utf16 { big_endian: false }.write(&windows),
        Encoding::Utf16 { big_endian: true }.write(text),
    ]
}
