//! The fragment that `verify` takes: the quantifiers whose support is a plain term.

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::Member;
use super::scope::Visible;
use super::{Item, SourceMap};
use crate::core::{Declaration, Expr, ExprKind, Name, Site, Sort, Statement, StatementKind};
use crate::dependence::footprint::{Footprints, Shape};
use crate::dependence::{applications, fixed_by_guard};
use crate::diagnostic::{Code, Diagnostic};
use crate::text::Span;

/// A quantifier outside the fragment, as those who use its declaration see it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Outside {
    declaration: Name,
    reason: String,
    help: &'static str,
}

const FIX: &str = "fix it in the guard, as in `where y == x.next`, or say this with a recursive predicate";
const NEST: &str = "nest the quantifiers, or use `let`: a guard's support is the union over all values";
const HOIST: &str =
    "read the heap outside the quantifier: `let k = x.key; forall i: int :: i in s ==> i < k`";

/// Why a quantifier is outside the fragment, and what to do.
fn judge(expr: &Expr, children: &[Shape], footprints: &Footprints) -> Option<(String, &'static str)> {
    let (ExprKind::Quantified { vars, guard: written, .. }, [guard, body]) = (&*expr.kind, children) else {
        return None;
    };
    let fixed = fixed_by_guard(vars, written);
    let mut open = vars.iter().filter(|var| fixed.iter().all(|(other, _)| other.id != var.id));
    if let Some(var) = open.clone().find(|var| var.sort == Sort::Loc) {
        return Some((format!("no guard fixes the quantified location `{}`", var.name), FIX));
    }
    let read_by_guard = footprints.variables(guard.atoms.iter().copied());
    if let Some(var) = vars.iter().find(|var| read_by_guard.contains(&var.id)) {
        return Some((format!("what the guard reads depends on `{}`, which it binds", var.name), NEST));
    }
    let deciding = footprints
        .variables(body.atoms.iter().copied().chain((!body.atoms.is_empty()).then_some(guard.term)));
    let var = open.find(|var| deciding.contains(&var.id))?;
    Some((format!("the support depends on the quantified variable `{}`", var.name), HOIST))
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

/// Records whether a group of definitions is inside the fragment.
pub(super) fn summarise(members: &[Member], visible: &mut Visible) {
    let first = members.iter().find_map(|member| {
        causes(&member.definition.name, &member.definition.body, visible).into_iter().next()
    });
    for member in members {
        visible.own_mut(&member.definition.name).outside = first.as_ref().map(|(_, outside)| outside.clone());
    }
}

/// Fills in [`Item::unverifiable`]. Contracts go first, since bodies use them.
pub(super) fn check(items: &mut [Item], visible: &mut Visible) {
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
        Declaration::Lemma(lemma) => [&lemma.requires, &lemma.ensures],
        Declaration::Procedure(procedure) => [&procedure.contract.requires, &procedure.contract.ensures],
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
