//! A counterexample in the words of C.
//!
//! | Module | Job |
//! |---|---|
//! | `layout` | The member or element at an offset within a type. |
//! | `objects`, `spelling` | What each object of a run is, and the C expression for each address in it. |
//! | `variables` | The variables in scope, with their types. |
//! | `scene`, `steps` | A state as text, JSON and a drawing; the path, and what is wrong at its end. |
//! | `allocator`, `test` | What the allocator did, and a program that does it all again. |

mod allocator;
mod layout;
mod objects;
mod scene;
mod spelling;
mod steps;
mod test;
mod variables;

use framelog_c::tree::{Function, Unit};
use framelog_c::{Item, Role};
use framelog_core::{Declaration, Site, Statement};
use framelog_engine::workspace::{Sources, Translated};
use framelog_rules::verify::refute::Replay;
use objects::Objects;
pub(super) use scene::Scene;

pub(super) struct View<'a> {
    run: Run<'a>,
    objects: Objects<'a>,
}

/// A failing run, and the C that it is a run of.
#[derive(Clone, Copy)]
struct Run<'a> {
    sources: &'a Sources,
    c: &'a Translated,
    unit: &'a Unit,
    item: &'a Item,
    replay: &'a Replay,
}

impl<'a> View<'a> {
    /// `None` unless the sources are C.
    pub(super) fn of(sources: &'a Sources, replay: &'a Replay) -> Option<Self> {
        let c = &**sources.own().c.as_ref()?;
        let run = Run { sources, c, unit: &c.unit, item: item(c, &replay.fault.within)?, replay };
        Some(Self { run, objects: Objects::of(run, true) })
    }
}

fn item<'a>(c: &'a Translated, name: &str) -> Option<&'a Item> {
    c.translation.items.iter().find(|item| **item.declaration.name() == *name)
}

fn statements(item: &Item) -> impl Iterator<Item = &Statement> {
    let body = match &item.declaration {
        Declaration::Procedure(procedure) => procedure.body.as_ref(),
        _ => None,
    };
    body.into_iter().flat_map(|body| Statement::all(&body.statements))
}

/// The translation's own variables start with `$`.
fn is_temporary(name: &str) -> bool {
    name.starts_with('$')
}

impl<'a> Run<'a> {
    /// `None` for a lemma.
    fn function(self) -> Option<&'a Function> {
        match self.item.role {
            Role::Function { id, .. } => self.unit.functions.get(id.0 as usize),
            _ => None,
        }
    }

    fn statement(self, procedure: &str, site: Site) -> Option<&'a Statement> {
        statements(item(self.c, procedure)?).find(|statement| statement.site == site && site != Site::NAME)
    }
}
