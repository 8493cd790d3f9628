//! C's integer types on a 64-bit target, and values at their edges.

use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Int {
    pub name: &'static str,
    pub bits: u32,
    pub is_signed: bool,
}

const fn int(name: &'static str, bits: u32, is_signed: bool) -> Int {
    Int { name, bits, is_signed }
}

pub(crate) const INT: Int = int("int", 32, true);
pub(crate) const UNSIGNED: Int = int("unsigned", 32, false);
pub(crate) const SHORT: Int = int("short", 16, true);
pub(crate) const BYTE: Int = int("unsigned char", 8, false);
pub(crate) const LONG: Int = int("long", 64, true);

const TYPES: [Int; 16] = [
    INT,
    UNSIGNED,
    SHORT,
    BYTE,
    LONG,
    int("bool", 1, false),
    int("char", 8, std::ffi::c_char::MIN != 0),
    int("signed char", 8, true),
    int("unsigned short", 16, false),
    int("unsigned long", 64, false),
    int("long long", 64, true),
    int("unsigned long long", 64, false),
    int("size_t", 64, false),
    int("int32_t", 32, true),
    int("enum colour", 32, false),
    int("enum sign", 32, true),
];

impl Int {
    pub(crate) fn any(rng: &mut Rng) -> Self {
        TYPES[rng.usize(..TYPES.len())]
    }

    /// Mostly a small value, or one next to a limit of this type or of a narrower one.
    pub(crate) fn edge(self, rng: &mut Rng) -> i128 {
        let least = if self.is_signed { -(1 << (self.bits - 1)) } else { 0 };
        let greatest = least + (1 << self.bits) - 1;
        let value = match rng.u8(..10) {
            0 => least + i128::from(rng.u8(..3) / 2),
            1 | 2 => greatest - i128::from(rng.u8(..3) / 2),
            3 | 4 => {
                let power = 1 << rng.choice([5, 6, 7, 8, 15, 16, 31, 32, 63]).unwrap();
                rng.choice([power, power, -power]).unwrap() + rng.i128(-1..=1)
            }
            5 => rng.i128(least..=greatest),
            _ => rng.i128(-2..=8),
        };
        (value - least).rem_euclid(1 << self.bits) + least
    }
}

/// A constant of this value, in any base and with any suffix that can hold it.
pub(crate) fn literal(value: i128, rng: &mut Rng) -> String {
    if value < 0 {
        return format!("(-{}{} - 1)", -value - 1, rng.choice(["", "", "L", "LL"]).unwrap());
    }
    let suffix = rng.choice(["", "", "", "u", "L", "UL", "ll", "ull"]).unwrap();
    match rng.u8(..6) {
        0 | 1 => format!("{value:#x}{suffix}"),
        2 => format!("0{value:o}{suffix}"),
        _ if value > i64::MAX.into() => format!("{value}u"),
        _ => format!("{value}{suffix}"),
    }
}
