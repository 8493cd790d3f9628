//! The paper's figure "Operational Semantics of Frame Logic Programming Language". Its ⊥ is a fault.

use framelog_core::{Expr, ExprKind, Label, Op, Site, Statement, StatementKind, Var};
use num_traits::Zero;

use super::evaluator::deeper;
use super::machine::{Going, Machine};
use super::{Env, Event, Loc, Locs, Stop, Value};
use crate::check::{Check, CheckKind};

/// How a statement ends.
#[derive(PartialEq, Eq)]
pub(super) enum Flow {
    Next,
    Leave(Label),
    Return(Site),
}

impl Machine<'_> {
    /// S ; T
    pub(super) fn block(&mut self, statements: &[Statement]) -> Going<Flow> {
        for statement in statements {
            if let flow @ (Flow::Leave(_) | Flow::Return(_)) = deeper(|| self.statement(statement))? {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn statement(&mut self, statement: &Statement) -> Going<Flow> {
        let site = statement.site;
        self.tick(site)?;
        match &statement.kind {
            // x := y, x := c, v := be, and x := y.f if y ∈ H
            StatementKind::Assign(var, value) => {
                let value = self.compute(value)?;
                self.assign(site, var, value);
            }
            StatementKind::Havoc(var) => {
                let value = self.oracle.havoc(var, site);
                if value.sort() != var.sort || !self.knows(&value) {
                    return Err(self.stop(site, Stop::Rejected));
                }
                self.assign(site, var, value);
            }
            // x.f := y, if x ∈ H
            StatementKind::Store { location, field, value } => {
                let (location, value) = (self.compute(location)?.as_loc(), self.compute(value)?);
                self.require_cell(site, CheckKind::Access, location)?;
                self.require_writable(site, [location])?;
                self.record(site, || Event::Stored(location, field.clone(), value.clone()));
                self.state.heap.write(location, field, value);
            }
            // alloc(x) moves a location from U to H
            StatementKind::Alloc(var) => {
                let location = self.state.heap.allocate();
                self.state.owned.insert(location);
                self.state.vars.set(var.id, Value::Loc(location));
                self.record(site, || Event::Allocated(var.name.clone(), location));
            }
            // free(x) takes x out of H, if x ∈ H
            StatementKind::Free(location) => {
                let location = self.compute(location)?.as_loc();
                self.require_cell(site, CheckKind::Free, location)?;
                self.require_writable(site, [location])?;
                self.state.owned.remove(&location);
                self.record(site, || Event::Freed(location));
            }
            StatementKind::Acquire(var, formula) => self.acquire(site, var, formula)?,
            StatementKind::Forget(formula) => self.forget(site, formula)?,
            StatementKind::AssignGhost(var, value) => {
                let value = self.value(value, &self.state.vars)?;
                self.state.vars.set(var.id, value);
            }
            StatementKind::Release(formula, hazard) => {
                let support = self.ask(site, &self.old, |logic| logic.support(formula, &self.state.vars))?;
                if let Some(hazard) = *hazard {
                    self.require_within(site, hazard.into(), &support, &self.state.owned)?;
                    self.require_writable(site, support.iter().copied())?;
                    let block = support.iter().map(|cell| cell.address().object).next();
                    block.into_iter().for_each(|block| self.record(site, || Event::Freed(block)));
                }
                for cell in support {
                    self.state.owned.remove(&cell);
                    self.live.remove(&cell);
                }
            }
            StatementKind::Check(condition, hazard) => {
                if !self.value(condition, &self.state.vars)?.as_bool() {
                    let check = Check { site, kind: (*hazard).into(), conjunct: None };
                    return Err(match hazard {
                        _ if hazard.is_unsupported() => self.stop(site, Stop::Rejected),
                        _ => self.fault(check, Locs::new(), None),
                    });
                }
            }
            StatementKind::Borrowing(formula, body) => return self.borrowing(site, formula, body),
            StatementKind::Loop(body) => loop {
                match self.block(body)? {
                    Flow::Next => self.tick(site)?,
                    flow => return Ok(flow),
                }
            },
            StatementKind::If { condition, then, otherwise } => {
                let taken = self.test(condition)?;
                return self.block(if taken { then } else { otherwise });
            }
            StatementKind::While { condition, invariant, body } => {
                return self.framed_loop(site, condition, invariant, body);
            }
            StatementKind::Call { callee, args, results } => {
                let args = args.iter().map(|arg| self.compute(arg)).collect::<Going<Vec<Value>>>()?;
                let values = self.framed_call(site, callee, args)?;
                results.iter().zip(values).for_each(|(var, value)| self.assign(site, var, value));
            }
            StatementKind::Block(label, body) => {
                return self
                    .block(body)
                    .map(|flow| if flow == Flow::Leave(*label) { Flow::Next } else { flow });
            }
            StatementKind::Leave(label) => return Ok(Flow::Leave(*label)),
            StatementKind::Return => return Ok(Flow::Return(site)),
            StatementKind::Assert(claim) => {
                self.require(site, CheckKind::Assertion, claim, &self.state.vars, &self.old)?;
            }
            StatementKind::Assume(claim) => {
                if let Some(why) = self.ask(site, &self.old, |logic| logic.why(claim, &self.state.vars))? {
                    return Err(self.stop(site, Stop::Assumption(Box::new(why))));
                }
            }
            StatementKind::Unfold { .. } | StatementKind::Use { .. } => {}
        }
        Ok(Flow::Next)
    }

    fn assign(&mut self, site: Site, var: &Var, value: Value) {
        self.record(site, || Event::Assigned(var.name.clone(), value.clone()));
        self.state.vars.set(var.id, value);
    }

    pub(super) fn test(&mut self, condition: &Expr) -> Going<bool> {
        let truth = self.compute(condition)?.as_bool();
        self.record(condition.site, || Event::Tested(truth));
        Ok(truth)
    }

    /// Whether each location in the value is nil or in the heap.
    pub(super) fn knows(&self, value: &Value) -> bool {
        let mut objects = value.locations().map(|location| location.address().object);
        objects.all(|object| object == Loc::NIL || self.state.heap.contains(object))
    }

    /// The value of an expression in code, which must own what it reads, and whose operators must be defined.
    fn compute(&mut self, expr: &Expr) -> Going<Value> {
        let mut vars = std::mem::take(&mut self.state.vars);
        let value = self.check_code(expr, &mut vars).and_then(|()| self.value(expr, &vars));
        self.state.vars = vars;
        value
    }

    fn value(&self, expr: &Expr, vars: &Env) -> Going<Value> {
        self.ask(expr.site, &self.old, |logic| logic.value(expr, vars))
    }

    fn check_code(&self, expr: &Expr, vars: &mut Env) -> Going<()> {
        deeper(|| match &*expr.kind {
            ExprKind::If(condition, then, otherwise) => {
                self.check_code(condition, vars)?;
                self.check_code(if self.value(condition, vars)?.as_bool() { then } else { otherwise }, vars)
            }
            ExprKind::Let(var, value, body) => {
                self.check_code(value, vars)?;
                let value = self.value(value, vars)?;
                vars.with(std::slice::from_ref(var), [Some(value)], |vars| self.check_code(body, vars))
            }
            ExprKind::Old(_) => Ok(()),
            kind => {
                if !matches!(kind, ExprKind::Quantified { .. } | ExprKind::Sp(_)) {
                    expr.children().try_for_each(|child| self.check_code(child, vars))?;
                }
                match kind {
                    ExprKind::Read(_, location) | ExprKind::Acc(location) => {
                        self.require_cell(expr.site, CheckKind::Access, self.value(location, vars)?.as_loc())
                    }
                    ExprKind::Apply(..) | ExprKind::Quantified { .. } | ExprKind::Sp(_) => {
                        let support = self.ask(expr.site, &self.old, |logic| logic.support(expr, vars))?;
                        self.require_within(expr.site, CheckKind::Access, &support, &self.state.owned)
                    }
                    ExprKind::Op(op @ (Op::Div | Op::Mod | Op::Index), sides) => {
                        let (kind, is_defined) =
                            match (self.value(&sides[0], vars)?, self.value(&sides[1], vars)?) {
                                (Value::Seq(seq), index) if *op == Op::Index => {
                                    (CheckKind::Index, seq.get(&index).is_some())
                                }
                                (_, divisor) => (CheckKind::Division, !divisor.as_int().is_zero()),
                            };
                        let check = Check { site: expr.site, kind, conjunct: None };
                        if is_defined { Ok(()) } else { Err(self.fault(check, Locs::new(), None)) }
                    }
                    _ => Ok(()),
                }
            }
        })
    }

    fn require_cell(&self, site: Site, kind: CheckKind, location: Loc) -> Going<()> {
        match self.state.owned.contains(&location) {
            true => Ok(()),
            false => Err(self.fault(Check { site, kind, conjunct: None }, Locs::unit(location), None)),
        }
    }

    pub(super) fn require_writable(&self, site: Site, cells: impl IntoIterator<Item = Loc>) -> Going<()> {
        let borrowed: Locs =
            cells.into_iter().filter(|cell| self.borrowed.contains(cell) && !cell.is_witness()).collect();
        self.require_within(site, CheckKind::Borrowed, &borrowed, &Locs::new())
    }

    pub(super) fn require_within(&self, site: Site, kind: CheckKind, cells: &Locs, all: &Locs) -> Going<()> {
        let outside: Locs = cells.iter().copied().filter(|cell| !all.contains(cell)).collect();
        if outside.is_empty() {
            Ok(())
        } else {
            Err(self.fault(Check { site, kind, conjunct: None }, outside, None))
        }
    }
}
