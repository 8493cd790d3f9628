//! Runs every code block of the README and the manual. Each page is one test, in a scratch folder of its own that
//! holds copies of `examples/` and `std/`.
//!
//! | Fence | Check |
//! |---|---|
//! | `fl`, `fsl`, `c` | A whole file, which must give just its inline expectations, unless it is marked `unchecked`. |
//! | any, with `file=NAME` or `append=NAME` | Is written to that file first. |
//! | `json` | Parses. |
//! | `console` | Each `$ command` prints what follows it: see `transcript.rs`. `FRAMELOG_BLESS=1` rewrites it instead. |
//! | `sh` | `framelog` commands succeed. The others build or install, so they must only parse and name what exists. |
//! | `text` | None: it is not code. |

#[path = "../support/mod.rs"]
mod support;
mod transcript;

use std::ops::Range;
use std::path::Path;
use std::{env, fs};

use libtest_mimic::{Arguments, Failed, Trial};
use support::{Project, Run, expectations, files_below, repository, shell};

fn main() {
    let pages = files_below(&repository().join("docs")).into_iter().chain([repository().join("README.md")]);
    let pages = pages.filter(|page| page.extension().is_some_and(|extension| extension == "md"));
    let trials = pages.map(|page| {
        let name = page.strip_prefix(repository()).unwrap().display().to_string();
        Trial::test(name, move || check_page(&page))
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit()
}

struct Block<'a> {
    line: usize,
    words: Vec<&'a str>,
    /// Where its lines are in the page.
    range: Range<usize>,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut blocks, mut open, mut offset) = (Vec::new(), None, 0);
    for (index, line) in page.split_inclusive('\n').enumerate() {
        let end = offset + line.len();
        if let Some(info) = line.trim_start().strip_prefix("```") {
            match open.take() {
                None => {
                    open = Some(Block {
                        line: index + 1,
                        words: info.split_whitespace().collect(),
                        range: end..end,
                    })
                }
                Some(block) => blocks.push(Block { range: block.range.start..offset, ..block }),
            }
        }
        offset = end;
    }
    assert!(open.is_none(), "a fence is not closed");
    blocks
}

fn check_page(path: &Path) -> Result<(), Failed> {
    let (page, project) = (fs::read_to_string(path)?, Project::new());
    for file in ["examples", "std"].iter().flat_map(|folder| files_below(&repository().join(folder))) {
        project.write(file.strip_prefix(repository())?.to_str().unwrap(), fs::read(&file)?);
    }
    let (mut faults, mut rewritten) = (broken_links(path, &page), Vec::new());
    for block in blocks(&page) {
        let text = &page[block.range.clone()];
        let found = match block.words[..] {
            ["console"] => match transcript::replay(project.path(), text) {
                actual if actual == text => Vec::new(),
                actual if env::var_os("FRAMELOG_BLESS").is_some() => {
                    rewritten.push((block.range, actual));
                    Vec::new()
                }
                actual => vec![format!("the commands print\n{actual}")],
            },
            ["sh"] => commands(&project, text),
            _ => file(&project, &block.words, text),
        };
        faults.extend(found.into_iter().map(|fault| format!("block at line {}: {fault}", block.line)));
    }
    if !rewritten.is_empty() {
        let mut page = page.clone();
        rewritten.into_iter().rev().for_each(|(range, text)| page.replace_range(range, &text));
        fs::write(path, page)?;
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
}

fn file(project: &Project, words: &[&str], text: &str) -> Vec<String> {
    let option = |key: &str| words.iter().find_map(|word| word.strip_prefix(key));
    let (tag, given) = (words.first().copied().unwrap_or_default(), option("file=").or(option("append=")));
    // Hidden, so that it is not among what a later `framelog verify` finds.
    let name = given.map_or_else(|| format!(".block.{tag}"), str::to_owned);
    project.write(&name, option("append=").map(|name| project.read(name) + "\n").unwrap_or_default() + text);
    match tag {
        "fl" | "fsl" | "c" if !words.contains(&"unchecked") => {
            let run = project.run(&["verify", &name, "--format=json", "--cache-dir=.block-cache"]);
            expectations::mismatches(project.path(), &name, &run)
        }
        "json" => {
            let values = serde_json::Deserializer::from_str(text).into_iter::<serde_json::Value>();
            values.filter_map(|value| Some(value.err()?.to_string())).take(1).collect()
        }
        _ if tag == "text" || given.is_some() => Vec::new(),
        _ => vec![format!("nothing checks a block marked `{}`", words.join(" "))],
    }
}

fn commands(project: &Project, text: &str) -> Vec<String> {
    let run = |script: &str| {
        let run = Run::of(&mut shell(project.path(), script));
        (run.code != 0).then(|| format!("`{script}` exits with {}\n{}{}", run.code, run.stdout, run.stderr))
    };
    let runnable = text.lines().filter(|line| line.starts_with("framelog "));
    let words: Vec<&str> = text.split_whitespace().collect();
    let named = words.iter().enumerate().filter_map(|(index, word)| match words[index.saturating_sub(1)] {
        "--bench" => Some(format!("benches/{word}")),
        "--test" => Some(format!("tests/{word}")),
        _ => ["scripts/", "editors/", ".ci/"]
            .iter()
            .any(|top| word.starts_with(top))
            .then(|| (*word).to_owned()),
    });
    let exists = |name: &str| {
        let paths = ["", "frontend", "rules", "engine"].map(|package| repository().join(package).join(name));
        paths.iter().any(|path| path.exists() || path.with_extension("rs").exists())
    };
    let missing = named.filter(|name| !exists(name)).map(|name| format!("there is no {name}"));
    run(&format!("set -n\n{text}")).into_iter().chain(runnable.filter_map(run)).chain(missing).collect()
}

fn broken_links(path: &Path, page: &str) -> Vec<String> {
    let prose = page.split("```").step_by(2).flat_map(|text| text.split('`').step_by(2));
    let targets =
        prose.flat_map(|text| text.split("](").skip(1)).filter_map(|rest| rest.split([')', '#']).next());
    let broken = targets.filter(|target| !target.contains("://") && !path.with_file_name(target).exists());
    broken.map(|target| format!("the link to {target} leads nowhere")).collect()
}
