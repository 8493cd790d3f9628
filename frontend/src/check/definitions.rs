//! Puts a file's declarations through the checker for core programs, and words what it finds.

use framelog_core::check::{self, Decider, Source, Violation, ViolationKind};
use framelog_core::{Declaration, Name, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::Visible;
use super::signature::Kind;
use super::{Item, SourceMap};
use crate::diagnostic::{Code, Diagnostic, Report};

pub(super) fn check(items: &mut [Item], visible: &mut Visible, report: &mut Report) {
    let mut declarations: Vec<_> = items.iter_mut().map(|item| &mut item.declaration).collect();
    let checked = check::declarations(&mut declarations, visible);
    for (name, summary) in checked.summaries {
        visible.own_mut(&name).summary = summary;
    }
    let groups_with_constants = recursive_constants(items, visible, report);
    let source_maps: FxHashMap<&Name, &SourceMap> =
        items.iter().map(|item| (item.declaration.name(), &item.source_map)).collect();
    let had_errors = report.has_errors();
    for violation in &checked.violations {
        let follows_from_another = match violation.kind {
            ViolationKind::IllFormed(_) => had_errors,
            _ => groups_with_constants.contains(&violation.declaration),
        };
        if !follows_from_another {
            report.add(diagnostic(violation, &source_maps));
        }
    }
}

/// Reports the first constant in each recursive group, and gives the members of those groups.
fn recursive_constants<'i>(items: &'i [Item], visible: &Visible, report: &mut Report) -> FxHashSet<&'i Name> {
    let mut members = FxHashSet::default();
    for item in items {
        if let Declaration::Definition(own) = &item.declaration
            && !own.group.is_empty()
            && !members.contains(&own.name)
            && visible.get(&own.name).is_some_and(|own| matches!(own.kind, Kind::Constant { .. }))
        {
            let message = format!("the constant `{}` is defined in terms of itself", own.name);
            report.add(Diagnostic::new(Code::RecursiveConstant, item.source_map.span(Site::NAME), message));
            members.extend(&own.group);
        }
    }
    members
}

fn diagnostic(violation: &Violation, source_maps: &FxHashMap<&Name, &SourceMap>) -> Diagnostic {
    const RESULT: &str = "the recursive result";
    let source_map = source_maps[&violation.declaration];
    let span = source_map.span(violation.site);
    let new = |code| Diagnostic::new(code, span, violation.to_string());
    let with_source = |code, source, label| match source_map.span(source) {
        source if source == span => new(code),
        source => new(code).with_label(source, label),
    };
    match &violation.kind {
        ViolationKind::IllFormed(_) => {
            new(Code::Unsupported).with_help("this is a bug in framelog, not in the program")
        }
        ViolationKind::LargeGroup { .. } | ViolationKind::LargeExpansion { .. } => new(Code::Limit),
        ViolationKind::MixedRecursion { function, predicate } => {
            let label = format!("this predicate uses `{function}`, directly or not");
            new(Code::MixedRecursion)
                .with_label(source_maps[predicate].span(Site::NAME), label)
                .with_help("define the function without the predicate")
        }
        ViolationKind::NegativeRecursion { .. } => new(Code::NegativeRecursion)
            .with_help("it may not stand under `!`, in `<==>`, `==` or `!=`, or in an argument"),
        ViolationKind::UnevenBranches { result } => with_source(Code::UnevenBranches, *result, RESULT)
            .with_help("bind what only one branch reads or calls with `let`, before the `if`"),
        ViolationKind::Dependent { decider, source } => {
            let (site, label, in_guard) = match *source {
                Source::Result(site) => (site, RESULT, Code::RecursiveGuard),
                Source::Support(site) => (site, "the support", Code::SupportGuard),
            };
            let elsewhere = "compute it in a separate function that does not use this one";
            let (code, help) = match decider {
                Decider::Condition | Decider::Guard => {
                    (in_guard, "guards decide the support; combine formulas with `&&` and `||` instead")
                }
                Decider::Location => (Code::DependentRead, elsewhere),
                Decider::Argument(_) => (Code::DependentArgument, elsewhere),
            };
            with_source(code, site, label).with_help(help)
        }
    }
}
