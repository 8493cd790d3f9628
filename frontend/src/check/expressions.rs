//! Lowering expressions: names, binders and the sorts that contexts demand.

use super::lowering::{Lowering, Place, Role};
use super::signature::{Kind, Signature};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{self, Binding, Ident};
use crate::text::Span;
use framelog_core::{Expr, ExprKind, Name, Op, Quantifier, Site, Sort, Var};

/// Lowers every one, and then fails if any did.
pub(super) fn all<T>(lowered: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    let mut failed = false;
    let kept = lowered.filter_map(|one| {
        failed |= one.is_none();
        one
    });
    Some(kept.collect()).filter(|_| !failed)
}

/// `{}` and `[]` hold integers until their context wants locations, and so does what is built from them alone.
fn with_sort(expr: &Expr, sort: Sort) -> Option<Expr> {
    let kind = match &*expr.kind {
        _ if expr.sort == sort => return Some(expr.clone()),
        _ if expr.sort.of_locations() != Some(sort) => return None,
        ExprKind::Op(op @ (Op::Collection | Op::Union | Op::Difference | Op::Intersection), operands) => {
            ExprKind::Op(*op, operands.iter().map(|operand| with_sort(operand, sort)).collect::<Option<_>>()?)
        }
        ExprKind::If(condition, then, otherwise) => {
            ExprKind::If(condition.clone(), with_sort(then, sort)?, with_sort(otherwise, sort)?)
        }
        ExprKind::Let(var, value, body) => ExprKind::Let(var.clone(), value.clone(), with_sort(body, sort)?),
        ExprKind::Old(operand) => ExprKind::Old(with_sort(operand, sort)?),
        _ => return None,
    };
    Some(Expr::new(kind, sort, expr.site))
}

pub(super) fn mismatch(wanted: Sort, found: Sort, span: Span) -> Diagnostic {
    let diagnostic =
        Diagnostic::new(Code::SortMismatch, span, format!("expected `{wanted}`, found `{found}`"));
    let help = match (wanted, found) {
        (Sort::Bool, Sort::Loc) => "compare it with `nil`",
        (Sort::Bool, Sort::Int) => "compare it with a number",
        (Sort::Loc, Sort::Int) => "a location is not a number; the null pointer is `nil`",
        (Sort::LOC_SET, Sort::Bool) => "the support of a formula is `sp(…)`",
        (Sort::LOC_SET, Sort::Loc) | (Sort::INT_SET, Sort::Int) => "the set of one element is `{e}`",
        (Sort::Multiset(_), Sort::Int | Sort::INT_SET) => "a multiset is written `multiset{a, b}`",
        (Sort::Seq(_), Sort::Loc | Sort::Int | Sort::Set(_)) => "a sequence is written `[a, b]`",
        (Sort::Seq(_), Sort::Seq(_)) => {
            "a variable that starts as `[]` is a `seq<int>` unless it is declared otherwise"
        }
        (Sort::LOC_SET, Sort::INT_SET) | (Sort::INT_SET, Sort::LOC_SET) => {
            "a variable that starts as `{}` is a `set<int>` unless it is declared otherwise"
        }
        _ => return diagnostic,
    };
    diagnostic.with_help(help)
}

impl Lowering<'_> {
    pub(super) fn expr(&mut self, written: &tree::Expr) -> Option<Expr> {
        use tree::ExprKind as Written;
        let (site, span) = (self.site(written.span), written.span);
        let (kind, sort) = match &*written.kind {
            Written::Bool(value) => (ExprKind::Bool(*value), Sort::Bool),
            Written::Int(value) => (ExprKind::Int(value.clone()), Sort::Int),
            Written::Nil => (ExprKind::Nil, Sort::Loc),
            Written::Name(name) => self.name(name, span)?,
            Written::Read(location, field) => {
                let (location, sort) = (self.expect(location, Sort::Loc), self.field(field));
                (ExprKind::Read(field.name.clone(), location?), sort?)
            }
            Written::Index(sequence, index) => {
                let (sequence, index) =
                    (self.expr(sequence).and_then(|it| self.sequence(it)), self.expect(index, Sort::Int));
                let sort = sequence.as_ref()?.sort.element()?;
                (ExprKind::Op(Op::Index, vec![sequence?, index?]), sort)
            }
            Written::Call(call) => self.application(call, span)?,
            Written::Not(operand) => (ExprKind::Op(Op::Not, vec![self.formula(operand)?]), Sort::Bool),
            Written::Negate(operand) => match &*operand.kind {
                Written::Int(value) => (ExprKind::Int(-value), Sort::Int),
                _ => (ExprKind::Op(Op::Neg, vec![self.expect(operand, Sort::Int)?]), Sort::Int),
            },
            Written::Binary(op, left, right) => self.binary(*op, left, right, site)?,
            Written::Chain(chain, operands) => return self.chain(*chain, operands, site),
            Written::Collection(sort, elements) => self.collection(*sort, elements)?,
            Written::If(condition, then, otherwise) => {
                let (condition, branches) = (self.formula(condition), self.alike(then, otherwise));
                let (then, otherwise) = branches?;
                let sort = then.sort;
                (ExprKind::If(condition?, then, otherwise), sort)
            }
            Written::Let { ident, sort, value, body } => {
                let (var, value, body) = self.let_binding(ident, *sort, value, |this| this.expr(body))?;
                let sort = body.sort;
                (ExprKind::Let(var, value, body), sort)
            }
            Written::Quantified { quantifier, vars, guard, body } => {
                (self.quantified(*quantifier, vars, guard.as_ref(), body, site)?, Sort::Bool)
            }
            Written::Separation(formula) => {
                self.specification_only("`sl`", span);
                return self.separation(formula);
            }
            Written::Broken => return None,
        };
        Some(Expr::new(kind, sort, site))
    }

    pub(super) fn expect(&mut self, written: &tree::Expr, sort: Sort) -> Option<Expr> {
        let expr = self.expr(written)?;
        self.coerce(expr, sort)
    }

    /// Lowers an expression of the given sort, or of any.
    pub(super) fn annotated(&mut self, written: &tree::Expr, sort: Option<Sort>) -> Option<Expr> {
        match sort {
            Some(sort) => self.expect(written, sort),
            None => self.expr(written),
        }
    }

    pub(super) fn formula(&mut self, written: &tree::Expr) -> Option<Expr> {
        self.expect(written, Sort::Bool)
    }

    pub(super) fn coerce(&mut self, expr: Expr, sort: Sort) -> Option<Expr> {
        if expr.sort == sort {
            return Some(expr);
        }
        with_sort(&expr, sort).or_else(|| self.fail(mismatch(sort, expr.sort, self.span(expr.site))))
    }

    pub(super) fn sequence(&mut self, expr: Expr) -> Option<Expr> {
        if matches!(expr.sort, Sort::Seq(_)) {
            return Some(expr);
        }
        let message = format!("expected a sequence, found `{}`", expr.sort);
        let diagnostic = Diagnostic::new(Code::SortMismatch, self.span(expr.site), message);
        self.fail(
            diagnostic
                .with_help("only a sequence has `len` and `[i]`; for anything else, define a recursive `fn`"),
        )
    }

    /// Lowers two expressions that must have the same sort.
    pub(super) fn alike(&mut self, left: &tree::Expr, right: &tree::Expr) -> Option<(Expr, Expr)> {
        let (first, second) = (self.expr(left), self.expr(right));
        let (first, second) = (first?, second?);
        if let Some(second) = with_sort(&second, first.sort) {
            return Some((first, second));
        }
        if let Some(first) = with_sort(&first, second.sort) {
            return Some((first, second));
        }
        let diagnostic = match second.sort.element() == Some(first.sort) {
            true => mismatch(second.sort, first.sort, left.span)
                .with_label(right.span, format!("this is `{}`", second.sort)),
            false => mismatch(first.sort, second.sort, right.span)
                .with_label(left.span, format!("this is `{}`", first.sort)),
        };
        self.fail(diagnostic)
    }

    /// Repeated `requires`, `ensures` or `invariant` clauses, as one formula.
    pub(super) fn clauses(&mut self, place: Place, clauses: &[tree::Expr], absent: Site) -> Option<Expr> {
        self.in_place(place, |this| match clauses {
            [] => Some(Expr::new(ExprKind::Bool(true), Sort::Bool, absent)),
            [only] => this.formula(only),
            [first, .., last] => {
                let site = this.site(first.span.to(last.span));
                this.chain(tree::Chain::And, clauses, site)
            }
        })
    }

    pub(super) fn field(&mut self, field: &Ident) -> Option<Sort> {
        match self.resolve(field, "field", |kind| matches!(kind, Kind::Field(_)))?.kind {
            Kind::Field(sort) => Some(sort),
            _ => None,
        }
    }

    fn name(&mut self, name: &Name, span: Span) -> Option<(ExprKind, Sort)> {
        if &**name == "_" {
            return self.fail(Diagnostic::new(
                Code::WrongKind,
                span,
                "`_` takes a value that is not wanted, and cannot be read",
            ));
        }
        if let Some(variable) = self.variable(name, span) {
            if (variable.role, self.place) == (Role::Result, Place::Requires) {
                let message = format!("`{name}` is a result, which has no value before the call");
                return self.fail(
                    Diagnostic::new(Code::ResultInRequires, span, message).with_help("say this in `ensures`"),
                );
            }
            return variable.var.map(|var| (ExprKind::Var(var.clone()), var.sort));
        }
        let ident = Ident { name: name.clone(), span };
        let known = self.visible.get(name);
        if known.is_none_or(|signature| signature.kind.value().is_none()) && self.is_local_in_contract(name) {
            let message = format!("`{name}` is a local variable, which a contract cannot name");
            let diagnostic = Diagnostic::new(Code::LocalInContract, span, message);
            return self
                .fail(diagnostic.with_help("make it a parameter or a result, or bind it here with `let`"));
        }
        if known.is_none() {
            let is_constant = |signature: &Signature| matches!(signature.kind, Kind::Constant { .. });
            return self.unknown(&ident, "variable or constant", is_constant, true);
        }
        self.declared_application(&ident, "value", &[], span)
    }

    fn is_local_in_contract(&self, name: &Name) -> bool {
        matches!(self.place, Place::Requires | Place::Ensures)
            && self.procedure.is_some_and(|procedure| {
                procedure.locals.iter().any(|local| local.ident.name == *name)
                    || procedure.body.as_ref().is_some_and(|body| body.declares(name))
            })
    }

    fn collection(&mut self, sort: Option<Sort>, written: &[tree::Expr]) -> Option<(ExprKind, Sort)> {
        let elements = all(written.iter().map(|element| self.expr(element)))?;
        let of_locations = elements.first().is_some_and(|first| first.sort == Sort::Loc);
        let sort = sort.unwrap_or(Sort::INT_SET);
        let sort = sort.of_locations().filter(|_| of_locations).unwrap_or(sort);
        let element_sort = sort.element()?;
        let elements = all(elements.into_iter().map(|element| self.coerce(element, element_sort)))?;
        Some((ExprKind::Op(Op::Collection, elements), sort))
    }

    /// Lowers a value, and then a body in which a variable is bound to it.
    pub(super) fn let_binding<T>(
        &mut self,
        ident: &Ident,
        sort: Option<Sort>,
        value: &tree::Expr,
        body: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(Var, Expr, T)> {
        let value = self.annotated(value, sort);
        let sort = sort.or(value.as_ref().map(|value| value.sort));
        let (var, body) = self.scoped(|this| (this.declare(ident, sort, Role::Bound), body(this)));
        Some((var?, value?, body?))
    }

    pub(super) fn bindings(&mut self, bindings: &[Binding], role: Role) -> Vec<Var> {
        bindings.iter().filter_map(|binding| self.declare(&binding.ident, Some(binding.sort), role)).collect()
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        vars: &[Binding],
        guard: Option<&tree::Expr>,
        body: &tree::Expr,
        site: Site,
    ) -> Option<ExprKind> {
        self.specification_only("a quantifier", self.span(site));
        self.scoped(|this| {
            let vars = this.bindings(vars, Role::Bound);
            let guard = this.clauses(this.place, guard.map_or(&[], std::slice::from_ref), site);
            let body = this.formula(body);
            Some(ExprKind::Quantified { quantifier, vars, guard: guard?, body: body? })
        })
    }
}
