//! Splits the text of an annotation or of a macro's body into tokens.

use super::token::{Kind, Token};
use crate::tree::{FileId, Span};

/// Longer ones come first.
const SYMBOLS: &[&str] = &[
    "<==>", "==>", "|->", "...", "<<=", ">>=", "**", "::", "..", "->", "++", "--", "<<", ">>", "<=", ">=",
    "==", "!=", "&&", "||", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##",
];

/// The tokens of `text`, which starts at byte `offset` of its file.
pub(super) fn tokens(text: &str, file: FileId, offset: usize) -> Vec<Token> {
    let (offsets, chars): (Vec<usize>, Vec<char>) = without_splices(text).into_iter().unzip();
    let mut tokens = Vec::new();
    let (mut at, mut follows_space, mut starts_line) = (0, true, true);
    while at < chars.len() {
        let rest = &chars[at..];
        if let Some(length) = blank(rest, starts_line) {
            starts_line |= is_newline(rest[0]);
            follows_space = true;
            at += length;
            continue;
        }
        let (kind, length) = token(rest);
        let last = at + length - 1;
        let (start, end) = (offset + offsets[at], offset + offsets[last] + chars[last].len_utf8());
        let span = Span { file, start: start as u32, end: end as u32 };
        let token = match kind {
            Ok(kind) => Token::new(kind, &String::from_iter(&rest[..length]), span),
            Err(message) => Token::new(Kind::Error, message, span),
        };
        tokens.push(Token { follows_space, starts_line, ..token });
        (at, follows_space, starts_line) = (at + length, false, false);
    }
    tokens
}

/// Each character with its offset, except for a backslash at the end of a line and that line's ending.
fn without_splices(text: &str) -> Vec<(usize, char)> {
    let mut chars = Vec::with_capacity(text.len());
    let mut resume = 0;
    for (at, c) in text.char_indices() {
        if c == '\\' {
            let after = text[at + 1..].trim_start_matches([' ', '\t']);
            if let Some(next_line) = after.strip_prefix("\r\n").or_else(|| after.strip_prefix(is_newline)) {
                resume = text.len() - next_line.len();
            }
        }
        if at >= resume {
            chars.push((at, c));
        }
    }
    chars
}

fn is_newline(c: char) -> bool {
    c == '\n' || c == '\r'
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

fn count(chars: &[char], test: impl Fn(char) -> bool) -> usize {
    chars.iter().take_while(|&&c| test(c)).count()
}

/// The length of the space or comment that `rest` starts with.
fn blank(rest: &[char], starts_line: bool) -> Option<usize> {
    match rest {
        [c, ..] if c.is_whitespace() => Some(1),
        ['@', ..] if starts_line => Some(1),
        ['@'] => Some(1),
        ['/', '/', ..] => Some(count(rest, |c| !is_newline(c))),
        ['/', '*', inside @ ..] => inside.windows(2).position(|pair| pair == ['*', '/']).map(|at| at + 4),
        _ => None,
    }
}

/// The kind and the length of the token that `rest` starts with.
fn token(rest: &[char]) -> (Result<Kind, &'static str>, usize) {
    match rest {
        ['/', '*', ..] => (Err("this comment is not closed"), rest.len()),
        ['\'' | '"', ..] => quoted(rest, 0),
        ['L' | 'u' | 'U', '\'' | '"', ..] => quoted(rest, 1),
        ['u', '8', '\'' | '"', ..] => quoted(rest, 2),
        ['0'..='9', ..] => (Ok(Kind::Number), number(rest)),
        [c, ..] if is_in_word(*c) => (Ok(Kind::Word), count(rest, is_in_word)),
        ['\\', word @ ..] => (Ok(Kind::Symbol), 1 + count(word, is_in_word)),
        _ => {
            let starts = |symbol: &&&str| symbol.chars().eq(rest.iter().copied().take(symbol.len()));
            (Ok(Kind::Symbol), SYMBOLS.iter().find(starts).map_or(1, |symbol| symbol.len()))
        }
    }
}

/// A number takes a `.` but not a `..`, so `0..n` is three tokens.
fn number(rest: &[char]) -> usize {
    let mut length = 0;
    loop {
        length += match rest[length..] {
            ['.', '.', ..] => return length,
            ['\'', c, ..] if c.is_ascii_hexdigit() => 2,
            [c, ..] if c == '.' || is_in_word(c) => 1,
            _ => return length,
        };
    }
}

fn quoted(rest: &[char], prefix: usize) -> (Result<Kind, &'static str>, usize) {
    let quote = rest[prefix];
    let mut length = prefix + 1;
    loop {
        length += match rest[length..] {
            [c, ..] if c == quote => {
                return (Ok(if quote == '"' { Kind::String } else { Kind::Character }), length + 1);
            }
            ['\\', _, ..] => 2,
            [c, ..] if !is_newline(c) => 1,
            _ => return (Err("this quote is not closed"), length),
        };
    }
}
