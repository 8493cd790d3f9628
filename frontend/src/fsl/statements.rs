//! The statements of a `Program`.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::terms::{builtin, call};
use super::vocabulary::{Meaning, ident};
use super::{DECLARATIONS, Dialect, Read, Reader};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::sexpr::Sexpr;
use crate::syntax::Builtin;
use crate::syntax::tree::{Block, Call, Expr, ExprKind, Ident, Statement, StatementKind, Value};
use crate::text::Span;
use framelog_core::Name;

const STATEMENTS: [&str; 8] = ["assign", "alloc", "free", "assume", "call", "return", "skip", "If"];

/// How many values a procedure returns.
pub(super) struct Returns {
    /// Those that a `call` names.
    pub outputs: usize,
    /// The outputs, and the locals that the `Post` names.
    pub results: usize,
}

/// The state of reading one body.
pub(super) struct Body<'b, 'a, 'r> {
    pub reader: &'b mut Reader<'a, 'r>,
    pub returns: &'b FxHashMap<Name, Returns>,
    /// Each use of a variable so far.
    pub used: Vec<Ident>,
}

impl Body<'_, '_, '_> {
    pub(super) fn block<'s>(&mut self, forms: impl IntoIterator<Item = &'s Sexpr<'s>>, end: Span) -> Block {
        let mut statements = Vec::new();
        for form in forms {
            let read = self.statement(form);
            let kinds = self.reader.recover(read).unwrap_or_else(|| vec![StatementKind::Broken(Vec::new())]);
            statements.extend(kinds.into_iter().map(|kind| {
                let end = if let StatementKind::If { condition, .. } = &kind {
                    condition.span.end
                } else {
                    form.span.end
                };
                Statement { kind, span: Span { end, ..form.span } }
            }));
        }
        Block { statements, start: 0, end }
    }

    fn term(&mut self, written: &Sexpr) -> Read<Expr> {
        self.reader.formula(written, Dialect::FrameLogic, &mut self.used)
    }

    fn variable(&mut self, written: &Sexpr) -> Read<Ident> {
        let variable = self.reader.vocabulary.binding(ident(written)?)?.ident;
        self.used.push(variable.clone());
        Ok(variable)
    }

    fn statement(&mut self, form: &Sexpr) -> Read<Vec<StatementKind>> {
        let (head, parts) = form.form().ok_or_else(|| form.expected("a statement"))?;
        Ok(vec![match (head, parts) {
            ("skip", []) => return Ok(Vec::new()),
            ("return", []) => StatementKind::Return(Vec::new()),
            ("assume", [formula]) => StatementKind::Assume(self.term(formula)?),
            ("alloc", [target]) => return self.alloc(target, form.span),
            ("free", [location]) => {
                StatementKind::Call(builtin(Builtin::Free, vec![self.term(location)?], form.span))
            }
            ("assign", [target, value]) => {
                let value = Value::Expr(self.term(value)?);
                match target.list() {
                    None => StatementKind::Assign { targets: vec![self.variable(target)?], value },
                    Some([field, location]) => {
                        StatementKind::Store { location: self.term(location)?, field: ident(field)?, value }
                    }
                    Some(_) => return Err(target.expected("a variable or `(field term)`")),
                }
            }
            ("call", [callee, args, targets]) => self.call(ident(callee)?, args, targets, form.span)?,
            ("If", [condition, then, branches @ ..]) if then.atom() == Some("Then") => {
                let (then, otherwise) = match branches.iter().position(|part| part.atom() == Some("Else")) {
                    Some(split) => (&branches[..split], &branches[split + 1..]),
                    None => (branches, &[][..]),
                };
                let end = Span { start: form.span.end - 1, ..form.span };
                StatementKind::If {
                    condition: self.term(condition)?,
                    then: self.block(then, end),
                    otherwise: self.block(otherwise, end),
                }
            }
            ("skip" | "return", _) => return Err(form.malformed(&format!("({head})"))),
            ("assume", _) => return Err(form.malformed("(assume formula)")),
            ("alloc" | "free", _) => return Err(form.malformed(&format!("({head} variable)"))),
            ("assign", _) => return Err(form.malformed("(assign target term)")),
            ("call", _) => return Err(form.malformed("(call name (argument…) (variable…))")),
            ("If", _) => return Err(form.malformed("(If condition Then statement… Else statement…)")),
            _ => {
                return Err(form
                    .expected("a statement")
                    .suggesting(head, STATEMENTS.into_iter().chain(DECLARATIONS)));
            }
        }])
    }

    /// A new location's integer fields hold -1.
    fn alloc(&mut self, target: &Sexpr, span: Span) -> Read<Vec<StatementKind>> {
        let target = self.variable(target)?;
        let value = |kind| Value::Expr(Expr::new(kind, span));
        self.reader.spend(self.reader.integer_fields.len(), span)?;
        let stores = self.reader.integer_fields.iter().map(|field| StatementKind::Store {
            location: Expr::new(ExprKind::Name(target.name.clone()), target.span),
            field: Ident { name: field.clone(), span },
            value: value(ExprKind::Int((-1).into())),
        });
        let new = value(ExprKind::Call(builtin(Builtin::Alloc, Vec::new(), span)));
        Ok([StatementKind::Assign { targets: vec![target.clone()], value: new }]
            .into_iter()
            .chain(stores)
            .collect())
    }

    fn call(&mut self, callee: Ident, args: &Sexpr, targets: &Sexpr, span: Span) -> Read<StatementKind> {
        if self.reader.vocabulary.get(&callee.name) != Some(&Meaning::Procedure) {
            return Err(self
                .reader
                .vocabulary
                .not_a("program", &callee, |meaning| *meaning == Meaning::Procedure));
        }
        let written = args.list().ok_or_else(|| args.expected("arguments in parentheses"))?;
        let args = written.iter().map(|arg| self.term(arg)).try_collect()?;
        let written = targets.list().ok_or_else(|| targets.expected("variables in parentheses"))?;
        let mut variables: Vec<Ident> = written.iter().map(|target| self.variable(target)).try_collect()?;
        // A callee whose header has an error has been reported.
        let Some(&Returns { outputs, results }) = self.returns.get(&callee.name) else {
            return Ok(StatementKind::Broken(Vec::new()));
        };
        if variables.len() != outputs {
            let message =
                format!("`{}` has {}, not {}", callee.name, counted(outputs, "output"), variables.len());
            return Err(Diagnostic::new(Code::Arity, targets.span, message));
        }
        variables.resize(results, Ident { name: "_".into(), span });
        Ok(match results {
            0 => StatementKind::Call(Call { callee, args, builtin: false }),
            _ => StatementKind::Assign {
                targets: variables,
                value: Value::Expr(Expr::new(call(callee, args), span)),
            },
        })
    }
}
