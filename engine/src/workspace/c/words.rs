//! What to say of C when an obligation about memory fails. Other obligations are worded as in `.fl`.

use framelog_rules::check::CheckKind;

use crate::workspace::wording::PART;

/// The claim, its denial, the labels of the place and of the conjunct, and the advice.
pub(in crate::workspace) fn words(kind: &CheckKind) -> Option<[&'static str; 5]> {
    const READS: &str = "this claims the memory that it reads";
    Some(match kind {
        CheckKind::Access => [
            "the accessed memory is owned",
            "this accesses memory that is not owned",
            "accessed here",
            PART,
            "rule out `NULL` and indices out of bounds, and make sure that the precondition, or in a loop the \
             invariant, owns it, as `acc(p->next)`, `acc(*p)` and `acc(a[0..n])` do",
        ],
        CheckKind::Free => [
            "the freed pointer starts an owned block",
            "this frees what is not the start of an owned block",
            "freed here",
            PART,
            "`free(p)` needs `block(p)`, which `acc(*p)` does not give, and the block must not have been freed already",
        ],
        CheckKind::Borrowed => [
            "no borrowed memory is changed",
            "this may change memory that is only borrowed",
            "here",
            PART,
            "what `borrows` reads may not be written, freed or passed to a callee that does not borrow it too; \
             if this is other memory, say so in `requires` with `**`",
        ],
        CheckKind::CallOwnership(_) => [
            "the memory that `CALLEE` requires is owned",
            "`CALLEE` requires memory that is not owned",
            "at this call",
            READS,
            "a call hands over all the memory that the callee's precondition reads",
        ],
        CheckKind::InvariantOwnership => [
            "the memory that the invariant reads is owned",
            "the invariant reads memory that is not owned",
            "at this loop",
            READS,
            "an invariant claims all the memory that it reads, on entry and after each iteration",
        ],
        CheckKind::LoopLeak => [
            "the loop's body leaks no memory",
            "the loop's body leaks memory",
            "after an iteration",
            "this must cover all the memory that the body still owns",
            "cover the memory that the loop has passed in its invariant, say with a segment, or free it",
        ],
        CheckKind::Dangling => [
            "the memory that the postcondition reads is owned",
            "the postcondition reads memory that is not owned",
            "at this exit",
            READS,
            "a postcondition claims all the memory that it reads, so none of it may be freed, a local's or someone \
             else's",
        ],
        CheckKind::Leak => [
            "no memory is leaked",
            "memory is leaked",
            "at this exit",
            "this must cover all the memory that is still owned",
            "free the blocks that are no longer needed, and give the rest back in `ensures`, or say that it `borrows` it",
        ],
        _ => return None,
    })
}
