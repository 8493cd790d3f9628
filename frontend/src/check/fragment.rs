//! The fragment that `verify` takes: no quantifier ranges over all locations, nor reads them all.

use framelog_core::Guard;
use framelog_core::dependence::{self, applications};
use framelog_core::support::footprint::{Footprints, Shape};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::Visible;
use super::{Item, SourceMap};
use crate::diagnostic::{Code, Diagnostic};
use crate::text::Span;
use framelog_core::{Declaration, Expr, ExprKind, Name, Site, Sort, Statement, StatementKind, Var};

/// A quantifier outside the fragment, as those who use its declaration see it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Outside {
    declaration: Name,
    reason: String,
    help: &'static str,
}

const BOUND: &str = "bound it in the guard, as in `where y in sp(list(x))` or `where y == x.next`";
const MOVE: &str =
    "a guard's support is the union over all locations: move the read into the body, with `==>` or `&&`";

/// Why a quantifier is outside the fragment, and what to do.
fn judge(expr: &Expr, children: &[Shape], footprints: &Footprints) -> Option<(String, &'static str)> {
    let ExprKind::Quantified { vars, guard: written, .. } = &*expr.kind else { return None };
    let guard = Guard::of(vars, written);
    let is_unbounded = |var: &&&Var| match var.sort {
        Sort::Loc => guard.range(var).is_none(),
        sort => sort.has_locations(),
    };
    if let Some(var) = guard.open.iter().find(is_unbounded) {
        return Some((format!("no guard fixes or bounds the quantified `{}`", var.name), BOUND));
    }
    let read_by_guard = footprints.variables(&children[0].support);
    let var = vars.iter().find(|var| var.sort.has_locations() && read_by_guard.contains(&var.id))?;
    Some((format!("what the guard reads depends on `{}`, which it binds", var.name), MOVE))
}

/// What makes an expression in `declaration` unverifiable: its own quantifiers, and definitions that it uses.
fn causes(declaration: &Name, expr: &Expr, visible: &Visible) -> Vec<(Site, Outside)> {
    let mut found = Vec::new();
    if expr.descendants().any(|expr| matches!(*expr.kind, ExprKind::Quantified { .. })) {
        Footprints::new(|name| visible.reads(name)).walk(expr, &mut |expr, children, footprints| {
            if let Some((reason, help)) = judge(expr, children, footprints) {
                found.push((expr.site, Outside { declaration: declaration.clone(), reason, help }));
            }
        });
    }
    found.extend(applications(expr).filter_map(|(name, call)| inherited(name, call.site, visible)));
    found
}

fn inherited(name: &Name, site: Site, visible: &Visible) -> Option<(Site, Outside)> {
    Some((site, visible.get(name)?.outside.clone()?))
}

/// Records which definitions are outside the fragment. One that is takes its whole group with it.
fn summarise(items: &[Item], visible: &mut Visible) {
    let definitions = items.iter().filter_map(|item| match &item.declaration {
        Declaration::Definition(definition) => Some(&**definition),
        _ => None,
    });
    let definitions: Vec<_> = definitions.collect();
    for group in dependence::groups(&definitions) {
        let members = || group.members.iter().map(|&member| definitions[member]);
        let first = members().find_map(|own| causes(&own.name, &own.body, visible).into_iter().next());
        members()
            .for_each(|own| visible.own_mut(&own.name).outside = first.clone().map(|(_, outside)| outside));
    }
}

/// Fills in [`Item::unverifiable`]. Definitions go first, and then contracts, since bodies use them.
pub(super) fn check(items: &mut [Item], visible: &mut Visible) {
    summarise(items, visible);
    let mut in_contracts = Vec::new();
    for item in items.iter() {
        let found = causes_in_contract(&item.declaration, visible);
        if let Some((_, outside)) = found.first() {
            visible.own_mut(item.declaration.name()).outside = Some(outside.clone());
        }
        in_contracts.push(found);
    }
    let names: FxHashMap<Name, _> = items
        .iter()
        .map(|item| (item.declaration.name().clone(), item.source_map.span(Site::NAME)))
        .collect();
    for (item, mut found) in items.iter_mut().zip(in_contracts) {
        let name = item.declaration.name();
        found.extend(causes_in_body(&item.declaration, visible));
        found.sort_by_key(|(site, _)| *site);
        // Each of the item's own quantifiers is reported, but another declaration only at its first use.
        let mut seen = FxHashSet::default();
        found.retain(|(site, outside)| {
            seen.insert((outside.declaration.clone(), (outside.declaration == *name).then_some(*site)))
        });
        item.unverifiable = found
            .iter()
            .map(|(site, outside)| outside.diagnostic(name, *site, &item.source_map, &names))
            .collect();
    }
}

fn causes_in_contract(declaration: &Declaration, visible: &Visible) -> Vec<(Site, Outside)> {
    let contract = match declaration {
        Declaration::Lemma(lemma) => vec![&lemma.requires, &lemma.ensures],
        Declaration::Procedure(procedure) => procedure.contract.formulas().into(),
        _ => return Vec::new(),
    };
    contract.into_iter().flat_map(|expr| causes(declaration.name(), expr, visible)).collect()
}

fn causes_in_body(declaration: &Declaration, visible: &Visible) -> Vec<(Site, Outside)> {
    let Declaration::Procedure(procedure) = declaration else { return Vec::new() };
    let (name, mut found) = (declaration.name(), Vec::new());
    for statement in procedure.body.iter().flat_map(|body| Statement::all(&body.statements)) {
        found.extend(statement.expressions().into_iter().flat_map(|expr| causes(name, expr, visible)));
        if let Some(other) = used(statement).filter(|used| *used != name) {
            found.extend(inherited(other, statement.site, visible));
        }
    }
    found
}

fn used(statement: &Statement) -> Option<&Name> {
    match &statement.kind {
        StatementKind::Call { callee: name, .. }
        | StatementKind::Unfold { definition: name, .. }
        | StatementKind::Use { lemma: name, .. } => Some(name),
        _ => None,
    }
}

impl Outside {
    fn diagnostic(
        &self,
        user: &Name,
        site: Site,
        source_map: &SourceMap,
        names: &FxHashMap<Name, Span>,
    ) -> Diagnostic {
        let Outside { declaration, reason, help } = self;
        let new =
            |message| Diagnostic::new(Code::OutsideFragment, source_map.span(site), message).with_help(*help);
        if declaration == user {
            return new(format!("`verify` does not take this quantifier: {reason}"));
        }
        let diagnostic =
            new(format!("`verify` does not take a quantifier in `{declaration}`, which this uses: {reason}"));
        match names.get(declaration) {
            Some(&span) => diagnostic.with_label(span, "the quantifier is in here"),
            None => diagnostic,
        }
    }
}
