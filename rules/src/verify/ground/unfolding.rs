//! The axioms that one application or read calls for: its frame, and its definition if it is worth unfolding.

use super::depth::Anchoring;
use super::instances::{Instances, Origin, Use};
use crate::verify::kernel::{Axiom, Equation};
use crate::verify::term::{Head, Polarity, Role, Term, Ty};

/// Even at dereferenced locations, as arguments that are no locations could otherwise grow for ever.
const UNFOLDINGS: u8 = 24;

impl Instances<'_> {
    pub(super) fn expand(&mut self, term: Term, used: Use) {
        // In a heap that joins two paths, the frame equation has no condition, so nothing else is needed.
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
        if let Some(stage) = Axiom::stage(self.terms, term) {
            self.assert(stage, used.origin);
        }
        if self.is_worth_unfolding(term, used.origin) {
            let origin = Origin { unfoldings: used.origin.unfoldings.saturating_add(1), ..used.origin };
            let unfolding = Equation::unfolding(self.terms, term);
            self.equate(unfolding, Use { origin, ..used });
        } else if self.depth.anchoring > Anchoring::Selected {
            self.base_cases(term, used);
            self.at_aliases(term, used);
        }
    }

    /// An application at a conditional location is one of two, at plainer ones. Says whether it was.
    fn split_location(&mut self, application: Term, used: Use) -> bool {
        const SIZE: u32 = 80;
        let is_conditional = |&arg: &Term| {
            self.terms.head(arg) == Head::Ite
                && self.terms.ty(arg) == Ty::Loc
                && self.terms.rank(arg).size <= SIZE
        };
        let Some(at) = self.terms.args(application).iter().position(is_conditional) else { return false };
        let branches = Equation::at_branches(self.terms, application, at);
        self.equate(branches, used);
        true
    }

    fn is_worth_unfolding(&self, application: Term, origin: Origin) -> bool {
        let walked = self.terms.walked_args(application);
        let is_anchored = self.depth.anchoring > Anchoring::Selected
            && !walked.is_empty()
            && walked.iter().all(|start| self.anchors.contains(start));
        origin.unfoldings < self.depth.unfoldings
            || origin.unfoldings < UNFOLDINGS && is_anchored
            || self.known.unfolds(self.terms, application)
    }

    fn frame(&mut self, term: Term, used: Use) {
        let frame = Equation::frame(self.terms, term);
        self.equate(frame, used);
    }

    /// The cases without recursion bring no new applications, so they come almost free.
    fn base_cases(&mut self, application: Term, used: Use) {
        let Some(id) = self.terms.applied(application) else { return };
        for case in self.terms.cases(id) {
            let whole = self.terms.all_subterms(&[case.value(), case.guard()], |_| true);
            if whole.into_iter().all(|part| self.terms.applied(part).is_none()) {
                let equation = Equation::case(self.terms, application, &case);
                self.equate(equation, used);
            } else if self.terms.role(application) == Some(Role::Support) {
                // Nor do the cells that a support holds at once. They matter only where others ask about them.
                Axiom::cells_of_case(self.terms, application, &case)
                    .into_iter()
                    .for_each(|axiom| self.add(axiom));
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
            match self.rewriter.normalisation(self.terms, variant) {
                normal if normal.value() == variant => self.visit(variant, Use { origin, ..used }),
                normal => self.equate([normal], Use { origin, ..used }),
            }
        }
    }

    fn equate(&mut self, equations: impl IntoIterator<Item = Equation>, used: Use) {
        for equation in equations {
            let Some(equation) = self.rewriter.equation(self.terms, equation) else { continue };
            let Some(axiom) = equation.axiom(self.terms, used.polarity) else { continue };
            self.add(axiom);
            // The term itself gains no polarity here, or every direction would soon be of use.
            self.visit(axiom.condition(), Use { polarity: Polarity::Negative, ..used });
            if self.terms.ty(equation.term()) == Ty::Bool {
                self.visit(equation.value(), used);
            } else {
                self.visit(axiom.conclusion(), Use { polarity: Polarity::Positive, ..used });
            }
        }
    }
}
