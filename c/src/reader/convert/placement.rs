//! Puts annotations among statements. Each is taken exactly once, and one that nothing takes is an error.

use std::collections::BTreeMap;
use std::ops::RangeBounds;

use framelog_frontend::Code;

use super::Converter;
use crate::Diagnostic;
use crate::annotation::Part;
use crate::annotation::tree::Formula;
use crate::reader::clang::Cursor;
use crate::reader::source::{Annotation, Point};
use crate::tree::{Position, Span, Statement, StatementKind};

/// Those that have not been taken yet.
pub(super) struct Annotations(BTreeMap<Point, Vec<Annotation>>);

pub(super) struct Invariant {
    /// Where the statement after it starts. All that one use of a macro expands to starts at the same point.
    start: Point,
    span: Span,
    formula: Formula,
}

impl Annotations {
    pub(super) fn new(all: Vec<Annotation>) -> Self {
        let mut by_point = BTreeMap::<_, Vec<_>>::new();
        for annotation in all {
            by_point.entry(annotation.point.clone()).or_default().push(annotation);
        }
        Self(by_point)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn take_within(&mut self, range: impl RangeBounds<Point>) -> Vec<Annotation> {
        self.0.extract_if(range, |_, _| true).flat_map(|(_, annotations)| annotations).collect()
    }

    /// Those that stand right before what starts here.
    pub(super) fn take_before(&mut self, start: &Point) -> Vec<Annotation> {
        let reaching =
            self.0.range(..start).rev().take_while(|(_, annotations)| annotations[0].reach >= *start);
        let Some((first, _)) = reaching.last() else { return Vec::new() };
        self.take_within(first.clone()..start.clone())
    }

    pub(super) fn take_rest(&mut self) -> Vec<Annotation> {
        self.take_within(..)
    }
}

pub(super) fn misplaced(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::MisplacedAnnotation, span, message)
}

/// The error for an annotation that stands neither between declarations nor between statements.
pub(super) fn stray(annotation: &Annotation) -> Diagnostic {
    let place = annotation.forbidden_place.unwrap_or("inside an expression, a statement or a declaration");
    misplaced(annotation.span, format!("an annotation cannot stand {place}"))
}

/// The error for a part that belongs elsewhere.
pub(super) fn misplaced_part(span: Span, part: &Part) -> Diagnostic {
    let message = match part {
        Part::Declaration(_) => "a definition or lemma must stand at file level",
        Part::Clause(_) => {
            "a contract must stand right before one function's definition or prototype, at file level"
        }
        Part::Invariant(_) => "an invariant must stand right before a loop",
        Part::Hint(_) => "this annotation must stand among the statements of a function",
    };
    misplaced(span, message)
}

impl<'u> Converter<'u> {
    /// Adds the hints before a statement, and keeps the invariants for its loop.
    pub(super) fn annotations_before(&mut self, statement: Cursor<'u>, out: &mut Vec<Statement>) {
        if !self.annotations.is_empty() {
            self.place(&self.sources.point(statement.start()), out);
        }
    }

    /// Adds the hints before a closing brace.
    pub(super) fn annotations_at_end(&mut self, block: Cursor<'u>, out: &mut Vec<Statement>) {
        if !self.annotations.is_empty() {
            self.place(&self.sources.last_point(block), out);
        }
    }

    fn place(&mut self, start: &Point, out: &mut Vec<Statement>) {
        // A statement expression in a static initialiser has no function.
        if self.frame.function.is_none() {
            return;
        }
        for annotation in self.annotations.take_before(start) {
            if annotation.forbidden_place.is_some() {
                self.frame.errors.push(stray(&annotation));
                continue;
            }
            let parsed = self.parse(&annotation);
            self.frame.errors.extend(parsed.errors);
            for (span, part) in parsed.parts {
                match part {
                    Part::Hint(hint) => {
                        out.push(Statement {
                            kind: StatementKind::Hint(hint),
                            position: Position { span, in_macro: None },
                        });
                    }
                    Part::Invariant(formula) => {
                        self.frame.invariants.push(Invariant { start: start.clone(), span, formula })
                    }
                    _ => self.frame.errors.push(misplaced_part(span, &part)),
                }
            }
        }
    }

    pub(super) fn invariants_of(&mut self, looped: Cursor<'u>) -> Vec<Formula> {
        if self.frame.invariants.is_empty() {
            return Vec::new();
        }
        let start = self.sources.point(looped.start());
        let own = self.frame.invariants.extract_if(.., |invariant| invariant.start == start);
        own.map(|invariant| invariant.formula).collect()
    }

    /// Reports the annotations in a function's body that found no place.
    pub(super) fn report_leftovers(&mut self, body: Cursor<'u>) {
        for Invariant { span, formula, .. } in self.frame.invariants.drain(..) {
            self.frame.errors.push(misplaced_part(span, &Part::Invariant(formula)));
        }
        let (first, last) = (self.sources.point(body.start()), self.sources.last_point(body));
        if first <= last {
            self.frame.errors.extend(self.annotations.take_within(first..=last).iter().map(stray));
        }
        self.frame.errors.sort_by_key(|error| error.span);
        self.frame.errors.dedup();
    }
}
