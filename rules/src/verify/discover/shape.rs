//! What the parameters of a recursive definition are for.

use framelog_core::{Definition, DefinitionKind, Expr, ExprKind, Name, Op, Sort, Var, build};
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// The location that the recursion walks from.
    Start,
    /// The location at which it stops.
    Stop,
    /// It is passed on unchanged.
    Fixed,
    /// It changes at each step, as the previous node or a lower bound does.
    Carried,
    /// It is passed on unchanged, and the base case compares it with the carried parameter at this position.
    Final(usize),
}

pub(super) struct Shape<'a> {
    pub(super) definition: &'a Definition,
    pub(super) purposes: Vec<Purpose>,
    /// The fields that it reads at its start, with their sorts and where it reads them.
    fields: Vec<(&'a Name, Sort, &'a Expr)>,
}

impl<'a> Shape<'a> {
    /// `None` unless the definition walks the heap.
    pub(super) fn of(definition: &'a Definition) -> Option<Self> {
        let parts = definition.body.descendants().collect_vec();
        let calls = parts.iter().filter_map(|part| match &*part.kind {
            ExprKind::Apply(name, args) if definition.group.contains(name) => Some(args),
            _ => None,
        });
        let calls = calls.collect_vec();
        let params = &definition.params;
        let is_fixed =
            |at: usize| calls.iter().all(|args| args.get(at).is_some_and(|arg| is(arg, &params[at])));
        let fields_at = |param: &Var| {
            let reads = parts.iter().filter_map(|part| match &*part.kind {
                ExprKind::Read(field, location) if is(object(location), param) => {
                    Some((field, part.sort, location))
                }
                _ => None,
            });
            reads.unique_by(|read| read.0).collect_vec()
        };
        let compared = |a: usize, b: usize| {
            parts.iter().any(|part| match &*part.kind {
                ExprKind::Op(Op::Eq | Op::Le | Op::Lt, sides) => {
                    [a, b].iter().all(|&at| sides.iter().any(|side| is(object(side), &params[at])))
                }
                _ => false,
            })
        };
        let start = (0..params.len()).find(|&at| !is_fixed(at) && !fields_at(&params[at]).is_empty())?;
        let stop = (0..params.len()).find(|&at| is_fixed(at) && compared(at, start));
        let purpose = |at: usize| match (0..params.len())
            .find(|&other| other != start && !is_fixed(other) && compared(at, other))
        {
            _ if at == start => Purpose::Start,
            _ if Some(at) == stop => Purpose::Stop,
            _ if !is_fixed(at) => Purpose::Carried,
            Some(carried) => Purpose::Final(carried),
            None => Purpose::Fixed,
        };
        Some(Self {
            definition,
            purposes: (0..params.len()).map(purpose).collect(),
            fields: fields_at(&params[start]),
        })
    }

    pub(super) fn name(&self) -> &Name {
        &self.definition.name
    }

    pub(super) fn sort(&self) -> Sort {
        self.definition.body.sort
    }

    pub(super) fn is_predicate(&self) -> bool {
        self.definition.kind == DefinitionKind::Predicate
    }

    pub(super) fn is_segment(&self) -> bool {
        self.purposes.contains(&Purpose::Stop)
    }

    pub(super) fn holds_integers(&self) -> bool {
        self.sort().element() == Some(Sort::Int)
    }

    /// The parameters beside the start and the stop, with their positions.
    pub(super) fn extras(&self) -> impl Iterator<Item = (usize, &Var)> {
        let params = self.definition.params.iter().enumerate();
        params.filter(|&(at, _)| !matches!(self.purposes[at], Purpose::Start | Purpose::Stop))
    }

    fn fields_of(&self, sort: Sort) -> impl Iterator<Item = &Name> {
        self.fields.iter().filter(move |field| field.1 == sort).map(|field| field.0)
    }

    /// A location that the definition reads for each of its nodes, at this node. Nil stands for itself.
    pub(super) fn cell(&self, node: &Expr) -> Expr {
        let link = self.fields.iter().min_by_key(|field| field.1 != Sort::Loc).expect("it walks the heap");
        if *node.kind == ExprKind::Nil { node.clone() } else { moved(link.2, node) }
    }

    /// The integer fields of a node.
    pub(super) fn keys(&self, node: &Expr) -> Vec<(&Name, Expr)> {
        let keys = self.fields.iter().filter(|field| field.1 == Sort::Int);
        keys.map(|&(field, sort, location)| (field, build::read(field, sort, moved(location, node))))
            .collect()
    }

    /// Whether it follows only pointers that the other follows too.
    pub(super) fn walks_within(&self, other: &Shape) -> bool {
        self.fields_of(Sort::Loc).all(|link| other.fields_of(Sort::Loc).contains(link))
    }

    /// Whether the two can speak of the same nodes, given the same start and stop.
    pub(super) fn fits(&self, other: &Shape) -> bool {
        self.walks_within(other) && self.is_segment() == other.is_segment()
    }
}

fn is(expr: &Expr, param: &Var) -> bool {
    matches!(&*expr.kind, ExprKind::Var(var) if var.id == param.id)
}

/// The address that a location is a member of.
fn object(location: &Expr) -> &Expr {
    match &*location.kind {
        ExprKind::Op(Op::Resource(_), operands) => object(&operands[0]),
        ExprKind::Op(Op::Shift, operands) if matches!(*operands[1].kind, ExprKind::Int(_)) => {
            object(&operands[0])
        }
        _ => location,
    }
}

/// The same member of another node.
fn moved(location: &Expr, node: &Expr) -> Expr {
    match &*location.kind {
        ExprKind::Var(_) => node.clone(),
        _ => build::map_children(location, |operand| moved(operand, node)),
    }
}
