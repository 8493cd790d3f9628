//! Stops any stage, however deep in its work, when its time is up or its result is no longer wanted.
//!
//! The primitives that all long computations go through call [`poll`], which unwinds to the nearest [`catch`], as
//! salsa does to cancel a query. So no algorithm has to pass a failure up by hand, and none can forget to.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

/// A poll takes some tens of nanoseconds of work, so this many keep the clock's cost below a percent.
const POLLS_PER_TEST: u32 = 1024;

pub type Condition = Rc<dyn Fn() -> bool>;

thread_local! {
    static CONDITION: RefCell<Option<Condition>> = const { RefCell::new(None) };
    static POLLS: Cell<u32> = const { Cell::new(0) };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the computation was interrupted")]
pub struct Interrupted;

/// Does `work` unless `must_stop` comes true first, in which case what it was changing may be left half done.
pub fn unless<T>(must_stop: Condition, work: impl FnOnce() -> T) -> Result<T, Interrupted> {
    let outer = CONDITION.replace(Some(must_stop));
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    CONDITION.set(outer);
    result.map_err(only_interruptions)
}

/// Does part of the work of an enclosing [`unless`], whose other parts have results worth keeping.
pub(crate) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Interrupted> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(only_interruptions)
}

fn only_interruptions(payload: Box<dyn std::any::Any + Send>) -> Interrupted {
    *payload.downcast().unwrap_or_else(|panic| panic::resume_unwind(panic))
}

pub(crate) fn is_due() -> bool {
    CONDITION.with_borrow(|condition| condition.as_ref().is_some_and(|must_stop| must_stop()))
}

#[inline]
pub(crate) fn poll() {
    let polls = POLLS.get().wrapping_add(1);
    POLLS.set(polls);
    if polls.is_multiple_of(POLLS_PER_TEST) && is_due() {
        now();
    }
}

/// Unwinds to the nearest [`unless`] or [`catch`].
pub fn now() -> ! {
    panic::resume_unwind(Box::new(Interrupted))
}
