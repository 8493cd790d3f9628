//! The order in which a proof spends its effort: what is cheap and usually enough comes first.

use std::sync::Arc;

use framelog_core::Lemma;
use framelog_rules::verify::discover;
use framelog_rules::verify::ground::Depth;
use framelog_rules::verify::refute::Effort;
use framelog_rules::verify::task::Task;

use super::proof::Proof;
use super::queries::Queries;
use super::{Error, SolverContext};

/// Most obligations that resist the first depth are false, and on very small heaps.
const QUICK_SEARCH: Effort = Effort(30_000);
/// Comes before the deep attempts, which cost more than this does.
const DEEP_SEARCH: Effort = Effort(600_000);

/// Proves what it can, and gives the discovered lemmas that it used.
pub(super) fn prove(
    proof: &mut Proof,
    task: &Task,
    queries: &Queries,
    context: &mut SolverContext,
) -> Result<Vec<Arc<Lemma>>, Error> {
    let [selected, touched, once, deep @ ..] = Depth::LADDER;
    proof.try_depths(&[if context.options.datalog { selected } else { touched }], context)?;
    if is_settled(proof, task, QUICK_SEARCH, context)? {
        return Ok(Vec::new());
    }
    let theory = proof.tier.theory.clone();
    if context.options.datalog {
        proof.try_depths(&[touched], context)?;
    }
    if !proof.is_done() && !discover::has_segments(&theory.canonical) {
        proof.try_depths(&[once], context)?;
    }
    if proof.retryable().is_empty() {
        return Ok(Vec::new());
    }

    let lemmas = queries.discovered(&theory, &proof.stage(context), context)?;
    proof.adopt(&lemmas);
    proof.try_depths(&[touched, once], context)?;
    if !is_settled(proof, task, DEEP_SEARCH, context)? {
        proof.try_depths(&deep, context)?;
        // The lemmas' instances may be what the solver spent its steps on.
        if proof.ran_out_of_steps() && !lemmas.is_empty() {
            proof.adopt(&[]);
            proof.try_depths(&Depth::LADDER[2..], context)?;
        }
    }
    Ok(proof.used().into_iter().map(|at| lemmas[at].clone()).collect())
}

/// Whether nothing is left to try, or some obligation is false, so that there is no point in proving the others.
fn is_settled(
    proof: &mut Proof,
    task: &Task,
    effort: Effort,
    context: &mut SolverContext,
) -> Result<bool, Error> {
    let checks = proof.retryable();
    let mut refuted = context.refuted(task, &checks, effort, &proof.stage(context))?;
    let after_failure = proof.stage(context).within(context.options.proof_after_failure());
    if !refuted.is_empty() && refuted.len() < checks.len() && effort != DEEP_SEARCH {
        refuted.extend(context.refuted(task, &checks, DEEP_SEARCH, &after_failure)?);
    }
    Ok(checks.is_empty() || proof.give_up(&refuted.iter().map(|check| check.site).collect(), after_failure))
}
