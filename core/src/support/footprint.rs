//! A normal form of supports, for comparing them without a heap.
//!
//! A footprint is a set of atoms: a location that is read, the support of an application, or a choice between
//! two footprints. Terms are interned with their `let`s resolved, so equal ids mean equal values, and equal
//! footprints mean equal supports. Unequal footprints mean nothing.
//!
//! What an enclosing condition or `let` reads is left out of the footprints below it, since it is in the
//! support either way. That stops at `sp` and `**`, which observe their operands' own supports.

use std::collections::BTreeSet;
use std::convert::Infallible;

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Denotation, Domain, Operand, Outcome, Quantified, denote};
use crate::intern::Interner;
use crate::{Expr, ExprKind, Name, Op, Quantifier, Sort, Var, VarId};

/// A term or an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);
crate::impl_id!(Id);

pub type Atoms = BTreeSet<Id>;

pub type Shape = Denotation<Id, Atoms>;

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
    Support {
        name: Name,
        old: bool,
    },
    Call(Name),
    /// `[condition, set, set]`
    Choice,
}

/// Sees each read, operator, conditional and quantifier after its children, with their shapes.
pub type Observer<'o> = dyn FnMut(&Expr, &[Shape], &Footprints) + 'o;

type ReadsOf<'a> = dyn Fn(&Name) -> Option<&'a [bool]> + 'a;

pub struct Footprints<'a> {
    /// The arguments that tell a definition's applications apart, or `None` if they leave no atom.
    reads: Box<ReadsOf<'a>>,
    /// The functions whose calls are atoms too.
    counted: &'a [Name],
    nodes: Interner<Id, (Head, Vec<Id>)>,
    values: FxHashMap<VarId, Id>,
    covered: FxHashSet<Id>,
    under_old: bool,
    makes_calls: bool,
}

impl<'a> Footprints<'a> {
    pub fn new(reads: impl Fn(&Name) -> Option<&'a [bool]> + 'a) -> Self {
        let (nodes, values, covered) = Default::default();
        Self {
            reads: Box::new(reads),
            counted: &[],
            nodes,
            values,
            covered,
            under_old: false,
            makes_calls: true,
        }
    }

    /// Makes footprints also tell which calls to these functions are made.
    pub(crate) fn with_calls_to(self, counted: &'a [Name]) -> Self {
        Self { counted, ..self }
    }

    pub fn walk(&mut self, expr: &Expr, observe: &mut Observer) -> Shape {
        let Ok(shape) = denote(&mut Walk { footprints: self, observe }, expr);
        shape
    }

    /// The variables on which a footprint depends.
    pub fn variables(&self, atoms: &Atoms) -> FxHashSet<VarId> {
        let mut pending = Vec::new();
        self.deciding(&Vec::from_iter(atoms.iter().copied()), &mut FxHashSet::default(), &mut pending);
        let (mut seen, mut variables) = (FxHashSet::default(), FxHashSet::default());
        while let Some(next) = pending.pop() {
            match &self.nodes[next] {
                (Head::Var(id), _) => _ = variables.insert(*id),
                (_, children) => pending.extend(children.iter().filter(|&&child| seen.insert(child))),
            }
        }
        variables
    }

    /// Collects the plain atoms, and the conditions that decide anything, and gives the atoms that `covered` lacks.
    /// In `acc(x) && (k > 0 ==> x.key > 0)`, the condition decides nothing.
    fn deciding(&self, atoms: &[Id], covered: &mut FxHashSet<Id>, found: &mut Vec<Id>) -> Atoms {
        let (choices, mut plain): (Vec<Id>, Vec<Id>) =
            atoms.iter().partition(|&&atom| self.nodes[atom].0 == Head::Choice);
        plain.retain(|&atom| covered.insert(atom));
        found.extend(&plain);
        let mut uncovered = Atoms::from_iter(plain.iter().copied());
        for choice in choices {
            let parts = &self.nodes[choice].1;
            let [then, otherwise] = [1, 2].map(|at| self.deciding(&self.nodes[parts[at]].1, covered, found));
            if then == otherwise {
                uncovered.extend(then);
            } else {
                found.push(parts[0]);
                uncovered.insert(choice);
            }
        }
        plain.iter().for_each(|atom| _ = covered.remove(atom));
        uncovered
    }

    /// The location, if the atom is a plain read.
    pub fn location(&self, atom: Id) -> Option<Id> {
        let (head, children) = &self.nodes[atom];
        (*head == Head::Cell).then(|| children[0])
    }

    /// The term `t`, if this one is `t == nil`.
    pub fn compared_with_nil(&self, term: Id) -> Option<Id> {
        let is_nil = |id: Id| self.nodes[id].0 == Head::Nil;
        match &self.nodes[term] {
            (Head::Op(Op::Eq, _), sides) if is_nil(sides[1]) => Some(sides[0]),
            (Head::Op(Op::Eq, _), sides) if is_nil(sides[0]) => Some(sides[1]),
            (Head::Op(Op::Not, _), operand) => match &self.nodes[operand[0]] {
                (Head::Op(Op::Not, _), inner) => self.compared_with_nil(inner[0]),
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether the expression being observed stands under `old`, where it adds to no support.
    pub fn is_under_old(&self) -> bool {
        self.under_old
    }

    fn set(&mut self, atoms: &Atoms) -> Id {
        self.nodes.intern((Head::Set, atoms.iter().copied().collect()))
    }

    /// The footprint of one atom, which is empty if the atom is covered.
    fn atom(&mut self, head: Head, operands: Vec<Id>) -> Atoms {
        Some(self.nodes.intern((head, operands)))
            .into_iter()
            .filter(|atom| !self.covered.contains(atom))
            .collect()
    }

    fn choice(&mut self, condition: Id, then: Atoms, otherwise: &Atoms) -> Atoms {
        if then == *otherwise {
            return then;
        }
        let operands = vec![condition, self.set(&then), self.set(otherwise)];
        self.atom(Head::Choice, operands)
    }
}

struct Walk<'w, 'a, 'o> {
    footprints: &'w mut Footprints<'a>,
    observe: &'w mut Observer<'o>,
}

impl Walk<'_, '_, '_> {
    fn covered_by<const N: usize>(&mut self, first: &Shape, exprs: [&Expr; N]) -> [Shape; N] {
        self.footprints.covered.extend(&first.support);
        let shapes = exprs.map(|expr| denote(self, expr).unwrap_or_else(|never| match never {}));
        first.support.iter().for_each(|atom| _ = self.footprints.covered.remove(atom));
        shapes
    }
}

impl<'e> Domain<'e> for Walk<'_, '_, '_> {
    type Value = Id;
    type Support = Atoms;
    type Error = Infallible;

    /// Always adds the smaller set to the larger, so that a deep expression is not quadratic.
    fn union(&mut self, parts: impl Iterator<Item = Atoms>) -> Atoms {
        parts.fold(Atoms::new(), |a, b| {
            let (mut larger, smaller) = if a.len() < b.len() { (b, a) } else { (a, b) };
            larger.extend(smaller);
            larger
        })
    }

    fn cell(&mut self, _: &Expr, location: &Id) -> Outcome<'e, Self, Atoms> {
        Ok(self.footprints.atom(Head::Cell, vec![*location]))
    }

    fn value(&mut self, whole: &Expr, operands: &mut [Shape]) -> Outcome<'e, Self, Id> {
        (self.observe)(whole, operands, self.footprints);
        let this = &mut *self.footprints;
        let mut values: Vec<Id> = operands.iter().map(|operand| operand.value).collect();
        if matches!(*whole.kind, ExprKind::Sp(_) | ExprKind::Op(Op::Star, _)) {
            for operand in operands {
                values.push(this.set(&operand.support));
                operand.support.retain(|atom| !this.covered.contains(atom));
            }
        }
        let head = match &*whole.kind {
            ExprKind::Bool(value) => Head::Bool(*value),
            ExprKind::Int(value) => Head::Int(value.clone()),
            ExprKind::Var(var) if let Some(&value) = this.values.get(&var.id) => return Ok(value),
            ExprKind::Var(var) => Head::Var(var.id),
            ExprKind::Read(name, _) | ExprKind::Symbol(name, _) => {
                Head::Named { name: name.clone(), old: this.under_old }
            }
            ExprKind::Acc(_) => return Ok(this.nodes.intern((Head::Bool(true), Vec::new()))),
            ExprKind::Sp(_) => return Ok(values[1]),
            ExprKind::Op(op, _) => Head::Op(*op, whole.sort),
            _ => Head::Nil,
        };
        Ok(this.nodes.intern((head, values)))
    }

    fn apply(&mut self, _: &Expr, name: &Name, args: &[Shape]) -> Outcome<'e, Self> {
        let this = &mut *self.footprints;
        let mut support = Atoms::new();
        if let Some(reads) = (this.reads)(name) {
            let deciding = args.iter().zip(reads).filter(|(_, decides)| **decides);
            let deciding: Vec<Id> = deciding.map(|(arg, _)| arg.value).collect();
            if this.makes_calls && this.counted.contains(name) {
                support = this.atom(Head::Call(name.clone()), deciding.clone());
            }
            support.extend(this.atom(Head::Support { name: name.clone(), old: this.under_old }, deciding));
        }
        let head = Head::Named { name: name.clone(), old: this.under_old };
        Ok(Shape { value: this.nodes.intern((head, args.iter().map(|arg| arg.value).collect())), support })
    }

    fn choose(&mut self, whole: &Expr, guard: &Shape, branches: [&Expr; 2]) -> Outcome<'e, Self> {
        let branches = self.covered_by(guard, branches);
        (self.observe)(whole, &branches, self.footprints);
        let [then, otherwise] = branches;
        let value = self.footprints.nodes.intern((Head::If, vec![guard.value, then.value, otherwise.value]));
        Ok(Shape { value, support: self.footprints.choice(guard.value, then.support, &otherwise.support) })
    }

    fn bind(&mut self, _: &Expr, var: &Var, bound: &Shape, body: &Expr) -> Outcome<'e, Self> {
        self.footprints.values.insert(var.id, bound.value);
        let [body] = self.covered_by(bound, [body]);
        Ok(body)
    }

    /// An atom that mentions a quantified variable stands, outside the quantifier, for the union over its values.
    fn quantify(&mut self, formula: Quantified<'e>) -> Outcome<'e, Self, (Id, [Atoms; 2])> {
        let guard = denote(self, formula.guard)?;
        let [body] = self.covered_by(&guard, [formula.body]);
        let children = [guard, body];
        (self.observe)(formula.whole, &children, self.footprints);
        let ([guard, body], this) = (children, &mut *self.footprints);
        let head = Head::Quantified(formula.quantifier, formula.vars.iter().map(|var| var.id).collect());
        let value = this.nodes.intern((head, vec![guard.value, body.value]));
        let admitted = match *formula.guard.kind {
            ExprKind::Bool(true) => body.support,
            _ => this.choice(guard.value, body.support, &Atoms::new()),
        };
        Ok((value, [guard.support, admitted]))
    }

    fn operand(&mut self, role: Operand, operand: &'e Expr) -> Outcome<'e, Self> {
        let this = &mut *self.footprints;
        let covered = role.stands_alone().then(|| std::mem::take(&mut this.covered));
        let outer = (this.under_old, this.makes_calls);
        this.under_old |= role == Operand::OfOld;
        this.makes_calls &= role.makes_calls();
        let shape = denote(self, operand);
        (self.footprints.under_old, self.footprints.makes_calls) = outer;
        covered.into_iter().for_each(|covered| self.footprints.covered = covered);
        shape
    }
}
