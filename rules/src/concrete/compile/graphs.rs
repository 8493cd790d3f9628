//! The rules for supports: the graph of instances and cells, what it reaches, and its joins.

use itertools::Itertools;

use super::body::{Body, Term, constant};
use super::modes::Goal;
use super::results::{Writer, atom};
use super::shapes::ShapeId;
use super::term::T;
use crate::datalog::{Literal, Storage};
use crate::reference::Value;
use framelog_core::Name;

impl Writer<'_, '_> {
    /// `calls(instance, edge, instance)` to one shape, or `reads(instance, edge, location)`.
    fn edge_relation(&self, from: ShapeId, to: Option<ShapeId>) -> Name {
        let units = &self.compiler.units;
        let role = match to {
            Some(to) if to == from => "calls".to_owned(),
            Some(to) => format!("calls.{}", self.name(units.of_shape(to))),
            None => "reads".to_owned(),
        };
        self.relation(units.of_shape(from), &role)
    }

    /// The current unit's relation that holds something for each instance of one of the shapes that it spans.
    fn per_shape(&self, role: &str, own: ShapeId, shape: ShapeId) -> Name {
        let suffix = if shape == own {
            String::new()
        } else {
            format!(".{}", self.name(self.compiler.units.of_shape(shape)))
        };
        self.role(&format!("{role}{suffix}"))
    }

    fn width(&self, shape: Option<ShapeId>) -> usize {
        shape.map_or(1, |shape| self.compiler.shapes[shape].params.len())
    }

    /// Each pair of shapes below this one with an edge between them. `None` stands for the cells.
    fn links(&self, shape: ShapeId) -> Vec<(ShapeId, Option<ShapeId>)> {
        let compiler = &*self.compiler;
        let from = |from: ShapeId| {
            compiler.shapes[from].parts.iter().map(move |part| (from, compiler.shape_of_target(part.target)))
        };
        compiler.closure(shape).into_iter().flat_map(from).unique().collect()
    }

    pub(super) fn edges(&mut self, shape: ShapeId, edges: &[(Goal, T)], inputs: &[Term], start: &Body) {
        for (number, (goal, target)) in edges.iter().enumerate() {
            let written = self.compiler.shapes[shape].parts[number].target;
            let (to, args) =
                (self.compiler.shape_of_target(written), self.compiler.terms[*target].args.clone());
            let reach = self.compiler.terms.with_args(written, args);
            let is_new = |test: &Goal| !goal.leaves().contains(&test);
            let entry = self.compiler.entry_conditions(reach).into_iter().map(Goal::Test).filter(is_new);
            let (goal, relation) =
                (Goal::All([goal.clone()].into_iter().chain(entry).collect()), self.edge_relation(shape, to));
            for mut body in self.compile_goal(&goal, start.clone()) {
                let row =
                    [inputs, &[constant(Value::int(number))], &self.arguments(*target, &mut body)].concat();
                self.rule(relation.clone(), row, body);
            }
            self.drafts.storage.insert(relation, Storage::Bag);
        }
    }

    /// `from(R, I)`: the support at `R` includes that of the instance `I`. The expression's own support is the
    /// only one of its kind, and needs no `R`.
    pub(super) fn members(&mut self, shape: ShapeId) {
        let is_keyed = self.compiler.shapes[shape].group.is_some();
        let (text, width) = if is_keyed {
            ("from(I, I) :- want(I).", self.width(Some(shape)))
        } else {
            ("from(I) :- want(I).", 0)
        };
        self.template(text, &[("I", self.width(Some(shape)))], |this, role| this.role(role));
        for (source, target) in self.links(shape) {
            let graph = self.compiler.units.of_shape(source);
            let hops =
                self.demand.walk(graph).chain.is_some() && self.compiler.takes_each_step(graph, self.demand);
            let text = match target {
                None if self.own_members(shape, source, width) => continue,
                None => "result(R, J) :- from(R, I), edge(I, _, J).",
                Some(to) if to == source && hops => "to(R, J) :- from(R, I), shortcut(I, J).",
                Some(_) => "to(R, J) :- from(R, I), edge(I, _, J).",
            };
            let tuples = [("R", width), ("I", self.width(Some(source))), ("J", self.width(target))];
            self.template(text, &tuples, |this, role| match (role, target) {
                ("from", _) => this.per_shape("from", shape, source),
                ("to", Some(to)) => this.per_shape("from", shape, to),
                ("edge", _) => this.edge_relation(source, target),
                ("shortcut", _) => this.of_walk(graph, role),
                _ => this.role(role),
            });
        }
    }

    /// Where each instance reads a cell of its own, that needs no join.
    fn own_members(&mut self, shape: ShapeId, source: ShapeId, width: usize) -> bool {
        let is_plain = |test: &T| !self.compiler.terms.is_lazy(*test);
        let Some(cell) = self
            .compiler
            .own_cell(source)
            .filter(|cell| cell.variables.is_empty() && cell.conditions.iter().all(is_plain))
            .cloned()
        else {
            return false;
        };
        let root = self.inputs(self.unit).0[..width].to_vec();
        let (instance, body) = self.inputs(self.compiler.units.of_shape(source));
        let body = body.with(Literal::Holds(atom(
            self.per_shape("from", shape, source),
            [&root[..], &instance].concat(),
        )));
        for mut body in
            self.compile_goal(&Goal::All(cell.conditions.into_iter().map(Goal::Test).collect()), body)
        {
            let row = [&root[..], &self.arguments(cell.target, &mut body)].concat();
            self.rule(self.role("result"), row, body);
        }
        self.drafts.storage.extend((source == shape).then(|| (self.role("result"), Storage::Bag)));
        true
    }

    /// `above(I, K)`: the instance is or leads to the join `K`. `through(I, E, K)`: it does so by its edge `E`.
    /// All questions about one shape share these.
    pub(super) fn clashes(&mut self, shape: ShapeId, pairs: &[(usize, usize)]) {
        let (asking, graph) = (self.unit, self.compiler.units.of_shape(shape));
        self.unit = graph;
        let (through, shapes) = (self.role("through"), self.compiler.closure(shape));
        let is_first = self.drafts.storage.insert(through.clone(), Storage::Set).is_none();
        let has_own_cells = self.compiler.own_cell(shape).is_some();
        let links = self
            .links(shape)
            .into_iter()
            .filter(|(_, target)| is_first && (target.is_some() || !has_own_cells));
        for (source, target) in links {
            let kind = target.and_then(|target| shapes.get_index_of(&target)).unwrap_or(shapes.len());
            let text = format!(
                "join(J) :- edge(I, _, J).
                 below(J, K) :- join(J), K = @tuple({kind}, J).
                 through(I, E, K) :- below(J, K), edge(I, E, J).
                 above(I, K) :- through(I, _, K)."
            );
            let of_target = |this: &Self, role: &str| match target {
                Some(target) => this.per_shape(role, shape, target),
                None => this.role(&format!("{role}.cell")),
            };
            self.drafts.storage.insert(of_target(self, "join"), Storage::Twice);
            self.template(
                &text,
                &[("I", self.width(Some(source))), ("J", self.width(target))],
                |this, role| match role {
                    "edge" => this.edge_relation(source, target),
                    "join" => of_target(this, "join"),
                    "below" => of_target(this, "above"),
                    _ => this.per_shape(role, shape, source),
                },
            );
        }
        self.unit = asking;
        for (first, second) in pairs {
            let text = format!("result(I) :- through(I, {first}, K), through(I, {second}, K).");
            let rename =
                |this: &Self, role: &str| if role == "through" { through.clone() } else { this.role(role) };
            self.template(&text, &[("I", self.width(Some(shape)))], rename);
        }
    }
}
