//! Declarations, and the collections of them that give formulas and programs their meaning.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Expr, Name, Op, Site, Sort, Statement, Storage, Var, build};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Declaration {
    Field(Arc<Field>),
    Symbol(Arc<Symbol>),
    Definition(Arc<Definition>),
    Lemma(Arc<Lemma>),
    Procedure(Arc<Procedure>),
}

impl Declaration {
    pub fn name(&self) -> &Name {
        match self {
            Declaration::Field(field) => &field.name,
            Declaration::Symbol(symbol) => &symbol.name,
            Declaration::Definition(definition) => &definition.name,
            Declaration::Lemma(lemma) => &lemma.name,
            Declaration::Procedure(procedure) => &procedure.contract.name,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Field {
    pub name: Name,
    pub sort: Sort,
    pub storage: Option<Storage>,
}

/// An uninterpreted, immutable function; without parameters, an arbitrary constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Symbol {
    pub name: Name,
    pub params: Vec<Var>,
    pub sort: Sort,
}

/// A predicate, a function or a defined constant. Its body obeys the rules for definitions.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Definition {
    pub name: Name,
    pub kind: DefinitionKind,
    pub params: Vec<Var>,
    pub body: Expr,
    /// The definitions that it is recursive with, itself included, sorted. Empty if it is not recursive.
    pub group: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum DefinitionKind {
    /// The least fixpoint of its body.
    Predicate,
    /// Its body's value where the recursion ends, and its sort's default elsewhere. The recursion ends
    /// where every chain of calls into its own group, through the branches taken, is finite.
    Function,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Lemma {
    pub name: Name,
    pub params: Vec<Var>,
    pub requires: Expr,
    pub ensures: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Procedure {
    pub contract: Arc<Contract>,
    /// `None` if the procedure is trusted.
    pub body: Option<Body>,
}

/// All that a caller may know of a procedure.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Contract {
    pub name: Name,
    pub params: Vec<Var>,
    pub results: Vec<Var>,
    pub requires: Expr,
    pub ensures: Expr,
    /// Cells owned beyond the support of `ensures` are dropped at exit, and are no leak.
    pub may_leak: bool,
    /// It holds at entry and at exit, and nothing in its support is written or freed in between.
    pub borrows: Expr,
}

impl Contract {
    /// All that holds at entry.
    pub fn precondition(&self) -> Expr {
        self.with_borrowed(&self.requires)
    }

    /// All that holds at exit.
    pub fn postcondition(&self) -> Expr {
        self.with_borrowed(&self.ensures)
    }

    pub fn formulas(&self) -> [&Expr; 3] {
        [&self.requires, &self.ensures, &self.borrows]
    }

    fn with_borrowed(&self, formula: &Expr) -> Expr {
        match (build::constant(&self.borrows), build::constant(formula)) {
            (Some(true), _) => formula.clone(),
            (_, Some(true)) => self.borrows.clone(),
            _ => Expr {
                site: formula.site,
                ..build::op(Op::And, vec![self.borrows.clone(), formula.clone()], Sort::Bool)
            },
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Body {
    pub statements: Vec<Statement>,
    /// Where control leaves if it meets no `return`.
    pub end: Site,
}

/// The vocabulary of some formulas. It holds every name that its own definitions use.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Theory {
    pub fields: BTreeMap<Name, Arc<Field>>,
    pub symbols: BTreeMap<Name, Arc<Symbol>>,
    pub definitions: BTreeMap<Name, Arc<Definition>>,
}

/// Declarations that are closed under use, such as all that one file sees.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Program {
    pub theory: Theory,
    /// In the order in which they are proved.
    pub lemmas: Vec<Arc<Lemma>>,
    pub procedures: BTreeMap<Name, Arc<Procedure>>,
}

impl Extend<Declaration> for Program {
    fn extend<I: IntoIterator<Item = Declaration>>(&mut self, declarations: I) {
        for declaration in declarations {
            let name = declaration.name().clone();
            match declaration {
                Declaration::Field(field) => drop(self.theory.fields.insert(name, field)),
                Declaration::Symbol(symbol) => drop(self.theory.symbols.insert(name, symbol)),
                Declaration::Definition(definition) => drop(self.theory.definitions.insert(name, definition)),
                Declaration::Lemma(lemma) => self.lemmas.push(lemma),
                Declaration::Procedure(procedure) => drop(self.procedures.insert(name, procedure)),
            }
        }
    }
}
