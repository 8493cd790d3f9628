//! From a tree to core declarations: names, sorts and the rules for definitions.

mod applications;
mod declarations;
mod definitions;
mod expressions;
mod fragment;
mod heap_free;
mod jumps;
mod lowering;
mod operators;
mod scope;
mod separation;
mod signature;
mod statements;
mod surprises;

use std::sync::Arc;

use lowering::{Lowering, Place, Role};
use scope::Visible;
pub use scope::{Exports, Scope};

use crate::diagnostic::{Diagnostic, Report};
use crate::item::{Item, SourceMap};
use crate::parse::Parsed;
use crate::syntax;
use crate::text::Span;
use framelog_core::{Expr, Name, Sort, Var};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Checked {
    /// In source order. If there are errors, some may be missing or break the rules: use none of them.
    pub items: Vec<Item>,
    pub exports: Arc<Exports>,
    /// Those of the parser too, in source order.
    pub diagnostics: Vec<Diagnostic>,
    /// In source order.
    pub occurrences: Vec<Occurrence>,
}

impl Checked {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

/// A name in the text, where it is bound or used.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Occurrence {
    pub span: Span,
    pub target: Target,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Declaration(Name),
    Variable { binder: Span, name: Name, sort: Sort },
}

pub fn check(parsed: &Parsed, scope: &Scope) -> Checked {
    let mut report = parsed.report.clone();
    let mut visible = Visible::new(scope, &mut report);
    let declared = visible.declare(&parsed.file.declarations, &mut report);

    let (mut items, mut occurrences, mut obligations) = (Vec::new(), Vec::new(), Vec::new());
    for written in declared {
        let mut lowering = Lowering::new(&visible, &mut report, &mut occurrences, written.ident.span);
        lowering.strict = parsed.file.strict;
        if let Some(declaration) = lowering.declaration(written) {
            let (source_map, heap_free) = lowering.finish();
            obligations.push(heap_free);
            items.push(Item { declaration, span: written.span, source_map, unverifiable: Vec::new() });
        }
    }

    definitions::check(&mut items, &mut visible, &mut report);
    for (item, heap_free) in items.iter().zip(&obligations) {
        heap_free.iter().for_each(|claim| claim.check(&item.source_map, &visible, &mut report));
        for formula in surprises::formulas(&item.declaration) {
            surprises::check(formula, &item.source_map, &visible, &mut report);
        }
    }
    fragment::check(&mut items, &mut visible);

    occurrences.sort_by_key(|occurrence| occurrence.span);
    occurrences.dedup_by_key(|occurrence| occurrence.span);
    Checked {
        items,
        exports: Arc::new(visible.into_exports()),
        diagnostics: report.into_sorted(),
        occurrences,
    }
}

/// An expression that stands in no declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expression {
    pub expr: Expr,
    /// The variables that were offered, in order. Their ids count from 0.
    pub vars: Vec<Var>,
    pub source_map: SourceMap,
    pub warnings: Vec<Diagnostic>,
}

pub fn check_expression(
    text: &str,
    scope: &Scope,
    vars: &[(Name, Sort)],
) -> Result<Expression, Vec<Diagnostic>> {
    let (mut report, mut occurrences) = (Report::default(), Vec::new());
    let visible = Visible::new(scope, &mut report);
    let Some(written) = syntax::expression(text, &mut report) else { return Err(report.into_sorted()) };

    let mut lowering = Lowering::new(&visible, &mut report, &mut occurrences, written.span);
    lowering.place = Place::Query;
    let vars =
        vars.iter().map(|(name, sort)| lowering.bind(name, written.span, *sort, Role::Bound)).collect();
    let expr = lowering.expr(&written);
    let (source_map, heap_free) = lowering.finish();

    heap_free.iter().for_each(|claim| claim.check(&source_map, &visible, &mut report));
    match expr {
        Some(expr) if !report.has_errors() => {
            surprises::check((&expr, true), &source_map, &visible, &mut report);
            Ok(Expression { expr, vars, source_map, warnings: report.into_sorted() })
        }
        _ => Err(report.into_sorted()),
    }
}
