//! `framelog watch`: a round for each save, reporting what is new.
//!
//! A save that arrives during a round extends it: outdated proofs are cancelled, and one report covers both saves.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, ValueEnum};
use crossbeam_channel::select_biased;
use framelog_engine::workspace::{FileReport, Message, Origin, Session, Settings, discover};
use framelog_frontend::core::Name;
use serde_json::{Value, json};

use super::options::{DetailArgs, SessionArgs, TargetArgs};
use super::results::{self, Decided, Results};
use super::{human, json};
use crate::exit::{Failure, Result};
use crate::output::{self, FAINT};
use crate::watcher::{Notice, Watcher};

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
    roots: Vec<PathBuf>,
    results: Results,
    /// Each item's diagnostics as last seen, to tell news from what is known.
    seen: BTreeMap<Origin, BTreeMap<Name, Value>>,
    round: Option<Round>,
}

struct Round {
    start: Instant,
    /// The items that were rechecked, changed or removed, with their files' names.
    news: BTreeMap<Origin, (String, BTreeSet<Name>)>,
}

pub(crate) fn watch(args: WatchArgs) -> Result {
    if let Some(path) = args.target.paths.iter().find(|path| !path.exists()) {
        return Err(Failure::Input(format!("cannot watch `{}`: no such file or folder", path.display())));
    }
    let settings = Settings { interactive: true, ..args.session.settings(Some(Path::new("")))? };
    let mut watch = Watch {
        watcher: Watcher::new(args.target.paths.iter().filter(|path| path.is_dir()).cloned())?,
        session: args.target.session(settings),
        args,
        roots: Vec::new(),
        results: Results::default(),
        seen: BTreeMap::new(),
        round: None,
    };
    watch.search();
    watch.update()?;
    let (notices, finished) = (watch.watcher.notices.clone(), watch.session.finished());
    loop {
        if watch.session.pending() == 0 {
            watch.conclude()?;
        }
        select_biased! {
            recv(notices) -> notice => watch.notice(notice.map_err(|_| Failure::Internal("the file watcher has stopped".into()))?)?,
            recv(finished) -> result => {
                result.into_iter().chain(finished.try_iter()).try_for_each(|result| watch.session.accept(result))?;
                if watch.args.format == Format::Human || watch.session.pending() == 0 {
                    watch.collect()?;
                }
            }
        }
    }
}

impl Watch {
    fn notice(&mut self, notice: Notice) -> Result<()> {
        let effect = self.watcher.apply(notice, &mut self.session.workspace);
        let found_others = effect.restructured && self.search();
        if effect.edited || found_others || self.watcher.cover(&mut self.session.workspace) {
            self.update()?;
        }
        Ok(())
    }

    /// Says whether it found anything else than last time.
    fn search(&mut self) -> bool {
        let (roots, errors): (Vec<PathBuf>, Vec<Message>) = discover(&self.args.target.paths);
        let changed = roots != self.roots || errors != self.results.search_errors;
        (self.roots, self.results.search_errors) = (roots, errors);
        changed
    }

    fn update(&mut self) -> Result<()> {
        self.round.get_or_insert_with(|| Round { start: Instant::now(), news: BTreeMap::new() });
        self.session.update(&self.roots);
        while self.watcher.cover(&mut self.session.workspace) {
            self.session.update(&self.roots);
        }
        self.collect()
    }

    /// Takes in the session's changes. People see the new verdicts at once.
    fn collect(&mut self) -> Result<()> {
        let Some(round) = &mut self.round else { return Ok(()) };
        let changes = self.session.take_changes();
        let mut fresh = Vec::new();
        let removed = changes.removed.iter().filter_map(|origin| Some((self.results.file(origin)?, false)));
        for (file, present) in changes.updated.iter().map(|file| (file, true)).chain(removed) {
            let before = self.seen.remove(&file.origin).unwrap_or_default();
            let now = if present { diagnostics_by_item(file) } else { BTreeMap::new() };
            // An item is missing from `now` while it is rechecked, so it counts as news even if its verdict returns.
            let differs = |name: &Name| before.get(name) != now.get(name);
            let (_, news) = round
                .news
                .entry(file.origin.clone())
                .or_insert_with(|| (file.source.name().to_owned(), BTreeSet::new()));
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
        for (origin, (file, mut names)) in round.news {
            let current = self.results.file(&origin).into_iter().flat_map(results::decided);
            items.extend(current.filter(|(item, _)| names.remove(&item.name)));
            removed.extend(names.into_iter().map(|name| json!({"file": file, "name": name})));
        }
        if self.args.format == Format::Json {
            let mut report = json::report(&self.results, &items, solver_queries, self.args.detail);
            report["removed"] = removed.into();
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
            self.args.target.missing(&self.session).iter().for_each(|text| output::warning(text));
        }
        Ok(())
    }
}

fn diagnostics_by_item(file: &FileReport) -> BTreeMap<Name, Value> {
    results::decided(file)
        .map(|(item, verdict)| (item.name.clone(), json::diagnostics(&verdict.failures)))
        .collect()
}
