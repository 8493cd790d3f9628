//! One counterexample in the names of the source: where it starts, what it does, and why that is wrong.

use framelog_core::{Declaration, Name, Site, Statement, StatementKind, Var, build};
use framelog_engine::workspace::{Failure, Location, Sources};
use framelog_frontend::Item;
use framelog_rules::concrete::heap_file::{HeapFile, Names};
use framelog_rules::reference::{Event, Heap, Locs, Model, State, Step, Value};
use framelog_rules::verify::refute::{Replay, Start};
use itertools::Itertools;

use super::c;
use super::scope::{self, Moment};
use crate::concrete::explanation::{self, Naming};

pub(super) struct Case<'a> {
    sources: &'a Sources,
    replay: &'a Replay,
    item: &'a Item,
    /// The identifiers in the item's text. Variables that the front end made up are not among them.
    words: Vec<&'a str>,
    pub(super) names: Names,
    /// If the source is C, which has its own words for all but the start.
    pub(super) c: Option<c::View<'a>>,
}

/// A state, with only the variables that are in scope.
pub(super) struct Scene<'a> {
    pub(super) vars: Vec<(Name, Value)>,
    pub(super) heap: &'a Heap,
    /// For a lemma, the support of its premise.
    pub(super) owned: &'a Locs,
    pub(super) c: Option<c::Scene<'a>>,
}

impl<'a> Case<'a> {
    pub(super) fn of(failure: &'a Failure) -> Option<Self> {
        let refutation = failure.counterexample.as_ref()?;
        let (sources, replay) = (&refutation.sources, &refutation.replay);
        let (document, item) = sources.find(&replay.fault.within)?;
        let is_punctuation = |c: char| c.is_whitespace() || c.is_ascii_punctuation() && c != '_';
        let words = document.text(item.span).split(is_punctuation).filter(|word| *word != "_");
        let words = words.sorted().dedup().collect_vec();
        let variables = scope::all(&item.declaration);
        let mut names = Names::letters_besides(replay.model.heap.size(), |name| {
            variables.iter().any(|var| *var.name == *name)
        });
        names.cover(replay.run.state.heap.size());
        Some(Self { sources, replay, item, words, names, c: c::View::of(sources, replay) })
    }

    pub(super) fn is_procedure(&self) -> bool {
        matches!(self.item.declaration, Declaration::Procedure(_))
    }

    /// `line 3`, or `list.h:3` if that is another file than the item's.
    pub(super) fn line(&self, at: &Location) -> String {
        match at.start().line {
            line if at.source == self.locate(Site::NAME).source => format!("line {line}"),
            line => format!("{}:{line}", at.source.name()),
        }
    }

    fn locate(&self, site: Site) -> Location {
        self.sources.locate(self.item.declaration.name(), site)
    }

    fn statements(&self) -> impl Iterator<Item = &'a Statement> {
        let body = match &self.item.declaration {
            Declaration::Procedure(procedure) => procedure.body.as_ref(),
            _ => None,
        };
        body.into_iter().flat_map(|body| Statement::all(&body.statements))
    }

    /// What the statement calls, unless it is a loop.
    fn callee(&self, site: Site) -> Option<&'a Name> {
        self.statements().find_map(|statement| match &statement.kind {
            StatementKind::Call { callee, .. } if statement.site == site => Some(callee),
            _ => None,
        })
    }

    /// Whether a procedure changes no cell, and its contract does not say so.
    fn only_reads(&self, name: &Name) -> bool {
        let Some(Declaration::Procedure(procedure)) =
            self.sources.find(name).map(|(_, item)| &item.declaration)
        else {
            return false;
        };
        let may_write = |statement: &Statement| match &statement.kind {
            StatementKind::Call { callee, .. } => callee != name,
            kind => {
                matches!(kind, StatementKind::Store { .. } | StatementKind::Alloc(_) | StatementKind::Free(_))
            }
        };
        build::constant(&procedure.contract.borrows).is_some()
            && self.replay.before.heap != self.replay.entry.heap
            && procedure.body.as_ref().is_some_and(|body| !Statement::all(&body.statements).any(may_write))
    }

    /// The kind of start, as JSON names it, and its place.
    pub(super) fn start(&self) -> (&'static str, Location) {
        match self.replay.start {
            Start::Entry => ("entry", self.locate(Site::NAME)),
            Start::TrustedCall => ("trusted-call", self.locate(Site::NAME)),
            Start::Statement(site) => {
                (if self.callee(site).is_some() { "call" } else { "loop" }, self.locate(site))
            }
        }
    }

    /// Introduces the starting state.
    pub(super) fn opening(&self) -> String {
        let line = self.line(&self.start().1);
        match self.replay.start {
            Start::Entry if self.is_procedure() => "a real run fails, starting at entry".to_owned(),
            Start::Entry => "the premise holds here".to_owned(),
            Start::TrustedCall => {
                "a run from entry fails if a trusted procedure does what its contract allows".to_owned()
            }
            Start::Statement(site) => match self.callee(site) {
                Some(callee) => {
                    format!("the contract of `{callee}` allows this state after the call on {line}")
                }
                None => format!("the invariant allows this state at the head of the loop on {line}"),
            },
        }
    }

    pub(super) fn advice(&self) -> Option<String> {
        let Start::Statement(site) = self.replay.start else { return None };
        let culprit = match self.callee(site) {
            Some(callee) if self.only_reads(callee) => {
                format!("the contract of `{callee}` is too weak: it writes nothing, so say what it `borrows`")
            }
            Some(callee) => {
                format!("the postcondition of `{callee}` is too weak: make it rule this state out")
            }
            None => "the invariant is too weak: make it rule this state out".to_owned(),
        };
        let earlier = self.replay.earlier.iter().filter(|&&other| other != site).unique();
        let lines = earlier.map(|&site| self.locate(site).start().line).join(", ");
        let or_else = if lines.is_empty() {
            lines
        } else {
            format!(", or do so at a loop or call before it (line {lines})")
        };
        Some(format!("if no real run gets here, {culprit}{or_else}"))
    }

    pub(super) fn before(&self) -> Scene<'_> {
        match self.replay.start {
            Start::Statement(site) => self.scene(&self.replay.before, Moment::After(site)),
            Start::Entry | Start::TrustedCall => self.scene(&self.replay.entry, Moment::Entry),
        }
    }

    pub(super) fn after(&self) -> Scene<'_> {
        self.scene(&self.replay.run.state, Moment::Before(self.replay.fault.check.site))
    }

    fn scene(&self, state: &'a State, moment: Moment) -> Scene<'_> {
        if let Some(view) = &self.c {
            return Scene {
                vars: Vec::new(),
                heap: &state.heap,
                owned: &state.owned,
                c: Some(view.scene(state, moment)),
            };
        }
        let vars = match &self.item.declaration {
            Declaration::Procedure(procedure) => scope::visible(procedure, moment),
            Declaration::Lemma(lemma) => lemma.params.iter().collect(),
            _ => Vec::new(),
        };
        // An `.fsl` procedure has all its variables from the start, most of them yet to be used.
        let is_idle = |var: &Var, value: &Value| {
            let is_arbitrary =
                |statement: &Statement| matches!(&statement.kind, StatementKind::Havoc(it) if it == var);
            let assigns = |step: &Step| matches!(&step.event, Event::Assigned(name, _) if *name == var.name);
            *value == Value::default_of(var.sort)
                && self.statements().any(is_arbitrary)
                && (moment == Moment::Entry || !self.own_steps().any(assigns))
        };
        let named = vars
            .into_iter()
            .filter(|var| !self.is_procedure() || self.words.contains(&&*var.name) || self.is_parameter(var));
        let vars = named.filter_map(|var| {
            let value = state.vars.get(var.id).cloned().unwrap_or_else(|| Value::default_of(var.sort));
            (!is_idle(var, &value)).then(|| (var.name.clone(), value))
        });
        Scene { vars: vars.collect(), heap: &state.heap, owned: &state.owned, c: None }
    }

    fn is_parameter(&self, var: &Var) -> bool {
        matches!(&self.item.declaration, Declaration::Procedure(procedure) if procedure.contract.params.contains(var))
    }

    pub(super) fn heap_file(&self, scene: &Scene) -> HeapFile {
        let model = Model { heap: scene.heap.clone(), symbols: self.replay.model.symbols.clone() };
        HeapFile { vars: scene.vars.iter().cloned().collect(), model, names: self.names.clone() }
    }

    pub(super) fn json(&self, scene: &Scene) -> serde_json::Value {
        scene.c.as_ref().map_or_else(|| self.heap_file(scene).to_json(), c::Scene::json)
    }

    /// The values of the arbitrary constants and uninterpreted functions, if there are any.
    pub(super) fn symbols(&self) -> Option<String> {
        let names: &dyn Naming = self.c.as_ref().map_or(&self.names, c::View::naming);
        let symbols =
            self.replay.model.symbols.0.iter().filter(|(name, _)| !self.sources.own().is_built_in(name));
        let entries = symbols.flat_map(|(name, table)| {
            table.iter().map(move |(args, value)| {
                let args = args.iter().map(|arg| names.brief(arg)).join(", ");
                let args = if args.is_empty() { args } else { format!("({args})") };
                format!("{name}{args} = {}", names.brief(value))
            })
        });
        entries.reduce(|all, entry| format!("{all}, {entry}"))
    }

    /// Not those of callees, nor the choice of arbitrary values.
    fn own_steps(&self) -> impl Iterator<Item = &'a Step> {
        let arbitrary = self
            .statements()
            .filter(|it| matches!(it.kind, StatementKind::Havoc(_)) && self.c.is_none())
            .map(|it| it.site)
            .collect_vec();
        self.replay.run.trace.iter().filter(move |step| step.depth == 0 && !arbitrary.contains(&step.site))
    }

    /// From the start to the failure.
    pub(super) fn steps(&self) -> Vec<(Location, String)> {
        let steps = self.own_steps().collect_vec();
        let first = steps.iter().rposition(|step| step.event == Event::Supplied).unwrap_or(0);
        let leap = steps.get(first).filter(|step| step.event == Event::Supplied).map(|step| step.site);
        let path = steps[first..].iter().skip_while(|step| Some(step.site) == leap);
        let in_words = |step: &&Step| {
            let at = self.locate(step.site);
            let text = match &step.event {
                _ if let Some(view) = &self.c => view.step(step, &at)?,
                Event::Assigned(name, _) if !self.words.contains(&&**name) => return None,
                Event::Allocated(name, _) if !self.words.contains(&&**name) => return None,
                event => explanation::event(event, &at, &self.names),
            };
            Some((at, text))
        };
        // One statement of C may be several of the core.
        path.filter_map(in_words).dedup_by(|a, b| self.c.is_some() && a == b).collect()
    }

    pub(super) fn reason(&self) -> Vec<String> {
        self.c.as_ref().map_or_else(
            || explanation::fault(&self.replay.fault, &self.names, self.sources),
            c::View::reason,
        )
    }

    /// The support of the formula that is checked, if there is one.
    pub(super) fn claimed(&self) -> Option<&'a Locs> {
        self.replay.claimed.as_ref()
    }

    /// The cells to look at.
    pub(super) fn culprits(&self) -> Locs {
        explanation::culprits(&self.replay.fault)
    }
}
