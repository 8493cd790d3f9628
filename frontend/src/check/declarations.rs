//! Lowering declarations.

use std::sync::Arc;

use super::heap_free::{HeapFree, Reason};
use super::lowering::{Lowering, Place, Role};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{self, DeclarationKind};
use framelog_core::{
    Body, Contract, Declaration, Definition, DefinitionKind, Expr, Field, Lemma, Name, Procedure, Site, Sort,
    Symbol, Var,
};

impl<'a> Lowering<'a> {
    /// A definition comes back without its group, which takes the whole file to find.
    pub(super) fn declaration(&mut self, written: &'a tree::Declaration) -> Option<Declaration> {
        self.mention(&written.ident);
        let name = written.ident.name.clone();
        let params = self.bindings(&written.params, Role::Parameter);
        Some(match &written.kind {
            DeclarationKind::Field(Sort::LOC_SET) => {
                let diagnostic = Diagnostic::new(
                    Code::LocationSet,
                    written.ident.span,
                    "a field cannot hold a `set<loc>`",
                );
                return self.fail(diagnostic.with_help("it can hold a `seq<loc>`"));
            }
            DeclarationKind::Field(sort) => {
                Declaration::Field(Arc::new(Field { name, sort: *sort, storage: None }))
            }
            DeclarationKind::Constant(sort, None) | DeclarationKind::Function(sort, None) => {
                Declaration::Symbol(Arc::new(Symbol { name, params, sort: *sort }))
            }
            DeclarationKind::Constant(sort, Some(value)) => {
                let value = self.expect(value, *sort)?;
                self.heap_free.push(HeapFree { expr: value.clone(), reason: Reason::Constant });
                definition(name, DefinitionKind::Function, params, value)
            }
            DeclarationKind::Function(sort, Some(body)) => {
                definition(name, DefinitionKind::Function, params, self.expect(body, *sort)?)
            }
            DeclarationKind::Predicate { body, separation } => {
                let body = if *separation { self.separation(body) } else { self.formula(body) };
                definition(name, DefinitionKind::Predicate, params, body?)
            }
            DeclarationKind::Lemma(contract) => {
                let requires = self.clauses(Place::Lemma, &contract.requires, Site::NAME);
                let ensures = self.clauses(Place::Lemma, &contract.ensures, Site::NAME);
                Declaration::Lemma(Arc::new(Lemma { name, params, requires: requires?, ensures: ensures? }))
            }
            DeclarationKind::Procedure(procedure) => {
                Declaration::Procedure(Arc::new(self.procedure(name, params, procedure)?))
            }
            DeclarationKind::Broken => return None,
        })
    }

    fn procedure(&mut self, name: Name, params: Vec<Var>, written: &'a tree::Procedure) -> Option<Procedure> {
        self.procedure = Some(written);
        let results = self.bindings(&written.results, Role::Result);
        let requires = self.clauses(Place::Requires, &written.contract.requires, Site::NAME);
        let ensures = self.clauses(Place::Ensures, &written.contract.ensures, Site::NAME);
        let borrows = self.clauses(Place::Requires, &written.contract.borrows, Site::NAME);

        self.results.clone_from(&results);
        self.place = Place::Code;
        self.bindings(&written.locals, Role::Local);
        let body = match &written.body {
            Some(block) => Some(Body { statements: self.statements(block)?, end: self.site(block.end) }),
            None => None,
        };
        let may_leak = written.contract.may_leak;
        let contract = Contract {
            name,
            params,
            results,
            requires: requires?,
            ensures: ensures?,
            may_leak,
            borrows: borrows?,
        };
        Some(Procedure { contract: Arc::new(contract), body })
    }
}

fn definition(name: Name, kind: DefinitionKind, params: Vec<Var>, body: Expr) -> Declaration {
    Declaration::Definition(Arc::new(Definition { name, kind, params, body, group: Vec::new() }))
}
