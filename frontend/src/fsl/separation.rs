//! The separation-logic dialect of `.fsl`, in which a pure fact holds on the empty heap only.

use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::{FormulaReader, builtin, support};
use super::vocabulary::{Meaning, ident};
use super::{Dialect, Read};
use crate::diagnostic::{Code, Diagnostic};
use crate::sexpr::Sexpr;
use crate::syntax::Builtin;
use crate::syntax::token::normal_name;
use crate::syntax::tree::{Binary, Chain, Expr, ExprKind, Ident};
use crate::text::Span;
use framelog_core::{Name, Sort};

pub(super) fn dialect(forms: &[Sexpr]) -> Dialect {
    let mut heads = forms.iter().flat_map(Sexpr::descendants).filter_map(Sexpr::form);
    match heads.any(|(head, _)| matches!(head, "*" | "Exists" | "nonsepand")) {
        true => Dialect::Separation,
        false => Dialect::FrameLogic,
    }
}

/// The operands of an `and`, and of those directly within it.
fn conjuncts<'s, 'a>(written: &'s Sexpr<'a>, found: &mut Vec<&'s Sexpr<'a>>) {
    match written.form() {
        Some(("and", operands)) if !operands.is_empty() => {
            operands.iter().for_each(|operand| conjuncts(operand, found))
        }
        _ => found.push(written),
    }
}

/// The fields that some statement stores to. `None` means all, as `alloc` does.
pub(super) fn written_fields(forms: &[Sexpr]) -> Option<FxHashSet<Name>> {
    let mut fields = FxHashSet::default();
    for statement in forms.iter().flat_map(Sexpr::descendants).filter_map(Sexpr::form) {
        match statement {
            ("alloc", _) => return None,
            ("assign", [target, ..]) => fields.extend(target.form().map(|(field, _)| normal_name(field))),
            _ => {}
        }
    }
    Some(fields)
}

fn is_under_old(name: &Name, written: &Sexpr) -> bool {
    match written.form() {
        Some(("Old", _)) => written.atoms().any(|atom| normal_name(atom) == *name),
        _ => written.list().unwrap_or_default().iter().any(|part| is_under_old(name, part)),
    }
}

impl FormulaReader<'_, '_, '_> {
    pub(super) fn separation(&mut self, written: &Sexpr, support_only: bool) -> Read<Expr> {
        let ((head, operands), span) = (written.form().unwrap_or_default(), written.span);
        if self.dialect == Dialect::FrameLogic {
            let message =
                format!("`{head}` belongs to the separation-logic dialect, but this is read as Frame Logic");
            let diagnostic = Diagnostic::new(Code::Syntax, written.head().span, message);
            return Err(diagnostic.with_help("that dialect applies to `RecDef`, `Pre` and `Post` only"));
        }
        match head {
            "Exists" => self.exists(operands, support_only, span),
            "*" if !support_only => self.chain(Chain::Star, operands, false, span),
            "and" if !support_only && !operands.is_empty() => self.on_one_heaplet(written),
            _ => self.chain(Chain::And, operands, support_only, span),
        }
    }

    /// Whether its support is empty by its very form.
    fn is_pure(&self, written: &Sexpr) -> bool {
        let Some((head, operands)) = written.form() else {
            let meaning = written.atom().and_then(|name| self.reader.vocabulary.get(name));
            return !matches!(meaning, Some(Meaning::Definition(..)));
        };
        head == "Old"
            || (super::terms::is_reserved(head) && operands.iter().all(|operand| self.is_pure(operand)))
    }

    /// All conjuncts hold, and their supports are equal.
    fn on_one_heaplet(&mut self, written: &Sexpr) -> Read<Expr> {
        let mut operands = Vec::new();
        conjuncts(written, &mut operands);
        let mut all: Vec<Expr> = operands.iter().map(|operand| self.term(operand)).collect::<Read<_>>()?;
        let (pure, spatial): (Vec<&Sexpr>, Vec<&Sexpr>) =
            operands.into_iter().partition(|operand| self.is_pure(operand));
        let (anchor, others) =
            if pure.is_empty() { (Some(spatial[0]), &spatial[1..]) } else { (None, &spatial[..]) };
        for other in others {
            let heaplet = match anchor {
                Some(anchor) => support(self.term_for(anchor, true)?),
                None => Expr::new(ExprKind::Collection(Some(Sort::LOC_SET), Vec::new()), other.span),
            };
            let own = support(self.term_for(other, true)?);
            all.push(self.node(ExprKind::Binary(Binary::Eq, heaplet, own), written.span)?);
        }
        self.node(ExprKind::Chain(Chain::And, all), written.span)
    }

    /// Whether it reads a field that no statement of the file changes, so that in every run it has the value that
    /// it had at entry. Callers know only the contract, so under `Old` the contract says that value.
    fn is_unchanged(&self, value: &Expr) -> bool {
        let ExprKind::Read(location, field) = &*value.kind else { return false };
        let is_written =
            self.reader.written_fields.as_ref().is_none_or(|fields| fields.contains(&field.name));
        !self.under_old && !is_written && matches!(*location.kind, ExprKind::Name(_))
    }

    /// The `(= variable term)` of an `Exists`.
    fn equations(&mut self, equations: &[Sexpr]) -> Read<Vec<(Ident, Expr)>> {
        let mut bindings: Vec<(Ident, Expr)> = Vec::new();
        for equation in equations {
            let Some(("=", [name, value])) = equation.form() else {
                return Err(equation.expected("`(= variable term)`"));
            };
            let ident = ident(name)?;
            if bindings.len() >= crate::limits::NESTING {
                return Err(Diagnostic::too_deep(ident.span));
            }
            if bindings.iter().any(|(earlier, _)| earlier.name == ident.name) {
                return Err(Diagnostic::new(
                    Code::DuplicateName,
                    ident.span,
                    format!("`{}` is bound twice", ident.name),
                ));
            }
            bindings.push((ident, self.term(value)?));
        }
        Ok(bindings)
    }

    fn exists(&mut self, operands: &[Sexpr], support_only: bool, span: Span) -> Read<Expr> {
        let (body, equations) = operands.split_last().expect("the operands have been counted");
        let mut bindings = self.equations(equations)?;
        let names: Vec<Name> = bindings.iter().map(|(ident, _)| ident.name.clone()).collect();

        let (mut ahead, mut at_entry) = (Vec::new(), FxHashMap::default());
        for (ident, value) in &bindings {
            if self.is_unchanged(value) && is_under_old(&ident.name, body) {
                let (name, span) = (self.reader.vocabulary.fresh(&format!("old_{}", ident.name)), value.span);
                let old = ExprKind::Call(builtin(Builtin::Old, vec![value.clone()], span));
                at_entry.insert(ident.name.clone(), name.clone());
                ahead.push((Ident { name, span }, self.node(old, span)?));
            }
        }

        // The bindings are parallel, so a value that names an earlier variable is computed ahead of them all.
        for (i, (ident, value)) in bindings.iter_mut().enumerate() {
            if value.mentions(&|name| names[..i].contains(name)) {
                let name = self.reader.vocabulary.fresh(&ident.name);
                let variable = Expr::new(ExprKind::Name(name.clone()), value.span);
                ahead.push((Ident { name, span: value.span }, std::mem::replace(value, variable)));
            }
        }
        ahead.append(&mut bindings);
        let body = self.region(Some(names), |this| {
            this.regions.last_mut().expect("it has just begun").at_entry = at_entry;
            this.term_for(body, support_only)
        })?;
        self.bind(ahead, body, span)
    }
}
