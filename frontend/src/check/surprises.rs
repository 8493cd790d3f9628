//! Warnings for formulas that mean something else in Frame Logic than they seem to.

use framelog_core::support::footprint::{Footprints, Id, Shape};
use rustc_hash::FxHashMap;

use super::SourceMap;
use super::scope::Visible;
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::print;
use crate::text::Span;
use framelog_core::{Declaration, Expr, ExprKind, Op, Site, Statement, StatementKind};

/// A declaration's formulas, each with whether anyone has to own its support.
pub(super) fn formulas(declaration: &Declaration) -> Vec<(&Expr, bool)> {
    match declaration {
        Declaration::Field(_) | Declaration::Symbol(_) => Vec::new(),
        Declaration::Definition(definition) => vec![(&definition.body, true)],
        Declaration::Lemma(lemma) => vec![(&lemma.requires, false), (&lemma.ensures, false)],
        Declaration::Procedure(procedure) => {
            let statements = procedure.body.iter().flat_map(|body| Statement::all(&body.statements));
            let annotations = statements.filter_map(|statement| match &statement.kind {
                StatementKind::While { invariant, .. } => Some((invariant, true)),
                StatementKind::Assert(formula) | StatementKind::Assume(formula) => Some((formula, false)),
                _ => None,
            });
            procedure
                .contract
                .formulas()
                .into_iter()
                .map(|formula| (formula, true))
                .chain(annotations)
                .collect()
        }
    }
}

pub(super) fn check(
    (formula, owned): (&Expr, bool),
    source_map: &SourceMap,
    visible: &Visible,
    report: &mut Report,
) {
    if owned && report.takes_warnings() {
        acc_of_field(formula, source_map).into_iter().for_each(|warning| report.add(warning));
    }
    let is_suspect = |expr: &Expr| matches!(*expr.kind, ExprKind::Op(Op::Star | Op::Or, _));
    let is_read = |expr: &Expr| matches!(*expr.kind, ExprKind::Read(..) | ExprKind::Acc(_));
    if !(formula.descendants().any(is_suspect) && formula.descendants().any(is_read)) {
        return;
    }
    let mut reads = Reads { source_map, seen: FxHashMap::default() };
    Footprints::new(|name| visible.reads(name)).walk(formula, &mut |expr, children, footprints| {
        let warning = match &*expr.kind {
            // Wording one searches all the reads of its location.
            _ if !report.takes_warnings() => None,
            ExprKind::Read(_, location) | ExprKind::Acc(location) => {
                reads.seen.entry(children[0].value).or_default().push((expr.site, location.clone()));
                None
            }
            ExprKind::Op(Op::Star, operands) => reads.overlap(operands, children, footprints),
            ExprKind::Op(Op::Or, operands) if owned && !footprints.is_under_old() => {
                reads.of_nil(operands, children, footprints)
            }
            _ => None,
        };
        warning.into_iter().for_each(|warning| report.add(warning));
    });
}

/// Viper's `acc(x.next)` claims a field of `x`. A formula that also has an `acc(y)` is taken to mean what it says.
fn acc_of_field(formula: &Expr, source_map: &SourceMap) -> Option<Diagnostic> {
    let mut first = None;
    for expr in formula.descendants() {
        let ExprKind::Acc(location) = &*expr.kind else { continue };
        let ExprKind::Read(_, cell) = &*location.kind else { return None };
        // `x.next.key |-> _` is an `acc` too, and starts where its location does.
        let span = source_map.span(expr.site);
        if span.start < source_map.span(location.site).start {
            first.get_or_insert((span, location, cell));
        }
    }
    let (span, location, cell) = first?;
    let (target, holder) = (print::expr(location), print::expr(cell));
    let message = format!("this claims the cell that `{target}` points to, as well as `{holder}`");
    let help = format!("{}; for both cells, write `let n = {target}; acc(n)`", per_location(cell));
    Some(Diagnostic::new(Code::AccOfField, span, message).with_help(help))
}

pub(super) fn per_location(cell: &Expr) -> String {
    format!(
        "ownership is per location, not per field: `acc({0})` covers every field of `{0}`",
        print::expr(cell)
    )
}

/// The reads of each location so far.
struct Reads<'a> {
    source_map: &'a SourceMap,
    seen: FxHashMap<Id, Vec<(Site, Expr)>>,
}

impl Reads<'_> {
    /// Where the operand reads the location, and how it spells the location there.
    fn find(&self, location: Id, operand: &Expr) -> Option<(Span, String)> {
        let within = self.source_map.span(operand.site);
        let spans =
            self.seen.get(&location)?.iter().map(|(site, written)| (self.source_map.span(*site), written));
        spans
            .filter(|(span, _)| within.to(*span) == within)
            .map(|(span, written)| (span, print::expr(written)))
            .next()
    }

    fn overlap(&self, operands: &[Expr], shapes: &[Shape], footprints: &Footprints) -> Option<Diagnostic> {
        let mut readers = FxHashMap::default();
        for (operand, shape) in operands.iter().zip(shapes) {
            for location in shape.support.iter().filter_map(|&atom| footprints.location(atom)) {
                let Some(earlier) = readers.insert(location, operand) else { continue };
                let ((first, _), (second, name)) =
                    (self.find(location, earlier)?, self.find(location, operand)?);
                let is_argument = operand.descendants().any(|expr| matches!(*expr.kind, ExprKind::Apply(..)));
                let help = match is_argument {
                    true => format!(
                        "bind the field first, outside the `**`: `let n = {name}.f; acc({name}) ** p(n)`"
                    ),
                    false => {
                        "ownership is per location, not per field: join facts about one location with `&&`"
                            .to_owned()
                    }
                };
                let message = format!("both sides of `**` read `{name}`, so it is always false");
                return Some(
                    Diagnostic::new(Code::OverlappingStar, second, message)
                        .with_label(first, "the other side reads it here")
                        .with_help(help),
                );
            }
        }
        None
    }

    fn of_nil(&self, operands: &[Expr], shapes: &[Shape], footprints: &Footprints) -> Option<Diagnostic> {
        let tests: FxHashMap<Id, &Expr> = operands
            .iter()
            .zip(shapes)
            .filter_map(|(test, shape)| Some((footprints.compared_with_nil(shape.value)?, test)))
            .collect();
        operands.iter().zip(shapes).find_map(|(operand, shape)| {
            let location = shape
                .support
                .iter()
                .filter_map(|&atom| footprints.location(atom))
                .find(|read| tests.contains_key(read))?;
            let (span, name) = self.find(location, operand)?;
            Some(
                Diagnostic::new(
                    Code::NilRead,
                    span,
                    format!("`{name}` is read even when it is nil, which nobody can own"),
                )
                .with_label(
                    self.source_map.span(tests[&location].site),
                    "in a formula, `||` does not skip its other side",
                )
                .with_help(format!("write `{name} != nil ==> …`, or use `if`")),
            )
        })
    }
}
