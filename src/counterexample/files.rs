//! The files that `verify` writes on request: a web page, heap files for `framelog run`, and tests in C.

use std::collections::HashSet;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use framelog_engine::workspace::{FileReport, ItemReport, Message, SAVED_TEST, is_c, is_source};
use itertools::Itertools;

use super::{Case, page};
use crate::exit::{Failure, Result};
use crate::output;
use crate::printable::printable;

/// Leaves room for a number and an extension within any system's limit on a file's name.
const STEM_CHARS: usize = 50;

#[derive(Args)]
pub(crate) struct OutputArgs {
    /// Write a self-contained page with the source, each status and drawings of the counterexamples
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Save each counterexample that starts at entry in this folder, as a heap file for `framelog run`
    #[arg(long, value_name = "DIR")]
    save_heaps: Option<PathBuf>,
    /// Save each counterexample to a C function that starts at entry in this folder, as a program that shows it
    #[arg(long, value_name = "DIR")]
    save_tests: Option<PathBuf>,
}

impl OutputArgs {
    /// In `verify --report *.fl`, the first program would be taken for the page and overwritten.
    pub(crate) fn check(&self) -> Result<()> {
        match self.report.as_ref().filter(|path| is_source(path) || is_c(path)) {
            Some(path) => Err(Failure::Input(format!(
                "`--report` names the page to write, and `{}` is a program",
                path.display()
            ))),
            None => Ok(()),
        }
    }

    /// `errors` are those that belong to no file.
    pub(crate) fn write(&self, files: &[&FileReport], errors: &[Message]) -> Result<()> {
        if let Some(path) = &self.report {
            output::replace_file(path, page::page(files, errors).as_bytes())?;
        }
        let items =
            |is_c: bool| files.iter().filter(move |file| file.is_c == is_c).flat_map(|file| &file.items);
        if let Some(folder) = &self.save_heaps {
            if items(true).next().is_some() {
                output::warning("`--save-heaps` passes over C, for which there is `--save-tests`");
            }
            save(folder, "json", items(false), heap_file)?;
        }
        if let Some(folder) = &self.save_tests {
            if items(false).next().is_some() {
                output::warning("`--save-tests` passes over all but C; for the rest there is `--save-heaps`");
            }
            save(folder, "c", items(true), test)?;
        }
        Ok(())
    }
}

/// A counterexample, and where to save it.
struct Saving<'a> {
    item: &'a ItemReport,
    message: &'a Message,
    case: Case<'a>,
    path: &'a str,
}

/// The text of a file, and the command that replays it.
type Saved = Option<(String, String)>;

fn heap_file(Saving { item, case, path, .. }: Saving) -> Saved {
    let arguments = [item.location.source.name(), &item.name, "--heap", path].map(quoted).join(" ");
    Some((case.heap_file(&case.before()).to_text(), format!("framelog run {arguments}")))
}

fn test(Saving { message, case, path, .. }: Saving) -> Saved {
    let (text, flags) = case.c?.test(&format!("on {}: {}", place(message), message.text))?;
    let arguments = flags.iter().map(String::as_str).chain([path]).map(quoted).join(" ");
    Some((text, format!("cc {arguments} && ./a.out")))
}

fn place(Message { location, .. }: &Message) -> String {
    format!("line {} of {}", location.start().line, location.source.name())
}

/// Saves the counterexamples that start at entry.
fn save<'a>(
    folder: &Path,
    extension: &str,
    items: impl Iterator<Item = &'a ItemReport>,
    contents: fn(Saving) -> Saved,
) -> Result<()> {
    output::create_folder(folder)?;
    let mut taken = HashSet::new();
    for item in items {
        for failure in item.verdict.iter().flat_map(|verdict| &verdict.failures) {
            let Some(case) = Case::of(failure).filter(|case| case.start().0 == "entry") else { continue };
            let stem: String = item
                .name
                .chars()
                .take(STEM_CHARS)
                .map(|c| if c.is_alphanumeric() { c } else { '_' })
                .collect();
            let numbered = (2..).map(|number| format!("{stem}-{number}.{extension}"));
            let mut names = [format!("{stem}.{extension}")].into_iter().chain(numbered);
            // Some file systems do not tell cases apart. `list.c` may well define a function `list`.
            let is_free = |name: &String| {
                taken.insert(name.to_lowercase())
                    && (extension != "c" || !is_someone_elses(&folder.join(name)))
            };
            let path = folder.join(names.find(is_free).expect("numbers do not run out"));
            let saving = Saving { item, message: &failure.message, case, path: &path.to_string_lossy() };
            let Some((text, command)) = contents(saving) else { continue };
            output::replace_file(&path, text.as_bytes())?;
            let _ = writeln!(output::stderr(), "to replay: {}", printable(&command));
        }
    }
    Ok(())
}

fn is_someone_elses(path: &Path) -> bool {
    path.exists() && !fs::read(path).is_ok_and(|bytes| bytes.starts_with(SAVED_TEST.as_bytes()))
}

/// As one word for a shell.
pub(super) fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "_-./=,".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
