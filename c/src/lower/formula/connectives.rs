//! Connectives, conditionals and binders, and the reads that move out of a `**`.

use framelog_core::{Expr, ExprKind, Guard, Op, Quantifier, Site, Sort, Var, build};
use framelog_frontend::Code;

use super::{Enclosure, Formulas, Star, Ty, Typed};
use crate::Diagnostic;
use crate::annotation::tree::{Binder, Connective, Formula, FormulaKind, Ident, LogicType};
use crate::lower::{Lowered, unsupported};
use crate::tree::Span;

fn may_read(expr: &Expr) -> bool {
    expr.descendants()
        .any(|part| matches!(*part.kind, ExprKind::Read(..) | ExprKind::Acc(_) | ExprKind::Apply(..)))
}

/// Whether what the expression reads may depend on the variables.
fn reads_through(expr: &Expr, vars: &[Var]) -> bool {
    let mentions = |part: &Expr| vars.iter().any(|var| build::mentions(part, var));
    expr.descendants().any(|part| match &*part.kind {
        ExprKind::Read(..) | ExprKind::Acc(_) | ExprKind::Apply(..) => mentions(part),
        ExprKind::Let(_, first, rest) | ExprKind::If(first, rest, _) => {
            mentions(first) && (may_read(rest) || may_read(part))
        }
        _ => false,
    })
}

fn conjuncts(formula: &Formula) -> Vec<&Formula> {
    match &*formula.kind {
        FormulaKind::Chain(Connective::And, operands) => operands.iter().flat_map(conjuncts).collect(),
        _ => vec![formula],
    }
}

impl Formulas<'_, '_> {
    fn enclosed<T>(
        &mut self,
        enclosure: Enclosure,
        inner: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        self.star.iter_mut().for_each(|star| star.enclosures.push(enclosure.clone()));
        let result = inner(self);
        self.star.iter_mut().for_each(|star| _ = star.enclosures.pop());
        result
    }

    pub(super) fn guarded<T>(
        &mut self,
        guard: &Expr,
        inner: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        self.enclosed(Enclosure::Guard(guard.clone()), inner)
    }

    /// Translates something out of which no read moves.
    pub(super) fn apart<T>(&mut self, inner: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let outer = (self.star.take(), std::mem::take(&mut self.is_argument));
        let result = inner(self);
        (self.star, self.is_argument) = outer;
        result
    }

    /// Translates what is owned, but need not be apart from the other operands of a `**`.
    pub(super) fn argument<T>(&mut self, inner: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        let outer = std::mem::replace(&mut self.is_argument, true);
        let result = inner(self);
        self.is_argument = outer;
        result
    }

    /// In an argument, a read is made before the outermost `**`, on the conditions under which it is reached.
    pub(super) fn hoisted(&mut self, read: Expr, span: Span) -> Lowered<Expr> {
        let Some(star) = self.star.as_mut().filter(|_| self.is_argument) else { return Ok(read) };
        let mut value = read;
        for enclosure in star.enclosures.iter().rev() {
            value = match enclosure {
                Enclosure::Guard(guard) => {
                    build::ite(guard.clone(), value.clone(), Expr::default_of(value.sort, Site::NAME))
                }
                Enclosure::Let(var, bound) if build::mentions(&value, var) => {
                    build::let_in(var, bound.clone(), value)
                }
                Enclosure::Quantifier(vars) if vars.iter().any(|var| build::mentions(&value, var)) => {
                    return Err(unsupported(
                        span,
                        "an argument that is read at a quantified variable, within `**`",
                    )
                    .with_help("join the quantifier to the rest with `&&`"));
                }
                Enclosure::Let(..) | Enclosure::Quantifier(_) => value,
            };
        }
        if let Some((var, _)) = star.hoisted.iter().find(|(_, other)| build::same(other, &value)) {
            return Ok(build::var(var));
        }
        let var = self.builder.temporary(value.sort);
        star.hoisted.push((var.clone(), value));
        Ok(build::var(&var))
    }

    /// Whether a formula is known only after the supports are, so that it may not decide what else is read.
    fn is_dependent(&self, formula: &Expr) -> bool {
        formula.descendants().any(|part| match &*part.kind {
            ExprKind::Sp(_) | ExprKind::Op(Op::Star, _) => true,
            ExprKind::Apply(name, _) => self.group.contains(name),
            ExprKind::Var(var) => self.dependent.contains(&var.id),
            _ => false,
        })
    }

    pub(super) fn chain(
        &mut self,
        connective: Connective,
        operands: &[&Formula],
        span: Span,
        is_claimed: bool,
    ) -> Lowered<Expr> {
        let all = |this: &mut Self, operands: &[&Formula], is_claimed| {
            operands.iter().map(|operand| this.condition(operand, is_claimed)).collect::<Lowered<Vec<_>>>()
        };
        match connective {
            Connective::Star => {
                let is_outermost = self.star.is_none();
                self.star.get_or_insert_with(Star::default);
                let operands = all(self, operands, is_claimed);
                let hoisted = self.star.take_if(|_| is_outermost).map_or(Vec::new(), |star| star.hoisted);
                let star = self.builder.placed(build::star(operands?), span);
                Ok(hoisted.into_iter().rfold(star, |body, (var, value)| Expr {
                    site: body.site,
                    ..build::let_in(&var, value, body)
                }))
            }
            // Where all conjuncts are true, nothing is cut short.
            Connective::And if is_claimed => Ok(build::and(all(self, operands, true)?)),
            _ => {
                let (is_and, [first, rest @ ..]) = (connective == Connective::And, operands) else {
                    return Ok(build::boolean(connective == Connective::And));
                };
                let strict = |all: Vec<Expr>| if is_and { build::and(all) } else { build::or(all) };
                let first = self.condition(first, false)?;
                if self.is_dependent(&first) {
                    return Ok(strict([vec![first], all(self, rest, false)?].concat()));
                }
                let goes_on = if is_and { first.clone() } else { build::not(first.clone()) };
                let rest = match rest {
                    [last] => self.guarded(&goes_on, |this| this.condition(last, is_claimed))?,
                    _ => self.guarded(&goes_on, |this| this.chain(connective, rest, span, is_claimed))?,
                };
                Ok(match (may_read(&rest), is_and) {
                    (false, _) => strict(vec![first, rest]),
                    (true, true) => build::ite(first, rest, build::boolean(false)),
                    (true, false) => build::ite(first, build::boolean(true), rest),
                })
            }
        }
    }

    fn branch(&mut self, formula: &Formula, is_claimed: bool) -> Lowered<Typed> {
        let term = self.term(formula, is_claimed)?;
        let Typed { expr, ty } = self.read(term, formula.span)?;
        Ok(Typed { expr: self.builder.placed(expr, formula.span), ty })
    }

    pub(super) fn conditional(
        &mut self,
        condition: &Formula,
        [then, otherwise]: [&Formula; 2],
        is_claimed: bool,
    ) -> Lowered<Typed> {
        let guard = self.condition(condition, false)?;
        let a = self.guarded(&guard, |this| this.branch(then, is_claimed))?;
        let b = self.guarded(&build::not(guard.clone()), |this| this.branch(otherwise, is_claimed))?;
        // A number beside a formula is a condition too, so that the formula can stay positive.
        let is_formula = [&a, &b].iter().any(|it| it.ty == Ty::Bool && may_read(&it.expr))
            && [&a, &b].iter().all(|it| {
                it.ty == Ty::Bool
                    || matches!(&*it.expr.kind, ExprKind::Int(it) if it.bits() <= 1 && *it >= 0.into())
            });
        let (a, b, ty) = match is_formula {
            true => {
                (self.coerce(a, &Ty::Bool, then.span)?, self.coerce(b, &Ty::Bool, otherwise.span)?, Ty::Bool)
            }
            false => self.unify((a, b), otherwise.span)?,
        };
        Ok(Typed { expr: build::ite(guard, a, b), ty })
    }

    pub(super) fn binding(
        &mut self,
        ident: &Ident,
        ty: Option<&LogicType>,
        value: &Formula,
        body: &Formula,
        is_claimed: bool,
    ) -> Lowered<Typed> {
        let mut bound = self.value(value)?;
        if let Some(ty) = ty {
            let ty = Ty::of(ty, ident.span)?;
            bound = Typed { expr: self.coerce(bound, &ty, value.span)?, ty };
        }
        let var = self.declare(&ident.name, bound.ty);
        self.dependent.extend(self.is_dependent(&bound.expr).then_some(var.id));
        let body = self
            .enclosed(Enclosure::Let(var.clone(), bound.expr.clone()), |this| this.branch(body, is_claimed));
        self.scope.pop();
        body.map(|Typed { expr, ty }| Typed { expr: build::let_in(&var, bound.expr, expr), ty })
    }

    /// The guard is the longest run of conditions, after `where` or at the start of the body, that reads nothing at
    /// the variables. So `forall int i :: 0 <= i && i < n ==> …` is a range too.
    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        binders: &[Binder],
        guard: Option<&Formula>,
        body: &Formula,
        is_claimed: bool,
    ) -> Lowered<Expr> {
        let (mut conditions, is_forall) =
            (guard.map_or(Vec::new(), conjuncts), quantifier == Quantifier::Forall);
        let mut claim = body;
        match &*body.kind {
            FormulaKind::Implies(premise, conclusion) if is_forall => {
                conditions.extend(conjuncts(premise));
                claim = conclusion;
            }
            FormulaKind::Chain(Connective::And, _) if !is_forall => {
                conditions.extend(conjuncts(body));
                claim = conditions.pop().expect("a chain has operands");
            }
            _ => {}
        }
        let depth = self.scope.len();
        let vars = self.bind(binders)?;
        let parts = self.enclosed(Enclosure::Quantifier(vars.clone()), |this| {
            let conditions =
                conditions.iter().map(|it| this.condition(it, false)).collect::<Lowered<Vec<_>>>()?;
            Ok((conditions, this.condition(claim, is_claimed && is_forall)?))
        });
        self.scope.truncate(depth);
        let (mut conditions, claim) = parts?;
        let is_bound = |it: &Expr| matches!(&*it.kind, ExprKind::Op(Op::Member, sides) if !reads_through(&sides[0], &vars) && !reads_through(&sides[1], &vars));
        let is_guard = |it: &&Expr| !reads_through(it, &vars) && (is_bound(it) || !self.is_dependent(it));
        let later = conditions.split_off(conditions.iter().take_while(is_guard).count());
        let body = later.into_iter().rfold(claim, |rest, first| match is_forall {
            false if self.is_dependent(&first) => build::and([first, rest]),
            _ => build::ite(first, rest, build::boolean(is_forall)),
        });
        let guard = build::and(conditions);
        let analysis = Guard::of(&vars, &guard);
        if let Some(var) =
            analysis.open.iter().find(|var| var.sort == Sort::Loc && analysis.range(var).is_none())
        {
            let span =
                binders[vars.iter().position(|other| other == *var).expect("it is one of them")].ident.span;
            let help = format!(
                "bound it, as in `where {0} in sp(list(x))`, or fix it, as in `where {0} == x->next`",
                var.name
            );
            return Err(Diagnostic::new(
                Code::OutsideFragment,
                span,
                format!("nothing bounds the pointer `{}`", var.name),
            )
            .with_help(help));
        }
        Ok(Expr::new(ExprKind::Quantified { quantifier, vars, guard, body }, Sort::Bool, Site::NAME))
    }
}
