//! `framelog watch`: a round for each save, reporting what is new.
//!
//! A save that arrives during a round extends it: outdated proofs are cancelled, and one report covers both saves.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::mem;
use std::path::Path;
use std::time::Instant;

use clap::{Args, ValueEnum};
use crossbeam_channel::select_biased;
use framelog_core::Name;
use framelog_engine::workspace::{FileReport, Origin, Session, Settings};
use serde_json::{Value, json};

use super::options::{DetailArgs, SessionArgs, TargetArgs};
use super::results::{self, Decided, Results};
use super::{human, json};
use crate::c_flags::CArgs;
use crate::exit::{Failure, Result};
use crate::output::{self, FAINT};
use crate::watcher::Watcher;

#[derive(Args)]
#[command(after_help = "Examples:
  framelog watch src                   until Ctrl-C
  framelog watch src --format json     one JSON object a line, for each round")]
pub(crate) struct WatchArgs {
    #[command(flatten)]
    target: TargetArgs,
    /// The form of each round's report
    #[arg(long, value_enum, default_value = "human")]
    format: Format,
    #[command(flatten)]
    detail: DetailArgs,
    #[command(flatten)]
    c: CArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Human,
    Json,
}

struct Watch {
    args: WatchArgs,
    session: Session,
    watcher: Watcher,
    results: Results,
    /// Each item's diagnostics as last seen, to tell news from what is known.
    seen: BTreeMap<Origin, BTreeMap<Name, Value>>,
    round: Option<Round>,
}

struct Round {
    start: Instant,
    /// The items that were rechecked, changed or removed, by their file and the name that it had then.
    news: BTreeMap<(Origin, String), BTreeSet<Name>>,
}

pub(crate) fn watch(args: WatchArgs) -> Result {
    if let Some(path) = args.target.paths.iter().find(|path| !path.exists()) {
        return Err(Failure::Input(format!("cannot watch `{}`: no such file or folder", path.display())));
    }
    let settings = Settings { interactive: true, ..args.session.settings(Some(Path::new("")))? };
    let mut watch = Watch {
        watcher: Watcher::new(&args.target.paths),
        session: args.target.session(settings, &args.c)?,
        args,
        results: Results::default(),
        seen: BTreeMap::new(),
        round: None,
    };
    watch.sync(true)?;
    let (notifications, finished) = (watch.watcher.notifications(), watch.session.finished());
    loop {
        if watch.session.pending() == 0 {
            watch.conclude()?;
        }
        select_biased! {
            recv(finished) -> result => {
                result.into_iter().chain(finished.try_iter()).try_for_each(|result| watch.session.accept(result))?;
                if watch.args.format == Format::Human || watch.session.pending() == 0 {
                    watch.collect()?;
                }
            }
            recv(watch.watcher.timer()) -> _ => watch.sync(false)?,
            recv(notifications) -> notification => {
                if watch.watcher.take(notification)? {
                    watch.sync(false)?;
                }
            }
        }
    }
}

impl Watch {
    /// Starts or extends a round if the session is `outdated`, or anything on disk has changed.
    fn sync(&mut self, outdated: bool) -> Result<()> {
        let start = Instant::now();
        if !self.watcher.sync(&mut self.session, outdated) {
            return Ok(());
        }
        self.round.get_or_insert_with(|| Round { start, news: BTreeMap::new() });
        self.results.search_errors = self.watcher.search_errors().to_vec();
        self.collect()
    }

    /// Takes in the session's changes. People see the new verdicts at once.
    fn collect(&mut self) -> Result<()> {
        let Some(round) = &mut self.round else { return Ok(()) };
        let changes = self.session.take_changes();
        let mut fresh = Vec::new();
        let removed = changes.removed.iter().filter_map(|origin| Some((self.results.file(origin)?, false)));
        for (file, present) in changes.updated.iter().map(|file| (file, true)).chain(removed) {
            let mut before = self.seen.remove(&file.origin).unwrap_or_default();
            let key = |file: &FileReport| (file.origin.clone(), file.source.name().to_owned());
            if let Some(old) = self.results.file(&file.origin).filter(|old| key(old) != key(file)) {
                round.news.entry(key(old)).or_default().extend(mem::take(&mut before).into_keys());
            }
            let now = if present { diagnostics_by_item(file) } else { BTreeMap::new() };
            // An item is missing from `now` while it is rechecked, so it counts as news even if its verdict returns.
            let differs = |name: &Name| before.get(name) != now.get(name);
            let news = round.news.entry(key(file)).or_default();
            news.extend(before.keys().chain(now.keys()).filter(|name| differs(name)).cloned());
            fresh.extend(results::decided(file).filter(|(item, _)| present && differs(&item.name)));
            self.seen.insert(file.origin.clone(), now);
        }
        if self.args.format == Format::Human {
            let mut out = output::stdout();
            human::items(&mut out, &fresh, self.args.detail)?;
            out.flush()?;
        }
        self.results.apply(changes);
        Ok(())
    }

    fn conclude(&mut self) -> Result<()> {
        let Some(round) = self.round.take() else { return Ok(()) };
        let solver_queries = self.results.take_solver_queries();
        let (mut items, mut removed) = (Vec::<Decided<'_>>::new(), Vec::new());
        for ((origin, file), mut names) in round.news {
            let current = self.results.file(&origin).filter(|current| current.source.name() == file);
            let decided = current.into_iter().flat_map(results::decided);
            items.extend(decided.filter(|(item, _)| names.remove(&item.name)));
            removed.extend(names.into_iter().map(|name| (file.clone(), name)));
        }
        if self.args.format == Format::Json {
            let mut report = json::report(&self.results, &items, solver_queries, self.args.detail);
            // A redirected link passes a name from one file to another.
            let listed: BTreeSet<_> =
                items.iter().map(|(item, _)| (item.location.source.name(), &item.name)).collect();
            removed.retain(|(file, name)| !listed.contains(&(file.as_str(), name)));
            report["removed"] =
                removed.iter().map(|(file, name)| json!({"file": file, "name": name})).collect();
            return output::json_line(&report);
        }
        let mut out = output::stdout();
        let shown: BTreeSet<_> = items.iter().map(|(item, _)| std::ptr::from_ref(*item)).collect();
        human::statuses(
            &mut out,
            self.results.failing().filter(|(item, _)| !shown.contains(&std::ptr::from_ref(*item))),
        )?;
        human::conclusion(&mut out, &self.results, &items, round.start.elapsed())?;
        writeln!(out, "{FAINT}watching for changes{FAINT:#}\n")?;
        out.flush()?;
        if self.results.errors().next().is_none() {
            self.args
                .target
                .missing(&self.session, &self.results)
                .iter()
                .for_each(|text| output::warning(text));
        }
        Ok(())
    }
}

fn diagnostics_by_item(file: &FileReport) -> BTreeMap<Name, Value> {
    results::decided(file)
        .map(|(item, verdict)| (item.name.clone(), json::diagnostics(&verdict.failures)))
        .collect()
}
