//! The objects in scope, and lvalues within them.

use super::Generator;
use crate::integers::{BYTE, INT, Int, LONG, SHORT};

#[derive(Clone, PartialEq)]
pub(super) enum Type {
    Int(Int),
    Inner,
    Outer,
    Array(Box<Type>, usize),
}

impl Type {
    pub(super) fn array(element: Self, length: usize) -> Self {
        Self::Array(Box::new(element), length)
    }

    pub(super) fn members(&self) -> Vec<(&'static str, Self)> {
        match self {
            Self::Inner => vec![("x", Self::Int(INT)), ("s", Self::Int(SHORT)), ("u", Self::Int(BYTE))],
            Self::Outer => {
                let items = Self::array(Self::Int(INT), 2);
                vec![("head", Self::Inner), ("items", items), ("tail", Self::Inner), ("w", Self::Int(LONG))]
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn declare(&self, name: &str) -> String {
        match self {
            Self::Int(int) => format!("{} {name}", int.name),
            Self::Inner => format!("struct inner {name}"),
            Self::Outer => format!("struct outer {name}"),
            Self::Array(element, length) => element.declare(&format!("{name}[{length}]")),
        }
    }
}

#[derive(Clone)]
pub(super) struct Object {
    /// An lvalue. For an array it may be a pointer to the first element instead.
    pub text: String,
    pub ty: Type,
    /// If not, its address is never taken, and loops need not own it.
    pub is_memory: bool,
    /// A sanitizer sees an index that is just out of bounds.
    pub is_fenced: bool,
}

impl Object {
    pub(super) fn variable(name: &str, ty: Int) -> Self {
        Self { is_memory: false, ..Self::memory(name, Type::Int(ty)) }
    }

    pub(super) fn memory(text: &str, ty: Type) -> Self {
        Self { text: text.to_owned(), ty, is_memory: true, is_fenced: true }
    }

    /// The pointer, if the text is `(*pointer)`.
    pub(super) fn pointer(&self) -> Option<&str> {
        self.text.strip_prefix("(*")?.strip_suffix(')')
    }

    pub(super) fn member(&self, name: &str, ty: Type) -> Self {
        let text =
            self.pointer().map_or_else(|| format!("{}.{name}", self.text), |it| format!("{it}->{name}"));
        Self::memory(&text, ty)
    }
}

impl Generator<'_> {
    pub(super) fn element_type(&mut self) -> Type {
        match self.rng.u8(..8) {
            0..3 => Type::Int(INT),
            3 | 4 => Type::Int(Int::any(self.rng)),
            5 | 6 => Type::Inner,
            _ => Type::Outer,
        }
    }

    pub(super) fn index(&mut self, length: usize) -> String {
        if self.one_in(3) { format!("(unsigned)a % {length}") } else { self.rng.usize(..length).to_string() }
    }

    /// A member or an element.
    fn part(&mut self, whole: &Object) -> Option<Object> {
        let Type::Array(element, length) = &whole.ty else {
            return self.rng.choice(whole.ty.members()).map(|(name, ty)| whole.member(name, ty));
        };
        let (array, index) = (&whole.text, self.index(*length));
        let text =
            if self.one_in(4) { format!("(*({array} + {index}))") } else { format!("{array}[{index}]") };
        Some(Object { is_fenced: false, ..Object::memory(&text, (**element).clone()) })
    }

    /// An lvalue within one of the `count` oldest objects. Newer ones are likelier.
    pub(super) fn place_among(&mut self, count: usize, fits: impl Fn(&Object) -> bool) -> Option<Object> {
        for _ in 0..if count == 0 { 0 } else { 20 } {
            let mut next = Some(self.objects[self.rng.usize(..count).max(self.rng.usize(..count))].clone());
            while let Some(object) = next {
                if fits(&object) {
                    return Some(object);
                }
                next = self.part(&object);
            }
        }
        None
    }

    pub(super) fn place(&mut self, fits: impl Fn(&Object) -> bool) -> Option<Object> {
        self.place_among(self.objects.len(), fits)
    }

    pub(super) fn in_memory(&mut self, ty: &Type) -> Option<String> {
        Some(self.place(|it| it.is_memory && it.ty == *ty)?.text)
    }

    pub(super) fn integer(&mut self) -> (String, Int) {
        match self.place(|it| matches!(it.ty, Type::Int(_))) {
            Some(Object { text, ty: Type::Int(int), .. }) => (text, int),
            _ => ("sum".to_owned(), crate::integers::UNSIGNED),
        }
    }

    /// An array, the type of its elements and their number.
    pub(super) fn array(&mut self) -> Option<(Object, Type, usize)> {
        let array = self.place(|it| matches!(it.ty, Type::Array(..)))?;
        let Type::Array(element, length) = array.ty.clone() else { return None };
        Some((array, *element, length))
    }

    /// Adds a few of the object's integers to the sum.
    pub(super) fn observe(&mut self, object: &Object) {
        for _ in 0..if matches!(object.ty, Type::Int(_)) { 1 } else { 2 } {
            let leaf = std::iter::successors(Some(object.clone()), |it| self.part(it)).last().unwrap();
            self.line(format!("sum += (unsigned){};", leaf.text));
        }
    }
}
