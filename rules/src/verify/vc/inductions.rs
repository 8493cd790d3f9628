//! Which inductions to try for a lemma.

use crate::verify::kernel::{Claim, Instance, Sequent};
use crate::verify::term::{Role, TermSet, Terms};

/// The applications to try induction on, at most.
const INDUCTIONS: usize = 4;
/// A claim with more parameters describes a particular heap, and gives no useful hypothesis.
const PARAMS: usize = 9;

/// A direct proof, and one for each induction that suggests itself.
pub(super) fn alternatives(terms: &mut Terms, claim: &Claim) -> Vec<Vec<(usize, Sequent)>> {
    let instance = Instance::new(terms, claim);
    let mut alternatives = vec![instance.directly(terms)];
    let inductions = if claim.params.len() <= PARAMS { INDUCTIONS } else { 0 };
    for subject in subjects(terms, claim).into_iter().take(inductions) {
        alternatives.push(instance.induction(terms, subject));
    }
    alternatives
}

/// The predicates that the claim assumes, and then the termination of the functions that it mentions.
fn subjects(terms: &mut Terms, claim: &Claim) -> TermSet {
    let formula = claim.formula(terms);
    let mut subjects: TermSet = terms.premises(formula);
    subjects.retain(|&term| matches!(terms.role(term), Some(Role::Predicate | Role::Ends)));
    for term in terms.subterms(formula) {
        match terms.role(term) {
            Some(Role::Predicate) if subjects.is_empty() => drop(subjects.insert(term)),
            Some(Role::Function) => {
                let Some(body) = terms.unfold(term) else { continue };
                subjects.extend(
                    terms.subterms(body).into_iter().find(|&inner| terms.role(inner) == Some(Role::Ends)),
                );
            }
            _ => {}
        }
    }
    subjects.retain(|&subject| terms.free_bound_variables(subject).is_empty());
    subjects
}
