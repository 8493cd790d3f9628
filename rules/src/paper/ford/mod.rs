//! The paper's section "Reduction from Frame Logic to FO-RD": first-order logic with recursive definitions says
//! all that Frame Logic does, with a relation in place of each support.
//!
//! Only a definition gets a relation, over just the parameters that its support depends on. The relations of other
//! subformulas are written out where they are used. `old` needs two heaps, so it gets a second vocabulary.

mod elimination;
mod reduction;
mod smtlib;
mod support_equations;

use std::sync::Arc;

use framelog_core::build;
use framelog_core::{
    Declaration, Definition, DefinitionKind, Expr, Lemma, Name, Procedure, Program, Statement, StatementKind,
    Var,
};
use reduction::{Form, Reduction, Wanted};
pub use smtlib::smtlib;
pub use support_equations::equation;
pub(crate) use support_equations::{as_set, membership, support_params};

use crate::paper::fresh::TooLarge;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("{TooLarge}")]
    TooLarge,
    #[error(
        "it passes a support as an argument, and in first-order logic a support is a relation and no term"
    )]
    SupportAsArgument,
}

/// These declarations of a program and all that they use, with no `sp`, `acc`, `**` or `old` left.
///
/// A definition `d` that reads the heap comes with the relation `sp_d`. Each formula of a procedure `p` becomes a
/// predicate, such as `p_requires`, that has such a relation too. The result's own supports mean nothing.
pub fn reduce(program: &Program, names: &[Name]) -> Result<Vec<Declaration>, Refusal> {
    let mut reduction = Reduction::new(program);
    for name in names {
        if program.theory.definitions.contains_key(name) {
            reduction.name(Wanted { name: name.clone(), form: Form::Value, old: false });
            if reduction.dependence.reads_heap(name) {
                reduction.name(Wanted { name: name.clone(), form: Form::Support, old: false });
            }
        } else if let Some(procedure) = program.procedures.get(name) {
            for (role, formula, is_owned) in formulas(procedure) {
                reduction.formula(&format!("{name}_{role}"), formula, is_owned)?;
            }
        } else if let Some(lemma) = program.lemmas.iter().find(|lemma| lemma.name == *name) {
            let (requires, ensures) =
                (reduction.eliminate(&lemma.requires)?, reduction.eliminate(&lemma.ensures)?);
            reduction.declarations.push(Declaration::Lemma(Arc::new(Lemma {
                requires,
                ensures,
                ..(**lemma).clone()
            })));
        } else {
            reduction.name(Wanted { name: name.clone(), form: Form::Value, old: false });
        }
        reduction.define_wanted()?;
    }
    let mut declarations = reduction.declarations;
    declarations
        .sort_by_key(|declaration| !matches!(declaration, Declaration::Field(_) | Declaration::Symbol(_)));
    Ok(declarations)
}

/// Each with its role, and whether its support is owned.
fn formulas(procedure: &Procedure) -> Vec<(&str, &Expr, bool)> {
    let contract = ["requires", "ensures", "borrows"]
        .into_iter()
        .zip(procedure.contract.formulas())
        .map(|(role, it)| (role, it, true));
    let statements = procedure.body.iter().flat_map(|body| Statement::all(&body.statements));
    let annotations = statements.filter_map(|statement| match &statement.kind {
        StatementKind::While { invariant, .. } => Some(("invariant", invariant, true)),
        StatementKind::Assert(formula) => Some(("assert", formula, false)),
        StatementKind::Assume(formula) => Some(("assume", formula, false)),
        _ => None,
    });
    contract.chain(annotations).filter(|(_, formula, _)| build::constant(formula) != Some(true)).collect()
}

pub(crate) fn predicate(name: Name, params: Vec<Var>, body: Expr) -> Definition {
    Definition { name, kind: DefinitionKind::Predicate, params, body, group: Vec::new() }
}
