//! The sizes past which input is refused at once, so that no file can exhaust the stack, the memory or the user.

pub use framelog_core::check::{EXPANSION, GROUP};

/// The size of a source file.
pub const FILE_BYTES: usize = 16 << 20;

/// The depth of an expression, and separately of a statement. Each `else if`, `let` and `+` is one level;
/// a chain of `&&`, `||` or `**` is one level however long it is.
pub const NESTING: usize = 4_000;

/// The length of an integer literal.
pub const INTEGER_DIGITS: usize = 200;

/// The number of errors reported for one file.
pub const ERRORS: usize = 100;

/// A stack on which any recursion over input within these limits is safe. The front end itself needs about
/// a tenth of it.
pub const STACK_BYTES: usize = 256 << 20;
