//! The variables that a reader of the source would expect to see at a place in a procedure.

use framelog_core::{Declaration, Expr, Procedure, Site, Statement, StatementKind, Var};
use itertools::Itertools;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Moment {
    Entry,
    Before(Site),
    After(Site),
}

/// Wherever they are in scope.
pub(super) fn all(declaration: &Declaration) -> Vec<&Var> {
    match declaration {
        Declaration::Procedure(procedure) => {
            let locals = procedure
                .body
                .iter()
                .flat_map(|body| Statement::all(&body.statements))
                .flat_map(Statement::assigned);
            procedure.contract.params.iter().chain(&procedure.contract.results).chain(locals).collect()
        }
        Declaration::Lemma(lemma) => lemma.params.iter().collect(),
        _ => Vec::new(),
    }
}

/// The parameters, the results, and what the enclosing blocks have introduced by then. At entry, just the inputs.
pub(super) fn visible(procedure: &Procedure, moment: Moment) -> Vec<&Var> {
    let (contract, statements) =
        (&procedure.contract, procedure.body.iter().flat_map(|body| &body.statements));
    let (Moment::Before(site) | Moment::After(site)) = moment else {
        let arbitrary = Statement::all(procedure.body.as_ref().map_or(&[], |body| &body.statements))
            .filter(|statement| matches!(statement.kind, StatementKind::Havoc(_)));
        return contract.params.iter().chain(arbitrary.flat_map(Statement::assigned)).unique().collect();
    };
    let mut vars = contract.params.iter().chain(&contract.results).collect_vec();
    let is_here = |statement: &Statement| {
        statement.site == site
            || statement.expressions().into_iter().flat_map(Expr::descendants).any(|expr| expr.site == site)
    };
    let holds = |block: &[Statement]| Statement::all(block).any(is_here);
    let mut rest = statements.collect_vec().into_iter();
    while let Some(statement) = rest.next() {
        if is_here(statement) {
            vars.extend(statement.assigned().iter().filter(|_| moment == Moment::After(site)));
            break;
        }
        vars.extend(statement.assigned());
        let blocks = match &statement.kind {
            StatementKind::If { then, otherwise, .. } => vec![then, otherwise],
            StatementKind::While { body, .. } => vec![body],
            _ => Vec::new(),
        };
        if let Some(block) = blocks.into_iter().find(|block| holds(block)) {
            rest = block.iter().collect_vec().into_iter();
        }
    }
    vars.into_iter().unique().collect()
}
