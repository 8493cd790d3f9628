//! The files that `verify` writes on request: a web page, and heap files for `framelog run`.

use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use framelog_engine::workspace::{FileReport, ItemReport, Message, is_c, is_source};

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
        let Some(folder) = &self.save_heaps else { return Ok(()) };
        if files.iter().any(|file| file.is_c) {
            output::warning("`--save-heaps` passes over C, which `framelog run` does not take");
        }
        save(folder, files.iter().filter(|file| !file.is_c).flat_map(|file| &file.items))
    }
}

fn save<'a>(folder: &Path, items: impl Iterator<Item = &'a ItemReport>) -> Result<()> {
    output::create_folder(folder)?;
    let mut taken = HashSet::new();
    for item in items {
        let cases = item.verdict.iter().flat_map(|verdict| &verdict.failures).filter_map(Case::of);
        for case in cases.filter(|case| case.start().0 == "entry") {
            let stem: String = item
                .name
                .chars()
                .take(STEM_CHARS)
                .map(|c| if c.is_alphanumeric() { c } else { '_' })
                .collect();
            let numbered = (2..).map(|number| format!("{stem}-{number}.json"));
            let mut names = [format!("{stem}.json")].into_iter().chain(numbered);
            // Some file systems do not tell cases apart.
            let path = folder
                .join(names.find(|name| taken.insert(name.to_lowercase())).expect("numbers do not run out"));
            output::replace_file(&path, case.heap_file(&case.before()).to_text().as_bytes())?;
            let command = [item.location.source.name(), &item.name, "--heap", &path.to_string_lossy()]
                .map(quoted)
                .join(" ");
            let _ = writeln!(output::stderr(), "to replay: framelog run {}", printable(&command));
        }
    }
    Ok(())
}

/// As one word for a shell.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
