//! A witness, run by the reference semantics. Nothing is a counterexample until it fails here.

use std::cell::OnceCell;

use framelog_core::{Expr, Name, Procedure, Program, Site, Statement, StatementKind, Var};
use rustc_hash::FxHashMap;

use super::witness::{Contents, Datum, Resumption, Witness};
use crate::check::{Check, CheckKind};
use crate::reference::{
    Address, Evaluator, Execution, Fault, Heap, Limits, Loc, Locs, Logic, Model, Oracle, Outcome, Run, State,
    Supplied, Value,
};
use crate::verify::lower::{self, Lowered};
use crate::verify::task::Item;

/// Far above what a run of the search can take.
const LIMITS: Limits = Limits { steps: 2_000_000, evaluation: Some(5_000_000), trace: 0 };

/// The number of steps that a replay records, counted from the end.
const TRACE: usize = 10_000;

/// Where a counterexample starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// It is a real run of the procedure, or a heap on which the lemma is false.
    Entry,
    /// At the head of the loop or after the call at this site, in a state that its invariant or contract allows.
    Statement(Site),
    /// It is a real run, but for what a trusted procedure does when a callee calls it.
    TrustedCall,
}

/// A counterexample in full.
#[derive(Clone, Debug)]
pub struct Replay {
    pub start: Start,
    /// The loops and calls before the start that were also taken by their invariant or contract.
    pub earlier: Vec<Site>,
    pub model: Model,
    /// The state at entry, with the first values of the variables that start with arbitrary ones. A lemma
    /// "owns" the support of its premise.
    pub entry: State,
    /// The state at the start.
    pub before: State,
    pub run: Run,
    pub fault: Fault,
    /// The support, at the failure, of the postcondition, invariant, assertion or conclusion that is being checked.
    pub claimed: Option<Locs>,
    /// For each piece of memory that is acquired, in order, the contents on which the run depends.
    pub allocations: Vec<Vec<(Loc, Value)>>,
}

pub(super) struct Replayer<'p> {
    pub(super) logic: Logic,
    pub(super) program: &'p Program,
    pub(super) item: &'p Item,
    /// Each procedure's commands, once a run has needed them.
    lowered: FxHashMap<&'p Name, OnceCell<Option<Lowered>>>,
}

impl<'p> Replayer<'p> {
    pub(super) fn new(item: &'p Item, program: &'p Program) -> Self {
        let lowered =
            program.procedures.keys().chain([item.name()]).map(|name| (name, OnceCell::new())).collect();
        Self { logic: Logic::new(program.theory.clone()), program, item, lowered }
    }

    /// `None` if the procedure has no body. The item's own name means the item.
    pub(super) fn lowered(&self, name: &Name) -> Option<&Lowered> {
        let procedure = match self.item {
            Item::Procedure(own) if own.contract.name == *name => own,
            _ => &self.program.procedures[name],
        };
        let contracts = |callee: &Name| &*self.program.procedures[callee].contract;
        self.lowered[name].get_or_init(|| lower::procedure(procedure, &contracts)).as_ref()
    }

    /// What fails in the item itself, if anything does.
    pub(super) fn fault(&self, witness: &Witness) -> Option<Fault> {
        own_fault(&self.run(witness, LIMITS).0)
    }

    pub(super) fn replay(&self, witness: &Witness) -> Option<Replay> {
        let (model, (mut run, _)) =
            (self.model(witness), self.run(witness, Limits { trace: TRACE, ..LIMITS }));
        let fault = own_fault(&run)?;
        let mut entry = self.run(witness, Limits { steps: 0, ..LIMITS }).0.state;
        witness.locals.iter().for_each(|(var, datum)| entry.vars.set(*var, datum.value()));
        if let Item::Lemma(lemma) = self.item {
            entry.owned =
                Evaluator::new(&self.logic, &model).support(&lemma.requires, &entry.vars).unwrap_or_default();
            run.state.owned = entry.owned.clone();
        }
        let mut earlier: Vec<Site> =
            witness.resumptions.iter().filter_map(|resumption| resumption.site).collect();
        let start = match earlier.pop() {
            Some(site) => Start::Statement(site),
            None if witness.resumptions.iter().all(|it| it.is_allocation) => Start::Entry,
            None => Start::TrustedCall,
        };
        let before = self.after_last_resumption(witness, run.steps).unwrap_or_else(|| entry.clone());
        let claimed = self.formula(&fault.check).and_then(|formula| {
            let now = Model { heap: run.state.heap.clone(), symbols: model.symbols.clone() };
            Evaluator::new(&self.logic, &now).with_old(&model.heap).support(&formula, &run.state.vars).ok()
        });
        let acquisitions = witness.resumptions.iter().filter(|it| it.is_allocation && !it.vars.is_empty());
        let entry_of = |(cell, _, datum): &(Datum, Name, Datum)| (cell.value().as_loc(), datum.value());
        let allocations = acquisitions.map(|it| it.heap.fields.iter().map(entry_of).collect()).collect();
        Some(Replay { start, earlier, model, entry, before, run, fault, claimed, allocations })
    }

    /// The state just after the item's own last resumption, in a run of this many steps.
    fn after_last_resumption(&self, witness: &Witness, steps: u64) -> Option<State> {
        let last = witness.resumptions.iter().rposition(|resumption| resumption.site.is_some())?;
        let until = |steps| self.run(witness, Limits { steps, ..LIMITS });
        // The shortest run that makes that resumption ends just after it.
        let lengths: Vec<u64> = (0..=steps).collect();
        Some(until(lengths[lengths.partition_point(|&steps| until(steps).1 <= last)]).0.state)
    }

    /// The item's own formula that a check is about.
    fn formula(&self, check: &Check) -> Option<Expr> {
        let procedure = match self.item {
            Item::Lemma(lemma) => return Some(lemma.ensures.clone()),
            Item::Procedure(procedure) => procedure,
        };
        if matches!(check.kind, CheckKind::Postcondition | CheckKind::Dangling | CheckKind::Leak) {
            return Some(procedure.contract.postcondition());
        }
        match &Statement::all(&procedure.body.as_ref()?.statements).find(|it| it.site == check.site)?.kind {
            StatementKind::While { invariant: formula, .. } | StatementKind::Assert(formula) => {
                Some(formula.clone())
            }
            _ => None,
        }
    }

    fn model(&self, witness: &Witness) -> Model {
        let mut model = Model::new(&self.logic.theory, 0);
        witness.heap.apply(&mut model.heap);
        for (symbol, args, result) in &witness.symbols {
            model.symbols.set(symbol, args.iter().map(Datum::value).collect(), result.value());
        }
        model
    }

    /// Also gives the number of resumptions made.
    fn run(&self, witness: &Witness, limits: Limits) -> (Run, usize) {
        let execution = Execution { logic: &self.logic, procedures: &self.program.procedures, limits };
        let (model, args) = (self.model(witness), witness.args.iter().map(Datum::value).collect::<Vec<_>>());
        let mut script = Script { witness, locals: 0, occasions: 0, resumptions: 0 };
        let run = match self.item {
            Item::Procedure(procedure) => execution.run(procedure, &model, &args, &mut script),
            Item::Lemma(lemma) => execution.try_lemma(lemma, &model, &args),
        };
        (run, script.resumptions)
    }
}

fn own_fault(run: &Run) -> Option<Fault> {
    match &run.outcome {
        Outcome::Fault(fault) if fault.calls.is_empty() => Some((**fault).clone()),
        _ => None,
    }
}

/// Gives out a witness's choices, and counts how many of each it has given.
struct Script<'w> {
    witness: &'w Witness,
    locals: usize,
    occasions: usize,
    resumptions: usize,
}

impl Script<'_> {
    fn resumption(&mut self, before: &State) -> Option<Supplied> {
        self.occasions += 1;
        let Resumption { vars, heap: contents, .. } = self
            .witness
            .resumptions
            .get(self.resumptions)
            .filter(|resumption| resumption.occasion == self.occasions)?;
        self.resumptions += 1;
        let mut heap = before.heap.clone();
        contents.apply(&mut heap);
        Some(Supplied { vars: vars.iter().map(|(var, datum)| (*var, datum.value())).collect(), heap })
    }
}

impl Oracle for Script<'_> {
    fn havoc(&mut self, var: &Var, _site: Site) -> Value {
        self.locals += 1;
        self.witness
            .locals
            .get(self.locals - 1)
            .map_or_else(|| Value::default_of(var.sort), |(_, datum)| datum.value())
    }

    fn after_call(&mut self, _site: Site, _callee: &Procedure, before: &State) -> Option<Supplied> {
        self.resumption(before)
    }

    fn new_contents(&mut self, _site: Site, before: &State) -> Option<Supplied> {
        self.resumption(before)
    }

    fn at_loop_head(&mut self, _site: Site, before: &State) -> Option<Supplied> {
        self.resumption(before)
    }
}

impl Contents {
    fn apply(&self, heap: &mut Heap) {
        while heap.size() < self.size {
            heap.allocate();
        }
        for (cell, field, datum) in &self.fields {
            heap.write(cell.value().as_loc(), field, datum.value());
        }
    }
}

impl Datum {
    fn value(&self) -> Value {
        match self {
            &Datum::Loc(object, offset, kind) => {
                Value::Loc(Address { object: Loc(object), offset, kind }.location())
            }
            Datum::Int(number) => Value::Int(number.clone()),
            Datum::Bool(truth) => Value::Bool(*truth),
            Datum::Collection(sort, elements) => Value::collection(*sort, elements.iter().map(Datum::value)),
        }
    }
}
