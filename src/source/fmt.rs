//! `framelog fmt`: files in the standard layout, each in the encoding and with the line endings that it had.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use framelog_engine::workspace::{self, Message, Source};
use framelog_frontend::text::{self, Encoding};
use framelog_frontend::{limits, print};
use itertools::Itertools;

use crate::exit::{Exit, Failure, Result};
use crate::printable::{printable, printable_lines};
use crate::{output, render};

#[derive(Args)]
#[command(after_help = "Examples:
  framelog fmt                 lay out every .fl file below this folder
  framelog fmt --check src/    list those that would change, and exit with 1 if there are any
  framelog fmt - < a.fl        print the result, as an editor wants it")]
pub(crate) struct FmtArgs {
    /// Files, folders to search for .fl files, or - for standard input
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing, and list the files that are not laid out
    #[arg(long)]
    check: bool,
}

pub(crate) fn fmt(args: &FmtArgs) -> Result {
    let (mut files, errors) = workspace::discover(&args.paths);
    render::eprint(&errors);
    files.retain(|file| is_fl(file) || args.paths.contains(file));
    if files.is_empty() && errors.is_empty() {
        return Err(Failure::Input("there is no .fl file to lay out".to_owned()));
    }
    let (mut has_failed, mut differs) = (!errors.is_empty(), false);
    for file in &files {
        match format_file(file, args.check) {
            Ok(changed) => differs |= changed,
            // Nobody reads the list any more, but the exit status still counts.
            Err(failure) if failure.is_closed_pipe() => differs = true,
            Err(failure) => has_failed |= failure.report() != Exit::Success,
        }
    }
    Ok(match (has_failed, differs && args.check) {
        (true, _) => Exit::BadInput,
        (false, true) => Exit::Negative,
        (false, false) => Exit::Success,
    })
}

fn is_fl(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("fl"))
}

/// Whether the layout was another.
fn format_file(path: &Path, check: bool) -> Result<bool> {
    let is_piped = path == Path::new("-");
    let name = if is_piped { "<stdin>".to_owned() } else { path.display().to_string() };
    let refuse = |cause: String| Failure::Input(format!("cannot lay out `{name}`: {cause}"));
    if workspace::is_c(path) {
        return Err(refuse("it is C, and only .fl files have a standard layout".to_owned()));
    }
    if !is_piped && path.exists() && !(is_fl(path) && path.is_file()) {
        return Err(refuse("it is not an .fl file; `framelog convert` turns .fsl into .fl".to_owned()));
    }
    let before = if is_piped { read(io::stdin()) } else { File::open(path).and_then(read) };
    let before = before.map_err(|error| refuse(workspace::ReadError::from_io(&error).to_string()))?;

    let text = text::decode(&before).map_err(|error| refuse(error.to_string()))?;
    let encoding = Encoding::of(&before);
    if let (Encoding::Utf8, Err(error)) = (encoding, str::from_utf8(&before)) {
        let line =
            text::normalize(&String::from_utf8_lossy(&before[..error.valid_up_to()])).matches('\n').count()
                + 1;
        return Err(refuse(format!(
            "line {line} is not valid UTF-8, and its letters would be lost; save the file as UTF-8"
        )));
    }
    let formatted = print::formatted(&text).map_err(|errors| {
        let source = Source::new(&name, &text);
        render::reject(&errors.iter().map(|error| Message::from_diagnostic(&source, error)).collect_vec())
    })?;
    let saved = encoding.read(&before).map_err(|error| refuse(error.to_string()))?;
    let after = encoding.write(&saved_like(&saved, &formatted));
    if after.len() > limits::FILE_BYTES {
        return Err(refuse(format!("laid out, {}", text::DecodeError::TooLarge)));
    }

    let mut out = io::stdout().lock();
    match (check, is_piped, after != before) {
        (true, _, true) => writeln!(out, "{}", printable(&name))?,
        (false, true, _) if out.is_terminal() => write!(out, "{}", printable_lines(&formatted))?,
        (false, true, _) => out.write_all(&after)?,
        (false, false, true) => output::replace_file(path, &after)?,
        (_, _, false) => {}
    }
    out.flush()?;
    Ok(after != before)
}

/// One byte past the limit is enough for the decoder to refuse the file.
fn read(input: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The text with the byte-order mark and the first line ending of the original.
fn saved_like(original: &str, text: &str) -> String {
    let mark = if original.starts_with('\u{FEFF}') { "\u{FEFF}" } else { "" };
    let ending = match original.find(['\r', '\n']).map(|first| &original.as_bytes()[first..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    };
    format!("{mark}{}", text.replace('\n', ending))
}
