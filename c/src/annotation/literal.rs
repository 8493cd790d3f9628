//! The values of integer and character literals.

use framelog_frontend::Code;
use framelog_frontend::limits::INTEGER_DIGITS;
use num_bigint::BigInt;

use super::parser::syntax;
use super::token::Token;
use super::{Result, Scope};
use crate::Diagnostic;
use crate::tree::Type;

/// A suffix makes no difference, since arithmetic in annotations is unbounded.
pub(super) fn integer(token: &Token) -> Result<BigInt> {
    let text = token.text.to_ascii_lowercase().replace('\'', "");
    let number = text.trim_end_matches(['u', 'l']);
    let (radix, digits) = match number.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (if number.starts_with('0') { 8 } else { 10 }, number),
    };
    if digits.len() > INTEGER_DIGITS {
        let message = format!("this integer has more than {INTEGER_DIGITS} digits");
        return Err(Diagnostic::new(Code::Limit, token.span, message).into());
    }
    let is_valid = digits.chars().all(|digit| digit.is_digit(radix))
        && ["", "u", "l", "ul", "lu", "ll", "ull", "llu"].contains(&&text[number.len()..]);
    BigInt::parse_bytes(digits.as_bytes(), radix).filter(|_| is_valid).ok_or_else(|| {
        let help = match radix {
            _ if text.contains('.') => "annotations have no floating-point numbers",
            8 => "a number that starts with 0 is octal",
            _ => "write it as in C, such as `42`, `0x2a` or `42u`",
        };
        syntax(token.span, format!("`{}` is not an integer", token.text), help)
    })
}

pub(super) fn character(token: &Token, scope: &mut dyn Scope) -> Result<BigInt> {
    let (prefix, inside) = token.text[..token.text.len() - 1].split_once('\'').unwrap_or_default();
    let is_wide = matches!(prefix, "L" | "u" | "U");
    let mut chars = inside.chars();
    let value = match (chars.next(), chars.as_str()) {
        (Some('\\'), rest) => escape(rest).filter(|&value| is_wide || value <= 0xff),
        (Some(c), "") if is_wide || c.is_ascii() => Some(c.into()),
        _ => None,
    };
    let help = "write one character, such as `'a'` or `'\\n'`, or its number";
    let value = value.ok_or_else(|| syntax(token.span, "this is not a character", help))?;
    let is_negative = prefix.is_empty()
        && value > 0x7f
        && matches!(scope.basic("char"), Some(Type::Int(ty)) if ty.is_signed);
    Ok(BigInt::from(value) - if is_negative { 0x100 } else { 0 })
}

/// The value of what follows a backslash.
fn escape(text: &str) -> Option<u32> {
    let number =
        |digits: &str, radix| u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'));
    Some(match text {
        "a" => 7,
        "b" => 8,
        "t" => 9,
        "n" => 10,
        "v" => 11,
        "f" => 12,
        "r" => 13,
        "e" => 27,
        "\\" | "'" | "\"" | "?" => text.as_bytes()[0].into(),
        _ => match text.split_at_checked(1)? {
            ("x", digits) => number(digits, 16)?,
            ("u", digits) if digits.len() == 4 => number(digits, 16)?,
            ("U", digits) if digits.len() == 8 => number(digits, 16)?,
            _ if text.len() <= 3 => number(text, 8)?,
            _ => return None,
        },
    })
}
