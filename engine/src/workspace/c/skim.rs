//! What a look at a file's comments, literals and `#include` lines tells, whatever its `#if`s and macros do.

use std::borrow::Cow;

use crate::workspace::database::{Db, File};

/// The words that start a claim. Those without their `s` are slips that must be reported, not passed over.
const CLAIMS: [&str; 8] =
    ["requires", "ensures", "borrows", "may_leak", "lemma", "require", "ensure", "borrow"];

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Skim {
    pub(super) has_contract: bool,
    pub(super) includes: Vec<Include>,
    /// Whether a macro names an included file.
    pub(super) has_computed_include: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Include {
    pub(super) name: String,
    pub(super) is_quoted: bool,
}

#[salsa::tracked]
pub(super) fn skim(db: &dyn Db, file: File) -> Skim {
    file.contents(db).as_ref().map_or_else(|_| Skim::default(), |source| Skim::of(source.text()))
}

impl Skim {
    fn of(text: &str) -> Self {
        let text: Cow<str> =
            if text.contains("\\\n") { text.replace("\\\n", "").into() } else { text.into() };
        let mut skim = Self::default();
        for (_, piece) in pieces(&text) {
            if let Some(annotation) = piece.strip_prefix("/*@").or_else(|| piece.strip_prefix("//@")) {
                skim.has_contract |= annotation.split([';', '}', '\n']).any(starts_claim);
            }
        }
        let directives = text.lines().filter_map(|line| line.trim_start().strip_prefix('#'));
        for rest in directives.filter_map(|directive| directive.trim_start().strip_prefix("include")) {
            let rest = rest.trim_start_matches("_next").trim_start();
            match rest.strip_prefix(['"', '<']).and_then(|name| name.split_once(['"', '>'])) {
                Some((name, _)) => {
                    skim.includes.push(Include { name: name.to_owned(), is_quoted: rest.starts_with('"') })
                }
                None => skim.has_computed_include = true,
            }
        }
        skim
    }
}

fn starts_claim(clause: &str) -> bool {
    let mut words = clause.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty());
    words.next().is_some_and(|word| CLAIMS.contains(&word))
}

/// Where a string or character literal has bytes that were not UTF-8. Decoding has changed its length and value.
pub(super) fn damaged_literal(text: &str) -> Option<usize> {
    text.find(char::REPLACEMENT_CHARACTER)?;
    let mut literals = pieces(text).filter(|(_, piece)| !piece.starts_with('/'));
    literals.find_map(|(start, piece)| Some(start + piece.find(char::REPLACEMENT_CHARACTER)?))
}

/// The comments and literals, with their offsets.
fn pieces(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        loop {
            let start = offset + text[offset..].find(['/', '"', '\''])?;
            let rest = &text[start..];
            let length = match rest.as_bytes() {
                [b'/', b'*', ..] => Some(rest[2..].find("*/").map_or(rest.len(), |end| end + 4)),
                [b'/', b'/', ..] => Some(rest.find('\n').unwrap_or(rest.len())),
                [b'/', ..] => None,
                _ => literal_length(rest.as_bytes()),
            };
            offset = start + length.unwrap_or(1);
            if length.is_some() {
                return Some((start, &text[start..offset]));
            }
        }
    })
}

/// `None` if the quote is not closed on its line, like an apostrophe in `#error`.
fn literal_length(bytes: &[u8]) -> Option<usize> {
    let mut index = 1;
    loop {
        match *bytes.get(index)? {
            b'\\' => index += 2,
            b'\n' => return None,
            byte if byte == bytes[0] => return Some(index + 1),
            _ => index += 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_claims_in_annotations_count() {
        let claims =
            ["/*@ requires p; */", "//@ensures p;", "/*@ pred p() { q } lemma l() */", "/\\\n/@ may_leak;"];
        assert!(claims.iter().all(|text| Skim::of(text).has_contract));
        let others =
            ["/*@{*/", "/*@null@*/", "//@brief It requires x", "\"/*@ requires\"", "/* //@ requires */"];
        assert!(others.iter().all(|text| !Skim::of(text).has_contract));
    }

    #[test]
    fn a_legacy_code_page_is_found_in_literals_only() {
        assert_eq!(damaged_literal("/* \"\u{FFFD}\" */ #error it's \u{FFFD}\n"), None);
        assert_eq!(damaged_literal("f(\"\\\"\u{FFFD}\")"), Some(5));
    }
}
