//! JSON that knows where it stands in its text, and that keeps duplicate keys so that they can be refused.

use std::borrow::Cow;
use std::fmt;

use framelog_frontend::text::{Span, composed};
use rustc_hash::FxHashSet;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::HeapError;

/// A well-formed value within a document. Its parts are parsed when they are asked for.
#[derive(Clone, Copy)]
pub(super) struct Json<'t> {
    pub text: &'t str,
    document: &'t str,
}

pub(super) struct Entry<'t> {
    pub name: Cow<'t, str>,
    pub key: Json<'t>,
    pub value: Json<'t>,
}

impl<'t> Json<'t> {
    pub(super) fn parse(document: &'t str) -> Result<Self, HeapError> {
        match serde_json::from_str::<&RawValue>(document) {
            Ok(raw) => Ok(Self { text: raw.get(), document }),
            Err(_) if document.trim().is_empty() => {
                Err(HeapError::new(Span::default(), "there is no JSON here")
                    .with_help("an empty heap is `{}`"))
            }
            Err(error) => Err(syntax_error(document, &error)),
        }
    }

    fn part(self, raw: &'t RawValue) -> Self {
        Self { text: raw.get(), ..self }
    }

    /// Where it starts, and no more of it than a message can show.
    pub(super) fn span(self) -> Span {
        let start = self.text.as_ptr().addr() - self.document.as_ptr().addr();
        let shown = self.text.lines().next().unwrap_or_default();
        (start..start + shown.floor_char_boundary(60)).into()
    }

    pub(super) fn error(self, message: impl Into<String>) -> HeapError {
        HeapError::new(self.span(), message)
    }

    pub(super) fn mismatch(self, expected: &str) -> HeapError {
        let found = match self.first() {
            b'{' => "an object",
            b'[' => "an array",
            b'"' => "a string",
            b't' | b'f' | b'n' => self.text,
            _ => "a number",
        };
        self.error(format!("expected {expected}, found {found}"))
    }

    pub(super) fn first(self) -> u8 {
        self.text.as_bytes()[0]
    }

    pub(super) fn is_null(self) -> bool {
        self.text == "null"
    }

    pub(super) fn string(self, expected: &str) -> Result<Cow<'t, str>, HeapError> {
        match self.text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            None => Err(self.mismatch(expected)),
            Some(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
                Err(self.error("this text is not UTF-8").with_help("save the file as UTF-8"))
            }
            Some(text) if !text.contains('\\') => Ok(composed(text)),
            Some(_) => serde_json::from_str::<String>(self.text)
                .map(|text| composed(&text).into_owned().into())
                .map_err(|_| self.error("this string has an escape that is no character")),
        }
    }

    pub(super) fn elements(self, expected: &str) -> Result<Vec<Self>, HeapError> {
        let raws: Vec<&RawValue> = serde_json::from_str(self.text).map_err(|_| self.mismatch(expected))?;
        Ok(raws.into_iter().map(|raw| self.part(raw)).collect())
    }

    pub(super) fn entries(self, expected: &str) -> Result<Vec<Entry<'t>>, HeapError> {
        let pairs = serde_json::Deserializer::from_str(self.text).deserialize_map(Pairs);
        let entry = |(key, value)| {
            let (key, value) = (self.part(key), self.part(value));
            Ok(Entry { name: key.string("a key")?, key, value })
        };
        let entries = pairs.map_err(|_| self.mismatch(expected))?.into_iter().map(entry);
        let entries = entries.collect::<Result<Vec<Entry>, HeapError>>()?;
        let mut seen = FxHashSet::with_capacity_and_hasher(entries.len(), Default::default());
        match entries.iter().find(|entry| !seen.insert(&entry.name)) {
            Some(again) => Err(again.key.error(format!("the key `{}` is given twice", again.name))),
            None => Ok(entries),
        }
    }
}

struct Pairs;

impl<'t> Visitor<'t> for Pairs {
    type Value = Vec<(&'t RawValue, &'t RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

fn syntax_error(document: &str, error: &serde_json::Error) -> HeapError {
    // The library counts columns in bytes, from 1.
    let line: usize = document.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let offset =
        if error.is_eof() { document.trim_end().len() } else { line + error.column().saturating_sub(1) };
    let start = document.floor_char_boundary(offset);
    let found = document[start..].chars().next();
    let text = error.to_string();
    let cause = text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause);
    let after_comma = document[..start].trim_end().ends_with(',');
    let help = match found {
        _ if error.is_eof() => Some("it ends too early: is it cut short?"),
        Some('}' | ']') if after_comma => Some("JSON allows no comma after the last item"),
        Some('/' | '#') => Some("JSON has no comments"),
        Some('\'' | '“' | '”' | '„') => Some("JSON strings stand between plain double quotes"),
        _ if document[document.floor_char_boundary(start.saturating_sub(1))..].starts_with("nil") => {
            Some("write nil as `null`")
        }
        _ => None,
    };
    let span = (start..start + found.map_or(0, char::len_utf8)).into();
    HeapError { span, message: format!("this is not JSON: {cause}"), help: help.map(str::to_owned) }
}
