//! A seeded codebase of list and tree procedures in layers, each of which calls only the layer below.
//!
//! A procedure is a traversal, by recursion or a loop or none, and a few steps: calls, new nodes and relinkings. No
//! two are alike, even with all names and numbers left out.

use std::collections::HashSet;

use fastrand::Rng;

use crate::program::Statement::{Alloc, Call, Fold, Free, If, Unfold, While};
use crate::program::{File, Procedure, Shape, Statement};
use crate::write;

const PER_FILE: usize = 50;
const LAYERS: usize = 5;
const IMPORTS: usize = 2;

pub(crate) fn codebase(procedures: usize) -> Vec<File> {
    let (mut rng, mut outlines) = (Rng::with_seed(1), HashSet::new());
    let count = procedures.div_ceil(PER_FILE);
    let width = count.div_ceil(LAYERS);
    let mut files: Vec<File> = Vec::new();
    for index in 0..count {
        let layer = index / width;
        let imported = rng.choose_multiple(&files[layer.saturating_sub(1) * width..layer * width], IMPORTS);
        let callees: Vec<&Procedure> = imported.iter().flat_map(|file| &file.procedures).collect();
        let numbers = index * PER_FILE..procedures.min((index + 1) * PER_FILE);
        let procedures = numbers.map(|number| {
            let mut candidates = std::iter::repeat_with(|| procedure(&mut rng, number, &callees));
            candidates.find(|candidate| outlines.insert(outline(candidate))).expect("there is no end to them")
        });
        let (procedures, imports) =
            (procedures.collect(), imported.iter().map(|file| file.name.clone()).collect());
        files.push(File { name: format!("layer{layer}/part{index}.fl"), imports, procedures });
    }
    files
}

/// An edit that keeps the contract true, and adds obligations.
pub(crate) fn edit(rng: &mut Rng, procedure: &mut Procedure) {
    // More than the procedure has, so that the new local's name is fresh.
    let locals = write::framelog_procedure(procedure).lines().count();
    let mut builder = Builder { rng, shape: procedure.shape, callees: Vec::new(), growth: 0, locals };
    procedure.body.extend(builder.replace_root());
}

/// All procedures' names are the same but for digits, and so are all locals'.
fn outline(procedure: &Procedure) -> String {
    write::framelog_procedure(procedure).replace(|c: char| c.is_ascii_digit(), "")
}

fn procedure(rng: &mut Rng, number: usize, callees: &[&Procedure]) -> Procedure {
    let (name, shape) = (format!("p{number}"), if rng.bool() { Shape::List } else { Shape::Tree });
    let callees = callees.iter().copied().filter(|callee| callee.shape == shape).collect();
    let mut builder = Builder { rng, shape, callees, growth: 0, locals: 0 };
    let body = match (builder.rng.u8(..3), shape) {
        (0, _) => builder.descend(&name),
        (1, Shape::List) => [builder.reverse(), builder.steps()].concat(),
        _ => [vec![assign("r", "x")], builder.steps()].concat(),
    };
    Procedure { name, shape, growth: builder.growth, body }
}

fn assign(place: impl Into<String>, value: impl Into<String>) -> Statement {
    Statement::Assign(place.into(), value.into())
}

fn declare(variable: &str, value: impl Into<String>) -> Statement {
    Statement::Declare(variable.to_owned(), value.into())
}

struct Builder<'a> {
    rng: &'a mut Rng,
    shape: Shape,
    callees: Vec<&'a Procedure>,
    growth: usize,
    locals: usize,
}

impl Builder<'_> {
    fn local(&mut self) -> String {
        self.locals += 1;
        format!("n{}", self.locals)
    }

    /// A sum of the key `k`, numbers and the key of `node`, if there is one to read.
    fn key(&mut self, node: Option<&str>) -> String {
        let terms = (0..self.rng.usize(1..=3)).map(|index| {
            let sign = if index == 0 { "" } else { [" + ", " - "][self.rng.usize(..2)] };
            match (self.rng.u8(..4), node) {
                (0, _) => format!("{sign}{}", self.rng.u8(1..)),
                (1, _) => format!("{sign}{} * k", self.rng.u8(2..10)),
                (2, Some(node)) => format!("{sign}{node}.key"),
                _ => format!("{sign}k"),
            }
        });
        terms.collect()
    }

    /// One link of the shape, and for a tree the other.
    fn links(&mut self) -> (&'static str, Option<&'static str>) {
        let (links, first) = (self.shape.links(), self.rng.usize(..self.shape.links().len()));
        (links[first], links.get(1 - first).copied())
    }

    /// Recurses down one path, and takes the steps at its end.
    fn descend(&mut self, name: &str) -> Vec<Statement> {
        let (link, other) = self.links();
        let mut down = |link: &str| {
            let call = Call { callee: name.to_owned(), root: format!("x.{link}"), key: self.key(Some("x")) };
            vec![call, assign(format!("x.{link}"), "r")]
        };
        let descent = match other {
            Some(other) => vec![If("k < x.key".into(), down(link), down(other))],
            None => down(link),
        };
        let inner = [vec![Unfold("x".into())], descent, vec![Fold("x".into()), assign("r", "x")]].concat();
        vec![If("x == nil".into(), [vec![assign("r", "x")], self.steps()].concat(), inner)]
    }

    fn reverse(&mut self) -> Vec<Statement> {
        let (rest, after) = (self.local(), self.local());
        let body = vec![
            Unfold(rest.clone()),
            declare(&after, format!("{rest}.next")),
            assign(format!("{rest}.key"), self.key(Some(&rest))),
            assign(format!("{rest}.next"), "r"),
            assign("r", &rest),
            Fold("r".into()),
            assign(&rest, after),
        ];
        let invariants =
            vec![format!("list({rest}) ** list(r)"), format!("len({rest}) + len(r) == old(len(x))")];
        let condition = format!("{rest} != nil");
        vec![declare(&rest, "x"), assign("r", "nil"), Fold("r".into()), While { condition, invariants, body }]
    }

    /// Each step takes the structure at `r` and leaves one there. Above the lowest layer, one of them is a call.
    fn steps(&mut self) -> Vec<Statement> {
        let count = self.rng.usize(1..=3);
        let call = self.rng.usize(..count);
        let steps = (0..count).map(|index| match self.rng.u8(..5) {
            kind if (kind == 0 || index == call) && !self.callees.is_empty() => self.call(),
            0 | 1 => self.add_root(),
            2 => self.set_key(),
            3 => self.rotate(),
            _ => self.replace_root(),
        });
        steps.flatten().collect()
    }

    fn call(&mut self) -> Vec<Statement> {
        let callee = self.callees[self.rng.usize(..self.callees.len())];
        self.growth += callee.growth;
        vec![Call { callee: callee.name.clone(), root: "r".into(), key: self.key(None) }]
    }

    fn add_root(&mut self) -> Vec<Statement> {
        let (node, (link, other)) = (self.local(), self.links());
        self.growth += 1;
        let mut step = vec![Alloc(node.clone()), assign(format!("{node}.key"), self.key(None))];
        step.push(assign(format!("{node}.{link}"), "r"));
        step.extend(
            other
                .into_iter()
                .flat_map(|other| [assign(format!("{node}.{other}"), "nil"), Fold("nil".into())]),
        );
        step.extend([assign("r", node), Fold("r".into())]);
        step
    }

    fn set_key(&mut self) -> Vec<Statement> {
        at_root(vec![assign("r.key", self.key(Some("r")))])
    }

    /// Lifts a child above the root, which in a list swaps the first two nodes.
    fn rotate(&mut self) -> Vec<Statement> {
        let (child, (link, other)) = (self.local(), self.links());
        let back = format!("{child}.{}", other.unwrap_or(link));
        let lift = vec![
            Unfold(child.clone()),
            assign(format!("r.{link}"), &back),
            Fold("r".into()),
            assign(back, "r"),
            assign("r", &child),
        ];
        at_root(vec![declare(&child, format!("r.{link}")), If(format!("{child} != nil"), lift, Vec::new())])
    }

    fn replace_root(&mut self) -> Vec<Statement> {
        let node = self.local();
        let mut step = vec![Alloc(node.clone()), assign(format!("{node}.key"), self.key(Some("r")))];
        step.extend(
            self.shape.links().iter().map(|link| assign(format!("{node}.{link}"), format!("r.{link}"))),
        );
        step.extend([Free("r".into()), assign("r", node)]);
        at_root(step)
    }
}

fn at_root(statements: Vec<Statement>) -> Vec<Statement> {
    vec![If(
        "r != nil".into(),
        [vec![Unfold("r".into())], statements, vec![Fold("r".into())]].concat(),
        Vec::new(),
    )]
}
