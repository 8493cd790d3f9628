//! Lowering `f(a, b)`, where `f` is declared or built in.

use itertools::Itertools;

use super::expressions::{all, mismatch};
use super::lowering::{Lowering, Place};
use super::signature::{Kind, Signature};
use super::surprises::per_location;
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::syntax::Builtin;
use crate::syntax::tree::{self, Call, Ident};
use crate::text::Span;
use framelog_core::{Expr, ExprKind, Op, Sort};

impl Lowering<'_> {
    /// The built-in that a call means. A declaration of the same name hides it, unless the call could only be
    /// meant for the built-in: `min(a, b)` still works beside `field min` or `fn min(x: loc)`.
    pub(super) fn builtin(&self, call: &Call) -> Option<Builtin> {
        let builtin = Builtin::named(&call.callee.name)?;
        let hidden = self.visible.get(&call.callee.name).is_some_and(|declared| match declared.kind {
            Kind::Field(_) | Kind::Lemma => false,
            Kind::Constant { .. } => builtin == Builtin::Len && call.args.is_empty(),
            Kind::Broken => true,
            _ => declared.params.len() == call.args.len() || builtin.arity() != call.args.len(),
        });
        (call.builtin || !hidden).then_some(builtin)
    }

    pub(super) fn builtin_arguments<'t>(
        &mut self,
        builtin: Builtin,
        call: &'t Call,
        span: Span,
    ) -> Option<&'t [tree::Expr]> {
        if call.args.len() == builtin.arity() {
            return Some(&call.args);
        }
        let help = match builtin {
            Builtin::Acc => Some("there are no fractions: `acc(x)` claims the whole cell `x`".to_owned()),
            Builtin::Alloc => Some("write `alloc()`: every cell has every field".to_owned()),
            _ => None,
        };
        self.fail(Diagnostic { help, ..wrong_arity(builtin.name(), builtin.arity(), call.args.len(), span) })
    }

    pub(super) fn application(&mut self, call: &Call, span: Span) -> Option<(ExprKind, Sort)> {
        let Some(builtin) = self.builtin(call) else {
            if let Some(own) = self.own_length(call) {
                return self.either_length(call, own);
            }
            return self.declared_application(&call.callee, "predicate or function", &call.args, span);
        };
        let args = self.builtin_arguments(builtin, call, span)?;
        if matches!(builtin, Builtin::Acc | Builtin::Sp | Builtin::Old) {
            self.specification_only(&format!("`{}`", builtin.name()), call.callee.span);
        }
        Some(match builtin {
            Builtin::Acc => (ExprKind::Acc(self.claimed_cell(&args[0])?), Sort::Bool),
            Builtin::Sp => (ExprKind::Sp(self.expr(&args[0])?), Sort::LOC_SET),
            Builtin::Old => {
                self.check_old(call.callee.span);
                let operand = self.expr(&args[0])?;
                let sort = operand.sort;
                (ExprKind::Old(operand), sort)
            }
            Builtin::Min | Builtin::Max => {
                let op = if builtin == Builtin::Min { Op::Min } else { Op::Max };
                (ExprKind::Op(op, all(args.iter().map(|arg| self.expect(arg, Sort::Int)))?), Sort::Int)
            }
            Builtin::Complement => {
                (ExprKind::Op(Op::Complement, vec![self.expect(&args[0], Sort::LOC_SET)?]), Sort::LOC_SET)
            }
            Builtin::Len => {
                let operand = self.expr(&args[0])?;
                (ExprKind::Op(Op::Length, vec![self.sequence(operand)?]), Sort::Int)
            }
            Builtin::Alloc | Builtin::Free => {
                let message =
                    format!("`{}` is a statement, and cannot be part of an expression", builtin.name());
                let diagnostic = Diagnostic::new(Code::WrongKind, span, message);
                return self.fail(diagnostic.with_help("write `var n = alloc();` or `free(n);`"));
            }
        })
    }

    /// The parameter of a declared `len` that takes no sequence, and so leaves sequences to the built-in.
    fn own_length(&self, call: &Call) -> Option<Sort> {
        let declared = self.visible.get(&call.callee.name).filter(|it| it.kind.value().is_some())?;
        let (Some(Builtin::Len), [_], &[(_, param)]) =
            (Builtin::named(&call.callee.name), &*call.args, &*declared.params)
        else {
            return None;
        };
        (!matches!(param, Sort::Seq(_))).then_some(param)
    }

    fn either_length(&mut self, call: &Call, param: Sort) -> Option<(ExprKind, Sort)> {
        let operand = self.expr(&call.args[0])?;
        if matches!(operand.sort, Sort::Seq(_)) {
            return Some((ExprKind::Op(Op::Length, vec![operand]), Sort::Int));
        }
        let signature = self.resolve(&call.callee, "function", |kind| kind.value().is_some())?;
        applied(&call.callee, signature, vec![self.coerce(operand, param)?])
    }

    /// The argument of `acc`, which in Viper is a field or a predicate.
    fn claimed_cell(&mut self, written: &tree::Expr) -> Option<Expr> {
        let expr = self.expr(written)?;
        let help = match (&*expr.kind, expr.sort) {
            (_, Sort::Loc) => return Some(expr),
            (ExprKind::Read(_, cell), _) => per_location(cell),
            (_, Sort::Bool) => "leave `acc` out: a predicate claims the cells that it reads".to_owned(),
            _ => return self.coerce(expr, Sort::Loc),
        };
        self.fail(mismatch(Sort::Loc, expr.sort, written.span).with_help(help))
    }

    fn check_old(&mut self, span: Span) {
        let (place, help) = match self.place {
            Place::Definition => {
                ("a definition", "a definition describes one heap; apply `old` where it is used")
            }
            Place::Lemma => ("a lemma", "a lemma describes one heap"),
            Place::Requires => {
                ("`requires` or `borrows`", "it already describes the heap at entry; leave `old` out")
            }
            Place::Query => {
                ("an expression outside a procedure", "there is only one heap here; leave `old` out")
            }
            Place::Ensures | Place::Annotation | Place::Code => return,
        };
        self.report(
            Diagnostic::new(Code::MisplacedOld, span, format!("`old` has no meaning in {place}"))
                .with_help(help),
        );
    }

    pub(super) fn declared_application(
        &mut self,
        callee: &Ident,
        wanted: &str,
        args: &[tree::Expr],
        span: Span,
    ) -> Option<(ExprKind, Sort)> {
        let signature = self.resolve(callee, wanted, |kind| kind.value().is_some());
        let args = self.arguments(callee, signature, args, span)?;
        applied(callee, signature?, args)
    }

    /// Lowers arguments against the callee's parameters. If it is unknown, they are only searched for errors.
    pub(super) fn arguments(
        &mut self,
        callee: &Ident,
        signature: Option<&Signature>,
        args: &[tree::Expr],
        span: Span,
    ) -> Option<Vec<Expr>> {
        if let Some(signature) = signature.filter(|signature| signature.params.len() == args.len()) {
            return all(args.iter().zip(&signature.params).map(|(arg, (_, sort))| self.expect(arg, *sort)));
        }
        args.iter().for_each(|arg| drop(self.expr(arg)));
        let params = &signature?.params;
        let declared = params.iter().map(|(name, sort)| format!("{name}: {sort}")).join(", ");
        let help = format!("it is declared as `{}({declared})`", callee.name);
        self.fail(wrong_arity(&callee.name, params.len(), args.len(), span).with_help(help))
    }
}

fn applied(callee: &Ident, signature: &Signature, args: Vec<Expr>) -> Option<(ExprKind, Sort)> {
    let ((sort, defined), name) = (signature.kind.value()?, callee.name.clone());
    Some((if defined { ExprKind::Apply(name, args) } else { ExprKind::Symbol(name, args) }, sort))
}

fn wrong_arity(callee: &str, wanted: usize, found: usize, span: Span) -> Diagnostic {
    Diagnostic::new(
        Code::Arity,
        span,
        format!("`{callee}` takes {}, not {found}", counted(wanted, "argument")),
    )
}
