//! A theorem, and the patterns by which it gets instantiated.

use crate::verify::kernel::Theorem;
use crate::verify::term::{Args, Head, Role, Term, Terms, Ty};

/// Why a universal formula holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    /// A fact about supports or termination. Its instances are cheap and set off no others.
    Inferred,
    /// A lemma of the user's, or a quantifier.
    Stated,
    /// The discovered lemma with this index.
    Discovered(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Universal {
    pub(crate) source: Source,
    pub(crate) theorem: Theorem,
    /// Those that the body mentions.
    pub(crate) variables: Args,
    /// The applications of predicates that the body needs to be true.
    pub(crate) premises: Vec<Term>,
    /// The other applications and reads that have a variable as an argument.
    pub(crate) conclusions: Vec<Term>,
    /// A term of this form makes an instance worth having.
    pub(crate) leads: Vec<Term>,
    /// An instance is made only if the query has each of these.
    pub(crate) required: Vec<Term>,
    /// And each of these where it may be true.
    pub(crate) assumed: Vec<Term>,
    /// Whether it has too many instances for shallow proofs.
    pub(crate) is_rare: bool,
}

impl Universal {
    pub(crate) fn new(terms: &Terms, source: Source, theorem: Theorem) -> Self {
        let (variables, body) = (theorem.variables(), theorem.body());
        let inside = terms.subterms_where(body, |term| terms.is_open(term));
        let variables: Args =
            variables.iter().copied().filter(|variable| inside.contains(variable)).collect();
        let takes = |term: Term, wanted: &[Term]| {
            matches!(
                terms.head(term),
                Head::Apply(_) | Head::Earlier(_) | Head::Symbol(_) | Head::Read(_) | Head::Index
            ) && terms.args(term).iter().any(|arg| wanted.contains(arg))
        };
        // A lemma about constants has only its heap to match.
        let wanted =
            if inside.iter().any(|&term| takes(term, &variables)) { &variables[..] } else { &[Term::HEAP] };
        let is_pattern = |&term: &Term| takes(term, wanted);
        let role = |term| terms.role(term);
        let negative = terms.premises(body);
        let (premises, mut conclusions): (Vec<Term>, Vec<Term>) = (inside.iter().copied().filter(is_pattern))
            .partition(|term| {
                negative.contains(term) && role(*term).is_some_and(|role| role != Role::Function)
            });
        if premises.iter().chain(&conclusions).any(|&term| role(term).is_some()) {
            conclusions.retain(|&term| !matches!(terms.head(term), Head::Read(_)));
        }
        let is_earlier = |term: &&Term| matches!(terms.head(**term), Head::Earlier(_));
        let is_predicate =
            |term: &&Term| terms.ty(**term) == Ty::Bool && role(**term) == Some(Role::Predicate);
        let leads = match premises.iter().find(is_earlier) {
            Some(&earlier) => vec![earlier],
            None if premises.is_empty() => conclusions.clone(),
            None => premises.iter().chain(conclusions.iter().filter(is_predicate)).copied().collect(),
        };
        Self {
            source,
            theorem,
            variables,
            premises,
            conclusions,
            leads,
            required: Vec::new(),
            assumed: Vec::new(),
            is_rare: false,
        }
    }

    /// Led by its first subject, with its premises in the given order.
    pub(crate) fn focused(
        self,
        terms: &Terms,
        premises: &[Term],
        assumed: &[Term],
        subjects: &[Term],
    ) -> Self {
        let is_application = |term: &Term| terms.applied(*term).is_some() && terms.is_open(*term);
        let premises: Vec<Term> =
            premises.iter().copied().filter(|term| self.premises.contains(term)).collect();
        let Some(lead) = subjects.iter().copied().find(is_application) else { return self };
        let is_compared = |&other: &Term| {
            terms.role(other) == terms.role(lead)
                && terms.walked_args(other) == terms.walked_args(lead)
                && terms.args(other).last() == terms.args(lead).last()
        };
        let required = subjects
            .iter()
            .copied()
            .filter(is_application)
            .filter(is_compared)
            .chain(premises.first().copied())
            .collect();
        let assumed = if terms.ty(lead) == Ty::Bool {
            assumed.iter().copied().filter(|term| premises.contains(term)).collect()
        } else {
            Vec::new()
        };
        let is_node =
            |&atom: &Term| terms.head(atom) == Head::Member && terms.ty(terms.args(atom)[0]) == Ty::Loc;
        let is_rare = terms.premises(self.theorem.body()).iter().any(is_node);
        Self { premises, leads: vec![lead], required, assumed, is_rare, ..self }
    }

    pub(crate) fn led_by(self, lead: Term) -> Self {
        let conclusions = self.conclusions.iter().copied().filter(|&other| other != lead).collect();
        Self { leads: vec![lead], conclusions, ..self }
    }
}
