//! Where functions end: on the structures that predicates describe, or because an integer decreases.

use itertools::Itertools;

use super::{Inference, pairings};
use crate::verify::kernel::{Claim, Method};
use crate::verify::term::{Args, Head, RelationId, Role, Term, Terms, Ty};

/// The integer measures that are tried for one function, at most.
const MEASURES: usize = 8;

impl Inference<'_, '_> {
    pub(super) fn infer_termination(&mut self, ends: RelationId) {
        let measures = measures(&mut self.definitions.terms, ends);
        if measures.iter().any(|&measure| self.ends_by_measure(ends, measure, Term::TRUE)) {
            return;
        }
        for measure in measures {
            let zero = self.definitions.terms.int(0);
            let premise = self.definitions.terms.le(zero, measure);
            self.ends_by_measure(ends, measure, premise);
        }
        for predicate in self.with_role(Role::Predicate) {
            let terms = &self.definitions.terms;
            if !terms.relation(ends).fields.meets(terms.relation(predicate).fields) {
                continue;
            }
            for args in pairings(terms, ends, predicate) {
                if self.ends_on_structure(ends, predicate, &args) && args.contains(&None) {
                    break;
                }
            }
        }
    }

    fn ends_by_measure(&mut self, ends: RelationId, measure: Term, premise: Term) -> bool {
        let terms = &mut self.definitions.terms;
        let params = terms.relation(ends).params.clone();
        let claim = Claim { conclusions: group_ends(terms, ends, &params), params, premise };
        self.try_claim(&claim, Method::Measure(measure))
    }

    /// An argument that is `None` may be anything. A function that has no case for nil needs a first node.
    fn ends_on_structure(&mut self, ends: RelationId, predicate: RelationId, args: &[Option<Term>]) -> bool {
        let terms = &mut self.definitions.terms;
        let mut params = terms.relation(predicate).params.clone();
        let args = args.iter().zip(terms.relation(ends).params.clone()).map(|(arg, wanted)| {
            arg.unwrap_or_else(|| {
                params.push(terms.param(params.len(), terms.ty(wanted)));
                params[params.len() - 1]
            })
        });
        let args: Args = args.collect();
        let (conclusions, holds) = (group_ends(terms, ends, &args), terms.generic_application(predicate));
        let mut nonempty = vec![holds];
        nonempty.extend(
            terms.walked_args(conclusions[0]).into_iter().map(|start| terms.differ(start, Term::NIL)),
        );
        [holds, terms.and(&nonempty)].into_iter().dedup().any(|premise| {
            let claim = Claim { params: params.clone(), premise, conclusions: conclusions.clone() };
            self.try_claim(&claim, Method::Stages(predicate))
        })
    }
}

/// That the function ends, and with it those in its group that have the same parameters.
fn group_ends(terms: &mut Terms, ends: RelationId, args: &[Term]) -> Vec<Term> {
    let alike =
        terms.group(ends).filter(|&other| terms.relation(other).params == terms.relation(ends).params);
    let members = std::iter::once(ends).chain(alike).unique().collect_vec();
    members.into_iter().map(|member| terms.apply(member, Term::HEAP, args)).collect()
}

/// The differences between the integers that a function's conditions compare.
fn measures(terms: &mut Terms, ends: RelationId) -> Vec<Term> {
    let mut measures = Vec::new();
    for atom in terms.subterms(terms.relation(ends).body) {
        if let (Head::Le | Head::Eq, &[a, b]) = (terms.head(atom), terms.args(atom))
            && terms.ty(a) == Ty::Int
            && !terms.mentions(atom, &[Term::HEAP])
            && terms.free_bound_variables(atom).is_empty()
        {
            measures.extend([[a, b], [b, a]].map(|sides| terms.make(Head::Sub, Ty::Int, &sides)));
        }
    }
    measures.into_iter().unique().take(MEASURES).collect()
}
