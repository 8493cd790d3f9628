//! Turns reports on translation units into reports on files.
//!
//! What stands in a header is reported under the header, once. A function that several units define there is one
//! item, which has the failures of all of them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use framelog_core::Name;
use indexmap::IndexMap;
use indexmap::map::Entry;

use super::linkage::{Linkage, link};
use crate::workspace::{Changes, Document, Failure, FileReport, ItemReport, Location, Origin, Source};

/// What one unit, or the linkage, has to say on each file.
type Parts = BTreeMap<Origin, FileReport>;

#[derive(Default)]
pub(in crate::workspace) struct Regrouper {
    units: BTreeMap<Origin, (Arc<Document>, Parts)>,
    linked: Parts,
    is_linkage_old: bool,
    /// The units that have a part for each file.
    contributors: BTreeMap<Origin, BTreeSet<Origin>>,
    touched: BTreeSet<Origin>,
}

impl Regrouper {
    pub(in crate::workspace) fn insert(&mut self, document: &Arc<Document>, report: FileReport) {
        let (unit, parts) = (&document.origin, split(report));
        let old = self.take(unit);
        self.is_linkage_old |= old.is_none_or(|old| !Arc::ptr_eq(&old, document));
        for file in parts.keys() {
            self.contributors.entry(file.clone()).or_default().insert(unit.clone());
            self.touched.insert(file.clone());
        }
        self.units.insert(unit.clone(), (document.clone(), parts));
    }

    pub(in crate::workspace) fn remove(&mut self, unit: &Origin) {
        self.is_linkage_old |= self.take(unit).is_some();
    }

    fn take(&mut self, unit: &Origin) -> Option<Arc<Document>> {
        let (document, parts) = self.units.remove(unit)?;
        for file in parts.into_keys() {
            self.contributors.entry(file.clone()).or_default().remove(unit);
            self.touched.insert(file);
        }
        Some(document)
    }

    /// Adds the files whose reports may have changed since the last call.
    pub(in crate::workspace) fn report(&mut self, changes: &mut Changes) {
        if std::mem::take(&mut self.is_linkage_old) {
            self.relink();
        }
        for file in std::mem::take(&mut self.touched) {
            let units = self.contributors.get(&file).into_iter().flatten();
            let parts = units.map(|unit| &self.units[unit].1[&file]).chain(self.linked.get(&file));
            match merge(parts) {
                Some(report) => changes.updated.push(report),
                None => changes.removed.push(file),
            }
        }
    }

    /// Verdicts that are reported again after this were known before their round.
    pub(in crate::workspace) fn end_round(&mut self) {
        let items =
            self.units.values_mut().flat_map(|(_, parts)| parts.values_mut()).flat_map(|it| &mut it.items);
        items.flat_map(|item| &mut item.verdict).for_each(|verdict| verdict.cached = true);
    }

    fn relink(&mut self) {
        let Linkage { trusted, conflicts, unchecked } = link(self.units.values().map(|(unit, _)| &**unit));
        let mut parts = Parts::new();
        trusted.into_iter().for_each(|it| part(&mut parts, &it.location.source).assumptions.push(it));
        conflicts.into_iter().for_each(|it| part(&mut parts, &it.location.source).messages.push(it));
        unchecked.into_iter().for_each(|it| part(&mut parts, &it.location.source).unchecked.push(it));
        let differs = |file: &&Origin| {
            let facts = [&self.linked, &parts]
                .map(|parts| parts.get(*file).map(|it| (&it.assumptions, &it.messages, &it.unchecked)));
            facts[0] != facts[1]
        };
        self.touched.extend(self.linked.keys().chain(parts.keys()).filter(differs).cloned());
        self.linked = parts;
    }
}

fn part<'a>(parts: &'a mut Parts, source: &Arc<Source>) -> &'a mut FileReport {
    let origin = source.origin().expect("C is read from files");
    parts
        .entry(origin.clone())
        .or_insert_with(|| FileReport { is_c: true, ..FileReport::new(origin, source) })
}

fn split(report: FileReport) -> Parts {
    let (mut parts, own) = (Parts::new(), &report.source);
    let holder = |at: &Location| if at.source.origin().is_some() { at.source.clone() } else { own.clone() };
    part(&mut parts, own).skipped = report.skipped;
    report.messages.into_iter().for_each(|it| part(&mut parts, &holder(&it.location)).messages.push(it));
    for assumption in report.assumptions {
        let item = report.items.iter().find(|item| item.name == assumption.procedure);
        let home = holder(item.map_or(&assumption.location, |item| &item.location));
        part(&mut parts, &home).assumptions.push(assumption);
    }
    for mut item in report.items {
        let home = holder(&item.location);
        for failure in item.verdict.iter_mut().flat_map(|verdict| &mut verdict.failures) {
            if home != *own {
                failure.message.notes.push(format!("as `{}` includes it", own.name()));
            }
            let there = holder(&failure.message.location);
            if there != home {
                part(&mut parts, &there).foreign_failures.push((item.name.clone(), failure.clone()));
            }
        }
        part(&mut parts, &home).items.push(item);
    }
    parts
}

fn merge<'a>(mut parts: impl Iterator<Item = &'a FileReport> + Clone) -> Option<FileReport> {
    let first = parts.clone().next()?;
    let mut whole = FileReport { is_c: true, ..FileReport::new(&first.origin, &first.source) };
    let mut items = IndexMap::<&Name, ItemReport>::new();
    for part in &mut parts {
        whole.skipped |= part.skipped;
        unite(&mut whole.messages, &part.messages, PartialEq::eq);
        unite(&mut whole.assumptions, &part.assumptions, PartialEq::eq);
        unite(&mut whole.foreign_failures, &part.foreign_failures, |a, b| a.0 == b.0 && is_alike(&a.1, &b.1));
        whole.unchecked.extend(part.unchecked.iter().cloned());
        for item in &part.items {
            match items.entry(&item.name) {
                Entry::Vacant(entry) => _ = entry.insert(item.clone()),
                Entry::Occupied(entry) => match (&mut entry.into_mut().verdict, &item.verdict) {
                    (Some(known), Some(more)) => {
                        unite(&mut known.failures, &more.failures, is_alike);
                        known.cached &= more.cached;
                    }
                    (known, _) => *known = None,
                },
            }
        }
    }
    whole.items = items.into_values().collect();
    whole.items.sort_by_key(|item| item.location.span.start);
    whole.messages.sort_by_key(|message| message.location.span.start);
    whole.assumptions.sort_by_key(|assumption| assumption.location.span.start);
    whole.unchecked.sort_by_key(|function| function.location.span.start);
    Some(whole)
}

fn unite<T: Clone>(known: &mut Vec<T>, more: &[T], is_same: impl Fn(&T, &T) -> bool) {
    for new in more {
        if !known.iter().any(|old| is_same(old, new)) {
            known.push(new.clone());
        }
    }
}

fn is_alike(Failure { message: a, .. }: &Failure, Failure { message: b, .. }: &Failure) -> bool {
    (&a.text, &a.location, &a.related) == (&b.text, &b.location, &b.related)
}
