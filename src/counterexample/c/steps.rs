//! The path of a run, and what is wrong at its end.

use framelog_c::Meaning;
use framelog_core::{Site, StatementKind};
use framelog_engine::workspace::Location;
use framelog_rules::check::CheckKind;
use framelog_rules::reference::{Event, Loc, Step, Value};

use super::{View, allocator, is_temporary, variables};
use crate::concrete::explanation::{self, Naming, one_line};

/// A sentence names this many pieces of memory.
const LISTED: usize = 6;

impl View<'_> {
    pub(in crate::counterexample) fn naming(&self) -> &dyn Naming {
        &self.objects
    }

    /// `None` for a step that only the translation takes.
    pub(in crate::counterexample) fn step(&self, step: &Step, at: &Location) -> Option<String> {
        let (run, objects, text) = (self.run, &self.objects, one_line(at.text()));
        let is_chosen = || {
            run.statement(&step.procedure, step.site)
                .is_some_and(|it| matches!(it.kind, StatementKind::Havoc(_)))
        };
        Some(match &step.event {
            _ if step.site == Site::NAME => return None,
            _ if allocator::fails(run, step) == Some(true) => format!("`{text}` returns NULL"),
            Event::Assigned(name, value) if &**name == "$nondet" => {
                format!("`{text}` returns {}", objects.brief(value))
            }
            // A parameter that is assigned later starts as a copy.
            Event::Assigned(name, _) if is_temporary(name) || is_chosen() || name.starts_with(&text) => {
                return None;
            }
            Event::Assigned(name, value) => {
                let ty = variables::type_at(run, &step.procedure, step.site, name);
                format!("{name} = {}", objects.value(value, ty.as_ref()))
            }
            Event::Stored(location, _, value) => {
                format!(
                    "{} = {}",
                    objects.lvalue(*location),
                    objects.value(value, Some(run.resource(*location)?.ty()?))
                )
            }
            Event::Allocated(_, object) if allocator::is_block(run, step) => {
                let mut earlier = run.replay.run.trace.iter().take_while(|other| !std::ptr::eq(*other, step));
                let again = if earlier.any(|it| it.event == Event::Freed(*object)) {
                    ", the address that was freed"
                } else {
                    ""
                };
                format!("`{text}` returns {}{again}", self.start(*object))
            }
            Event::Allocated(..) | Event::Supplied => return None,
            Event::Freed(object) => format!("free({})", self.start(*object)),
            Event::Tested(truth) if text.split(' ').next() == Some("case") => {
                truth.then(|| "this `case` is taken".to_owned())?
            }
            Event::Tested(truth) => format!("`{text}` is {truth}"),
            Event::Called(callee, args) => {
                let args: Vec<String> = args.iter().map(|arg| objects.brief(arg)).collect();
                format!("call {callee}({})", args.join(", "))
            }
        })
    }

    fn start(&self, object: Loc) -> String {
        self.objects.all.get(&object).map_or_else(|| "NULL".to_owned(), |object| object.name.clone())
    }

    pub(in crate::counterexample) fn reason(&self) -> Vec<String> {
        let (run, fault) = (self.run, &self.run.replay.fault);
        if let Some(sentences) = explanation::false_formula(fault, &self.objects, run.sources) {
            return sentences;
        }
        if fault.cells.contains(&Loc::NIL) {
            return vec!["the pointer is NULL".to_owned()];
        }
        // A block stands for all that is in it.
        let is_right =
            |it: &&Loc| run.resource(**it).is_some_and(|it| matches!(it.meaning, Meaning::Right(_)));
        let blocks: Vec<Loc> = fault.cells.iter().filter(is_right).copied().collect();
        let is_apart = |it: &Loc| blocks.iter().all(|block| block.address().object != it.address().object);
        let block = |it: &Loc| format!("the block at `{}`", self.objects.address(it.address(), None));
        let mut parts: Vec<String> = self.objects.sorted(blocks.iter().copied()).iter().map(block).collect();
        let rest = self.objects.sorted(fault.cells.iter().copied().filter(is_apart));
        let lvalues = match self.objects.lvalues(rest.iter().copied()) {
            none if none.is_empty() => rest.iter().map(|&it| self.objects.brief(&Value::Loc(it))).collect(),
            lvalues => lvalues,
        };
        parts.extend(lvalues.into_iter().map(|lvalue| format!("`{lvalue}`")));
        let subject = match &parts[..] {
            [] => return Vec::new(),
            [only] => format!("{only} is"),
            [first @ .., last] if first.len() < LISTED => format!("{} and {last} are", first.join(", ")),
            _ => format!("{} and {} more are", parts[..LISTED].join(", "), parts.len() - LISTED),
        };
        let last_event = |object: Loc| {
            let mut events = run.replay.run.trace.iter().rev().map(|step| &step.event);
            events.find(|event| matches!(event, Event::Freed(it) | Event::Allocated(_, it) if *it == object))
        };
        let is_freed =
            fault.cells.iter().all(|it| matches!(last_event(it.address().object), Some(Event::Freed(_))));
        vec![match fault.check.kind {
            CheckKind::Leak => format!("{subject} still owned, but not by the postcondition"),
            CheckKind::LoopLeak => format!("{subject} still owned, but not by the invariant"),
            CheckKind::Borrowed => format!("{subject} borrowed"),
            _ if is_freed => format!("{subject} freed already"),
            _ => format!("{subject} not owned"),
        }]
    }
}
