//! Seeded mutations of a sample of each format. No reader may panic or point outside the text, the layout must be
//! stable and keep the meaning, and whatever is accepted must read back once printed.
//!
//! `FRAMELOG_FUZZ_SECONDS` makes each test go on for that long.

use std::time::{Duration, Instant};

use fastrand::Rng;
use framelog_frontend::{Diagnostic, Language, Scope, check, entailment, parse, print, program, text};
use itertools::Itertools;

const QUICK_CASES: u64 = 1_500;

const ODDITIES: [&str; 14] = [
    "/*",
    "*/",
    "// c\n",
    "/* c */",
    "\n\n",
    "\r",
    "|",
    "\"",
    "я",
    "😀",
    "\u{FEFF}",
    "\u{A0}",
    "-1",
    "99999999999999999999",
];

fn mutate(rng: &mut Rng, sample: &str) -> Vec<u8> {
    let runs = sample.chars().enumerate().chunk_by(|&(i, c)| match c {
        _ if c.is_alphanumeric() => 0,
        '=' | '<' | '>' | '&' | '|' | '*' | '/' | '!' | '-' => 1,
        _ => i + 2,
    });
    let tokens: Vec<String> = runs.into_iter().map(|(_, run)| run.map(|(_, c)| c).collect()).collect();
    let is_word = |token: &str| token.starts_with(char::is_alphanumeric);
    let mut edited: Vec<&str> = tokens.iter().map(String::as_str).collect();
    for _ in 0..[1, 1, 1, 2, 3, 10][rng.usize(..6)] {
        let (at, from) = (rng.usize(..=edited.len()), rng.usize(..tokens.len()));
        let end = (at + 1).min(edited.len());
        let like = tokens[from..]
            .iter()
            .map(String::as_str)
            .find(|token| edited.get(at).is_some_and(|old| is_word(old) == is_word(token) && *token != " "));
        let (range, new): (_, Vec<&str>) = match rng.u8(..10) {
            0 => (at..(at + rng.usize(1..12)).min(edited.len()), Vec::new()),
            1 => (at..at, vec![ODDITIES[rng.usize(..ODDITIES.len())]]),
            2 => (at..at, tokens[from..].iter().take(rng.usize(1..12)).map(String::as_str).collect()),
            3..=5 => {
                let open = at + edited[at..].iter().position(|token| *token == "(").unwrap_or(0);
                let donor =
                    tokens[from..].iter().map(String::as_str).skip_while(|token| *token != "(").collect_vec();
                (open..open + balanced(&edited[open..]), donor[..balanced(&donor)].to_vec())
            }
            _ => (at..end, like.into_iter().collect()),
        };
        edited.splice(range, new);
    }
    let mut bytes = edited.concat().into_bytes();
    match rng.u8(..40) {
        0 => bytes.truncate(rng.usize(..=bytes.len())),
        1 => bytes.insert(rng.usize(..=bytes.len()), rng.u8(..)),
        _ => {}
    }
    bytes
}

/// How many tokens the parenthesis at the start encloses, itself included.
fn balanced(tokens: &[&str]) -> usize {
    let mut depth = 0;
    let closes = |token: &&str| {
        depth += i32::from(*token == "(") - i32::from(*token == ")");
        depth <= 0
    };
    tokens.iter().position(closes).map_or(0, |last| last + 1)
}

/// `accepts` makes its checks, and says whether the text was without errors.
fn fuzz(sample: &str, accepts: impl Fn(&str) -> bool + std::panic::RefUnwindSafe) {
    assert!(accepts(sample));
    let seconds = std::env::var("FRAMELOG_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let deadline = Instant::now() + Duration::from_secs(seconds);
    let (mut cases, mut accepted) = (0, 0);
    while cases < QUICK_CASES || Instant::now() < deadline {
        if let Ok(text) = text::decode(&mutate(&mut Rng::with_seed(cases), sample)) {
            accepted += u64::from(
                std::panic::catch_unwind(|| accepts(&text))
                    .unwrap_or_else(|_| panic!("seed {cases}:\n{text}")),
            );
        }
        cases += 1;
    }
    #[expect(clippy::print_stderr, reason = "a long run says how far it got")]
    {
        eprintln!("{cases} cases, {accepted} accepted");
    }
    assert!(accepted > cases / 50, "too few cases get past the parser");
}

fn points_into(text: &str, diagnostic: &Diagnostic) {
    for span in diagnostic.labels.iter().map(|label| label.span).chain([diagnostic.span]) {
        assert!(text.get(span.range()).is_some(), "{diagnostic:?}");
    }
}

fn reads(text: &str, language: Language) -> bool {
    let checked = check(&parse(text, language), &Scope::default());
    checked.diagnostics.iter().for_each(|diagnostic| points_into(text, diagnostic));
    if !checked.has_errors() {
        let printed = print::translated(text, language, &checked.items);
        program(&printed).unwrap_or_else(|errors| panic!("{errors}in\n{printed}"));
    }
    !checked.has_errors()
}

#[test]
fn fl() {
    fuzz(include_str!("sample.fl"), |text| {
        if let Ok(once) = print::formatted(text) {
            assert_eq!(print::formatted(&once).unwrap(), once);
            assert!(program(&once).ok() == program(text).ok(), "{once}");
            let letters = |text: &str| {
                text.chars()
                    .filter(|c| c.is_alphabetic())
                    .sorted()
                    .collect::<String>()
                    .replace(['e', 'l', 's'], "")
            };
            assert_eq!(letters(&once), letters(text), "only an empty `else` may be dropped");
        }
        reads(text, Language::Fl)
    });
}

#[test]
fn fsl() {
    fuzz(include_str!("sample.fsl"), |text| reads(text, Language::Fsl(None)));
}

#[test]
fn smtlib() {
    fuzz(include_str!("sample.smt2"), |text| {
        let read = entailment::read(text).inspect_err(|error| {
            points_into(text, error);
            assert!(!error.message.starts_with("in the translation"), "{error:?}");
        });
        read.is_ok()
    });
}
