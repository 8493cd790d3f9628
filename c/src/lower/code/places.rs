//! Lvalues, and reading and writing them.

use framelog_core::{Expr, Hazard, Site, StatementKind, build};

use super::{Code, Place, Scalar, Value};
use crate::lower::formula::Term;
use crate::lower::integer;
use crate::lower::memory::{Cell, Object};
use crate::lower::{Lowered, unsupported};
use crate::tree::{self as c, BinaryOp, ExprKind, Position, Span, Type};

/// The array that an expression is the start of.
pub(super) fn decayed(pointer: &c::Expr) -> Option<&c::Expr> {
    match &*pointer.kind {
        ExprKind::Cast(array) if matches!(array.ty, Type::Array(..)) => Some(array),
        ExprKind::Cast(inner) if inner.ty == pointer.ty => decayed(inner),
        _ => None,
    }
}

impl Code<'_, '_> {
    pub(super) fn place(&mut self, lvalue: &c::Expr) -> Lowered<Place> {
        self.locate(lvalue, false, false)
    }

    /// An lvalue whose address is taken. It may be the element just after an array, and a constant is memory here.
    pub(super) fn addressed(&mut self, lvalue: &c::Expr) -> Lowered<Place> {
        self.locate(lvalue, true, true)
    }

    fn locate(&mut self, lvalue: &c::Expr, past_end: bool, is_addressed: bool) -> Lowered<Place> {
        let span = lvalue.position.span;
        if is_addressed && let Some(object) = self.constant_object(lvalue)? {
            return Ok(Place::Memory(object));
        }
        Ok(match &*lvalue.kind {
            ExprKind::Local(id) => self
                .function
                .locals
                .get(id)
                .cloned()
                .ok_or_else(|| unsupported(span, "this use of a local before its declaration"))?,
            ExprKind::Global(id) => match self.context.global(*id, span)? {
                Term::Object(object) => Place::Memory(object),
                Term::Scalars(ty, scalars) => Place::Value(self.typed(scalars, &ty, span)?),
                Term::Value(_) => unreachable!("a global has one of C's types"),
            },
            ExprKind::Deref(sum)
                if let ExprKind::Binary(BinaryOp::Add, array, index) = &*sum.kind
                    && decayed(array).is_some() =>
            {
                let kind = Box::new(ExprKind::Index(array.clone(), index.clone()));
                self.locate(&c::Expr { kind, ..lvalue.clone() }, past_end, is_addressed)?
            }
            ExprKind::Deref(pointer) => match decayed(pointer) {
                Some(array) => {
                    let whole = self.locate(array, false, is_addressed)?;
                    self.element(
                        whole,
                        array,
                        Scalar::of(build::int(0), &Type::Void),
                        past_end,
                        lvalue.position,
                    )?
                }
                None => Place::Memory(Object::at(self.scalar(pointer)?.expr, lvalue.ty.clone())),
            },
            ExprKind::Member(whole, at) if matches!(whole.ty, Type::Record(_)) => {
                match self.locate(whole, false, is_addressed)? {
                    Place::Memory(object) => Place::Memory(self.context.memory.member(&object, *at)),
                    Place::Slots(slots) => {
                        Place::Slots(slots[self.unit.part(&whole.ty, *at as u64).0].to_vec())
                    }
                    Place::Value(scalars) => {
                        Place::Value(scalars[self.unit.part(&whole.ty, *at as u64).0].to_vec())
                    }
                }
            }
            ExprKind::Member(whole, _) => {
                return Err(unsupported(span, format!("members of `{}`", self.unit.spelling(&whole.ty))));
            }
            ExprKind::Index(pointer, index) => {
                let start = |code: &mut Self| match decayed(pointer) {
                    Some(array) => code.locate(array, false, is_addressed),
                    None => Ok(Place::Value(code.value(pointer)?)),
                };
                let (start, mut index) = self.pair(start, |code| code.value(index), lvalue.position)?;
                match (decayed(pointer), start) {
                    (Some(array), whole) => {
                        self.element(whole, array, index.remove(0), past_end, lvalue.position)?
                    }
                    (None, start) => {
                        let pointer = self.load(&start, &pointer.ty, pointer.position)?.remove(0).expr;
                        self.stride(&lvalue.ty, span)?;
                        if is_addressed {
                            self.check_step(&index[0], &lvalue.ty, lvalue.position);
                        }
                        Place::Memory(self.context.memory.indexed(
                            pointer,
                            &lvalue.ty,
                            index.remove(0).number().0,
                        ))
                    }
                }
            }
            _ => Place::Value(self.value(lvalue)?),
        })
    }

    fn typed(&self, scalars: Vec<Expr>, ty: &Type, span: Span) -> Lowered<Value> {
        Ok(scalars
            .into_iter()
            .zip(self.scalars(ty, span)?)
            .map(|(expr, (_, ty))| Scalar::of(expr, &ty))
            .collect())
    }

    /// An index must stay within its array even where the next member is owned too.
    fn element(
        &mut self,
        whole: Place,
        array: &c::Expr,
        index: Scalar,
        past_end: bool,
        position: Position,
    ) -> Lowered<Place> {
        let Type::Array(ty, count) = &array.ty else { unreachable!("it is an array") };
        let (index, known) = index.number();
        let (index, last) = (self.shared(index), i128::from(*count) - i128::from(!past_end));
        self.check(integer::within(&index, &[0.into(), last.into()], Some(&known)), Hazard::Access, position);
        Ok(match whole {
            Place::Memory(object) => Place::Memory(self.context.memory.element(&object, index)),
            other => {
                let scalars: Vec<Expr> =
                    self.load(&other, &array.ty, position)?.into_iter().map(|it| it.expr).collect();
                let scalars = integer::selected(&scalars, *count, &index)
                    .ok_or_else(|| unsupported(position.span, "an empty array"))?;
                let scalars = scalars.into_iter().map(|scalar| self.shared(scalar)).collect();
                Place::Value(self.typed(scalars, ty, position.span)?)
            }
        })
    }

    /// Addresses do not wrap here, so a pointer may not be moved so far that a real one would.
    pub(super) fn check_step(&mut self, count: &Scalar, pointee: &Type, position: Position) {
        let ((count, known), steps) = (count.clone().number(), self.context.memory.steps(pointee));
        self.check(integer::within(&count, &steps, Some(&known)), Hazard::Overflow, position);
    }

    /// The size of what a pointer that is moved points to.
    pub(super) fn stride(&self, pointee: &Type, span: Span) -> Lowered<u64> {
        let size = self.unit.size_of(pointee).filter(|&size| size > 0);
        size.ok_or_else(|| {
            unsupported(span, format!("arithmetic on a pointer to `{}`", self.unit.spelling(pointee)))
        })
    }

    pub(super) fn address(&mut self, lvalue: &c::Expr) -> Lowered<Expr> {
        let span = lvalue.position.span;
        match &*lvalue.kind {
            ExprKind::Function(id) => return Ok(self.context.function_address(*id)),
            ExprKind::Deref(pointer) => return Ok(self.scalar(pointer)?.expr),
            _ => {}
        }
        match self.addressed(lvalue)? {
            Place::Memory(object) => {
                let address = self.context.memory.address(&object);
                if matches!(*lvalue.kind, ExprKind::String(_))
                    && self.function.id != super::constants::OUTSIDE
                {
                    self.given(integer::truth(address.clone()));
                }
                Ok(address)
            }
            _ => {
                Err(unsupported(span, "the address of a compound literal, or of a part of a returned value"))
            }
        }
    }

    /// Runs `access` on the cell that a scalar is.
    fn with_cell(
        &mut self,
        scalar: &Object,
        position: Position,
        access: impl Fn(&Cell, Site) -> StatementKind,
    ) -> Lowered<()> {
        let (site, mut cases) = (self.builder.site(position), self.context.memory.cases(scalar));
        // The index has been checked.
        cases.truncate((cases.len() - 1).max(1));
        let mut others = None;
        for (condition, cell) in cases.into_iter().rev() {
            let (own, ()) = self.aside(|code| {
                if let Some(witness) = &cell.witness {
                    code.saved(Expr { site, ..build::acc(witness.clone()) });
                }
                code.emit(access(&cell, site));
                code.out.last_mut().into_iter().for_each(|statement| statement.site = site);
                Ok(())
            })?;
            others = Some(match others {
                Some(others) => {
                    self.aside(|code| {
                        code.branch(condition, own, others);
                        Ok(())
                    })?
                    .0
                }
                None => own,
            });
        }
        self.out.extend(others.into_iter().flatten());
        Ok(())
    }

    /// A scalar must have been given a value, while a struct may be copied without.
    pub(super) fn load(&mut self, place: &Place, ty: &Type, position: Position) -> Lowered<Value> {
        self.scalars(ty, position.span)?;
        let mut value = match place {
            Place::Slots(slots) => slots.iter().map(super::Slot::value).collect(),
            Place::Value(value) => value.clone(),
            Place::Memory(_) if *ty == Type::Void => Vec::new(),
            Place::Memory(object) => {
                let scalars = self.context.memory.scalars(object);
                let read = |scalar: Object| {
                    let var = self.builder.temporary(scalar.ty.sort());
                    self.with_cell(&scalar, position, |cell, site| {
                        StatementKind::Assign(var.clone(), Expr { site, ..cell.read() })
                    })?;
                    Ok(Scalar::of(build::var(&var), &scalar.ty))
                };
                return scalars.into_iter().map(read).collect();
            }
        };
        if let ([only], false) = (&mut value[..], ty.is_aggregate())
            && let Some(is_assigned) = only.is_assigned.take()
        {
            self.check(is_assigned, Hazard::Uninitialised, position);
        }
        Ok(value)
    }

    pub(super) fn store(
        &mut self,
        place: &Place,
        ty: &Type,
        mut value: Value,
        position: Position,
    ) -> Lowered<()> {
        self.scalars(ty, position.span)?;
        if value.len() > 1 && matches!(place, Place::Slots(_)) {
            value = self.kept(value);
        }
        match place {
            Place::Slots(slots) => {
                for (slot, scalar) in slots.iter().zip(value) {
                    let is_assigned = scalar.is_assigned.clone().unwrap_or_else(|| build::boolean(true));
                    self.emit_at(
                        StatementKind::Assign(slot.var.clone(), scalar.stored_as(&slot.ty)),
                        position,
                    );
                    slot.is_assigned
                        .iter()
                        .for_each(|flag| self.emit(StatementKind::Assign(flag.clone(), is_assigned.clone())));
                }
            }
            Place::Memory(object) => {
                for (target, scalar) in self.context.memory.scalars(object).into_iter().zip(value) {
                    let value = scalar.stored_as(&target.ty);
                    self.with_cell(&target, position, |cell, _| StatementKind::Store {
                        location: cell.location.clone(),
                        field: cell.field.clone(),
                        value: value.clone(),
                    })?;
                }
            }
            Place::Value(_) => return Err(unsupported(position.span, "a write to a constant or a literal")),
        }
        Ok(())
    }

    /// The value in variables that nothing else assigns.
    pub(super) fn kept(&mut self, value: Value) -> Value {
        let keep = |Scalar { expr, range, is_assigned }| Scalar {
            expr: self.saved(expr),
            range,
            is_assigned: is_assigned.map(|it| self.saved(it)),
        };
        value.into_iter().map(keep).collect()
    }
}
