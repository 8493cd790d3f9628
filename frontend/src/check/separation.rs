//! Lowering `sl`: recognising the precise fragment of separation logic, and saying why a formula is outside it.

use super::expressions::all;
use super::heap_free::{HeapFree, Reason};
use super::lowering::{Lowering, Role};
use super::signature::Kind;
use crate::diagnostic::{Code, Diagnostic};
use crate::separation::{Formula, FormulaKind};
use crate::syntax::Builtin;
use crate::syntax::tree::{self, Binary, Binding, Chain};
use framelog_core::build;
use framelog_core::{Expr, ExprKind, Op, Quantifier, Site};

impl Lowering<'_> {
    /// The translation of a formula of separation logic.
    pub(super) fn separation(&mut self, written: &tree::Expr) -> Option<Expr> {
        Some(self.spatial(written)?.translate().formula)
    }

    fn spatial(&mut self, written: &tree::Expr) -> Option<Formula> {
        use tree::ExprKind as Written;
        let site = self.site(written.span);
        let kind = match &*written.kind {
            Written::Separation(inner) => return self.spatial(inner),
            Written::Name(_) if self.is_emp(written) => FormulaKind::Emp,
            Written::Binary(Binary::PointsTo, ..) => self.points_to(written)?,
            Written::Call(call) if self.is_spatial_call(written) => {
                let signature = self.resolve(&call.callee, "predicate", |_| true);
                let args = self.arguments(&call.callee, signature, &call.args, written.span)?;
                args.iter().for_each(|arg| self.on_stack(arg, "an argument"));
                FormulaKind::Predicate(call.callee.name.clone(), args)
            }
            _ if !self.is_spatial(written) => {
                FormulaKind::Stack(self.stack_formula(written, "a plain formula")?)
            }
            Written::Chain(Chain::And, operands) => {
                FormulaKind::And(all(operands.iter().map(|one| self.spatial(one)))?)
            }
            Written::Chain(Chain::Star, operands) => {
                FormulaKind::Star(all(operands.iter().map(|one| self.spatial(one)))?)
            }
            Written::If(condition, then, otherwise) => {
                let condition = self.stack_formula(condition, "a condition");
                let (then, otherwise) = (self.spatial(then), self.spatial(otherwise));
                FormulaKind::If(condition?, Box::new(then?), Box::new(otherwise?))
            }
            Written::Binary(Binary::Implies, condition, then) => {
                let (condition, then) = (self.stack_formula(condition, "a condition"), self.spatial(then));
                let otherwise = Formula { kind: FormulaKind::Stack(build::boolean(true)), site };
                FormulaKind::If(condition?, Box::new(then?), Box::new(otherwise))
            }
            Written::Let { ident, sort, value, body } => {
                let (var, value, body) = self.let_binding(ident, *sort, value, |this| this.spatial(body))?;
                self.on_stack(&value, "a `let`");
                FormulaKind::Let(var, value, Box::new(body))
            }
            Written::Quantified { quantifier: Quantifier::Exists, vars, guard, body } => {
                return self.scoped(|this| this.exists(vars, guard.as_ref(), body, site));
            }
            other => return self.fail(refusal(other, written)),
        };
        Some(Formula { kind, site })
    }

    fn is_emp(&self, written: &tree::Expr) -> bool {
        matches!(&*written.kind, tree::ExprKind::Name(name) if &**name == "emp")
            && !self.is_variable("emp")
            && self.visible.get("emp").is_none_or(|declared| declared.kind.value().is_none())
    }

    fn is_spatial_call(&self, written: &tree::Expr) -> bool {
        let tree::ExprKind::Call(call) = &*written.kind else { return false };
        let callee = self.visible.get(&call.callee.name);
        self.builtin(call).is_none()
            && callee.is_some_and(|callee| callee.kind == Kind::Predicate { separation: true })
    }

    /// Whether any of separation logic's own forms occurs in it, other than under `old`.
    fn is_spatial(&self, written: &tree::Expr) -> bool {
        match &*written.kind {
            tree::ExprKind::Binary(Binary::PointsTo, ..)
            | tree::ExprKind::Chain(Chain::Star, _)
            | tree::ExprKind::Separation(_) => true,
            tree::ExprKind::Call(call) if self.builtin(call) == Some(Builtin::Old) => false,
            _ => {
                self.is_emp(written)
                    || self.is_spatial_call(written)
                    || written.children().any(|child| self.is_spatial(child))
            }
        }
    }

    fn on_stack(&mut self, expr: &Expr, place: &'static str) {
        self.heap_free.push(HeapFree { expr: expr.clone(), reason: Reason::Separation(place) });
    }

    fn stack_formula(&mut self, written: &tree::Expr, place: &'static str) -> Option<Expr> {
        self.formula(written).inspect(|formula| self.on_stack(formula, place))
    }

    fn points_to(&mut self, written: &tree::Expr) -> Option<FormulaKind> {
        let equation = self.expr(written)?;
        if let ExprKind::Acc(location) = &*equation.kind {
            self.on_stack(location, "the location of `|->`");
            return Some(FormulaKind::Cell(location.clone(), equation.clone()));
        }
        let (location, value) = parts(&equation)?;
        self.on_stack(location, "the location of `|->`");
        self.on_stack(value, "the value of `|->`");
        Some(FormulaKind::Cell(location.clone(), equation))
    }

    /// `exists y :: x.f |-> y ** φ` is `let y = x.f; acc(x) ** φ`. A guard with `|->` is one more operand of `**`.
    fn exists(
        &mut self,
        written: &[Binding],
        guard: Option<&tree::Expr>,
        body: &tree::Expr,
        site: Site,
    ) -> Option<Formula> {
        let vars = self.bindings(written, Role::Bound);
        let guard = guard.map(|guard| (self.is_spatial(guard), self.spatial(guard)));
        let body = self.spatial(body)?;
        let body = match guard {
            Some((true, guard)) => Formula { kind: FormulaKind::Star(vec![guard?, body]), site },
            Some((false, guard)) => Formula { kind: FormulaKind::And(vec![guard?, body]), site },
            None => body,
        };
        body.exists(&vars, site).map_or_else(
            |loose| {
                let binding = written.iter().zip(&vars).find(|(_, var)| var.id == loose.id)?.0;
                let name = &loose.name;
                let message = format!("no `|->` fixes `{name}`, so the formula may hold on several heaplets");
                let diagnostic = Diagnostic::new(Code::OutsideSeparationLogic, binding.ident.span, message);
                self.fail(
                    diagnostic
                        .with_help(format!("write `exists {name}: {} :: x.f |-> {name} ** …`", loose.sort)),
                )
            },
            Some,
        )
    }
}

/// The location and value of a lowered `x.f |-> v`.
fn parts(equation: &Expr) -> Option<(&Expr, &Expr)> {
    let ExprKind::Op(Op::Eq, sides) = &*equation.kind else { return None };
    Some((sides[0].children().next()?, &sides[1]))
}

fn refusal(kind: &tree::ExprKind, written: &tree::Expr) -> Diagnostic {
    let (what, help) = match kind {
        tree::ExprKind::Chain(Chain::Or, _) => {
            ("`||`", "either side could give the heaplet; choose with `if`")
        }
        tree::ExprKind::Not(_) => ("`!`", "a negated formula fixes no heaplet; say it outside `sl`"),
        tree::ExprKind::Quantified { .. } => ("`forall`", "use a recursive `sl pred`"),
        _ => ("this operator", "join such formulas with `**`, `&&` and `if`; say the rest outside `sl`"),
    };
    let message = format!("in `sl`, {what} cannot apply to a formula about the heap");
    Diagnostic::new(Code::OutsideSeparationLogic, written.span, message).with_help(help)
}
