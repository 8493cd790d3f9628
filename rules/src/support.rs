//! The paper's figure "Equations for support expressions", as a transformation of syntax.
//!
//! The reduction to FO-RD, weakest tightest preconditions and the Datalog compiler all start from here.

use framelog_frontend::build::{and, mentions, same};
use framelog_frontend::core::{Definition, Expr, ExprKind, Name, Op, Site, Sort, Var};
use framelog_frontend::dependence::{Dependence, fixed_by_guard};

/// A set of locations. Its expressions stand for their values only: what they read is listed separately.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Support {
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
    pub(crate) const EMPTY: Self = Support::Union(Vec::new());

    pub(crate) fn of(expr: &Expr, dependence: &Dependence) -> Self {
        Self::by_equations(expr, dependence).without(&mut Vec::new())
    }

    fn by_equations(expr: &Expr, dependence: &Dependence) -> Self {
        let of = |expr| Self::by_equations(expr, dependence);
        match &*expr.kind {
            // Sp(c) = Sp(x) = Sp(⊤) = Sp(⊥) = ∅
            ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Nil | ExprKind::Var(_) | ExprKind::Old(_) => {
                Self::EMPTY
            }
            // Sp(f(t)) = {t} ∪ Sp(t), for mutable f
            ExprKind::Read(_, location) | ExprKind::Acc(location) => {
                union([of(location), Self::Cell(location.clone())])
            }
            // Sp(f(t₁, …)) = ⋃ Sp(tᵢ) for any other f, and likewise for =, ∧, ¬ and relations
            ExprKind::Op(_, operands) | ExprKind::Symbol(_, operands) => union(operands.iter().map(of)),
            // Sp(Sp(φ)) = Sp(φ)
            ExprKind::Sp(operand) => of(operand),
            // Sp(R(t₁, …)) = Sp(ρ_R)[t₁/x₁, …] ∪ ⋃ Sp(tᵢ)
            ExprKind::Apply(name, args) => {
                let deciding =
                    args.iter().zip(dependence.support_params(name)).filter(|(_, decides)| **decides);
                let call = Self::Call(name.clone(), deciding.map(|(arg, _)| arg.clone()).collect());
                union(args.iter().map(of).chain(dependence.reads_heap(name).then_some(call)))
            }
            // Sp(ite(γ : α, β)) = Sp(γ) ∪ ite(γ : Sp(α), Sp(β))
            ExprKind::If(guard, then, otherwise) => {
                union([of(guard), choice(guard, of(then), of(otherwise))])
            }
            // Sp(∃y : y = t. φ) = Sp(t) ∪ Sp(φ)[t/y]
            ExprKind::Let(var, value, body) => union([of(value), bind(var, value, of(body))]),
            // Sp(∃y : γ. φ) = ⋃ Sp(γ) over all y  ∪  ⋃ Sp(φ) over the y that satisfy γ
            ExprKind::Quantified { vars, guard, body, .. } => {
                let always = Expr::new(ExprKind::Bool(true), Sort::Bool, guard.site);
                union([each(vars, &always, of(guard)), each(vars, guard, of(body))])
            }
        }
    }

    /// The support of a definition's body, in terms of only the parameters that it depends on.
    pub(crate) fn of_definition(definition: &Definition, dependence: &Dependence) -> Self {
        let others = definition.params.iter().zip(dependence.support_params(&definition.name));
        others
            .filter(|(_, decides)| !**decides)
            .fold(Self::of(&definition.body, dependence), |support, (param, _)| {
                bind(param, &Expr::default_of(param.sort, Site::NAME), support)
            })
    }

    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::EMPTY
    }

    pub(crate) fn mentions(&self, var: &Var) -> bool {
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
    pub(crate) fn is_same(&self, other: &Self) -> bool {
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
    let fixed = fixed_by_guard(vars, guard);
    if fixed.len() < vars.len() || body.is_empty() {
        let (outside, inside) =
            if *guard.kind == ExprKind::Bool(true) { split(body, vars) } else { (Vec::new(), body) };
        let each = |body| Support::Each { vars: vars.to_vec(), guard: guard.clone(), body: Box::new(body) };
        return union(outside.into_iter().chain((!inside.is_empty()).then(|| each(inside))));
    }
    let rest = and(unused_conjuncts(guard, &fixed));
    fixed.iter().rfold(choice(&rest, body, Support::EMPTY), |body, (var, value)| bind(var, value, body))
}

/// The conjuncts of a guard other than the equations that fix its variables.
fn unused_conjuncts(guard: &Expr, fixed: &[(&Var, &Expr)]) -> Vec<Expr> {
    let fixes = |side: &Expr| fixed.iter().any(|(_, value)| std::ptr::eq(*value, side));
    match &*guard.kind {
        ExprKind::Op(Op::And, operands) => {
            operands.iter().flat_map(|operand| unused_conjuncts(operand, fixed)).collect()
        }
        ExprKind::Op(Op::Eq, sides) if sides.iter().any(fixes) => Vec::new(),
        _ => vec![guard.clone()],
    }
}
