//! From files on disk to verdicts, doing again only what an edit requires.
//!
//! Data flows through the modules in this order:
//!
//! | Module | Job |
//! |---|---|
//! | `paths`, `disk`, `database` | Find, name and read files: the inputs of the salsa database. |
//! | `imports`, `sight`, `document`, `sources` | Per file: what it imports, and its checked declarations or errors. |
//! | `vocabulary`, `tasks` | Per procedure or lemma: all that its proof depends on. |
//! | `store`, `cache`, `pool` | Per task: the answer, from memory, from disk or from a prover. |
//! | `schedule`, `session` | Which tasks are wanted now, and in what order. |
//! | `report`, `verdict`, `wording` | Answers, which hold no positions, back to messages about the text. |

mod cache;
mod database;
mod disk;
mod document;
mod imports;
mod message;
mod paths;
mod pool;
mod report;
mod schedule;
mod selection;
mod session;
mod sight;
mod sources;
mod store;
mod tasks;
mod verdict;
mod vocabulary;
mod wording;

pub use database::Workspace;
pub use disk::{ReadError, read_source};
pub use document::Document;
pub use message::{Location, Message, Source};
pub use paths::{Origin, canonical, discover, is_source};
pub use pool::Finished;
pub use report::{Assumption, AssumptionKind, FileReport, ItemKind, ItemReport};
pub use selection::{Selection, Shard};
pub use session::{Changes, Session, Settings};
pub use sources::{Loaded, Sources};
pub use verdict::{Failure, Refutation, Status, Verdict};
pub use wording::refuted;
