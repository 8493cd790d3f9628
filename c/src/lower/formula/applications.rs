//! Applications of definitions and of the built-ins.

use framelog_core::{Expr, ExprKind, Name, Op, Site, Sort, build};
use framelog_frontend::{Code, text};

use super::{Formulas, Term, Ty, Typed};
use crate::Diagnostic;
use crate::annotation::tree::{Formula, FormulaKind, Ident};
use crate::lower::annotations::SignatureKind;
use crate::lower::integer::{apply, with};
use crate::lower::memory::Object;
use crate::lower::{CALLBACK_HELP, Lowered, integer, unsupported};
use crate::tree::{Span, Type};

const BUILT_INS: [&str; 9] = ["callable", "old", "sp", "acc", "freeable", "block", "len", "min", "max"];

impl Formulas<'_, '_> {
    pub(super) fn application(
        &mut self,
        ident: &Ident,
        args: &[Formula],
        span: Span,
        is_claimed: bool,
    ) -> Lowered<Typed> {
        let Some(signature) = self.context.signatures.get(&ident.name).cloned() else {
            return self.built_in(ident, args, span, is_claimed);
        };
        let (name, ty) = (signature.name.clone(), signature.result.clone());
        let kind = match signature.kind {
            SignatureKind::Predicate => {
                self.context.memory.found.tested.extend((!is_claimed).then(|| ident.name.clone()));
                ExprKind::Apply(
                    name,
                    self.argument(|this| this.arguments(ident, args, SignatureKind::Predicate))?.1,
                )
            }
            SignatureKind::Function => ExprKind::Apply(name, self.arguments(ident, args, signature.kind)?.1),
            SignatureKind::Symbol => ExprKind::Symbol(name, self.arguments(ident, args, signature.kind)?.1),
            SignatureKind::Lemma => {
                return Err(Diagnostic::new(
                    Code::SortMismatch,
                    ident.span,
                    "a lemma is no formula; apply it with `use`",
                ));
            }
        };
        let expr = Expr::new(kind, ty.sort(), Site::NAME);
        Ok(Typed {
            expr: if self.group.contains(&signature.name) { expr } else { self.hoisted(expr, span)? },
            ty,
        })
    }

    /// The core's name for what is applied, and the arguments. Any definition will do for a function.
    pub(in crate::lower) fn arguments(
        &mut self,
        ident: &Ident,
        args: &[Formula],
        kind: SignatureKind,
    ) -> Lowered<(Name, Vec<Expr>)> {
        let fits = |own: SignatureKind| {
            own == kind || (own, kind) == (SignatureKind::Predicate, SignatureKind::Function)
        };
        let signature = self.context.signatures.get(&ident.name).filter(|it| fits(it.kind)).cloned();
        let signature = signature.ok_or_else(|| self.unknown(ident))?;
        if args.len() != signature.params.len() {
            return Err(arity(ident, &signature.params.len().to_string(), args));
        }
        let args = args.iter().zip(&signature.params).map(|(arg, ty)| self.value_of(arg, ty));
        Ok((signature.name, args.collect::<Lowered<_>>()?))
    }

    fn unknown(&self, Ident { name, span }: &Ident) -> Diagnostic {
        let error = Diagnostic::new(
            Code::UnknownName,
            *span,
            format!("cannot find a definition or lemma `{name}` for this place"),
        );
        let names = self.context.signatures.keys().map(|name| &**name).chain(BUILT_INS);
        match text::closest(name, names) {
            _ if self.context.memory.unit.functions.iter().any(|function| function.name == *name) => error
                .with_help(
                    "an annotation cannot call a C function; define what it computes with `fn` or `pred`",
                ),
            Some(other) => error.with_help(format!("did you mean `{other}`?")),
            None => error,
        }
    }

    fn built_in(&mut self, ident: &Ident, args: &[Formula], span: Span, is_claimed: bool) -> Lowered<Typed> {
        let (expr, ty) = match (&*ident.name, args) {
            ("old", [operand]) => {
                if let Some(reason) = self.no_past {
                    let code =
                        if self.builder.calls.is_empty() { Code::MisplacedOld } else { Code::Unsupported };
                    return Err(Diagnostic::new(code, span, format!("`old` has no meaning {reason}")));
                }
                let outer = std::mem::replace(&mut self.under_old, true);
                let value = self.apart(|this| this.value(operand));
                self.under_old = outer;
                value.map(|Typed { expr, ty }| (Expr::new(ExprKind::Old(expr), ty.sort(), Site::NAME), ty))?
            }
            ("sp", [operand]) => {
                let term = self
                    .apart(|this| this.term(operand, true).and_then(|term| this.read(term, operand.span)))?;
                (build::sp(term.expr), Ty::Support)
            }
            ("acc", [operand]) => (self.argument(|this| this.owned(operand))?, Ty::Bool),
            (name @ ("freeable" | "block"), [pointer, count @ ..]) if count.len() <= 1 => (
                self.argument(|this| this.block(pointer, count.first(), name == "block", is_claimed))?,
                Ty::Bool,
            ),
            ("callable", [pointer]) => {
                let (address, ty) = self.pointer(pointer)?;
                let error = || {
                    Diagnostic::new(
                        Code::SortMismatch,
                        pointer.span,
                        "this is no pointer to a function type with a contract",
                    )
                    .with_help(CALLBACK_HELP)
                };
                let callback = self.context.callback(&ty).ok_or_else(error)?;
                (self.context.callable(callback, address), Ty::Bool)
            }
            ("len", [operand]) => match self.value(operand)? {
                Typed { expr, ty: Ty::Seq(_) | Ty::EmptySeq } => {
                    (build::op(Op::Length, vec![expr], Sort::Int), Ty::Int)
                }
                other => return Err(self.mismatch(operand.span, "a sequence", &other.ty)),
            },
            (name @ ("min" | "max"), [a, b]) => {
                let operands = vec![self.value_of(a, &Ty::Int)?, self.value_of(b, &Ty::Int)?];
                (build::op(if name == "min" { Op::Min } else { Op::Max }, operands, Sort::Int), Ty::Int)
            }
            ("callable" | "old" | "sp" | "acc" | "len", _) => return Err(arity(ident, "1", args)),
            ("freeable" | "block", _) => return Err(arity(ident, "1 or 2", args)),
            ("min" | "max", _) => return Err(arity(ident, "2", args)),
            _ => return Err(self.unknown(ident)),
        };
        Ok(Typed { expr, ty })
    }

    fn owned(&mut self, operand: &Formula) -> Lowered<Expr> {
        let FormulaKind::Range(whole, start, end) = &*operand.kind else {
            let object = self.object(operand)?;
            self.contents(object.ty.clone(), operand.span)?;
            return Ok(self.context.memory.owned(self.builder, &object));
        };
        let term = self.term(whole, false)?;
        let bounds = [self.value_of(start, &Ty::Int)?, self.value_of(end, &Ty::Int)?];
        if let Term::Object(array @ Object { ty: Type::Array(_, count), .. }) = &term
            && bounds.each_ref().map(integer::constant) == [Some(&0.into()), Some(&(*count).into())]
        {
            return Ok(self.context.memory.owned(self.builder, array));
        }
        match self.read(term, whole.span)? {
            Typed { expr, ty: Ty::Pointer(to) } => {
                let ty = self.contents(to, whole.span)?;
                // This holds of all that can be owned, and shows that its size in bytes does not wrap.
                let ([start, end], [least, most]) = (bounds.clone(), self.context.memory.steps(&ty));
                let fits = build::and([
                    apply(Op::Le, build::int(least), start.clone()),
                    with(Op::Le, end.clone(), most),
                ]);
                let fits = if build::constant(&fits).is_some() {
                    fits
                } else {
                    build::or([apply(Op::Le, end, start), fits])
                };
                Ok(build::and([self.context.memory.owned_elements(self.builder, &expr, &ty, bounds), fits]))
            }
            other => Err(self.mismatch(whole.span, "a pointer or an array", &other.ty)),
        }
    }

    /// The type of what is owned behind a pointer to this one.
    fn contents(&self, ty: Type, span: Span) -> Lowered<Type> {
        match ty {
            Type::Void => Err(unsupported(span, "owning what a `void *` points to")
                .with_help("cast it to the type that is there")),
            _ => self.sized(ty, span),
        }
    }

    fn block(
        &mut self,
        pointer: &Formula,
        count: Option<&Formula>,
        with_contents: bool,
        is_claimed: bool,
    ) -> Lowered<Expr> {
        let (address, ty) = self.pointer(pointer)?;
        let ty = self.contents(ty, pointer.span)?;
        let count = count.map_or(Ok(build::int(1)), |count| self.value_of(count, &Ty::Int))?;
        // Where it may be false, it must be able to be: another unit may pass a block of another size.
        let is_counted = !is_claimed || integer::constant(&count) != Some(&1.into());
        let right = self.context.memory.right(address.clone(), &ty, is_counted).held(count.clone());
        let contents = with_contents
            .then(|| self.context.memory.owned_elements(self.builder, &address, &ty, [build::int(0), count]));
        Ok(build::and([right].into_iter().chain(contents)))
    }
}

fn arity(ident: &Ident, wanted: &str, args: &[Formula]) -> Diagnostic {
    let noun = if wanted == "1" { "argument" } else { "arguments" };
    Diagnostic::new(
        Code::Arity,
        ident.span,
        format!("`{}` takes {wanted} {noun}, not {}", ident.name, args.len()),
    )
}
