//! Bytes as people save them, to the one form of text that the readers see.

use crate::limits;

#[derive(Clone, Debug, PartialEq, Eq, Hash, thiserror::Error)]
pub enum DecodeError {
    #[error("the file is larger than the limit of {} MB", limits::FILE_BYTES >> 20)]
    TooLarge,
    #[error("the file looks like {0} but is cut short or damaged; save it again as UTF-8")]
    Damaged(&'static str),
    #[error("the file has a zero byte on line {0}, so it is binary or in an unknown encoding")]
    Binary(usize),
}

/// How a file's characters are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
    Utf32 { big_endian: bool },
}

impl Encoding {
    /// Goes by the byte-order mark or else by the zero bytes of the first character, which in every format
    /// that we read is ASCII.
    pub fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => Self::Utf32 { big_endian: false },
            [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => Self::Utf32 { big_endian: true },
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Self::Utf16 { big_endian: false },
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Self::Utf16 { big_endian: true },
            _ => Self::Utf8,
        }
    }

    /// The characters as they are, byte-order mark included. Bytes that are not UTF-8 become U+FFFD.
    pub fn read(self, bytes: &[u8]) -> Result<String, DecodeError> {
        match self {
            Self::Utf8 => Ok(String::from_utf8_lossy(bytes).into_owned()),
            Self::Utf16 { big_endian } => {
                let (units, rest) = bytes.as_chunks();
                let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
                let text = char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<_, _>>();
                text.ok().filter(|_| rest.is_empty()).ok_or(DecodeError::Damaged("UTF-16"))
            }
            Self::Utf32 { big_endian } => {
                let (units, rest) = bytes.as_chunks();
                let unit = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                let text = units.iter().copied().map(unit).map(char::from_u32).collect::<Option<_>>();
                text.filter(|_| rest.is_empty()).ok_or(DecodeError::Damaged("UTF-32"))
            }
        }
    }

    /// The inverse of [`read`](Self::read).
    pub fn write(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.into(),
            Self::Utf16 { big_endian } => text
                .encode_utf16()
                .flat_map(if big_endian { u16::to_be_bytes } else { u16::to_le_bytes })
                .collect(),
            Self::Utf32 { big_endian } => {
                let bytes = if big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
                text.chars().map(u32::from).flat_map(bytes).collect()
            }
        }
    }
}

/// Decodes a source file. Text in a legacy code page becomes U+FFFD, which the readers accept in comments
/// and name elsewhere.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(DecodeError::TooLarge);
    }
    decode_unlimited(bytes)
}

/// Like [`decode`], for files with a size limit of their own.
pub fn decode_unlimited(bytes: &[u8]) -> Result<String, DecodeError> {
    decode_with(bytes, normalize)
}

/// Like [`decode_unlimited`], but spaces stay as they are, since in C they may be part of a literal.
pub fn decode_verbatim(bytes: &[u8]) -> Result<String, DecodeError> {
    decode_with(bytes, normalize_lines)
}

fn decode_with(bytes: &[u8], normalize: fn(&str) -> String) -> Result<String, DecodeError> {
    let mut text = Encoding::of(bytes).read(bytes)?;
    if !text.is_ascii() || text.contains('\r') {
        text = normalize(&text);
    }
    match text.find('\0') {
        Some(zero) => Err(DecodeError::Binary(text[..zero].matches('\n').count() + 1)),
        None => Ok(text),
    }
}

/// Drops a byte-order mark, ends every line with `\n` and makes every space a plain one.
pub fn normalize(text: &str) -> String {
    let is_space = |c| matches!(c, '\u{A0}' | '\u{2000}'..='\u{200A}' | '\u{202F}' | '\u{205F}' | '\u{3000}');
    normalize_lines(text).replace(is_space, " ")
}

/// Drops a byte-order mark, and ends every line with `\n`.
pub fn normalize_lines(text: &str) -> String {
    text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let wide =
            [false, true].map(|big_endian| [Encoding::Utf16 { big_endian }, Encoding::Utf32 { big_endian }]);
        for encoding in wide.into_iter().flatten().chain([Encoding::Utf8]) {
            for mark in ["", "\u{FEFF}"] {
                let bytes = encoding.write(&format!("{mark}a\u{A0}я\r\n😀\rb"));
                assert_eq!(decode(&bytes).unwrap(), "a я\n😀\nb", "{encoding:?}");
            }
        }
    }

    #[test]
    fn what_is_not_text_is_named() {
        assert_eq!(decode(b"\xFF\xFEa\0b"), Err(DecodeError::Damaged("UTF-16")));
        assert_eq!(decode(b"ab\ncd\0"), Err(DecodeError::Binary(2)));
        assert_eq!(decode(&vec![b' '; limits::FILE_BYTES + 1]), Err(DecodeError::TooLarge));
    }
}
