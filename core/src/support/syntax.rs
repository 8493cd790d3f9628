//! Supports as syntax, for the reduction to FO-RD, weakest tightest preconditions and the Datalog compiler.

use std::convert::Infallible;

use super::{Denotation, Domain, Operand, Outcome, Quantified, denote};
use crate::build::{and, boolean, mentions, same};
use crate::dependence::Dependence;
use crate::{Definition, Expr, ExprKind, Guard, Name, Site, Var};

/// A set of locations. Its expressions stand for their values only: what they read is listed separately.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Support {
    Cell(Expr),
    /// The support of a definition's body, given only the arguments that it depends on.
    Call(Name, Vec<Expr>),
    /// Flat, and never of exactly one part.
    Union(Vec<Support>),
    If(Expr, Box<Support>, Box<Support>),
    Let(Var, Expr, Box<Support>),
    /// The union over the values that satisfy the guard. A guard that fixes all variables becomes `Let`s instead.
    Each {
        vars: Vec<Var>,
        guard: Expr,
        body: Box<Support>,
    },
}

impl Support {
    pub const EMPTY: Self = Support::Union(Vec::new());

    pub fn of(expr: &Expr, dependence: &Dependence) -> Self {
        Equations(dependence).support(expr).without(&mut Vec::new())
    }

    /// The support of a definition's body, in terms of only the parameters that it depends on.
    pub fn of_definition(definition: &Definition, dependence: &Dependence) -> Self {
        let others = definition.params.iter().zip(dependence.support_params(&definition.name));
        others
            .filter(|(_, decides)| !**decides)
            .fold(Self::of(&definition.body, dependence), |support, (param, _)| {
                bind(param, &Expr::default_of(param.sort, Site::NAME), support)
            })
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::EMPTY
    }

    pub fn mentions(&self, var: &Var) -> bool {
        match self {
            Self::Cell(location) => mentions(location, var),
            Self::Call(_, args) => args.iter().any(|arg| mentions(arg, var)),
            Self::Union(parts) => parts.iter().any(|part| part.mentions(var)),
            Self::If(guard, then, otherwise) => {
                mentions(guard, var) || then.mentions(var) || otherwise.mentions(var)
            }
            Self::Let(_, first, body) | Self::Each { guard: first, body, .. } => {
                mentions(first, var) || body.mentions(var)
            }
        }
    }

    /// Equality but for sites.
    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Cell(a), Self::Cell(b)) => same(a, b),
            (Self::Call(f, these), Self::Call(g, those)) => {
                f == g && these.iter().zip(those).all(|(a, b)| same(a, b))
            }
            (Self::Union(these), Self::Union(those)) => {
                let within =
                    |these: &[Self], those: &[Self]| these.iter().all(|a| those.iter().any(|b| a.is_same(b)));
                within(these, those) && within(those, these)
            }
            (Self::If(g, a, b), Self::If(h, c, d)) => same(g, h) && a.is_same(c) && b.is_same(d),
            (Self::Let(x, s, a), Self::Let(y, t, b)) => x == y && same(s, t) && a.is_same(b),
            _ => self == other,
        }
    }

    /// Leaves out what is read anyway.
    fn without(&self, read: &mut Vec<Self>) -> Self {
        // A repeat does no harm, so only so many parts are compared.
        const COMPARED: usize = 64;
        match self {
            _ if read.iter().rev().take(COMPARED).any(|other| other.is_same(self)) => Self::EMPTY,
            Self::Cell(_) | Self::Call(..) => self.clone(),
            Self::Union(parts) => {
                let outer = read.len();
                for part in parts {
                    match part.without(read) {
                        Self::Union(rest) => read.extend(rest),
                        rest => read.push(rest),
                    }
                }
                union(read.split_off(outer))
            }
            Self::If(guard, then, otherwise) => choice(guard, then.without(read), otherwise.without(read)),
            Self::Let(var, value, body) => bind(var, value, body.without(read)),
            Self::Each { vars, guard, body } => each(vars, guard, body.without(read)),
        }
    }
}

fn union(supports: impl IntoIterator<Item = Support>) -> Support {
    let mut parts = Vec::new();
    for support in supports {
        match support {
            Support::Union(inner) => parts.extend(inner),
            single => parts.push(single),
        }
    }
    if parts.len() == 1 { parts.remove(0) } else { Support::Union(parts) }
}

fn choice(guard: &Expr, then: Support, otherwise: Support) -> Support {
    match *guard.kind {
        ExprKind::Bool(false) => otherwise,
        ExprKind::Bool(true) => then,
        _ if then.is_same(&otherwise) => then,
        _ => Support::If(guard.clone(), Box::new(then), Box::new(otherwise)),
    }
}

/// The parts that do not mention the variable go outside its binder, where they can be compared with others.
fn split(body: Support, vars: &[Var]) -> (Vec<Support>, Support) {
    let parts = if let Support::Union(parts) = body { parts } else { vec![body] };
    let (inside, outside): (Vec<_>, _) =
        parts.into_iter().partition(|part| vars.iter().any(|var| part.mentions(var)));
    (outside, union(inside))
}

fn bind(var: &Var, value: &Expr, body: Support) -> Support {
    let (outside, inside) = split(body, std::slice::from_ref(var));
    let bound = (!inside.is_empty()).then(|| Support::Let(var.clone(), value.clone(), Box::new(inside)));
    union(outside.into_iter().chain(bound))
}

fn each(vars: &[Var], guard: &Expr, body: Support) -> Support {
    let Guard { fixed, open, rest } = Guard::of(vars, guard);
    if !open.is_empty() || body.is_empty() {
        let (outside, inside) =
            if *guard.kind == ExprKind::Bool(true) { split(body, vars) } else { (Vec::new(), body) };
        let each = |body| Support::Each { vars: vars.to_vec(), guard: guard.clone(), body: Box::new(body) };
        return union(outside.into_iter().chain((!inside.is_empty()).then(|| each(inside))));
    }
    let admitted = choice(&and(rest.into_iter().cloned()), body, Support::EMPTY);
    fixed.iter().rfold(admitted, |body, (var, value)| bind(var, value, body))
}

/// Needs no values, as the expressions themselves stand for them.
struct Equations<'a>(&'a Dependence);

type Part = Denotation<(), Support>;

impl Equations<'_> {
    fn support(&mut self, expr: &Expr) -> Support {
        let Ok(whole) = denote(self, expr);
        whole.support
    }
}

fn first_child(expr: &Expr) -> &Expr {
    expr.children().next().expect("reads, conditionals and bindings have operands")
}

impl<'e> Domain<'e> for Equations<'_> {
    type Value = ();
    type Support = Support;
    type Error = Infallible;

    fn union(&mut self, parts: impl Iterator<Item = Support>) -> Support {
        union(parts)
    }

    fn cell(&mut self, whole: &Expr, _: &()) -> Outcome<'e, Self, Support> {
        Ok(Support::Cell(first_child(whole).clone()))
    }

    fn value(&mut self, _: &Expr, _: &mut [Part]) -> Outcome<'e, Self, ()> {
        Ok(())
    }

    fn apply(&mut self, whole: &Expr, name: &Name, _: &[Part]) -> Outcome<'e, Self> {
        let deciding = whole.children().zip(self.0.support_params(name)).filter(|(_, decides)| **decides);
        let call = Support::Call(name.clone(), deciding.map(|(arg, _)| arg.clone()).collect());
        Ok(Part { value: (), support: union(self.0.reads_heap(name).then_some(call)) })
    }

    fn choose(&mut self, whole: &Expr, _: &Part, branches: [&Expr; 2]) -> Outcome<'e, Self> {
        let [then, otherwise] = branches.map(|branch| self.support(branch));
        Ok(Part { value: (), support: choice(first_child(whole), then, otherwise) })
    }

    fn bind(&mut self, whole: &Expr, var: &Var, _: &Part, body: &Expr) -> Outcome<'e, Self> {
        Ok(Part { value: (), support: bind(var, first_child(whole), self.support(body)) })
    }

    fn quantify(&mut self, formula: Quantified<'e>) -> Outcome<'e, Self, ((), [Support; 2])> {
        let Quantified { vars, guard, body, .. } = formula;
        Ok(((), [each(vars, &boolean(true), self.support(guard)), each(vars, guard, self.support(body))]))
    }

    fn operand(&mut self, _: Operand, operand: &'e Expr) -> Outcome<'e, Self> {
        denote(self, operand)
    }
}
