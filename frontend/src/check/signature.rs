//! What the users of a declaration may know of it.

use framelog_core::check::{self, Summary};

use super::fragment::Outside;
use crate::syntax::tree::{self, DeclarationKind};
use framelog_core::{Name, Sort};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Signature {
    pub kind: Kind,
    pub params: Vec<(Name, Sort)>,
    pub summary: Summary,
    /// Why `verify` does not take this definition, lemma or contract.
    pub outside: Option<Outside>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Field(Sort),
    Constant {
        sort: Sort,
        defined: bool,
    },
    Function {
        sort: Sort,
        defined: bool,
    },
    Predicate {
        separation: bool,
    },
    Lemma,
    Procedure {
        results: Vec<Sort>,
    },
    /// Its declaration has a syntax error, so its uses are not judged.
    Broken,
}

impl Kind {
    pub(super) fn noun(&self) -> &'static str {
        match self {
            Kind::Field(_) => "a field",
            Kind::Constant { .. } => "a constant",
            Kind::Function { defined: true, .. } => "a function",
            Kind::Function { defined: false, .. } => "an uninterpreted function",
            Kind::Predicate { .. } => "a predicate",
            Kind::Lemma => "a lemma",
            Kind::Procedure { .. } => "a procedure",
            Kind::Broken => "a declaration",
        }
    }

    /// If it can be applied in an expression: the sort of the value, and whether it has a definition.
    pub(super) fn value(&self) -> Option<(Sort, bool)> {
        match *self {
            Kind::Constant { sort, defined } | Kind::Function { sort, defined } => Some((sort, defined)),
            Kind::Predicate { .. } => Some((Sort::Bool, true)),
            _ => None,
        }
    }
}

impl Signature {
    pub(super) fn new(kind: Kind, params: Vec<(Name, Sort)>) -> Self {
        Self { kind, params, summary: Summary::default(), outside: None }
    }

    pub(super) fn in_core(&self) -> Option<check::Signature> {
        let params = self.params.iter().map(|&(_, sort)| sort).collect();
        let (kind, params, results) = match (&self.kind, self.kind.value()) {
            (_, Some((sort, true))) => (check::Kind::Definition, params, vec![sort]),
            (_, Some((sort, false))) => (check::Kind::Symbol, params, vec![sort]),
            (Kind::Field(sort), _) => (check::Kind::Field, vec![Sort::Loc], vec![*sort]),
            (Kind::Lemma, _) => (check::Kind::Lemma, params, Vec::new()),
            (Kind::Procedure { results }, _) => (check::Kind::Procedure, params, results.clone()),
            _ => return None,
        };
        Some(check::Signature { kind, params, results })
    }

    pub(super) fn of(declaration: &tree::Declaration) -> Self {
        let kind = match &declaration.kind {
            DeclarationKind::Field(sort) => Kind::Field(*sort),
            DeclarationKind::Constant(sort, value) => {
                Kind::Constant { sort: *sort, defined: value.is_some() }
            }
            DeclarationKind::Function(sort, body) => Kind::Function { sort: *sort, defined: body.is_some() },
            DeclarationKind::Predicate { separation, .. } => Kind::Predicate { separation: *separation },
            DeclarationKind::Lemma(_) => Kind::Lemma,
            DeclarationKind::Procedure(procedure) => {
                Kind::Procedure { results: procedure.results.iter().map(|result| result.sort).collect() }
            }
            DeclarationKind::Broken => Kind::Broken,
        };
        Self::new(
            kind,
            declaration.params.iter().map(|param| (param.ident.name.clone(), param.sort)).collect(),
        )
    }
}
