//! The order in which a proof spends its effort: what is cheap and usually enough comes first.

use std::sync::Arc;

use framelog_frontend::core::Lemma;

use framelog_rules::discover;
use framelog_rules::ground::Depth;
use framelog_rules::refute::Effort;
use framelog_rules::task::Task;

use super::proof::Proof;
use super::{Error, Link, discovery};

/// Most obligations that resist the first rungs are false, and a glance at small heaps shows it.
const GLANCE: Effort = Effort(30_000);
/// Before the deep rungs, which cost more than this does.
const LOOK: Effort = Effort(600_000);

/// Proves what it can, and gives the discovered lemmas that it used.
pub(super) fn pursue(proof: &mut Proof, task: &Task, link: &mut Link) -> Result<Vec<Arc<Lemma>>, Error> {
    let [selected, touched, once, deep @ ..] = Depth::LADDER;
    proof.climb(&[if link.options.datalog { selected } else { touched }], link)?;
    if is_settled(proof, task, GLANCE, link)? {
        return Ok(Vec::new());
    }
    let theory = proof.tier.theory.clone();
    if link.options.datalog {
        proof.climb(&[touched], link)?;
    }
    if !proof.is_done() && !discover::has_segments(&theory.basis) {
        proof.climb(&[once], link)?;
    }
    if proof.hopes().is_empty() {
        return Ok(Vec::new());
    }

    let lemmas = discovery::lemmas(&theory, task, link)?;
    proof.adopt(&lemmas)?;
    proof.climb(&[touched, once], link)?;
    if !is_settled(proof, task, LOOK, link)? {
        proof.climb(&deep, link)?;
        // The lemmas may have been what the solver lost its way in.
        if proof.ran_out_of_steps() && !lemmas.is_empty() {
            proof.adopt(&[])?;
            proof.climb(&Depth::LADDER[2..], link)?;
        }
    }
    Ok(proof.used().into_iter().map(|at| lemmas[at].clone()).collect())
}

/// Whether nothing is left to try, or some obligation is false, which makes the proof of the others moot.
fn is_settled(proof: &mut Proof, task: &Task, effort: Effort, link: &mut Link) -> Result<bool, Error> {
    let hopes = proof.hopes();
    let mut refuted = link.refuted(task, &hopes, effort)?;
    if !refuted.is_empty() && refuted.len() < hopes.len() && effort != LOOK {
        refuted.extend(link.refuted(task, &hopes, LOOK)?);
    }
    Ok(hopes.is_empty() || proof.give_up(|check| refuted.iter().any(|refuted| refuted.site == check.site)))
}
