//! Reads and decodes one file, from the disk or from the embedded library.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use framelog_frontend::text::{self, DecodeError};
use framelog_frontend::{Code, limits};
use include_dir::{Dir, include_dir};

use super::paths::{self, Origin};
use super::stamp::Stamp;
use super::{Message, Source};

static LIBRARY: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../std");

/// The compilation databases of large projects are far above the limit for source files.
const DATABASE_BYTES: usize = 1 << 30;

pub(super) type Contents = Result<Arc<Source>, ReadError>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    #[error("no such file or folder")]
    Missing,
    #[error("its name must end in `.c`, `.fl` or `.fsl`")]
    Extension,
    #[error("it is C, and here its name must end in `.fl` or `.fsl`")]
    C,
    #[error("it is not a regular file")]
    Irregular,
    #[error("{0}")]
    Io(String),
    #[error("{0}")]
    Encoding(String),
}

impl From<DecodeError> for ReadError {
    fn from(error: DecodeError) -> Self {
        Self::Encoding(error.to_string())
    }
}

impl ReadError {
    pub fn from_io(error: &io::Error) -> Self {
        if error.kind() == io::ErrorKind::NotFound {
            return Self::Missing;
        }
        let text = error.to_string().to_lowercase();
        Self::Io(text.split(" (os error").next().unwrap_or(&text).to_owned())
    }

    pub(super) fn message(&self, name: &str) -> Message {
        let code = if matches!(self, Self::Encoding(_)) { Code::Encoding } else { Code::Unreadable };
        Message::about_path(name, code.name(), format!("cannot read `{name}`: {self}"))
    }
}

/// Reads any text file, or a pipe, up to the size limit.
pub fn read_source(path: &Path, name: &str) -> Result<Arc<Source>, ReadError> {
    Ok(Source::new(name, text::decode(&read_bytes(path, limits::FILE_BYTES)?)?))
}

fn read_bytes(path: &Path, limit: usize) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| ReadError::from_io(&error))?;
    if bytes.len() > limit { Err(DecodeError::TooLarge.into()) } else { Ok(bytes) }
}

/// Reads a file of a workspace. The result holds for as long as the file has the stamp, if one comes with it.
pub(super) fn read(origin: &Origin, name: &str) -> (Contents, Option<Stamp>) {
    let (text, stamp) = match origin {
        Origin::Library(path) => {
            let file = LIBRARY.get_file(path).filter(|_| paths::is_source(path));
            (file.ok_or(ReadError::Missing).and_then(|file| Ok(text::decode(file.contents())?)), None)
        }
        Origin::Disk(path) => match Stamp::reading(path, || read_regular(path)) {
            // These may pass with no change to the file.
            (Err(error @ (ReadError::Io(_) | ReadError::Missing)), _) => (Err(error), None),
            stamped => stamped,
        },
        Origin::Buffer(..) => (Err(ReadError::Missing), None),
    };
    (text.map(|text| Source::of_file(origin, name, text)), stamp)
}

fn read_regular(path: &Path) -> Result<String, ReadError> {
    // Opening a named pipe would wait for ever.
    if !fs::metadata(path).map_err(|error| ReadError::from_io(&error))?.is_file() {
        return Err(ReadError::Irregular);
    }
    let bytes = read_bytes(
        path,
        if paths::has_extension(path, "json") { DATABASE_BYTES } else { limits::FILE_BYTES },
    )?;
    Ok(if paths::language(path).is_some() { text::decode(&bytes)? } else { text::decode_verbatim(&bytes)? })
}

/// The import paths of the embedded library's files.
pub(super) fn library_files() -> Vec<String> {
    let sources = LIBRARY.files().map(|file| file.path()).filter(|path| paths::is_source(path));
    sources.map(|path| format!("std/{}", path.display())).collect()
}
