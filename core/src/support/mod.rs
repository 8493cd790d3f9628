//! The paper's figure "Equations for support expressions", stated once for every stage but the reference semantics.
//!
//! [`denote`] walks an expression and applies the equations. A [`Domain`] says what values and supports are made of:
//! [`footprint`]s for the checker, [`syntax`] for transformations of formulas, first-order terms for the prover, and
//! sets of cells for the search for counterexamples.

pub mod footprint;
pub mod syntax;

use smallvec::{SmallVec, smallvec};

use crate::{Expr, ExprKind, Name, Op, Quantifier, Var};

#[derive(Clone, Copy, Debug)]
pub struct Denotation<V, S> {
    pub value: V,
    pub support: S,
}

pub type Denoted<'e, D> = Denotation<<D as Domain<'e>>::Value, <D as Domain<'e>>::Support>;
pub type Outcome<'e, D, T = Denoted<'e, D>> = Result<T, <D as Domain<'e>>::Error>;

/// An operator that treats its operand in a special way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    OfAcc,
    OfSp,
    OfStar,
    OfOld,
}

impl Operand {
    /// Whether applications in it count as calls, which must end if the function that makes them is to.
    pub fn makes_calls(self) -> bool {
        !matches!(self, Operand::OfAcc | Operand::OfSp)
    }

    /// Whether its own support must be exact, and not merely right once joined with what is read around it.
    pub fn stands_alone(self) -> bool {
        self != Operand::OfAcc
    }
}

/// The parts of a quantified formula.
#[derive(Clone, Copy)]
pub struct Quantified<'e> {
    pub whole: &'e Expr,
    pub quantifier: Quantifier,
    pub vars: &'e [Var],
    pub guard: &'e Expr,
    pub body: &'e Expr,
}

/// A representation of values and supports. In each method, `whole` is the expression being denoted.
pub trait Domain<'e>: Sized {
    type Value;
    type Support;
    type Error;

    fn union(&mut self, parts: impl Iterator<Item = Self::Support>) -> Self::Support;

    /// The set of just the location that `whole` reads.
    fn cell(&mut self, whole: &'e Expr, location: &Self::Value) -> Outcome<'e, Self, Self::Support>;

    /// The value of a constant, variable, read, `acc`, `sp`, symbol or operator.
    fn value(
        &mut self,
        whole: &'e Expr,
        operands: &mut [Denoted<'e, Self>],
    ) -> Outcome<'e, Self, Self::Value>;

    /// A definition's body at the values of the arguments.
    fn apply(&mut self, whole: &'e Expr, name: &'e Name, args: &[Denoted<'e, Self>]) -> Outcome<'e, Self>;

    /// The branch that the guard chooses.
    fn choose(
        &mut self,
        whole: &'e Expr,
        guard: &Denoted<'e, Self>,
        branches: [&'e Expr; 2],
    ) -> Outcome<'e, Self>;

    /// The body of a `let`.
    fn bind(
        &mut self,
        whole: &'e Expr,
        var: &'e Var,
        bound: &Denoted<'e, Self>,
        body: &'e Expr,
    ) -> Outcome<'e, Self>;

    /// The formula's truth, the union of the guard's supports over all values, and that of the body's supports over
    /// the values that satisfy the guard.
    fn quantify(&mut self, formula: Quantified<'e>) -> Outcome<'e, Self, (Self::Value, [Self::Support; 2])>;

    fn operand(&mut self, role: Operand, operand: &'e Expr) -> Outcome<'e, Self>;
}

/// The value and the support of an expression.
pub fn denote<'e, D: Domain<'e>>(domain: &mut D, expr: &'e Expr) -> Outcome<'e, D> {
    let (mut operands, own): (SmallVec<[_; 2]>, _) = match &*expr.kind {
        // Sp(c) = Sp(x) = Sp(⊤) = Sp(⊥) = ∅
        ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Nil | ExprKind::Var(_) => (SmallVec::new(), None),
        // Sp(f(t)) = {t} ∪ Sp(t), for mutable f
        kind @ (ExprKind::Read(_, location) | ExprKind::Acc(location)) => {
            let location = match kind {
                ExprKind::Acc(_) => domain.operand(Operand::OfAcc, location)?,
                _ => denote(domain, location)?,
            };
            let cell = domain.cell(expr, &location.value)?;
            (smallvec![location], Some(cell))
        }
        // Sp(f(t₁, …)) = ⋃ Sp(tᵢ) for any other f, and likewise for =, ∧, ¬ and relations
        ExprKind::Op(Op::Star, operands) => {
            (each(operands, |operand| domain.operand(Operand::OfStar, operand))?, None)
        }
        ExprKind::Op(_, operands) | ExprKind::Symbol(_, operands) => {
            (each(operands, |operand| denote(domain, operand))?, None)
        }
        // Sp(Sp(φ)) = Sp(φ)
        ExprKind::Sp(operand) => (smallvec![domain.operand(Operand::OfSp, operand)?], None),
        // Sp(R(t₁, …)) = Sp(ρ_R)[t₁/x₁, …] ∪ ⋃ Sp(tᵢ)
        ExprKind::Apply(name, args) => {
            let args = each(args, |arg| denote(domain, arg))?;
            let body = domain.apply(expr, name, &args)?;
            return Ok(after(domain, args, body));
        }
        // Sp(ite(γ : α, β)) = Sp(γ) ∪ ite(γ : Sp(α), Sp(β))
        ExprKind::If(guard, then, otherwise) => {
            let guard = denote(domain, guard)?;
            let branch = domain.choose(expr, &guard, [then, otherwise])?;
            return Ok(after(domain, [guard], branch));
        }
        // Sp(∃y : y = t. φ) = Sp(t) ∪ Sp(φ)[t/y]
        ExprKind::Let(var, bound, body) => {
            let bound = denote(domain, bound)?;
            let body = domain.bind(expr, var, &bound, body)?;
            return Ok(after(domain, [bound], body));
        }
        // Sp(∃y : γ. φ) = ⋃ Sp(γ) over all y  ∪  ⋃ Sp(φ) over the y that satisfy γ
        &ExprKind::Quantified { quantifier, ref vars, ref guard, ref body } => {
            let (value, supports) =
                domain.quantify(Quantified { whole: expr, quantifier, vars, guard, body })?;
            return Ok(Denotation { value, support: domain.union(supports.into_iter()) });
        }
        // Sp(old(t)) = ∅
        ExprKind::Old(operand) => {
            let value = domain.operand(Operand::OfOld, operand)?.value;
            return Ok(Denotation { value, support: domain.union(std::iter::empty()) });
        }
    };
    let value = domain.value(expr, &mut operands)?;
    let support = domain.union(operands.into_iter().map(|operand| operand.support).chain(own));
    Ok(Denotation { value, support })
}

/// `last`, with the supports of what had to be evaluated first.
fn after<'e, D: Domain<'e>>(
    domain: &mut D,
    first: impl IntoIterator<Item = Denoted<'e, D>>,
    last: Denoted<'e, D>,
) -> Denoted<'e, D> {
    let support = domain.union(first.into_iter().map(|part| part.support).chain([last.support]));
    Denotation { value: last.value, support }
}

fn each<'e, T, E>(
    exprs: &'e [Expr],
    mut map: impl FnMut(&'e Expr) -> Result<T, E>,
) -> Result<SmallVec<[T; 2]>, E> {
    let mut all = SmallVec::with_capacity(exprs.len());
    for expr in exprs {
        all.push(map(expr)?);
    }
    Ok(all)
}
