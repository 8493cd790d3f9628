//! What has to be proved, and the hypotheses and goals that a query makes of it.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Axiom, Rewriter, Rule};
use crate::verify::term::{Args, Head, Polarity, Priority, Term, Terms, Ty};

/// A conjunction of earlier goals gets a name at this length, so that many goals take linear space.
const SPELLED_OUT: usize = 32;

/// The goal follows from the path condition.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Sequent {
    pub(crate) path: Term,
    pub(crate) goal: Term,
    /// The locations that the code has dereferenced on its way here, where definitions are worth unfolding.
    pub(crate) touched: Term,
}

/// What a path condition assumes beyond an earlier one, oldest first.
fn since(terms: &Terms, path: Term, earlier: Term, background: bool) -> Vec<Term> {
    let added = terms.assumptions(path).take_while(|&(path, ..)| path != earlier);
    let wanted = added.filter(|&(_, priority, _)| background || priority != Priority::Background);
    let mut formulas: Vec<Term> = wanted.map(|(.., formula)| formula).collect();
    formulas.reverse();
    formulas
}

pub(crate) fn hypotheses(terms: &Terms, sequent: &Sequent, background: bool) -> Vec<Axiom> {
    let formulas = since(terms, sequent.path, Term::START, background);
    formulas.into_iter().map(|formula| Axiom::new(Rule::Hypothesis, formula)).collect()
}

/// For some sequents along one path, formulas that imply their goals under the first one's hypotheses.
#[derive(Default)]
pub(crate) struct Goals {
    pub(crate) formulas: Vec<Term>,
    /// What those are made of, for choosing instances.
    pub(crate) parts: Vec<(Term, Polarity)>,
    pub(crate) abbreviations: Vec<Axiom>,
}

impl Goals {
    /// A later goal may assume what came between. An earlier goal is assumed in the weaker form in which it is proved.
    pub(crate) fn of(
        terms: &mut Terms,
        rewriter: &mut Rewriter,
        sequents: &[&Sequent],
        background: bool,
    ) -> Self {
        let (mut goals, mut weakened) = (Self::default(), FxHashMap::default());
        let (mut path, mut assumed) = (sequents[0].path, Term::TRUE);
        for sequent in sequents {
            assert!(terms.extends(sequent.path, path), "the sequents of one query lie along one path");
            for formula in since(terms, sequent.path, path, background) {
                let formula = weakened.get(&formula).copied().unwrap_or_else(|| {
                    let normal = rewriter.normal(terms, formula);
                    goals.parts.push((normal, Polarity::Positive));
                    normal
                });
                assumed = terms.and(&[assumed, formula]);
                if terms.operands(Head::And, &assumed).len() > SPELLED_OUT {
                    let name = terms.witness(assumed, 0, Ty::Bool);
                    goals.abbreviations.push(Axiom {
                        rule: Rule::Abbreviation,
                        condition: name,
                        conclusion: assumed,
                    });
                    assumed = name;
                }
            }
            path = sequent.path;
            let goal = rewriter.normal(terms, sequent.goal);
            let goal = at_common_element(terms, rewriter, goal);
            let goal = rewriter.normal(terms, goal);
            weakened.insert(sequent.goal, goal);
            goals.parts.push((goal, Polarity::Negative));
            goals.formulas.push(terms.implies(assumed, goal));
        }
        goals
    }
}

/// A goal about all elements holds if it does for an arbitrary one, and one such element serves all goals.
fn at_common_element(terms: &mut Terms, rewriter: &Rewriter, goal: Term) -> Term {
    /// The branches of a larger conditional may be shared, and would be gone through again and again.
    const CONDITIONAL_SIZE: u32 = 1_000;
    let (head, mut args) = terms.parts(goal);
    let operands = match head {
        _ if rewriter.known(goal).is_some() => return goal,
        Head::And => &mut args[..],
        Head::Forall if args.len() == 2 => {
            let element = terms.witness(Term::FALSE, 0, terms.ty(args[0]));
            return terms.substitute(args[1], &[(args[0], element)]);
        }
        Head::Ite if terms.rank(goal).size < CONDITIONAL_SIZE => &mut args[1..],
        _ if terms.compares_collections(goal) && !terms.ty(args[0]).is_sequence() => {
            let element = terms.ty(args[0]).element().map(|ty| terms.witness(Term::FALSE, 0, ty));
            return terms.make(Head::At, Ty::Bool, &[goal].into_iter().chain(element).collect::<Args>());
        }
        _ => return goal,
    };
    operands.iter_mut().for_each(|operand| *operand = at_common_element(terms, rewriter, *operand));
    terms.remake(goal, &args)
}
