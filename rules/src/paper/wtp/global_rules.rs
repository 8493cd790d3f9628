//! The rules suffixed with -G, applied from the last statement to the first. Where a statement has an expression in
//! place of a variable, the expression is first looked up.

use framelog_core::build;
use framelog_core::{Expr, ExprKind, Op, Site, Sort, Statement, StatementKind, Var};

use super::assertion::{Aside, aside, is_atom};
use super::rewriting::Context;
use super::{Line, Refusal, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Assignment,
    Lookup,
    Mutation,
    Allocation,
    Deallocation,
    Conditional,
    /// For the statements that the paper does not have.
    Return,
    Claim,
    Skip,
}

impl Rule {
    pub fn name(self) -> &'static str {
        match self {
            Rule::Assignment => "Assignment-G",
            Rule::Lookup => "Lookup-G",
            Rule::Mutation => "Mutation-G",
            Rule::Allocation => "Allocation-G",
            Rule::Deallocation => "Deallocation-G",
            Rule::Conditional => "Conditional",
            Rule::Return => "the postcondition must hold",
            Rule::Claim => "the claim must hold",
            Rule::Skip => "no effect",
        }
    }
}

/// The lines so far, last first.
type Outline = Option<Vec<Line>>;

fn note(outline: &mut Outline, lines: impl IntoIterator<Item = Line>) {
    if let Some(outline) = outline {
        outline.extend(lines);
    }
}

/// No divisor that the code evaluates is zero, and no index is out of range.
fn is_defined(code: &Expr) -> Expr {
    let zero = || Expr::default_of(Sort::Int, Site::NAME);
    let unless_true = |inner: Expr, wrap: &dyn Fn(Expr) -> Expr| {
        if build::constant(&inner) == Some(true) { inner } else { wrap(inner) }
    };
    match &*code.kind {
        ExprKind::If(condition, then, otherwise) => {
            let (then, otherwise) = (is_defined(then), is_defined(otherwise));
            let either = build::and([then.clone(), otherwise.clone()]);
            build::and([
                is_defined(condition),
                unless_true(either, &|_| build::ite(condition.clone(), then.clone(), otherwise.clone())),
            ])
        }
        ExprKind::Let(var, value, body) => build::and([
            is_defined(value),
            unless_true(is_defined(body), &|body| build::let_in(var, value.clone(), body)),
        ]),
        ExprKind::Op(Op::Div | Op::Mod, sides) => {
            build::and(sides.iter().map(is_defined).chain([build::not(build::eq(sides[1].clone(), zero()))]))
        }
        ExprKind::Op(Op::Index, sides) => {
            let (index, length) = (&sides[1], build::op(Op::Length, vec![sides[0].clone()], Sort::Int));
            let bounds = [
                build::relation(Op::Le, zero(), index.clone()),
                build::relation(Op::Lt, index.clone(), length),
            ];
            build::and(sides.iter().map(is_defined).chain(bounds))
        }
        _ => build::and(code.children().map(is_defined)),
    }
}

impl Context {
    /// Sequence: {α} S {β} and {β} T {μ} give {α} S; T {μ}.
    pub(super) fn block(
        &mut self,
        statements: &[Statement],
        mut after: Expr,
        exit: &Expr,
        outline: &mut Outline,
    ) -> Result<Expr> {
        for statement in statements.iter().rev() {
            let (before, rule) = self.statement(statement, after, exit, outline)?;
            after = self.simplify(&before);
            self.require_small(&after)?;
            note(outline, [Line::Statement(statement.clone(), rule), Line::Holds(after.clone())]);
        }
        Ok(after)
    }

    fn statement(
        &mut self,
        statement: &Statement,
        after: Expr,
        exit: &Expr,
        outline: &mut Outline,
    ) -> Result<(Expr, Rule)> {
        self.site = statement.site;
        Ok(match &statement.kind {
            // {β[y/x]} x := y {β}, and {∃x′ : x′ = f(y). (β ∧ y ∈ Sp(β))[x′/x]} x := y.f {β}
            StatementKind::Assign(var, value) => {
                let before =
                    self.look_up(value, &var.name, |this, new| Ok(this.substitute(var, new, after)))?;
                (before, if self.support(value).is_empty() { Rule::Assignment } else { Rule::Lookup })
            }
            // {MW(β ∧ x ∈ Sp(β))} x.f := y {β}
            StatementKind::Store { location, field, value } => {
                let before = self.look_up(location, "at", |this, x| {
                    this.look_up(value, "to", |this, y| {
                        let after = this.owning(&x, &after)?;
                        Ok(this.mutation(&x, field, &y, &after))
                    })
                })?;
                (before, Rule::Mutation)
            }
            // {MW(β ∧ x ∈ Sp(β))} alloc(x) {β}. The paper leaves out the conjunct, without which x would leak.
            StatementKind::Alloc(var) => {
                let new = self.new_location(var);
                let after = self.substitute(var, new.clone(), after);
                let after = self.owning(&new, &after)?;
                (self.allocation(&new, &after), Rule::Allocation)
            }
            // {β ∧ x ∉ Sp(β) ∧ f(x) = f(x)} free(x) {β}
            StatementKind::Free(location) => {
                let before = self.look_up(location, "freed", |this, x| {
                    let is_owned = build::relation(Op::Member, x.clone(), this.owned(&after)?);
                    Ok(build::and([build::acc(x), aside(Aside::Condition, build::not(is_owned)), after]))
                })?;
                (before, Rule::Deallocation)
            }
            StatementKind::If { condition, then, otherwise } => {
                let mut branch = |end, statements| {
                    note(outline, [end, Line::Holds(after.clone())]);
                    let before = self.block(statements, after.clone(), exit, outline)?;
                    self.site = statement.site;
                    Ok(build::and([self.may_read(condition, &before)?, before]))
                };
                let (otherwise, then) = (branch(Line::EndIf, otherwise)?, branch(Line::Else, then)?);
                let safe = aside(Aside::Condition, is_defined(condition));
                (build::and([safe, build::ite(condition.clone(), then, otherwise)]), Rule::Conditional)
            }
            StatementKind::Return => (exit.clone(), Rule::Return),
            // A run that an assumption stops does not reach the postcondition.
            StatementKind::Assert(claim) | StatementKind::Assume(claim) => {
                (build::and([aside(Aside::Claim, claim.clone()), after]), Rule::Claim)
            }
            StatementKind::Havoc(var) if build::mentions(&after, var) => {
                return Err(Refusal::Arbitrary(statement.site));
            }
            StatementKind::Havoc(_) | StatementKind::Unfold { .. } | StatementKind::Use { .. } => {
                (after, Rule::Skip)
            }
            StatementKind::Acquire(..)
            | StatementKind::Release(..)
            | StatementKind::Forget(_)
            | StatementKind::Borrowing(..)
            | StatementKind::AssignGhost(..)
            | StatementKind::Check(..) => unreachable!("only C has these"),
            StatementKind::While { .. }
            | StatementKind::Loop(_)
            | StatementKind::Block(..)
            | StatementKind::Leave(_) => {
                return Err(Refusal::Loop(statement.site));
            }
            StatementKind::Call { .. } => return Err(Refusal::Call(statement.site)),
        })
    }

    fn substitute(&mut self, var: &Var, atom: Expr, formula: Expr) -> Expr {
        self.simplify(&build::let_in(var, atom, formula))
    }

    /// `let x′ = e; β ∧ Sp(e) ⊆ Sp(β)`, where `rest` gives β for x′. The name is new, so `x = x.next` captures nothing.
    fn look_up(
        &mut self,
        code: &Expr,
        name: &str,
        rest: impl FnOnce(&mut Self, Expr) -> Result<Expr>,
    ) -> Result<Expr> {
        if is_atom(code) {
            return rest(self, code.clone());
        }
        let var = self.fresh.var(name, code.sort);
        let after = rest(self, build::var(&var))?;
        let conditions = [aside(Aside::Condition, is_defined(code)), self.may_read(code, &after)?];
        Ok(build::let_in(&var, code.clone(), build::and(conditions.into_iter().chain([after]))))
    }
}
