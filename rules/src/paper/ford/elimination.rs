//! Takes `sp` out of formulas: a set of locations that is built from supports is replaced by a test for membership.

use framelog_core::build;
use framelog_core::dependence::applications;
use framelog_core::{Expr, ExprKind, Name, Op, Quantifier, Site, Sort, Var};
use itertools::Itertools;

use super::reduction::{Form, Reduction};
use super::{Refusal, membership};
use framelog_core::support::syntax::Support;

/// How many subformulas are translated for one declaration. A `let` of a support is written out at each use.
const STEPS: usize = 1_000_000;

fn for_all(z: Var, body: Expr) -> Expr {
    let kind = ExprKind::Quantified {
        quantifier: Quantifier::Forall,
        vars: vec![z],
        guard: build::boolean(true),
        body: body.clone(),
    };
    if build::constant(&body).is_some() { body } else { Expr::new(kind, Sort::Bool, Site::NAME) }
}

fn iff(left: Expr, right: Expr) -> Expr {
    match (build::constant(&left), build::constant(&right)) {
        (Some(false), _) => build::not(right),
        (_, Some(false)) => build::not(left),
        _ => build::eq(left, right),
    }
}

/// A location may be written `let unused = p(x); y`, but the relation for `p`'s support must not use `p`.
fn without_unused_bindings(expr: &Expr) -> Expr {
    let expr = build::map_children(expr, without_unused_bindings);
    match &*expr.kind {
        ExprKind::Let(var, _, body) if !build::mentions(body, var) => body.clone(),
        _ => expr,
    }
}

impl Reduction<'_> {
    fn step(&mut self) -> Result<(), Refusal> {
        self.steps += 1;
        if self.steps > STEPS { Err(Refusal::TooLarge) } else { Ok(()) }
    }

    fn in_heap<T>(&mut self, old: bool, translate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.old, old);
        let translated = translate(self);
        self.old = outer;
        translated
    }

    fn is_of_supports(&self, set: &Expr) -> bool {
        set.sort == Sort::LOC_SET
            && match &*set.kind {
                ExprKind::Sp(_) => true,
                ExprKind::Var(var) => self.sets.contains_key(&var.id),
                ExprKind::Apply(name, _) => self.of_supports.contains(name),
                _ => set.children().any(|child| self.is_of_supports(child)),
            }
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Result<Expr, Refusal> {
        self.step()?;
        match &*expr.kind {
            _ if self.is_of_supports(expr) => return Err(Refusal::SupportAsArgument),
            ExprKind::Acc(_) => return Ok(build::boolean(true)),
            ExprKind::Old(operand) => return self.in_heap(true, |this| this.value(operand)),
            ExprKind::Let(var, value, body) => return self.binding(var, value, |this| this.value(body)),
            ExprKind::Op(Op::Star, operands) => return self.star(operands),
            ExprKind::Op(op, operands)
                if expr.sort == Sort::Bool && operands.iter().any(|set| self.is_of_supports(set)) =>
            {
                return self.comparison(*op, &operands[0], &operands[1]);
            }
            _ => {}
        }
        let mut children = expr.children().map(|child| self.value(child)).collect::<Result<Vec<_>, _>>()?;
        Ok(match &*expr.kind {
            ExprKind::Read(field, _) => {
                build::read(&self.used(field, Form::Value), expr.sort, children.remove(0))
            }
            ExprKind::Apply(name, _) if self.theory.definitions.contains_key(name) => {
                build::apply(&self.used(name, Form::Value), children, expr.sort)
            }
            ExprKind::Op(Op::And, _) => build::and(children),
            ExprKind::Op(Op::Or, _) => build::or(children),
            ExprKind::Op(Op::Not, _) => build::not(children.remove(0)),
            kind => {
                if let ExprKind::Symbol(name, _) = kind {
                    self.in_heap(false, |this| this.used(name, Form::Value));
                }
                build::with_children(expr, children)
            }
        })
    }

    fn binding(
        &mut self,
        var: &Var,
        value: &Expr,
        body: impl FnOnce(&mut Self) -> Result<Expr, Refusal>,
    ) -> Result<Expr, Refusal> {
        if !self.is_of_supports(value) {
            return Ok(build::let_in(var, self.value(value)?, body(self)?));
        }
        self.sets.insert(var.id, (value.clone(), self.old));
        // A recursion ends only if the calls in a `let` do, whether or not its variable is used.
        match applications(value).any(|(name, _)| self.of_supports.contains(name)) {
            true => Ok(build::let_in(
                &self.fresh.var("called", Sort::Bool),
                self.member(&build::nil(), value)?,
                body(self)?,
            )),
            false => body(self),
        }
    }

    fn comparison(&mut self, op: Op, left: &Expr, right: &Expr) -> Result<Expr, Refusal> {
        let z = self.fresh.var("z", Sort::Loc);
        if op == Op::Member {
            let element = self.value(left)?;
            return match element.children().next() {
                None => self.member(&element, right),
                Some(_) => Ok(build::let_in(&z, element.clone(), self.member(&build::var(&z), right)?)),
            };
        }
        let (left, right) = (self.member(&build::var(&z), left)?, self.member(&build::var(&z), right)?);
        Ok(for_all(z, if op == Op::Eq { iff(left, right) } else { build::or([build::not(left), right]) }))
    }

    /// All operands hold, and no location is in the supports of two.
    fn star(&mut self, operands: &[Expr]) -> Result<Expr, Refusal> {
        let mut conjuncts: Vec<Expr> = operands.iter().map(|operand| self.value(operand)).try_collect()?;
        let supports = operands.iter().map(|operand| Support::of(operand, &self.dependence)).collect_vec();
        for ((first, first_support), (second, second_support)) in
            operands.iter().zip(&supports).tuple_combinations()
        {
            conjuncts.push(match (first_support, second_support) {
                (Support::Cell(cell), _) => {
                    build::not(self.comparison(Op::Member, cell, &build::sp(second.clone()))?)
                }
                (_, Support::Cell(cell)) => {
                    build::not(self.comparison(Op::Member, cell, &build::sp(first.clone()))?)
                }
                _ => {
                    let z = self.fresh.var("z", Sort::Loc);
                    let both = [
                        self.within(&build::var(&z), first_support)?,
                        self.within(&build::var(&z), second_support)?,
                    ];
                    let may_meet = both.iter().all(|side| build::constant(side) != Some(false));
                    for_all(z, if may_meet { build::not(build::and(both)) } else { build::boolean(true) })
                }
            });
        }
        Ok(build::and(conjuncts))
    }

    /// `z in set`, for a variable or constant `z`.
    pub(super) fn member(&mut self, z: &Expr, set: &Expr) -> Result<Expr, Refusal> {
        self.step()?;
        let mut each =
            |sets: &[Expr]| sets.iter().map(|set| self.member(z, set)).collect::<Result<Vec<_>, _>>();
        Ok(match &*set.kind {
            ExprKind::Op(Op::Union, sets) => build::or(each(sets)?),
            ExprKind::Op(Op::Intersection, sets) => build::and(each(sets)?),
            ExprKind::Op(Op::Complement, sets) => build::not(each(sets)?.remove(0)),
            ExprKind::Op(Op::Difference, sets) => {
                build::and([each(&sets[..1])?.remove(0), build::not(each(&sets[1..])?.remove(0))])
            }
            ExprKind::Op(_, elements) => build::or(
                elements
                    .iter()
                    .map(|element| Ok(build::eq(z.clone(), self.value(element)?)))
                    .collect::<Result<Vec<_>, _>>()?,
            ),
            ExprKind::Sp(operand) => self.in_support(z, operand)?,
            ExprKind::If(condition, then, otherwise) => {
                build::ite(self.value(condition)?, self.member(z, then)?, self.member(z, otherwise)?)
            }
            ExprKind::Let(var, value, body) => self.binding(var, value, |this| this.member(z, body))?,
            ExprKind::Old(operand) => self.in_heap(true, |this| this.member(z, operand))?,
            ExprKind::Var(var) if self.is_of_supports(set) => {
                let (value, old) = self.sets[&var.id].clone();
                self.in_heap(old, |this| this.member(z, &value))?
            }
            ExprKind::Apply(name, args) if self.is_of_supports(set) => {
                let args = args.iter().map(|arg| self.value(arg)).chain([Ok(z.clone())]).try_collect()?;
                build::apply(&self.used(name, Form::Member), args, Sort::Bool)
            }
            _ => build::relation(Op::Member, z.clone(), self.value(set)?),
        })
    }

    pub(super) fn in_support(&mut self, z: &Expr, of: &Expr) -> Result<Expr, Refusal> {
        self.within(z, &Support::of(of, &self.dependence))
    }

    pub(super) fn within(&mut self, z: &Expr, support: &Support) -> Result<Expr, Refusal> {
        let mut relation = |name: &Name, args: &[Expr]| {
            build::apply(
                &self.used(name, Form::Support),
                [args, std::slice::from_ref(z)].concat(),
                Sort::Bool,
            )
        };
        // Its guards and arguments are still Frame Logic.
        let formula = membership(support, z, &mut relation);
        self.value(&without_unused_bindings(&formula))
    }
}
