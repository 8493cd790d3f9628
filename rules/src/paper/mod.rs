//! The paper's results that the verifier does not need: the reduction to FO-RD, and weakest tightest preconditions.

pub mod ford;
mod fresh;
pub mod wtp;

pub use fresh::TooLarge;
