//! Names, lvalues and what reading them gives.

use framelog_core::{Expr, Op, Sort, build};
use framelog_frontend::{Code, text};

use super::{Formulas, Term, Ty, Typed};
use crate::annotation::tree::{Formula, FormulaKind, Ident, Outer};
use crate::lower::memory::{Object, offset_from_null};
use crate::lower::{Lowered, integer, unsupported};
use crate::tree::{Span, Type};
use crate::{Diagnostic, annotation};

impl Formulas<'_, '_> {
    pub(super) fn term(&mut self, formula: &Formula, is_claimed: bool) -> Lowered<Term> {
        let span = formula.span;
        let typed = |expr, ty| Term::Value(Typed { expr, ty });
        Ok(match &*formula.kind {
            FormulaKind::Bool(truth) => typed(build::boolean(*truth), Ty::Bool),
            FormulaKind::Int(value) => typed(build::int(value.clone()), Ty::Int),
            FormulaKind::Name(name, outer) => {
                self.named(&Ident { name: name.clone(), span }, outer.as_ref(), is_claimed)?
            }
            FormulaKind::Apply(ident, args) => Term::Value(self.application(ident, args, span, is_claimed)?),
            FormulaKind::Member(whole, member) => {
                let whole = self.term(whole, false)?;
                self.member(whole, member)?
            }
            FormulaKind::Deref(pointer) => {
                let (address, ty) = self.pointer(pointer)?;
                Term::Object(Object::at(address, ty))
            }
            FormulaKind::AddressOf(operand) => {
                let object = self.object(operand)?;
                typed(self.context.memory.address(&object), Ty::Pointer(object.ty))
            }
            FormulaKind::Index(whole, index) => {
                let (term, index) = (self.term(whole, false)?, self.value_of(index, &Ty::Int)?);
                self.element(term, index, whole.span)?
            }
            FormulaKind::Range(..) => {
                return Err(Diagnostic::new(Code::Syntax, span, "a range can stand only directly in `acc`"));
            }
            FormulaKind::SizeOf(operand) => {
                let ty = match self.apart(|this| this.term(operand, false))? {
                    Term::Object(Object { ty, .. }) | Term::Scalars(ty, _) => Some(ty),
                    Term::Value(Typed { ty: Ty::Pointer(to), .. }) => Some(Type::Pointer(to.into())),
                    Term::Value(_) => None,
                };
                let size = ty.and_then(|ty| self.context.memory.unit.size_of(&ty));
                typed(
                    build::int(size.ok_or_else(|| {
                        Diagnostic::new(Code::SortMismatch, operand.span, "this has no size")
                    })?),
                    Ty::Int,
                )
            }
            FormulaKind::Cast(ty, operand) => Term::Value(self.cast(ty, operand, span)?),
            FormulaKind::Unary(op, operand) => Term::Value(self.unary(*op, operand)?),
            FormulaKind::Binary(op, a, b) => Term::Value(self.binary(*op, a, b, span)?),
            FormulaKind::In(element, collection) => typed(self.membership(element, collection)?, Ty::Bool),
            FormulaKind::Collection(kind, elements) => Term::Value(self.collection(*kind, elements)?),
            FormulaKind::Chain(connective, operands) => {
                typed(self.chain(*connective, &Vec::from_iter(operands), span, is_claimed)?, Ty::Bool)
            }
            FormulaKind::Iff(a, b) => {
                typed(build::eq(self.condition(a, false)?, self.condition(b, false)?), Ty::Bool)
            }
            FormulaKind::Implies(premise, conclusion) => {
                let premise = self.condition(premise, false)?;
                let conclusion = self.guarded(&premise, |this| this.condition(conclusion, is_claimed))?;
                typed(build::implies(premise, conclusion), Ty::Bool)
            }
            FormulaKind::Conditional(condition, then, otherwise) => {
                Term::Value(self.conditional(condition, [then, otherwise], is_claimed)?)
            }
            FormulaKind::Let(ident, ty, value, body) => {
                Term::Value(self.binding(ident, ty.as_ref(), value, body, is_claimed)?)
            }
            FormulaKind::Quantified { quantifier, binders, guard, body } => {
                typed(self.quantified(*quantifier, binders, guard.as_ref(), body, is_claimed)?, Ty::Bool)
            }
        })
    }

    fn named(&mut self, ident: &Ident, outer: Option<&Outer>, is_claimed: bool) -> Lowered<Term> {
        let Ident { name, span } = ident;
        if let Some(binding) = self.scope.iter().rfind(|binding| binding.name == *name) {
            return Ok(binding.at_entry.as_ref().filter(|_| self.under_old).unwrap_or(&binding.term).clone());
        }
        let is_constant = self.context.signatures.get(name).is_some_and(|it| it.params.is_empty());
        Ok(match outer {
            _ if is_constant => Term::Value(self.application(ident, &[], *span, is_claimed)?),
            Some(Outer::Enumerator(value)) => {
                Term::Value(Typed { expr: build::int(value.clone()), ty: Ty::Int })
            }
            Some(&Outer::Global(id)) => self.context.global(id, *span)?,
            Some(&Outer::Function(id)) => {
                Term::Value(Typed { expr: self.context.function_address(id), ty: Ty::Pointer(Type::Void) })
            }
            None => {
                let error = Diagnostic::new(Code::UnknownName, *span, format!("cannot find `{name}` here"));
                let closest = || text::closest(name, self.scope.iter().map(|binding| &*binding.name));
                let help = annotation::help_for_unknown_name(name).map(str::to_owned);
                return Err(Diagnostic {
                    help: help.or_else(|| Some(format!("did you mean `{}`?", closest()?))),
                    ..error
                });
            }
        })
    }

    fn member(&mut self, whole: Term, member: &Ident) -> Lowered<Term> {
        let unit = self.context.memory.unit;
        let ty = match &whole {
            Term::Object(Object { ty, .. }) | Term::Scalars(ty, _) => ty.clone(),
            Term::Value(value) => return Err(self.mismatch(member.span, "a struct", &value.ty)),
        };
        let Type::Record(id) = ty else {
            let error = Diagnostic::new(
                Code::SortMismatch,
                member.span,
                format!("`{}` has no members", unit.spelling(&ty)),
            );
            return Err(match ty {
                Type::Pointer(_) => error.with_help("write `->` after a pointer"),
                Type::Opaque { .. } => Diagnostic { code: Code::Unsupported, ..error },
                _ => error,
            });
        };
        let missing = || {
            Diagnostic::new(
                Code::UnknownName,
                member.span,
                format!("`{}` has no member `{}`", unit.spelling(&ty), member.name),
            )
        };
        Ok(unit.find_member(id, &member.name).ok_or_else(missing)?.into_iter().fold(whole, |whole, at| {
            match whole {
                Term::Object(object) => Term::Object(self.context.memory.member(&object, at)),
                Term::Scalars(ty, scalars) => {
                    let (range, part) = unit.part(&ty, at as u64);
                    Term::Scalars(part.clone(), scalars[range].to_vec())
                }
                Term::Value(_) => unreachable!("a struct is no logical value"),
            }
        }))
    }

    fn element(&mut self, whole: Term, index: Expr, span: Span) -> Lowered<Term> {
        Ok(match whole {
            Term::Object(array @ Object { ty: Type::Array(..), .. }) => {
                Term::Object(self.context.memory.element(&array, index))
            }
            Term::Scalars(Type::Array(ty, count), scalars) => Term::Scalars(
                (*ty).clone(),
                integer::selected(&scalars, count, &index)
                    .ok_or_else(|| unsupported(span, "an empty array"))?,
            ),
            other => match self.read(other, span)? {
                Typed { expr, ty: Ty::Pointer(to) } => {
                    Term::Object(self.context.memory.indexed(expr, &self.sized(to, span)?, index))
                }
                Typed { expr, ty: ty @ (Ty::Seq(_) | Ty::EmptySeq) } => {
                    let ty = ty.element().expect("sequences have elements");
                    Term::Value(Typed { expr: build::op(Op::Index, vec![expr, index], ty.sort()), ty })
                }
                other => return Err(self.mismatch(span, "a pointer, an array or a sequence", &other.ty)),
            },
        })
    }

    pub(super) fn sized(&self, ty: Type, span: Span) -> Lowered<Type> {
        let unit = self.context.memory.unit;
        let message = || format!("the size of `{}` is not known here", unit.spelling(&ty));
        unit.size_of(&ty).ok_or_else(|| Diagnostic::new(Code::SortMismatch, span, message()))?;
        Ok(ty)
    }

    /// The address, and the type that it points to.
    pub(super) fn pointer(&mut self, formula: &Formula) -> Lowered<(Expr, Type)> {
        match self.value(formula)? {
            Typed { expr, ty: Ty::Pointer(to) } => Ok((expr, to)),
            other => Err(self.mismatch(formula.span, "a pointer", &other.ty)),
        }
    }

    pub(super) fn object(&mut self, formula: &Formula) -> Lowered<Object> {
        let help =
            "a local is memory only if the code takes its address; for what a pointer points to, write `*p`";
        match self.term(formula, false)? {
            Term::Object(object) => Ok(object),
            _ if let FormulaKind::Name(name, Some(Outer::Global(id))) = &*formula.kind
                && self.scope.iter().all(|binding| binding.name != *name)
                && !self.context.signatures.contains_key(name) =>
            {
                Ok(self.context.memory.global(*id))
            }
            _ => {
                Err(Diagnostic::new(Code::SortMismatch, formula.span, "this is not in memory")
                    .with_help(help))
            }
        }
    }

    /// An array gives the address of its first element.
    pub(super) fn read(&mut self, term: Term, span: Span) -> Lowered<Typed> {
        let unit = self.context.memory.unit;
        let scalar = |ty: &Type| {
            let error = Diagnostic::new(
                Code::SortMismatch,
                span,
                format!("a formula cannot read a whole `{}`", unit.spelling(ty)),
            );
            Ty::of_scalar(ty).ok_or(match ty {
                Type::Opaque { .. } => Diagnostic { code: Code::Unsupported, ..error },
                _ => error,
            })
        };
        Ok(match term {
            Term::Value(value) => value,
            Term::Scalars(ty, scalars) => Typed { ty: scalar(&ty)?, expr: scalars[0].clone() },
            Term::Object(ref array @ Object { ty: Type::Array(ref element, _), .. }) => {
                Typed { expr: self.context.memory.address(array), ty: Ty::Pointer((**element).clone()) }
            }
            Term::Object(object) => {
                let (ty, unused) = (scalar(&object.ty)?, self.builder.temporary(Sort::Bool));
                let read = self.context.memory.select(&object, |cell| match &cell.witness {
                    Some(witness) => build::let_in(&unused, build::acc(witness.clone()), cell.read()),
                    None => cell.read(),
                });
                Typed { expr: self.hoisted(read, span)?, ty }
            }
        })
    }

    fn cast(&mut self, to: &Type, operand: &Formula, span: Span) -> Lowered<Typed> {
        let (value, unit) = (self.value(operand)?, self.context.memory.unit);
        let ty = Ty::of_scalar(to)
            .ok_or_else(|| unsupported(span, format!("a cast to `{}`", unit.spelling(to))))?;
        let expr = match (to, &value.ty) {
            (Type::Pointer(_), Ty::Pointer(_)) => value.expr,
            (Type::Int(_), Ty::Pointer(_)) if let Some(offset) = offset_from_null(&value.expr) => offset,
            (Type::Int(int), _) if !int.is_bool => {
                let number = self.coerce(value, &ty, operand.span)?;
                self.sharing(|share| integer::wrapped(number, None, int, share))
            }
            _ => self.coerce(value, &ty, operand.span)?,
        };
        Ok(Typed { expr, ty })
    }
}
