//! The relations that accompany a definition, its support and its termination, at their least arity.

use crate::term::{Args, Head, RelationId, Term, TermSet, Terms, Ty};

/// For each member of a group, what to write for its draft companion.
pub(super) struct Companions {
    drafts: Vec<RelationId>,
    /// Over the member's own parameters.
    pub(super) templates: Vec<Term>,
}

impl Companions {
    pub(super) fn all(drafts: &[RelationId], template: Term) -> Self {
        Self { drafts: drafts.to_vec(), templates: vec![template; drafts.len()] }
    }

    pub(super) fn put_in(&self, terms: &mut Terms, template: Term) -> Term {
        terms.replace_applications(template, &|terms, id, args| {
            let at = self.drafts.iter().position(|&draft| draft == id)?;
            Some(terms.instantiate(self.templates[at], args[0], &args[1..]))
        })
    }

    /// Uses a relation that equals all the group's.
    pub(super) fn merge(&mut self, terms: &mut Terms, equal: RelationId) {
        for template in &mut self.templates {
            let args = terms.parts(*template).1;
            *template = terms.apply(equal, args[0], &args[1..]);
        }
    }
}

/// Declares the drafts again without the parameters that they only pass round, and gives their equations.
pub(super) fn narrow(
    terms: &mut Terms,
    drafts: &[RelationId],
    equations: &[Term],
) -> (Companions, Vec<(RelationId, Term)>) {
    let needed = needed_params(terms, drafts, equations);
    let members = drafts.iter().zip(&needed).map(|(&draft, params)| {
        let relation = terms.relation(draft);
        (relation.label.clone(), params.iter().map(|&param| terms.ty(param)).collect(), relation.ty)
    });
    let narrowed = terms.declare_group(terms.relation(drafts[0]).role, members.collect());
    let templates =
        narrowed.iter().zip(&needed).map(|(&id, params)| terms.apply(id, Term::HEAP, params)).collect();
    let companions = Companions { drafts: drafts.to_vec(), templates };
    let equations = narrowed.into_iter().zip(needed).zip(equations).map(|((id, params), &equation)| {
        let renumbered: Vec<_> = params.into_iter().zip(terms.relation(id).params.clone()).collect();
        let equation = companions.put_in(terms, equation);
        (id, terms.substitute(equation, &renumbered))
    });
    let equations = equations.collect();
    (companions, equations)
}

/// The least sets of parameters such that each equation, with only those arguments, mentions no others.
fn needed_params(terms: &Terms, drafts: &[RelationId], equations: &[Term]) -> Vec<Args> {
    let mut needed = vec![Args::new(); drafts.len()];
    loop {
        let mentioned = |(&draft, &equation): (&RelationId, &Term)| {
            let mut found = TermSet::from_iter([equation]);
            let mut next = 0;
            while let Some(&term) = found.get_index(next) {
                next += 1;
                match terms.applied(term).and_then(|id| drafts.iter().position(|&draft| draft == id)) {
                    Some(callee) => {
                        let passed = terms.relation(drafts[callee]).params.iter().zip(&terms.args(term)[1..]);
                        found.extend(
                            passed.filter(|(param, _)| needed[callee].contains(param)).map(|(_, arg)| arg),
                        );
                    }
                    None => found.extend(terms.args(term)),
                }
            }
            terms.relation(draft).params.iter().copied().filter(|param| found.contains(param)).collect()
        };
        let more: Vec<Args> = drafts.iter().zip(equations).map(mentioned).collect();
        if more == needed {
            return needed;
        }
        needed = more;
    }
}

/// Whether a support equation has no parts but its own group's supports, as when a function reads no heap.
pub(super) fn adds_nothing(terms: &Terms, id: RelationId, equation: Term) -> bool {
    let is_frame = |term| matches!(terms.head(term), Head::Union | Head::Ite) && terms.ty(term) == Ty::LocSet;
    let is_own = |term| terms.applied(term).is_some_and(|other| terms.in_group(id, other));
    let parts = terms.subterms_where(equation, is_frame).into_iter();
    parts.filter(|&part| terms.ty(part) == Ty::LocSet).all(|part| is_frame(part) || is_own(part))
}

/// Whether a support equation uses its own group only as parts of the union, so that it has a least solution.
pub(super) fn is_monotone(terms: &Terms, id: RelationId, equation: Term) -> bool {
    let is_own = |term| terms.applied(term).is_some_and(|other| terms.in_group(id, other));
    let is_frame = |term| matches!(terms.head(term), Head::Union | Head::Ite);
    terms.subterms_where(equation, is_frame).into_iter().all(|part| match terms.head(part) {
        Head::Union | Head::Ite if terms.ty(part) == terms.ty(equation) => true,
        _ if is_own(part) && terms.ty(part) == terms.ty(equation) => {
            terms.args(part).iter().all(|&arg| terms.recursive_calls(id, arg).is_empty())
        }
        _ => terms.recursive_calls(id, part).is_empty(),
    })
}

/// Whether a group is one relation, whose equation is that of `other` but for its own name.
pub(super) fn is_twin(terms: &mut Terms, group: &[(RelationId, Term)], other: RelationId) -> bool {
    let &[(id, equation)] = group else { return false };
    let (own, theirs) = (terms.relation(id), terms.relation(other));
    if own.role != theirs.role || own.params != theirs.params || !terms.is_alone(other) {
        return false;
    }
    // Renaming folds base cases, so one way shows only that `other` solves the equation, not that it is least.
    let body = theirs.body;
    renamed(terms, equation, id, other) == body && renamed(terms, body, other, id) == equation
}

fn renamed(terms: &mut Terms, template: Term, from: RelationId, to: RelationId) -> Term {
    terms.replace_applications(template, &|terms, callee, args| {
        (callee == from).then(|| terms.apply(to, args[0], &args[1..]))
    })
}
