//! The layout of files and declarations.

use itertools::{Either, Itertools};
use pretty::DocAllocator;

use super::{Doc, Gap, INDENT, Indented, Layout};
use crate::syntax::tree::{Binding, Contract, Declaration, DeclarationKind, Expr, File, Import};

/// Whether it is of a kind that stands in a run of its like, with no empty lines between.
fn stands_in_runs(declaration: &Declaration) -> bool {
    matches!(
        declaration.kind,
        DeclarationKind::Field(_) | DeclarationKind::Constant(..) | DeclarationKind::Function(_, None)
    )
}

impl<'a> Layout<'a> {
    pub(in crate::print) fn file(&mut self, file: &File) -> Doc<'a> {
        let start = |item: &Either<&Import, &Declaration>| {
            item.either(|import| import.start, |declared| declared.span.start)
        };
        let imports = file.imports.iter().map(Either::Left);
        let items =
            imports.merge_by(file.declarations.iter().map(Either::Right), |a, b| start(a) <= start(b));
        let (mut doc, mut previous) = (self.arena.nil(), None);
        for item in items {
            let run = item.either(|_| Some(true), |declared| stands_in_runs(declared).then_some(false));
            let is_apart =
                previous.replace(run).is_some_and(|previous| previous.is_none() || previous != run);
            doc += self.gap(if is_apart { Gap::EmptyLine } else { Gap::Line }, start(&item));
            doc += match item {
                Either::Left(import) => self.text(format!("import \"{}\";", import.path)),
                Either::Right(declaration) => self.declaration(declaration),
            };
        }
        doc + self.gap(Gap::Line, u32::MAX)
    }

    pub(in crate::print) fn declaration(&mut self, declaration: &Declaration) -> Doc<'a> {
        let (name, end) = (&declaration.ident.name, declaration.span.end.saturating_sub(1));
        let mut header =
            |keyword: &str| self.text(format!("{keyword} {name}")) + self.bindings(&declaration.params);
        match &declaration.kind {
            DeclarationKind::Field(sort) => self.text(format!("field {name}: {sort};")),
            DeclarationKind::Constant(sort, None) => self.text(format!("const {name}: {sort};")),
            DeclarationKind::Constant(sort, Some(value)) => {
                self.text(format!("const {name}: {sort} = ")) + self.hanging(value) + ";"
            }
            DeclarationKind::Function(sort, None) => header("fn") + self.annotation(Some(*sort)) + ";",
            DeclarationKind::Function(sort, Some(body)) => {
                header("fn") + self.annotation(Some(*sort)) + self.definition(body, end)
            }
            DeclarationKind::Predicate { body, separation } => {
                header(if *separation { "sl pred" } else { "pred" }) + self.definition(body, end)
            }
            DeclarationKind::Lemma(contract) => header("lemma") + self.contract(contract),
            DeclarationKind::Procedure(procedure) => {
                let mut doc = header("proc");
                if !procedure.results.is_empty() {
                    doc = doc + " -> " + self.bindings(&procedure.results);
                }
                let contract = &procedure.contract;
                let has_clauses = *contract != Contract::default();
                doc += self.contract(contract);
                match &procedure.body {
                    Some(body) => doc + self.body(has_clauses, body),
                    None => doc + ";",
                }
            }
            DeclarationKind::Broken => self.text(name),
        }
    }

    fn bindings(&mut self, bindings: &[Binding]) -> Doc<'a> {
        let end = bindings.last().map_or(0, |last| self.closing_parenthesis(last.ident.span.end));
        self.list(["(", ")"], bindings, end, |binding| binding.ident.span.start, Self::binding)
    }

    /// The first `)` after `from` that is in no comment.
    fn closing_parenthesis(&self, mut from: u32) -> u32 {
        for comment in &self.comments[self.comments.partition_point(|comment| comment.start < from)..] {
            if self.source.get(from as usize..comment.start as usize).is_none_or(|code| code.contains(')')) {
                break;
            }
            from = comment.end;
        }
        from
    }

    fn definition(&mut self, body: &Expr, end: u32) -> Doc<'a> {
        let inside = self.gap(Gap::Edge, body.outer().start) + self.expr(body);
        self.text(" {") + self.closing(inside, Gap::Edge, end) + "}"
    }

    fn contract(&mut self, contract: &Contract) -> Doc<'a> {
        let kinds = [
            ("borrows", &contract.borrows),
            ("requires", &contract.requires),
            ("ensures", &contract.ensures),
        ];
        let clauses =
            kinds.into_iter().flat_map(|(keyword, formulas)| formulas.iter().map(move |it| (keyword, it)));
        let clauses = self.clauses(clauses.sorted_by_key(|(_, formula)| formula.span.start));
        clauses + contract.may_leak.then(|| (self.arena.hardline() + "may_leak").indented(INDENT))
    }
}
