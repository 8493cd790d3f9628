//! Lowering statements.

use super::expressions::{all, mismatch};
use super::lowering::{Lowering, Place, Role};
use super::signature::Kind;
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::syntax::Builtin;
use crate::syntax::tree::{self, Binary, Block, Call, Ident, Value};
use crate::text::Span;
use framelog_core::{Expr, ExprKind, Name, Site, Sort, Statement, StatementKind, Var};

/// The right side of an assignment, waiting for its variables.
pub(super) enum Source {
    Expr(Expr),
    Arbitrary(Sort),
    Alloc,
    Call { callee: Name, args: Vec<Expr>, results: Vec<Sort> },
}

impl Source {
    fn sorts(&self) -> Vec<Sort> {
        match self {
            Source::Expr(expr) => vec![expr.sort],
            Source::Arbitrary(sort) => vec![*sort],
            Source::Alloc => vec![Sort::Loc],
            Source::Call { results, .. } => results.clone(),
        }
    }

    pub(super) fn assign(self, mut vars: Vec<Var>) -> StatementKind {
        match self {
            Source::Expr(expr) => StatementKind::Assign(vars.remove(0), expr),
            Source::Arbitrary(_) => StatementKind::Havoc(vars.remove(0)),
            Source::Alloc => StatementKind::Alloc(vars.remove(0)),
            Source::Call { callee, args, .. } => StatementKind::Call { callee, args, results: vars },
        }
    }
}

/// `_` takes a result that is not wanted.
fn is_discard(target: &Ident) -> bool {
    &*target.name == "_"
}

impl Lowering<'_> {
    /// Lowers statements in the current scope.
    pub(super) fn statements(&mut self, block: &Block) -> Option<Vec<Statement>> {
        let mut lowered = Vec::with_capacity(block.statements.len());
        all(block.statements.iter().map(|written| {
            let site = self.site(written.span);
            let statement = self.statement(written, site, &mut lowered)?;
            lowered.push(statement);
            Some(())
        }))?;
        Some(lowered)
    }

    pub(super) fn block(&mut self, block: &Block) -> Option<Vec<Statement>> {
        self.scoped(|this| this.statements(block))
    }

    /// `before` takes what must run ahead of the statement that is returned.
    fn statement(
        &mut self,
        written: &tree::Statement,
        site: Site,
        before: &mut Vec<Statement>,
    ) -> Option<Statement> {
        use tree::StatementKind as Written;
        let span = written.span;
        let kind = match &written.kind {
            Written::Declare { targets, sort, value } => {
                self.declare_statement(targets, *sort, value.as_ref(), site)?
            }
            Written::Assign { targets, value } => self.assignment(targets, value, span)?,
            Written::Store { location, field, value } => {
                let (location, sort) = (self.expect(location, Sort::Loc), self.field(field));
                let value = match self.source(value, &[Some(sort?)], span)? {
                    Source::Expr(expr) => expr,
                    source => {
                        let var = self.fresh(&format!("new_{}", field.name).into(), sort?);
                        before.push(Statement { kind: source.assign(vec![var.clone()]), site });
                        Expr::new(ExprKind::Var(var), sort?, site)
                    }
                };
                StatementKind::Store { location: location?, field: field.name.clone(), value }
            }
            Written::Call(call) => self.call_statement(call, span)?,
            Written::If { condition, then, otherwise } => {
                let (condition, then, otherwise) =
                    (self.formula(condition), self.block(then), self.block(otherwise));
                StatementKind::If { condition: condition?, then: then?, otherwise: otherwise? }
            }
            Written::While { condition, invariants, body } => {
                return self.repeat(condition, invariants, body, site);
            }
            Written::Update { target, op, value } => self.update(target, *op, value, span)?,
            Written::Jump(jump) => self.jump(*jump, span)?,
            Written::Return(values) => {
                before.extend(self.results_of(values, site)?);
                // The exit has a site of its own, as a call before it may have checks too.
                return Some(Statement { kind: StatementKind::Return, site: self.site(span) });
            }
            Written::Assert(formula) => StatementKind::Assert(self.annotation(formula)?),
            Written::Assume(formula) => StatementKind::Assume(self.annotation(formula)?),
            Written::Unfold(call) => {
                let is_defined = |kind: &Kind| kind.value().is_some_and(|(_, defined)| defined);
                let args = self.hint(call, "defined predicate or function", is_defined, span)?;
                StatementKind::Unfold { definition: call.callee.name.clone(), args }
            }
            Written::Use(call) => {
                let args = self.hint(call, "lemma", |kind| *kind == Kind::Lemma, span)?;
                StatementKind::Use { lemma: call.callee.name.clone(), args }
            }
            Written::Broken(declared) => {
                declared.iter().for_each(|ident| self.push(&ident.name, None, Role::Local, ident.span));
                return None;
            }
        };
        Some(Statement { kind, site })
    }

    fn update(
        &mut self,
        target: &tree::Expr,
        op: Binary,
        value: &tree::Expr,
        span: Span,
    ) -> Option<StatementKind> {
        let var = match &*target.kind {
            tree::ExprKind::Name(name) => {
                Some(self.assignable(&Ident { name: name.clone(), span: target.span })?)
            }
            _ => None,
        };
        let value =
            self.expr(&tree::Expr::new(tree::ExprKind::Binary(op, target.clone(), value.clone()), span))?;
        let current = value.children().next()?.clone();
        match &*current.kind {
            ExprKind::Read(field, location) => {
                Some(StatementKind::Store { location: location.clone(), field: field.clone(), value })
            }
            _ => Some(StatementKind::Assign(var?, value)),
        }
    }

    fn annotation(&mut self, formula: &tree::Expr) -> Option<Expr> {
        self.in_place(Place::Annotation, |this| this.formula(formula))
    }

    fn hint(&mut self, call: &Call, wanted: &str, fits: fn(&Kind) -> bool, span: Span) -> Option<Vec<Expr>> {
        if self.builtin(call) == Some(Builtin::Acc) && self.visible.get(&call.callee.name).is_none() {
            let diagnostic =
                Diagnostic::new(Code::WrongKind, call.callee.span, format!("`acc` is not a {wanted}"));
            return self.fail(
                diagnostic.with_help("leave `acc` out, as in `unfold p(x);`; most proofs need no hint"),
            );
        }
        let signature = self.resolve(&call.callee, wanted, fits);
        self.in_place(Place::Annotation, |this| this.arguments(&call.callee, signature, &call.args, span))
    }

    fn declare_statement(
        &mut self,
        targets: &[Ident],
        sort: Option<Sort>,
        value: Option<&Value>,
        site: Site,
    ) -> Option<StatementKind> {
        let source = match value {
            Some(value) => self.source(value, &vec![sort; targets.len()], self.span(site)),
            None => sort.map(|sort| Source::Expr(Expr::default_of(sort, site))),
        };
        let sorts = source.as_ref().map(Source::sorts);
        let vars = all(targets.iter().enumerate().map(|(i, target)| {
            let sort = sort.or(sorts.as_ref().map(|sorts| sorts[i]));
            if is_discard(target) {
                Some(self.fresh(&target.name, sort?))
            } else {
                self.declare(target, sort, Role::Local)
            }
        }));
        Some(source?.assign(vars?))
    }

    fn assignment(&mut self, targets: &[Ident], value: &Value, span: Span) -> Option<StatementKind> {
        let mut vars: Vec<Option<Var>> = Vec::new();
        for (i, target) in targets.iter().enumerate() {
            if !is_discard(target) && targets[..i].iter().any(|earlier| earlier.name == target.name) {
                let message = format!("`{}` is assigned twice", target.name);
                return self.fail(Diagnostic::new(Code::DuplicateName, target.span, message));
            }
            vars.push(if is_discard(target) { None } else { self.assignable(target) });
        }
        let wanted: Vec<Option<Sort>> = vars.iter().map(|var| var.as_ref().map(|var| var.sort)).collect();
        let source = self.source(value, &wanted, span)?;
        let vars = vars.into_iter().zip(targets).zip(source.sorts());
        let vars =
            all(vars.map(
                |((var, target), sort)| {
                    if is_discard(target) { Some(self.fresh(&target.name, sort)) } else { var }
                },
            ))?;
        Some(source.assign(vars))
    }

    fn assignable(&mut self, target: &Ident) -> Option<Var> {
        let Ident { name, span } = target;
        let diagnostic = match self.variable(name, *span) {
            Some(variable) if variable.role != Role::Parameter => return variable.var,
            Some(parameter) => {
                Diagnostic::new(Code::Immutable, *span, format!("the parameter `{name}` cannot be assigned"))
                    .with_label(parameter.binder, "declared here")
                    .with_help(format!("copy it to a local variable, as in `var current = {name};`"))
            }
            None => match self.visible.get(name).map(|signature| &signature.kind) {
                None => return self.unknown(target, "variable", |_| false, true),
                Some(Kind::Constant { .. }) => Diagnostic::new(
                    Code::Immutable,
                    *span,
                    format!("the constant `{name}` cannot be assigned"),
                ),
                Some(_) => return self.resolve(target, "variable", |_| false).and(None),
            },
        };
        self.fail(diagnostic)
    }

    /// Lowers a right side for variables of the `wanted` sorts, where those are known.
    pub(super) fn source(&mut self, value: &Value, wanted: &[Option<Sort>], span: Span) -> Option<Source> {
        let source = match value {
            Value::Arbitrary => {
                let diagnostic = Diagnostic::new(Code::SortMismatch, span, "nothing gives `*` a sort here");
                Source::Arbitrary(
                    wanted[0].or_else(|| self.fail(diagnostic.with_help("write `var v: int = *;`")))?,
                )
            }
            Value::Expr(written) => match &*written.kind {
                tree::ExprKind::Call(call) if self.builtin(call) == Some(Builtin::Alloc) => {
                    self.builtin_arguments(Builtin::Alloc, call, written.span).map(|_| Source::Alloc)?
                }
                tree::ExprKind::Call(call) if self.means_procedure(call) => self.call(call, written.span)?,
                tree::ExprKind::Call(call)
                    if self.builtin(call).is_none() && self.visible.get(&call.callee.name).is_none() =>
                {
                    let callable =
                        |kind: &Kind| kind.value().is_some() || matches!(kind, Kind::Procedure { .. });
                    return self.resolve(&call.callee, "procedure or function", callable).and(None);
                }
                _ => Source::Expr(self.annotated(written, wanted[0].filter(|_| wanted.len() == 1))?),
            },
        };
        let found = source.sorts();
        if found.len() != wanted.len() {
            let has = match &source {
                Source::Call { callee, .. } => format!("`{callee}` has {}", counted(found.len(), "result")),
                _ => "this is one value".to_owned(),
            };
            let message = format!("{has}, but it is assigned to {}", counted(wanted.len(), "variable"));
            return self.fail(Diagnostic::new(Code::Arity, span, message));
        }
        match wanted.iter().zip(found).find(|(wanted, found)| wanted.is_some_and(|wanted| wanted != *found)) {
            Some((wanted, found)) => {
                self.fail(Diagnostic { help: None, ..mismatch((*wanted)?, found, span) })
            }
            None => Some(source),
        }
    }

    fn means_procedure(&self, call: &Call) -> bool {
        let declared = self.visible.get(&call.callee.name);
        self.builtin(call).is_none()
            && declared.is_some_and(|callee| matches!(callee.kind, Kind::Procedure { .. }))
    }

    fn call(&mut self, call: &Call, span: Span) -> Option<Source> {
        let signature =
            self.resolve(&call.callee, "procedure", |kind| matches!(kind, Kind::Procedure { .. }));
        let args = self.arguments(&call.callee, signature, &call.args, span)?;
        let Kind::Procedure { results } = &signature?.kind else { return None };
        Some(Source::Call { callee: call.callee.name.clone(), args, results: results.clone() })
    }

    fn call_statement(&mut self, call: &Call, span: Span) -> Option<StatementKind> {
        match self.builtin(call) {
            Some(Builtin::Free) => {
                let args = self.builtin_arguments(Builtin::Free, call, span)?;
                Some(StatementKind::Free(self.expect(&args[0], Sort::Loc)?))
            }
            Some(builtin) => {
                let diagnostic = Diagnostic::new(
                    Code::WrongKind,
                    span,
                    format!("the value of `{}` is not used", builtin.name()),
                );
                let help = (builtin == Builtin::Alloc).then(|| "write `var n = alloc();`".to_owned());
                self.fail(Diagnostic { help, ..diagnostic })
            }
            None => {
                let source = self.call(call, span)?;
                let unused = source.sorts().into_iter().map(|sort| self.fresh(&"_".into(), sort)).collect();
                Some(source.assign(unused))
            }
        }
    }
}
