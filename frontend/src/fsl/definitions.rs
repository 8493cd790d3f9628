//! `RecDef`, `lemma` and `EqSp`.

use itertools::Itertools;

use super::terms::{call, support};
use super::vocabulary::{Meaning, ident};
use super::{Dialect, Read, Reader};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::sexpr::Sexpr;
use crate::syntax::tree::{Binary, Binding, Contract, Declaration, DeclarationKind, Expr, ExprKind, Ident};
use framelog_core::Sort;

impl Reader<'_, '_> {
    pub(super) fn definition(&mut self, form: &Sexpr, parts: &[Sexpr]) -> Read<Declaration> {
        let malformed = || form.malformed("(RecDef (name parameter…) body)");
        let [header, body] = parts else { return Err(malformed()) };
        let (_, written) = header.form().ok_or_else(malformed)?;
        let name = ident(header.head())?;
        let Some(Meaning::Definition(sorts, result)) = self.vocabulary.get(&name.name).cloned() else {
            return Err(self
                .vocabulary
                .not_a("`RecFunction`", &name, |meaning| matches!(meaning, Meaning::Definition(..))));
        };
        if written.len() != sorts.len() {
            let message = format!("`{}` is declared with {}", name.name, counted(sorts.len(), "parameter"));
            return Err(Diagnostic::new(Code::Arity, header.span, message));
        }
        let params: Vec<Binding> =
            written.iter().map(|param| self.vocabulary.binding(ident(param)?)).try_collect()?;
        if let Some((param, sort)) = params.iter().zip(sorts).find(|(param, sort)| param.sort != *sort) {
            let message = format!("expected `{sort}`, found `{}`", param.sort);
            return Err(Diagnostic::new(Code::SortMismatch, param.ident.span, message));
        }

        let mut free = Vec::new();
        let body = self.formula(body, self.dialect, &mut free)?;
        if let Some(loose) = free.iter().find(|used| params.iter().all(|param| param.ident.name != used.name))
        {
            let message =
                format!("`{}` is neither a parameter of `{}` nor a constant", loose.name, name.name);
            let help = "a constant is a variable that is nobody's parameter and is never assigned";
            return Err(Diagnostic::new(Code::UnknownName, loose.span, message).with_help(help));
        }
        let kind = match result {
            Sort::Bool => DeclarationKind::Predicate { body, separation: false },
            _ => DeclarationKind::Function(result, Some(body)),
        };
        Ok(Declaration { ident: name, params, kind, span: form.span })
    }

    pub(super) fn lemma(&mut self, form: &Sexpr, parts: &[Sexpr]) -> Read<Declaration> {
        self.lemmas += 1;
        let [params, claim] = parts else { return Err(form.malformed("(lemma (variable…) formula)")) };
        let (mut params, mut claim) = (self.vocabulary.bindings(params)?, claim);
        let (mut contract, mut free) = (Contract::default(), Vec::new());
        while let Some(("=>", [premise, rest])) = claim.form() {
            contract.requires.push(self.formula(premise, Dialect::FrameLogic, &mut free)?);
            claim = rest;
        }
        contract.ensures.push(self.formula(claim, Dialect::FrameLogic, &mut free)?);
        params.extend(self.others(free, &params)?);
        let ident =
            Ident { name: self.vocabulary.fresh(&format!("lemma_{}", self.lemmas)), span: form.head().span };
        Ok(Declaration { ident, params, kind: DeclarationKind::Lemma(contract), span: form.span })
    }

    /// The variables among `used` that are not `known`, each once.
    pub(super) fn others(&self, used: Vec<Ident>, known: &[Binding]) -> Read<Vec<Binding>> {
        let all = known
            .iter()
            .map(|binding| binding.ident.clone())
            .chain(used)
            .unique_by(|ident| ident.name.clone());
        let distinct = known.iter().unique_by(|binding| &binding.ident.name).count();
        all.skip(distinct).map(|ident| self.vocabulary.binding(ident)).collect()
    }

    /// A lemma for each pair, so that the claim is proved before it is used.
    pub(super) fn equal_supports(&mut self, claims: &[Sexpr]) -> Read<Vec<Declaration>> {
        let mut lemmas = Vec::new();
        for claim in claims {
            let malformed = || claim.malformed("(name (name…))");
            let Some([first, others]) = claim.list() else { return Err(malformed()) };
            for other in others.list().ok_or_else(malformed)? {
                let lemma = self.equal_support(ident(first)?, ident(other)?);
                lemmas.extend(self.recover(lemma));
            }
        }
        Ok(lemmas)
    }

    fn equal_support(&mut self, first: Ident, second: Ident) -> Read<Declaration> {
        let ignored = |span, reason| {
            Diagnostic::new(Code::IgnoredHint, span, format!("{reason}, so this hint is left out"))
        };
        let sorts = |of: &Ident| match self.vocabulary.get(&of.name) {
            Some(Meaning::Definition(sorts, _)) => Ok(sorts),
            _ => Err(ignored(of.span, format!("there is no `RecFunction` `{}`", of.name))),
        };
        let (span, shared) = (second.span, sorts(&first)?);
        if shared != sorts(&second)? {
            return Err(ignored(
                span,
                format!("`{}` and `{}` have different parameters", first.name, second.name),
            ));
        }
        let name =
            |i: usize| ["x", "y", "z"].get(i).map_or_else(|| format!("x{i}"), |name| (*name).to_owned());
        let param = |(i, &sort)| Binding { ident: Ident { name: name(i).into(), span }, sort };
        let params: Vec<Binding> = shared.iter().enumerate().map(param).collect();

        let ident =
            Ident { name: self.vocabulary.fresh(&format!("EqSp_{}_{}", first.name, second.name)), span };
        let [first, second] = [first, second].map(|definition| {
            let args = params.iter().map(|param| Expr::new(ExprKind::Name(param.ident.name.clone()), span));
            support(Expr::new(call(definition, args.collect()), span))
        });
        let ensures = vec![Expr::new(ExprKind::Binary(Binary::Eq, first, second), span)];
        Ok(Declaration {
            ident,
            params,
            kind: DeclarationKind::Lemma(Contract { ensures, ..Contract::default() }),
            span,
        })
    }
}
