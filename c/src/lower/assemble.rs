//! Keeps the declarations that pass the core's checker and use only such ones.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use framelog_core::check::{self, Decider, Source, Violation, ViolationKind};
use framelog_core::{Declaration, Expr, ExprKind, Name, Op, Site, Sort, Statement, StatementKind, build};
use framelog_frontend::Code;
use itertools::Itertools;

use super::integer::with;
use super::memory::distance;
use crate::tree::Unit;
use crate::{Diagnostic, Item, Role, Translation};

pub(super) fn sound_part(
    unit: &Unit,
    mut output: Translation,
    addresses: &BTreeMap<Name, Option<u64>>,
    facts: &BTreeMap<Name, Expr>,
) -> Translation {
    loop {
        let present: BTreeSet<Name> =
            output.items.iter().map(|item| item.declaration.name().clone()).collect();
        let mut faults: Vec<(Name, bool, Diagnostic)> =
            output.items.iter().filter_map(|item| missing(item, &present)).collect();
        if faults.is_empty() {
            let checked = check::declarations(
                &mut output.items.iter_mut().map(|item| &mut item.declaration).collect_vec(),
                &(),
            );
            faults = checked
                .violations
                .iter()
                .map(|it| (it.declaration.clone(), false, violation(&output.items, it)))
                .collect();
        }
        if faults.is_empty() {
            break;
        }
        for (name, is_in_body, diagnostic) in faults {
            let at = output.items.iter().position(|item| *item.declaration.name() == name);
            match at.map(|at| output.items[at].role) {
                Some(Role::Function { id, .. }) if output.rejected.iter().any(|it| it.function == id) => {}
                Some(Role::Function { id, .. }) => output.reject(unit, id, vec![diagnostic]),
                _ => output.diagnostics.push(diagnostic),
            }
            match at.map(|at| (at, &mut output.items[at].declaration)) {
                Some((_, Declaration::Procedure(procedure))) if is_in_body => {
                    Arc::make_mut(procedure).body = None
                }
                Some((at, _)) => drop(output.items.remove(at)),
                None => {}
            }
        }
    }
    place_globals(&mut output.items, addresses, facts);
    output
}

/// The declarations that one uses, each with a site and whether that is in a body.
fn uses(declaration: &Declaration) -> Vec<(&Name, Site, bool)> {
    let (formulas, body) = match declaration {
        Declaration::Field(_) | Declaration::Symbol(_) => return Vec::new(),
        Declaration::Definition(definition) => (vec![&definition.body], None),
        Declaration::Lemma(lemma) => (vec![&lemma.requires, &lemma.ensures], None),
        Declaration::Procedure(procedure) => (procedure.contract.formulas().into(), procedure.body.as_ref()),
    };
    let statements = || body.iter().flat_map(|body| Statement::all(&body.statements));
    let code = statements().flat_map(Statement::expressions).map(|expr| (expr, true));
    let parts = formulas
        .into_iter()
        .map(|it| (it, false))
        .chain(code)
        .flat_map(|(it, at)| it.descendants().map(move |part| (part, at)));
    let applied = parts.filter_map(|(part, is_in_body)| match &*part.kind {
        ExprKind::Apply(name, _) | ExprKind::Symbol(name, _) => Some((name, part.site, is_in_body)),
        _ => None,
    });
    let called = statements().filter_map(|statement| match &statement.kind {
        StatementKind::Call { callee: name, .. }
        | StatementKind::Unfold { definition: name, .. }
        | StatementKind::Use { lemma: name, .. } => Some((name, statement.site, true)),
        _ => None,
    });
    applied.chain(called).collect()
}

fn missing(item: &Item, present: &BTreeSet<Name>) -> Option<(Name, bool, Diagnostic)> {
    let (name, site, is_in_body) =
        uses(&item.declaration).into_iter().find(|(name, ..)| !present.contains(*name))?;
    let message =
        format!("`{}` cannot be used, as its own annotation has an error", name.trim_end_matches('′'));
    Some((
        item.declaration.name().clone(),
        is_in_body,
        Diagnostic::new(Code::Unsupported, item.sites[site.0 as usize].position.span, message),
    ))
}

fn violation(items: &[Item], violation: &Violation) -> Diagnostic {
    let item =
        items.iter().find(|item| *item.declaration.name() == violation.declaration).expect("it was checked");
    let span = |site: Site| item.sites.get(site.0 as usize).unwrap_or(&item.sites[0]).position.span;
    let code = match &violation.kind {
        ViolationKind::IllFormed(_) => Code::Unsupported,
        ViolationKind::LargeGroup { .. } | ViolationKind::LargeExpansion { .. } => Code::Limit,
        ViolationKind::MixedRecursion { .. } => Code::MixedRecursion,
        ViolationKind::NegativeRecursion { .. } => Code::NegativeRecursion,
        ViolationKind::UnevenBranches { .. } => Code::UnevenBranches,
        ViolationKind::Dependent { decider: Decider::Location, .. } => Code::DependentRead,
        ViolationKind::Dependent { decider: Decider::Argument(_), .. } => Code::DependentArgument,
        ViolationKind::Dependent { source: Source::Result(_), .. } => Code::RecursiveGuard,
        ViolationKind::Dependent { source: Source::Support(_), .. } => Code::SupportGuard,
    };
    Diagnostic::new(code, span(violation.site), violation.to_string())
}

/// Starts each body with the assumption that the globals that it can speak of are not null and do not overlap, and
/// with the `facts` about their addresses.
fn place_globals(items: &mut [Item], addresses: &BTreeMap<Name, Option<u64>>, facts: &BTreeMap<Name, Expr>) {
    if addresses.values().all(Option::is_none) {
        return;
    }
    let all_uses = items.iter().map(|item| {
        let uses =
            uses(&item.declaration).into_iter().map(|(name, _, is_in_body)| (name.clone(), is_in_body));
        (item.declaration.name().clone(), uses.unique().collect_vec())
    });
    let all_uses: BTreeMap<Name, Vec<(Name, bool)>> = all_uses.collect();
    for item in items {
        let Declaration::Procedure(procedure) = &mut item.declaration else { continue };
        let (mut pending, mut found) =
            (all_uses[&procedure.contract.name].iter().map(|(name, _)| name).collect_vec(), BTreeSet::new());
        while let Some(next) = pending.pop() {
            let inner = all_uses[next].iter().filter(|(_, is_in_body)| !is_in_body).map(|(name, _)| name);
            pending.extend(found.insert(next).then_some(inner).into_iter().flatten());
        }
        let known = found.iter().filter_map(|name| facts.get(*name).cloned()).collect_vec();
        let address =
            |name: &Name| Expr::new(ExprKind::Symbol(name.clone(), Vec::new()), Sort::Loc, Site::NAME);
        let globals = found
            .into_iter()
            .filter_map(|name| Some((address(name), (*addresses.get(name)?)?.max(1))))
            .collect_vec();
        let not_null =
            globals.iter().map(|(address, _)| build::not(build::eq(address.clone(), build::nil())));
        let before = |(first, size): &(Expr, u64), (second, _): &(Expr, u64)| {
            build::not(with(Op::Lt, distance(second.clone(), first.clone()), *size))
        };
        let apart = globals.iter().tuple_combinations().map(|(a, b)| build::or([before(a, b), before(b, a)]));
        let layout = build::and(not_null.chain(apart).chain(known));
        if let Some(body) = Arc::make_mut(procedure).body.as_mut().filter(|_| !globals.is_empty()) {
            body.statements.insert(0, Statement { kind: StatementKind::Assume(layout), site: Site::NAME });
        }
    }
}
