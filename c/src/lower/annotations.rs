//! Definitions, lemmas and contracts.

use std::sync::Arc;

use framelog_core::{
    Contract, Declaration, Definition, DefinitionKind, Expr, Lemma, Name, Symbol, Var, build,
};
use framelog_frontend::Code;
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::formula::{Binding, Formulas, Term, Ty};
use super::{Context, Lowered, unsupported};
use crate::Diagnostic;
use crate::annotation::tree::{self, Clause, DeclarationKind, Formula};
use crate::tree::{self as c, Function, Type, Unit};
use crate::walk;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SignatureKind {
    Predicate,
    Function,
    Symbol,
    Lemma,
}

#[derive(Clone)]
pub(super) struct Signature {
    /// In the core, where it may not be that of a C function too.
    pub(super) name: Name,
    pub(super) kind: SignatureKind,
    pub(super) params: Vec<Ty>,
    pub(super) result: Ty,
}

pub(super) fn signature(unit: &Unit, declaration: &tree::Declaration) -> Lowered<Signature> {
    let tree::Ident { name, span } = &declaration.ident;
    let (kind, result) = match &declaration.kind {
        DeclarationKind::Predicate(_) => (SignatureKind::Predicate, Ty::Bool),
        DeclarationKind::Function(ty, Some(_)) => (SignatureKind::Function, Ty::of(ty, *span)?),
        DeclarationKind::Function(ty, None) => (SignatureKind::Symbol, Ty::of(ty, *span)?),
        DeclarationKind::Lemma(_) => (SignatureKind::Lemma, Ty::Bool),
    };
    let params =
        declaration.params.iter().map(|param| Ty::of(&param.ty, param.ident.span)).collect::<Lowered<_>>()?;
    let is_taken = unit.functions.iter().any(|function| function.name == *name);
    Ok(Signature {
        name: if is_taken { format!("{name}′").into() } else { name.clone() },
        kind,
        params,
        result,
    })
}

/// For each definition, the names that its body applies.
pub(super) type Uses<'u> = FxHashMap<&'u Name, Vec<&'u Name>>;

pub(super) fn uses(unit: &Unit) -> Uses<'_> {
    let bodies = unit.declarations.iter().filter_map(|declaration| match &declaration.kind {
        DeclarationKind::Predicate(body) | DeclarationKind::Function(_, Some(body)) => {
            Some((&declaration.ident.name, body))
        }
        _ => None,
    });
    let applied = |(name, body)| {
        let mut found = Vec::new();
        walk::applied(body, &mut found);
        (name, found)
    };
    bodies.map(applied).collect()
}

fn reachable<'u>(uses: &Uses<'u>, from: &Name) -> FxHashSet<&'u Name> {
    let (mut pending, mut found) = (uses.get(from).cloned().unwrap_or_default(), FxHashSet::default());
    while let Some(next) = pending.pop() {
        pending.extend(uses.get(next).filter(|_| found.insert(next)).into_iter().flatten());
    }
    found
}

fn clauses(all: &[Clause], wanted: fn(&Clause) -> bool) -> impl Iterator<Item = &Formula> {
    all.iter().filter(move |clause| wanted(clause)).filter_map(|clause| match clause {
        Clause::Requires(formula) | Clause::Ensures(formula) | Clause::Borrows(formula) => Some(formula),
        Clause::MayLeak => None,
    })
}

pub(super) fn declaration(
    context: &mut Context,
    builder: &mut Builder,
    uses: &Uses,
    written: &tree::Declaration,
) -> Lowered<Declaration> {
    let own = &written.ident.name;
    let Signature { name, result, .. } = context.signatures[own].clone();
    let group = reachable(uses, own).into_iter().filter(|other| reachable(uses, other).contains(own));
    let group = group.filter_map(|other| Some(context.signatures.get(other)?.name.clone())).collect();
    let is_claimed = !context.memory.is_tested(own);
    let mut formulas = Formulas::new(context, builder, Vec::new());
    (formulas.group, formulas.no_past) = (group, Some("in a definition or a lemma"));
    let params = formulas.bind(&written.params)?;
    let definition = |kind, body| {
        Declaration::Definition(Arc::new(Definition {
            name: name.clone(),
            kind,
            params: params.clone(),
            body,
            group: Vec::new(),
        }))
    };
    Ok(match &written.kind {
        DeclarationKind::Predicate(body) => {
            definition(DefinitionKind::Predicate, formulas.condition(body, is_claimed)?)
        }
        DeclarationKind::Function(_, Some(body)) => {
            definition(DefinitionKind::Function, formulas.value_of(body, &result)?)
        }
        DeclarationKind::Function(_, None) => {
            Declaration::Symbol(Arc::new(Symbol { name, params, sort: result.sort() }))
        }
        DeclarationKind::Lemma(all) => {
            let requires = formulas.claims(clauses(all, |it| matches!(it, Clause::Requires(_))))?;
            let ensures = formulas.claims(clauses(all, |it| matches!(it, Clause::Ensures(_))))?;
            Declaration::Lemma(Arc::new(Lemma { name, params, requires, ensures }))
        }
    })
}

/// A variable for each scalar of a parameter or a result.
fn variables(unit: &Unit, builder: &mut Builder, name: &str, ty: &Type, span: c::Span) -> Lowered<Vec<Var>> {
    let scalars = unit.scalars(ty).map_err(|what| unsupported(span, what))?;
    Ok(scalars.iter().map(|(suffix, ty)| builder.variable(format!("{name}{suffix}"), ty.sort())).collect())
}

/// `main` has one even if none is written, and owns the globals.
pub(super) fn contract(
    context: &mut Context,
    builder: &mut Builder,
    function: &Function,
    written: Option<&c::Contract>,
) -> Lowered<Contract> {
    let (unit, span) = (context.memory.unit, function.span);
    if function.is_variadic {
        return Err(unsupported(span, "a contract on a variadic function"));
    }
    let binding = |name: Name, ty: &Type, vars: &[Var]| Binding {
        name,
        term: Term::Scalars(ty.clone(), vars.iter().map(build::var).collect()),
        at_entry: None,
    };
    let (mut params, mut scope) = (Vec::new(), Vec::new());
    for (at, ty) in function.params.iter().enumerate() {
        let in_contract =
            written.and_then(|contract| contract.params.get(at)).filter(|name| !name.is_empty());
        let in_body = function.body.as_ref().and_then(|body| body.locals.get(at)).map(|local| &local.name);
        let vars =
            variables(unit, builder, in_body.or(in_contract).map_or("$unnamed", |name| name), ty, span)?;
        scope.extend(in_contract.map(|name| binding(name.clone(), ty, &vars)));
        params.extend(vars);
    }
    let results = variables(unit, builder, "result", &function.result, span)?;
    let globals = if function.is_main() { owned_globals(context, builder) } else { build::boolean(true) };

    let all = written.map_or(&[][..], |contract| &contract.clauses);
    let mut formulas = Formulas::new(context, builder, scope);
    formulas.no_past = Some("before the function has started");
    let requires = formulas.claims(clauses(all, |it| matches!(it, Clause::Requires(_))))?;
    let borrows = formulas.claims(clauses(all, |it| matches!(it, Clause::Borrows(_))))?;
    formulas.no_past = None;
    formulas.scope.extend(
        (function.result != Type::Void).then(|| binding("result".into(), &function.result, &results)),
    );
    let ensures = formulas.claims(clauses(all, |it| matches!(it, Clause::Ensures(_))))?;
    let [requires, ensures] =
        [requires, ensures].map(|own| Expr { site: own.site, ..build::and([globals.clone(), own]) });
    let may_leak = all.contains(&Clause::MayLeak);
    Ok(Contract { name: function.name.clone(), params, results, requires, ensures, may_leak, borrows })
}

fn owned_globals(context: &mut Context, builder: &mut Builder) -> Expr {
    let objects: Vec<_> =
        context.memory.unit.variable_globals().map(|(id, _)| context.memory.global(id)).collect();
    build::and(objects.iter().map(|object| context.memory.owned(builder, object)).collect::<Vec<_>>())
}

pub(super) fn duplicate(second: &tree::Ident, first: &tree::Ident) -> Diagnostic {
    Diagnostic::new(Code::DuplicateName, second.span, format!("`{}` is declared twice", second.name))
        .with_label(first.span, "first here")
}

impl Function {
    pub(super) fn is_main(&self) -> bool {
        &*self.name == "main" && !self.is_internal && self.body.is_some()
    }

    /// Whether it is verified by itself, and called by its contract.
    pub(super) fn has_contract(&self) -> bool {
        !self.contracts.is_empty() || !self.contract_errors.is_empty() || self.is_main()
    }
}

impl Unit {
    /// The globals that `main` owns.
    pub(super) fn variable_globals(&self) -> impl Iterator<Item = (c::GlobalId, &c::Global)> {
        let all = (0..).map(c::GlobalId).zip(&self.globals);
        all.filter(|(_, it)| {
            !it.is_const && !self.files[it.span.file.0 as usize].is_system && self.size_of(&it.ty).is_some()
        })
    }
}
