//! Blocks from the allocator, and linked nodes.

use std::mem;

use super::Generator;
use super::places::{Object, Type};
use crate::integers::INT;

impl Generator<'_> {
    /// A block that lives for a few statements.
    pub(super) fn allocation(&mut self) -> Option<()> {
        let (h, ty, length) = (self.name("h"), self.element_type(), self.rng.usize(2..=3));
        let is_array = ty != Type::Outer && self.one_in(3);
        let (value, is_created) = (self.value_of(&ty), !is_array && ty == Type::Inner && self.rng.bool());
        let (call, filling) = match self.rng.u8(..3) {
            _ if is_created => (format!("create({})", self.operand()), String::new()),
            0 if is_array => (
                format!("malloc({length} * sizeof *{h})"),
                format!("memset({h}, 0, {length} * sizeof *{h});"),
            ),
            _ if is_array => (format!("calloc({length}, sizeof *{h})"), format!("{h}[1] = {value};")),
            0 => (format!("calloc(1, sizeof *{h})"), String::new()),
            _ if ty == Type::Outer && self.plants() => {
                (format!("malloc(sizeof {h})"), format!("*{h} = {value};"))
            }
            _ => (format!("malloc(sizeof *{h})"), format!("*{h} = {value};")),
        };
        self.line(format!("{} = {call};", ty.declare(&format!("*{h}"))));
        let guard = if self.one_in(4) && self.plants() { "true" } else { &h };
        self.line(format!("if ({guard}) {{\n{filling}"));
        let object = match is_array {
            true => Object::memory(&h, Type::array(ty.clone(), length)),
            false => Object::memory(&format!("(*{h})"), ty.clone()),
        };
        self.observe(&object);
        let exits = mem::take(&mut self.exits);
        self.objects.push(object.clone());
        self.scope(self.objects.len() - 1, 2);
        if is_array && self.rng.bool() {
            self.reallocation(&h, &ty, length);
        }
        self.exits = exits;
        self.release(&h, if is_created { "destroy" } else { "free" }, &object);
        self.line("}");
        Some(())
    }

    fn reallocation(&mut self, block: &str, element: &Type, length: usize) {
        let (moved, wanted) = (self.name("moved"), self.rng.usize(1..=4));
        let declared = element.declare(&format!("*{moved}"));
        self.line(format!("{declared} = realloc({block}, {wanted} * sizeof *{block});"));
        match self.plants() {
            true if self.rng.bool() => self.line(format!("{block} = {moved};")),
            true => {}
            false => self.line(format!("if ({moved}) {block} = {moved};")),
        }
        self.observe(&Object::memory(block, Type::array(element.clone(), length.min(wanted))));
    }

    fn release(&mut self, block: &str, free: &str, object: &Object) {
        if !self.plants() {
            return self.line(format!("{free}({block});"));
        }
        let condition = format!("bool wrong_{block} = {};\n", self.condition());
        match self.rng.u8(..5) {
            0 => self.line(format!("{condition}if (!wrong_{block}) {free}({block});")),
            1 => self.line(format!("{condition}{free}({block});\nif (wrong_{block}) {free}({block});")),
            2 => self.line(format!("{condition}{free}({block} + wrong_{block});")),
            3 if let Some(other) =
                self.objects.iter().find(|it| it.text.starts_with('v') && !it.text.starts_with("view")) =>
            {
                self.line(format!("{condition}if (wrong_{block}) free(&{});\n{free}({block});", other.text));
            }
            _ => {
                self.line(format!("{free}({block});"));
                // The length may have changed, but the first element was always there.
                match &object.ty {
                    Type::Array(element, _) => {
                        self.observe(&Object::memory(&format!("{block}[0]"), (**element).clone()))
                    }
                    _ => self.observe(object),
                }
            }
        }
    }

    /// Two nodes whose links stay among them, unless one is null by a fault.
    pub(super) fn nodes(&mut self) -> Option<()> {
        let (m, n, first, second) = (self.name("m"), self.name("n"), self.value(), self.value());
        self.line(format!(
            "struct node {m} = {{{{&{m}, &{m}}}, {first}}}, {n} = {{{{&{m}, &{n}}}, {second}}};"
        ));
        let [one, two, three] = [(); 3].map(|()| self.index(2));
        let target = if self.plants() { "NULL".to_owned() } else { format!("&{n}") };
        self.line(format!("struct node **slot_{n} = &{n}.link[{one}]->link[{two}];\n*slot_{n} = {target};"));
        self.line(format!("int *key_{n} = &{n}.link[{three}]->link[{one}]->key;\nsum += *key_{n};"));
        for text in [format!("{m}.key"), format!("{n}.key"), format!("(*key_{n})")] {
            self.objects.push(Object::memory(&text, Type::Int(INT)));
        }
        Some(())
    }
}
