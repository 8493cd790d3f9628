//! Annotations as core formulas.

mod applications;
mod connectives;
mod operators;
mod terms;

use framelog_core::{Element, Expr, ExprKind, Name, Op, Site, Sort, Var, VarId, build};
use framelog_frontend::Code;
use rustc_hash::FxHashSet;

use super::builder::Builder;
use super::memory::Object;
use super::{Context, Lowered, integer};
use crate::Diagnostic;
use crate::annotation::tree::{Binder, Formula, LogicType};
use crate::tree::{Span, Type};

/// The type of a term.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Ty {
    Bool,
    Int,
    /// To this type.
    Pointer(Type),
    /// Of integers, or of pointers to this type.
    Set(Option<Type>),
    Multiset,
    Seq(Option<Type>),
    /// A set of resources, which is one of pointers where it meets those.
    Support,
    /// `{}` and `[]`, until something says what they would hold.
    EmptySet,
    EmptySeq,
}

#[derive(Clone)]
pub(super) struct Typed {
    pub(super) expr: Expr,
    pub(super) ty: Ty,
}

/// What a name or an expression stands for.
#[derive(Clone)]
pub(super) enum Term {
    Value(Typed),
    /// A value of one of C's types that is not in memory, as its scalars.
    Scalars(Type, Vec<Expr>),
    Object(Object),
}

#[derive(Clone)]
pub(super) struct Binding {
    pub(super) name: Name,
    pub(super) term: Term,
    /// What it stands for under `old`, if that differs.
    pub(super) at_entry: Option<Term>,
}

/// What lies between the outermost `**` and the subformula that is being translated.
#[derive(Clone)]
enum Enclosure {
    Guard(Expr),
    Let(Var, Expr),
    Quantifier(Vec<Var>),
}

/// The outermost `**`, and the reads that are made before it so that they need not be apart.
#[derive(Default)]
struct Star {
    enclosures: Vec<Enclosure>,
    hoisted: Vec<(Var, Expr)>,
}

pub(super) struct Formulas<'f, 'u> {
    context: &'f mut Context<'u>,
    builder: &'f mut Builder,
    /// Innermost last.
    pub(super) scope: Vec<Binding>,
    /// Why `old` has no meaning here, if it has none.
    pub(super) no_past: Option<&'static str>,
    /// The definitions that are recursive with the one being translated.
    pub(super) group: FxHashSet<Name>,
    /// The variables that are bound to a support or to a result of the group.
    dependent: FxHashSet<VarId>,
    under_old: bool,
    star: Option<Star>,
    /// Whether an argument of a predicate or an address is being computed.
    is_argument: bool,
}

impl Ty {
    pub(super) fn of_scalar(ty: &Type) -> Option<Self> {
        match ty {
            Type::Int(int) => Some(if int.is_bool { Ty::Bool } else { Ty::Int }),
            Type::Pointer(to) => Some(Ty::Pointer((**to).clone())),
            _ => None,
        }
    }

    pub(super) fn of(ty: &LogicType, span: Span) -> Lowered<Self> {
        let element = |ty| match Ty::of_scalar(ty)? {
            Ty::Int => Some(None),
            Ty::Pointer(to) => Some(Some(to)),
            _ => None,
        };
        let known = match ty {
            LogicType::C(ty) => Ty::of_scalar(ty),
            LogicType::Set(ty) => element(ty).map(Ty::Set),
            LogicType::Seq(ty) => element(ty).map(Ty::Seq),
            LogicType::Multiset(ty) => (element(ty) == Some(None)).then_some(Ty::Multiset),
        };
        let help = "it takes integers, `bool`, pointers, sets and sequences of integers or pointers, and `multiset<int>`";
        known.ok_or_else(|| {
            Diagnostic::new(Code::SortMismatch, span, "an annotation cannot declare this type")
                .with_help(help)
        })
    }

    pub(super) fn sort(&self) -> Sort {
        let element = |pointee: &Option<Type>| if pointee.is_some() { Element::Loc } else { Element::Int };
        match self {
            Ty::Bool => Sort::Bool,
            Ty::Int => Sort::Int,
            Ty::Pointer(_) => Sort::Loc,
            Ty::Set(pointee) => Sort::Set(element(pointee)),
            Ty::Seq(pointee) => Sort::Seq(element(pointee)),
            Ty::Multiset => Sort::MULTISET,
            Ty::Support => Sort::LOC_SET,
            Ty::EmptySet => Sort::INT_SET,
            Ty::EmptySeq => Sort::Seq(Element::Int),
        }
    }

    fn element(&self) -> Option<Ty> {
        match self {
            Ty::Set(pointee) | Ty::Seq(pointee) => Some(pointee.clone().map_or(Ty::Int, Ty::Pointer)),
            Ty::Multiset | Ty::EmptySet | Ty::EmptySeq => Some(Ty::Int),
            _ => None,
        }
    }
}

impl<'f, 'u> Formulas<'f, 'u> {
    pub(super) fn new(context: &'f mut Context<'u>, builder: &'f mut Builder, scope: Vec<Binding>) -> Self {
        let (group, dependent) = Default::default();
        Self {
            context,
            builder,
            scope,
            no_past: None,
            group,
            dependent,
            under_old: false,
            star: None,
            is_argument: false,
        }
    }

    /// The conjunction of formulas that are assumed or must be shown, and so are true wherever their support matters.
    pub(super) fn claims<'c>(&mut self, formulas: impl IntoIterator<Item = &'c Formula>) -> Lowered<Expr> {
        let claims =
            formulas.into_iter().map(|formula| self.condition(formula, true)).collect::<Lowered<Vec<_>>>()?;
        let site = claims.first().map_or(Site::NAME, |first| first.site);
        Ok(Expr { site, ..build::and(claims) })
    }

    pub(super) fn bind(&mut self, binders: &[Binder]) -> Lowered<Vec<Var>> {
        let bind = |Binder { ident, ty }: &Binder| Ok(self.declare(&ident.name, Ty::of(ty, ident.span)?));
        binders.iter().map(bind).collect()
    }

    fn declare(&mut self, name: &Name, ty: Ty) -> Var {
        let var = self.builder.variable(name.clone(), ty.sort());
        let term = Term::Value(Typed { expr: build::var(&var), ty });
        self.scope.push(Binding { name: name.clone(), term, at_entry: None });
        var
    }

    /// `is_claimed` says that only a true instance's support matters.
    pub(super) fn condition(&mut self, formula: &Formula, is_claimed: bool) -> Lowered<Expr> {
        let term = self.term(formula, is_claimed)?;
        let value = self.read(term, formula.span)?;
        let truth = self.coerce(value, &Ty::Bool, formula.span)?;
        Ok(self.builder.placed(truth, formula.span))
    }

    pub(super) fn value_of(&mut self, formula: &Formula, ty: &Ty) -> Lowered<Expr> {
        let value = self.value(formula)?;
        let expr = self.coerce(value, ty, formula.span)?;
        Ok(self.builder.placed(expr, formula.span))
    }

    fn value(&mut self, formula: &Formula) -> Lowered<Typed> {
        let term = self.term(formula, false)?;
        let Typed { expr, ty } = self.read(term, formula.span)?;
        Ok(Typed { expr: self.builder.placed(expr, formula.span), ty })
    }

    fn coerce(&mut self, Typed { expr, ty }: Typed, wanted: &Ty, span: Span) -> Lowered<Expr> {
        let fits = |a: &Type, b: &Type| a == b || *a == Type::Void || *b == Type::Void;
        Ok(match (&ty, wanted) {
            _ if ty == *wanted => expr,
            (Ty::Int | Ty::Pointer(_), Ty::Bool) => integer::truth(expr),
            (Ty::Bool, Ty::Int) => integer::number(expr),
            (Ty::Int, Ty::Pointer(_)) if integer::constant(&expr) == Some(&0.into()) => build::nil(),
            (Ty::Pointer(a), Ty::Pointer(b))
            | (Ty::Set(Some(a)), Ty::Set(Some(b)))
            | (Ty::Seq(Some(a)), Ty::Seq(Some(b)))
                if fits(a, b) =>
            {
                expr
            }
            (Ty::EmptySet, Ty::Set(_) | Ty::Multiset | Ty::Support) | (Ty::EmptySeq, Ty::Seq(_)) => {
                retyped(&expr, wanted.sort())
            }
            (Ty::Support, Ty::Set(Some(pointee)))
                if self.context.memory.unit.size_of(pointee).is_some() && *pointee != Type::Void =>
            {
                let kinds = self.context.memory.kinds_at(pointee);
                self.sharing(|share| {
                    let support = share(expr);
                    let sets = kinds
                        .into_iter()
                        .map(|kind| build::op(Op::Addresses(kind), vec![support.clone()], Sort::LOC_SET));
                    let union = sets.reduce(|a, b| build::op(Op::Union, vec![a, b], Sort::LOC_SET));
                    union.unwrap_or_else(|| Expr::default_of(Sort::LOC_SET, Site::NAME))
                })
            }
            _ => return Err(self.mismatch(span, &self.name(wanted), &ty)),
        })
    }

    /// Both at the one type that they can have.
    fn unify(&mut self, (a, b): (Typed, Typed), span: Span) -> Lowered<(Expr, Expr, Ty)> {
        let rank = |ty: &Ty| match ty {
            Ty::Bool | Ty::EmptySet | Ty::EmptySeq => 0,
            Ty::Int | Ty::Support => 1,
            Ty::Pointer(Type::Void) | Ty::Set(Some(Type::Void)) | Ty::Seq(Some(Type::Void)) => 2,
            _ => 3,
        };
        let ty = if rank(&a.ty) >= rank(&b.ty) { a.ty.clone() } else { b.ty.clone() };
        Ok((self.coerce(a, &ty, span)?, self.coerce(b, &ty, span)?, ty))
    }

    /// Builds an expression that may repeat some of its parts.
    fn sharing(&mut self, make: impl FnOnce(integer::Share) -> Expr) -> Expr {
        let mut bindings = Vec::new();
        let body = make(&mut |part| {
            if part.children().next().is_none() {
                return part;
            }
            bindings.push((self.builder.temporary(part.sort), part));
            build::var(&bindings[bindings.len() - 1].0)
        });
        bindings.into_iter().rfold(body, |body, (var, value)| build::let_in(&var, value, body))
    }

    fn name(&self, ty: &Ty) -> String {
        let element = |pointee: &Option<Type>| {
            self.name(&pointee.clone().map_or(Ty::Int, Ty::Pointer)).replace('`', "")
        };
        match ty {
            Ty::Bool => "`bool`".to_owned(),
            Ty::Int => "`int`".to_owned(),
            Ty::Pointer(to) => {
                format!("`{}`", self.context.memory.unit.spelling(&Type::Pointer(to.clone().into())))
            }
            Ty::Set(pointee) => format!("`set<{}>`", element(pointee)),
            Ty::Seq(pointee) => format!("`seq<{}>`", element(pointee)),
            Ty::Multiset => "`multiset<int>`".to_owned(),
            Ty::Support => "a support".to_owned(),
            Ty::EmptySet => "a set".to_owned(),
            Ty::EmptySeq => "a sequence".to_owned(),
        }
    }

    fn mismatch(&self, span: Span, wanted: &str, found: &Ty) -> Diagnostic {
        Diagnostic::new(Code::SortMismatch, span, format!("expected {wanted}, found {}", self.name(found)))
    }
}

/// An empty collection, or a choice between such, at another sort.
fn retyped(empty: &Expr, sort: Sort) -> Expr {
    match &*empty.kind {
        ExprKind::If(condition, a, b) => build::ite(condition.clone(), retyped(a, sort), retyped(b, sort)),
        ExprKind::Let(var, value, body) => build::let_in(var, value.clone(), retyped(body, sort)),
        _ => Expr::default_of(sort, empty.site),
    }
}
