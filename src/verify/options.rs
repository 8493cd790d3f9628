//! The flags of the commands that prove.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use clap::Args;
use framelog_engine::prover::Options;
use framelog_engine::workspace::{Selection, Session, Settings, Workspace};

use super::results::Results;
use crate::c_flags::CArgs;
use crate::exit::Result;
use crate::input::{self, DialectArgs};
use crate::output::{self, counted, did_you_mean};

const CACHE_FOLDER: &str = ".framelog-cache";
const WRITE_A_CONTRACT: &str =
    "write one before a function, such as `/*@ requires acc(*p); ensures acc(*p); */`";
const LONGEST_TIMEOUT: Duration = Duration::from_secs(1_000_000);

#[derive(Args)]
#[command(next_help_heading = "Prover")]
pub(crate) struct ProverArgs {
    /// The time that one obligation may take
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = seconds)]
    timeout: Duration,
    /// Send every obligation to Z3, as a cross-check
    #[arg(long)]
    no_datalog: bool,
    /// Have Z3 prove again whatever Datalog closes
    #[arg(long, conflicts_with = "no_datalog")]
    recheck_datalog: bool,
    /// Write each query to Z3 into this folder; implies --no-cache
    #[arg(long, value_name = "DIR")]
    dump_smt: Option<PathBuf>,
}

fn seconds(text: &str) -> std::result::Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero() && *duration <= LONGEST_TIMEOUT).ok_or_else(|| {
        format!("expected a number of seconds above 0 and up to {}", LONGEST_TIMEOUT.as_secs())
    })
}

impl ProverArgs {
    pub(crate) fn options(&self) -> Result<Options> {
        self.dump_smt.as_deref().map_or(Ok(()), output::create_folder)?;
        Ok(Options {
            solver_program: input::this_program()?,
            timeout: self.timeout,
            datalog: !self.no_datalog,
            recheck_datalog: self.recheck_datalog,
            spare_false_claims: true,
            dump_smt: self.dump_smt.clone(),
        })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Prover")]
pub(crate) struct SessionArgs {
    /// How many proofs to run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Neither read nor write the cache
    #[arg(long)]
    no_cache: bool,
    /// Where to keep the cache [default: .framelog-cache]
    #[arg(long, value_name = "DIR", env = "FRAMELOG_CACHE_DIR")]
    cache_dir: Option<PathBuf>,
    #[command(flatten)]
    prover: ProverArgs,
}

impl SessionArgs {
    /// For a batch over everything. Unless a flag says otherwise, the cache is in `project`, if there is one.
    pub(crate) fn settings(&self, project: Option<&Path>) -> Result<Settings> {
        let cache = self.cache_dir.clone().or_else(|| project.map(|project| project.join(CACHE_FOLDER)));
        Ok(Settings {
            prover: self.prover.options()?,
            jobs: self.jobs.or(thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN),
            cache: cache.filter(|_| !self.no_cache && self.prover.dump_smt.is_none()),
            selection: Selection::default(),
            interactive: false,
        })
    }
}

/// What to verify.
#[derive(Args)]
pub(super) struct TargetArgs {
    /// Files, and folders to search for .fl and .fsl files and for .c files with contracts
    #[arg(value_name = "PATH", default_value = ".")]
    pub(super) paths: Vec<PathBuf>,
    /// Verify only the procedures and lemmas of this name; may be repeated
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    #[command(flatten)]
    dialect: DialectArgs,
}

impl TargetArgs {
    pub(super) fn session(&self, mut settings: Settings, c: &CArgs) -> Result<Session> {
        settings.selection.only.clone_from(&self.only);
        Ok(Session::new(Workspace::with_c(&self.paths, self.dialect.get(), c.settings(None)?), settings))
    }

    /// Why the run has nothing to say on something that it was asked about, if that is so.
    pub(super) fn missing(&self, session: &Session, results: &Results) -> Option<String> {
        if let Some(name) = self.only.iter().find(|name| !session.item_names().any(|item| item == *name)) {
            let hint = did_you_mean(name, session.item_names());
            if results.unchecked().any(|function| *function.name == **name) {
                return Some(format!("`{name}` has no contract; {WRITE_A_CONTRACT}"));
            }
            return Some(format!("there is no lemma, or procedure with a body, named `{name}`{hint}"));
        }
        session.item_names().next().is_none().then(|| {
            let paths: Vec<String> = self.paths.iter().map(|path| format!("`{}`", path.display())).collect();
            let paths = paths.join(", ");
            if !results.has_c() {
                return format!("nothing to verify: found no lemma, and no procedure with a body, in {paths}");
            }
            let found = match (results.unchecked().count() as u64, results.assumptions().count() as u64) {
                (0, 0) => return format!("nothing to verify: found no function in {paths}; if `#if` hides them, pass `-D` or `-p`"),
                (0, trusted) => {
                    let contracts = counted(trusted, "contract");
                    return format!("nothing to verify: found {contracts} but no body in {paths}; name the files that define the functions too");
                }
                (unchecked, _) => counted(unchecked, "function"),
            };
            format!("nothing to verify: found {found} without a contract in {paths}; {WRITE_A_CONTRACT}")
        })
    }
}

/// How much to say.
#[derive(Args, Clone, Copy)]
pub(super) struct DetailArgs {
    /// Leave out the line for each item that verifies
    #[arg(short, long)]
    pub(super) quiet: bool,
    /// Show the lemmas that the prover found by itself, as source that can be pasted
    #[arg(long)]
    pub(super) explain: bool,
}
