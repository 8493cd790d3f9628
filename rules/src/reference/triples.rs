//! The paper's section "Triples and Validity": code starts owning exactly the support of what it may assume,
//! and must end owning exactly the support of what it must show. Calls and loops frame the rest.

use framelog_core::build::free_variables;
use framelog_core::{Contract, Expr, ExprKind, Lemma, Name, Op, Procedure, Site, Statement};

use super::address::{fit, without_witnesses};
use super::machine::{Going, Machine};
use super::operational_semantics::Flow;
use super::{Env, EvalError, Event, Execution, Heap, Loc, Locs, Model, Oracle, Run, State, Stop, Value};
use crate::check::{Check, CheckKind};

const CALL_DEPTH: usize = 100_000;

impl<'a> Execution<'a> {
    /// Runs a procedure from its entry, owning the support of its precondition.
    pub fn run(self, procedure: &Procedure, model: &Model, args: &[Value], oracle: &mut dyn Oracle) -> Run {
        let contract = &procedure.contract;
        let mut machine = Machine::new(self, &contract.name, &contract.params, model, args, oracle);
        let results = machine.enter(contract).and_then(|()| machine.body(procedure));
        machine.finish(results)
    }

    /// Tries a lemma on one heap. It "returns" if premise and conclusion both hold.
    pub fn try_lemma(self, lemma: &Lemma, model: &Model, args: &[Value]) -> Run {
        let oracle = &mut ();
        let machine = Machine::new(self, &lemma.name, &lemma.params, model, args, oracle);
        let Machine { state: State { vars, .. }, old, .. } = &machine;
        let outcome = machine.assume_at_entry(&lemma.requires);
        let outcome =
            outcome.and_then(|()| machine.require(Site::NAME, CheckKind::Lemma, &lemma.ensures, vars, old));
        machine.finish(outcome.map(|()| Vec::new()))
    }
}

impl Machine<'_> {
    fn assume_at_entry(&self, requires: &Expr) -> Going<()> {
        match self.ask(requires.site, &self.old, |logic| logic.why(requires, &self.state.vars))? {
            Some(why) => Err(self.stop(requires.site, Stop::Precondition(Some(Box::new(why))))),
            None => Ok(()),
        }
    }

    /// M ⊨ α and H = Sp(α), where nil is never allocated.
    fn enter(&mut self, contract: &Contract) -> Going<()> {
        let (requires, borrows) = (&contract.precondition(), &contract.borrows);
        self.assume_at_entry(requires)?;
        self.borrowed =
            self.ask(borrows.site, &self.old, |logic| logic.support(borrows, &self.state.vars))?;
        self.state.owned =
            self.ask(requires.site, &self.old, |logic| logic.support(requires, &self.state.vars))?;
        self.live = self.state.owned.clone();
        match self.state.owned.remove(&Loc::NIL) {
            Some(_) => Err(self.stop(requires.site, Stop::Precondition(None))),
            None if !fit(&self.live) => Err(self.stop(requires.site, Stop::Rejected)),
            None => Ok(()),
        }
    }

    /// M′ ⊨ β and H′ = Sp(β).
    fn body(&mut self, procedure: &Procedure) -> Going<Vec<Value>> {
        let Contract { name, results, may_leak, .. } = &*procedure.contract;
        let ensures = &procedure.contract.postcondition();
        let body =
            procedure.body.as_ref().ok_or_else(|| self.stop(Site::NAME, Stop::Trusted(name.clone())))?;
        let locals = free_variables(Statement::all(&body.statements).flat_map(Statement::expressions));
        for var in results.iter().chain(&locals) {
            if !self.state.vars.declares(var.id) {
                self.state.vars.declare(var.id, Some(Value::default_of(var.sort)));
            }
        }
        let exit = match self.block(&body.statements)? {
            Flow::Return(site) => site,
            Flow::Next | Flow::Leave(_) => body.end,
        };
        let support = self.show(exit, CheckKind::Postcondition, ensures, &self.state.vars, &self.old)?;
        self.require_within(exit, CheckKind::Dangling, &support, &self.state.owned)?;
        if !may_leak {
            self.require_within(exit, CheckKind::Leak, &without_witnesses(&self.state.owned), &support)?;
        }
        self.state.owned = support;
        Ok(results.iter().filter_map(|result| self.state.vars.get(result.id).cloned()).collect())
    }

    /// The frame rule: the callee gets Sp(α) and gives back Sp(β).
    pub(super) fn framed_call(&mut self, site: Site, name: &Name, args: Vec<Value>) -> Going<Vec<Value>> {
        let callee = &*self.execution.procedures[name];
        let (Contract { params, borrows, .. }, requires) =
            (&*callee.contract, &callee.contract.precondition());
        self.record(site, || Event::Called(name.clone(), args.clone()));
        let vars = Env::of(params, args);
        let given =
            self.show(site, CheckKind::Precondition(name.clone()), requires, &vars, &self.state.heap)?;
        self.require_within(site, CheckKind::CallOwnership(name.clone()), &given, &self.state.owned)?;
        let lent = self.ask(site, &self.old, |logic| logic.support(borrows, &vars))?;
        if !self.borrowed.is_empty() {
            self.require_writable(site, given.iter().copied().filter(|cell| !lent.contains(cell)))?;
        }
        let borrowed = std::mem::replace(&mut self.borrowed, lent);
        let supplied = self.oracle.after_call(site, callee, &self.state);
        let frame = self.hand_over(given);
        let results = match supplied {
            Some(supplied) => self.supplied_call(site, &callee.contract, vars, supplied)?,
            None if callee.body.is_none() => return Err(self.stop(site, Stop::Trusted(name.clone()))),
            None if self.calls.len() >= CALL_DEPTH => return Err(self.stop(site, Stop::TooDeep)),
            None => {
                let caller_vars = std::mem::replace(&mut self.state.vars, vars);
                let entry = self.entry_heap(site, callee)?;
                let caller_old = std::mem::replace(&mut self.old, entry);
                self.calls.push((std::mem::replace(&mut self.within, name.clone()), site));
                let results = self.body(callee)?;
                (self.within, _) = self.calls.pop().expect("the caller is waiting");
                (self.state.vars, self.old) = (caller_vars, caller_old);
                results
            }
        };
        self.take_back(frame);
        self.borrowed = borrowed;
        Ok(results)
    }

    /// The loop's condition and body own exactly the invariant's support, and may read what is borrowed.
    pub(super) fn framed_loop(
        &mut self,
        site: Site,
        condition: &Expr,
        invariant: &Expr,
        body: &[Statement],
    ) -> Going<Flow> {
        let given = self.show(site, CheckKind::InvariantEntry, invariant, &self.state.vars, &self.old)?;
        self.require_within(site, CheckKind::InvariantOwnership, &given, &self.state.owned)?;
        let supplied = self.oracle.at_loop_head(site, &self.state);
        let frame = self.hand_over(given.union(self.borrowed.clone()));
        if let Some(supplied) = supplied {
            self.supplied_turns(site, invariant, body, supplied)?;
        }
        let mut flow = Flow::Next;
        while self.test(condition)? {
            flow = self.block(body)?;
            if flow != Flow::Next {
                break;
            }
            let support =
                self.show(site, CheckKind::InvariantPreserved, invariant, &self.state.vars, &self.old)?;
            self.require_within(site, CheckKind::InvariantOwnership, &support, &self.state.owned)?;
            self.require_within(
                site,
                CheckKind::LoopLeak,
                &without_witnesses(&self.state.owned),
                &support.clone().union(self.borrowed.clone()),
            )?;
            self.state.owned = support.union(self.borrowed.clone());
            self.tick(site)?;
        }
        self.take_back(frame);
        Ok(flow)
    }

    /// A constant that the run could write is no constant.
    pub(super) fn borrowing(&mut self, site: Site, formula: &Expr, body: &[Statement]) -> Going<Flow> {
        let support = self.ask(site, &self.old, |logic| logic.support(formula, &self.state.vars))?;
        let new = support.relative_complement(self.borrowed.clone());
        let is_owned = without_witnesses(&new).iter().any(|cell| self.state.owned.contains(cell));
        if is_owned || new.contains(&Loc::NIL) || !fit(&new.clone().union(self.state.owned.clone())) {
            return Err(self.stop(site, Stop::Rejected));
        }
        let new = new.relative_complement(self.state.owned.clone());
        [&mut self.state.owned, &mut self.borrowed, &mut self.live]
            .into_iter()
            .for_each(|set| set.extend(new.clone()));
        let flow = self.block(body)?;
        [&mut self.state.owned, &mut self.borrowed]
            .into_iter()
            .for_each(|set| new.iter().for_each(|cell| _ = set.remove(cell)));
        Ok(flow)
    }

    /// What `old` means in a callee. A later write copies the heap, which the budget pays for.
    fn entry_heap(&self, site: Site, callee: &Procedure) -> Going<Heap> {
        let code = callee
            .body
            .iter()
            .flat_map(|body| Statement::all(&body.statements))
            .flat_map(Statement::expressions);
        let mut parts = code.chain([&callee.contract.ensures]).flat_map(Expr::descendants);
        if !parts.any(|part| matches!(*part.kind, ExprKind::Old(_))) {
            return Ok(self.old.clone());
        }
        let cost = 8 * u64::from(self.state.heap.size()) * self.execution.logic.theory.fields.len() as u64;
        let left = self.budget.get().checked_sub(cost).or(self.execution.limits.evaluation);
        self.budget.set(left.ok_or_else(|| self.stop(site, Stop::Undecided(EvalError::OutOfSteps)))?);
        Ok(self.state.heap.clone())
    }

    /// Owns only `given` from now on, and gives the frame.
    fn hand_over(&mut self, given: Locs) -> Locs {
        let mut frame = std::mem::replace(&mut self.state.owned, given);
        self.state.owned.iter().for_each(|cell| _ = frame.remove(cell));
        frame
    }

    fn take_back(&mut self, mut frame: Locs) {
        if frame.get_max().is_some_and(|last| !last.is_plain()) {
            frame = frame.intersection(self.live.clone());
        }
        self.state.owned = std::mem::take(&mut self.state.owned).union(frame);
    }

    /// Requires a formula, and gives its support.
    fn show(&self, site: Site, kind: CheckKind, formula: &Expr, vars: &Env, old: &Heap) -> Going<Locs> {
        let support = self.ask(site, old, |logic| {
            logic.holds(formula, vars)?.then(|| logic.support(formula, vars)).transpose()
        })?;
        match support {
            Some(support) => Ok(support),
            None => Err(self.require(site, kind, formula, vars, old).expect_err("the formula is false")),
        }
    }

    /// Faults at the first conjunct that is false.
    pub(super) fn require(
        &self,
        site: Site,
        kind: CheckKind,
        formula: &Expr,
        vars: &Env,
        old: &Heap,
    ) -> Going<()> {
        let failure = self.ask(site, old, |logic| {
            let mut conjuncts = vec![formula];
            while let Some(conjunct) = conjuncts.pop() {
                match &*conjunct.kind {
                    ExprKind::Op(Op::And, operands) => conjuncts.extend(operands.iter().rev()),
                    _ if logic.holds(conjunct, vars)? => {}
                    _ => return Ok(Some((conjunct.site, logic.why(conjunct, vars).ok().flatten()))),
                }
            }
            Ok(None)
        })?;
        match failure {
            Some((conjunct, why)) => {
                Err(self.fault(Check { site, kind, conjunct: Some(conjunct) }, Locs::new(), why))
            }
            None => Ok(()),
        }
    }
}
