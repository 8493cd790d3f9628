//! Symbolic execution: the strongest postcondition of each statement, and what the statement obliges.

use framelog_frontend::core::{Expr, ExprKind, Procedure, Site, Statement, StatementKind, Var};

use super::state::State;
use super::translate::{Need, Translator, Variables};
use super::{Conditions, Obligation, OutsideFragment, Sequent, Vocabulary};
use crate::check::{Check, CheckKind};
use crate::task::Task;
use crate::term::{Args, Head, Priority, Term, Terms, Ty};

/// Separate paths make simpler obligations, so branches are joined only where there would be more than this.
const PATHS: usize = 32;

pub(super) type Step<T> = Result<T, OutsideFragment>;

pub(super) struct Executor<'a> {
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) terms: &'a mut Terms,
    pub(super) task: &'a Task,
    pub(super) procedure: &'a Procedure,
    entry_heap: Term,
    obligations: Vec<Obligation>,
    vacuity: Vec<(Site, Sequent)>,
}

/// A formula at some state.
pub(super) struct Assertion {
    pub(super) conjuncts: Vec<(Site, Term)>,
    pub(super) value: Term,
    pub(super) support: Term,
}

pub(super) fn procedure(
    vocabulary: &Vocabulary,
    terms: &mut Terms,
    task: &Task,
    procedure: &Procedure,
) -> Step<Conditions> {
    let Some(body) = &procedure.body else {
        return Ok(Conditions { attempts: vec![Vec::new()], vacuity: Vec::new() });
    };
    let contract = &procedure.contract;
    let args: Args =
        contract.params.iter().map(|param| terms.fresh(&param.name, param.sort.into())).collect();
    let (heap, nothing) = (terms.fresh_heap(), terms.empty(Ty::LocSet));
    let mut state = State {
        variables: Variables::of(&contract.params, &args),
        heap,
        owned: nothing,
        framed: nothing,
        used: nothing,
        point: Term::START,
        touched: imbl::Vector::new(),
    };
    let (obligations, vacuity) = Default::default();
    let mut executor =
        Executor { vocabulary, terms, task, procedure, entry_heap: heap, obligations, vacuity };
    let requires = executor.assertion(&state, &contract.requires)?;
    state.receive(executor.terms, requires.value, requires.support, nothing);
    executor.probe_vacuity(&contract.requires)?;
    for mut state in executor.block(state, &body.statements, 1)? {
        executor.exit(&mut state, body.end)?;
    }
    Ok(Conditions { attempts: vec![executor.obligations], vacuity: executor.vacuity })
}

impl Executor<'_> {
    /// The states in which control leaves the block at its end. Each goes on along `onward` paths.
    pub(super) fn block(&mut self, state: State, block: &[Statement], onward: usize) -> Step<Vec<State>> {
        let mut after = vec![onward; block.len()];
        for at in (1..block.len()).rev() {
            after[at - 1] = ways(&block[at..=at], after[at]);
        }
        let mut states = vec![state];
        for (at, statement) in block.iter().enumerate() {
            let mut next = Vec::new();
            for state in states {
                next.extend(self.statement(state, statement, after[at])?);
            }
            states = next;
        }
        Ok(states)
    }

    fn statement(&mut self, mut state: State, statement: &Statement, onward: usize) -> Step<Vec<State>> {
        let site = statement.site;
        match &statement.kind {
            StatementKind::Assign(var, value) => {
                let value = self.evaluate(&mut state, value)?;
                state.variables.0.insert(var.id, value);
            }
            StatementKind::Havoc(var) => drop(self.havoc(&mut state, var)),
            StatementKind::Store { location, field, value } => {
                let (location, value) =
                    (self.evaluate(&mut state, location)?, self.evaluate(&mut state, value)?);
                let cell = self.terms.cell(location);
                self.require_owned(&mut state, site, CheckKind::Access, Term::TRUE, cell);
                state.heap =
                    self.terms.store(state.heap, self.vocabulary.names.fields[field], location, value);
            }
            StatementKind::Alloc(var) => self.allocate(&mut state, var),
            StatementKind::Free(location) => {
                let location = self.evaluate(&mut state, location)?;
                let cell = self.terms.cell(location);
                self.require_owned(&mut state, site, CheckKind::Free, Term::TRUE, cell);
                state.lend(self.terms, cell);
            }
            StatementKind::Call { callee, args, results } => {
                self.call(&mut state, site, callee, args, results)?
            }
            StatementKind::If { condition, then, otherwise } => {
                return self.conditional(state, condition, [then, otherwise], onward);
            }
            StatementKind::While { condition, invariant, body } => {
                self.repeat(&mut state, site, condition, invariant, body)?;
            }
            StatementKind::Return => return self.exit(&mut state, site).map(|()| Vec::new()),
            StatementKind::Assert(formula) => {
                let assertion = self.assertion(&state, formula)?;
                self.require_all(&mut state, site, &CheckKind::Assertion, &assertion);
                self.note(&mut state, assertion.value);
            }
            StatementKind::Assume(formula) => {
                let assumption = self.assertion(&state, formula)?.value;
                self.note(&mut state, assumption);
            }
            StatementKind::Unfold { definition, args } => {
                let args = self.hint_args(&state, args)?;
                let template = self.vocabulary.names.definitions[definition].value;
                let application = self.terms.instantiate(template, state.heap, &args);
                args.into_iter()
                    .filter(|&arg| self.terms.ty(arg) == Ty::Loc)
                    .for_each(|arg| state.touch(arg));
                if let Some(body) = self.terms.unfold(application) {
                    let equation = self.terms.eq(application, body);
                    self.note(&mut state, equation);
                }
            }
            // A lemma that has not been proved is not in the vocabulary, and so is of no use.
            StatementKind::Use { lemma, args } => {
                if let Some(&template) = self.vocabulary.lemmas.get(lemma) {
                    let args = self.hint_args(&state, args)?;
                    let instance = self.terms.instantiate(template, state.heap, &args);
                    self.note(&mut state, instance);
                }
            }
        }
        Ok(vec![state])
    }

    fn conditional(
        &mut self,
        mut state: State,
        condition: &Expr,
        branches: [&[Statement]; 2],
        onward: usize,
    ) -> Step<Vec<State>> {
        let condition = self.evaluate(&mut state, condition)?;
        let condition = state.decide(self.terms, condition);
        let joins = onward > 1 && ways(branches[0], onward).saturating_add(ways(branches[1], onward)) > PATHS;
        let mut ends = [Vec::new(), Vec::new()];
        for (at, guard) in [condition, self.terms.not(condition)].into_iter().enumerate() {
            if guard != Term::FALSE {
                let mut branch = state.clone();
                branch.assume(self.terms, guard);
                // Where these branches join, so do all inside them.
                ends[at] = self.block(branch, branches[at], if joins { PATHS } else { onward })?;
            }
        }
        Ok(match (&ends[0][..], &ends[1][..]) {
            ([then], [otherwise]) if joins => vec![state.join(self.terms, condition, then, otherwise)],
            _ => ends.concat(),
        })
    }

    /// A new location differs from all that the state can name, and its fields have their defaults.
    fn allocate(&mut self, state: &mut State, var: &Var) {
        let named = state.variables.0.values().copied().filter(|&value| self.terms.ty(value) == Ty::Loc);
        let named: Args = named.chain([Term::NIL]).collect();
        let new = self.havoc(state, var);
        let mut facts: Args = named.into_iter().map(|other| self.terms.differ(new, other)).collect();
        facts.push(self.terms.outside(new, state.used));
        let facts = self.terms.and(&facts);
        state.assume(self.terms, facts);
        let before = state.heap;
        for (field, ty) in self.terms.all_fields() {
            if ty == Ty::Loc {
                let anywhere = self.terms.bound(Ty::Loc);
                let target = self.terms.read(before, field, anywhere);
                let elsewhere = self.terms.differ(target, new);
                let unreachable = self.terms.forall(&[anywhere], elsewhere);
                state.point = self.terms.assume(state.point, Priority::Background, unreachable);
            }
            let default = self.terms.default_value(ty);
            state.heap = self.terms.store(state.heap, field, new, default);
        }
        let cell = self.terms.cell(new);
        state.owned = self.terms.cells(&[state.owned, cell]);
        state.used = self.terms.cells(&[state.used, cell]);
        state.touch(new);
    }

    fn exit(&mut self, state: &mut State, site: Site) -> Step<()> {
        let contract = &self.procedure.contract;
        let ensures = self.assertion(state, &contract.ensures)?;
        self.require_all(state, site, &CheckKind::Postcondition, &ensures);
        let owned = self.terms.cells(&[state.owned, state.framed]);
        let claims_no_more = self.terms.subset(ensures.support, owned);
        self.require(state, Check { site, kind: CheckKind::Dangling, conjunct: None }, claims_no_more);
        if !contract.may_leak {
            let claims_all = self.terms.subset(owned, ensures.support);
            self.require(state, Check { site, kind: CheckKind::Leak, conjunct: None }, claims_all);
        }
        Ok(())
    }

    pub(super) fn havoc(&mut self, state: &mut State, var: &Var) -> Term {
        let value = self.terms.fresh(&var.name, var.sort.into());
        state.variables.0.insert(var.id, value);
        value
    }

    /// The value of an expression in code, which obliges the code to own what it reads.
    pub(super) fn evaluate(&mut self, state: &mut State, expr: &Expr) -> Step<Term> {
        let mut translator = self.translator(&state.variables, state.heap, self.entry_heap);
        let (value, demands) = translator.evaluate(expr);
        translator.finish()?;
        for demand in demands {
            match demand.need {
                Need::Owned(support) if self.terms.is_empty(support) => {}
                Need::Owned(support) => {
                    self.require_owned(state, demand.site, CheckKind::Access, demand.guard, support)
                }
                Need::NotZero(divisor) => {
                    let zero = self.terms.int(0);
                    let safe = self.terms.differ(divisor, zero);
                    let goal = self.terms.implies(demand.guard, safe);
                    self.require(
                        state,
                        Check { site: demand.site, kind: CheckKind::Division, conjunct: None },
                        goal,
                    );
                }
            }
        }
        if expr.descendants().any(|part| matches!(*part.kind, ExprKind::Apply(..))) {
            state.heap = self.terms.observe(state.heap);
        }
        Ok(value)
    }

    fn hint_args(&mut self, state: &State, args: &[Expr]) -> Step<Args> {
        let mut translator = self.translator(&state.variables, state.heap, self.entry_heap);
        let values = args.iter().map(|arg| translator.denote(arg).value).collect();
        translator.finish().map(|()| values)
    }

    pub(super) fn assertion(&mut self, state: &State, formula: &Expr) -> Step<Assertion> {
        self.assertion_in(&state.variables, state.heap, self.entry_heap, formula)
    }

    pub(super) fn assertion_in(
        &mut self,
        variables: &Variables,
        heap: Term,
        old_heap: Term,
        formula: &Expr,
    ) -> Step<Assertion> {
        let mut translator = self.translator(variables, heap, old_heap);
        let (conjuncts, support) = translator.conjuncts(formula);
        translator.finish()?;
        let value = self.terms.and(&conjuncts.iter().map(|&(_, conjunct)| conjunct).collect::<Args>());
        Ok(Assertion { conjuncts, value, support })
    }

    fn translator<'t>(&'t mut self, variables: &'t Variables, heap: Term, old_heap: Term) -> Translator<'t> {
        Translator::new(self.terms, &self.vocabulary.names, variables, heap, old_heap)
    }

    /// Assumes something of the heap as it is now.
    fn note(&mut self, state: &mut State, formula: Term) {
        state.assume(self.terms, formula);
        state.heap = self.terms.observe(state.heap);
    }

    /// Later obligations may assume this one, so that one fault gets one report.
    pub(super) fn require(&mut self, state: &mut State, check: Check, goal: Term) {
        self.obligations.push(Obligation { check, sequent: state.sequent(goal) });
        state.point = self.terms.assume(state.point, Priority::Consequence, goal);
    }

    pub(super) fn require_all(
        &mut self,
        state: &mut State,
        site: Site,
        kind: &CheckKind,
        assertion: &Assertion,
    ) {
        for &(conjunct, goal) in &assertion.conjuncts {
            self.require(state, Check { site, kind: kind.clone(), conjunct: Some(conjunct) }, goal);
        }
    }

    pub(super) fn require_owned(
        &mut self,
        state: &mut State,
        site: Site,
        kind: CheckKind,
        guard: Term,
        support: Term,
    ) {
        if self.terms.head(support) == Head::Single {
            state.touch(self.terms.args(support)[0]);
        }
        let owned = self.terms.subset(support, state.owned);
        let goal = self.terms.implies(guard, owned);
        self.require(state, Check { site, kind, conjunct: None }, goal);
    }

    /// Asks whether a formula is false by itself, in any heap and whatever its variables hold.
    pub(super) fn probe_vacuity(&mut self, formula: &Expr) -> Step<()> {
        if self.vacuity.iter().any(|&(probed, _)| probed == formula.site) {
            return Ok(());
        }
        let mut variables = Variables::default();
        for part in formula.descendants() {
            if let ExprKind::Var(var) = &*part.kind {
                variables.0.entry(var.id).or_insert_with(|| self.terms.fresh(&var.name, var.sort.into()));
            }
        }
        let heap = self.terms.fresh_heap();
        let assertion = self.assertion_in(&variables, heap, self.entry_heap, formula)?;
        let facts = [assertion.value, self.terms.outside(Term::NIL, assertion.support)];
        let facts = self.terms.and(&facts);
        if facts != Term::TRUE {
            let point = self.terms.assume(Term::START, Priority::Essential, facts);
            self.vacuity
                .push((formula.site, Sequent { point, goal: Term::FALSE, touched: imbl::Vector::new() }));
        }
        Ok(())
    }
}

/// The number of paths from the start of a block, if `onward` of them lead on from its end.
fn ways(block: &[Statement], onward: usize) -> usize {
    block.iter().rev().fold(onward, |onward, statement| match &statement.kind {
        StatementKind::If { then, otherwise, .. } => {
            ways(then, onward).saturating_add(ways(otherwise, onward))
        }
        StatementKind::While { body, .. } => ways(body, 1).saturating_add(onward),
        StatementKind::Return => 1,
        _ => onward,
    })
}
