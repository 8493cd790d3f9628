//! The prover's language: first-order terms over explicit heaps, shared so that equal terms are one.
//!
//! Supports are gone here as an operator. Each recursive definition has become a few [`Relation`]s: its
//! value, its support and, for a function, whether it ends.

mod binders;
mod build;
mod collections;
mod detach;
mod heap;
mod memory;
mod polarity;
mod relation;
mod sequences;
mod show;
mod substitute;
pub(crate) mod translate;

use std::hash::BuildHasher;
use std::sync::Arc;

pub(crate) use detach::Detached;
use framelog_core::intern::Interner;
use framelog_core::{Element, Field, Name, Sort};
pub use heap::{FieldId, FieldSet};
use indexmap::IndexSet;
pub use memory::KindId;
pub(crate) use memory::Range;
use num_bigint::BigInt;
pub use polarity::Polarity;
pub(crate) use relation::Case;
pub use relation::{Meaning, Relation, RelationId, Role};
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::interrupt;

/// A term's number depends on what was built before it. Order terms by [`Terms::rank`] instead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Term(u32);
framelog_core::impl_id!(Term);

impl From<Term> for u32 {
    fn from(term: Term) -> Self {
        term.0
    }
}

impl Term {
    pub(crate) const TRUE: Term = Term(0);
    pub(crate) const FALSE: Term = Term(1);
    pub const NIL: Term = Term(2);
    /// The heap that a template speaks of.
    pub(crate) const HEAP: Term = Term(3);
    /// The path condition that assumes nothing.
    pub(crate) const START: Term = Term(4);
}

impl std::fmt::Display for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "t{}", self.0)
    }
}

pub(crate) type Args = SmallVec<[Term; 4]>;
pub(crate) type TermSet = IndexSet<Term, FxBuildHasher>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Ty {
    Bool,
    Int,
    Loc,
    Set(Element),
    Multiset(Element),
    Seq(Element),
    Heap,
    Path,
}

impl From<Sort> for Ty {
    fn from(sort: Sort) -> Self {
        match sort {
            Sort::Bool => Ty::Bool,
            Sort::Int => Ty::Int,
            Sort::Loc => Ty::Loc,
            Sort::Set(element) => Ty::Set(element),
            Sort::Multiset(element) => Ty::Multiset(element),
            Sort::Seq(element) => Ty::Seq(element),
        }
    }
}

impl Ty {
    pub const LOC_SET: Self = Ty::Set(Element::Loc);

    pub(crate) fn is_set(self) -> bool {
        matches!(self, Ty::Set(_))
    }

    pub(crate) fn is_sequence(self) -> bool {
        matches!(self, Ty::Seq(_))
    }

    pub(crate) fn element(self) -> Option<Ty> {
        match self {
            Ty::Set(element) | Ty::Multiset(element) | Ty::Seq(element) => Some(Sort::from(element).into()),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SymbolId(pub(crate) u32);

/// How soon a proof turns to an assumption.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Priority {
    Essential,
    /// It follows from earlier assumptions if an earlier obligation holds.
    Consequence,
    /// Few proofs need it, and it slows the others.
    Background,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Head {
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
    /// `[variables.., set]`: the union of a set of locations over all values of the variables.
    BigUnion,
    Single,
    /// Of any arity, so also the empty collection.
    Union,
    Difference,
    Intersection,
    Complement,
    Length,
    /// `[sequence, index]`
    Index,
    Member,
    Subset,
    Disjoint,
    /// `[address, bytes]`
    Shift,
    Distance,
    /// `[address]`: the resource of this kind there. Within `Resources`, `[set]`: those at each of its addresses.
    Resource(KindId),
    /// A set of resources that is not empty by its form, with an argument for each kind, ascending.
    Resources,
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
    /// `[path, formula]`: a path condition, and one more assumption.
    Assume(Priority),
    /// `[earlier, location]`: a list of the locations that code has dereferenced. [`Term::START`] is the empty one.
    Touched,
}

impl Head {
    pub(crate) fn is_binder(self) -> bool {
        matches!(self, Head::Forall | Head::BigUnion)
    }
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Node {
    head: Head,
    ty: Ty,
    args: Args,
}

/// A well-founded order on terms that depends on their structure alone: older heaps first, then size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    /// The length of the longest chain of heaps, or of assumptions, inside.
    pub(crate) age: u32,
    pub(crate) size: u32,
    fingerprint: u64,
}

#[derive(Clone)]
pub struct Terms {
    nodes: Interner<Term, Node>,
    ranks: Vec<Rank>,
    /// Whether a term has parameters inside.
    is_template: Vec<bool>,
    /// Whether it has those, or bound variables outside their binders.
    open: Vec<bool>,
    /// Those bound variables, for the few terms that have any.
    unbound: FxHashMap<Term, Args>,
    /// For each path condition that ends in lesser assumptions, the part before those.
    essential: FxHashMap<Term, Term>,
    numerals: IndexSet<BigInt, FxBuildHasher>,
    relations: Vec<Relation>,
    fields: Vec<Arc<Field>>,
    has_shifts: bool,
    /// What people call fresh values and symbols.
    labels: FxHashMap<Head, Name>,
    numbered: u32,
    views: FxHashMap<(Term, FieldSet), Term>,
    reads: FxHashMap<(Term, FieldId, Term), Term>,
}

impl Terms {
    pub(crate) fn new() -> Self {
        let mut terms = Self {
            nodes: Interner::default(),
            ranks: Vec::new(),
            is_template: Vec::new(),
            open: Vec::new(),
            unbound: FxHashMap::default(),
            essential: FxHashMap::default(),
            numerals: IndexSet::default(),
            relations: Vec::new(),
            fields: Vec::new(),
            has_shifts: false,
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
            (Head::Assume(Priority::Essential), Ty::Path),
        ];
        for (head, ty) in fixed {
            terms.intern(head, ty, &[]);
        }
        terms
    }

    /// The term exactly as given. [`Terms::make`] simplifies.
    fn intern(&mut self, head: Head, ty: Ty, args: &[Term]) -> Term {
        interrupt::poll();
        let term = self.nodes.intern(Node { head, ty, args: args.into() });
        if self.nodes.len() > self.ranks.len() {
            self.has_shifts |= matches!(head, Head::Shift | Head::Distance);
            self.ranks.push(self.rank_of(head, ty, args));
            let is_template = matches!(head, Head::Param(_) | Head::HeapParam)
                || args.iter().any(|arg| self.is_template[arg.0 as usize]);
            let unbound = self.unbound_in(term);
            self.is_template.push(is_template);
            self.open.push(is_template || !unbound.is_empty());
            self.unbound.extend((!unbound.is_empty()).then_some((term, unbound)));
        }
        term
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
            (Ty::Path, Some(&parent)) => rank.age = self.rank(parent).age + 1,
            (Ty::Heap, Some(_)) => rank.age += 1,
            _ => {}
        }
        rank
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn head(&self, term: Term) -> Head {
        self.nodes[term].head
    }

    pub fn ty(&self, term: Term) -> Ty {
        self.nodes[term].ty
    }

    pub fn args(&self, term: Term) -> &[Term] {
        &self.nodes[term].args
    }

    /// The head and a copy of the arguments, which leaves the caller free to build.
    pub(crate) fn parts(&self, term: Term) -> (Head, Args) {
        let node = &self.nodes[term];
        (node.head, node.args.clone())
    }

    pub(crate) fn rank(&self, term: Term) -> Rank {
        self.ranks[term.0 as usize]
    }

    pub(crate) fn is_open(&self, term: Term) -> bool {
        self.open[term.0 as usize]
    }

    pub fn numeral(&self, term: Term) -> Option<&BigInt> {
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

    pub fn fresh(&mut self, label: &Name, ty: Ty) -> Term {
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

    pub(crate) fn assume(&mut self, path: Term, priority: Priority, formula: Term) -> Term {
        if formula == Term::TRUE {
            return path;
        }
        let longer = self.intern(Head::Assume(priority), Ty::Path, &[path, formula]);
        if priority != Priority::Essential {
            self.essential.insert(longer, self.essential_part(path));
        }
        longer
    }

    /// The path condition up to its last essential assumption.
    pub(crate) fn essential_part(&self, path: Term) -> Term {
        self.essential.get(&path).copied().unwrap_or(path)
    }

    /// Each prefix of a path condition, from the whole back to the start, with its last assumption.
    pub(crate) fn assumptions(&self, mut path: Term) -> impl Iterator<Item = (Term, Priority, Term)> {
        std::iter::from_fn(move || match (self.head(path), self.args(path)) {
            (Head::Assume(priority), &[prefix, formula]) => {
                Some((std::mem::replace(&mut path, prefix), priority, formula))
            }
            _ => None,
        })
    }

    pub(crate) fn touch(&mut self, earlier: Term, location: Term) -> Term {
        self.intern(Head::Touched, Ty::Path, &[earlier, location])
    }

    /// The locations that a list holds beyond an earlier one, oldest first.
    pub(crate) fn touched_since(
        &self,
        mut list: Term,
        mut is_earlier: impl FnMut(Term) -> bool,
    ) -> Vec<Term> {
        let mut locations = Vec::new();
        while let Some(&[earlier, location]) = Some(self.args(list)).filter(|_| !is_earlier(list)) {
            locations.push(location);
            list = earlier;
        }
        locations.reverse();
        locations
    }

    /// Whether `path` assumes all that `prefix` does.
    pub(crate) fn extends(&self, mut path: Term, prefix: Term) -> bool {
        for _ in self.rank(prefix).age..self.rank(path).age {
            path = self.args(path)[0];
        }
        path == prefix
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
            interrupt::poll();
            if self.ty(term) != Ty::Heap && enter(term) {
                found.extend(self.args(term));
            }
        }
        found
    }

    pub(crate) fn subterms(&self, term: Term) -> TermSet {
        self.subterms_where(term, |_| true)
    }

    pub(crate) fn mentions(&self, term: Term, variables: &[Term]) -> bool {
        let inside = self.subterms_where(term, |term| self.is_open(term));
        variables.iter().any(|variable| inside.contains(variable))
    }
}
