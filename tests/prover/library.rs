//! The library verifies, whatever its names and the order of its declarations.

use std::hash::{DefaultHasher, Hash, Hasher};

use itertools::Itertools;

use crate::support::{self, Project};
use crate::{failures, hints, procedures, report};

const RESERVED: &str = "acc alloc bool else ensures exists false field fn forall free if import in int invariant let loc \
    max min multiset nil old pred proc requires return seq set sp then true var where while";

#[test]
fn it_verifies_with_nothing_taken_on_trust() {
    let library = support::repository().join("std");
    let report = report(&library, &[]);
    assert_eq!(failures(&report), []);
    assert!(procedures(&report) >= 60);
    assert!(hints(&library) * 10 <= procedures(&report));
    assert_eq!(report["assumptions"], serde_json::json!([]));
    assert_eq!(report["warnings"], serde_json::json!([]));
}

fn renamed(line: &str, seed: u64) -> String {
    let code = line.split("//").next().unwrap();
    let chars: Vec<char> = code.chars().collect();
    let in_word = |c: &char| c.is_alphanumeric() || *c == '_';
    let rename = |run: &[char]| {
        let word = String::from_iter(run);
        if !word.starts_with(char::is_alphabetic) || RESERVED.split_whitespace().contains(&&*word) {
            return word;
        }
        let mut hasher = DefaultHasher::new();
        (seed, word).hash(&mut hasher);
        format!("n{:x}", hasher.finish())
    };
    chars.chunk_by(|a, b| in_word(a) == in_word(b)).map(rename).collect()
}

/// With other names, its declarations in another order, and an unrelated one among them.
fn disguised(source: &str, seed: u64, random: &mut fastrand::Rng) -> String {
    let (imports, rest): (Vec<_>, Vec<_>) = source.lines().partition(|line| line.starts_with("import "));
    let rest = rest
        .into_iter()
        .filter(|line| !line.trim_start().starts_with("//"))
        .map(|line| renamed(line, seed))
        .join("\n");
    let unrelated = format!("fn unrelated{}(n: int): int {{ n + 1 }}", random.u64(..));
    let mut declarations = rest.split("\n\n").chain([&*unrelated]).collect_vec();
    random.shuffle(&mut declarations);
    imports.into_iter().chain(declarations).join("\n\n")
}

#[test]
fn names_and_order_change_no_verdict() {
    let sources = support::files_below(&support::repository().join("std"));
    for seed in 1..=3 {
        let (project, mut random) = (Project::new(), fastrand::Rng::with_seed(seed));
        for file in sources
            .iter()
            .filter(|file| file.extension().is_some_and(|kind| kind == "fl") && !file.ends_with("paper.fl"))
        {
            let source = std::fs::read_to_string(file).unwrap();
            project.write(file.file_name().unwrap().to_str().unwrap(), disguised(&source, seed, &mut random));
        }
        let report = report(project.path(), &[]);
        assert_eq!(failures(&report), [], "seed {seed}");
        assert!(procedures(&report) >= 60);
    }
}
