//! The symbolic state on one path, and how the states of two paths become one.

use itertools::Itertools;

use crate::verify::kernel::Sequent;
use crate::verify::term::translate::Variables;
use crate::verify::term::{Args, Head, Priority, Term, Terms};

#[derive(Clone)]
pub(super) struct State {
    pub(super) variables: Variables,
    pub(super) heap: Term,
    pub(super) old_heap: Term,
    /// The locations that the code here may write.
    pub(super) owned: Term,
    /// The other locations that it may read.
    pub(super) borrowed: Term,
    /// The locations that cannot change here: those that frames have set aside, and the borrowed ones.
    pub(super) framed: Term,
    pub(super) frames: Vec<Frame>,
    /// Every location that the procedure has owned so far.
    pub(super) used: Term,
    pub(super) path: Term,
    pub(super) touched: Term,
    touched_set: imbl::OrdSet<Term>,
}

/// What the state's fields of the same names go back to, or are joined with, when a frame ends.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub(super) owned: Term,
    pub(super) borrowed: Term,
    pub(super) framed: Term,
}

impl State {
    pub(super) fn new(variables: Variables, heap: Term, nothing: Term) -> Self {
        let ([owned, borrowed, framed, used], (frames, touched_set)) = ([nothing; 4], Default::default());
        let [path, touched] = [Term::START; 2];
        Self {
            variables,
            heap,
            old_heap: heap,
            owned,
            borrowed,
            framed,
            frames,
            used,
            path,
            touched,
            touched_set,
        }
    }

    pub(super) fn assume(&mut self, terms: &mut Terms, formula: Term) {
        self.path = terms.assume(self.path, Priority::Essential, formula);
    }

    /// The condition, or its value if this path has already assumed it either way.
    pub(super) fn decide(&self, terms: &mut Terms, condition: Term) -> Term {
        /// Keeps the time for a long procedure linear.
        const LOOK_BACK: usize = 200;
        let negated = terms.not(condition);
        let assumed =
            terms.assumptions(self.path).take(LOOK_BACK).filter(|step| step.1 == Priority::Essential);
        for (.., formula) in assumed {
            match terms.operands(Head::And, &formula) {
                conjuncts if conjuncts.contains(&condition) => return Term::TRUE,
                conjuncts if conjuncts.contains(&negated) => return Term::FALSE,
                _ => {}
            }
        }
        condition
    }

    pub(super) fn sequent(&self, goal: Term) -> Sequent {
        Sequent { path: self.path, goal, touched: self.touched }
    }

    pub(super) fn touch(&mut self, terms: &mut Terms, location: Term) {
        let location = terms.object(location);
        if self.touched_set.insert(location).is_none() {
            self.touched = terms.touch(self.touched, location);
        }
    }

    /// The state that is `then` if the condition holds, and else `otherwise`. Both have come from `self`, and have
    /// its frames.
    pub(super) fn join(&self, terms: &mut Terms, condition: Term, then: &State, otherwise: &State) -> State {
        let mut joined = self.clone();
        let negated = terms.not(condition);
        for priority in [Priority::Essential, Priority::Consequence, Priority::Background] {
            for (guard, branch) in [(condition, then), (negated, otherwise)] {
                let added = terms.assumptions(branch.path).take_while(|&(path, ..)| path != self.path);
                let added = added.filter(|&(_, given, formula)| given == priority && formula != guard);
                let added: Args = added.map(|(.., formula)| formula).collect();
                let all = terms.and(&added);
                let conditional = terms.implies(guard, all);
                joined.path = terms.assume(joined.path, priority, conditional);
            }
        }
        let (first, second) = (&then.variables.0, &otherwise.variables.0);
        for &id in first.keys().merge(second.keys()).dedup() {
            let (a, b) = (first.get(&id).copied(), second.get(&id).copied());
            let Some(either) = a.or(b) else { continue };
            let unset = terms.default_value(terms.ty(either));
            joined.variables.0.insert(id, terms.ite(condition, a.unwrap_or(unset), b.unwrap_or(unset)));
        }
        joined.heap = match (then.heap, otherwise.heap) {
            (a, b) if a == b => a,
            (a, b) => terms.join(self.heap, condition, a, b),
        };
        joined.owned = terms.ite(condition, then.owned, otherwise.owned);
        for (at, frame) in joined.frames.iter_mut().enumerate() {
            frame.owned = terms.ite(condition, then.frames[at].owned, otherwise.frames[at].owned);
        }
        joined.used = terms.ite(condition, then.used, otherwise.used);
        for list in [then.touched, otherwise.touched] {
            terms
                .touched_since(list, |it| it == self.touched)
                .into_iter()
                .for_each(|it| joined.touch(terms, it));
        }
        joined
    }
}
