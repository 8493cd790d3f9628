//! The readers and the printer. The diagnostics are tested in the root package's `tests/programs/frontend`.

mod entailment;
mod fsl;
mod fuzz;
mod layout;
mod limits;

use framelog_frontend::limits::STACK_BYTES;

/// Runs a test on the stack that the binary has.
fn with_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(test).unwrap();
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}
