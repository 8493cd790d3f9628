//! Units: the relations that the rules compute, each from some inputs.
//!
//! A recursive definition is a unit, and a predicate may be several, with different parameters as outputs.
//! So is a shape, the support that it spans, and a quantifier that needs a relation of its own.

use framelog_core::{Definition, DefinitionKind, Name, Op, Sort};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::modes::{Context, Goal};
use super::shapes::ShapeId;
use super::term::{Head, T};
use super::{Compiler, Refusable};
use crate::reference::EvalError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct UnitId(usize);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Root(&'static str),
    /// With which parameters are outputs, and whether it must have at most one answer.
    Definition(Name, Vec<bool>, bool),
    Shape(ShapeId),
    Members(ShapeId),
    Clash(ShapeId, Vec<(usize, usize)>),
    /// What it is for, and a term over its inputs.
    Lifted(&'static str, T, Option<Name>),
}

#[derive(Clone)]
pub(super) struct Unit {
    pub name: String,
    pub inputs: Vec<(Name, Sort)>,
    /// The first definition of its recursive group.
    pub group: Option<Name>,
    pub kind: Kind,
}

#[derive(Clone)]
pub(super) enum Kind {
    /// It is being planned.
    Pending,
    /// With its outputs.
    Relation(Goal, Vec<T>),
    Function(T),
    /// A function: all values of the term that the goal allows, as a `set<loc>` or else as a tuple.
    Gather(Goal, T),
    /// For each part, when it counts and its target, which is a `Cell` or the `Call` of a shape.
    Shape(ShapeId, Vec<(Goal, T)>),
    /// Has each location of a shape's support as its output.
    Members(ShapeId),
    /// Holds where the edges of one of the pairs lead to a common join.
    Clash(ShapeId, Vec<(usize, usize)>),
}

#[derive(Default)]
pub(super) struct Units {
    all: IndexMap<Key, Unit>,
    refused: FxHashMap<Key, EvalError>,
}

impl std::ops::Index<UnitId> for Units {
    type Output = Unit;

    fn index(&self, unit: UnitId) -> &Unit {
        &self.all[unit.0]
    }
}

impl Units {
    pub(super) fn key(&self, unit: UnitId) -> &Key {
        self.all.get_index(unit.0).expect("the unit exists").0
    }

    pub(super) fn of_shape(&self, shape: ShapeId) -> UnitId {
        UnitId(self.all.get_index_of(&Key::Shape(shape)).expect("the shape has been planned"))
    }
}

impl Compiler<'_> {
    /// Finds or makes a unit. If planning fails, all that was planned on the assumption that it would not is undone.
    pub(super) fn unit(
        &mut self,
        key: Key,
        (name, inputs, group): (String, Vec<(Name, Sort)>, Option<Name>),
        plan: impl FnOnce(&mut Self, UnitId) -> Refusable<Kind>,
    ) -> Refusable<UnitId> {
        if let Some(known) = self.units.all.get_index_of(&key) {
            return Ok(UnitId(known));
        }
        if let Some(error) = self.units.refused.get(&key) {
            return Err(error.clone());
        }
        let index =
            self.units.all.insert_full(key.clone(), Unit { name, inputs, group, kind: Kind::Pending }).0;
        match plan(self, UnitId(index)) {
            Ok(kind) => self.units.all[index].kind = kind,
            Err(error) => {
                self.units.all.truncate(index);
                self.units.refused.insert(key, error.clone());
                return Err(error);
            }
        }
        Ok(UnitId(index))
    }

    fn inputs(&self, names: &[Name], params: &[T]) -> Vec<(Name, Sort)> {
        names.iter().cloned().zip(params.iter().map(|&param| self.terms[param].sort)).collect()
    }

    pub(super) fn root(
        &mut self,
        name: &'static str,
        names: &[Name],
        params: &[T],
        term: T,
    ) -> Refusable<UnitId> {
        self.unit(Key::Root(name), (name.to_owned(), self.inputs(names, params), None), |this, _| {
            let context = &Context::default();
            let term = this.pointwise(term, context);
            Ok(match this.terms[term].sort {
                Sort::Bool => Kind::Relation(this.plan(term, &[], &[], context)?, Vec::new()),
                _ => Kind::Function(this.resolve(term, context)?),
            })
        })
    }

    pub(super) fn root_members(&mut self, name: &'static str, shape: ShapeId) -> Refusable<UnitId> {
        self.unit(Key::Root(name), self.of_shape(shape, name), |this, _| {
            this.shape_unit(shape).map(|_| Kind::Members(shape))
        })
    }

    pub(super) fn plan_members(&mut self, support: T) -> Refusable<(Goal, T)> {
        let (support, location) =
            (self.pointwise(support, &Context::default()), self.terms.fresh("cell".into(), Sort::Loc));
        let inside = self.contains(support, location);
        Ok((self.plan(inside, &[], &[location], &Context::default())?, location))
    }

    /// The unit for an application whose `open` arguments are not known, and which parameters are its outputs.
    ///
    /// Where a predicate's other arguments follow from those that its support depends on, they are outputs even
    /// if they are known: `length(x, n)` then costs one fact for each node, and ends on a cycle.
    pub(super) fn unit_for(
        &mut self,
        name: &Name,
        open: &[bool],
        any_mode: bool,
    ) -> Refusable<(UnitId, Vec<bool>)> {
        let definition = self.definition(name);
        let following =
            self.logic.dependence.support_params(name).iter().map(|decides| !decides).collect_vec();
        if definition.kind == DefinitionKind::Predicate
            && following.contains(&true)
            && following.contains(&false)
            && open.iter().zip(&following).all(|(open, follows)| !open || *follows)
            && let Ok(unit) = self.definition_unit(definition, &following, true)
        {
            return Ok((unit, following));
        }
        match open.iter().position(|&open| open) {
            Some(first) if !any_mode => Err(EvalError::Unbounded(definition.params[first].name.clone())),
            _ => Ok((self.definition_unit(definition, open, false)?, open.to_vec())),
        }
    }

    fn definition_unit(
        &mut self,
        definition: &Definition,
        outputs: &[bool],
        functional: bool,
    ) -> Refusable<UnitId> {
        let given = definition.params.iter().zip(outputs).filter(|(_, output)| !**output);
        let inputs = given.map(|(param, _)| (param.name.clone(), param.sort)).collect_vec();
        let mut params = self.terms.params(inputs.iter().map(|(_, sort)| *sort)).into_iter();
        let (key, group) = (
            Key::Definition(definition.name.clone(), outputs.to_vec(), functional),
            definition.group.first().cloned(),
        );
        self.unit(key, (definition.name.to_string(), inputs, group.clone()), |this, _| {
            let args = definition.params.iter().zip(outputs).map(|(param, &output)| match output {
                true => this.terms.fresh(param.name.clone(), param.sort),
                false => params.next().expect("each other parameter is an input"),
            });
            let args = args.collect_vec();
            let (mut body, in_function) =
                (this.body_at(definition, &args), definition.kind == DefinitionKind::Function);
            if !in_function {
                body = this.with_joins(definition, &args, body)?;
            }
            let context = &Context { group, in_function, functional };
            let body = this.pointwise(body, context);
            if in_function {
                return Ok(Kind::Function(this.resolve(body, context)?));
            }
            let outputs = args.into_iter().filter(|&arg| this.terms.is_variable(arg)).collect_vec();
            Ok(Kind::Relation(this.plan(body, &[], &outputs, context)?, outputs))
        })
    }

    fn of_shape(&self, shape: ShapeId, role: &str) -> (String, Vec<(Name, Sort)>, Option<Name>) {
        let inputs = self.shapes[shape].params.iter().map(|param| (param.name.clone(), param.sort)).collect();
        (format!("{role}_{}", self.shapes[shape].name), inputs, None)
    }

    fn shape_unit(&mut self, shape: ShapeId) -> Refusable<UnitId> {
        let (name, inputs, _) = self.of_shape(shape, "graph");
        // Its own group is that of its definition, under a name that no definition has.
        let group = self.shapes[shape].group.as_ref().map(|first| format!("sp({first})").into());
        self.unit(Key::Shape(shape), (name, inputs, group), |this, _| {
            let edges = this.shapes[shape].parts.clone().into_iter().map(|part| {
                let [target, conditions] =
                    [part.target, this.terms.formula(Op::And, part.conditions.clone())]
                        .map(|term| this.pointwise(term, &Context::default()));
                let context = &Context::default();
                let wanted = this
                    .terms
                    .free(target)
                    .iter()
                    .copied()
                    .filter(|var| part.variables.contains(var))
                    .collect_vec();
                let goal = this.plan_in_order(conditions, &part.variables, &wanted, context)?;
                let args = this.terms[target]
                    .args
                    .clone()
                    .into_iter()
                    .map(|arg| this.resolve(arg, context))
                    .try_collect()?;
                let head = match this.shape_of_target(part.target) {
                    Some(next) => Head::Call(this.shape_unit(next)?),
                    None => Head::Cell,
                };
                Ok((goal, this.terms.make(head, args, Sort::LOC_SET)))
            });
            Ok(Kind::Shape(shape, edges.collect::<Refusable<_>>()?))
        })
    }

    pub(super) fn members_unit(&mut self, shape: ShapeId) -> Refusable<UnitId> {
        self.unit(Key::Members(shape), self.of_shape(shape, "sp"), |this, _| {
            this.shape_unit(shape).map(|_| Kind::Members(shape))
        })
    }

    pub(super) fn clash_unit(&mut self, shape: ShapeId, pairs: Vec<(usize, usize)>) -> Refusable<UnitId> {
        self.unit(Key::Clash(shape, pairs.clone()), self.of_shape(shape, "overlap"), |this, _| {
            this.shape_unit(shape).map(|_| Kind::Clash(shape, pairs))
        })
    }

    /// The units that have at most one answer for their inputs, and derive it once.
    pub(super) fn functional(&self, units: &[UnitId]) -> FxHashSet<UnitId> {
        let mut functional: FxHashSet<UnitId> = units.iter().copied().collect();
        loop {
            let keeps = |unit: &UnitId| match &self.units[*unit].kind {
                Kind::Relation(goal, _) => self.is_deterministic(goal, &functional),
                kind => matches!(kind, Kind::Function(_) | Kind::Gather(..)),
            };
            let kept: FxHashSet<UnitId> = functional.iter().copied().filter(keeps).collect();
            if kept.len() == functional.len() {
                return kept;
            }
            functional = kept;
        }
    }

    pub(super) fn is_deterministic(&self, goal: &Goal, functional: &FxHashSet<UnitId>) -> bool {
        goal.leaves().into_iter().all(|leaf| match leaf {
            Goal::Each(..) => false,
            Goal::Any(cases) => cases.is_empty(),
            Goal::Call(call, binds) => binds.is_empty() || functional.contains(&self.callee(*call)),
            _ => true,
        })
    }

    pub(super) fn callee(&self, call: T) -> UnitId {
        let Head::Call(unit) = self.terms[call].head else { unreachable!("this is a call") };
        unit
    }
}
