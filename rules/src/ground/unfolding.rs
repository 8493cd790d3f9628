//! The axioms that one application or read calls for: its frame, and its definition if it is worth unfolding.

use super::depth::Anchoring;
use super::instances::{Instances, Origin, Use};
use crate::term::{Head, Polarity, Role, Term, Ty};

/// Even at dereferenced locations, as arguments that are no locations could otherwise grow for ever.
const UNFOLDINGS: u8 = 24;

impl Instances<'_> {
    pub(super) fn expand(&mut self, term: Term, used: Use) {
        // At a join it is wholly one thing or another.
        if self.terms.args(term).first().is_some_and(|&heap| self.terms.head(heap) == Head::Join) {
            return self.frame(term, used);
        }
        if self.depth.anchoring > Anchoring::Selected && self.split_location(term, used) {
            return;
        }
        if self.depth.anchoring > Anchoring::Selected
            && (self.depth.loose || !self.terms.postdates_havoc(term))
        {
            self.frame(term, used);
        }
        if self.terms.applied(term).is_none() {
            return;
        }
        if let (Head::Earlier(id), args) = self.terms.parts(term) {
            let holds = self.terms.make(Head::Apply(id), Ty::Bool, &args);
            let implication = self.terms.implies(term, holds);
            self.assert(implication, used.origin);
        }
        if self.is_worth_unfolding(term, used.origin) {
            let body = match self.terms.head(term) {
                Head::Earlier(_) => self.terms.unfold_to_earlier(term),
                _ => self.terms.unfold(term),
            };
            let origin = Origin { unfoldings: used.origin.unfoldings.saturating_add(1), ..used.origin };
            body.into_iter().for_each(|body| self.equate(Term::TRUE, term, body, Use { origin, ..used }));
        } else if self.depth.anchoring > Anchoring::Selected {
            self.base_cases(term, used);
            self.at_aliases(term, used);
        }
    }

    /// An application at a conditional location is one of two, at plainer ones. Says whether it was.
    fn split_location(&mut self, application: Term, used: Use) -> bool {
        const SIZE: u32 = 80;
        let mut args = self.terms.parts(application).1;
        let is_conditional = |&arg: &Term| {
            self.terms.head(arg) == Head::Ite
                && self.terms.ty(arg) == Ty::Loc
                && self.terms.rank(arg).size <= SIZE
        };
        let Some(at) = args.iter().position(is_conditional) else { return false };
        let conditional = self.terms.parts(args[at]).1;
        for (guard, branch) in
            [(conditional[0], conditional[1]), (self.terms.not(conditional[0]), conditional[2])]
        {
            args[at] = branch;
            let there = self.terms.remake(application, &args);
            self.equate(guard, application, there, used);
        }
        true
    }

    fn is_worth_unfolding(&self, application: Term, origin: Origin) -> bool {
        let walked = self.terms.walked_args(application);
        let is_anchored = self.depth.anchoring > Anchoring::Selected
            && !walked.is_empty()
            && walked.iter().all(|start| self.anchors.contains(start));
        origin.unfoldings < self.depth.unfoldings
            || origin.unfoldings < UNFOLDINGS && is_anchored
            || self.rewriter.known.unfolds(self.terms, application)
    }

    fn frame(&mut self, term: Term, used: Use) {
        if let Some(frame) = self.terms.frame(term) {
            self.equate(frame.condition, term, frame.value, used);
        }
    }

    /// The cases without recursion bring no new applications, so they come almost free.
    fn base_cases(&mut self, application: Term, used: Use) {
        let Some(id) = self.terms.applied(application) else { return };
        for case in self.terms.cases(id) {
            let guard = self.terms.and(&case.guards);
            let whole = self.terms.subterms(case.value).into_iter().chain(self.terms.subterms(guard));
            if whole.into_iter().all(|part| self.terms.applied(part).is_none()) {
                let [guard, value] =
                    [guard, case.value].map(|template| self.terms.instantiate_at(template, application));
                self.equate(guard, application, value, used);
            } else if self.terms.role(application) == Some(Role::Support) {
                // Nor do the cells that a support holds at once. They matter only where others ask about them.
                for piece in self.terms.operands(Head::Union, &case.value).to_vec() {
                    if self.terms.head(piece) == Head::Single {
                        let [guard, cell] =
                            [guard, piece].map(|template| self.terms.instantiate_at(template, application));
                        let holds = self.terms.subset(cell, application);
                        self.selection.assertions.insert(self.terms.implies(guard, holds));
                    }
                }
            }
        }
    }

    /// Applies the relation at dereferenced locations that its start may equal. Congruence does the rest.
    fn at_aliases(&mut self, application: Term, used: Use) {
        let (Some(id), (_, args)) = (self.terms.applied(application), self.terms.parts(application)) else {
            return;
        };
        let &[at] = &self.terms.relation(id).walked[..] else { return };
        let is_only_location =
            args.iter().filter(|&&arg| self.terms.ty(arg) == Ty::Loc).count() == 1 && args.len() == 2;
        if self.depth.anchoring < Anchoring::Aliased || !is_only_location && used.origin.unfoldings > 1 {
            return;
        }
        for alias in self.anchors.clone() {
            let mut args = args.clone();
            args[at + 1] = alias;
            let variant = self.terms.remake(application, &args);
            let origin = Origin { unfoldings: used.origin.unfoldings.max(2), ..used.origin };
            // It stays in this heap, where congruence looks for it, even if it is known to be framed.
            let normal = self.normal(variant);
            if normal == variant {
                self.visit(variant, Use { origin, ..used });
            } else {
                self.equate(Term::TRUE, variant, normal, Use { origin, ..used });
            }
        }
    }

    /// Asserts that under a condition a term equals a value; of a formula, just the direction that is of use.
    fn equate(&mut self, condition: Term, term: Term, value: Term, used: Use) {
        let condition = self.normal(condition);
        if condition == Term::FALSE {
            return;
        }
        let value = self.normal(value);
        let is_earlier = matches!(self.terms.head(term), Head::Earlier(_));
        let equation = match used.polarity {
            Polarity::Negative if is_earlier => return,
            Polarity::Positive => self.terms.implies(term, value),
            Polarity::Both if is_earlier => self.terms.implies(term, value),
            Polarity::Negative => self.terms.implies(value, term),
            Polarity::Both => self.terms.eq(term, value),
        };
        self.selection.assertions.insert(self.terms.implies(condition, equation));
        // The term itself gains no polarity here, or every direction would soon be of use.
        self.visit(condition, Use { polarity: Polarity::Negative, ..used });
        if self.terms.ty(term) == Ty::Bool {
            self.visit(value, used);
        } else {
            self.visit(equation, Use { polarity: Polarity::Positive, origin: used.origin });
        }
    }
}
