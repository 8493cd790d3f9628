//! The fragment's one quantifier: a variable that some cell of the formula points to.

use rustc_hash::FxHashSet;

use super::{Formula, FormulaKind};
use framelog_core::build;
use framelog_core::{Expr, ExprKind, Op, Site, Var, VarId};

impl Formula {
    /// `exists vars :: self`, with each variable bound to the field that holds it. Fails with one that no cell fixes.
    pub(crate) fn exists(mut self, vars: &[Var], site: Site) -> Result<Formula, Var> {
        let mut open: FxHashSet<VarId> = vars.iter().map(|var| var.id).collect();
        let mut fixed = Vec::new();
        while let Some((var, read)) = self.take_equation(&open, &mut Vec::new()) {
            open.remove(&var.id);
            fixed.push((var, read));
        }
        if let Some(loose) = vars.iter().find(|var| open.contains(&var.id)) {
            return Err(loose.clone());
        }
        let bind = |body, (var, read)| Formula { kind: FormulaKind::Let(var, read, Box::new(body)), site };
        Ok(fixed.into_iter().rev().fold(self, bind))
    }

    /// Finds a cell `x.f == v` that holds whenever the formula does, where `v` is open and `x` is known outside.
    /// Once `v` is bound to `x.f` the equation says nothing, so only the cell is left.
    fn take_equation(&mut self, open: &FxHashSet<VarId>, inner: &mut Vec<VarId>) -> Option<(Var, Expr)> {
        match &mut self.kind {
            FormulaKind::Cell(location, contents) => {
                let ExprKind::Op(Op::Eq, sides) = &*contents.kind else { return None };
                let ExprKind::Var(var) = &*sides[1].kind else { return None };
                let is_unknown = |part: &Expr| matches!(&*part.kind, ExprKind::Var(used) if open.contains(&used.id) || inner.contains(&used.id));
                if !open.contains(&var.id) || location.descendants().any(is_unknown) {
                    return None;
                }
                let equation = (var.clone(), sides[0].clone());
                *contents = Expr { site: contents.site, ..build::acc(location.clone()) };
                Some(equation)
            }
            FormulaKind::And(operands) | FormulaKind::Star(operands) => {
                operands.iter_mut().find_map(|operand| operand.take_equation(open, inner))
            }
            FormulaKind::Let(var, _, body) => {
                inner.push(var.id);
                let equation = body.take_equation(open, inner);
                inner.pop();
                equation
            }
            FormulaKind::Stack(_) | FormulaKind::Emp | FormulaKind::If(..) | FormulaKind::Predicate(..) => {
                None
            }
        }
    }
}
