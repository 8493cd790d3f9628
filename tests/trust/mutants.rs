//! Procedures with one slip each: a statement dropped, a condition negated, a variable swapped, or nil stored.

use std::sync::Arc;

use framelog_core::build;
use framelog_core::{Body, Expr, ExprKind, Procedure, Program, Sort, Statement, StatementKind, Var};
use itertools::Itertools;

/// The program with each mutant in the place of the procedure. Some use a variable outside its scope.
pub(crate) fn of(program: &Program, name: &str) -> Vec<Program> {
    let Procedure { contract, body: Some(body) } = &*program.procedures[name] else { return Vec::new() };
    let assigned = Statement::all(&body.statements).flat_map(Statement::assigned);
    let vars: Vec<Var> =
        contract.params.iter().chain(&contract.results).chain(assigned).unique().cloned().collect();
    let with_body = |statements| {
        let mutant = Procedure { contract: contract.clone(), body: Some(Body { statements, end: body.end }) };
        let mut program = program.clone();
        program.procedures.insert(contract.name.clone(), Arc::new(mutant));
        program
    };
    blocks(&body.statements, &vars).into_iter().map(with_body).collect()
}

fn blocks(block: &[Statement], vars: &[Var]) -> Vec<Vec<Statement>> {
    let mut mutants = Vec::new();
    for (index, statement) in block.iter().enumerate() {
        let changed =
            statements(&statement.kind, vars).into_iter().map(|kind| vec![Statement { kind, ..*statement }]);
        let is_code = !matches!(
            statement.kind,
            StatementKind::Havoc(_)
                | StatementKind::Assert(_)
                | StatementKind::Unfold { .. }
                | StatementKind::Use { .. }
        );
        let replacements = is_code.then(Vec::new).into_iter().chain(changed);
        mutants.extend(replacements.map(|new| [&block[..index], &new, &block[index + 1..]].concat()));
    }
    mutants
}

fn statements(kind: &StatementKind, vars: &[Var]) -> Vec<StatementKind> {
    use StatementKind::{Assign, Block, Call, Free, If, Store, While};
    let conditions =
        |condition: &Expr| swaps(condition, vars).into_iter().chain([build::not(condition.clone())]);
    match kind.clone() {
        Assign(var, value) => {
            swaps(&value, vars).into_iter().map(|value| Assign(var.clone(), value)).collect()
        }
        Free(location) => swaps(&location, vars).into_iter().map(Free).collect(),
        Store { location, field, value } => {
            let nil = (value.sort == Sort::Loc && *value.kind != ExprKind::Nil).then(build::nil);
            let values = swaps(&value, vars).into_iter().chain(nil).map(|value| (location.clone(), value));
            let locations = swaps(&location, vars).into_iter().map(|location| (location, value.clone()));
            values
                .chain(locations)
                .map(|(location, value)| Store { location, field: field.clone(), value })
                .collect()
        }
        Call { callee, args, results } => {
            let call = |args| Call { callee: callee.clone(), args, results: results.clone() };
            let at = |index: usize| swaps(&args[index], vars).into_iter().map(move |arg| (index, arg));
            (0..args.len())
                .flat_map(at)
                .map(|(index, arg)| call([&args[..index], &[arg], &args[index + 1..]].concat()))
                .collect()
        }
        If { condition, then, otherwise } => {
            let with = |condition, then, otherwise| If { condition, then, otherwise };
            (conditions(&condition).map(|new| with(new, then.clone(), otherwise.clone())))
                .chain(
                    blocks(&then, vars)
                        .into_iter()
                        .map(|new| with(condition.clone(), new, otherwise.clone())),
                )
                .chain(
                    blocks(&otherwise, vars)
                        .into_iter()
                        .map(|new| with(condition.clone(), then.clone(), new)),
                )
                .collect()
        }
        While { condition, invariant, body } => {
            let with = |condition, body| While { condition, invariant: invariant.clone(), body };
            (conditions(&condition).map(|new| with(new, body.clone())))
                .chain(blocks(&body, vars).into_iter().map(|new| with(condition.clone(), new)))
                .collect()
        }
        Block(label, body) => blocks(&body, vars)
            .into_iter()
            .map(|new| if new.is_empty() { Block(label, body.clone()) } else { Block(label, new) })
            .collect(),
        _ => Vec::new(),
    }
}

/// Each use of a variable, in turn, becomes the one of its sort that was introduced just before it.
fn swaps(expr: &Expr, vars: &[Var]) -> Vec<Expr> {
    if let ExprKind::Var(var) = &*expr.kind {
        let alike = vars.iter().rev().filter(|other| other.sort == var.sort).collect_vec();
        let other =
            alike.iter().position(|other| *other == var).map(|index| alike[(index + 1) % alike.len()]);
        return other.filter(|other| *other != var).map(build::var).into_iter().collect();
    }
    let mut mutants = Vec::new();
    for (index, child) in expr.children().enumerate() {
        for new in swaps(child, vars) {
            let mut positions = 0..;
            mutants.push(build::map_children(expr, |old| {
                if positions.next() == Some(index) { &new } else { old }.clone()
            }));
        }
    }
    mutants
}
