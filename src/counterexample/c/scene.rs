//! One state of a run: as lines such as `struct node *a: a->key = 3, a->next = NULL`, as JSON and as a drawing.

use framelog_c::Meaning;
use framelog_c::tree::Type;
use framelog_rules::concrete::heap_file::Names;
use framelog_rules::reference::{Loc, Locs, State, Value};
use itertools::Itertools;
use serde_json::{Map, Value as Json, json};

use super::layout::{declaration, pointee};
use super::objects::{Object, Objects};
use super::variables::{self, Variable};
use super::{View, is_temporary};
use crate::concrete::drawing::{Edge, Graph, Node};
use crate::counterexample::scope::Moment;

/// An object that owns more scalars than this shows only those whose values the run depends on.
const SCALARS: usize = 6;

pub(in crate::counterexample) struct Scene<'v> {
    objects: &'v Objects<'v>,
    /// With the globals that are plain variables.
    variables: Vec<Variable>,
    shown: Vec<Shown<'v>>,
}

struct Shown<'v> {
    location: Loc,
    object: &'v Object,
    scalars: Vec<Variable>,
    is_owned: bool,
    is_block: bool,
}

impl View<'_> {
    pub(in crate::counterexample) fn scene(&self, state: &State, moment: Moment) -> Scene<'_> {
        let (run, objects) = (self.run, &self.objects);
        let mut variables = match moment {
            Moment::Entry => variables::parameters(run, state),
            Moment::Before(site) | Moment::After(site) => variables::visible(run, state, site),
        };
        variables.retain(|variable| !is_temporary(&variable.name));
        let is_global = |location: &Loc| {
            run.resource(*location).is_some_and(|it| matches!(it.meaning, Meaning::Global(_)))
        };
        let known: Locs = state.heap.resources().map(|(location, _)| location).collect();
        let all = objects.sorted(known.iter().chain(&state.owned).copied());
        let (globals, all): (Vec<Loc>, Vec<Loc>) = all.into_iter().partition(is_global);
        variables.extend(globals.into_iter().filter_map(|location| objects.scalar(state, location)));

        let roots = variables.iter().flat_map(|variable| variable.value.locations());
        let mut pending = roots
            .chain(all.iter().copied().filter(|it| state.owned.contains(it) && !it.is_witness()))
            .collect_vec();
        let mut shown = Vec::<Shown>::new();
        while let Some(location) = pending.pop().map(|it| it.address().object) {
            let Some(object) =
                objects.all.get(&location).filter(|_| shown.iter().all(|it| it.location != location))
            else {
                continue;
            };
            let inside = all
                .iter()
                .copied()
                .filter(|it| it.address().object == location && !it.is_witness())
                .collect_vec();
            let is_owned = inside.iter().any(|it| state.owned.contains(it));
            let is_right =
                |it: &Loc| run.resource(*it).is_some_and(|it| matches!(it.meaning, Meaning::Right(_)));
            let is_block = inside.iter().any(|it| is_right(it) && state.owned.contains(it));
            let wanted = inside.iter().filter(|it| known.contains(*it) || inside.len() <= SCALARS);
            let scalars = wanted
                .filter(|it| state.owned.contains(*it) || run.function().is_none())
                .filter_map(|&it| objects.scalar(state, it))
                .collect_vec();
            pending.extend(scalars.iter().flat_map(|scalar| scalar.value.locations()));
            shown.push(Shown { location, object, scalars, is_owned, is_block });
        }
        shown.sort_by_key(|it| objects.all.get_index_of(&it.location));
        Scene { objects, variables, shown }
    }

    /// The lvalues of some resources.
    pub(in crate::counterexample) fn json_set(&self, locations: &Locs) -> Json {
        self.objects.lvalues(locations.iter().copied()).into()
    }
}

impl Objects<'_> {
    /// `None` unless the resource is a scalar.
    pub(super) fn scalar(&self, state: &State, location: Loc) -> Option<Variable> {
        let ty = self.run.resource(location)?.ty()?;
        let written = state.heap.resources().find(|(at, _)| *at == location).map(|(_, value)| value.clone());
        let value = written.unwrap_or_else(|| Value::default_of(ty.sort()));
        Some(Variable { name: self.lvalue(location).into(), value, ty: Some(ty.clone()) })
    }
}

impl Scene<'_> {
    fn equation(&self, Variable { name, value, ty }: &Variable) -> String {
        format!("{name} = {}", self.objects.value(value, ty.as_ref()))
    }

    fn heading(&self, Shown { object, is_block, .. }: &Shown) -> String {
        let declarator = match (object.is_variable, object.is_array) {
            (true, _) if object.ty == Type::Void => return object.name.clone(),
            (true, true) => format!("{}[]", object.name),
            (true, false) => object.name.clone(),
            (false, _) => format!("*{}", object.name),
        };
        declaration(self.objects.run.unit, &object.ty, &declarator) + if *is_block { ", a block" } else { "" }
    }

    pub(in crate::counterexample) fn lines(&self) -> Vec<String> {
        let variables = self.variables.iter().map(|it| self.equation(it)).join(", ");
        let objects = self.shown.iter().filter(|it| it.is_owned || !it.object.is_variable).map(|shown| {
            let scalars = shown.scalars.iter().map(|it| self.equation(it));
            let foreign =
                (!shown.is_owned && self.objects.run.function().is_some()).then(|| "not owned".to_owned());
            let facts = scalars.chain(foreign).join(", ");
            self.heading(shown) + if facts.is_empty() { "" } else { ": " } + &facts
        });
        (!variables.is_empty()).then_some(variables).into_iter().chain(objects).collect()
    }

    pub(in crate::counterexample) fn json(&self) -> Json {
        let entry = |Variable { name, value, ty }: &Variable| {
            let value = match value {
                Value::Loc(Loc::NIL) => Json::Null,
                Value::Loc(_) => self.objects.value(value, ty.as_ref()).into(),
                Value::LocSet(set) => self.objects.lvalues(set.listed.iter().copied()).into(),
                _ if value.locations().next().is_some() => {
                    value.elements().map(|it| self.objects.value(&it, None)).collect()
                }
                _ => Names::default().json(value),
            };
            (name.to_string(), value)
        };
        let by_object = |each: &dyn Fn(&Shown) -> Json| -> Map<_, _> {
            self.shown.iter().map(|shown| (shown.object.name.clone(), each(shown))).collect()
        };
        let names = |test: fn(&&Shown) -> bool| {
            self.shown.iter().filter(test).map(|it| &it.object.name).collect_vec()
        };
        json!({
            "vars": self.variables.iter().map(entry).collect::<Map<_, _>>(),
            "heap": by_object(&|shown| Json::Object(shown.scalars.iter().map(entry).collect())),
            "types": by_object(&|shown| self.objects.run.unit.spelling(&shown.object.ty).into()),
            "blocks": names(|it| it.is_block),
            "not_owned": names(|it| !it.is_owned),
        })
    }

    /// An object is shaded or marked if any of its resources is.
    pub(in crate::counterexample) fn svg(&self, shaded: &Locs, marked: &Locs) -> String {
        let target = |variable: &Variable| match variable.value {
            Value::Loc(to) => self.shown.iter().position(|it| it.location == to.address().object),
            _ => None,
        };
        // An arrow alone does not say where in an object it leads.
        let is_inner = |it: &Variable| {
            let Value::Loc(to) = it.value else { return false };
            self.objects
                .address(to.address(), it.ty.as_ref().and_then(pointee))
                .contains(['>', '.', '[', ' '])
        };
        let (mut nodes, mut edges) = (Vec::new(), Vec::new());
        for (from, shown) in self.shown.iter().enumerate() {
            let mut lines = vec![self.heading(shown)];
            for scalar in &shown.scalars {
                let member = scalar.name.rsplit("->").next().unwrap_or_default();
                edges.extend(target(scalar).map(|to| Edge::new(from, to, member)));
                lines.extend((target(scalar).is_none() || is_inner(scalar)).then(|| self.equation(scalar)));
            }
            let has =
                |set: &Locs| set.iter().any(|it| it.address().object == shown.location && !it.is_witness());
            nodes.push(Node::cell(lines, has(shaded), has(marked)));
        }
        for (to, holders) in self
            .variables
            .iter()
            .filter_map(|it| Some((target(it)?, it)))
            .into_group_map()
            .into_iter()
            .sorted_by_key(|(to, _)| *to)
        {
            edges.push(Edge::new(nodes.len(), to, ""));
            let label = |it: &Variable| if is_inner(it) { self.equation(it) } else { it.name.to_string() };
            nodes.push(Node::text([holders.into_iter().map(label).join(", ")]));
        }
        let mut notes =
            self.variables.iter().filter(|it| target(it).is_none()).map(|it| self.equation(it)).collect_vec();
        notes.extend(self.shown.is_empty().then(|| "no memory".to_owned()));
        nodes.extend((!notes.is_empty()).then(|| Node::text(notes)));
        Graph { nodes, edges }.svg()
    }
}
