//! Recursively defined symbols, each with the equation that it satisfies.

use std::ops::Range;

use framelog_core::Name;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Args, FieldSet, Head, KindId, Term, Terms, Ty};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RelationId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Predicate,
    Function,
    /// The least set that satisfies a definition's support equation.
    Support,
    /// The least predicate that says that a function's recursion ends.
    Ends,
}

/// The definition that a relation is the value, support or ending of.
#[derive(Clone, Debug)]
pub struct Meaning {
    pub definition: Name,
    /// For each parameter of the relation, which of the definition's it is.
    pub positions: Vec<usize>,
    /// For the addresses of one kind in a support of resources.
    pub kind: Option<KindId>,
}

/// Its terms are templates, over [`Term::HEAP`] and its parameters.
#[derive(Clone, Debug)]
pub struct Relation {
    pub meaning: Meaning,
    pub role: Role,
    pub params: Args,
    pub(crate) ty: Ty,
    /// The relation equals this in every heap and at all arguments.
    pub(crate) body: Term,
    /// A set of locations such that changes outside it leave the relation's value alone.
    pub(crate) footprint: Term,
    /// The fields on which its value depends.
    pub(crate) fields: FieldSet,
    /// The positions of the locations whose fields it reads or whose cells it holds.
    pub(crate) walked: SmallVec<[usize; 2]>,
    /// Two terms that the body first compares, and its value if they are the same.
    pub(super) base: Option<[Term; 3]>,
    /// The indices of the relations that are defined together with it, itself included.
    group: Range<usize>,
}

/// One way through the conditions at the top of a relation's body.
pub(crate) struct Case {
    relation: RelationId,
    guard: Term,
    value: Term,
}

impl Case {
    pub(crate) fn relation(&self) -> RelationId {
        self.relation
    }

    pub(crate) fn guard(&self) -> Term {
        self.guard
    }

    pub(crate) fn value(&self) -> Term {
        self.value
    }
}

impl Terms {
    /// Declares a recursive group. Each member needs [`Terms::define`] before it is applied to a real heap.
    pub(crate) fn declare_group(
        &mut self,
        role: Role,
        members: Vec<(Meaning, Vec<Ty>, Ty)>,
    ) -> Vec<RelationId> {
        let group = self.relations.len()..self.relations.len() + members.len();
        for (meaning, params, ty) in members {
            let params = params.iter().enumerate().map(|(index, &ty)| self.param(index, ty)).collect();
            let (body, footprint, fields, group) = (Term::FALSE, Term::FALSE, FieldSet::ALL, group.clone());
            self.relations.push(Relation {
                meaning,
                role,
                params,
                ty,
                body,
                footprint,
                fields,
                walked: SmallVec::new(),
                base: None,
                group,
            });
        }
        group.map(RelationId).collect()
    }

    /// Gives each member of a group its body and footprint.
    pub(crate) fn define(&mut self, members: &[(RelationId, Term, Term)]) {
        let mut fields = FieldSet::default();
        for &(id, body, _) in members {
            for term in self.subterms(body) {
                fields = match self.head(term) {
                    Head::Read(field) => fields.with(FieldSet::of(field)),
                    Head::Apply(other) if !self.in_group(id, other) => {
                        fields.with(self.relation(other).fields)
                    }
                    _ => fields,
                };
            }
        }
        for &(id, body, footprint) in members {
            let base = self.base_case(body);
            let relation = &mut self.relations[id.0];
            relation.base = base;
            (relation.body, relation.footprint, relation.fields) = (body, footprint, fields);
        }
        // A member of the group may hand a location to another that walks it.
        for &(id, ..) in members.iter().cycle().take(members.len() * members.len().min(3)) {
            self.relations[id.0].walked = self.walked_params(id);
        }
    }

    pub(crate) fn set_footprint(&mut self, id: RelationId, footprint: Term) {
        self.relations[id.0].footprint = footprint;
    }

    fn base_case(&self, body: Term) -> Option<[Term; 3]> {
        let (Head::Ite, &[guard, value, _]) = (self.head(body), self.args(body)) else { return None };
        let (Head::Eq, &[a, b]) = (self.head(guard), self.args(guard)) else { return None };
        let is_simple = |side| matches!(self.head(side), Head::Nil | Head::Param(_));
        let is_flat = self.subterms(value).into_iter().all(|part| self.applied(part).is_none());
        (is_simple(a) && is_simple(b) && is_flat).then_some([a, b, value])
    }

    /// The value of an application whose very arguments put it in the base case, such as a list at nil.
    pub(super) fn at_base(&mut self, id: RelationId, heap: Term, args: &[Term]) -> Option<Term> {
        let [a, b, value] = self.relation(id).base?;
        let given = |side| if let Head::Param(at) = self.head(side) { args[at as usize] } else { side };
        (given(a) == given(b)).then(|| self.instantiate(value, heap, args))
    }

    pub fn relation(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }

    pub(crate) fn in_group(&self, id: RelationId, other: RelationId) -> bool {
        self.relation(id).group.contains(&other.0)
    }

    pub(crate) fn group(&self, id: RelationId) -> impl Iterator<Item = RelationId> + use<> {
        self.relation(id).group.clone().map(RelationId)
    }

    /// Whether the relation is recursive with no other.
    pub(crate) fn is_alone(&self, id: RelationId) -> bool {
        self.relation(id).group.len() == 1
    }

    pub(crate) fn role(&self, application: Term) -> Option<Role> {
        self.applied(application).map(|id| self.relation(id).role)
    }

    pub fn apply(&mut self, id: RelationId, heap: Term, args: &[Term]) -> Term {
        let args: Args = std::iter::once(heap).chain(args.iter().copied()).collect();
        self.make(Head::Apply(id), self.relation(id).ty, &args)
    }

    /// The relation applied to its own parameters.
    pub(crate) fn generic_application(&mut self, id: RelationId) -> Term {
        self.apply(id, Term::HEAP, &self.relation(id).params.clone())
    }

    /// The relation of an `Apply` or `Earlier` term.
    pub(crate) fn applied(&self, term: Term) -> Option<RelationId> {
        match self.head(term) {
            Head::Apply(id) | Head::Earlier(id) => Some(id),
            _ => None,
        }
    }

    /// The body at an application's heap and arguments.
    pub(crate) fn unfold(&mut self, application: Term) -> Option<Term> {
        let id = self.applied(application)?;
        Some(self.instantiate_at(self.relation(id).body, application))
    }

    /// The body with its recursive calls at the earlier stage of the least fixpoint.
    pub(crate) fn unfold_to_earlier(&mut self, application: Term) -> Option<Term> {
        let id = self.applied(application)?;
        let body = self.replace_applications(self.relation(id).body, &|terms, callee, args| {
            terms.in_group(id, callee).then(|| terms.make(Head::Earlier(callee), Ty::Bool, args))
        });
        Some(self.instantiate_at(body, application))
    }

    /// The applications in a template of the relations in this one's group.
    pub(crate) fn recursive_calls(&self, id: RelationId, template: Term) -> Vec<Term> {
        let recursive = |&term: &Term| self.applied(term).is_some_and(|other| self.in_group(id, other));
        self.subterms(template).into_iter().filter(recursive).collect()
    }

    fn walked_params(&self, id: RelationId) -> SmallVec<[usize; 2]> {
        let relation = self.relation(id);
        let mut walked: Vec<Term> = Vec::new();
        for term in self.subterms(relation.body) {
            match self.head(term) {
                Head::Read(_) | Head::Single => walked.extend(self.args(term)),
                // `acc(x) ** p(n)` says that `x` is no member of a support.
                Head::Member if self.ty(self.args(term)[1]) == Ty::LOC_SET => walked.extend(self.args(term)),
                Head::Apply(other) if other != id => walked.extend(self.walked_args(term)),
                _ => {}
            }
        }
        walked.iter_mut().for_each(|location| *location = self.object(*location));
        let is_walked =
            |&at: &usize| self.ty(relation.params[at]) == Ty::Loc && walked.contains(&relation.params[at]);
        let mut positions: SmallVec<[usize; 2]> = (0..relation.params.len()).filter(is_walked).collect();
        // What each call is given unchanged, such as the head of a ring, is read but not walked from.
        let calls = self.recursive_calls(id, relation.body);
        let moves =
            |&at: &usize| calls.iter().any(|&call| self.args(call).get(at + 1) != Some(&relation.params[at]));
        if positions.iter().any(moves) {
            positions.retain(|at| moves(at));
        }
        positions
    }

    /// The locations from which an application walks the heap.
    pub(crate) fn walked_args(&self, application: Term) -> Args {
        let walked = self.applied(application).map_or(&[][..], |id| &self.relation(id).walked);
        walked.iter().map(|&at| self.object(self.args(application)[at + 1])).collect()
    }

    fn is_shape(&self, term: Term) -> bool {
        let is_offset = |shift: Term| self.head(shift) == Head::Shift && self.object(shift) != shift;
        let is_plain = |&arg: &Term| matches!(self.ty(arg), Ty::Bool | Ty::Loc | Ty::Heap);
        self.applied(term).is_none() && (is_offset(term) || self.args(term).iter().all(is_plain))
    }

    /// The cases of the body, split no further than at a few conditions on locations.
    pub(crate) fn cases(&mut self, id: RelationId) -> Vec<Case> {
        const GUARDS: usize = 5;
        let mut cases = Vec::new();
        let mut pending = vec![(Vec::new(), self.relation(id).body)];
        while let Some((guards, value)) = pending.pop() {
            match (self.head(value), self.args(value)) {
                (Head::Ite, &[guard, then, otherwise])
                    if guards.len() < GUARDS
                        && self.subterms(guard).into_iter().all(|part| self.is_shape(part)) =>
                {
                    for (guard, value) in [(self.not(guard), otherwise), (guard, then)] {
                        pending.push(([&guards[..], &[guard]].concat(), value));
                    }
                }
                _ => cases.push(Case { relation: id, guard: self.and(&guards), value }),
            }
        }
        cases
    }
}
