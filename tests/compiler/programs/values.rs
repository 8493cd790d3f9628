//! Expressions that are defined for all operands, and have no side effects.

use itertools::Itertools;

use super::Generator;
use super::places::Type;

impl Generator<'_> {
    pub(super) fn operand(&mut self) -> String {
        if self.one_in(4) { self.rng.u16(..300).to_string() } else { self.integer().0 }
    }

    pub(super) fn condition(&mut self) -> String {
        let (x, y, small) = (self.integer().0, self.operand(), self.rng.u8(..6));
        let comparison = self.rng.choice(["<", "<=", ">", ">=", "==", "!="]).unwrap();
        match self.rng.u8(..8) {
            0 => format!("{x} & 1"),
            1 => format!("!{x} || {y} > {small}"),
            2 => format!("{x} && {y} != {small}"),
            3 | 4 => format!("{x} {comparison} {y}"),
            5 if let (Some(p), Some(q)) = self.two_integers() => format!("&{p} == &{q}"),
            _ => format!("{x} {comparison} {small}"),
        }
    }

    /// Two `int`s in memory, which may be the same.
    pub(super) fn two_integers(&mut self) -> (Option<String>, Option<String>) {
        let int = Type::Int(crate::integers::INT);
        (self.in_memory(&int), self.in_memory(&int))
    }

    pub(super) fn value(&mut self) -> String {
        let (x, y, small) = (self.operand(), self.operand(), self.rng.u8(1..8));
        match self.rng.u8(..20) {
            0 => format!("(unsigned){x} + (unsigned){y}"),
            1 => format!("(short){x} - (signed char){y}"),
            2 => format!("(unsigned char){x} * {small}"),
            3 => format!("{x} {} {small}", self.rng.choice(["/", "%", ">>", "&", "|", "^"]).unwrap()),
            4 => format!("~{x}"),
            5 => format!("({}) ? {x} : {y}", self.condition()),
            6 => format!("({})", self.condition()),
            7 => format!("table[{}]", self.index(4)),
            8 => format!("\"ab\\xf0\"[{}]", self.index(4)),
            9 => format!("({{ long copy = {x}; copy < 0 ? BLUE : copy; }})"),
            _ => x,
        }
    }

    /// Some leave out members or elements, which are then zero.
    pub(super) fn initialiser(&mut self, ty: &Type) -> String {
        let mut parts = match ty {
            Type::Int(_) => return self.value(),
            Type::Array(element, length) => {
                (0..*length).map(|at| (format!("[{at}]"), (**element).clone())).collect()
            }
            _ => ty.members().into_iter().map(|(name, ty)| (format!(".{name}"), ty)).collect_vec(),
        };
        let is_designated = self.one_in(3);
        if is_designated {
            self.rng.shuffle(&mut parts);
        }
        parts.truncate(self.rng.usize(1..=parts.len()));
        let mut parts = parts.iter().map(|(designator, ty)| match (is_designated, self.initialiser(ty)) {
            (true, value) => format!("{designator} = {value}"),
            (false, value) => value,
        });
        format!("{{{}}}", parts.join(", "))
    }

    /// A value of any type but an array.
    pub(super) fn value_of(&mut self, ty: &Type) -> String {
        match ty {
            Type::Int(_) => self.value(),
            _ if self.rng.bool()
                && let Some(other) = self.in_memory(ty) =>
            {
                match ty {
                    Type::Inner if self.rng.bool() => format!("changed({other}, {})", self.operand()),
                    _ => other,
                }
            }
            _ => format!("({}){}", ty.declare(""), self.initialiser(ty)),
        }
    }
}
