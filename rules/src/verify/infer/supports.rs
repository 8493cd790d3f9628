//! Guesses about supports: that one lies within another, and that a predicate's does not hold nil.

use itertools::Itertools;

use super::{Inference, pairings};
use crate::verify::kernel::{Claim, Method};
use crate::verify::term::{Args, RelationId, Term};

impl Inference<'_, '_> {
    /// A search that stops early, for one, reads a part of what the whole structure holds.
    pub(super) fn infer_inclusion(&mut self, part: RelationId, whole: RelationId) {
        let terms = &mut self.definitions.terms;
        let relation = terms.relation(part);
        let Some(start) = relation.walked.first().map(|&at| relation.params[at]) else { return };
        if !terms.is_alone(part) || !relation.fields.meets(terms.relation(whole).fields) {
            return;
        }
        let (smaller, not_nil) = (terms.generic_application(part), terms.differ(start, Term::NIL));
        let pairings = pairings(terms, whole, part).into_iter().filter_map(|args| args.into_iter().collect());
        for args in pairings.filter(|args: &Args| !args.contains(&Term::NIL)).collect_vec() {
            let larger = self.definitions.terms.apply(whole, Term::HEAP, &args);
            let _ = [Term::TRUE, not_nil].into_iter().any(|premise| {
                self.learn(Some(smaller), |definitions, oracle| {
                    definitions.prove_inclusion(part, premise, larger, oracle)
                })
            });
        }
    }

    pub(super) fn infer_nil_is_outside(&mut self, predicate: RelationId) {
        let terms = &mut self.definitions.terms;
        let premise = terms.generic_application(predicate);
        for set in terms.address_sets(terms.relation(predicate).footprint).into_iter().unique() {
            let terms = &mut self.definitions.terms;
            let conclusions = vec![terms.outside(Term::NIL, set)];
            let claim = Claim { params: terms.relation(predicate).params.clone(), premise, conclusions };
            self.try_claim(&claim, Method::Stages(predicate));
        }
    }
}
