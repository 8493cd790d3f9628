//! Random programs over memory. They are right by construction, apart from at most one planted fault.
//!
//! Every object is initialised, and no pointer outlives its target. Each program adds what it reads to `sum` and
//! returns that, so a wrong model of memory shows as a wrong result.

mod control;
mod heap;
mod idioms;
mod places;
mod statements;
mod values;

use fastrand::Rng;

use self::places::{Object, Type};
use crate::case::{Form, PARAMETERS, Subject};
use crate::integers::{INT, Int};

struct Generator<'r> {
    rng: &'r mut Rng,
    lines: Vec<String>,
    /// What is in scope, oldest first.
    objects: Vec<Object>,
    /// Statements that leave the current block and skip no `free`.
    exits: Vec<String>,
    names: usize,
    /// How many more statements to write.
    fuel: usize,
    owes_fault: bool,
    /// Only `main` owns `static` locals, and not within a loop.
    owns_statics: bool,
}

impl Generator<'_> {
    fn line(&mut self, text: impl Into<String>) {
        self.lines.push(text.into());
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    /// Whether the fault goes here.
    fn plants(&mut self) -> bool {
        let plants = self.owes_fault && self.one_in(3);
        self.owes_fault &= !plants;
        plants
    }

    /// A few statements, and then a look at the objects from `first` on, which go out of scope.
    fn scope(&mut self, first: usize, length: usize) {
        for _ in 0..length {
            if let Some(fuel) = self.fuel.checked_sub(1) {
                self.fuel = fuel;
                self.statement();
            }
        }
        for object in self.objects.split_off(first) {
            self.observe(&object);
        }
    }

    fn block(&mut self, opening: &str) {
        self.line(format!("{opening} {{"));
        let length = self.rng.usize(1..=3);
        self.scope(self.objects.len(), length);
        self.line("}");
    }
}

pub(crate) fn subject(rng: &mut Rng, is_main: bool) -> Subject {
    let parameters: Vec<Int> =
        (0..rng.usize(1..=3)).map(|_| if rng.bool() { INT } else { Int::any(rng) }).collect();
    let objects = parameters.iter().zip(PARAMETERS).map(|(&ty, name)| Object::variable(name, ty)).collect();
    let (is_faulty, fuel) = (rng.bool(), rng.usize(3..=8));
    let (lines, exits) = (vec!["unsigned sum = 0;".to_owned()], vec!["return sum;".to_owned()]);
    let mut generator = Generator {
        rng,
        lines,
        objects,
        exits,
        names: 0,
        fuel,
        owes_fault: is_faulty,
        owns_statics: is_main,
    };
    if is_main || generator.one_in(6) {
        if !is_main {
            generator.line("global_int = a;\nmemset(global_array, 0, sizeof global_array);");
        }
        generator.objects.push(Object::memory("global_int", Type::Int(INT)));
        generator.objects.push(Object::memory("global_array", Type::array(Type::Int(INT), 3)));
    }
    generator.declaration();
    generator.scope(0, fuel);
    generator.line("return sum;");
    let (text, is_right) = (generator.lines.join("\n"), !is_faulty || generator.owes_fault);
    Subject {
        parameters,
        form: if is_main { Form::Main } else { Form::Program },
        native: text.clone(),
        text,
        is_right,
    }
}
