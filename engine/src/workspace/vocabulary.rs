//! Which declarations a proof depends on, and which lemmas bear on it.
//!
//! An item's vocabulary is the names that it uses, closed under use. A procedure contributes only its contract to
//! its callers'. A lemma joins the vocabulary if the item `use`s it, or if it passes two tests, in each of which other
//! lemmas may stand between it and the item: the item speaks of all that its premise does, and of something that its
//! conclusion does. So declarations that have nothing to do with an item never change its task.

use std::collections::BTreeSet;
use std::sync::Arc;

use framelog_core::{Declaration, Expr, ExprKind, Name, Procedure, Statement, StatementKind};

pub(super) type Names = BTreeSet<Name>;

/// A declaration as other declarations see it: a procedure has no body.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Signature {
    pub(super) declaration: Declaration,
    uses: Names,
    /// For a lemma, the definitions that its premise applies or, if there are none, that its conclusion does.
    triggers: Names,
    /// For a lemma, the definitions and symbols that its conclusion applies.
    subjects: Names,
}

impl Signature {
    pub(super) fn of(declaration: &Declaration) -> Self {
        let declaration = match declaration {
            Declaration::Procedure(procedure) => Declaration::Procedure(Arc::new(Procedure {
                contract: procedure.contract.clone(),
                body: None,
            })),
            other => other.clone(),
        };
        let (mut triggers, mut subjects) = (Names::new(), Names::new());
        if let Declaration::Lemma(lemma) = &declaration {
            triggers = definitions(&lemma.requires).collect();
            if triggers.is_empty() {
                triggers = definitions(&lemma.ensures).collect();
            }
            subjects = definitions(&lemma.ensures).chain(symbols(&lemma.ensures)).collect();
        }
        Self { uses: uses(&declaration), declaration, triggers, subjects }
    }

    pub(super) fn name(&self) -> &Name {
        self.declaration.name()
    }

    pub(super) fn is_lemma(&self) -> bool {
        matches!(self.declaration, Declaration::Lemma(_))
    }

    fn can_apply(&self, vocabulary: &Names) -> bool {
        self.triggers.is_subset(vocabulary) && !self.uses.is_disjoint(vocabulary)
    }

    fn can_help(&self, vocabulary: &Names) -> bool {
        self.subjects.is_empty() || !self.subjects.is_disjoint(vocabulary)
    }
}

/// The declarations that this one names directly.
pub(super) fn uses(declaration: &Declaration) -> Names {
    let mut names = Names::new();
    let expressions = match declaration {
        Declaration::Field(_) | Declaration::Symbol(_) => Vec::new(),
        Declaration::Definition(definition) => vec![&definition.body],
        Declaration::Lemma(lemma) => vec![&lemma.requires, &lemma.ensures],
        Declaration::Procedure(procedure) => {
            let mut expressions = Vec::from(procedure.contract.formulas());
            for statement in procedure.body.iter().flat_map(|body| Statement::all(&body.statements)) {
                expressions.extend(statement.expressions());
                if let StatementKind::Store { field: name, .. }
                | StatementKind::Call { callee: name, .. }
                | StatementKind::Unfold { definition: name, .. }
                | StatementKind::Use { lemma: name, .. } = &statement.kind
                {
                    names.insert(name.clone());
                }
            }
            expressions
        }
    };
    names.extend(expressions.into_iter().flat_map(Expr::descendants).filter_map(|expr| match &*expr.kind {
        ExprKind::Read(name, _) | ExprKind::Apply(name, _) | ExprKind::Symbol(name, _) => Some(name.clone()),
        _ => None,
    }));
    names
}

fn definitions(formula: &Expr) -> impl Iterator<Item = Name> {
    formula.descendants().filter_map(|expr| match &*expr.kind {
        ExprKind::Apply(name, _) => Some(name.clone()),
        _ => None,
    })
}

fn symbols(formula: &Expr) -> impl Iterator<Item = Name> {
    formula.descendants().filter_map(|expr| match &*expr.kind {
        ExprKind::Symbol(name, _) => Some(name.clone()),
        _ => None,
    })
}

/// The signatures of `roots`, of what those use and of the `lemmas` that bear on them, by name. Names for which
/// `lookup` has nothing are left out.
pub(super) fn close<'a>(
    roots: &Names,
    lemmas: Vec<&'a Arc<Signature>>,
    lookup: impl Fn(&Name) -> Option<&'a Arc<Signature>>,
) -> Vec<&'a Arc<Signature>> {
    let mut signatures = fixpoint(roots, lemmas, Signature::can_apply, &lookup);
    if signatures.iter().any(|signature| signature.is_lemma()) {
        signatures.retain(|signature| signature.is_lemma());
        signatures = fixpoint(roots, signatures, Signature::can_help, &lookup);
    }
    signatures.sort_by(|a, b| a.name().cmp(b.name()));
    signatures
}

fn fixpoint<'a>(
    roots: &Names,
    mut lemmas: Vec<&'a Arc<Signature>>,
    joins: fn(&Signature, &Names) -> bool,
    lookup: impl Fn(&Name) -> Option<&'a Arc<Signature>>,
) -> Vec<&'a Arc<Signature>> {
    let mut pending: Vec<Name> = roots.iter().cloned().collect();
    let (mut vocabulary, mut signatures) = (Names::new(), Vec::new());
    while !pending.is_empty() {
        while let Some(name) = pending.pop() {
            if vocabulary.insert(name.clone())
                && let Some(signature) = lookup(&name)
            {
                pending.extend(signature.uses.iter().cloned());
                signatures.push(signature);
            }
        }
        pending.extend(
            lemmas.extract_if(.., |lemma| joins(lemma, &vocabulary)).map(|lemma| lemma.name().clone()),
        );
    }
    signatures
}
