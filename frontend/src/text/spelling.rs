//! Names that are the same, or nearly so.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// Letters that look the same are the same, however they were composed.
pub fn composed(word: &str) -> Cow<'_, str> {
    if word.is_ascii() { word.into() } else { word.nfc().collect::<String>().into() }
}

/// The candidate that `name` is most likely a slip for, if any is close.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 64;
    let length = name.chars().count();
    let reach = (length / 3).max(usize::from(length > 1));
    let folded = name.to_lowercase();
    let (distance, other) = candidates
        .into_iter()
        .filter(|other| {
            length <= LONGEST && *other != name && other.chars().count().abs_diff(length) <= reach
        })
        .map(|other| (strsim::osa_distance(&folded, &other.to_lowercase()), other))
        .min()?;
    (distance <= reach).then_some(other)
}
