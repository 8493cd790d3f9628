//! A normal form of supports, for comparing them without a heap.
//!
//! A footprint is a set of atoms: a location that is read, the support of an application, or a choice between
//! two footprints. Terms are interned with their `let`s resolved, so equal ids mean equal values, and equal
//! footprints mean equal supports. Unequal footprints mean nothing.
//!
//! What an enclosing condition or `let` reads is left out of the footprints below it, since it is in the
//! support either way. That stops at `sp` and `**`, which observe their operands' own supports.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use num_bigint::BigInt;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::core::{Expr, ExprKind, Name, Op, Quantifier, Sort, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(usize);

pub(crate) type Atoms = BTreeSet<Id>;

/// An expression's value and support.
pub(crate) struct Shape {
    pub term: Id,
    pub atoms: Atoms,
}

#[derive(PartialEq, Eq, Hash)]
enum Head {
    Bool(bool),
    Int(BigInt),
    Nil,
    Var(VarId),
    /// A field, definition or symbol.
    Named {
        name: Name,
        old: bool,
    },
    Op(Op, Sort),
    If,
    Quantified(Quantifier, Vec<VarId>),
    Set,
    // The atoms.
    Cell,
    Call {
        name: Name,
        old: bool,
        evaluated: bool,
    },
    Choice,
}

/// Sees each subexpression after its children, with their shapes.
pub(crate) type Observer<'o> = dyn FnMut(&Expr, &[Shape], &Footprints) + 'o;

type ReadsOf<'a> = dyn Fn(&Name) -> Option<&'a [bool]> + 'a;

pub(crate) struct Footprints<'a> {
    /// The arguments that tell a definition's applications apart, or `None` if they leave no atom.
    reads: Box<ReadsOf<'a>>,
    /// Definitions for which a call differs from the same call under `sp`, where it need not end.
    computed: &'a [Name],
    nodes: IndexSet<(Head, Vec<Id>), FxBuildHasher>,
    values: FxHashMap<VarId, Id>,
    covered: FxHashSet<Id>,
    under_old: bool,
    under_sp: bool,
}

impl<'a> Footprints<'a> {
    pub(crate) fn new(reads: impl Fn(&Name) -> Option<&'a [bool]> + 'a) -> Self {
        Self {
            reads: Box::new(reads),
            computed: &[],
            nodes: IndexSet::default(),
            values: FxHashMap::default(),
            covered: FxHashSet::default(),
            under_old: false,
            under_sp: false,
        }
    }

    /// Makes footprints also tell which calls to these functions are evaluated.
    pub(crate) fn with_calls_to(self, computed: &'a [Name]) -> Self {
        Self { computed, ..self }
    }

    /// The variables that some terms or atoms mention.
    pub(crate) fn variables(&self, roots: impl IntoIterator<Item = Id>) -> FxHashSet<VarId> {
        let (mut pending, mut seen) = (Vec::from_iter(roots), FxHashSet::default());
        let mut variables = FxHashSet::default();
        while let Some(next) = pending.pop() {
            match &self.nodes[next.0] {
                (Head::Var(id), _) => _ = variables.insert(*id),
                (_, children) => pending.extend(children.iter().filter(|&&child| seen.insert(child))),
            }
        }
        variables
    }

    /// The location, if the atom is a plain read.
    pub(crate) fn location(&self, atom: Id) -> Option<Id> {
        let (head, children) = &self.nodes[atom.0];
        (*head == Head::Cell).then(|| children[0])
    }

    /// The term `t`, if this one is `t == nil`.
    pub(crate) fn compared_with_nil(&self, term: Id) -> Option<Id> {
        let is_nil = |id: Id| self.nodes[id.0].0 == Head::Nil;
        match &self.nodes[term.0] {
            (Head::Op(Op::Eq, _), sides) if is_nil(sides[1]) => Some(sides[0]),
            (Head::Op(Op::Eq, _), sides) if is_nil(sides[0]) => Some(sides[1]),
            (Head::Op(Op::Not, _), operand) => match &self.nodes[operand[0].0] {
                (Head::Op(Op::Not, _), inner) => self.compared_with_nil(inner[0]),
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether the expression being observed stands under `old`, where it adds to no support.
    pub(crate) fn is_under_old(&self) -> bool {
        self.under_old
    }

    pub(crate) fn walk(&mut self, expr: &Expr, observe: &mut Observer) -> Shape {
        let children = self.walk_children(expr, observe);
        observe(expr, &children, self);
        let term = self.term(expr, &children);
        let own = self.own_atom(expr, &children);
        let mut atoms = match &*expr.kind {
            ExprKind::Old(_) => Atoms::new(),
            ExprKind::If(..) | ExprKind::Quantified { .. } if own.is_some() => {
                union(children.into_iter().take(1))
            }
            _ => union(children.into_iter()),
        };
        atoms.extend(own.filter(|atom| !self.covered.contains(atom)));
        if matches!(&*expr.kind, ExprKind::Sp(_) | ExprKind::Op(Op::Star, _)) {
            atoms.retain(|atom| !self.covered.contains(atom));
        }
        Shape { term, atoms }
    }

    fn walk_children(&mut self, expr: &Expr, observe: &mut Observer) -> Vec<Shape> {
        match &*expr.kind {
            ExprKind::If(first, ..)
            | ExprKind::Let(_, first, _)
            | ExprKind::Quantified { guard: first, .. } => {
                let mut shapes = vec![self.walk(first, observe)];
                if let ExprKind::Let(var, ..) = &*expr.kind {
                    self.values.insert(var.id, shapes[0].term);
                }
                self.covered.extend(&shapes[0].atoms);
                shapes.extend(expr.children().skip(1).map(|child| self.walk(child, observe)));
                shapes[0].atoms.iter().for_each(|atom| _ = self.covered.remove(atom));
                shapes
            }
            kind @ (ExprKind::Sp(_) | ExprKind::Old(_) | ExprKind::Op(Op::Star, _)) => {
                let outer = (std::mem::take(&mut self.covered), self.under_old, self.under_sp);
                self.under_old |= matches!(kind, ExprKind::Old(_));
                self.under_sp |= matches!(kind, ExprKind::Sp(_));
                let shapes = expr.children().map(|child| self.walk(child, observe)).collect();
                (self.covered, self.under_old, self.under_sp) = outer;
                shapes
            }
            _ => expr.children().map(|child| self.walk(child, observe)).collect(),
        }
    }

    fn term(&mut self, expr: &Expr, children: &[Shape]) -> Id {
        let mut operands: Vec<Id> = children.iter().map(|child| child.term).collect();
        let head = match &*expr.kind {
            ExprKind::Bool(value) => Head::Bool(*value),
            ExprKind::Int(value) => Head::Int(value.clone()),
            ExprKind::Nil => Head::Nil,
            ExprKind::Var(var) => match self.values.get(&var.id) {
                Some(&value) => return value,
                None => Head::Var(var.id),
            },
            ExprKind::Read(name, _) | ExprKind::Apply(name, _) | ExprKind::Symbol(name, _) => {
                Head::Named { name: name.clone(), old: self.under_old }
            }
            ExprKind::Acc(_) => return self.intern(Head::Bool(true), Vec::new()),
            ExprKind::Sp(_) => return self.set(&children[0].atoms),
            ExprKind::Old(_) => return operands[0],
            ExprKind::Let(..) => return operands[1],
            ExprKind::Op(op, _) => {
                if *op == Op::Star {
                    operands.extend(children.iter().map(|child| self.set(&child.atoms)));
                }
                Head::Op(*op, expr.sort)
            }
            ExprKind::If(..) => Head::If,
            ExprKind::Quantified { quantifier, vars, .. } => {
                Head::Quantified(*quantifier, vars.iter().map(|var| var.id).collect())
            }
        };
        self.intern(head, operands)
    }

    /// What the expression adds to the footprints of its operands or, if it chooses, to that of its guard.
    /// An atom that mentions a quantified variable stands, outside the quantifier, for the union over its values.
    fn own_atom(&mut self, expr: &Expr, children: &[Shape]) -> Option<Id> {
        let (head, operands) = match (&*expr.kind, children) {
            (ExprKind::Read(..) | ExprKind::Acc(_), [location]) => (Head::Cell, vec![location.term]),
            (ExprKind::Apply(name, _), args) => {
                let relevant = args.iter().zip((self.reads)(name)?).filter(|(_, relevant)| **relevant);
                let evaluated = !self.under_sp && self.computed.contains(name);
                let head = Head::Call { name: name.clone(), old: self.under_old, evaluated };
                (head, relevant.map(|(arg, _)| arg.term).collect())
            }
            (ExprKind::If(..), [condition, then, otherwise]) if then.atoms != otherwise.atoms => {
                (Head::Choice, vec![condition.term, self.set(&then.atoms), self.set(&otherwise.atoms)])
            }
            (ExprKind::Quantified { guard: written, .. }, [guard, body])
                if !body.atoms.is_empty() && *written.kind != ExprKind::Bool(true) =>
            {
                (Head::Choice, vec![guard.term, self.set(&body.atoms)])
            }
            _ => return None,
        };
        Some(self.intern(head, operands))
    }

    fn set(&mut self, atoms: &Atoms) -> Id {
        self.intern(Head::Set, atoms.iter().copied().collect())
    }

    fn intern(&mut self, head: Head, operands: Vec<Id>) -> Id {
        Id(self.nodes.insert_full((head, operands)).0)
    }
}

/// Always adds the smaller set to the larger, so that a deep expression is not quadratic.
fn union(shapes: impl Iterator<Item = Shape>) -> Atoms {
    shapes.map(|shape| shape.atoms).fold(Atoms::new(), |a, b| {
        let (mut larger, smaller) = if a.len() < b.len() { (b, a) } else { (a, b) };
        larger.extend(smaller);
        larger
    })
}
