//! What only all the translation units of a run tell together.

use std::collections::BTreeMap;

use framelog_c::Role;
use framelog_c::tree::FunctionId;
use framelog_core::{Declaration, Name};
use framelog_frontend::{Code, Severity};
use rustc_hash::FxHashSet;

use super::translated::locate;
use crate::workspace::{Assumption, AssumptionKind, Document, Location, Message, Unchecked};

#[derive(Default)]
pub(super) struct Linkage {
    pub(super) trusted: Vec<Assumption>,
    pub(super) conflicts: Vec<Message>,
    pub(super) unchecked: Vec<Unchecked>,
}

/// One unit's view of a function that has a contract.
struct Contracted<'a> {
    unit: &'a Document,
    location: Location,
    /// `None` if the contract has an error.
    fingerprint: Option<u64>,
    /// If so, the unit reports a verdict or an error for it.
    has_body: bool,
}

pub(super) fn link<'a>(units: impl Iterator<Item = &'a Document>) -> Linkage {
    let (mut linkage, mut reached) = (Linkage::default(), FxHashSet::default());
    // A `static` function is one of a kind, so its key has the number of its unit.
    let mut functions = BTreeMap::<(&Name, Option<usize>), Vec<Contracted>>::new();
    // The external functions that a unit defines without seeing a contract.
    let mut bare = BTreeMap::new();
    for (number, unit) in units.enumerate() {
        let Some(c) = &unit.c else { continue };
        let function = |id: FunctionId| &c.unit.functions[id.0 as usize];
        let mut contracts = BTreeMap::new();
        for item in &c.translation.items {
            if let (Role::Function { id, contract }, Declaration::Procedure(it)) =
                (item.role, &item.declaration)
            {
                contracts.insert(id, (Some(contract), it.body.is_some()));
            }
        }
        c.translation.rejected.iter().for_each(|it| contracts.entry(it.function).or_default().1 = true);
        for (id, (fingerprint, has_body)) in contracts {
            let (function, location) = (function(id), locate(&unit.texts, function(id).span));
            let views =
                functions.entry((&function.name, function.is_internal.then_some(number))).or_default();
            views.push(Contracted { unit, location, fingerprint, has_body });
        }
        let unchecked: FxHashSet<FunctionId> = c.translation.unchecked.iter().copied().collect();
        for (id, function) in (0..).map(FunctionId).zip(&c.unit.functions).filter(|(_, it)| it.body.is_some())
        {
            let found =
                Unchecked { name: function.name.clone(), location: locate(&unit.texts, function.span) };
            if !function.is_internal && function.contracts.is_empty() {
                bare.insert(&function.name, found.location.clone());
            }
            if unchecked.contains(&id) {
                linkage.unchecked.push(found)
            } else {
                _ = reached.insert(key(&found))
            }
        }
    }
    linkage.unchecked.retain(|function| reached.insert(key(function)));
    functions.iter().for_each(|((name, _), views)| linkage.compare(name, views));
    let unseen = linkage.trusted.iter().filter_map(|it| Some(unseen(it, bare.get(&it.procedure)?)));
    linkage.conflicts.extend(unseen);
    linkage
}

fn key(function: &Unchecked) -> (Name, String, u32) {
    (function.name.clone(), function.location.source.name().to_owned(), function.location.span.start)
}

impl Linkage {
    /// Two definitions do not conflict: they belong to two programs, and each is proved against its own contract.
    fn compare(&mut self, name: &Name, views: &[Contracted]) {
        let mut compared = FxHashSet::default();
        for view in views.iter().filter(|view| !view.has_body) {
            let differs =
                |other: &&Contracted| other.fingerprint.is_some_and(|it| Some(it) != view.fingerprint);
            let other = views.iter().filter(differs).min_by_key(|other| !other.has_body);
            // Of two prototypes, the first is the one to report.
            if let Some(other) =
                other.filter(|other| other.has_body || !compared.contains(&other.fingerprint))
                && compared.insert(view.fingerprint)
            {
                self.conflicts.push(conflict(name, view, other));
            }
            if !views.iter().any(|other| other.has_body && !differs(&other)) {
                let (procedure, location) = (name.clone(), view.location.clone());
                self.trusted.push(Assumption { kind: AssumptionKind::Trusted, procedure, location });
            }
        }
    }
}

fn conflict(name: &Name, view: &Contracted, other: &Contracted) -> Message {
    let [here, there] = [view, other].map(|view| view.unit.source.name());
    let text = format!("`{name}` has one contract in `{here}` and another in `{there}`");
    let mut message =
        Message::new(Severity::Error, Code::ConflictingContracts.name(), view.location.clone(), text);
    if other.location != view.location {
        message.related.push((other.location.clone(), "the other contract is on this".to_owned()));
    }
    message.help.push(
        "keep one, in a header that both include; the macros, types and definitions that it uses must agree too"
            .to_owned(),
    );
    message
}

fn unseen(trusted: &Assumption, definition: &Location) -> Message {
    let (name, file) = (&trusted.procedure, definition.source.name());
    let text =
        format!("`{name}` is defined in `{file}`, which does not see this contract, so it cannot be proved");
    let mut message =
        Message::new(Severity::Error, Code::ConflictingContracts.name(), trusted.location.clone(), text);
    message.related.push((definition.clone(), "this has no contract".to_owned()));
    message.help.push(format!(
        "move the contract to a header that `{file}` includes, or `#include` that file above the contract"
    ));
    message
}
