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
    proof.climb(&[selected, touched], link)?;
    if proof.is_done() {
        return Ok(Vec::new());
    }
    let theory = proof.tier.theory.clone();
    let mut is_refuted = give_up_false(proof, task, GLANCE, link)?;
    if !discover::has_segments(&theory.basis) {
        proof.climb(&[once], link)?;
    }
    if proof.hopes().is_empty() {
        return Ok(Vec::new());
    }

    let lemmas = discovery::lemmas(&theory, task, link)?;
    proof.adopt(&lemmas)?;
    proof.climb(&[touched, once], link)?;
    is_refuted |= give_up_false(proof, task, LOOK, link)?;
    if !is_refuted {
        proof.climb(&deep, link)?;
    }
    if proof.ran_out_of_steps() && !lemmas.is_empty() && !is_refuted {
        proof.adopt(&[])?;
        proof.climb(&Depth::LADDER[2..], link)?;
    }
    Ok(proof.used().into_iter().map(|at| lemmas[at].clone()).collect())
}

/// Says whether any obligation is false.
fn give_up_false(proof: &mut Proof, task: &Task, effort: Effort, link: &mut Link) -> Result<bool, Error> {
    let refuted = link.refuted(task, &proof.hopes(), effort)?;
    // Reports show one failure for each statement, so its other checks need no proof either.
    proof.give_up(|check| refuted.iter().any(|refuted| refuted.site == check.site));
    Ok(!refuted.is_empty())
}
