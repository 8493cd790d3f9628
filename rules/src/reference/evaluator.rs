//! What an evaluation works with: a theory, a model and a budget.

use std::sync::Arc;

use framelog_core::dependence::Dependence;
use framelog_core::{Definition, Expr, Name, Theory};
use smallvec::SmallVec;

use super::fixpoint::Tables;
use super::{Env, Heap, Locs, Model, Symbols, TooLarge, Value, Why};

/// A theory, analysed once for any number of evaluations.
#[derive(Clone, Debug)]
pub struct Logic {
    pub theory: Arc<Theory>,
    pub dependence: Dependence,
}

impl Logic {
    pub fn new(theory: impl Into<Arc<Theory>>) -> Self {
        let theory = theory.into();
        Self { dependence: Dependence::of(&theory), theory }
    }
}

/// A definition applied to values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instance {
    pub definition: Name,
    pub args: Vec<Value>,
}

/// Why there is no answer. No answer is ever a guess.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EvalError {
    #[error("the quantifier over `{0}` has no finite evaluation: nothing bounds `{0}`")]
    Unbounded(Name),
    #[error("the recursion of `{0}` is still going, {1} calls deep")]
    TooDeep(Name, usize),
    #[error("the evaluation is past its limit of steps")]
    OutOfSteps,
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    #[error("a variable has no value")]
    Unassigned,
}

/// Why part of an evaluation has no result.
pub(super) enum Halt {
    Failed(EvalError),
    /// It depends on an unknown variable.
    Unknown,
    /// The recursion of the function being evaluated does not end.
    Endless,
}

impl<E: Into<EvalError>> From<E> for Halt {
    fn from(error: E) -> Self {
        Halt::Failed(error.into())
    }
}

pub(super) type Partial<T> = Result<T, Halt>;

/// Values of which some may be unknown.
pub(super) type Tuple = SmallVec<[Option<Value>; 2]>;

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope<'a> {
    pub old: bool,
    pub within: Option<&'a Definition>,
    pub stage: Stage,
}

/// What is being worked out for the enclosing definition, and so what may be asked of its own group.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Stage {
    /// Neither values of the group nor supports are known yet.
    Supports,
    /// Supports are known, but not the values of the group.
    Witnesses,
    #[default]
    Values,
}

impl Scope<'_> {
    /// Within a definition, a support comes before the group's values, so working it out makes no recursive call.
    pub(super) fn for_support(self) -> Self {
        Self { stage: if self.within.is_some() { Stage::Supports } else { self.stage }, ..self }
    }

    pub(super) fn is_recursive(self, callee: &Name) -> bool {
        self.within.is_some_and(|definition| definition.group.contains(callee))
    }
}

/// Evaluates expressions in one model, and remembers what it learns of the definitions.
pub struct Evaluator<'a> {
    pub(super) logic: &'a Logic,
    pub(super) symbols: &'a Symbols,
    heap: &'a Heap,
    old: &'a Heap,
    pub(super) steps: u64,
    pub(super) tables: Tables<'a>,
    pub(super) endless: Vec<Instance>,
}

impl<'a> Evaluator<'a> {
    /// `old(e)` means `e` in the same heap, and the budget is ample for a heap of this size.
    pub fn new(logic: &'a Logic, model: &'a Model) -> Self {
        Self::over(logic, &model.heap, &model.symbols)
    }

    pub(super) fn over(logic: &'a Logic, heap: &'a Heap, symbols: &'a Symbols) -> Self {
        let steps = 20_000_000 + 2_000 * u64::from(heap.size());
        Self { logic, symbols, heap, old: heap, steps, tables: Tables::default(), endless: Vec::new() }
    }

    pub(crate) fn with_old(self, old: &'a Heap) -> Self {
        Self { old, ..self }
    }

    /// Limits the work of all evaluations together. A step is about one subexpression.
    pub fn with_steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    pub fn value(&mut self, expr: &Expr, env: &Env) -> Result<Value, EvalError> {
        self.finish(|this| this.evaluate(expr, &mut env.clone(), Scope::default()))
    }

    pub fn holds(&mut self, formula: &Expr, env: &Env) -> Result<bool, EvalError> {
        Ok(self.value(formula, env)?.as_bool())
    }

    pub fn support(&mut self, expr: &Expr, env: &Env) -> Result<Locs, EvalError> {
        self.finish(|this| this.sp(expr, &mut env.clone(), Scope::default()))
    }

    /// The innermost reason why a formula is false, or `None` if it is true.
    pub fn why(&mut self, formula: &Expr, env: &Env) -> Result<Option<Why>, EvalError> {
        if self.holds(formula, env)? {
            return Ok(None);
        }
        self.finish(|this| this.explain(formula, env.clone())).map(Some)
    }

    /// The applications so far that took their sort's default because their recursion does not end.
    pub fn endless(&self) -> &[Instance] {
        &self.endless
    }

    fn finish<T>(&mut self, work: impl FnOnce(&mut Self) -> Partial<T>) -> Result<T, EvalError> {
        work(self).map_err(|halt| match halt {
            Halt::Failed(error) => error,
            Halt::Unknown => EvalError::Unassigned,
            Halt::Endless => unreachable!("the outermost call of a group takes the default"),
        })
    }

    pub(super) fn heap(&self, scope: Scope) -> &'a Heap {
        if scope.old { self.old } else { self.heap }
    }

    pub(super) fn definition(&self, name: &Name) -> &'a Definition {
        &self.logic.theory.definitions[name]
    }

    pub(super) fn spend(&mut self, steps: u64) -> Partial<()> {
        crate::interrupt::poll();
        self.steps = self.steps.checked_sub(steps).ok_or(EvalError::OutOfSteps)?;
        Ok(())
    }
}

/// Runs `body` with room on the stack, which heaps and formulas of any depth need.
pub(super) fn deeper<T>(body: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, body)
}
