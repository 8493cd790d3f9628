//! The background of a proof: what the names of its theory stand for, and all that is known about them.

use std::sync::Arc;

use framelog_core::{Expr, ExprKind, Lemma};

use super::{Source, Universal};
use crate::verify::kernel::Definitions;
use crate::verify::term::translate::{Translator, Variables};
use crate::verify::term::{RelationId, Term, Terms};

#[derive(Clone)]
pub struct Background {
    pub(crate) definitions: Definitions,
    /// Inferred facts and proved lemmas.
    pub(crate) universals: Vec<Universal>,
}

/// Lemmas that the prover has found and proved, in the terms of one proof.
#[derive(Default)]
pub struct Discovered(pub(crate) Vec<Universal>);

impl Background {
    /// The lemmas must have been proved.
    pub fn with_lemmas(&self, proved: &[Arc<Lemma>]) -> Self {
        let mut extended = self.clone();
        for lemma in proved {
            let theorem = self.definitions.proved_lemma(&mut extended.definitions.terms, lemma);
            extended.universals.push(Universal::new(&extended.definitions.terms, Source::Stated, theorem));
        }
        extended
    }

    /// The terms that those of a proof grow from.
    pub fn terms(&self) -> Terms {
        self.definitions.terms.clone()
    }

    pub fn relations(&self) -> &[RelationId] {
        &self.definitions.relations
    }

    /// Readies a proved lemma that the prover has found itself. It is instantiated only where a query already
    /// has the first application of its conclusion, and those that it is compared with at the same location.
    pub fn adopt(&self, terms: &mut Terms, lemma: &Lemma, into: &mut Discovered) {
        let theorem = self.definitions.proved_lemma(terms, lemma);
        let (_, variables) = Variables::of_params(terms, &lemma.params);
        let mut translator =
            Translator::new(terms, &self.definitions.names, &variables, Term::HEAP, Term::HEAP);
        let mut values =
            |exprs: Vec<&Expr>| exprs.into_iter().map(|it| translator.translate(it).value).collect();
        let [premises, subjects]: [Vec<Term>; 2] =
            [&lemma.requires, &lemma.ensures].map(|it| values(applications(it)));
        // Of premises that share cells, none is worth proving for the lemma's sake, unless there is just one.
        let overlapping =
            lemma.requires.children().filter(|conjunct| matches!(*conjunct.kind, ExprKind::Apply(..)));
        let mut assumed = values(overlapping.collect());
        if assumed.len() < 2 {
            assumed.clear();
        }
        let universal = Universal::new(terms, Source::Discovered(into.0.len()), theorem);
        into.0.push(universal.focused(terms, &premises, &assumed, &subjects));
    }

    /// Whether a lemma holds by the mere form of the relations, as when supports have been merged.
    pub fn is_trivial(&self, lemma: &Lemma) -> bool {
        let mut terms = self.terms();
        self.definitions.claim(&mut terms, lemma).0.formula(&mut terms) == Term::TRUE
    }
}

/// The outermost applications of definitions, and supports of such, in source order and outside quantifiers.
fn applications(expr: &Expr) -> Vec<&Expr> {
    match &*expr.kind {
        ExprKind::Apply(..) | ExprKind::Sp(_) => vec![expr],
        ExprKind::Quantified { .. } => Vec::new(),
        _ => expr.children().flat_map(applications).collect(),
    }
}
