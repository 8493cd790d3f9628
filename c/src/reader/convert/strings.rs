//! The elements of a string literal. libclang gives them only as a literal again, joined and with escapes of its own.

use super::expressions::node;
use super::{Converter, Supported};
use crate::reader::clang::Cursor;
use crate::tree::{Expr, ExprKind, Position, Type};

impl<'u> Converter<'u> {
    /// A literal that initialises an array has that array's type in clang. Here it always has its own length.
    pub(super) fn string(&mut self, cursor: Cursor<'u>, position: Position) -> Supported<Expr> {
        let refusal = || "this string literal".to_owned();
        let Type::Array(element, _) = self.ty(cursor.ty()) else { return Err(refusal()) };
        let size = self.size_of(&element).ok_or_else(refusal)?;
        let elements = elements(&cursor.spelling(), size).ok_or_else(refusal)?;
        let ty = Type::Array(element, elements.len() as u64);
        Ok(node(ExprKind::String(elements), ty, position))
    }
}

/// With the final zero.
fn elements(literal: &str, element_size: u64) -> Option<Vec<u32>> {
    let mut rest = literal.split_once('"')?.1.strip_suffix('"').filter(|inside| inside.is_ascii())?;
    let mut elements = Vec::new();
    while !rest.is_empty() {
        let (length, value) = match rest.as_bytes() {
            // `""` ends a hexadecimal escape.
            [b'"', b'"', ..] => {
                rest = &rest[2..];
                continue;
            }
            [b'\\', b'0'..=b'7', ..] => (4, u32::from_str_radix(rest.get(1..4)?, 8).ok()?),
            [b'\\', kind @ (b'x' | b'u' | b'U'), digits @ ..] => {
                let length = 2 + match kind {
                    b'x' => digits.iter().take_while(|digit| digit.is_ascii_hexdigit()).count(),
                    b'u' => 4,
                    _ => 8,
                };
                (length, u32::from_str_radix(rest.get(2..length)?, 16).ok()?)
            }
            [b'\\', plain @ (b'\\' | b'"'), ..] => (2, u32::from(*plain)),
            [b'\\', letter, ..] => (2, 7 + b"abtnvfr".iter().position(|known| known == letter)? as u32),
            bytes => (1, u32::from(bytes[0])),
        };
        if element_size == 2 && value > 0xffff {
            elements
                .extend(char::from_u32(value)?.encode_utf16(&mut [0; 2]).iter().map(|&unit| u32::from(unit)));
        } else {
            elements.push(value);
        }
        rest = &rest[length..];
    }
    elements.push(0);
    Some(elements)
}
