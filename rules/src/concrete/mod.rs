//! Concrete heaps: the files that hold them, and formulas as Datalog over one.

pub mod compile;
pub mod heap_file;
