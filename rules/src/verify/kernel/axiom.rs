//! The instances that can be asked for. Each holds in every heap, whatever its terms stand for.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::verify::term::{Case, Head, Polarity, Term, Terms, Ty};

/// Why a formula holds. Dumped queries give each assertion's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    /// The sequent assumes it.
    Hypothesis,
    /// The Datalog tier has derived it from the hypotheses.
    Datalog,
    /// It gives a long conjunction a name.
    Abbreviation,
    Unfolding,
    /// What holds at an earlier stage of a least fixpoint holds in the end.
    Stage,
    Case,
    Frame,
    Congruence,
    Lemma,
    /// An instance of a quantified formula, if that is true.
    Instance,
    /// A quantified formula is true if it holds at its Skolem constants.
    Skolem,
    Extensionality,
    Union,
    Sequence,
}

impl Rule {
    pub fn name(self) -> &'static str {
        match self {
            Rule::Hypothesis => "hypothesis",
            Rule::Datalog => "derived by Datalog",
            Rule::Abbreviation => "abbreviation",
            Rule::Unfolding => "unfolding",
            Rule::Stage => "earlier stage",
            Rule::Case => "case of a definition",
            Rule::Frame => "frame",
            Rule::Congruence => "congruence",
            Rule::Lemma => "lemma instance",
            Rule::Instance => "quantifier instance",
            Rule::Skolem => "Skolem witness",
            Rule::Extensionality => "extensionality",
            Rule::Union => "member of a union",
            Rule::Sequence => "sequence law",
        }
    }
}

/// The condition implies the conclusion.
#[derive(Clone, Copy, Debug)]
pub struct Axiom {
    pub(super) rule: Rule,
    pub(super) condition: Term,
    pub(super) conclusion: Term,
}

/// If the condition holds, the term equals the value.
#[derive(Clone, Copy, Debug)]
pub struct Equation {
    pub(super) rule: Rule,
    pub(super) condition: Term,
    pub(super) term: Term,
    pub(super) value: Term,
}

impl Axiom {
    pub(super) fn new(rule: Rule, conclusion: Term) -> Self {
        Self { rule, condition: Term::TRUE, conclusion }
    }

    pub(crate) fn condition(&self) -> Term {
        self.condition
    }

    pub(crate) fn conclusion(&self) -> Term {
        self.conclusion
    }

    pub fn formula(&self, terms: &mut Terms) -> Term {
        terms.implies(self.condition, self.conclusion)
    }

    pub(crate) fn stage(terms: &mut Terms, earlier: Term) -> Option<Self> {
        let (Head::Earlier(id), args) = terms.parts(earlier) else { return None };
        let holds = terms.make(Head::Apply(id), Ty::Bool, &args);
        Some(Self::new(Rule::Stage, terms.implies(earlier, holds)))
    }

    /// That a support holds the cells which one case of its equation lists.
    pub(crate) fn cells_of_case(terms: &mut Terms, application: Term, case: &Case) -> Vec<Self> {
        if terms.head(application) != Head::Apply(case.relation()) || terms.ty(application) != Ty::LOC_SET {
            return Vec::new();
        }
        let mut cells = terms.operands(Head::Union, &case.value()).to_vec();
        cells.retain(|&piece| terms.head(piece) == Head::Single);
        let holds = |cell| {
            let [condition, cell] = [case.guard(), cell].map(|it| terms.instantiate_at(it, application));
            Self { rule: Rule::Case, condition, conclusion: terms.subset(cell, application) }
        };
        cells.into_iter().map(holds).collect()
    }

    /// The witnesses belong to this one atom, so they can stand for a place where it fails.
    pub(crate) fn skolem(terms: &mut Terms, atom: Term) -> Option<Self> {
        let (Head::Forall, args) = terms.parts(atom) else { return None };
        let (&body, variables) = args.split_last()?;
        let witness =
            |(at, &variable): (usize, &Term)| (variable, terms.witness(atom, at, terms.ty(variable)));
        let witnesses: Vec<_> = variables.iter().enumerate().map(witness).collect();
        Some(Self { rule: Rule::Skolem, condition: terms.substitute(body, &witnesses), conclusion: atom })
    }

    /// Collections with the same elements are interchangeable as arguments.
    pub(crate) fn extensionality(terms: &mut Terms, a: Term, b: Term) -> Self {
        let (equal, identical) = (terms.eq(a, b), terms.make(Head::Identical, Ty::Bool, &[b, a]));
        Self::new(Rule::Extensionality, terms.implies(equal, identical))
    }

    /// A location is in a union over all values of some variables if it is in the set for some values.
    pub(crate) fn member_of_union(terms: &mut Terms, location: Term, union: Term) -> Option<Self> {
        let (Head::BigUnion, args) = terms.parts(union) else { return None };
        let (&set, variables) = args.split_last()?;
        let (in_union, in_set) = (terms.member(location, union), terms.member(location, set));
        let in_some = terms.exists(variables, in_set);
        Some(Self::new(Rule::Union, terms.eq(in_union, in_some)))
    }
}

impl Equation {
    pub(crate) fn condition(&self) -> Term {
        self.condition
    }

    pub(crate) fn term(&self) -> Term {
        self.term
    }

    pub(crate) fn value(&self) -> Term {
        self.value
    }

    /// An application equals its body. At an earlier stage, so do the body's recursive calls.
    pub fn unfolding(terms: &mut Terms, term: Term) -> Option<Self> {
        let value = match terms.head(term) {
            Head::Earlier(_) => terms.unfold_to_earlier(term),
            _ => terms.unfold(term),
        };
        Some(Self { rule: Rule::Unfolding, condition: Term::TRUE, term, value: value? })
    }

    pub(crate) fn case(terms: &mut Terms, term: Term, case: &Case) -> Option<Self> {
        (terms.applied(term) == Some(case.relation())).then(|| {
            let [condition, value] = [case.guard(), case.value()].map(|it| terms.instantiate_at(it, term));
            Self { rule: Rule::Case, condition, term, value }
        })
    }

    /// If the argument at this position is a conditional, the term at each of its branches.
    pub(crate) fn at_branches(terms: &mut Terms, term: Term, position: usize) -> Vec<Self> {
        let mut args = terms.parts(term).1;
        let (Head::Ite, &[guard, then, otherwise]) = (terms.head(args[position]), terms.args(args[position]))
        else {
            return Vec::new();
        };
        let branches = [(guard, then), (terms.not(guard), otherwise)].map(|(condition, branch)| {
            args[position] = branch;
            Self { rule: Rule::Congruence, condition, term, value: terms.remake(term, &args) }
        });
        branches.into()
    }

    /// Of a formula, just the direction that its polarity makes of use. An earlier stage implies its body, but
    /// does not follow from it.
    pub fn axiom(self, terms: &mut Terms, polarity: Polarity) -> Option<Axiom> {
        let Self { rule, condition, term, value } = self;
        let is_earlier = matches!(terms.head(term), Head::Earlier(_));
        let conclusion = match polarity {
            _ if terms.ty(term) != Ty::Bool => terms.eq(term, value),
            Polarity::Negative if is_earlier => return None,
            Polarity::Negative => terms.implies(value, term),
            Polarity::Both if !is_earlier => terms.eq(term, value),
            _ => terms.implies(term, value),
        };
        Some(Axiom { rule, condition, conclusion })
    }
}

/// The formulas that a solver may be given, each once.
#[derive(Default)]
pub(crate) struct Assertions(IndexMap<Term, Rule, FxBuildHasher>);

impl Assertions {
    pub(crate) fn add(&mut self, terms: &mut Terms, axiom: Axiom) {
        match axiom.formula(terms) {
            Term::TRUE => {}
            formula => _ = self.0.entry(formula).or_insert(axiom.rule),
        }
    }

    pub(crate) fn contains(&self, formula: Term) -> bool {
        self.0.contains_key(&formula)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Term, Rule)> {
        self.0.iter().map(|(&formula, &rule)| (formula, rule))
    }
}
