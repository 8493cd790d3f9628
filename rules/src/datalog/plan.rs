//! Checks a program and splits it into strata, once, for any number of dataflows.

use std::borrow::Cow;

use framelog_core::Name;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use super::strata::{Dependency, stratify};
use super::trie::{Builder, Stratum};
use super::{Atom, Literal, Rule, Term};

/// A relation of one [`Plan`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Relation(pub(super) u32);

impl Relation {
    /// Holds of the empty row, and starts the rules that have no positive atom.
    pub const UNIT: Self = Self(0);

    /// Relations are numbered densely.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What becomes of the derivations of a relation's facts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Storage {
    /// A fact holds once, however often it is derived.
    #[default]
    Set,
    /// A fact holds as often as it is derived, which saves two indexes. Its derivations must be well founded, and
    /// if it is negated there must be at most one.
    Bag,
    /// A bag that only later strata read, so that they do not feel in which round a fact came.
    Settled,
    /// A fact holds if it is derived at least twice.
    Twice,
    /// Facts that differ only in their last column become one, with this function of all the values there.
    Gathered(Name),
}

impl Storage {
    pub(crate) fn is_read_later(&self) -> bool {
        matches!(self, Storage::Settled | Storage::Gathered(_))
    }

    pub fn is_bag(&self) -> bool {
        matches!(self, Storage::Bag | Storage::Settled)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PlanError {
    #[error("`{0}` is used with different numbers of columns")]
    Arity(Name),
    #[error("a rule for `{head}` never binds `{variable}`")]
    Unbound { head: Name, variable: Name },
    #[error("`{head}` depends on the negation of `{negated}`, which depends on it in turn")]
    Unstratified { head: Name, negated: Name },
    #[error("no function is named `{0}`")]
    UnknownFunction(Name),
    #[error("no rule mentions the output `{0}`")]
    UnknownOutput(Name),
}

#[derive(Debug, Default)]
pub(super) struct Schema {
    arity: usize,
    /// Where its facts are made distinct. A plain input has no stratum, and is used as it is fed.
    pub stratum: Option<usize>,
    pub storage: Storage,
    /// The position of the function that gathers it.
    gatherer: Option<usize>,
    output: bool,
    /// The last stratum whose rules use it.
    last_use: usize,
}

impl Schema {
    pub(super) fn outlives(&self, stratum: usize) -> bool {
        self.output || self.last_use > stratum
    }
}

pub(super) type Schemas = IndexMap<Name, Schema, FxBuildHasher>;

/// A checked program, ready to run.
#[derive(Debug)]
pub struct Plan<V> {
    schemas: Schemas,
    strata: Vec<Stratum<V>>,
}

impl<V: Clone + Eq> Plan<V> {
    /// A function is called by its position in `functions`.
    pub fn new(rules: &[Rule<V>], outputs: &[&str], functions: &[&str]) -> Result<Self, PlanError> {
        Self::with_storage(rules, outputs, functions, &[])
    }

    /// Like [`new`](Self::new), with some relations that are not sets.
    pub fn with_storage(
        rules: &[Rule<V>],
        outputs: &[&str],
        functions: &[&str],
        storage: &[(Name, Storage)],
    ) -> Result<Self, PlanError> {
        let rules = project_negations(rules);
        let mut schemas = schemas(&rules)?;
        for (name, storage) in storage {
            let Some(schema) = schemas.get_mut(name) else { continue };
            schema.storage = storage.clone();
            if let Storage::Gathered(function) = storage {
                let position = functions.iter().position(|&name| name == &**function);
                schema.gatherer = Some(position.ok_or_else(|| PlanError::UnknownFunction(function.clone()))?);
            }
        }
        let relation = |atom: &Atom<V>| relation_of(&schemas, &atom.relation);
        let mut distinct = vec![false; schemas.len()];
        let mut dependencies = Vec::new();
        for rule in &rules {
            let head = relation(&rule.head);
            distinct[head.index()] = true;
            for literal in &rule.body {
                let Some(body) = literal.atom().map(relation) else { continue };
                let strict =
                    matches!(literal, Literal::Absent(_)) || schemas[body.index()].storage.is_read_later();
                distinct[body.index()] |= strict;
                dependencies.push(Dependency { head, body, strict });
            }
        }
        let levels = stratify(schemas.len(), &dependencies).map_err(|cycle| {
            let name = |relation: Relation| schemas.keys()[relation.index()].clone();
            PlanError::Unstratified { head: name(cycle.head), negated: name(cycle.body) }
        })?;
        for &output in outputs {
            schemas.get_mut(output).ok_or_else(|| PlanError::UnknownOutput(output.into()))?.output = true;
        }
        for (schema, (distinct, &level)) in schemas.values_mut().zip(distinct.into_iter().zip(&levels)) {
            schema.stratum = (distinct || schema.output).then_some(level);
        }
        for Dependency { head, body, .. } in dependencies {
            let last_use = &mut schemas[body.index()].last_use;
            *last_use = levels[head.index()].max(*last_use);
        }

        let count = levels.iter().max().map_or(0, |last| last + 1);
        let mut builders = (0..count).map(|level| Builder::new(level, &schemas, functions)).collect_vec();
        for rule in &rules {
            builders[levels[relation_of(&schemas, &rule.head.relation).index()]].add(rule)?;
        }
        let strata = builders.into_iter().map(Builder::finish).collect();
        Ok(Self { schemas, strata })
    }
}

impl<V> Plan<V> {
    pub fn relation(&self, name: &str) -> Option<Relation> {
        self.schemas.get_index_of(name).map(|index| Relation(index as u32))
    }

    pub fn name(&self, relation: Relation) -> &Name {
        self.schemas.get_index(relation.index()).expect("a relation of this plan").0
    }

    pub fn arity(&self, relation: Relation) -> usize {
        self.schemas[relation.index()].arity
    }

    pub fn strata(&self) -> &[Stratum<V>] {
        &self.strata
    }

    /// The stratum that collects the relation's facts, unless it is only ever fed and joined.
    pub fn stratum_of(&self, relation: Relation) -> Option<usize> {
        self.schemas[relation.index()].stratum
    }

    pub fn is_output(&self, relation: Relation) -> bool {
        self.schemas[relation.index()].output
    }

    /// Whether the relation is still needed once `stratum` is finished.
    pub fn outlives(&self, relation: Relation, stratum: usize) -> bool {
        self.schemas[relation.index()].outlives(stratum)
    }

    pub fn storage(&self, relation: Relation) -> &Storage {
        &self.schemas[relation.index()].storage
    }

    pub fn gatherer(&self, relation: Relation) -> Option<usize> {
        self.schemas[relation.index()].gatherer
    }

    pub fn gathers_in(&self, stratum: usize) -> bool {
        self.schemas.values().any(|schema| schema.gatherer.is_some() && schema.stratum == Some(stratum))
    }
}

pub(super) fn relation_of(schemas: &Schemas, name: &Name) -> Relation {
    Relation(schemas.get_index_of(name).expect("every atom has a schema") as u32)
}

fn schemas<V: Clone>(rules: &[Cow<'_, Rule<V>>]) -> Result<Schemas, PlanError> {
    let mut schemas = Schemas::default();
    schemas.insert("".into(), Schema::default());
    for rule in rules {
        for atom in rule.body.iter().filter_map(Literal::atom).chain([&rule.head]) {
            let arity = atom.args.len();
            if schemas.entry(atom.relation.clone()).or_insert(Schema { arity, ..Schema::default() }).arity
                != arity
            {
                return Err(PlanError::Arity(atom.relation.clone()));
            }
        }
    }
    Ok(schemas)
}

/// Negation subtracts each match, so at most one fact may match: `!r(X, _)` must negate a projection of `r`.
fn project_negations<V: Clone + Eq>(rules: &[Rule<V>]) -> Vec<Cow<'_, Rule<V>>> {
    let loose =
        |literal: &Literal<V>| matches!(literal, Literal::Absent(atom) if atom.args.contains(&Term::Any));
    let mut projections = IndexMap::<Name, Rule<V>>::new();
    let mut rules = rules.iter().map(Cow::Borrowed).collect_vec();
    for rule in rules.iter_mut().filter(|rule| rule.body.iter().any(loose)) {
        for literal in rule.to_mut().body.iter_mut().filter(|literal| loose(literal)) {
            let Literal::Absent(atom) = literal else { continue };
            let column = |(index, term): (usize, &Term<V>)| match term {
                Term::Any => Term::Any,
                _ => Term::Var(format!("C{index}").into()),
            };
            let columns = atom.args.iter().enumerate().map(column).collect_vec();
            let name =
                Name::from(format!("{}[{}]", atom.relation, columns.iter().filter_map(Term::var).join(",")));
            let kept = |terms: &[Term<V>]| terms.iter().filter(|&term| *term != Term::Any).cloned().collect();
            let head = Atom { relation: name.clone(), args: kept(&columns) };
            let body = vec![Literal::Holds(Atom { relation: atom.relation.clone(), args: columns })];
            projections.insert(name.clone(), Rule { head, body });
            *atom = Atom { relation: name, args: kept(&atom.args) };
        }
    }
    rules.extend(projections.into_values().map(Cow::Owned));
    rules
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::datalog::parse;

    fn plan(text: &str) -> Result<Plan<u32>, String> {
        Plan::new(&parse(text, |word| word.parse().ok()).unwrap(), &[], &["f"])
            .map_err(|error| error.to_string())
    }

    #[test]
    fn only_negation_adds_strata() {
        assert_eq!(plan("a(X) :- e(X). b(X) :- a(X). c(X) :- b(X), a(X).").unwrap().strata().len(), 1);
        assert_eq!(
            plan("a(X) :- e(X). b(X) :- e(X), !a(X). c(X) :- b(X), !b(1).").unwrap().strata().len(),
            3
        );
    }

    #[test]
    fn faulty_programs_are_refused() {
        for (text, error) in [
            ("a(X) :- a(X, X).", "`a` is used with different numbers of columns"),
            ("a(Y) :- e(X).", "a rule for `a` never binds `Y`"),
            ("a(_) :- e(X).", "a rule for `a` never binds `_`"),
            ("a(X) :- e(X), !e(Y).", "a rule for `a` never binds `Y`"),
            ("a(X) :- e(X), Y = @f(Z), Z = @f(Y).", "a rule for `a` never binds `Y`"),
            ("a(X) :- e(X), @g(X).", "no function is named `g`"),
            ("a() :- !b(). b() :- a().", "`a` depends on the negation of `b`, which depends on it in turn"),
        ] {
            assert_eq!(plan(text).unwrap_err(), error);
        }
    }
}
