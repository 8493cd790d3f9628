//! Frame Logic on concrete heaps, compiled to Datalog.
