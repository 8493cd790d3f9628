//! The prover's language: first-order terms over explicit heaps, shared so that equal terms are one.
//!
//! Supports are gone here as an operator. Each recursive definition has become a few [`Relation`]s: its
//! value, its support and, for a function, whether it ends.

mod axioms;
mod build;
mod collections;
mod heap;
mod polarity;
mod relation;
mod show;
mod substitute;
mod universal;

use std::hash::BuildHasher;

use framelog_frontend::core::{Name, Sort};
pub(crate) use heap::{FieldId, FieldSet};
use indexmap::IndexSet;
use num_bigint::BigInt;
pub(crate) use polarity::Polarity;
use relation::Relation;
pub(crate) use relation::{RelationId, Role};
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
pub(crate) use universal::{Source, Universal};

/// A term's number depends on what was built before it. Order terms by [`Terms::rank`] instead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Term(u32);

impl From<Term> for u32 {
    fn from(term: Term) -> Self {
        term.0
    }
}

impl Term {
    pub(crate) const TRUE: Term = Term(0);
    pub(crate) const FALSE: Term = Term(1);
    pub(crate) const NIL: Term = Term(2);
    /// The heap that a template speaks of.
    pub(crate) const HEAP: Term = Term(3);
    /// The point at which nothing has been assumed.
    pub(crate) const START: Term = Term(4);
}

impl std::fmt::Display for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "t{}", self.0)
    }
}

pub(crate) type Args = SmallVec<[Term; 4]>;
pub(crate) type TermSet = IndexSet<Term, FxBuildHasher>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Ty {
    Bool,
    Int,
    Loc,
    LocSet,
    IntSet,
    Multiset,
    Seq,
    Heap,
    Point,
}

impl From<Sort> for Ty {
    fn from(sort: Sort) -> Self {
        match sort {
            Sort::Bool => Ty::Bool,
            Sort::Int => Ty::Int,
            Sort::Loc => Ty::Loc,
            Sort::LocSet => Ty::LocSet,
            Sort::IntSet => Ty::IntSet,
            Sort::Multiset => Ty::Multiset,
            Sort::Seq => Ty::Seq,
        }
    }
}

impl Ty {
    pub(crate) fn element(self) -> Option<Ty> {
        match self {
            Ty::LocSet => Some(Ty::Loc),
            Ty::IntSet | Ty::Multiset | Ty::Seq => Some(Ty::Int),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SymbolId(pub(crate) u32);

/// How soon a proof turns to an assumption.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Priority {
    Essential,
    /// It follows from earlier assumptions if an earlier obligation holds.
    Consequence,
    /// Few proofs need it, and it slows the others.
    Background,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    True,
    False,
    Nil,
    /// An index into the table of numerals.
    Numeral(u32),
    /// An arbitrary value or heap.
    Fresh(u32),
    /// A parameter of a template.
    Param(u32),
    HeapParam,
    /// A quantifier's variable.
    Bound(u32),
    /// `[atom]`: where the universal atom fails, if it does. One for each of its variables.
    Witness(u32),
    Not,
    And,
    Or,
    Ite,
    Eq,
    Le,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    /// `[variables.., body]`
    Forall,
    Single,
    /// Of any arity, so also the empty collection.
    Union,
    Difference,
    Intersection,
    Complement,
    Member,
    Subset,
    Disjoint,
    /// Two collections are interchangeable as arguments.
    Identical,
    /// `[atom, element]`: a comparison of two collections holds as far as this element goes.
    At,
    Symbol(SymbolId),
    /// `[heap, location]`
    Read(FieldId),
    /// `[heap, arguments..]`
    Apply(RelationId),
    /// Like `Apply`, at the stage of the least fixpoint that an induction hypothesis covers.
    Earlier(RelationId),
    /// `[heap, guard, location, value]`
    Store(FieldId),
    /// `[heap, kept, identity]`: these fields may have changed, except at the kept locations.
    Havoc(FieldSet),
    /// `[heap]`: the same heap, of which something is known, so that framing should stop by.
    Observed,
    /// `[condition, heap, heap]`
    Join,
    /// `[point, formula]`: all that the point assumes, and the formula.
    Point(Priority),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Node {
    head: Head,
    ty: Ty,
    args: Args,
}

/// A well-founded order on terms that depends on their structure alone: older heaps first, then size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    /// The length of the longest chain of heaps, or of points, inside.
    pub(crate) age: u32,
    pub(crate) size: u32,
    fingerprint: u64,
}

#[derive(Clone)]
pub struct Terms {
    nodes: IndexSet<Node, FxBuildHasher>,
    ranks: Vec<Rank>,
    /// Whether a term has parameters or bound variables inside.
    open: Vec<bool>,
    numerals: IndexSet<BigInt, FxBuildHasher>,
    relations: Vec<Relation>,
    fields: Vec<(Name, Ty)>,
    /// What people call fresh values and symbols.
    labels: FxHashMap<Head, Name>,
    numbered: u32,
    views: FxHashMap<(Term, FieldSet), Term>,
    reads: FxHashMap<(Term, FieldId, Term), Term>,
}

impl Terms {
    pub(crate) fn new() -> Self {
        let mut terms = Self {
            nodes: IndexSet::default(),
            ranks: Vec::new(),
            open: Vec::new(),
            numerals: IndexSet::default(),
            relations: Vec::new(),
            fields: Vec::new(),
            labels: FxHashMap::default(),
            numbered: 0,
            views: FxHashMap::default(),
            reads: FxHashMap::default(),
        };
        let fixed = [
            (Head::True, Ty::Bool),
            (Head::False, Ty::Bool),
            (Head::Nil, Ty::Loc),
            (Head::HeapParam, Ty::Heap),
            (Head::Point(Priority::Essential), Ty::Point),
        ];
        for (head, ty) in fixed {
            terms.intern(head, ty, &[]);
        }
        terms
    }

    /// The term exactly as given. [`Terms::make`] simplifies.
    fn intern(&mut self, head: Head, ty: Ty, args: &[Term]) -> Term {
        let (index, new) = self.nodes.insert_full(Node { head, ty, args: args.into() });
        if new {
            let rank = self.rank_of(head, ty, args);
            self.ranks.push(rank);
            let variable = matches!(head, Head::Param(_) | Head::HeapParam | Head::Bound(_));
            self.open.push(variable || args.iter().any(|&arg| self.is_open(arg)));
        }
        Term(index as u32)
    }

    fn rank_of(&self, head: Head, ty: Ty, args: &[Term]) -> Rank {
        let (size, seed) = match head {
            Head::Nil => (0, 0),
            Head::Numeral(index) => (0, FxBuildHasher.hash_one(&self.numerals[index as usize])),
            _ => (1, FxBuildHasher.hash_one((head, ty))),
        };
        let mut rank = Rank { age: 0, size, fingerprint: seed };
        for &arg in args {
            let inner = self.rank(arg);
            rank.age = rank.age.max(inner.age);
            rank.size = rank.size.saturating_add(if self.ty(arg) == Ty::Heap { 1 } else { inner.size });
            rank.fingerprint = FxBuildHasher.hash_one((rank.fingerprint.rotate_left(23), inner.fingerprint));
        }
        match (ty, args.first()) {
            (Ty::Point, Some(&parent)) => rank.age = self.rank(parent).age + 1,
            (Ty::Heap, Some(_)) => rank.age += 1,
            _ => {}
        }
        rank
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn head(&self, term: Term) -> Head {
        self.nodes[term.0 as usize].head
    }

    pub(crate) fn ty(&self, term: Term) -> Ty {
        self.nodes[term.0 as usize].ty
    }

    pub(crate) fn args(&self, term: Term) -> &[Term] {
        &self.nodes[term.0 as usize].args
    }

    /// The head and a copy of the arguments, which leaves the caller free to build.
    pub(crate) fn parts(&self, term: Term) -> (Head, Args) {
        let node = &self.nodes[term.0 as usize];
        (node.head, node.args.clone())
    }

    pub(crate) fn rank(&self, term: Term) -> Rank {
        self.ranks[term.0 as usize]
    }

    pub(crate) fn is_open(&self, term: Term) -> bool {
        self.open[term.0 as usize]
    }

    pub(crate) fn numeral(&self, term: Term) -> Option<&BigInt> {
        match self.head(term) {
            Head::Numeral(index) => Some(&self.numerals[index as usize]),
            _ => None,
        }
    }

    pub(crate) fn int(&mut self, value: impl Into<BigInt>) -> Term {
        let index = self.numerals.insert_full(value.into()).0;
        self.intern(Head::Numeral(index as u32), Ty::Int, &[])
    }

    fn number(&mut self) -> u32 {
        self.numbered += 1;
        self.numbered
    }

    /// Numbers fresh values and variables from where `base` left off, so that doing the same work again
    /// gives the same terms.
    pub(crate) fn rewind_to(&mut self, base: &Terms) {
        self.numbered = base.numbered;
    }

    pub(crate) fn fresh(&mut self, label: &Name, ty: Ty) -> Term {
        let head = Head::Fresh(self.number());
        self.labels.insert(head, label.clone());
        self.intern(head, ty, &[])
    }

    pub(crate) fn bound(&mut self, ty: Ty) -> Term {
        let head = Head::Bound(self.number());
        self.intern(head, ty, &[])
    }

    pub(crate) fn param(&mut self, index: usize, ty: Ty) -> Term {
        self.intern(Head::Param(index as u32), ty, &[])
    }

    pub(crate) fn witness(&mut self, atom: Term, index: usize, ty: Ty) -> Term {
        self.intern(Head::Witness(index as u32), ty, &[atom])
    }

    pub(crate) fn add_symbol(&mut self, label: &Name) -> SymbolId {
        let symbol = SymbolId(self.number());
        self.labels.insert(Head::Symbol(symbol), label.clone());
        symbol
    }

    pub(crate) fn assume(&mut self, point: Term, priority: Priority, formula: Term) -> Term {
        if formula == Term::TRUE {
            return point;
        }
        self.intern(Head::Point(priority), Ty::Point, &[point, formula])
    }

    /// Each point from this one back to the start, with what it adds.
    pub(crate) fn assumptions(&self, mut point: Term) -> impl Iterator<Item = (Term, Priority, Term)> {
        std::iter::from_fn(move || match (self.head(point), self.args(point)) {
            (Head::Point(priority), &[parent, formula]) => {
                Some((std::mem::replace(&mut point, parent), priority, formula))
            }
            _ => None,
        })
    }

    /// Whether `point` assumes all that `ancestor` does.
    pub(crate) fn extends(&self, mut point: Term, ancestor: Term) -> bool {
        for _ in self.rank(ancestor).age..self.rank(point).age {
            point = self.args(point)[0];
        }
        point == ancestor
    }

    /// The distinct subterms, parents first, that are reached through terms for which `enter` holds.
    /// Heaps are never entered.
    pub(crate) fn subterms_where(&self, term: Term, enter: impl Fn(Term) -> bool) -> TermSet {
        self.all_subterms(&[term], enter)
    }

    pub(crate) fn all_subterms(&self, roots: &[Term], enter: impl Fn(Term) -> bool) -> TermSet {
        let mut found: TermSet = roots.iter().copied().collect();
        let mut next = 0;
        while let Some(&term) = found.get_index(next) {
            next += 1;
            if self.ty(term) != Ty::Heap && enter(term) {
                found.extend(self.args(term));
            }
        }
        found
    }

    pub(crate) fn subterms(&self, term: Term) -> TermSet {
        self.subterms_where(term, |_| true)
    }

    /// Whether a bound variable occurs outside its quantifier.
    pub(crate) fn leaks_bound_variable(&self, term: Term) -> bool {
        let open = self.subterms_where(term, |term| self.is_open(term));
        open.iter().filter(|&&inner| matches!(self.head(inner), Head::Bound(_))).any(|variable| {
            let binds = |inner| self.head(inner) == Head::Forall && self.args(inner).contains(variable);
            self.subterms_where(term, |inner| self.is_open(inner) && !binds(inner)).contains(variable)
        })
    }

    pub(crate) fn mentions(&self, term: Term, variables: &[Term]) -> bool {
        let inside = self.subterms_where(term, |term| self.is_open(term));
        variables.iter().any(|variable| inside.contains(variable))
    }
}
