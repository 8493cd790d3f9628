//! Where output goes: the two standard streams, which drop colours where they are unwelcome, and files.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anstyle::{AnsiColor, Style};
use framelog_engine::workspace::{ReadError, canonical};
use framelog_frontend::text;
use serde::Serialize;
use serde_json::Serializer;

use crate::exit::{Failure, Result};
use crate::printable::{PrintableJson, printable, printable_lines};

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

/// Its text is our own, and may have several lines.
pub(crate) fn internal_error(text: &str) {
    let _ = writeln!(stderr(), "{BAD}error{BAD:#}: internal error: {}", printable_lines(text));
}

pub(crate) fn warning(text: &str) {
    let _ = writeln!(stderr(), "{DOUBTFUL}warning{DOUBTFUL:#}: {}", printable(text));
}

pub(crate) fn print(text: &str) -> Result<()> {
    let mut out = stdout();
    out.write_all(text.as_bytes())?;
    Ok(out.flush()?)
}

pub(crate) fn json_line(value: &impl Serialize) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    value.serialize(&mut Serializer::with_formatter(&mut out, PrintableJson)).map_err(io::Error::from)?;
    writeln!(out)?;
    Ok(out.flush()?)
}

pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A clause that suggests the closest candidate, or nothing if none is close.
pub(crate) fn did_you_mean<'a>(wrong: &str, candidates: impl Iterator<Item = &'a str>) -> String {
    text::closest(wrong, candidates).map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}

pub(crate) fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| cannot("create", path, &error))
}

/// Writes a file whole or not at all. An existing one keeps its permissions, and links to it stay links.
pub(crate) fn replace_file(path: &Path, contents: &[u8]) -> Result<()> {
    replace(&canonical(path), contents).map_err(|error| cannot("write", path, &error))
}

fn cannot(verb: &str, path: &Path, error: &io::Error) -> Failure {
    Failure::Input(format!("cannot {verb} `{}`: {}", path.display(), ReadError::from_io(error)))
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
