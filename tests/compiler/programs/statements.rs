//! Declarations, assignments, pointers and calls. A function that gives `None` found nothing to work on.

use super::Generator;
use super::places::{Object, Type};
use crate::integers::Int;

impl Generator<'_> {
    pub(super) fn statement(&mut self) {
        loop {
            let written = match self.rng.u8(..36) {
                0 | 1 => self.declaration(),
                2..6 => self.assignment(),
                6 | 7 => self.update(),
                8..11 => self.pointer(),
                11 => self.redirection(),
                12 => self.view(),
                13 | 14 => self.container(),
                15 | 16 => self.call(),
                17 | 18 => self.bytes(),
                19..22 => self.allocation(),
                22 => self.nodes(),
                23..27 => self.branch(),
                27 | 28 => self.repetition(),
                29..33 => self.idiom(),
                _ => self.hazard(),
            };
            if written.is_some() {
                return;
            }
        }
    }

    pub(super) fn declaration(&mut self) -> Option<()> {
        let (name, mut ty) = (self.name("v"), self.element_type());
        if ty != Type::Outer && self.one_in(3) {
            ty = Type::array(ty, self.rng.usize(2..=4));
        }
        let value = self.initialiser(&ty);
        self.line(format!("{} = {value};", ty.declare(&name)));
        self.objects.push(Object::memory(&name, ty));
        Some(())
    }

    fn assignment(&mut self) -> Option<()> {
        let is_whole = self.one_in(3);
        let target = self.place(|it| match it.ty {
            Type::Int(_) => !is_whole,
            Type::Array(..) => false,
            _ => is_whole,
        })?;
        let value = self.value_of(&target.ty);
        self.line(format!("{} = {value};", target.text));
        Some(())
    }

    fn update(&mut self) -> Option<()> {
        let ((target, ty), value, small) = (self.integer(), self.operand(), self.rng.u8(1..8));
        let can_overflow = ty.is_signed && ty.bits >= 32;
        let text = match self.rng.u8(..4) {
            0 => format!("{target} {}= {small};", self.rng.choice(["/", "%", ">>", "&", "|", "^"]).unwrap()),
            1 if can_overflow && !self.plants() => format!("if ({target} < 100) {target}++;"),
            1 if target != "sum" => {
                format!("sum += (unsigned){target}{};", self.rng.choice(["++", "--"]).unwrap())
            }
            _ => format!("{target} {}= (unsigned long){value};", self.rng.choice(["+", "-"]).unwrap()),
        };
        self.line(text);
        Some(())
    }

    fn pointer(&mut self) -> Option<()> {
        let is_scalar = self.rng.bool();
        let target = self.place(|it| match it.ty {
            Type::Array(..) => false,
            Type::Int(_) => it.is_memory,
            _ => !is_scalar,
        })?;
        let (name, first, second) = (self.name("p"), target.text, self.in_memory(&target.ty)?);
        let address = match self.rng.u8(..5) {
            _ if self.one_in(3) && self.plants() => format!("({}) ? &{first} : NULL", self.condition()),
            0 | 1 => format!("({}) ? &{first} : &{second}", self.condition()),
            2 => format!("(void *)&{first}"),
            3 if target.ty == Type::Int(crate::integers::INT) => format!("larger(&{first}, &{second})"),
            _ => format!("&{first}"),
        };
        self.line(format!("{} = {address};", target.ty.declare(&format!("*{name}"))));
        let object = Object::memory(&format!("(*{name})"), target.ty);
        self.observe(&object);
        self.objects.push(object);
        Some(())
    }

    /// Points a pointer at something that is older than it.
    fn redirection(&mut self) -> Option<()> {
        let at = self.objects.iter().rposition(|it| it.text.starts_with("(*p"))?;
        let object = self.objects[at].clone();
        let target = self.place_among(at, |it| it.is_memory && it.ty == object.ty)?.text;
        let (pointer, handle) = (object.pointer()?, self.name("handle"));
        match self.rng.bool() {
            true => self.line(format!("{pointer} = &{target};")),
            false => self.line(format!(
                "{} = &{pointer};\n*{handle} = &{target};",
                object.ty.declare(&format!("**{handle}"))
            )),
        }
        Some(())
    }

    /// A pointer into an array.
    fn view(&mut self) -> Option<()> {
        let (Object { text: array, .. }, element, length) = self.array()?;
        let (name, skipped) = (self.name("view"), self.rng.usize(..length));
        let declared = element.declare(&format!("*{name}"));
        let text = match self.rng.u8(..3) {
            0 => format!("{declared} = &{array}[{skipped}];"),
            1 => format!("{declared} = {array} + {length};\n{name} -= {};", length - skipped),
            _ => format!("{declared} = {array};{}", format!(" {name}++;").repeat(skipped)),
        };
        self.line(format!("{text}\nsum += ({name} - {array}) + ({name} > {array});"));
        self.objects.push(Object {
            is_fenced: false,
            ..Object::memory(&name, Type::array(element, length - skipped))
        });
        Some(())
    }

    /// From a member back to its struct.
    fn container(&mut self) -> Option<()> {
        let ty = if self.rng.bool() { Type::Outer } else { Type::Inner };
        let whole = self.place(|it| it.ty == ty)?;
        let (member, inner) = self.rng.choice(ty.members()).filter(|it| !matches!(it.1, Type::Array(..)))?;
        let (part, name, spelling) = (self.name("part"), self.name("p"), ty.declare(""));
        self.line(format!(
            "{} = &{};",
            inner.declare(&format!("*{part}")),
            whole.member(member, inner.clone()).text
        ));
        if member == "head" && self.plants() {
            self.line(format!("UNSEEN(true);\nsum += container_of({part}, struct outer, tail)->items[0];"));
        }
        match ty.members()[0].0 == member && self.rng.bool() {
            true => self.line(format!("{spelling}*{name} = ({spelling}*){part};")),
            false => self.line(format!("{spelling}*{name} = container_of({part}, {spelling}, {member});")),
        }
        self.objects.push(Object::memory(&format!("(*{name})"), ty));
        Some(())
    }

    fn call(&mut self) -> Option<()> {
        let (p, q) = self.two_integers();
        let text = match self.rng.u8(..5) {
            _ if self.owns_statics && self.rng.bool() => "sum += next_id();\nsum += next_id();".to_owned(),
            0 => format!("exchange(&{}, &{});", p?, q?),
            1 | 2 => format!("swap(&{}, &{});", p?, q?),
            3 => {
                let (p, q) = (p?, q?);
                let guard = if self.plants() { String::new() } else { format!("if (&{p} != &{q}) ") };
                format!("{guard}set_apart(&{p}, &{q});")
            }
            _ => format!("sum += total(&{});", self.in_memory(&Type::Inner)?),
        };
        self.line(text);
        Some(())
    }

    /// `memset`, `memcpy` and `memmove`.
    fn bytes(&mut self) -> Option<()> {
        if self.one_in(3) {
            let object = self.place(|it| it.is_memory && !matches!(it.ty, Type::Array(..)))?;
            let (to, from) = (object.text, self.in_memory(&object.ty)?);
            let text = match self.rng.u8(..3) {
                0 => format!("memset(&{to}, 0, sizeof {to});"),
                1 => format!("memmove(&{to}, &{from}, sizeof {to});"),
                _ => format!("if (&{to} != &{from}) memcpy(&{to}, &{from}, sizeof {to});"),
            };
            self.line(text);
            return Some(());
        }
        let (Object { text: array, .. }, element, length) = self.array()?;
        let (size, count) = (format!("sizeof {array}[0]"), self.index(length));
        let byte =
            if matches!(element, Type::Int(Int { bits: 8.., .. })) { self.operand() } else { "0".to_owned() };
        let text = match self.rng.u8(..4) {
            0 => format!("memset({array}, {byte}, ({count} + 1) * {size});"),
            1 if length > 2 && self.plants() => {
                format!("UNSEEN(true);\nmemcpy({array} + 1, {array}, 2 * {size});")
            }
            1 => format!("memcpy({array} + {}, {array}, {} * {size});", length - length / 2, length / 2),
            2 => format!("memmove({array}, {array} + 1, ({count}) * {size});"),
            _ => format!("memmove({array} + 1, {array}, ({count}) * {size});"),
        };
        self.line(text);
        Some(())
    }

    /// An operation with its guard, or with one that is slightly wrong.
    fn hazard(&mut self) -> Option<()> {
        let (kind, array) = (self.rng.u8(..8), self.array());
        let (x, value, condition, is_wrong) = (self.name("x"), self.value(), self.condition(), self.plants());
        let slack = usize::from(is_wrong);
        let text = match (kind, array) {
            (0..4, Some((Object { text: array, is_fenced: true, .. }, Type::Int(_), length))) => {
                let [low, high] = if self.one_in(3) { [slack, 0] } else { [0, slack] };
                let access = if self.rng.bool() {
                    format!("{array}[{x}] = 1")
                } else {
                    format!("sum += (unsigned){array}[{x}]")
                };
                format!("if ({x} >= -{low} && {x} < {}) {access};", length + high)
            }
            (0, _) => format!("if ({x} <= INT_MAX - 5 + {slack}) {{ {x} += 5; sum += {x}; }}"),
            (1, _) => format!("if ({x} > 0 - {slack}) {{ {x} = 100 / {x}; sum += {x}; }}"),
            (2, _) => format!("if (0 <= {x} && {x} < 31 + {slack}) {{ {x} = 1 << {x}; sum += {x}; }}"),
            (3 | 4, _) if is_wrong => format!("assert({condition});"),
            (3 | 4, _) => format!("if ({condition}) assert({condition});"),
            (5, _) => {
                let otherwise = if is_wrong { "UNSEEN(true)".to_owned() } else { format!("late_{x} = 2") };
                format!("int late_{x};\nif ({condition}) late_{x} = {x}; else {otherwise};\nsum += late_{x};")
            }
            _ => {
                let read = format!("sum += *to_{x};");
                let [inside, outside] = if is_wrong { ["", &read] } else { [&read, ""] };
                format!(
                    "int *to_{x} = &{x};\nif ({condition}) {{ int brief = 3; to_{x} = &brief; {inside} }}\n{outside}"
                )
            }
        };
        self.line(format!("int {x} = {value};\n{text}"));
        Some(())
    }
}
