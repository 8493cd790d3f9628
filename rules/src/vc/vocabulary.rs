//! What the names of a basis mean to the prover, and all that is known about them.

use framelog_frontend::core::{Expr, ExprKind, Lemma, Name, Site};
use rustc_hash::FxHashMap;

use super::induction::Claim;
use super::inference::{Inference, Oracle};
use super::translate::{Denotation, Translator, Variables};
use super::{Basis, OutsideFragment};
use crate::term::{FieldId, RelationId, Source, SymbolId, Term, Terms, Universal};

#[derive(Clone, Default)]
pub(super) struct Names {
    pub(super) fields: FxHashMap<Name, FieldId>,
    pub(super) symbols: FxHashMap<Name, SymbolId>,
    /// Templates. That of a definition that is not recursive is its body.
    pub(super) definitions: FxHashMap<Name, Denotation>,
}

#[derive(Clone)]
pub struct Vocabulary {
    pub(crate) terms: Terms,
    pub(super) names: Names,
    /// The relations that templates refer to.
    pub(crate) relations: Vec<RelationId>,
    /// Inferred facts and proved lemmas.
    pub(crate) universals: Vec<Universal>,
    /// The templates of the lemmas, for `use`.
    pub(super) lemmas: FxHashMap<Name, Term>,
}

/// Lemmas that the prover has found and proved, in the terms of one proof.
#[derive(Default)]
pub struct Discovered(pub(crate) Vec<Universal>);

impl Vocabulary {
    /// Whatever the oracle does not prove is left out, so it may give up at any time.
    pub fn new(basis: &Basis, oracle: &mut Oracle) -> Result<Self, OutsideFragment> {
        let mut terms = Terms::new();
        let mut names = Names::default();
        for field in &basis.fields {
            names.fields.insert(field.name.clone(), terms.add_field(&field.name, field.sort.into()));
        }
        for symbol in &basis.symbols {
            names.symbols.insert(symbol.name.clone(), terms.add_symbol(&symbol.name));
        }
        let mut vocabulary = Self {
            terms,
            names,
            relations: Vec::new(),
            universals: Vec::new(),
            lemmas: FxHashMap::default(),
        };
        let mut inference = Inference { vocabulary: &mut vocabulary, oracle };
        for group in &basis.groups {
            inference.define(group)?;
        }
        inference.infer_facts();

        let mut terms = std::mem::replace(&mut vocabulary.terms, Terms::new());
        for lemma in &basis.lemmas {
            let (claim, _) = vocabulary.claim(&mut terms, lemma)?;
            let formula = claim.formula(&mut terms);
            vocabulary.universals.push(Universal::new(&terms, Source::Stated, &claim.params, formula));
            vocabulary.lemmas.insert(lemma.name.clone(), formula);
        }
        vocabulary.terms = terms;
        Ok(vocabulary)
    }

    /// The terms that those of a proof grow from.
    pub fn terms(&self) -> Terms {
        self.terms.clone()
    }

    /// Readies a proved lemma that the prover has found itself. It is instantiated only where a query already
    /// has the first application of its conclusion, and those that it is compared with at the same location.
    pub fn adopt(
        &self,
        terms: &mut Terms,
        lemma: &Lemma,
        into: &mut Discovered,
    ) -> Result<(), OutsideFragment> {
        let (claim, _) = self.claim(terms, lemma)?;
        let formula = claim.formula(terms);
        let (_, variables) = Variables::of_params(terms, &lemma.params);
        let mut translator = Translator::new(terms, &self.names, &variables, Term::HEAP, Term::HEAP);
        let [premises, subjects] = [&lemma.requires, &lemma.ensures].map(|formula| {
            let applications =
                applications(formula).into_iter().map(|application| translator.denote(application).value);
            applications.collect::<Vec<Term>>()
        });
        // Of premises that share cells, none is worth proving for the lemma's sake, unless there is just one.
        let overlapping =
            lemma.requires.children().filter(|conjunct| matches!(*conjunct.kind, ExprKind::Apply(..)));
        let mut assumed: Vec<Term> = overlapping.map(|conjunct| translator.denote(conjunct).value).collect();
        if assumed.len() < 2 {
            assumed.clear();
        }
        let universal = Universal::new(terms, Source::Discovered(into.0.len()), &claim.params, formula);
        into.0.push(universal.focused(terms, &premises, &assumed, &subjects));
        Ok(())
    }

    /// Whether a lemma holds by the mere form of the relations, as when supports have been merged.
    pub fn is_trivial(&self, lemma: &Lemma) -> bool {
        let mut terms = self.terms();
        self.claim(&mut terms, lemma).is_ok_and(|(claim, _)| claim.formula(&mut terms) == Term::TRUE)
    }

    /// What a lemma says, and the site of each of its conclusions.
    pub(super) fn claim(
        &self,
        terms: &mut Terms,
        lemma: &Lemma,
    ) -> Result<(Claim, Vec<Site>), OutsideFragment> {
        let (params, variables) = Variables::of_params(terms, &lemma.params);
        let mut translator = Translator::new(terms, &self.names, &variables, Term::HEAP, Term::HEAP);
        let premise = translator.denote(&lemma.requires).value;
        let (sites, conclusions) = translator.conjuncts(&lemma.ensures).0.into_iter().unzip();
        translator.finish()?;
        Ok((Claim { params, premise, conclusions }, sites))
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
