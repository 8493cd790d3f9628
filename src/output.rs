//! Where output goes: the two standard streams, which drop colours where they are unwelcome, and files.

use std::borrow::Cow;
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anstyle::{AnsiColor, Style};
use framelog_engine::workspace::canonical;
use serde::Serialize;

use crate::exit::{Failure, Result};

pub(crate) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(crate) const BAD: Style = AnsiColor::BrightRed.on_default().bold();
pub(crate) const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub(crate) const FAINT: Style = Style::new().dimmed();

/// It is buffered, so end with `flush`.
pub(crate) fn stdout() -> impl Write {
    BufWriter::new(anstream::stdout())
}

pub(crate) fn stderr() -> impl Write {
    anstream::stderr()
}

// If standard error cannot be written, there is nowhere left to say so.
pub(crate) fn error(text: &str) {
    let _ = writeln!(stderr(), "{BAD}error{BAD:#}: {}", printable(text));
}

pub(crate) fn warning(text: &str) {
    let _ = writeln!(stderr(), "{DOUBTFUL}warning{DOUBTFUL:#}: {}", printable(text));
}

pub(crate) fn json_line(value: &impl Serialize) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    serde_json::to_writer(&mut out, value).map_err(io::Error::from)?;
    writeln!(out)?;
    Ok(out.flush()?)
}

/// Users' text with whatever would steer a terminal spelled out. Line feeds stay.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let steers = |c: char| {
        (c.is_control() && c != '\n') || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(steers) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if steers(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// Writes a file whole or not at all. An existing one keeps its permissions, and links to it stay links.
pub(crate) fn replace_file(path: &Path, contents: &[u8]) -> Result<()> {
    replace(&canonical(path), contents)
        .map_err(|error| Failure::Input(format!("cannot write `{}`: {}", path.display(), error.kind())))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A device or pipe, such as /dev/stdout, is written to and not replaced.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, contents);
    }
    let folder = path.parent().unwrap_or(path);
    let mut temporary = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(existing) = existing {
        if existing.permissions().readonly() {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        temporary.as_file().set_permissions(existing.permissions())?;
    }
    temporary.write_all(contents)?;
    temporary.as_file().sync_all()?;
    temporary.persist(path)?;
    Ok(())
}
