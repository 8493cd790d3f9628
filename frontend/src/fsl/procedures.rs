//! `Program`, its contract and its statements.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::terms::{builtin, call};
use super::vocabulary::{Meaning, ident};
use super::{DECLARATIONS, Dialect, Read, Reader, unassigned};
use crate::core::Name;
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::sexpr::Sexpr;
use crate::syntax::Builtin;
use crate::syntax::tree::{
    Binding, Block, Call, Contract, Declaration, DeclarationKind, Expr, ExprKind, Ident, Procedure,
    Statement, StatementKind, Value,
};
use crate::text::Span;

const STATEMENTS: [&str; 8] = ["assign", "alloc", "free", "assume", "call", "return", "skip", "If"];

/// A `Program` with its `Pre` and `Post`.
struct Header {
    ident: Ident,
    params: Vec<Binding>,
    /// The outputs, and then the locals that the `Post` names.
    results: Vec<Binding>,
    outputs: usize,
    contract: Contract,
    /// The variables that the `Pre` names.
    required: Vec<Ident>,
}

/// The state of reading one body.
struct Body<'b, 'a, 'r> {
    reader: &'b mut Reader<'a, 'r>,
    /// How many outputs and results each procedure has.
    results: &'b FxHashMap<Name, (usize, usize)>,
    used: Vec<Ident>,
}

impl Reader<'_, '_> {
    /// Each of `programs` holds the forms from one `Program` to the next.
    pub(super) fn procedures(&mut self, programs: &[&[&Sexpr]]) -> Vec<Declaration> {
        let mut headers = Vec::new();
        for forms in programs {
            let header = self.header(forms);
            headers.extend(self.recover(header).map(|header| (header, forms)));
        }
        let counts = headers
            .iter()
            .map(|(header, _)| (header.ident.name.clone(), (header.outputs, header.results.len())));
        let results = counts.collect();
        let mut procedures = Vec::new();
        for (header, forms) in headers {
            let procedure = self.procedure(header, forms, &results);
            procedures.extend(self.recover(procedure));
        }
        procedures
    }

    fn header(&mut self, forms: &[&Sexpr]) -> Read<Header> {
        let (name, params, outputs) = match forms[0].form() {
            Some(("Program", [name, params, outputs])) => (name, params, outputs),
            Some(("Program", _)) => return Err(forms[0].malformed("(Program name (input…) (output…))")),
            head => {
                let error = forms[0].expected("a declaration or `(Program …)`");
                return Err(
                    error.suggesting(head.unwrap_or_default().0, DECLARATIONS.into_iter().chain(["Program"]))
                );
            }
        };
        let clause = |position: usize, heads: &[&str]| match forms
            .get(position)
            .map(|form| (form, form.form()))
        {
            Some((_, Some((head, [formula])))) if heads.contains(&head) => {
                Ok((head == "RelaxedPost", formula))
            }
            Some((form, Some((head, _)))) if heads.contains(&head) => {
                Err(form.malformed(&format!("({head} formula)")))
            }
            Some((form, _)) => Err(form.expected(&format!("`({} …)`", heads[0]))),
            None => {
                Err(Diagnostic::new(Code::Syntax, name.span, format!("this program has no `{}`", heads[0])))
            }
        };
        let ((_, pre), (may_leak, post)) = (clause(1, &["Pre"])?, clause(2, &["Post", "RelaxedPost"])?);
        let (params, mut results) = (self.vocabulary.bindings(params)?, self.vocabulary.bindings(outputs)?);
        let (outputs, mut required, mut ensured) = (results.len(), Vec::new(), Vec::new());
        let requires = vec![self.formula(pre, self.dialect, &mut required)?];
        let ensures = vec![self.formula(post, self.dialect, &mut ensured)?];
        results.extend(self.others(ensured, &[&params[..], &results].concat())?);
        Ok(Header {
            ident: ident(name)?,
            params,
            results,
            outputs,
            contract: Contract { requires, ensures, may_leak },
            required,
        })
    }

    fn procedure(
        &mut self,
        header: Header,
        forms: &[&Sexpr],
        results: &FxHashMap<Name, (usize, usize)>,
    ) -> Read<Declaration> {
        let mut body = Body { reader: self, results, used: header.required };
        let last = forms[forms.len() - 1].span;
        let mut block = body.block(forms[3..].iter().copied(), Span { start: last.end - 1, ..last });
        let (used, Header { ident, params, results, contract, .. }) =
            (body.used, Header { required: Vec::new(), ..header });
        let locals = self.others(used, &[&params[..], &results].concat())?;

        let arbitrary = unassigned::read_first(&block, &contract.ensures[0]);
        let havocs = results.iter().chain(&locals).filter(|local| arbitrary.contains(&local.ident.name)).map(
            |local| {
                let kind =
                    StatementKind::Assign { targets: vec![local.ident.clone()], value: Value::Arbitrary };
                Statement { kind, span: forms[0].span }
            },
        );
        block.statements.splice(..0, havocs);
        let kind = DeclarationKind::Procedure(Procedure { results, contract, locals, body: Some(block) });
        Ok(Declaration { ident, params, kind, span: forms[0].span.to(last) })
    }
}

impl Body<'_, '_, '_> {
    fn block<'s>(&mut self, forms: impl IntoIterator<Item = &'s Sexpr<'s>>, end: Span) -> Block {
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
            ("return", []) => StatementKind::Return,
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
        let Some(&(outputs, results)) = self.results.get(&callee.name) else {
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
