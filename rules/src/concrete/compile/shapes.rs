//! Supports in a normal form: a union of guarded cells and guarded calls.
//!
//! The support of a recursive definition is a *shape*. Definitions whose supports come out the same, such as
//! `list` and `keys`, share one.

use framelog_core::{Definition, Expr, Name, Op, Sort, Var};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Compiler;
use super::lower::Scope;
use super::term::{Head, T};
use framelog_core::support::syntax::Support;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ShapeId(usize);

/// Stands for a shape within itself, when shapes are compared.
const ITSELF: ShapeId = ShapeId(usize::MAX);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Part {
    /// A `Cell` or a `Reach`.
    pub target: T,
    pub conditions: Vec<T>,
    pub variables: Vec<T>,
}

pub(super) struct Shape {
    pub name: Name,
    /// The first definition of its recursive group.
    pub group: Option<Name>,
    pub params: Vec<Var>,
    pub parts: Vec<Part>,
}

#[derive(Default)]
pub(super) struct Shapes {
    all: Vec<Shape>,
    of_definition: FxHashMap<Name, ShapeId>,
    by_parts: FxHashMap<(Vec<Sort>, Vec<Part>), ShapeId>,
}

impl std::ops::Index<ShapeId> for Shapes {
    type Output = Shape;

    fn index(&self, shape: ShapeId) -> &Shape {
        &self.all[shape.0]
    }
}

/// The guards and binders around a part.
#[derive(Clone, Default)]
struct Context<'a> {
    conditions: Vec<T>,
    variables: Vec<T>,
    /// The group whose supports are being defined. Its results choose only between equal supports.
    group: &'a [Name],
}

impl Compiler<'_> {
    /// Sp(expr), as an `Sp` term.
    pub(super) fn support(&mut self, expr: &Expr, scope: &mut Scope) -> T {
        let mut parts = Vec::new();
        self.flatten(&Support::of(expr, &self.logic.dependence), scope, &Context::default(), &mut parts);
        let parts = self.reduced(parts, &[]);
        self.union(parts)
    }

    pub(super) fn union(&mut self, parts: Vec<Part>) -> T {
        let parts = parts.into_iter().map(|Part { target, conditions, variables }| {
            self.terms.make(Head::Part(variables), [vec![target], conditions].concat(), Sort::LOC_SET)
        });
        let parts = parts.sorted().dedup().collect();
        self.terms.make(Head::Sp, parts, Sort::LOC_SET)
    }

    /// The inverse of [`union`](Self::union).
    pub(super) fn parts(&mut self, support: T) -> Vec<Part> {
        let parts = self.terms[support].args.clone().into_iter().filter_map(|part| {
            let node = self.terms[part].clone();
            let Head::Part(variables) = node.head else { unreachable!("a support has only parts") };
            self.part(node.args[0], &node.args[1..], &variables)
        });
        parts.collect()
    }

    /// `None` if the conditions plainly contradict each other.
    pub(super) fn part(&mut self, target: T, conditions: &[T], variables: &[T]) -> Option<Part> {
        let conditions =
            conditions.iter().flat_map(|&all| self.terms.operands(Op::And, all)).unique().collect_vec();
        let is_used =
            |var: &T| conditions.iter().chain([&target]).any(|&term| self.terms.free(term).contains(var));
        let variables = variables.iter().copied().filter(is_used).collect();
        (!self.contradicts(&conditions, &conditions)).then_some(Part { target, conditions, variables })
    }

    pub(super) fn contradicts(&mut self, facts: &[T], conditions: &[T]) -> bool {
        conditions.iter().any(|&condition| {
            self.terms.truth(condition) == Some(false) || facts.contains(&self.terms.not(condition))
        })
    }

    /// The parts of a `Reach`.
    pub(super) fn unfold(&mut self, reach: T) -> Vec<Part> {
        let Head::Reach(shape) = self.terms[reach].head else { return Vec::new() };
        let (args, generic) = (self.terms[reach].args.clone(), self.shapes[shape].parts.clone());
        let parts = generic.into_iter().filter_map(|part| {
            let [target, conditions] = [vec![part.target], part.conditions]
                .map(|terms| terms.into_iter().map(|term| self.terms.instantiate(term, &args)).collect_vec());
            self.part(target[0], &conditions, &part.variables)
        });
        parts.collect()
    }

    /// Cheap conditions without which a cell or `Reach` is empty.
    pub(super) fn entry_conditions(&mut self, target: T) -> Vec<T> {
        let parts = self.unfold(target);
        let mut common = parts.first().map_or(Vec::new(), |first| first.conditions.clone());
        common.retain(|condition| {
            let is_shared = |part: &Part| part.conditions.contains(condition);
            let is_bound =
                |part: &Part| part.variables.iter().any(|var| self.terms.free(*condition).contains(var));
            !self.terms.is_lazy(*condition) && parts.iter().all(is_shared) && !parts.iter().any(is_bound)
        });
        common
    }

    /// A shape at its own parameters.
    pub(super) fn generic(&mut self, shape: ShapeId) -> T {
        let params = self.terms.params(self.shapes[shape].params.iter().map(|param| param.sort));
        self.terms.make(Head::Reach(shape), params, Sort::LOC_SET)
    }

    /// The shape, and those that it leads to.
    pub(super) fn closure(&self, shape: ShapeId) -> IndexSet<ShapeId> {
        let (mut all, mut next) = (IndexSet::from([shape]), 0);
        while let Some(&shape) = all.get_index(next) {
            all.extend(self.shapes[shape].parts.iter().filter_map(|part| self.shape_of_target(part.target)));
            next += 1;
        }
        all
    }

    pub(super) fn shape_of_target(&self, target: T) -> Option<ShapeId> {
        let Head::Reach(shape) = self.terms[target].head else { return None };
        Some(shape)
    }

    pub(super) fn deciding<'v, V>(&self, definition: &Name, all: &'v [V]) -> Vec<&'v V> {
        let decides = self.logic.dependence.support_params(definition);
        all.iter().zip(decides).filter(|(_, decides)| **decides).map(|(each, _)| each).collect()
    }

    /// A shape for a support that is no definition's.
    pub(super) fn anonymous_shape(&mut self, params: Vec<Var>, support: T) -> ShapeId {
        let parts = self.parts(support);
        self.shapes.all.push(Shape { name: "expression".into(), group: None, params, parts });
        ShapeId(self.shapes.all.len() - 1)
    }

    /// The definition must be recursive.
    pub(super) fn shape(&mut self, name: &Name) -> ShapeId {
        if let Some(&shape) = self.shapes.of_definition.get(name) {
            return shape;
        }
        let members = self.definition(name).group.iter().map(|member| self.definition(member)).collect_vec();
        let ids = (self.shapes.all.len()..).map(ShapeId).take(members.len()).collect_vec();
        for (member, &id) in members.iter().zip(&ids) {
            let params = self.deciding(&member.name, &member.params).into_iter().cloned().collect();
            self.shapes.all.push(Shape {
                name: member.name.clone(),
                group: member.group.first().cloned(),
                params,
                parts: Vec::new(),
            });
            self.shapes.of_definition.insert(member.name.clone(), id);
        }
        for (member, &id) in members.iter().zip(&ids) {
            let (generic, mut parts) = (self.generic(id), Vec::new());
            let context = Context { group: &member.group, ..Context::default() };
            self.flatten_body(member, &self.terms[generic].args.clone(), &context, &mut parts);
            self.shapes.all[id.0].parts = parts.into_iter().unique().collect();
        }
        ids.iter().for_each(|&id| self.reduce_shape(id));
        if let [only] = ids[..] {
            let key = self.signature(only);
            let shared = *self.shapes.by_parts.entry(key).or_insert(only);
            self.shapes.of_definition.insert(name.clone(), shared);
        }
        self.shapes.of_definition[name]
    }

    /// Drops each part that the shape covers without it, trying its calls to itself last.
    fn reduce_shape(&mut self, shape: ShapeId) {
        let parts = self.shapes[shape].parts.iter().rev().cloned();
        for part in parts.sorted_by_key(|part| self.shape_of_target(part.target) == Some(shape)) {
            let all = self.shapes[shape].parts.clone();
            let others = all.iter().filter(|other| **other != part).cloned().collect_vec();
            self.shapes.all[shape.0].parts.clone_from(&others);
            if !self.is_covered(&part, &others, &[]) {
                self.shapes.all[shape.0].parts = all;
            }
        }
    }

    fn signature(&mut self, shape: ShapeId) -> (Vec<Sort>, Vec<Part>) {
        let parts = self.shapes[shape].parts.clone().into_iter().map(|mut part| {
            if self.shape_of_target(part.target) == Some(shape) {
                part.target =
                    self.terms.make(Head::Reach(ITSELF), self.terms[part.target].args.clone(), Sort::LOC_SET);
            }
            part.conditions.sort();
            part
        });
        let parts = parts.sorted().collect();
        (self.shapes[shape].params.iter().map(|param| param.sort).collect(), parts)
    }

    fn flatten_body(
        &mut self,
        definition: &Definition,
        args: &[T],
        context: &Context,
        parts: &mut Vec<Part>,
    ) {
        let params = self.deciding(&definition.name, &definition.params);
        let scope = &mut Scope::of(definition, params.into_iter().zip(args.iter().copied()));
        self.flatten(&Support::of_definition(definition, &self.logic.dependence), scope, context, parts);
    }

    fn flatten(&mut self, support: &Support, scope: &mut Scope, context: &Context, parts: &mut Vec<Part>) {
        let mut add = |this: &mut Self, head, args| {
            let target = this.terms.make(head, args, Sort::LOC_SET);
            parts.extend(this.part(target, &context.conditions, &context.variables));
        };
        let under = |condition| Context {
            conditions: [&context.conditions[..], &[condition]].concat(),
            ..context.clone()
        };
        match support {
            Support::Cell(location) => {
                let location = self.lower(location, scope);
                add(self, Head::Cell, vec![location]);
            }
            Support::Call(name, args) => {
                let args = args.iter().map(|arg| self.lower(arg, scope)).collect_vec();
                if self.definition(name).group.is_empty() {
                    return self.flatten_body(self.definition(name), &args, context, parts);
                }
                let shape = self.shape(name);
                add(self, Head::Reach(shape), args);
            }
            Support::Union(all) => all.iter().for_each(|each| self.flatten(each, scope, context, parts)),
            Support::If(guard, then, otherwise) => {
                let guard = self.lower(guard, scope);
                if self
                    .terms
                    .has(guard, |head| matches!(head, Head::Apply(name) if context.group.contains(name)))
                {
                    return self.flatten(then, scope, context, parts);
                }
                self.flatten(then, scope, &under(guard), parts);
                let negation = self.terms.not(guard);
                self.flatten(otherwise, scope, &under(negation), parts);
            }
            Support::Let(var, value, body) => {
                let value = self.lower(value, scope);
                scope.values.insert(var.id, value);
                self.flatten(body, scope, context, parts);
            }
            Support::Each { vars, guard, body } => {
                let (variables, guard) = self.bind_quantified(vars, guard, scope);
                let mut inner = under(guard);
                inner.variables.extend(variables);
                self.flatten(body, scope, &inner, parts);
            }
        }
    }
}
