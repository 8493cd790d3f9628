//! The objects of a run, each with a name and a type.
//!
//! The core knows only addresses and the resources at them. An object's type is the largest that its resources speak of.

use std::collections::VecDeque;

use framelog_c::tree::{Type, Unit};
use framelog_c::{Meaning, Resource};
use framelog_rules::reference::{Event, Loc, Value};
use indexmap::IndexMap;
use itertools::Itertools;

use super::layout::{path, pointee, stride};
use super::{Run, variables};

pub(super) struct Object {
    /// That of the variable, or else of a pointer to its start.
    pub(super) name: String,
    pub(super) is_variable: bool,
    /// Of its elements, if it is an array.
    pub(super) ty: Type,
    pub(super) is_array: bool,
    /// The offset at which it starts, since an address may first have been one of its members.
    pub(super) start: i64,
}

pub(super) struct Objects<'a> {
    pub(super) run: Run<'a>,
    /// In the order in which the parameters lead to them.
    pub(super) all: IndexMap<Loc, Object>,
}

impl<'a> Run<'a> {
    pub(super) fn resource(self, location: Loc) -> Option<&'a Resource> {
        self.c.translation.resources.get(&location.address().kind?)
    }

    /// The type that a resource shows to lie at its address.
    fn claim(self, location: Loc) -> Option<(Loc, Type)> {
        match &self.resource(location)?.meaning {
            Meaning::Scalar(ty) | Meaning::Right(Some(ty)) => Some((location, ty.clone())),
            Meaning::Member(record, _) | Meaning::Witness(record) => Some((location, Type::Record(*record))),
            Meaning::Global(_) | Meaning::Right(None) => None,
        }
    }

    /// Each value that the run gives to a resource, or finds in one.
    fn contents(self) -> impl Iterator<Item = (Loc, &'a Value)> + Clone {
        let replay = self.replay;
        let stored = replay.run.trace.iter().filter_map(|step| match &step.event {
            Event::Stored(location, _, value) => Some((*location, value)),
            _ => None,
        });
        let heaps = [&replay.entry, &replay.before, &replay.run.state]
            .map(|state| state.heap.resources().collect_vec());
        let allocated = replay.allocations.iter().flatten().map(|(location, value)| (*location, value));
        heaps.into_iter().flatten().chain(stored).chain(allocated)
    }

    /// The named variables that are in memory, at their addresses.
    fn variables_in_memory(self, with_locals: bool) -> Vec<(Loc, String, Option<Type>)> {
        let symbols = self.replay.model.symbols.0.iter().filter_map(|(symbol, table)| {
            let name = symbol.strip_prefix('&')?;
            let earlier = name.matches('\'').count();
            let name = name.trim_end_matches(['\'', '(', ')']);
            let global = self.unit.globals.iter().filter(|global| *global.name == *name).nth(earlier);
            Some((table.values().next()?.as_loc(), name.to_owned(), global.map(|global| global.ty.clone())))
        });
        let locals = self.replay.run.trace.iter().rev().filter(|_| with_locals).filter_map(|step| {
            let Event::Allocated(name, object) = &step.event else { return None };
            let ty = variables::type_at(self, &step.procedure, step.site, name);
            Some((*object, name.strip_prefix('&')?.to_owned(), ty))
        });
        symbols.chain(locals).collect()
    }
}

impl<'a> Objects<'a> {
    /// Unless `with_locals`, the function's locals are objects like any other.
    pub(super) fn of(run: Run<'a>, with_locals: bool) -> Self {
        let (replay, parameters) = (run.replay, variables::parameters(run, &run.replay.entry));
        let states = [&replay.entry, &replay.before, &replay.run.state];
        let owned =
            states.iter().flat_map(|state| &state.owned).filter_map(|&it| run.claim(it)).collect_vec();
        let touched = run.contents().filter_map(|(location, _)| run.claim(location)).collect_vec();
        let missed = replay.fault.cells.iter().filter_map(|&it| run.claim(it)).collect_vec();
        let members =
            run.contents().map(|(location, value)| (value, run.resource(location).and_then(Resource::ty)));
        let pointers = parameters.iter().map(|it| (&it.value, it.ty.as_ref())).chain(members);
        let pointed = pointers
            .filter_map(|(value, ty)| Some((value.locations().next()?, pointee(ty?)?.clone())))
            .collect_vec();

        let in_memory = run.variables_in_memory(with_locals);
        let is_taken = |name: &String| variables::is_taken(run, name);
        let mut letters = (1..).cartesian_product('a'..='z').map(letter).filter(|name| !is_taken(name));
        let mut all = IndexMap::new();
        for object in in_order(run, parameters.iter().flat_map(|it| it.value.locations())) {
            let on_it = |claims: &[(Loc, Type)]| {
                let here = claims.iter().filter(|(at, _)| at.address().object == object);
                here.map(|(at, ty)| (at.address().offset, ty.clone())).collect_vec()
            };
            let evidence = [&owned, &touched, &missed, &pointed].map(|claims| on_it(claims));
            let is_used = !evidence[0].is_empty() || !evidence[1].is_empty();
            let mut found = shape(run.unit, &evidence);
            // The address of a global that no pointer can reach is arbitrary, and may be that of something else.
            let variable = in_memory.iter().filter(|(at, ..)| at.address().object == object).find_map(
                |(at, name, ty)| {
                    let variable =
                        Object::variable(name, ty.as_ref().unwrap_or(&Type::Void), at.address().offset);
                    let inner = (found.start - variable.start).rem_euclid(stride(run.unit, &variable.ty));
                    (!is_used || path(run.unit, &variable.ty, inner, Some(&found.ty)).is_some())
                        .then_some(variable)
                },
            );
            found.name =
                if variable.is_some() { String::new() } else { letters.next().expect("they do not run out") };
            all.insert(object, variable.unwrap_or(found));
        }
        Self { run, all }
    }
}

impl Object {
    fn variable(name: &str, ty: &Type, start: i64) -> Self {
        let (ty, is_array) = match ty {
            Type::Array(element, _) => (&**element, true),
            _ => (ty, false),
        };
        Self { name: name.to_owned(), is_variable: true, ty: ty.clone(), is_array, start }
    }
}

/// `a` to `z`, then `a2` to `z2`, and so on.
fn letter((round, letter): (u32, char)) -> String {
    if round == 1 { letter.to_string() } else { format!("{letter}{round}") }
}

/// Every object, first those that the roots lead to at entry, and then those that are allocated.
fn in_order(run: Run, roots: impl Iterator<Item = Loc>) -> Vec<Loc> {
    let (replay, mut found) = (run.replay, Vec::new());
    let allocated = replay.run.trace.iter().filter_map(|step| match &step.event {
        Event::Allocated(_, object) if super::allocator::is_block(run, step) => Some(*object),
        _ => None,
    });
    let mut rest = replay
        .entry
        .owned
        .iter()
        .map(|it| it.address().object)
        .sorted()
        .chain(allocated)
        .chain(replay.run.state.heap.locations());
    let mut pending: VecDeque<Loc> = roots.collect();
    while let Some(object) = pending.pop_front().or_else(|| rest.next()).map(|it| it.address().object) {
        if object != Loc::NIL && !found.contains(&object) {
            found.push(object);
            let inside = replay.entry.heap.resources().filter(|(at, _)| at.address().object == object);
            pending.extend(
                inside.sorted_by_key(|(at, _)| at.address()).flat_map(|(_, value)| value.locations()),
            );
        }
    }
    found
}

/// Goes by the first of the lists of offsets and types that is not empty. It has no name yet.
fn shape(unit: &Unit, evidence: &[Vec<(i64, Type)>]) -> Object {
    let claims = evidence.iter().find(|claims| !claims.is_empty()).map_or(&[][..], |claims| claims);
    let largest =
        claims.iter().max_by_key(|(at, ty)| (stride(unit, ty), matches!(ty, Type::Record(_)), ty, -at));
    let (anchor, ty) = largest.cloned().unwrap_or((0, Type::Void));
    let index = |at: i64| (at - anchor).div_euclid(stride(unit, &ty));
    let first = claims.iter().map(|(at, _)| index(*at)).min().unwrap_or(0);
    let is_array = evidence
        .iter()
        .flatten()
        .any(|(at, other)| *other == ty && (at - anchor) % stride(unit, &ty) == 0 && index(*at) != first);
    Object {
        name: String::new(),
        is_variable: false,
        start: anchor + first * stride(unit, &ty),
        ty,
        is_array,
    }
}
