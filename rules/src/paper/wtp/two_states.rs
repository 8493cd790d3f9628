//! Makes an assertion at a procedure's entry a formula about one heap.
//!
//! There `old(e)` has the value of `e`, but no support. Frame Logic has no such term, and by the Frame Theorem it cannot
//! have one. So `e` takes its place, together with the condition that this adds nothing to the support.

use framelog_core::build;
use framelog_core::{Expr, ExprKind, Op, Site, Sort};
use itertools::Itertools;

use super::assertion::{Aside, keeping};
use super::rewriting::Context;
use super::{Refusal, Result};

/// Each pair of operands gives a conjunct.
const WIDEST_STAR: usize = 100;

fn has_old(expr: &Expr) -> bool {
    expr.descendants().any(|part| matches!(*part.kind, ExprKind::Old(_)))
}

impl Context {
    /// Also says whether the condition had to be added.
    pub(super) fn in_one_state(&mut self, assertion: &Expr) -> Result<(Expr, bool)> {
        let read = self.without_old(&keeping(&[Aside::Claim], assertion))?;
        let covered = self.includes(&self.support(assertion), &self.support(&read))?;
        let is_strengthened = build::constant(&covered).is_none();
        let formula =
            self.without_old(&build::and([keeping(&[Aside::Condition, Aside::Claim], assertion), covered]))?;
        let formula = self.simplify(&formula);
        self.require_small(&formula)?;
        Ok((formula, is_strengthened))
    }

    /// An expression with the same value. A support that `old` is part of is written out first.
    fn without_old(&mut self, expr: &Expr) -> Result<Expr> {
        match &*expr.kind {
            ExprKind::Old(operand) => self.without_old(operand),
            ExprKind::Sp(operand) if has_old(operand) => self.without_old(&self.owned(operand)?),
            ExprKind::Op(Op::Star, operands) if has_old(expr) => {
                if operands.len() > WIDEST_STAR {
                    return Err(Refusal::TooLarge(expr.site));
                }
                let supports: Vec<Expr> = operands.iter().map(|operand| self.owned(operand)).try_collect()?;
                let apart = supports.into_iter().tuple_combinations().map(|(a, b)| {
                    build::eq(
                        build::op(Op::Intersection, vec![a, b], Sort::LOC_SET),
                        Expr::default_of(Sort::LOC_SET, Site::NAME),
                    )
                });
                let formula = build::and(operands.iter().cloned().chain(apart));
                self.require_small(&formula)?;
                self.without_old(&formula)
            }
            _ => Ok(build::with_children(
                expr,
                expr.children().map(|child| self.without_old(child)).try_collect()?,
            )),
        }
    }
}
