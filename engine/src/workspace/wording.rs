//! What to say when an obligation fails.

use framelog_frontend::Severity;
use framelog_frontend::core::{Name, Site};
use framelog_rules::check::{Check, CheckKind};

use super::{Location, Message, Sources};
use crate::prover::{Reason, Unproved};

pub(super) const INTERNAL: &str = "internal";

struct Words {
    /// What had to be shown, to follow "cannot prove that".
    claim: String,
    /// The label of the place where it had to hold.
    place: &'static str,
    /// The label of the conjunct, if the check has one.
    conjunct: &'static str,
    advice: &'static str,
}

fn words(kind: &CheckKind) -> Words {
    const PART: &str = "this part";
    const READS: &str = "this claims the cells that it reads";
    let words =
        |claim: &str, place, conjunct, advice| Words { claim: claim.to_owned(), place, conjunct, advice };
    match kind {
        CheckKind::Access => words(
            "this cell is owned",
            "accessed here",
            PART,
            "rule out nil first, and make sure that the precondition, or in a loop the invariant, covers the cell",
        ),
        CheckKind::Free => words(
            "the freed cell is owned",
            "freed here",
            PART,
            "rule out nil first, and make sure that the cell is owned and has not been freed already",
        ),
        CheckKind::Division => words(
            "the divisor is not zero",
            "divided here",
            PART,
            "test the divisor, or require that it is not zero",
        ),
        CheckKind::Precondition(callee) => words(
            &format!("the precondition of `{callee}` holds"),
            "at this call",
            PART,
            "establish it before the call, or weaken the callee's `requires`",
        ),
        CheckKind::CallOwnership(callee) => words(
            &format!("the cells that `{callee}` requires are owned"),
            "at this call",
            READS,
            "a call hands over every cell that the callee's precondition reads",
        ),
        CheckKind::InvariantEntry => words(
            "the invariant holds on entry to the loop",
            "before the first iteration",
            PART,
            "establish it before the loop, or weaken it",
        ),
        CheckKind::InvariantPreserved => words(
            "the loop preserves its invariant",
            "after an iteration",
            PART,
            "the body starts out knowing only the invariant and the condition, so the invariant may need to say more",
        ),
        CheckKind::InvariantOwnership => words(
            "the cells that the invariant reads are owned",
            "at this loop",
            READS,
            "an invariant claims every cell that it reads, on entry and after each iteration",
        ),
        CheckKind::LoopLeak => words(
            "the loop's body leaks no cell",
            "after an iteration",
            "this must cover every cell that the body still owns",
            "cover the cells that the loop has passed in its invariant, say with a segment, or free them",
        ),
        CheckKind::Postcondition => words(
            "the postcondition holds",
            "at this exit",
            PART,
            "after a loop or a call, only its invariant or postcondition is known of the cells that it had",
        ),
        CheckKind::Dangling => words(
            "the cells that the postcondition reads are owned",
            "at this exit",
            READS,
            "a postcondition claims every cell that it reads, so none of them may be freed or someone else's",
        ),
        CheckKind::Leak => words(
            "no cell is leaked",
            "at this exit",
            "this must cover every cell that is still owned",
            "free the cells that are no longer needed, or cover them in `ensures`",
        ),
        CheckKind::Assertion => words(
            "the assertion holds",
            "asserted here",
            PART,
            "after a loop or a call, only its invariant or postcondition is known of the cells that it had",
        ),
        CheckKind::Lemma => words(
            "the lemma holds",
            "in this lemma",
            PART,
            "induction may need a more general statement, or a helper lemma above this one",
        ),
    }
}

/// A message that points at the statement and the conjunct of a check.
fn at_check(sources: &Sources, item: &Name, check: &Check, words: &Words, text: String) -> Message {
    let mut message =
        Message::new(Severity::Error, check.kind.code(), sources.locate(item, check.site), text);
    message.label = Some(words.place.to_owned());
    let owner = match &check.kind {
        CheckKind::Precondition(callee) | CheckKind::CallOwnership(callee) => callee,
        _ => item,
    };
    let conjunct = check.conjunct.filter(|&site| site != Site::NAME).map(|site| sources.locate(owner, site));
    let conjunct = conjunct.filter(|conjunct| *conjunct != message.location);
    message.related.extend(conjunct.map(|conjunct| (conjunct, words.conjunct.to_owned())));
    message
}

pub(super) fn unproved(
    sources: &Sources,
    item: &Name,
    unproved: &Unproved,
    unproved_lemmas: &[Name],
) -> Message {
    let words = words(&unproved.check.kind);
    let mut message =
        at_check(sources, item, &unproved.check, &words, format!("cannot prove that {}", words.claim));
    let (reason, remedy) = match unproved.reason {
        Reason::Unfolding => (
            "unfolding the definitions as deep as the prover goes did not prove it",
            "if it is true, state the missing fact as a `lemma`, or point the way with `assert` or `unfold`",
        ),
        Reason::Resources => (
            "the solver used up its budget of steps",
            "if it is true, split it into smaller steps with `assert`",
        ),
        Reason::Timeout => {
            ("time ran out", "raise `--timeout`, or split it into smaller steps with `assert`")
        }
        Reason::Crash => {
            ("the solver crashed or ran out of memory", "split it into smaller steps with `assert`")
        }
    };
    message.notes.push(reason.to_owned());
    message.notes.extend(
        unproved_lemmas.iter().map(|lemma| format!("lemma `{lemma}` is not proved, so it was not used")),
    );
    message.help.extend([words.advice, remedy].map(str::to_owned));
    message
}

pub(super) fn vacuous(item: &Name, location: Location) -> Message {
    let text = format!("nothing satisfies this, so what follows it in `{item}` verifies whatever it does");
    let mut message = Message::new(Severity::Warning, "vacuous", location, text);
    message.help.push(
        "look for conjuncts that contradict each other, or two sides of a `**` that read one cell".to_owned(),
    );
    message
}

pub(super) fn fault(sources: &Sources, item: &Name, fault: &str) -> Message {
    let text = format!("the prover went wrong: {fault}");
    let mut message = Message::new(Severity::Error, INTERNAL, sources.locate(item, Site::NAME), text);
    message.notes.push("this is a bug in framelog, not in the program".to_owned());
    message
}
