//! The checks that a run meets. Where one can fail, a counterexample is sent for confirmation; then the run goes on as if it held.

use framelog_core::{Expr, ExprKind, Op, Site};

use super::places::Cells;
use super::run::{Flow, Run, Stop};
use super::solve::Problem;
use super::term::Term;
use super::value::Bindings;
use crate::check::CheckKind;

/// A check as a run sees it. The reference semantics has the last word on what fails, and where.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Demand {
    pub(super) kind: CheckKind,
    pub(super) site: Site,
    pub(super) conjunct: Option<Site>,
}

impl<'p> Run<'_, 'p> {
    /// Checks a formula conjunct by conjunct, and gives its support.
    pub(super) fn demand(
        &mut self,
        formula: &'p Expr,
        kind: CheckKind,
        site: Option<Site>,
        scope: &mut Bindings,
    ) -> Flow<Cells> {
        let whole = Demand { kind, site: site.unwrap_or(Site::NAME), conjunct: None };
        Ok(self.reading(|run| run.conjuncts(formula, &whole, false, scope))?.1)
    }

    /// `unproved` says whether a formula around this one is unproved.
    fn conjuncts(&mut self, formula: &'p Expr, whole: &Demand, unproved: bool, scope: &mut Bindings) -> Flow {
        self.step()?;
        let unproved = unproved || self.confirmer.is_unproved(&whole.kind, formula.site);
        let holds = match &*formula.kind {
            ExprKind::Op(op @ (Op::And | Op::Star), operands) => {
                let (mut union, mut shared) = (Cells::NONE, Cells::NONE);
                for operand in operands {
                    let ((), support) = self.reading(|run| run.conjuncts(operand, whole, unproved, scope))?;
                    shared |= (union & support) - self.places.witnesses;
                    union |= support;
                }
                self.read |= union;
                (*op == Op::And || shared.is_empty()).into()
            }
            ExprKind::Let(var, value, body) => {
                let value = self.evaluate(value, scope)?;
                scope.set(var, value);
                return self.conjuncts(body, whole, unproved, scope);
            }
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.evaluate(condition, scope)?.term();
                match self.terms.simplified(condition).truth() {
                    Some(truth) => {
                        return self.conjuncts(if truth { then } else { otherwise }, whole, unproved, scope);
                    }
                    None => self.conditional(formula, condition, [then, otherwise], scope)?.term(),
                }
            }
            _ => self.evaluate(formula, scope)?.term(),
        };
        if holds == Term::TRUE {
            return Ok(());
        }
        let unproved =
            unproved || formula.descendants().any(|part| self.confirmer.is_unproved(&whole.kind, part.site));
        self.check(holds, Demand { conjunct: Some(formula.site), ..whole.clone() }, unproved)
    }

    pub(super) fn within(&mut self, cells: Cells, others: Cells, kind: CheckKind, site: Site) -> Flow {
        self.check((cells - others).is_empty().into(), Demand { kind, site, conjunct: None }, true)
    }

    /// The solver is not troubled with what the prover does not doubt. A callee's failures are its own.
    pub(super) fn check(&mut self, holds: Term, demand: Demand, unproved: bool) -> Flow {
        let fails = self.pinned_truth(holds).map_or_else(|| self.terms.not(holds), |truth| (!truth).into());
        let may_fail = fails == Term::TRUE || fails != Term::FALSE && unproved;
        if may_fail && self.depth == 0 && self.choices.is_new_ground() && self.confirmer.is_open(&demand) {
            let observed: Vec<Term> =
                self.memory.symbols.iter().flat_map(|it| &it.args).flat_map(|arg| arg.terms()).collect();
            let problem = Problem::new(&mut self.terms, [&self.facts[..], &[fails]].concat(), &observed);
            if let Some(model) = self.confirmer.solve(problem) {
                let witness = self.witness(&model).ok_or(Stop::Abandoned)?;
                self.confirmer.confirm(demand, witness);
            }
            if self.confirmer.is_done() {
                return Err(Stop::Abandoned);
            }
        }
        self.constrain(holds)
    }
}
