//! Random integer expressions, with no care for whether they are defined.

use fastrand::Rng;

use crate::case::{Form, PARAMETERS, Subject};
use crate::integers::{Int, literal};

/// With their precedences.
const OPERATORS: [(&str, u8); 18] = [
    ("*", 10),
    ("/", 10),
    ("%", 10),
    ("+", 9),
    ("-", 9),
    ("<<", 8),
    (">>", 8),
    ("&", 5),
    ("^", 4),
    ("|", 3),
    ("<", 7),
    ("<=", 7),
    (">", 7),
    (">=", 7),
    ("==", 6),
    ("!=", 6),
    ("&&", 2),
    ("||", 1),
];
/// This many of the first operators have a compound assignment.
const ARITHMETIC: usize = 10;
const UNARY: u8 = 11;

const CONSTANTS: [&str; 16] = [
    "INT_MAX",
    "INT_MIN",
    "UINT_MAX",
    "LONG_MAX",
    "LONG_MIN",
    "ULONG_MAX",
    "SIZE_MAX",
    "SCHAR_MIN",
    "USHRT_MAX",
    "BLUE",
    "MINUS",
    "'a'",
    "'\\xff'",
    "'\\n'",
    "sizeof(long)",
    "true",
];

struct Expression {
    text: String,
    /// Every operand goes through a `volatile`, since a compiler that folds an operation drops its check.
    native: String,
    precedence: u8,
}

impl Expression {
    fn within(&self, precedence: u8) -> String {
        if self.precedence < precedence { format!("({})", self.text) } else { self.text.clone() }
    }
}

struct Generator<'r> {
    rng: &'r mut Rng,
    parameters: usize,
    /// Annotations have unbounded integers, for which the native code has 128 bits.
    is_unbounded: bool,
}

impl Generator<'_> {
    fn node(&self, text: String, native: &str, precedence: u8) -> Expression {
        let widening = if self.is_unbounded { "(__int128)" } else { "" };
        Expression { text, native: format!("OPAQUE({widening}({native}))"), precedence }
    }

    fn atom(&self, text: String) -> Expression {
        self.node(text.clone(), &text, UNARY)
    }

    fn leaf(&mut self) -> Expression {
        let text = match self.rng.u8(..8) {
            0..5 if self.parameters > 0 => PARAMETERS[self.rng.usize(..self.parameters)].to_owned(),
            5 => self.rng.choice(CONSTANTS).unwrap().to_owned(),
            _ => literal(Int::any(self.rng).edge(self.rng), self.rng),
        };
        self.atom(text)
    }

    fn binary(
        &self,
        left: &Expression,
        (operator, precedence): (&str, u8),
        right: &Expression,
    ) -> Expression {
        // Annotations refuse a chain of comparisons, such as `a < b == c`.
        let [first, second] = if matches!(precedence, 6 | 7) { [8, 8] } else { [precedence, precedence + 1] };
        let text = format!("{} {operator} {}", left.within(first), right.within(second));
        self.node(text, &format!("{} {operator} {}", left.native, right.native), precedence)
    }

    /// Most operands would be too large as the count of a shift.
    fn right_operand(&mut self, operator: &str, depth: u32) -> Expression {
        if !matches!(operator, "<<" | ">>") || (!self.is_unbounded && self.rng.u8(..4) == 0) {
            return self.expression(depth);
        }
        let count = self.rng.choice([0, 1, 3, 7, 8, 15, 16, 24, 30, 31, 32, 63]).unwrap();
        let count = self.atom(count.to_string());
        if self.rng.bool() {
            return count;
        }
        let masked = self.expression(depth);
        self.binary(&masked, ("&", 5), &count)
    }

    fn expression(&mut self, depth: u32) -> Expression {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf() };
        let first = self.expression(depth);
        match self.rng.u8(..16) {
            0 | 1 => first,
            kind @ 2..7 => {
                let prefix = match kind {
                    2 | 3 => self.rng.choice(["- ", "- ", "~", "~", "!", "+ "]).unwrap().to_owned(),
                    _ => format!("({})", Int::any(self.rng).name),
                };
                self.node(format!("{prefix}{}", first.within(UNARY)), &(prefix + &first.native), UNARY)
            }
            7 => {
                let (yes, no) = (self.expression(depth), self.expression(depth));
                let text = format!("{} ? {} : {}", first.within(1), yes.text, no.text);
                self.node(text, &format!("{} ? {} : {}", first.native, yes.native, no.native), 0)
            }
            kind => {
                let operator =
                    OPERATORS[self.rng.usize(..if kind < 12 { ARITHMETIC } else { OPERATORS.len() })];
                let second = self.right_operand(operator.0, depth);
                self.binary(&first, operator, &second)
            }
        }
    }
}

/// A third have no parameters, and so only constants.
fn parameters(rng: &mut Rng) -> Vec<Int> {
    (0..rng.choice([0, 0, 1, 2, 2, 3]).unwrap()).map(|_| Int::any(rng)).collect()
}

pub(crate) fn in_code(rng: &mut Rng) -> Subject {
    let (parameters, ty, depth) = (parameters(rng), Int::any(rng).name, rng.u32(1..=3));
    let (operator, step) = (OPERATORS[rng.usize(..ARITHMETIC)].0, rng.choice(["++", "--"]).unwrap());
    let (shape, label) = (rng.u8(..12), literal(Int::any(rng).edge(rng), rng));
    let mut generator = Generator { rng, parameters: parameters.len(), is_unbounded: false };
    let first = generator.expression(if shape < 6 { depth - 1 } else { depth });
    let second = generator.right_operand(operator, depth / 2);
    let body = |first: &str, update: &dyn Fn(&str) -> String| match shape {
        0 | 1 => format!("{ty} x = {first};\nreturn {};", update("x")),
        2 => format!("{ty} x = {first}, *p = &x;\n{};\nreturn x;", update("*p")),
        3 => format!("{ty} x = {first};\nreturn {step}x;"),
        4 => format!("{ty} x = {first}, y = x{step};\nreturn x > y ? x : y / 2;"),
        5 => format!("switch (({ty})({first})) {{\ncase {label}: return 1;\ndefault: return 0;\n}}"),
        _ => format!("return {first};"),
    };
    let text = body(&first.text, &|target| format!("{target} {operator}= {}", second.text));
    // GCC does `narrow -= wide` in the narrow type, and so misses an overflow in the wide one.
    let native =
        body(&first.native, &|target| format!("{target} = OPAQUE({target} {operator} {})", second.native));
    Subject { parameters, form: Form::Expression, text, native, is_right: false }
}

pub(crate) fn in_annotation(rng: &mut Rng) -> Subject {
    let (parameters, depth) = (parameters(rng), rng.u32(1..=3));
    let formula = Generator { rng, parameters: parameters.len(), is_unbounded: true }.expression(depth);
    let native = format!("return {};", formula.native);
    Subject { parameters, form: Form::Annotation, text: formula.text, native, is_right: false }
}
