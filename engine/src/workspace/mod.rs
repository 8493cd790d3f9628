//! Files to verdicts, incrementally.
