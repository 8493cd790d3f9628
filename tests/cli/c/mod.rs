//! C files, from the search for them to the reports on them.

mod counterexamples;
mod flags;
mod incremental;
mod linkage;
mod reports;
mod search;

pub(crate) const NEXT: &str = "\
/*@ requires n < 100; ensures result > n; */
int next(int n) { return n + 1; }
";

/// It verifies exactly if `STEP` is positive.
pub(crate) const STEPPING: &str = "\
/*@ requires 0 <= n && n < 100; ensures result > n; */
int step(int n) { return n + STEP; }
";

pub(crate) const CONTRACT: &str = "/*@ requires n < 100; ensures result > n; */\nint next(int n);\n";

pub(crate) const CALLER: &str = "\
#include \"next.h\"
/*@ ensures result > 0; */
int one(void) { return next(0); }
";

pub(crate) const ASSEMBLY: &str = "\
/*@ ensures true; */
void pause_briefly(void) { __asm__ volatile(\"nop\"); }
";
