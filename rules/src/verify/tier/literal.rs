//! Formulas as the tier sees them: with a sign, and with a location as the set that holds just it.

use crate::verify::term::{Args, Head, Term, Terms, Ty};

pub(super) enum Literal {
    All(Args),
    Any(Args),
    Inside(Term, Term),
    Apart(Term, Term),
    /// Any other atom, and whether it stands without a negation.
    Atom(Term, bool),
}

impl Literal {
    pub(super) fn of(terms: &mut Terms, formula: Term) -> Self {
        let positive = terms.head(formula) != Head::Not;
        let atom = if positive { formula } else { terms.args(formula)[0] };
        let (head, args) = terms.parts(atom);
        let operands = args.last().map(|&last| terms.ty(last));
        match (head, positive, operands) {
            (Head::And, true, _) => Literal::All(args),
            (Head::Or, true, _) => Literal::Any(args),
            (Head::And, false, _) => Literal::Any(args.into_iter().map(|arg| terms.not(arg)).collect()),
            (Head::Or, false, _) => Literal::All(args.into_iter().map(|arg| terms.not(arg)).collect()),
            (Head::Subset, true, Some(Ty::LOC_SET)) => Literal::Inside(args[0], args[1]),
            (Head::Disjoint, true, Some(Ty::LOC_SET)) => Literal::Apart(args[0], args[1]),
            (Head::Member, true, Some(Ty::LOC_SET)) => Literal::Inside(terms.cell(args[0]), args[1]),
            (Head::Member, false, Some(Ty::LOC_SET)) => Literal::Apart(terms.cell(args[0]), args[1]),
            (Head::Eq, false, Some(Ty::Loc)) => Literal::Apart(terms.cell(args[0]), terms.cell(args[1])),
            _ => Literal::Atom(atom, positive),
        }
    }
}

/// The sets that a set is the union of.
pub(super) fn pieces(terms: &Terms, set: Term) -> Args {
    terms.operands(Head::Union, &set).into()
}

pub(super) fn is_union(terms: &Terms, set: Term) -> bool {
    terms.head(set) == Head::Union
}
