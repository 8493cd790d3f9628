//! `Program` and its contract.

use rustc_hash::FxHashMap;

use super::statements::{Body, Returns};
use super::vocabulary::ident;
use super::{DECLARATIONS, Read, Reader, unassigned};
use crate::diagnostic::{Code, Diagnostic};
use crate::sexpr::Sexpr;
use crate::syntax::tree::{
    Binding, Contract, Declaration, DeclarationKind, Ident, Procedure, Statement, StatementKind, Value,
};
use crate::text::Span;
use framelog_core::Name;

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

impl Reader<'_, '_> {
    /// Each of `programs` holds the forms from one `Program` to the next.
    pub(super) fn procedures(&mut self, programs: &[&[&Sexpr]]) -> Vec<Declaration> {
        let mut headers = Vec::new();
        for forms in programs {
            let header = self.header(forms);
            headers.extend(self.recover(header).map(|header| (header, forms)));
        }
        let counts = headers.iter().map(|(Header { ident, outputs, results, .. }, _)| {
            (ident.name.clone(), Returns { outputs: *outputs, results: results.len() })
        });
        let returns = counts.collect();
        let mut procedures = Vec::new();
        for (header, forms) in headers {
            let procedure = self.procedure(header, forms, &returns);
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
        let (_, pre) = clause(name, forms.get(1).copied(), &["Pre"])?;
        let (head, post) = clause(name, forms.get(2).copied(), &["Post", "RelaxedPost"])?;
        let may_leak = head == "RelaxedPost";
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
            contract: Contract { requires, ensures, borrows: Vec::new(), may_leak },
            required,
        })
    }

    fn procedure(
        &mut self,
        header: Header,
        forms: &[&Sexpr],
        returns: &FxHashMap<Name, Returns>,
    ) -> Read<Declaration> {
        let Header { ident, params, results, contract, required, .. } = header;
        let mut body = Body { reader: self, returns, used: required };
        let last = forms[forms.len() - 1].span;
        let mut block = body.block(forms[3..].iter().copied(), Span { start: last.end - 1, ..last });
        let used = body.used;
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

/// The head and the formula of a program's `(head formula)`, which must have one of these heads.
fn clause<'s, 'a>(
    program: &Sexpr,
    form: Option<&'s Sexpr<'a>>,
    heads: &[&str],
) -> Read<(&'a str, &'s Sexpr<'a>)> {
    let Some(form) = form else {
        return Err(Diagnostic::new(
            Code::Syntax,
            program.span,
            format!("this program has no `{}`", heads[0]),
        ));
    };
    match form.form().filter(|(head, _)| heads.contains(head)) {
        Some((head, [formula])) => Ok((head, formula)),
        Some((head, _)) => Err(form.malformed(&format!("({head} formula)"))),
        None => Err(form.expected(&format!("`({} …)`", heads[0]))),
    }
}
