//! Least fixpoints, on demand.
//!
//! A question that comes up again while it is being answered gets the answer so far, which starts at the
//! bottom. The outermost question of such a cycle is asked again until no answer within the cycle grows.

use std::rc::Rc;

use framelog_core::{Definition, Name};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::evaluator::{Partial, Scope, Tuple};
use super::{EvalError, Evaluator, Locs, Value};

/// Calls may nest this deep, and a few more for each location.
const DEPTH: usize = 50_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Asking {
    Support,
    Truth,
    Value,
    Arguments,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Question<'a> {
    pub asking: Asking,
    pub definition: &'a Name,
    pub args: Tuple,
    pub old: bool,
}

impl<'a> Question<'a> {
    pub(super) fn new(asking: Asking, definition: &'a Definition, args: Tuple, scope: Scope) -> Self {
        Self { asking, definition: &definition.name, args, old: scope.old }
    }

    /// The same question with only some of its arguments known.
    pub(super) fn keeping(&self, kept: &[bool]) -> Self {
        let args = self.args.iter().zip(kept).map(|(arg, &kept)| arg.clone().filter(|_| kept)).collect();
        Self { args, ..*self }
    }
}

pub(super) type Tuples = Rc<IndexSet<Tuple, FxBuildHasher>>;

#[derive(Clone)]
pub(super) enum Answer {
    Support(Locs),
    Truth(bool),
    /// `None` if the recursion does not end.
    Value(Option<Value>),
    /// At least the arguments of which a predicate holds. `None` if they are too many to list.
    Arguments(Option<Tuples>),
}

struct Entry {
    answer: Answer,
    progress: Progress,
    growths: u32,
}

#[derive(Clone, Copy)]
enum Progress {
    Stale,
    /// At this position in [`Tables::open`].
    Open(usize),
    Final,
}

impl Entry {
    fn new(asking: Asking) -> Self {
        let answer = match asking {
            Asking::Support => Answer::Support(Locs::new()),
            Asking::Truth => Answer::Truth(false),
            Asking::Value => Answer::Value(None),
            Asking::Arguments => Answer::Arguments(Some(Tuples::default())),
        };
        Self { answer, progress: Progress::Stale, growths: 0 }
    }

    /// Whether the answer has grown.
    fn absorb(&mut self, next: Answer) -> bool {
        self.answer = match (&self.answer, next) {
            (Answer::Support(old), Answer::Support(new)) if new.len() > old.len() => Answer::Support(new),
            (Answer::Truth(false), new @ Answer::Truth(true)) | (Answer::Value(_), new) => new,
            (Answer::Arguments(Some(old)), Answer::Arguments(Some(new))) if !new.is_subset(old) => {
                // Sets that keep growing, such as the even numbers, are given up.
                let endless = self.growths > 24 || (self.growths > 2 && new.len() > 1000);
                Answer::Arguments((!endless).then(|| Rc::new(old.union(&*new).cloned().collect())))
            }
            _ => return false,
        };
        self.growths += 1;
        true
    }
}

#[derive(Default)]
pub(super) struct Tables<'a> {
    entries: IndexMap<Question<'a>, Entry, FxBuildHasher>,
    /// The questions being answered, and those whose answers rest on theirs.
    open: Vec<usize>,
    pass: Pass,
    depth: usize,
    /// The questions being answered, without the arguments that do not steer their recursion.
    pub shapes: FxHashSet<Question<'a>>,
}

/// What answering a question once has met with.
#[derive(Clone, Copy, Default)]
struct Pass {
    /// The outermost open question that was consulted.
    relies_on: Option<usize>,
    grew: bool,
}

impl Pass {
    fn rely_on(&mut self, position: usize) {
        self.relies_on = Some(self.relies_on.map_or(position, |other| other.min(position)));
    }
}

impl<'a> Evaluator<'a> {
    /// The least answer that `step` does not add to. It must be monotone in the answers that it asks for.
    pub(super) fn least(
        &mut self,
        question: Question<'a>,
        step: &mut dyn FnMut(&mut Self) -> Partial<Answer>,
    ) -> Partial<Answer> {
        if self.tables.depth > DEPTH + 4 * self.heap(Scope::default()).size() as usize {
            return Err(EvalError::TooDeep(question.definition.clone(), self.tables.depth).into());
        }
        let asking = question.asking;
        let slot = self.tables.entries.entry(question);
        let index = slot.index();
        match slot.or_insert_with(|| Entry::new(asking)).progress {
            Progress::Final => {}
            Progress::Open(position) => self.tables.pass.rely_on(position),
            Progress::Stale => self.iterate(index, step)?,
        }
        Ok(self.tables.entries[index].answer.clone())
    }

    fn iterate(&mut self, index: usize, step: &mut dyn FnMut(&mut Self) -> Partial<Answer>) -> Partial<()> {
        let position = self.tables.open.len();
        loop {
            self.tables.open.push(index);
            self.tables.entries[index].progress = Progress::Open(position);
            let outer = std::mem::take(&mut self.tables.pass);
            self.tables.depth += 1;
            let next = step(self);
            let tables = &mut self.tables;
            tables.depth -= 1;
            let pass = std::mem::replace(&mut tables.pass, outer);
            let grew = next.map(|next| tables.entries[index].absorb(next) || pass.grew);
            let settled = match (&grew, pass.relies_on) {
                (Ok(grew), Some(outermost)) if outermost < position => {
                    tables.pass.rely_on(outermost);
                    tables.pass.grew |= grew;
                    return Ok(());
                }
                (Ok(grew), cycle) => !grew || cycle.is_none(),
                (Err(_), _) => false,
            };
            for member in tables.open.drain(position..) {
                tables.entries[member].progress = if settled { Progress::Final } else { Progress::Stale };
            }
            if grew.map(|_| settled)? {
                return Ok(());
            }
        }
    }
}
