//! What the names of a basis mean to the prover, and all that is known about them.

use framelog_frontend::core::{Lemma, Name, Site};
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
        let stated = basis.lemmas.iter().map(|lemma| (Source::Stated, lemma));
        let discovered =
            basis.discovered.iter().enumerate().map(|(at, lemma)| (Source::Discovered(at), lemma));
        for (source, lemma) in stated.chain(discovered) {
            let (claim, _) = vocabulary.claim(&mut terms, lemma)?;
            let formula = claim.formula(&mut terms);
            vocabulary.universals.push(Universal::new(&terms, source, &claim.params, formula));
            if source == Source::Stated {
                vocabulary.lemmas.insert(lemma.name.clone(), formula);
            }
        }
        vocabulary.terms = terms;
        Ok(vocabulary)
    }

    /// The terms that those of a proof grow from.
    pub fn terms(&self) -> Terms {
        self.terms.clone()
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
