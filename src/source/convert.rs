//! `framelog convert`: an `.fsl` file as `.fl`.

use std::path::PathBuf;

use clap::Args;
use framelog_engine::workspace::canonical;
use framelog_frontend::{Language, print};

use crate::exit::{Exit, Failure, Result};
use crate::input::FileArgs;
use crate::{output, render};

#[derive(Args)]
#[command(after_help = "Examples:
  framelog convert list.fsl               print it as .fl
  framelog convert list.fsl -o list.fl    save it")]
pub(crate) struct ConvertArgs {
    #[command(flatten)]
    input: FileArgs,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(crate) fn convert(args: &ConvertArgs) -> Result {
    let text = translated(&args.input)?;
    match &args.output {
        Some(path) if canonical(path) == canonical(&args.input.file) => Err(Failure::Input(format!(
            "the output would replace `{}`; give it another name",
            path.display()
        ))),
        Some(path) => output::replace_file(path, text.as_bytes()).map(|()| Exit::Success),
        None => super::emit(&text),
    }
}

/// The file in plain Frame Logic, with its comments.
pub(super) fn translated(input: &FileArgs) -> Result<String> {
    let loaded = input.load()?;
    render::eprint(&loaded.warnings);
    if loaded.source.text().contains(char::REPLACEMENT_CHARACTER) {
        output::warning(
            "a comment is not valid UTF-8, so some of its letters are lost; save the file as UTF-8 to keep them",
        );
    }
    let (document, imported) = loaded.sources.documents().split_last().expect("a document sees itself");
    let own = document.checked.items.iter().map(|item| &item.declaration);
    let others = imported.iter().flat_map(|import| &import.checked.items).map(|item| &item.declaration);
    if let Some(name) = print::hider(own, others) {
        return Err(Failure::Input(format!(
            "the translation needs the built-in `{name}`, which an imported `{name}` hides; rename that one"
        )));
    }
    let language =
        document.origin.path().extension().and_then(|extension| Language::of_extension(extension.to_str()?));
    Ok(print::translated(loaded.source.text(), language.unwrap_or(Language::Fl), &document.checked.items))
}
