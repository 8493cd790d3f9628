//! Disjointness within a recursive predicate, without listing each instance's support, which is quadratic.
//!
//! Instances and cells form a graph, with an edge for each part of an instance's shape. Two edges of one instance
//! lead to a common cell just if both lead to a *join*, a node with two incoming edges, or else one leads back
//! to the instance itself. If the predicate needs itself to hold along every edge, it is false on such a cycle
//! anyway. So only joins are passed upwards (see `graphs`), and a healthy heap has none.

use std::collections::BTreeMap;

use framelog_core::{Definition, Op, Sort};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::shapes::{Part, ShapeId};
use super::term::{Head, Node, T};
use super::{Compiler, Refusable};

/// The instance whose body is being rewritten.
struct Application {
    shape: ShapeId,
    args: Vec<T>,
    /// By their numbers in the shape. One that is empty at these arguments is missing.
    edges: Vec<(usize, Part)>,
}

impl Compiler<'_> {
    /// Replaces each `Meets` between edges of the predicate's own instance. Its body is given at `args`.
    pub(super) fn with_joins(&mut self, definition: &Definition, args: &[T], body: T) -> Refusable<T> {
        if !self.terms.has(body, |head| *head == Head::Meets)
            || !self.logic.dependence.reads_heap(&definition.name)
        {
            return Ok(body);
        }
        let shape = self.shape(&definition.name);
        let is_sound = definition.group.iter().all(|member| self.needs_each_edge(self.definition(member)))
            && self.closure(shape).into_iter().all(|shape| self.is_solid(shape));
        if !is_sound {
            return Ok(body);
        }
        let args = self.deciding(&definition.name, args).into_iter().copied().collect_vec();
        let edges = self.edges(shape, &args);
        self.rewrite(body, &[], &Application { shape, args, edges }, &mut FxHashMap::default())
    }

    fn edges(&mut self, shape: ShapeId, args: &[T]) -> Vec<(usize, Part)> {
        let parts = self.shapes[shape].parts.clone().into_iter().enumerate().filter_map(|(number, part)| {
            let target = self.terms.instantiate(part.target, args);
            let conditions = part
                .conditions
                .iter()
                .map(|&condition| self.terms.instantiate(condition, args))
                .collect_vec();
            Some((number, self.part(target, &conditions, &part.variables)?))
        });
        parts.collect()
    }

    /// Whether an instance has a cell of its own unless its entry conditions fail. Edges to others are left out,
    /// or nil would be a join.
    fn is_solid(&mut self, shape: ShapeId) -> bool {
        let generic = self.generic(shape);
        let entry = self.entry_conditions(generic);
        self.shapes[shape].parts.iter().any(|part| {
            self.terms[part.target].head == Head::Cell
                && part.conditions.iter().all(|condition| entry.contains(condition))
        })
    }

    /// The one cell that each instance reads, if it tells the instance from all others that it can lead to.
    pub(super) fn own_cell(&self, shape: ShapeId) -> Option<&Part> {
        let (calls, cells): (Vec<&Part>, Vec<&Part>) =
            self.shapes[shape].parts.iter().partition(|part| self.shape_of_target(part.target).is_some());
        let [cell] = cells[..] else { return None };
        let Head::Param(cursor) = self.terms[self.terms[cell.target].args[0]].head else { return None };
        let keeps_the_rest = |call: &&Part| {
            let mut args = self.terms[call.target].args.iter().enumerate();
            self.shape_of_target(call.target) == Some(shape)
                && args.all(|(index, &arg)| index == cursor || self.terms[arg].head == Head::Param(index))
        };
        calls.iter().all(keeps_the_rest).then_some(cell)
    }

    /// Whether the predicate holds only if a predicate of its group holds at the end of each edge that stays
    /// within the group's shapes.
    fn needs_each_edge(&mut self, definition: &Definition) -> bool {
        let params = self.terms.params(definition.params.iter().map(|param| param.sort));
        let (body, mut needed) = (self.body_at(definition, &params), Vec::new());
        self.needed_calls(definition, body, &[], &mut needed);
        let shapes = definition.group.iter().map(|member| self.shape(member)).collect_vec();
        let (shape, args) = (self.shape(&definition.name), self.deciding(&definition.name, &params));
        self.edges(shape, &args.into_iter().copied().collect_vec()).into_iter().all(|(_, edge)| {
            let facts = [edge.conditions, self.entry_conditions(edge.target)].concat();
            let follows = |call: &Part| {
                call.target == edge.target && call.conditions.iter().all(|own| facts.contains(own))
            };
            self.shape_of_target(edge.target).is_none_or(|to| !shapes.contains(&to))
                || needed.iter().any(follows)
        })
    }

    fn needed_calls(
        &mut self,
        definition: &Definition,
        formula: T,
        conditions: &[T],
        needed: &mut Vec<Part>,
    ) {
        for conjunct in self.terms.operands(Op::And, formula) {
            let Node { head, args, .. } = self.terms[conjunct].clone();
            match head {
                Head::Apply(callee) if definition.group.contains(&callee) => {
                    let (shape, args) =
                        (self.shape(&callee), self.deciding(&callee, &args).into_iter().copied().collect());
                    let target = self.terms.make(Head::Reach(shape), args, Sort::LOC_SET);
                    needed.extend(self.part(target, conditions, &[]));
                }
                Head::Exists(_) => self.needed_calls(definition, args[0], conditions, needed),
                Head::If if self.terms.is_lazy(conjunct) => {
                    for (condition, branch) in [(args[0], args[1]), (self.terms.not(args[0]), args[2])] {
                        self.needed_calls(definition, branch, &[conditions, &[condition]].concat(), needed);
                    }
                }
                _ => {}
            }
        }
    }

    fn rewrite(
        &mut self,
        term: T,
        facts: &[T],
        instance: &Application,
        done: &mut FxHashMap<T, T>,
    ) -> Refusable<T> {
        if let Some(&known) = done.get(&term).or((!self.terms.is_lazy(term)).then_some(&term)) {
            return Ok(known);
        }
        let Node { head, mut args, .. } = self.terms[term].clone();
        let result = match head {
            Head::Meets => self.question(args[0], args[1], facts, instance)?.unwrap_or(term),
            Head::If => {
                for (condition, branch) in [(args[0], 1), (self.terms.not(args[0]), 2)] {
                    let facts = [facts, &self.terms.operands(Op::And, condition)].concat();
                    args[branch] = self.rewrite(args[branch], &facts, instance, &mut FxHashMap::default())?;
                }
                self.terms.with_args(term, args)
            }
            Head::Op(_) | Head::Exists(_) => {
                let args =
                    args.into_iter().map(|arg| self.rewrite(arg, facts, instance, done)).try_collect()?;
                self.terms.with_args(term, args)
            }
            _ => term,
        };
        done.insert(term, result);
        Ok(result)
    }

    fn question(&mut self, a: T, b: T, facts: &[T], instance: &Application) -> Refusable<Option<T>> {
        let [Some(these), Some(those)] = [a, b].map(|side| self.as_edges(side, facts, instance)) else {
            return Ok(None);
        };
        let own_cell = self.own_cell(instance.shape);
        let own_cell = self.shapes[instance.shape].parts.iter().position(|part| Some(part) == own_cell);
        let mut by_conditions: BTreeMap<Vec<T>, Vec<(usize, usize)>> = BTreeMap::new();
        for ((this, first), (that, second)) in these.iter().cartesian_product(&those) {
            if this == that {
                return Ok(None);
            }
            if own_cell != Some(*this) && own_cell != Some(*that) {
                by_conditions.entry([&first[..], second].concat()).or_default().push((*this, *that));
            }
        }
        let mut cases = Vec::new();
        for (conditions, pairs) in by_conditions {
            let clash = Head::Call(self.clash_unit(instance.shape, pairs)?);
            let clash = self.terms.make(clash, instance.args.clone(), Sort::Bool);
            cases.push(
                conditions.iter().rfold(clash, |clash, &condition| self.terms.guarded(condition, clash)),
            );
        }
        Ok(Some(self.terms.formula(Op::Or, cases)))
    }

    /// For each part of a support, the edge that it is, and its conditions that the edge does not have.
    fn as_edges(&mut self, support: T, facts: &[T], instance: &Application) -> Option<Vec<(usize, Vec<T>)>> {
        let parts = self.parts(support);
        let edges = self.reduced(parts, facts).into_iter().map(|part| {
            let entry = self.entry_conditions(part.target);
            let known = [facts, &part.conditions, &entry].concat();
            let (number, edge) = instance.edges.iter().find(|(_, edge)| {
                edge.target == part.target
                    && edge.conditions.iter().all(|condition| known.contains(condition))
            })?;
            let is_more = |condition: &T| {
                ![facts, &edge.conditions, &entry].iter().any(|known| known.contains(condition))
            };
            part.variables
                .is_empty()
                .then(|| (*number, part.conditions.iter().copied().filter(is_more).collect()))
        });
        edges.collect()
    }
}
