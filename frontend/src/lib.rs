//! Source text to one small, typed core logic. Knows nothing of Datalog, Z3 or files on disk.

pub mod core;
