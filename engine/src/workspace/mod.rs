//! From files on disk to verdicts, doing again only what an edit requires.
//!
//! Data flows through the modules in this order:
//!
//! | Module | Job |
//! |---|---|
//! | `stamp`, `scan`, `search` | Where paths lead, which files folders hold, and whether that has changed. |
//! | `paths`, `disk`, `buffers`, `database` | Name and read files: the inputs of the salsa database. |
//! | `imports`, `imported_names`, `document`, `sources` | Per file: what it imports, and its checked declarations or errors. |
//! | `c`, `texts` | The same for a C file with its headers. |
//! | `vocabulary`, `tasks` | Per procedure or lemma: all that its proof depends on. |
//! | `store`, `pool` | Per task: the answer, from memory, from disk or from a prover. |
//! | `schedule`, `session` | Which tasks are wanted now, and in what order. |
//! | `report`, `verdict`, `wording` | Answers, which hold no positions, back to messages about the text. |

mod buffers;
mod c;
mod database;
mod disk;
mod document;
mod imported_names;
mod imports;
mod message;
mod paths;
mod pool;
mod report;
mod scan;
mod schedule;
mod search;
mod selection;
mod session;
mod sources;
mod stamp;
mod store;
mod tasks;
mod texts;
mod verdict;
mod vocabulary;
mod wording;

pub use buffers::BufferId;
pub use c::{CSettings, DATABASE_NAME, READER_ARGUMENT, SAVED_TEST, Translated, serve_reader};
pub use database::Workspace;
pub use disk::{ReadError, read_source};
pub use document::Document;
pub use message::{Location, Message, Source};
pub use paths::{Origin, is_c, is_source};
pub use pool::Finished;
pub use report::{Assumption, AssumptionKind, FileReport, ItemKind, ItemReport, Unchecked};
pub use scan::{Scan, canonical};
pub use search::{Search, discover};
pub use selection::{Selection, Shard};
pub use session::{Changes, Session, Settings};
pub use sources::{Loaded, Sources};
pub use stamp::FileId;
pub use verdict::{Failure, Refutation, Status, Verdict};
pub use wording::refuted;
