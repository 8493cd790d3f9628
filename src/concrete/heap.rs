//! The heap file that a command is given.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use framelog_core::{Theory, Var};
use framelog_engine::workspace::{Location, Message, ReadError, Source};
use framelog_frontend::text::{Span, decode_unlimited};
use framelog_frontend::{Code, Severity};
use framelog_rules::concrete::heap_file::{FILE_BYTES, HeapError, HeapFile};

use crate::exit::{Failure, Result};
use crate::render;

/// Calls `make_room` before it prints an error.
pub(super) fn read(
    path: &Path,
    theory: &Theory,
    expected: &[Var],
    make_room: impl FnOnce(),
) -> Result<HeapFile> {
    let name = path.display().to_string();
    let text = text(path).map_err(|cause| Failure::Input(format!("cannot read `{name}`: {cause}")))?;
    HeapFile::read(&text, theory, expected).map_err(|error| {
        make_room();
        render::reject(&[message(name, text, error)])
    })
}

fn text(path: &Path) -> std::result::Result<String, String> {
    let (mut bytes, limit) = (Vec::new(), FILE_BYTES as u64);
    let fits = File::open(path).and_then(|file| {
        // A pipe does not know its length.
        Ok(file.metadata()?.len() <= limit && file.take(limit + 1).read_to_end(&mut bytes)? <= FILE_BYTES)
    });
    match fits {
        Ok(true) => decode_unlimited(&bytes).map_err(|error| error.to_string()),
        Ok(false) => Err(format!("the file is larger than the limit of {} MB", FILE_BYTES >> 20)),
        Err(error) => Err(ReadError::from_io(&error).to_string()),
    }
}

fn message(name: String, text: String, error: HeapError) -> Message {
    let span = if text.is_empty() { Span::default() } else { error.span };
    let location = Location { source: Source::new(name, text), span };
    let message = Message::new(Severity::Error, Code::HeapFile.name(), location, error.message);
    Message { help: error.help.into_iter().collect(), ..message }
}
