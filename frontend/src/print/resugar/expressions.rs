//! Core expressions as trees, with the parentheses that they need.

use num_traits::Signed;

use super::names::bare_name;
use super::{Resugarer, ident};
use crate::syntax::tree::{self, Binary, Call, Chain, ExprKind as Written};
use crate::syntax::{Builtin, Level};
use framelog_core::build::constant;
use framelog_core::{Expr, ExprKind, Name, Op, Sort, Var, VarId};

/// Puts parentheses around an operand that binds less tightly than `level`, or that would swallow what follows.
pub(super) fn at_level(mut operand: tree::Expr, level: Level) -> tree::Expr {
    let own = match &*operand.kind {
        Written::Binary(op, ..) => Some(op.level()),
        Written::Chain(chain, _) => Some(chain.level()),
        Written::Not(_) | Written::Negate(_) => Some(Level::Unary),
        Written::Int(value) if value.is_negative() => Some(Level::Unary),
        Written::If(..) | Written::Let { .. } | Written::Quantified { .. } => None,
        _ => Some(Level::Atom),
    };
    if own.is_none_or(|own| own < level) {
        operand.parentheses = Some(operand.span);
    }
    operand
}

fn binary(op: Binary, left: tree::Expr, right: tree::Expr) -> Written {
    let level = op.level();
    let (left_level, right_level) = match level {
        Level::Implies => (level.tighter(), level),
        Level::Sum | Level::Product => (level, level.tighter()),
        // `a & b + c` is right without them, but few would know.
        _ => (level.tighter(), level.tighter()),
    };
    let clear = |operand: tree::Expr, wanted| match *operand.kind {
        Written::Binary(Binary::Intersect, ..) if level == Level::Sum => at_level(operand, Level::Unary),
        _ => at_level(operand, wanted),
    };
    Written::Binary(op, clear(left, left_level), clear(right, right_level))
}

fn chain(chain: Chain, operands: impl IntoIterator<Item = tree::Expr>) -> Written {
    let mut flat = Vec::new();
    for operand in operands {
        match *operand.kind {
            Written::Chain(inner, nested) if inner == chain => flat.extend(nested),
            _ => flat.push(at_level(operand, Level::Comparison)),
        }
    }
    match flat.len() {
        0 => Written::Bool(chain != Chain::Or),
        1 => *flat.remove(0).kind,
        _ => Written::Chain(chain, flat),
    }
}

/// The sort to write beside a variable with this value. `{}` or `[]` alone would be taken to hold integers.
pub(super) fn annotation(value: &Expr) -> Option<Sort> {
    let is_empty =
        |expr: &Expr| matches!(&*expr.kind, ExprKind::Op(Op::Collection, elements) if elements.is_empty());
    (value.sort.element() == Some(Sort::Loc) && value.descendants().any(is_empty)).then_some(value.sort)
}

/// Whether code could fail in evaluating it.
fn may_fail(expr: &Expr) -> bool {
    let fails = |expr: &Expr| {
        matches!(*expr.kind, ExprKind::Read(..) | ExprKind::Apply(..))
            || matches!(*expr.kind, ExprKind::Op(op, _) if op.is_partial())
    };
    expr.descendants().any(fails)
}

impl Resugarer<'_> {
    pub(in crate::print) fn expr(&mut self, expr: &Expr) -> tree::Expr {
        let depth = self.variables.depth();
        let kind = match &*expr.kind {
            ExprKind::Bool(value) => Written::Bool(*value),
            ExprKind::Int(value) => Written::Int(value.clone()),
            ExprKind::Nil => Written::Nil,
            ExprKind::Var(var) => Written::Name(self.variables.name(var)),
            ExprKind::Read(field, location) => {
                Written::Read(at_level(self.expr(location), Level::Atom), self.declared(field))
            }
            ExprKind::Apply(name, _) | ExprKind::Symbol(name, _) if bare_name(expr).is_some() => {
                Written::Name(self.declared(name).name)
            }
            ExprKind::Apply(name, args) | ExprKind::Symbol(name, args) => {
                Written::Call(self.call(name, args))
            }
            ExprKind::Acc(operand) => Written::Call(self.builtin(Builtin::Acc, [operand])),
            ExprKind::Sp(operand) => Written::Call(self.builtin(Builtin::Sp, [operand])),
            ExprKind::Old(operand) => Written::Call(self.builtin(Builtin::Old, [operand])),
            ExprKind::Op(op, operands) => self.operator(*op, operands, expr.sort),
            ExprKind::If(condition, then, otherwise) => self.conditional(condition, then, otherwise),
            ExprKind::Let(var, value, body) => {
                let (sort, value) = (annotation(value), self.expr(value));
                let value = if matches!(*value.kind, Written::Let { .. }) {
                    at_level(value, Level::Iff)
                } else {
                    value
                };
                Written::Let { ident: ident(self.variables.bind(var)), sort, value, body: self.expr(body) }
            }
            ExprKind::Quantified { quantifier, vars, guard, body } => {
                let vars = self.bindings(vars);
                let guard = (constant(guard) != Some(true)).then(|| at_level(self.expr(guard), Level::Iff));
                Written::Quantified { quantifier: *quantifier, vars, guard, body: self.expr(body) }
            }
        };
        self.variables.unbind(depth);
        tree::Expr::new(kind, self.span(expr.site))
    }

    fn all(&mut self, exprs: &[Expr]) -> Vec<tree::Expr> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn call(&mut self, callee: &Name, args: &[Expr]) -> Call {
        Call { callee: self.declared(callee), args: self.all(args), builtin: false }
    }

    pub(super) fn builtin<'e>(&mut self, builtin: Builtin, args: impl IntoIterator<Item = &'e Expr>) -> Call {
        Call {
            callee: ident(builtin.name().into()),
            args: args.into_iter().map(|arg| self.expr(arg)).collect(),
            builtin: true,
        }
    }

    fn conditional(&mut self, condition: &Expr, then: &Expr, otherwise: &Expr) -> Written {
        let condition = self.expr(condition);
        match (constant(then), constant(otherwise)) {
            (_, Some(false)) if self.in_code => chain(Chain::And, [condition, self.expr(then)]),
            (Some(true), _) if self.in_code => chain(Chain::Or, [condition, self.expr(otherwise)]),
            (None, Some(true)) => binary(Binary::Implies, condition, self.expr(then)),
            _ => {
                let then = self.expr(then);
                let then =
                    if matches!(*then.kind, Written::If(..)) { at_level(then, Level::Iff) } else { then };
                Written::If(at_level(condition, Level::Iff), then, self.expr(otherwise))
            }
        }
    }

    fn operator(&mut self, op: Op, operands: &[Expr], sort: Sort) -> Written {
        let is_compound = |expr: &Expr| {
            expr.sort == Sort::Bool && matches!(*expr.kind, ExprKind::Op(..) | ExprKind::If(..))
        };
        let is_number = |expr: &Expr| matches!(*expr.kind, ExprKind::Int(_));
        let sign = match (op, operands) {
            (Op::And, _) => return self.strict(Chain::And, operands),
            (Op::Or, _) => return self.strict(Chain::Or, operands),
            (Op::Star, _) => return chain(Chain::Star, self.all(operands)),
            (Op::Not, _) => return self.negation(&operands[0]),
            (Op::Neg, _) => return Written::Negate(at_level(self.expr(&operands[0]), Level::Atom)),
            (Op::Collection, _) => return Written::Collection(Some(sort), self.all(operands)),
            (Op::Min, _) => return Written::Call(self.builtin(Builtin::Min, operands)),
            (Op::Max, _) => return Written::Call(self.builtin(Builtin::Max, operands)),
            (Op::Complement, _) => return Written::Call(self.builtin(Builtin::Complement, operands)),
            (Op::Shift | Op::Distance | Op::Resource(_) | Op::Addresses(_) | Op::WithoutWitnesses, _) => {
                unreachable!("`.fl` has no addresses")
            }
            (Op::Length, _) => return Written::Call(self.builtin(Builtin::Len, operands)),
            (Op::Index, _) => {
                return Written::Index(
                    at_level(self.expr(&operands[0]), Level::Atom),
                    self.expr(&operands[1]),
                );
            }
            (Op::Lt | Op::Le, [left, right]) if is_number(left) && !is_number(right) => {
                return binary(
                    if op == Op::Lt { Binary::Gt } else { Binary::Ge },
                    self.expr(right),
                    self.expr(left),
                );
            }
            (Op::Eq, _) if operands.iter().any(is_compound) => Binary::Iff,
            (Op::Eq, _) => Binary::Eq,
            (Op::Lt, _) => Binary::Lt,
            (Op::Le | Op::Subset, _) => Binary::Le,
            (Op::Add | Op::Union, _) => Binary::Add,
            (Op::Sub | Op::Difference, _) => Binary::Sub,
            (Op::Mul, _) => Binary::Mul,
            (Op::Div, _) => Binary::Div,
            (Op::Mod, _) => Binary::Mod,
            (Op::Member, _) => Binary::In,
            (Op::Intersection, _) => Binary::Intersect,
        };
        let joined = self.all(operands).into_iter().reduce(|left, right| {
            let span = left.span.to(right.span);
            tree::Expr::new(binary(sign, left, right), span)
        });
        *joined.expect("a binary operator has operands").kind
    }

    fn negation(&mut self, operand: &Expr) -> Written {
        let operand = self.expr(operand);
        match *operand.kind {
            Written::Binary(Binary::Eq, left, right) => Written::Binary(Binary::Ne, left, right),
            Written::Binary(Binary::In, left, right) => Written::Binary(Binary::NotIn, left, right),
            _ => Written::Not(at_level(operand, Level::Unary)),
        }
    }

    /// A connective that evaluates all its operands. In code, those that could be skipped are bound ahead.
    fn strict(&mut self, connective: Chain, operands: &[Expr]) -> Written {
        let mut written = self.all(operands);
        let mut ahead = Vec::new();
        for (operand, written) in operands.iter().zip(&mut written).skip(1) {
            if self.in_code && may_fail(operand) {
                let name = self.variables.bind(&Var {
                    id: VarId(u32::MAX),
                    name: "operand".into(),
                    sort: Sort::Bool,
                });
                let variable = tree::Expr::new(Written::Name(name.clone()), written.span);
                ahead.push((ident(name), std::mem::replace(written, variable)));
            }
        }
        ahead.into_iter().rfold(chain(connective, written), |body, (ident, value)| {
            let body = tree::Expr::new(body, value.span);
            Written::Let { ident, sort: None, value: at_level(value, Level::Iff), body }
        })
    }
}
