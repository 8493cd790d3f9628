//! The order of the text once headers are pasted in. A header may be entered several times, with other branches active.

use std::collections::BTreeMap;
use std::ops::Range;

use clang_sys::CXCursor_InclusionDirective;
use rustc_hash::FxHashMap;

use super::Sources;
use crate::reader::clang::{Cursor, File, Location};
use crate::tree::FileId;

/// A place in the unit, ordered as the compiler reads it: 0 for predefined text or 1 for the main file, the offset of
/// each `#include` on the way, and the offset in the last file.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Point(Vec<u32>);

pub(super) struct Inclusion {
    pub(super) file: FileId,
    /// The point of its `#include`.
    origin: Point,
    /// The [`Location::number`] of its first byte, once something in it has been seen.
    base: Option<u32>,
    /// The inactive text, ascending.
    skipped: Vec<Range<u32>>,
}

impl Point {
    fn then(&self, offset: u32) -> Self {
        Self([&self.0[..], &[offset]].concat())
    }
}

impl Inclusion {
    pub(super) fn point(&self, offset: u32) -> Point {
        self.origin.then(offset)
    }

    /// The inactive range around an offset.
    pub(super) fn skipped_at(&self, offset: u32) -> Option<&Range<u32>> {
        let index = self.skipped.partition_point(|range| range.end <= offset);
        self.skipped.get(index).filter(|range| range.contains(&offset))
    }
}

impl<'u> Sources<'u> {
    pub(super) fn trace_inclusions(
        &mut self,
        entered: &[(File<'u>, Option<Location<'u>>)],
        directives: &[Cursor<'u>],
        declarations: &[Cursor<'u>],
    ) {
        let includes =
            directives.iter().enumerate().filter(|(_, cursor)| cursor.kind() == CXCursor_InclusionDirective);
        let includes: BTreeMap<_, _> =
            includes.map(|(index, cursor)| (cursor.location().number(), index)).collect();
        let mut entered_by = FxHashMap::default();
        for &(file, from) in entered {
            let Some(file) = self.id(Some(file)) else { continue };
            if let Some((_, &directive)) = from.and_then(|from| includes.range(..=from.number()).next_back())
            {
                entered_by.insert(directive, self.inclusions.len());
            }
            self.files[file.0 as usize].inclusions.push(self.inclusions.len());
            self.inclusions.push(Inclusion { file, origin: Point(vec![1]), base: None, skipped: Vec::new() });
        }

        // Directives come in order, so the first with a new base is in the inclusion of its file that was entered last.
        let mut last_entered = 0;
        for (index, directive) in directives.iter().enumerate() {
            let location = directive.location();
            if let Some((file, base)) = self.new_base(location)
                && let Some(&inclusion) =
                    self.source(file).inclusions.iter().rfind(|&&other| other <= last_entered)
            {
                self.inclusions[inclusion].base = Some(base);
            }
            if let Some(&inclusion) = entered_by.get(&index) {
                self.inclusions[inclusion].origin = self.point(location);
                last_entered = inclusion;
            }
        }

        let skipped = self.unit.skipped();
        let others =
            declarations.iter().map(|cursor| cursor.location()).chain(skipped.iter().map(|range| range.0));
        others.for_each(|location| self.learn_base(location));
        for (start, end) in skipped {
            if let Some((inclusion, start)) = self.inclusion_at(start) {
                self.inclusions[inclusion].skipped.push(start..end.expanded().1);
            }
        }
    }

    /// The file and base of a location in an inclusion that nothing has been seen of.
    fn new_base(&self, location: Location<'u>) -> Option<(FileId, u32)> {
        let (file, offset) = self.expanded(location).filter(|_| !location.is_in_macro())?;
        let base = location.number() - offset;
        let is_known =
            self.source(file).inclusions.iter().any(|&index| self.inclusions[index].base == Some(base));
        (!is_known).then_some((file, base))
    }

    /// For an inclusion without any directive or macro: it is the first of its file that keeps the bases ascending.
    fn learn_base(&mut self, location: Location<'u>) {
        let Some((file, base)) = self.new_base(location) else { return };
        let earlier = self.inclusions.iter().rposition(|other| other.base.is_some_and(|other| other < base));
        let mut later = self.inclusions.iter_mut().skip(earlier.map_or(0, |index| index + 1));
        if let Some(inclusion) = later.find(|other| other.file == file && other.base.is_none()) {
            inclusion.base = Some(base);
        }
    }

    fn inclusion_at(&self, location: Location<'u>) -> Option<(usize, u32)> {
        let (file, offset) = self.expanded(location)?;
        let candidates = &self.source(file).inclusions;
        let is_entered =
            |index: &&usize| self.inclusions[**index].base.is_some_and(|base| base <= location.number());
        Some((*candidates.iter().rfind(is_entered).or(candidates.first())?, offset))
    }

    /// Within a macro, the start of its outermost use.
    pub(crate) fn point(&self, location: Location<'u>) -> Point {
        match self.inclusion_at(location) {
            Some((inclusion, offset)) => self.inclusions[inclusion].point(offset),
            None => Point(vec![0, location.expanded().1]),
        }
    }

    pub(crate) fn enters_header(&self, between: Range<&Point>) -> bool {
        self.inclusions.iter().any(|inclusion| between.contains(&&inclusion.origin))
    }

    /// The point of the last byte of a node. If a macro ends the node, it is the last byte of the macro's use.
    pub(crate) fn last_point(&self, cursor: Cursor<'u>) -> Point {
        let end = cursor.extent().1;
        let Some((index, offset)) = self.inclusion_at(end) else { return self.point(end) };
        let inclusion = &self.inclusions[index];
        let offset = if end.is_in_macro() { self.end_of_macro_use(inclusion.file, offset) } else { offset };
        inclusion.point(offset.saturating_sub(1))
    }
}
