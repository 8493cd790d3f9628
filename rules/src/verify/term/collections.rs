//! Constructors for sets, multisets and sequences.

use super::{Args, Head, KindId, Term, Terms, Ty};

impl Terms {
    pub(crate) fn empty(&mut self, ty: Ty) -> Term {
        self.intern(Head::Union, ty, &[])
    }

    pub(crate) fn is_empty(&self, collection: Term) -> bool {
        self.head(collection) == Head::Union && self.args(collection).is_empty()
    }

    pub(crate) fn single(&mut self, ty: Ty, element: Term) -> Term {
        let single = self.intern(Head::Single, ty, &[self.address_of(element)]);
        match self.head(element) {
            Head::Resource(kind) => self.resources(vec![(kind, single)]),
            _ => single,
        }
    }

    pub(crate) fn cell(&mut self, location: Term) -> Term {
        self.single(Ty::LOC_SET, location)
    }

    pub(crate) fn union(&mut self, ty: Ty, operands: &[Term]) -> Term {
        /// Doubling a multiset or sequence again and again would outgrow memory if it were kept flat.
        const FLAT_OPERANDS: usize = 64;
        if let Some(set) = self.combine_kinds(operands, Self::cells) {
            return set;
        }
        let mut flat = Args::new();
        for operand in operands {
            match self.operands(Head::Union, operand) {
                inner if inner.len() <= FLAT_OPERANDS => flat.extend_from_slice(inner),
                _ => flat.push(*operand),
            }
        }
        if !ty.is_sequence() {
            flat.sort_by_key(|&operand| self.rank(operand));
        }
        if ty.is_set() {
            flat.dedup();
        }
        match *flat {
            [only] => only,
            _ => self.intern(Head::Union, ty, &flat),
        }
    }

    pub(crate) fn cells(&mut self, operands: &[Term]) -> Term {
        self.union(Ty::LOC_SET, operands)
    }

    /// A union of supports, without the parts of branches that it holds whichever branch is taken.
    pub(crate) fn supports(&mut self, operands: &[Term]) -> Term {
        if let Some(set) = self.combine_kinds(operands, Self::supports) {
            return set;
        }
        let union = self.cells(operands);
        self.beyond(union, &[])
    }

    /// A support without what `covered` holds anyway.
    fn beyond(&mut self, support: Term, covered: &[Term]) -> Term {
        /// Branches may be shared, so that going through a large one could take exponential time.
        const PRUNED_SIZE: u32 = 2_000;
        let parts = self.operands(Head::Union, &support).iter().filter(|part| !covered.contains(part));
        let (branching, mut parts): (Args, Args) =
            parts.copied().partition(|&part| self.head(part) == Head::Ite);
        let covered = [covered, &parts].concat();
        for part in branching {
            let args = self.parts(part).1;
            parts.push(if self.rank(part).size > PRUNED_SIZE {
                part
            } else {
                let (then, otherwise) = (self.beyond(args[1], &covered), self.beyond(args[2], &covered));
                self.ite(args[0], then, otherwise)
            });
        }
        self.cells(&parts)
    }

    pub(crate) fn difference(&mut self, a: Term, b: Term) -> Term {
        let ty = self.ty(a);
        if self.is_empty(b) {
            return a;
        }
        if let Some(set) = self.combine_kinds(&[a, b], |terms, it| terms.difference(it[0], it[1])) {
            return set;
        }
        let removed = self.operands(Head::Union, &b);
        let is_removed = |part: &&Term| ty.is_set() && removed.contains(part);
        let rest: Args =
            self.operands(Head::Union, &a).iter().filter(|part| !is_removed(part)).copied().collect();
        let rest = self.union(ty, &rest);
        if self.is_empty(rest) { rest } else { self.intern(Head::Difference, ty, &[rest, b]) }
    }

    pub(crate) fn intersection(&mut self, a: Term, b: Term) -> Term {
        if a == b || self.is_empty(a) {
            a
        } else if self.is_empty(b) {
            b
        } else if let Some(set) = self.combine_kinds(&[a, b], |terms, it| terms.intersection(it[0], it[1])) {
            set
        } else {
            self.intern(Head::Intersection, self.ty(a), &self.ordered(a, b))
        }
    }

    pub(crate) fn member(&mut self, element: Term, collection: Term) -> Term {
        let is_element = |&part: &Term| self.head(part) == Head::Single && self.args(part)[0] == element;
        match self.head(collection) {
            Head::Resources => self.is_resource_in(element, collection),
            Head::Single => self.eq(element, self.args(collection)[0]),
            _ if self.is_empty(collection) => Term::FALSE,
            Head::Union if self.args(collection).iter().any(is_element) => Term::TRUE,
            _ => self.intern(Head::Member, Ty::Bool, &[element, collection]),
        }
    }

    pub(crate) fn outside(&mut self, element: Term, collection: Term) -> Term {
        let member = self.member(element, collection);
        self.not(member)
    }

    pub(crate) fn subset(&mut self, a: Term, b: Term) -> Term {
        if let Some(all) = self.compare_kinds([a, b], |terms, _, [a, b]| terms.subset(a, b)) {
            return all;
        }
        let whole = self.operands(Head::Union, &b);
        let listed = self.ty(a).is_set() && self.operands(Head::Union, &a).iter().all(|p| whole.contains(p));
        match self.head(a) {
            _ if a == b || listed => Term::TRUE,
            Head::Single => self.member(self.args(a)[0], b),
            _ => self.intern(Head::Subset, Ty::Bool, &[a, b]),
        }
    }

    /// Witnesses do not count.
    pub(crate) fn disjoint(&mut self, a: Term, b: Term) -> Term {
        let apart = |terms: &mut Self, kind: KindId, [a, b]: [Term; 2]| {
            if kind.is_witness { Term::TRUE } else { terms.disjoint(a, b) }
        };
        if let Some(all) = self.compare_kinds([a, b], apart) {
            return all;
        }
        match (self.head(a), self.head(b)) {
            _ if self.is_empty(a) || self.is_empty(b) => Term::TRUE,
            (Head::Single, _) => self.outside(self.args(a)[0], b),
            (_, Head::Single) => self.outside(self.args(b)[0], a),
            _ => self.intern(Head::Disjoint, Ty::Bool, &self.ordered(a, b)),
        }
    }

    /// That the supports are pairwise disjoint, in a formula whose size is linear in their number.
    pub(crate) fn apart(&mut self, supports: &[Term]) -> Term {
        let mut before = self.empty(Ty::LOC_SET);
        let mut atoms = Args::new();
        for &support in supports {
            atoms.push(self.disjoint(before, support));
            before = self.cells(&[before, support]);
        }
        self.and(&atoms)
    }

    /// Whether an atom compares two collections, and so speaks of all their elements.
    pub(crate) fn compares_collections(&self, atom: Term) -> bool {
        match self.head(atom) {
            Head::Subset | Head::Disjoint => true,
            Head::Eq => self.ty(self.args(atom)[0]).element().is_some(),
            _ => false,
        }
    }

    /// Equal sets of locations are two inclusions, which is the form that reasoning about supports takes.
    pub(super) fn sets_equal(&mut self, a: Term, b: Term) -> Term {
        for (empty, other) in [(a, b), (b, a)] {
            if let (true, Head::Intersection, &[left, right]) =
                (self.is_empty(empty), self.head(other), self.args(other))
            {
                return self.disjoint(left, right);
            }
        }
        if self.ty(a) == Ty::LOC_SET {
            let inclusions = [self.subset(a, b), self.subset(b, a)];
            return self.and(&inclusions);
        }
        self.intern(Head::Eq, Ty::Bool, &[a, b])
    }
}
