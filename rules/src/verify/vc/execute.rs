//! Symbolic execution: the strongest postcondition of each command, and what the command obliges.

use std::sync::Arc;

use framelog_core::{Expr, ExprKind, Lemma, Name, Procedure, Site, Var, build};

use super::control::OpenBlock;
use super::state::State;
use super::{Conditions, Obligation};
use crate::check::{Check, CheckKind};
use crate::verify::kernel::{Definitions, Equation, Sequent};
use crate::verify::lower::{self, Command, CommandKind};
use crate::verify::task::Callees;
use crate::verify::term::translate::{Names, Need, Translator, Variables};
use crate::verify::term::{Args, Polarity, Priority, Term, Terms, Ty};

pub(super) struct Executor<'a> {
    definitions: &'a Definitions,
    lemmas: &'a [Arc<Lemma>],
    pub(super) names: &'a Names,
    pub(super) terms: &'a mut Terms,
    /// Innermost last.
    pub(super) blocks: Vec<OpenBlock>,
    obligations: Vec<Obligation>,
    vacuity: Vec<(Site, Sequent)>,
}

/// A formula at some state.
pub(super) struct Assertion {
    conjuncts: Vec<(Site, Term)>,
    pub(super) value: Term,
    pub(super) support: Term,
}

pub(super) fn procedure(
    definitions: &Definitions,
    terms: &mut Terms,
    procedure: &Procedure,
    callees: &Callees,
    lemmas: &[Arc<Lemma>],
) -> Conditions {
    let contract = &*procedure.contract;
    let contracts = |name: &Name| if *name == contract.name { contract } else { &*callees[name] };
    let (names, (blocks, obligations, vacuity)) = (&definitions.names, Default::default());
    let mut executor = Executor { definitions, lemmas, names, terms, blocks, obligations, vacuity };
    if let Some(lowered) = lower::procedure(procedure, &contracts) {
        let mut state = executor.arbitrary_state(&contract.params);
        executor.enter(&mut state, &lowered.precondition, &lowered.borrows);
        executor.sequence(state, &lowered.commands, 1);
    }
    Conditions { alternatives: vec![executor.obligations], vacuity: executor.vacuity }
}

impl Executor<'_> {
    fn arbitrary_state(&mut self, vars: &[Var]) -> State {
        let values: Args = vars.iter().map(|var| self.terms.fresh(&var.name, var.sort.into())).collect();
        State::new(Variables::of(vars, &values), self.terms.fresh_heap(), self.terms.empty(Ty::LOC_SET))
    }

    /// The states in which control goes on to the next command, each along `onward` paths.
    pub(super) fn command(&mut self, mut state: State, command: &Command, onward: usize) -> Vec<State> {
        let site = command.site;
        match &command.kind {
            CommandKind::Assign(var, value) => {
                let value = self.evaluate(&mut state, value);
                state.variables.0.insert(var.id, value);
            }
            CommandKind::Havoc(var) => _ = self.havoc(&mut state, var),
            CommandKind::Store { location, field, value } => {
                let (location, value) =
                    (self.evaluate(&mut state, location), self.evaluate(&mut state, value));
                let cell = self.terms.cell(location);
                self.require_writable(&mut state, site, CheckKind::Access, cell);
                state.heap = self.terms.store(state.heap, self.names.fields[field], location, value);
            }
            CommandKind::Alloc(var) => self.allocate(&mut state, var),
            CommandKind::Free(location) => {
                let location = self.evaluate(&mut state, location);
                let cell = self.terms.cell(location);
                self.require_writable(&mut state, site, CheckKind::Free, cell);
                state.owned = self.terms.difference(state.owned, cell);
            }
            CommandKind::Acquire(var, formula) => self.acquire(&mut state, var, formula),
            CommandKind::Release(formula, check) => self.release(&mut state, site, formula, check.as_ref()),
            CommandKind::Forget(formula) => self.forget(&mut state, site, formula),
            CommandKind::AssignGhost(var, value) => {
                let value = self.translator(&state).translate(value).value;
                state.variables.0.insert(var.id, value);
            }
            CommandKind::Check(condition, kind) => {
                let goal = self.assertion(&state, condition).value;
                self.require(&mut state, Check { site, kind: kind.clone(), conjunct: None }, goal);
            }
            CommandKind::Iterate(_) => {
                let check = Check { site, kind: CheckKind::MissingInvariant, conjunct: None };
                self.require(&mut state, check, Term::FALSE);
                return Vec::new();
            }
            CommandKind::Assert(formula) => {
                let assertion = self.assertion(&state, formula);
                self.require_all(&mut state, site, &CheckKind::Assertion, &assertion);
                self.note(&mut state, assertion.value);
            }
            CommandKind::Assume(formula) => {
                let assumption = self.assertion(&state, formula).value;
                if assumption == Term::FALSE {
                    return Vec::new();
                } else if formula
                    .descendants()
                    .any(|part| matches!(*part.kind, ExprKind::Apply(..) | ExprKind::Read(..)))
                {
                    self.note(&mut state, assumption);
                } else {
                    state.assume(self.terms, assumption);
                }
            }
            CommandKind::Unfold(definition, args) => self.unfold(&mut state, definition, args),
            CommandKind::Use(lemma, args) => self.use_lemma(&mut state, lemma, args),
            CommandKind::Frame { claim, borrows } => self.frame(&mut state, site, claim, borrows.as_ref()),
            CommandKind::Borrow(formula) => self.borrow(&mut state, formula),
            CommandKind::Unframe => self.unframe(&mut state),
            CommandKind::Inhale(summary) => self.inhale(&mut state, summary),
            CommandKind::Exhale(claim, leak) => self.exhale(&mut state, site, claim, leak.as_ref()),
            CommandKind::If(condition, branches) => {
                return self.conditional(state, condition, branches, onward);
            }
            CommandKind::Block(label, body) => return self.block(state, *label, body, onward),
            CommandKind::Scope { params, args, body, results } => {
                let args: Args = args.iter().map(|arg| self.evaluate(&mut state, arg)).collect();
                let outer = std::mem::replace(&mut state.variables, Variables::of(params, &args));
                let old_heap = std::mem::replace(&mut state.old_heap, state.heap);
                let mut ends = self.sequence(state, body, onward);
                for end in &mut ends {
                    let inner = std::mem::replace(&mut end.variables, outer.clone());
                    end.variables
                        .0
                        .extend(results.iter().map(|(var, result)| (var.id, inner.get(self.terms, result))));
                    end.old_heap = old_heap;
                }
                return ends;
            }
            CommandKind::Leave(label) => {
                self.leave(state, *label);
                return Vec::new();
            }
            CommandKind::Repeat(turn) => {
                self.sequence(state, turn, 1);
                return Vec::new();
            }
            CommandKind::Return => return Vec::new(),
        }
        vec![state]
    }

    fn unfold(&mut self, state: &mut State, definition: &Name, args: &[Expr]) {
        let args = self.hint_args(state, args);
        let application = self.terms.instantiate(self.names.definitions[definition].value, state.heap, &args);
        for arg in args {
            if self.terms.ty(arg) == Ty::Loc {
                state.touch(self.terms, arg);
            }
        }
        let equation = Equation::unfolding(self.terms, application);
        if let Some(axiom) = equation.and_then(|equation| equation.axiom(self.terms, Polarity::Both)) {
            let formula = axiom.formula(self.terms);
            self.note(state, formula);
        }
    }

    /// A lemma that has not been proved is not among those given, and so is of no use.
    fn use_lemma(&mut self, state: &mut State, lemma: &Name, args: &[Expr]) {
        let Some(lemma) = self.lemmas.iter().find(|proved| proved.name == *lemma) else { return };
        let theorem = self.definitions.proved_lemma(self.terms, lemma);
        let values = theorem.variables().iter().copied().zip(self.hint_args(state, args));
        let values: Vec<_> = values.chain([(Term::HEAP, state.heap)]).collect();
        let instance = theorem.instance(self.terms, &values).formula(self.terms);
        self.note(state, instance);
    }

    fn hint_args(&mut self, state: &State, args: &[Expr]) -> Args {
        let mut translator = self.translator(state);
        args.iter().map(|arg| translator.translate(arg).value).collect()
    }

    pub(super) fn havoc(&mut self, state: &mut State, var: &Var) -> Term {
        let value = self.terms.fresh(&var.name, var.sort.into());
        state.variables.0.insert(var.id, value);
        value
    }

    /// The value of an expression in code, which obliges the code to own what it reads.
    pub(super) fn evaluate(&mut self, state: &mut State, expr: &Expr) -> Term {
        let (value, demands) = self.translator(state).evaluate(expr);
        for demand in demands {
            match demand.need {
                Need::Readable(cells) if self.terms.is_empty(cells) => {}
                Need::Readable(cells) => {
                    self.require_readable(state, demand.site, CheckKind::Access, demand.guard, cells)
                }
                Need::Defined(kind, condition) => {
                    let goal = self.terms.implies(demand.guard, condition);
                    self.require(state, Check { site: demand.site, kind, conjunct: None }, goal);
                }
            }
        }
        if expr.descendants().any(|part| matches!(*part.kind, ExprKind::Apply(..))) {
            state.heap = self.terms.observe(state.heap);
        }
        value
    }

    pub(super) fn assertion(&mut self, state: &State, formula: &Expr) -> Assertion {
        let (conjuncts, support) = self.translator(state).conjuncts(formula);
        let value = self.terms.and(&conjuncts.iter().map(|&(_, conjunct)| conjunct).collect::<Args>());
        Assertion { conjuncts, value, support }
    }

    fn translator<'t>(&'t mut self, state: &'t State) -> Translator<'t> {
        Translator::new(self.terms, self.names, &state.variables, state.heap, state.old_heap)
    }

    /// Assumes something of the heap as it is now.
    fn note(&mut self, state: &mut State, formula: Term) {
        state.assume(self.terms, formula);
        state.heap = self.terms.observe(state.heap);
    }

    /// Later obligations may assume this one, so that one fault gets one report.
    pub(super) fn require(&mut self, state: &mut State, check: Check, goal: Term) {
        self.obligations.push(Obligation { check, sequent: state.sequent(goal) });
        state.path = self.terms.assume(state.path, Priority::Consequence, goal);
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

    /// Asks whether a formula is false by itself, in any heap and whatever its variables hold.
    pub(super) fn probe_vacuity(&mut self, state: &State, formula: &Expr) {
        if self.vacuity.iter().any(|&(probed, _)| probed == formula.site) {
            return;
        }
        let mut anywhere = self.arbitrary_state(&build::free_variables([formula]));
        anywhere.old_heap = state.old_heap;
        let assertion = self.assertion(&anywhere, formula);
        self.gain(&mut anywhere, assertion.value, assertion.support);
        if anywhere.path != Term::START {
            self.vacuity.push((formula.site, anywhere.sequent(Term::FALSE)));
        }
    }
}
