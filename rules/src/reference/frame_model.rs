//! The paper's section "Frame Models": first the least solution of the support equations, and then, with the
//! supports fixed, that of the inductive definitions.

use framelog_core::Definition;

use super::evaluator::{Halt, Partial, Scope, Stage, Tuple};
use super::fixpoint::{Answer, Asking, Question, Tuples};
use super::{Env, Evaluator, Instance, Locs, Value};

/// How many of the applications that do not end are remembered.
const ENDLESS_KEPT: usize = 8;

impl<'a> Scope<'a> {
    pub(super) fn enter(self, definition: &'a Definition, stage: Stage) -> Self {
        Self { old: self.old, within: Some(definition), stage }
    }
}

impl<'a> Evaluator<'a> {
    /// The arguments that the support does not depend on are left unknown.
    pub(super) fn support_of(
        &mut self,
        definition: &'a Definition,
        args: Tuple,
        scope: Scope<'a>,
    ) -> Partial<Locs> {
        let question = Question::new(Asking::Support, definition, args.clone(), scope);
        let answer = self.least(question, &mut |this| {
            let env = &mut Env::partial(&definition.params, &args);
            this.sp(&definition.body, env, scope.enter(definition, Stage::Supports)).map(Answer::Support)
        })?;
        let Answer::Support(support) = answer else { unreachable!("a support was asked for") };
        Ok(support)
    }

    pub(super) fn predicate(
        &mut self,
        definition: &'a Definition,
        args: Tuple,
        scope: Scope<'a>,
    ) -> Partial<bool> {
        let question = Question::new(Asking::Truth, definition, args.clone(), scope);
        let shape = self.shape(&question);
        let answer = self.least(question, &mut |this| {
            this.entering(shape.clone(), |this, again| {
                // `length(x, n)` would go round a cycle for ever, with a new `n` each time.
                if again && !this.is_possible(definition, &args, scope)? {
                    return Ok(Answer::Truth(false));
                }
                let env = &mut Env::partial(&definition.params, &args);
                this.truth(&definition.body, env, scope.enter(definition, Stage::Values)).map(Answer::Truth)
            })
        })?;
        Ok(matches!(answer, Answer::Truth(true)))
    }

    /// A function's value is its body's where the recursion ends, and otherwise the default of its sort.
    pub(super) fn function(
        &mut self,
        definition: &'a Definition,
        args: Tuple,
        scope: Scope<'a>,
    ) -> Partial<Value> {
        let question = Question::new(Asking::Value, definition, args.clone(), scope);
        let recursive = !definition.group.is_empty();
        let calls = recursive.then(|| question.keeping(self.logic.dependence.call_params(&definition.name)));
        let answer = self.entering(calls, |this, again| match again {
            true => Ok(Answer::Value(None)),
            false => this.least(question, &mut |this| {
                let env = &mut Env::partial(&definition.params, &args);
                match this.evaluate(&definition.body, env, scope.enter(definition, Stage::Values)) {
                    Err(Halt::Endless) => Ok(Answer::Value(None)),
                    value => Ok(Answer::Value(Some(value?))),
                }
            }),
        })?;
        match answer {
            Answer::Value(Some(value)) => Ok(value),
            _ if scope.is_recursive(&definition.name) => Err(Halt::Endless),
            _ => {
                let args = args.into_iter().flatten().collect();
                let instance = Instance { definition: definition.name.clone(), args };
                if self.endless.len() < ENDLESS_KEPT && !self.endless.contains(&instance) {
                    self.endless.push(instance);
                }
                Ok(Value::default_of(definition.body.sort))
            }
        }
    }

    /// At least the ways to fill in `args` so that the predicate holds, if they can be listed.
    pub(super) fn arguments(
        &mut self,
        definition: &'a Definition,
        args: Tuple,
        scope: Scope<'a>,
    ) -> Partial<Option<Tuples>> {
        let mut question = Question::new(Asking::Arguments, definition, args, scope);
        let shape = self.shape(&question);
        let answer = self.entering(shape.clone(), |this, again| {
            if let Some(shape) = shape.filter(|_| again) {
                question = shape;
            }
            let args = question.args.clone();
            this.least(question, &mut |this| {
                let tuples = this.solutions(definition, &args, scope.enter(definition, Stage::Witnesses))?;
                Ok(Answer::Arguments(Some(tuples)))
            })
        })?;
        let Answer::Arguments(tuples) = answer else { unreachable!("arguments were asked for") };
        Ok(tuples)
    }

    /// False only if the predicate does not hold of the arguments.
    pub(super) fn is_possible(
        &mut self,
        definition: &'a Definition,
        args: &Tuple,
        scope: Scope<'a>,
    ) -> Partial<bool> {
        let question = Question::new(Asking::Arguments, definition, args.clone(), scope);
        let Some(shape) = self.shape(&question) else { return Ok(true) };
        let fits =
            |tuple: &Tuple| tuple.iter().zip(args).all(|(listed, arg)| listed.is_none() || listed == arg);
        Ok(self.arguments(definition, shape.args, scope)?.is_none_or(|tuples| tuples.iter().any(fits)))
    }

    /// For a predicate that walks the heap with other arguments in tow, the question without those.
    fn shape(&self, question: &Question<'a>) -> Option<Question<'a>> {
        let steering = self.logic.dependence.support_params(question.definition);
        (steering.contains(&true) && steering.contains(&false)).then(|| question.keeping(steering))
    }

    /// Tells `body` whether a question of the same shape is being answered further out.
    fn entering<T>(&mut self, shape: Option<Question<'a>>, body: impl FnOnce(&mut Self, bool) -> T) -> T {
        let Some(shape) = shape else { return body(self, false) };
        let again = !self.tables.shapes.insert(shape.clone());
        let result = body(self, again);
        if !again {
            self.tables.shapes.remove(&shape);
        }
        result
    }
}
