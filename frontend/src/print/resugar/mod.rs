//! Core declarations as the trees that would lower to them.

mod expressions;
mod names;
mod statements;

pub(super) use names::Spellings;
use names::Variables;
pub use names::hider;

use crate::item::Item;
use crate::syntax::tree::{self, Binding, Contract, DeclarationKind, Ident, Procedure};
use crate::text::Span;
use framelog_core::build;
use framelog_core::{
    self as core, Declaration, DefinitionKind, Expr, ExprKind, Label, Name, Op, Site, Statement, Var,
};

pub(super) struct Resugarer<'a> {
    spellings: &'a Spellings,
    variables: Variables,
    /// Its source map places the tree among the comments of the source.
    item: Option<&'a Item>,
    /// Whether `&&` and `||` would short-circuit here.
    in_code: bool,
    /// The labels of the blocks that are loops' bodies. A jump to any other is a `break`.
    turns: Vec<Label>,
}

/// Every expression of a declaration.
fn expressions(declaration: &Declaration) -> Vec<&Expr> {
    match declaration {
        Declaration::Field(_) | Declaration::Symbol(_) => Vec::new(),
        Declaration::Definition(definition) => vec![&definition.body],
        Declaration::Lemma(lemma) => vec![&lemma.requires, &lemma.ensures],
        Declaration::Procedure(procedure) => {
            let statements = procedure.body.iter().flat_map(|body| Statement::all(&body.statements));
            procedure
                .contract
                .formulas()
                .into_iter()
                .chain(statements.flat_map(Statement::expressions))
                .collect()
        }
    }
}

fn may_read(expr: &Expr) -> bool {
    matches!(
        *expr.kind,
        ExprKind::Read(..) | ExprKind::Acc(_) | ExprKind::Apply(..) | ExprKind::Op(Op::Star, _)
    )
}

pub(super) fn declaration(
    declaration: &Declaration,
    item: Option<&Item>,
    spellings: &Spellings,
) -> tree::Declaration {
    let variables = Variables::beside(expressions(declaration), spellings);
    let mut resugarer = Resugarer { spellings, variables, item, in_code: false, turns: Vec::new() };
    let (params, kind) = match declaration {
        Declaration::Field(field) => (Vec::new(), DeclarationKind::Field(field.sort)),
        Declaration::Symbol(symbol) if symbol.params.is_empty() => {
            (Vec::new(), DeclarationKind::Constant(symbol.sort, None))
        }
        Declaration::Symbol(symbol) => {
            (resugarer.bindings(&symbol.params), DeclarationKind::Function(symbol.sort, None))
        }
        Declaration::Definition(definition) => {
            let (params, body) = (resugarer.bindings(&definition.params), resugarer.expr(&definition.body));
            match definition.kind {
                DefinitionKind::Predicate => (params, DeclarationKind::Predicate { body, separation: false }),
                DefinitionKind::Function
                    if params.is_empty() && !definition.body.descendants().any(may_read) =>
                {
                    (params, DeclarationKind::Constant(definition.body.sort, Some(body)))
                }
                DefinitionKind::Function => {
                    (params, DeclarationKind::Function(definition.body.sort, Some(body)))
                }
            }
        }
        Declaration::Lemma(lemma) => (
            resugarer.bindings(&lemma.params),
            DeclarationKind::Lemma(resugarer.contract(&lemma.requires, &lemma.ensures)),
        ),
        Declaration::Procedure(procedure) => (
            resugarer.bindings(&procedure.contract.params),
            DeclarationKind::Procedure(resugarer.procedure(procedure)),
        ),
    };
    let span = item.map_or_else(Span::default, |item| item.span);
    tree::Declaration { ident: resugarer.declared(declaration.name()), params, kind, span }
}

impl<'a> Resugarer<'a> {
    /// For expressions that stand in no declaration.
    pub(super) fn over<'e>(spellings: &'a Spellings, exprs: impl IntoIterator<Item = &'e Expr>) -> Self {
        let exprs: Vec<&Expr> = exprs.into_iter().collect();
        let mut variables = Variables::beside(exprs.iter().copied(), spellings);
        variables.bind_free(&exprs);
        Self { spellings, variables, item: None, in_code: false, turns: Vec::new() }
    }

    fn span(&self, site: Site) -> Span {
        self.item.map_or_else(Span::default, |item| item.source_map.span(site))
    }

    fn declared(&self, name: &Name) -> Ident {
        ident(self.spellings.get(name).clone())
    }

    fn bindings(&mut self, vars: &[Var]) -> Vec<Binding> {
        vars.iter().map(|var| Binding { ident: ident(self.variables.bind(var)), sort: var.sort }).collect()
    }

    /// A clause for each conjunct.
    fn clauses(&mut self, formula: &Expr) -> Vec<tree::Expr> {
        build::conjuncts(formula).into_iter().map(|conjunct| self.expr(conjunct)).collect()
    }

    fn contract(&mut self, requires: &Expr, ensures: &Expr) -> Contract {
        Contract { requires: self.clauses(requires), ensures: self.clauses(ensures), ..Contract::default() }
    }

    fn procedure(&mut self, procedure: &core::Procedure) -> Procedure {
        let core::Contract { results, requires, ensures, may_leak, borrows, .. } = &*procedure.contract;
        let results = self.bindings(results);
        let contract = Contract {
            may_leak: *may_leak,
            borrows: self.clauses(borrows),
            ..self.contract(requires, ensures)
        };
        let body = procedure
            .body
            .as_ref()
            .map(|body| tree::Block { end: self.span(body.end), ..self.block(&body.statements) });
        Procedure { results, contract, locals: Vec::new(), body }
    }
}

fn ident(name: Name) -> Ident {
    Ident { name, span: Span::default() }
}
