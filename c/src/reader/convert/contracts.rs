//! The annotations at file level: definitions, and the contracts of functions.

use clang_sys::*;
use itertools::Itertools;

use super::Converter;
use super::callbacks::function_type;
use super::declarations::body_of;
use super::placement::{misplaced_part, stray};
use crate::Diagnostic;
use crate::annotation::Part;
use crate::annotation::tree::Clause;
use crate::reader::clang::Cursor;
use crate::reader::source::{Annotation, Point};
use crate::tree::{Contract, Span};

/// Declarations whose text overlaps, such as `struct s` and `f` in `struct s *f(void);`, or all that one macro
/// declares.
struct Group<'u> {
    first: Point,
    last: Point,
    declarations: Vec<Cursor<'u>>,
}

/// What the comments before one function add up to.
#[derive(Default)]
struct Draft {
    /// The first comment with a clause.
    start: Option<Span>,
    clauses: Vec<Clause>,
    errors: Vec<Diagnostic>,
}

impl<'u> Converter<'u> {
    /// Takes all annotations but those in the bodies of functions.
    pub(super) fn attach_file_annotations(&mut self, declarations: &[Cursor<'u>]) {
        if self.annotations.is_empty() {
            return;
        }
        let mut previous = Point::default();
        for group in self.groups(declarations) {
            let function = group.function();
            let mut draft = Draft::default();
            for annotation in self.annotations.take_within(previous..group.first.clone()) {
                let is_adjacent = function.is_some()
                    && annotation.reach >= group.first
                    && !self.sources.enters_header(&annotation.point..&group.first);
                self.file_annotation(&annotation, is_adjacent.then_some(&mut draft));
            }
            if let Some(function) = function {
                let end =
                    body_of(function).map_or(group.last.clone(), |body| self.sources.point(body.start()));
                let in_declarator = self.annotations.take_within(group.first.clone()..end.max(group.first));
                draft.errors.extend(in_declarator.iter().map(stray));
                self.attach(function, draft);
            }
            previous = group.last;
        }
        for annotation in self.annotations.take_within(previous..) {
            self.file_annotation(&annotation, None);
        }
    }

    /// In order.
    fn groups(&self, declarations: &[Cursor<'u>]) -> Vec<Group<'u>> {
        let starts =
            declarations.iter().map(|&declaration| (self.sources.point(declaration.start()), declaration));
        let mut groups = Vec::<Group>::new();
        for (first, declaration) in starts.sorted_by(|a, b| a.0.cmp(&b.0)) {
            let last = self.sources.last_point(declaration).max(first.clone());
            match groups.last_mut() {
                Some(group) if first <= group.last => {
                    group.last = last.max(group.last.clone());
                    group.declarations.push(declaration);
                }
                _ => groups.push(Group { first, last, declarations: vec![declaration] }),
            }
        }
        groups
    }

    /// There is a draft if the annotation stands right before a function.
    fn file_annotation(&mut self, annotation: &Annotation, mut draft: Option<&mut Draft>) {
        if annotation.forbidden_place.is_some() {
            return self.unit.diagnostics.push(stray(annotation));
        }
        let parsed = self.parse(annotation);
        match &mut draft {
            Some(draft) if parsed.has_faulty_clause => draft.errors.extend(parsed.errors),
            _ => self.unit.diagnostics.extend(parsed.errors),
        }
        for (span, part) in parsed.parts {
            match (part, &mut draft) {
                // A header that is entered twice gives the same again.
                (Part::Declaration(declaration), _) if self.unit.declarations.contains(&declaration) => {}
                (Part::Declaration(declaration), _) => self.unit.declarations.push(declaration),
                (Part::Clause(clause), Some(draft)) => {
                    draft.start.get_or_insert(annotation.span);
                    draft.clauses.push(clause);
                }
                (part, Some(draft)) => draft.errors.push(misplaced_part(span, &part)),
                (part, None) => self.unit.diagnostics.push(misplaced_part(span, &part)),
            }
        }
    }

    fn attach(&mut self, declaration: Cursor<'u>, draft: Draft) {
        if draft.clauses.is_empty() && draft.errors.is_empty() {
            return;
        }
        let (id, params) = match function_type(declaration) {
            Some(ty) => {
                let params =
                    declaration.children().into_iter().filter(|child| child.kind() == CXCursor_ParmDecl);
                (self.callback(declaration, ty), params.collect())
            }
            None => (self.function(declaration).id, declaration.params()),
        };
        let function = &mut self.unit.functions[id.0 as usize];
        if function.contracts.is_empty()
            && function.contract_errors.is_empty()
            && declaration.definition().is_none()
        {
            function.span = self.sources.name_span(declaration);
        }
        let Some(start) = draft.start.filter(|_| draft.errors.is_empty()) else {
            let new: Vec<_> =
                draft.errors.into_iter().filter(|error| !function.contract_errors.contains(error)).collect();
            return function.contract_errors.extend(new);
        };
        let declarator = self.sources.declarator_span(declaration, body_of(declaration));
        let span = if declarator.file == start.file {
            Span { end: declarator.end.max(start.end), ..start }
        } else {
            start
        };
        let mut params: Vec<_> = params.iter().map(|param| param.spelling().into()).collect();
        params.resize(function.params.len(), "".into());
        let contract = Contract { span, params, clauses: draft.clauses };
        if !function.contracts.contains(&contract) {
            function.contracts.push(contract);
        }
    }
}

impl<'u> Group<'u> {
    /// Its last declaration of a function or of a function's type, unless it also declares another function or a variable.
    fn function(&self) -> Option<Cursor<'u>> {
        let is_entity = |cursor: &&Cursor| {
            matches!(cursor.kind(), CXCursor_FunctionDecl | CXCursor_VarDecl)
                || function_type(**cursor).is_some()
        };
        let mut entities = self.declarations.iter().filter(is_entity);
        let last = *entities.next_back().filter(|last| last.kind() != CXCursor_VarDecl)?;
        entities.all(|other| other.canonical() == last.canonical()).then_some(last)
    }
}
