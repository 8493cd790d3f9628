//! `verify`, `watch` and `lsp`, driven through the real binary as a user, an editor or CI would.

#[path = "../support/mod.rs"]
mod support;

mod bursts;
mod c;
mod cache;
mod controls;
mod edits;
mod fixtures;
mod imports;
mod incremental;
mod lsp;
mod paths;
mod processes;
mod queries;
mod reports;
mod sarif;
mod selection;
mod usage;
mod watch;
