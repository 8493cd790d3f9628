//! The paper's figure "Translation of support equations to FO-RD". The equations themselves are [`Support`]'s.

use framelog_core::build;
use framelog_core::dependence::Dependence;
use framelog_core::{Definition, Expr, ExprKind, Name, Op, Quantifier, Site, Sort, Theory, Var, VarId};

use crate::paper::fresh::FIRST_ID;
use framelog_core::support::syntax::Support;

/// The formula `z ∈ support`. `relation` gives it for a definition, at the arguments that its support depends on.
pub(crate) fn membership(
    support: &Support,
    z: &Expr,
    relation: &mut dyn FnMut(&Name, &[Expr]) -> Expr,
) -> Expr {
    match support {
        // Sp_f(t)(y, z) := z = t ∨ …
        Support::Cell(location) => build::eq(z.clone(), location.clone()),
        // Sp_R(t)(y, z) := Sp_ρ(y, z)[t/x] ∨ …
        Support::Call(name, args) => relation(name, args),
        // Sp_(α ∧ β)(y, z) := Sp_α(y, z) ∨ Sp_β(y, z), and ⊥ for a constant or a variable
        Support::Union(parts) => build::or(parts.iter().map(|part| membership(part, z, relation))),
        // Sp_ite(γ : α, β)(y, z) := … ∨ ite(γ : Sp_α(y, z), Sp_β(y, z))
        Support::If(guard, then, otherwise) => {
            build::ite(guard.clone(), membership(then, z, relation), membership(otherwise, z, relation))
        }
        // Sp_(∃x : γ. β)(y, z) := ∃x. (… ∨ (γ ∧ Sp_β(y, z)))
        Support::Let(var, value, body) => build::let_in(var, value.clone(), membership(body, z, relation)),
        Support::Each { vars, guard, body } => {
            let (quantifier, body) = (Quantifier::Exists, membership(body, z, relation));
            Expr::new(
                ExprKind::Quantified { quantifier, vars: vars.clone(), guard: guard.clone(), body },
                Sort::Bool,
                Site::NAME,
            )
        }
    }
}

/// The parameters that a definition's support depends on.
pub(crate) fn support_params(definition: &Definition, dependence: &Dependence) -> Vec<Var> {
    let params = definition.params.iter().zip(dependence.support_params(&definition.name));
    params.filter(|(_, matters)| **matters).map(|(param, _)| param.clone()).collect()
}

/// The support as a term in which `sp` is applied only to definitions of variables. There is none for a union over
/// all values of a quantified variable.
pub(crate) fn as_set(support: &Support, theory: &Theory, dependence: &Dependence) -> Option<Expr> {
    let inner = |support| as_set(support, theory, dependence);
    let cells = |cells| build::op(Op::Collection, cells, Sort::LOC_SET);
    Some(match support {
        Support::Cell(location) => cells(vec![location.clone()]),
        Support::Call(name, args) => of_application(&theory.definitions[name], dependence, args),
        Support::Union(parts) => {
            let (mut locations, mut sets) = (Vec::new(), Vec::new());
            for part in parts {
                match part {
                    Support::Cell(location) => locations.push(location.clone()),
                    _ => sets.push(inner(part)?),
                }
            }
            let first = (!locations.is_empty() || sets.is_empty()).then(|| cells(locations));
            first.into_iter().chain(sets).reduce(|a, b| build::op(Op::Union, vec![a, b], Sort::LOC_SET))?
        }
        Support::If(guard, then, otherwise) => build::ite(guard.clone(), inner(then)?, inner(otherwise)?),
        Support::Let(var, value, body) => build::let_in(var, value.clone(), inner(body)?),
        Support::Each { .. } => return None,
    })
}

/// What the arguments read is no part of it, so they are bound outside the `sp`.
fn of_application(definition: &Definition, dependence: &Dependence, args: &[Expr]) -> Expr {
    let (mut given, mut bindings, mut all) = (args.iter(), Vec::new(), Vec::new());
    for (param, &matters) in definition.params.iter().zip(dependence.support_params(&definition.name)) {
        all.push(match matters.then(|| given.next()).flatten() {
            None => Expr::default_of(param.sort, Site::NAME),
            Some(arg) if arg.children().next().is_none() => arg.clone(),
            Some(arg) => {
                let var = Var { id: VarId(FIRST_ID - bindings.len() as u32), ..param.clone() };
                bindings.push((var.clone(), arg));
                build::var(&var)
            }
        });
    }
    let set = build::sp(build::apply(&definition.name, all, definition.body.sort));
    bindings.into_iter().rfold(set, |set, (var, value)| build::let_in(&var, value.clone(), set))
}

/// The equation whose least solution is a definition's support, such as `sp(list(x)) == if x == nil then {} else …`.
pub fn equation(theory: &Theory, name: &str) -> Option<Expr> {
    let (definition, dependence) = (theory.definitions.get(name)?, Dependence::of(theory));
    let application = build::apply(
        &definition.name,
        definition.params.iter().map(build::var).collect(),
        definition.body.sort,
    );
    Some(build::eq(
        build::sp(application),
        as_set(&Support::of_definition(definition, &dependence), theory, &dependence)?,
    ))
}
