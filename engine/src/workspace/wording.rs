//! What to say when an obligation fails.

use std::ops::ControlFlow;

use framelog_core::{Declaration, Name, Site, Statement, StatementKind};
use framelog_frontend::Severity;
use framelog_rules::check::{Check, CheckKind};
use framelog_rules::verify::refute::{Findings, Searched};

use super::{Location, Message, Sources, c};
use crate::prover::{Reason, Unproved};

pub(super) const INTERNAL: &str = "internal";

pub(super) const PART: &str = "this part";
const FORGOTTEN: &str =
    "after a loop or a call, only its invariant or postcondition is known of the cells that it had";
const FORGOTTEN_IN_C: &str =
    "after a loop or a call, only its invariant or postcondition is known of the memory that it had";

struct Words {
    /// What had to be shown, to follow "cannot prove that". `CALLEE` stands for the name of what is called.
    claim: &'static str,
    /// What a counterexample shows instead.
    denial: &'static str,
    /// The label of the place where it had to hold.
    place: &'static str,
    /// The label of the conjunct, if the check has one.
    conjunct: &'static str,
    advice: &'static str,
}

fn words(sources: &Sources, kind: &CheckKind) -> Words {
    match c::words(kind).filter(|_| sources.own().c.is_some()) {
        Some([claim, denial, place, conjunct, advice]) => Words { claim, denial, place, conjunct, advice },
        None => plain_words(kind),
    }
}

fn plain_words(kind: &CheckKind) -> Words {
    const READS: &str = "this claims the cells that it reads";
    const ENTRY: &str = "only the precondition is known at entry, so it may need to say more";
    let [claim, denial, place, conjunct, advice] = match kind {
        CheckKind::Access => [
            "this cell is owned",
            "this accesses a cell that is not owned",
            "accessed here",
            PART,
            "rule out nil first, and make sure that the precondition, or in a loop the invariant, covers the cell",
        ],
        CheckKind::Free => [
            "the freed cell is owned",
            "this frees a cell that is not owned",
            "freed here",
            PART,
            "rule out nil first, and make sure that the cell is owned and has not been freed already",
        ],
        CheckKind::Division => [
            "the divisor is not zero",
            "this divides by zero",
            "divided here",
            PART,
            "test the divisor, or require that it is not zero",
        ],
        CheckKind::Borrowed => [
            "no borrowed cell is changed",
            "this may change a cell that is only borrowed",
            "here",
            PART,
            "what `borrows` reads may not be written, freed or passed to a callee that does not borrow it too; \
             if the cell is another, say so in `requires` with `**`",
        ],
        CheckKind::Overflow => [
            "this does not overflow",
            "this overflows",
            "computed here",
            PART,
            "bound the operands in the contract or the invariant, test them first, or use a wider or unsigned type",
        ],
        CheckKind::Uninitialised => [
            "this has been given a value",
            "this uses a value that was never given",
            "used here",
            PART,
            "assign or return a value on every path",
        ],
        CheckKind::Order => [
            "the order of these operands does not matter",
            "the order of these operands matters",
            "C evaluates them in any order",
            PART,
            "put the call in a statement of its own, or say that the callee only `borrows` what the rest touches",
        ],
        CheckKind::Size => [
            "this size is a whole number of elements",
            "this size is no whole number of elements",
            "here",
            PART,
            "write the size as a count times `sizeof *p`, and bound the count so that the product does not wrap",
        ],
        CheckKind::Overlap => [
            "the source and the target are apart",
            "this copies between objects that overlap",
            "copied here",
            PART,
            "use `memmove`, or say with `**` that they are apart",
        ],
        CheckKind::MissingInvariant => [
            "this loop is right, as it has no invariant",
            "this loop has no invariant",
            "this loop",
            PART,
            "write `//@ invariant …;` before it, with what it reads and writes",
        ],
        CheckKind::Index => [
            "the index is within the sequence",
            "this index is outside the sequence",
            "indexed here",
            PART,
            "test the index, or require that it is at least 0 and below the sequence's `len`",
        ],
        CheckKind::Precondition(_) => [
            "the precondition of `CALLEE` holds",
            "the precondition of `CALLEE` does not hold",
            "at this call",
            PART,
            "establish it before the call, or weaken the callee's `requires`",
        ],
        CheckKind::CallOwnership(_) => [
            "the cells that `CALLEE` requires are owned",
            "`CALLEE` requires a cell that is not owned",
            "at this call",
            READS,
            "a call hands over every cell that the callee's precondition reads",
        ],
        CheckKind::InvariantEntry => [
            "the invariant holds on entry to the loop",
            "the invariant does not hold on entry to the loop",
            "before the first iteration",
            PART,
            "establish it before the loop, or weaken it",
        ],
        CheckKind::InvariantPreserved => [
            "the loop preserves its invariant",
            "the loop does not preserve its invariant",
            "after an iteration",
            PART,
            "the body starts out knowing only the invariant and the condition, so the invariant may need to say more",
        ],
        CheckKind::InvariantOwnership => [
            "the cells that the invariant reads are owned",
            "the invariant reads a cell that is not owned",
            "at this loop",
            READS,
            "an invariant claims every cell that it reads, on entry and after each iteration",
        ],
        CheckKind::LoopLeak => [
            "the loop's body leaks no cell",
            "the loop's body leaks a cell",
            "after an iteration",
            "this must cover every cell that the body still owns",
            "cover the cells that the loop has passed in its invariant, say with a segment, or free them",
        ],
        CheckKind::Postcondition => {
            ["the postcondition holds", "the postcondition does not hold", "at this exit", PART, ENTRY]
        }
        CheckKind::Dangling => [
            "the cells that the postcondition reads are owned",
            "the postcondition reads a cell that is not owned",
            "at this exit",
            READS,
            "a postcondition claims every cell that it reads, so none of them may be freed or someone else's",
        ],
        CheckKind::Leak => [
            "no cell is leaked",
            "a cell is leaked",
            "at this exit",
            "this must cover every cell that is still owned",
            "free the cells that are no longer needed, or cover them in `ensures`",
        ],
        CheckKind::Assertion => {
            ["the assertion holds", "the assertion does not hold", "asserted here", PART, ENTRY]
        }
        CheckKind::Lemma => [
            "the lemma holds",
            "the lemma does not hold",
            "in this lemma",
            PART,
            "induction may need a more general statement, or a helper lemma above this one",
        ],
    };
    Words { claim, denial, place, conjunct, advice }
}

/// A message that points at the statement and the conjunct of a check.
fn at_check(sources: &Sources, item: &Name, check: &Check, words: &Words, text: &str) -> Message {
    let owner = match &check.kind {
        CheckKind::Precondition(callee) | CheckKind::CallOwnership(callee) => callee,
        _ => item,
    };
    let location = sources.locate(item, check.site);
    let mut message =
        Message::new(Severity::Error, check.kind.code(), location, text.replace("CALLEE", owner));
    message.label = Some(words.place.to_owned());
    let conjunct = check.conjunct.filter(|&site| site != Site::NAME).map(|site| sources.locate(owner, site));
    let conjunct = conjunct.filter(|conjunct| *conjunct != message.location);
    message.related.extend(conjunct.map(|conjunct| (conjunct, words.conjunct.to_owned())));
    message.related.extend(sources.related(item, check.site));
    message
}

pub fn refuted(sources: &Sources, item: &Name, check: &Check) -> Message {
    let words = words(sources, &check.kind);
    let mut message = at_check(sources, item, check, &words, words.denial);
    // A false formula speaks for itself, while the rules of ownership are news to many.
    if words.conjunct != PART
        || matches!(check.kind, CheckKind::Access | CheckKind::Free | CheckKind::Borrowed)
    {
        message.help.push(words.advice.to_owned());
    }
    message
}

pub(super) fn unproved(
    sources: &Sources,
    item: &Name,
    unproved: &Unproved,
    findings: &Findings,
    unproved_lemmas: &[Name],
) -> Message {
    let words = words(sources, &unproved.check.kind);
    let mut message =
        at_check(sources, item, &unproved.check, &words, &format!("cannot prove that {}", words.claim));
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
    // No effort of the prover makes up for a missing invariant.
    let was_tried = unproved.check.kind != CheckKind::MissingInvariant;
    message.notes.extend(was_tried.then(|| reason.to_owned()));
    let cut_short =
        || "the search for a counterexample did not get through even the smallest heaps".to_owned();
    let searched = findings.searched.map(|Searched { cells, exhaustive }| {
        let which = if findings.counterexamples.is_empty() { "no" } else { "no further" };
        let cells = format!("{cells} cell{}", if cells == 1 { "" } else { "s" });
        match exhaustive {
            // The search counts each address and each member of C, which says little to people.
            _ if sources.own().c.is_some() => format!("{which} counterexample was found among small runs"),
            true => format!("there is {which} counterexample of up to {cells}"),
            false => format!("{which} counterexample was found among heaps of up to {cells}"),
        }
    });
    message.notes.extend(searched.or_else(|| findings.counterexamples.is_empty().then(cut_short)));
    message.notes.extend(
        unproved_lemmas.iter().map(|lemma| format!("lemma `{lemma}` is not proved, so it was not used")),
    );
    let is_claim = matches!(unproved.check.kind, CheckKind::Postcondition | CheckKind::Assertion);
    let is_forgotten = is_claim && follows_loop_or_call(sources, item, unproved.check.site);
    let forgotten = if sources.own().c.is_some() { FORGOTTEN_IN_C } else { FORGOTTEN };
    message.help.push(if is_forgotten { forgotten } else { words.advice }.to_owned());
    message.help.extend(was_tried.then(|| remedy.to_owned()));
    message
}

/// Whether some path from the entry to a statement, or to the end of the body, meets a loop or a call.
fn follows_loop_or_call(sources: &Sources, item: &Name, site: Site) -> bool {
    /// Breaks at the site. Otherwise it gives the answer for the end of the block, which is no if every path returns.
    fn walk(block: &[Statement], site: Site, mut met: bool) -> ControlFlow<bool, bool> {
        for statement in block {
            if statement.site == site {
                return ControlFlow::Break(met);
            }
            met = match &statement.kind {
                StatementKind::Call { .. } => true,
                StatementKind::While { body, .. } | StatementKind::Loop(body) => {
                    walk(body, site, true).map_continue(|_| true)?
                }
                StatementKind::If { then, otherwise, .. } => {
                    walk(then, site, met)? | walk(otherwise, site, met)?
                }
                StatementKind::Block(_, body) | StatementKind::Borrowing(_, body) => {
                    walk(body, site, met).map_continue(|_| true)?
                }
                StatementKind::Return | StatementKind::Leave(_) => false,
                _ => met,
            };
        }
        ControlFlow::Continue(met)
    }
    let Some(Declaration::Procedure(procedure)) = sources.find(item).map(|(_, item)| &item.declaration)
    else {
        return false;
    };
    procedure.body.as_ref().is_some_and(|body| {
        let (ControlFlow::Break(met) | ControlFlow::Continue(met)) = walk(&body.statements, site, false);
        met
    })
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
