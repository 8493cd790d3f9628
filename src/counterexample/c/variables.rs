//! The core's variables as the locals that they stand for.
//!
//! The members of a struct are variables of their own, such as `p.x`. The variable `&v` holds the address of a local
//! that is in memory.

use framelog_c::tree::{Body, Local, Span, Statement, StatementKind, Type};
use framelog_core::{Declaration, Name, Site, Var};
use framelog_rules::reference::{Event, State, Value};
use framelog_rules::verify::refute::Start;
use indexmap::IndexMap;

use super::{Run, is_temporary, item, statements};

pub(in crate::counterexample) struct Variable {
    pub(super) name: Name,
    pub(super) value: Value,
    /// `None` for the parameter of a lemma.
    pub(super) ty: Option<Type>,
}

fn variable(var: &Var, ty: Option<Type>, state: &State) -> Variable {
    let value = state.vars.get(var.id).cloned().unwrap_or_else(|| Value::default_of(var.sort));
    Variable { name: var.name.clone(), value, ty }
}

/// The types of the scalars that values of these types are made of.
fn scalar_types<'t>(run: Run, types: impl IntoIterator<Item = &'t Type>) -> Vec<Type> {
    types.into_iter().flat_map(|ty| run.unit.scalars(ty).unwrap_or_default()).map(|(_, ty)| ty).collect()
}

pub(super) fn parameters(run: Run, state: &State) -> Vec<Variable> {
    let vars = match &run.item.declaration {
        Declaration::Procedure(procedure) => &procedure.contract.params[..],
        Declaration::Lemma(lemma) => &lemma.params,
        _ => &[],
    };
    let mut types = scalar_types(run, run.function().into_iter().flat_map(|it| &it.params)).into_iter();
    vars.iter().map(|var| variable(var, types.next(), state)).collect()
}

/// The parameters, and the locals in scope at a site that have been given a value.
pub(super) fn visible(run: Run, state: &State, site: Site) -> Vec<Variable> {
    let mut found: IndexMap<Name, Variable> =
        parameters(run, state).into_iter().map(|it| (it.name.clone(), it)).collect();
    let origin = run.item.sites.get(site.0 as usize).unwrap_or(&run.item.sites[0]);
    let here = *origin.inlined_at.last().unwrap_or(&origin.position.span);
    let Some((function, body)) = run.function().and_then(|it| Some((it, it.body.as_ref()?))) else {
        return found.into_values().collect();
    };
    let mut in_scope: Vec<&Local> = body.locals.iter().take(function.params.len()).collect();
    declared_before(body, &body.statements, here, &mut in_scope);
    for statement in statements(run.item).filter(|it| it.site != Site::NAME) {
        let origin = &run.item.sites[statement.site.0 as usize];
        for var in statement
            .assigned()
            .iter()
            .filter(|var| origin.inlined_at.is_empty() && !var.name.starts_with('&'))
        {
            let is_visible = match local(body, &var.name, origin.position.span) {
                Some(local) => in_scope.contains(&local),
                None => root(&var.name) == "result",
            };
            let mut trace = run.replay.run.trace.iter().filter(|step| step.depth == 0);
            let has_value = trace
                .any(|step| step.site == statement.site && matches!(step.event, Event::Assigned(..)))
                || run.replay.start != Start::Entry
                    && root(&var.name) != "result"
                    && state.vars.get(var.id).is_some();
            if is_visible && has_value {
                let ty = type_at(run, run.item.declaration.name(), statement.site, &var.name);
                found.insert(var.name.clone(), variable(var, ty, state));
            }
        }
    }
    found.into_values().filter(|it| !is_temporary(&it.name)).collect()
}

fn contains(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.start < outer.end
}

/// Adds the locals that are in scope at a place. Says whether the place is within the statements.
fn declared_before<'b>(
    body: &'b Body,
    statements: &[Statement],
    here: Span,
    found: &mut Vec<&'b Local>,
) -> bool {
    statements.iter().any(|statement| {
        let blocks: Vec<&[Statement]> = match &statement.kind {
            StatementKind::Block(inner) | StatementKind::Switch(_, inner) => vec![inner],
            StatementKind::If(_, then, otherwise) => {
                [then].into_iter().chain(otherwise).map(|it| std::slice::from_ref(&**it)).collect()
            }
            StatementKind::Loop(written) => vec![std::slice::from_ref(&written.body)],
            _ => Vec::new(),
        };
        let outer = found.len();
        let is_inside = |inner| {
            let is_here = declared_before(body, inner, here, found);
            found.truncate(if is_here { found.len() } else { outer });
            is_here
        };
        let is_here = blocks.into_iter().any(is_inside) || contains(statement.position.span, here);
        if let (StatementKind::Declare(id, _), false) = (&statement.kind, is_here) {
            found.push(&body.locals[id.0 as usize]);
        }
        is_here
    })
}

/// `p` for `p.x` and `&p`.
fn root(name: &str) -> &str {
    name.trim_start_matches('&').split(['.', '[']).next().unwrap_or(name)
}

/// The last local of this name that is declared at or before a place.
fn local<'b>(body: &'b Body, name: &str, at: Span) -> Option<&'b Local> {
    body.locals.iter().rfind(|local| *local.name == *root(name) && local.span.start <= at.end)
}

/// The type of the variable, or of what `&v` points to, that is assigned at a site.
pub(super) fn type_at(run: Run, procedure: &str, site: Site, name: &str) -> Option<Type> {
    let span = item(run.c, procedure)?.sites.get(site.0 as usize)?.position.span;
    let bodies = run.unit.functions.iter().filter_map(|function| Some((function, function.body.as_ref()?)));
    let (function, body) = bodies.into_iter().find(|(_, body)| contains(body.span, span))?;
    let whole = local(body, name, span).map_or(&function.result, |local| &local.ty);
    let Some(path) = name.strip_prefix(root(name)) else { return Some(whole.clone()) };
    run.unit.scalars(whole).ok()?.into_iter().find(|(suffix, _)| suffix == path).map(|(_, ty)| ty)
}

/// Whether an object of this name could be taken for something else.
pub(super) fn is_taken(run: Run, name: &str) -> bool {
    let parameters = parameters(run, &run.replay.entry);
    let assigned = statements(run.item).flat_map(framelog_core::Statement::assigned).map(|var| &var.name);
    let others =
        run.unit.globals.iter().map(|it| &it.name).chain(run.unit.functions.iter().map(|it| &it.name));
    let declared = run.unit.declarations.iter().map(|it| &it.ident.name);
    assigned
        .chain(parameters.iter().map(|it| &it.name))
        .chain(others)
        .chain(declared)
        .any(|other| root(other) == name)
}
