//! A C program that builds the state at entry, makes the allocator do what it did, and calls the function.
//!
//! What is not owned must be out of the sanitizer's bounds: such an object has been freed, and such a member is poisoned.
//! An object that is owned but may not be freed is on the stack.

use framelog_c::Meaning;
use framelog_c::tree::{Function, Type};
use framelog_engine::workspace::SAVED_TEST;
use framelog_rules::check::CheckKind;
use framelog_rules::reference::{Event, Loc, Value};
use itertools::Itertools;

use super::allocator::{self, Allocation};
use super::layout::{declaration, pointee, stride};
use super::objects::{Object, Objects};
use super::variables::{self, Variable};
use super::{Run, View};
use crate::counterexample::files::quoted;

/// The sanitizer checks `memcpy` in full only where it is called.
const FLAGS: [&str; 3] = ["-g", "-fsanitize=address,undefined", "-fno-builtin"];
const RENAMED: [&str; 5] = ["malloc", "calloc", "realloc", "free", "main"];

struct Test<'a> {
    run: Run<'a>,
    function: &'a Function,
    objects: Objects<'a>,
    calls: Vec<Option<Allocation<'a>>>,
}

impl View<'_> {
    /// The program, and the flags that it needs. `None` for a lemma.
    pub(in crate::counterexample) fn test(&self, failure: &str) -> Option<(String, Vec<String>)> {
        let run = self.run;
        let test = Test {
            run,
            function: run.function()?,
            objects: Objects::of(run, false),
            calls: allocator::calls(run),
        };
        let (macros, flags) = test.flags();
        let mut lines = vec![
            format!("{SAVED_TEST}\n   `{}` fails {}.", test.function.name, failure.replace("*/", "* /")),
            format!(
                "   Compile with: {} */\n",
                flags.iter().map(|flag| quoted(flag)).join(" ").replace("*/", "*''/")
            ),
        ];
        lines.extend(macros);
        lines.extend(RENAMED.map(|name| format!("#define {name} framelog_{name}")));
        lines.push(format!("#include \"{}\"\n#undef main\n", run.c.command.path.display()));
        lines.push(include_str!("runtime.c").to_owned());
        lines.extend(test.pointers().map(|(_, it)| format!("static {};", test.pointer(it))));
        lines.extend([test.allocator(), test.missing(), test.main()].concat());
        Some((lines.join("\n") + "\n", flags))
    }
}

impl Test<'_> {
    /// The macros as lines, and the other flags with absolute paths.
    fn flags(&self) -> (Vec<String>, Vec<String>) {
        let command = &self.run.c.command;
        let (mut macros, mut flags) = (Vec::new(), Vec::from(FLAGS.map(str::to_owned)));
        let mut arguments = command.arguments.iter();
        while let Some(argument) = arguments.next() {
            let known = ["-D", "-U", "-I", "-iquote", "-isystem", "-include"];
            let Some((flag, joined)) =
                known.iter().find_map(|flag| Some((*flag, argument.strip_prefix(flag)?)))
            else {
                // The optimiser may remove the faulty access.
                flags.extend((!argument.starts_with("-O")).then(|| argument.clone()));
                continue;
            };
            let value = if joined.is_empty() { arguments.next().map_or("", |it| it) } else { joined };
            let (name, body) = value.split_once('=').unwrap_or((value, "1"));
            match flag {
                "-D" => macros.push(format!(
                    "#undef {}\n#define {name} {body}",
                    name.split('(').next().unwrap_or(name)
                )),
                "-U" => macros.push(format!("#undef {name}")),
                _ => flags.extend([flag.to_owned(), command.directory.join(value).display().to_string()]),
            }
        }
        (macros, flags)
    }

    /// The objects that are no variables, and that the program mentions.
    fn pointers(&self) -> impl Iterator<Item = (Loc, &Object)> {
        let all = self.objects.all.iter().map(|(&location, object)| (location, object));
        all.filter(|(location, object)| {
            !object.is_variable
                && (self.is_known(*location, self.calls.len()) || self.owned(*location).next().is_some())
        })
    }

    fn pointer(&self, object: &Object) -> String {
        let is_sized = self.run.unit.size_of(&object.ty).is_some();
        declaration(
            self.run.unit,
            if is_sized { &object.ty } else { &Type::Void },
            &format!("*{}", object.name),
        )
    }

    /// The resources of an object at entry.
    fn owned(&self, object: Loc) -> impl Iterator<Item = Loc> {
        let is_global =
            |it: &Loc| self.run.resource(*it).is_some_and(|it| matches!(it.meaning, Meaning::Global(_)));
        self.run
            .replay
            .entry
            .owned
            .iter()
            .copied()
            .filter(move |it| it.address().object == object && !is_global(it))
    }

    /// Whether an object's address is around before the allocator's call of this number.
    fn is_known(&self, object: Loc, call: usize) -> bool {
        let (entry, earlier) = (&self.run.replay.entry, || self.calls[..call].iter().flatten());
        let parameters = variables::parameters(self.run, entry);
        let contents = earlier().flat_map(|it| it.contents).map(|(_, value)| value);
        let values =
            parameters.iter().map(|it| &it.value).chain(entry.heap.resources().map(|(_, value)| value));
        let mut addresses = values.chain(contents).chain(self.inputs()).flat_map(Value::locations);
        addresses.any(|it| it.address().object == object) || earlier().any(|it| it.object == object)
    }

    /// The last call that gives an object whose address is around by then.
    fn given_again(&self, object: Loc) -> Option<usize> {
        let last = self.calls.iter().rposition(|call| call.as_ref().is_some_and(|it| it.object == object))?;
        (self.is_known(object, last) || self.owned(object).next().is_some()).then_some(last)
    }

    /// What `__VERIFIER_nondet_int` and the like return, in order.
    fn inputs(&self) -> impl Iterator<Item = &Value> {
        self.run.replay.run.trace.iter().filter_map(|step| match &step.event {
            Event::Assigned(name, value) if &**name == "$nondet" => Some(value),
            _ => None,
        })
    }

    fn literal(&self, value: &Value, ty: Option<&Type>) -> String {
        match value {
            Value::Bool(truth) => u8::from(*truth).to_string(),
            Value::Int(number) if i64::try_from(number) == Ok(i64::MIN) => format!("{} - 1", number + 1),
            Value::Int(number) if i64::try_from(number).is_err() => format!("{number}u"),
            Value::Loc(Loc::NIL) => "0".to_owned(),
            Value::Loc(to) => {
                let object = self.objects.all.get(&to.address().object);
                let is_alike = object.is_some_and(|it| {
                    it.start == to.address().offset && Some(&it.ty) == ty.and_then(pointee)
                });
                let address = self.objects.value(value, ty).replace("NULL", "0");
                if is_alike { address } else { format!("(void *)({address})") }
            }
            _ => self.objects.value(value, ty),
        }
    }

    fn assignment(&self, location: Loc, value: &Value) -> Option<String> {
        let ty = self.run.resource(location)?.ty()?;
        Some(format!("{} = {};", self.objects.lvalue(location), self.literal(value, Some(ty))))
    }

    fn allocator(&self) -> Vec<String> {
        let any = |tests: Vec<String>| if tests.is_empty() { "0".to_owned() } else { tests.join(" || ") };
        let failing =
            self.calls.iter().positions(Option::is_none).map(|call| format!("framelog_calls == {call}"));
        let again = self.pointers().filter_map(|(location, object)| {
            Some(format!("(block == {} && framelog_calls <= {})", object.name, self.given_again(location)?))
        });
        let mut lines = vec![
            format!("\nstatic int framelog_fails(void) {{ return {}; }}", any(failing.collect())),
            format!("static int framelog_is_given_again(void *block) {{ return {}; }}", any(again.collect())),
            "\nstatic void *framelog_give(__SIZE_TYPE__ size) {".to_owned(),
        ];
        for (call, allocation) in self.calls.iter().enumerate() {
            let Some((allocation, object)) =
                allocation.as_ref().and_then(|it| Some((it, self.objects.all.get(&it.object)?)))
            else {
                continue;
            };
            let name = &object.name;
            lines.push(format!(
                "    if (framelog_calls == {call}) {{\n        {name} = framelog_block({name}, size);"
            ));
            let contents =
                allocation.contents.iter().filter_map(|(location, value)| self.assignment(*location, value));
            lines.extend(contents.map(|line| format!("        {line}")));
            lines.push(format!("        return {name};\n    }}"));
        }
        lines.push("    return __builtin_malloc(size);\n}\n".to_owned());
        lines
    }

    /// Definitions of what the file only declares, so that it links by itself.
    fn missing(&self) -> Vec<String> {
        let (unit, mut lines) = (self.run.unit, Vec::new());
        let is_own = |file: framelog_c::tree::FileId| !unit.files[file.0 as usize].is_system;
        let globals = unit.globals.iter().filter(|it| !it.is_defined && is_own(it.span.file));
        lines.extend(globals.map(|global| format!("__typeof__({0}) {0};", global.name)));
        let declared =
            unit.functions.iter().filter(|it| it.body.is_none() && !it.is_system && !it.is_internal);
        let declared = declared.filter(|it| !RENAMED.contains(&&*it.name)).collect_vec();
        if declared.iter().any(|it| it.name.starts_with("__VERIFIER_nondet_")) {
            lines.push("static unsigned long long framelog_input(void) {\n    static int count;\n    switch (count++) {".to_owned());
            let inputs = self.inputs().map(|value| self.literal(value, None)).enumerate();
            lines.extend(
                inputs.map(|(at, value)| format!("    case {at}: return (unsigned long long)({value});")),
            );
            lines.push("    default: return 0;\n    }\n}".to_owned());
        }
        for Function { name, params, result, .. } in declared {
            let head = declaration(unit, result, name);
            lines.push(match (&**name, &params[..]) {
                ("reach_error" | "__VERIFIER_error", _) => format!("{head}(void) {{ __builtin_abort(); }}"),
                ("__VERIFIER_assume", [ty]) => {
                    format!("{head}({}) {{ if (!holds) __builtin_exit(0); }}", declaration(unit, ty, "holds"))
                }
                _ if name.starts_with("__VERIFIER_nondet_") => {
                    format!("{head}(void) {{ return ({})framelog_input(); }}", unit.spelling(result))
                }
                _ => format!("#pragma weak {name}"),
            });
        }
        lines
    }

    fn create(&self, location: Loc, object: &Object) -> Vec<String> {
        let (name, size) = (&object.name, stride(self.run.unit, &object.ty));
        let is_right =
            |it: &Loc| self.run.resource(*it).is_some_and(|it| matches!(it.meaning, Meaning::Right(_)));
        let elements = self
            .owned(location)
            .filter(|it| !is_right(it))
            .map(|it| (it.address().offset - object.start) / size + 1);
        let (count, is_block) = (elements.max().unwrap_or(0), self.owned(location).any(|it| is_right(&it)));
        let is_allocated = self.calls.iter().flatten().any(|it| it.object == location);
        let mut lines =
            Vec::from_iter(self.given_again(location).map(|_| format!("{name} = framelog_reserve();")));
        if is_block {
            lines.push(format!("{name} = framelog_block({name}, {count} * sizeof *{name});"));
        } else if count > 0 {
            lines.push(format!("__typeof__(*{name}) {name}_storage[{count}];"));
            lines.push(format!("{name} = __builtin_memset({name}_storage, 0, sizeof {name}_storage);"));
        } else if !is_allocated {
            lines.push(format!("__builtin_free({name} = __builtin_malloc({}));", size * 4));
        }
        lines
    }

    fn call(&self) -> String {
        let mut scalars = variables::parameters(self.run, &self.run.replay.entry).into_iter();
        let mut next = || {
            scalars.next().map_or_else(
                || "0".to_owned(),
                |Variable { value, ty, .. }| self.literal(&value, ty.as_ref()),
            )
        };
        let mut args = self.function.params.iter().map(|ty| match ty {
            Type::Record(_) => {
                let members = self.run.unit.scalars(ty).unwrap_or_default();
                let members = members
                    .iter()
                    .map(|(path, _)| format!("{} = {}", path.replace("..", "."), next()))
                    .join(", ");
                format!("({}){{{members}}}", self.run.unit.spelling(ty))
            }
            _ => next(),
        });
        let name = &self.function.name;
        format!("{}({});", if &**name == "main" { "framelog_main" } else { name }, args.join(", "))
    }

    fn main(&self) -> Vec<String> {
        let (replay, is_main) = (self.run.replay, &*self.function.name == "main");
        let mut body =
            self.pointers().flat_map(|(location, object)| self.create(location, object)).collect_vec();
        let owned = self.objects.sorted(replay.entry.owned.iter().copied().filter(|_| !is_main));
        let scalars = owned.into_iter().filter_map(|it| Some((it, self.objects.scalar(&replay.entry, it)?)));
        body.extend(scalars.filter_map(|(location, scalar)| self.assignment(location, &scalar.value)));
        let is_hole =
            |it: &Loc| !replay.entry.owned.contains(it) && self.owned(it.address().object).next().is_some();
        let is_scalar = |it: &Loc| self.run.resource(*it).is_some_and(|it| it.ty().is_some());
        let holes = replay
            .fault
            .cells
            .iter()
            .copied()
            .filter(|it| is_hole(it) && is_scalar(it) && self.is_inside(*it));
        let holes = self.objects.lvalues(holes.filter(|_| replay.fault.check.kind == CheckKind::Access));
        body.extend(holes.iter().map(|hole| format!("__asan_poison_memory_region(&{hole}, sizeof {hole});")));
        body.push(self.call());
        // The pointers to the other blocks stay, so the sanitizer takes only these for leaks.
        let is_leaked = |object: Loc| replay.fault.cells.iter().any(|it| it.address().object == object);
        let leaked = self
            .pointers()
            .filter(|(location, _)| replay.fault.check.kind.code() == "leak" && is_leaked(*location));
        body.extend(leaked.map(|(_, object)| format!("{} = 0;", object.name)));
        body.extend(["framelog_wipe_stack();", "return 0;"].map(str::to_owned));
        let body = body.into_iter().map(|line| format!("    {line}"));
        ["int main(void) {".to_owned()].into_iter().chain(body).chain(["}".to_owned()]).collect()
    }

    /// Whether a resource is in an element of which something is owned. Others are out of bounds as it is.
    fn is_inside(&self, location: Loc) -> bool {
        let Some(object) = self.objects.all.get(&location.address().object) else { return false };
        let index =
            |it: Loc| (it.address().offset - object.start).div_euclid(stride(self.run.unit, &object.ty));
        let last = self.owned(location.address().object).map(index).max();
        last.is_some_and(|last| (0..=last).contains(&index(location)))
    }
}
