//! What `offsetof` and `typeof` need: members' offsets, the types of places, and constants.

use std::sync::Arc;

use framelog_frontend::Code;
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::Result;
use super::parser::{Parser, syntax};
use super::tree::{Formula, FormulaKind, LogicType, Outer};
use crate::Diagnostic;
use crate::tree::{BinaryOp, Type, UnaryOp};

impl Parser<'_> {
    /// `offsetof(T, a.b[2])`
    pub(super) fn offset(&mut self) -> Result<BigInt> {
        self.advance();
        self.expect("(")?;
        let mut ty = self.c_type()?;
        self.expect(",")?;
        let mut total = BigInt::ZERO;
        loop {
            let name = self.ident("a member's name")?;
            let Some((offset, member)) = self.member(&ty, &name.name) else {
                let owner = match ty {
                    Type::Record(id) => format!("`{}`", self.scope.record(id).spelling),
                    _ => "this type".to_owned(),
                };
                let message = format!("{owner} has no member `{}`", name.name);
                return Err(Diagnostic::new(Code::UnknownName, name.span, message).into());
            };
            total += offset;
            ty = member;
            while self.eat("[") {
                let index = self.formula()?;
                let Some((offset, element)) = self.element(&ty, &index) else {
                    let help = "`offsetof` takes a constant index into a member that is an array";
                    return Err(syntax(index.span, "this element has no constant offset", help));
                };
                total += offset;
                ty = element;
                self.expect("]")?;
            }
            if !self.eat(".") {
                self.expect(")")?;
                return Ok(total);
            }
        }
    }

    /// The offset and type of a member, which may be one of an anonymous member.
    fn member(&mut self, ty: &Type, name: &str) -> Option<(u64, Type)> {
        let Type::Record(id) = ty else { return None };
        self.scope.record(*id).members.into_iter().find_map(|member| {
            if member.name.is_empty() {
                self.member(&member.ty, name).map(|(offset, ty)| (member.offset + offset, ty))
            } else {
                (&*member.name == name).then_some((member.offset, member.ty))
            }
        })
    }

    fn element(&mut self, array: &Type, index: &Formula) -> Option<(BigInt, Type)> {
        let Type::Array(element, _) = array else { return None };
        Some((BigInt::from(constant(index)?) * self.scope.size_of(element)?, Type::clone(element)))
    }

    /// The offset of a place such as `((T *)0)->a.b[2]`.
    pub(super) fn offset_from_null(&mut self, place: &Formula) -> Option<BigInt> {
        self.place_at_null(place).map(|(offset, _)| offset)
    }

    fn place_at_null(&mut self, place: &Formula) -> Option<(BigInt, Type)> {
        match &*place.kind {
            FormulaKind::Deref(pointer) => match &*pointer.kind {
                FormulaKind::Cast(Type::Pointer(ty), address) if is_null(address) => {
                    Some((BigInt::ZERO, Type::clone(ty)))
                }
                _ => None,
            },
            FormulaKind::Member(record, name) => {
                let (base, ty) = self.place_at_null(record)?;
                self.member(&ty, &name.name).map(|(offset, ty)| (base + offset, ty))
            }
            FormulaKind::Index(array, index) => {
                let (base, ty) = self.place_at_null(array)?;
                self.element(&ty, index).map(|(offset, ty)| (base + offset, ty))
            }
            _ => None,
        }
    }

    /// The type of a place or pointer that starts from a cast or from a variable that the annotation binds.
    pub(super) fn type_of(&mut self, formula: &Formula) -> Option<Type> {
        match &*formula.kind {
            FormulaKind::Cast(ty, _) => Some(ty.clone()),
            FormulaKind::Name(name, _) => match self.bound.iter().rfind(|(bound, _)| bound == name)? {
                (_, Some(LogicType::C(ty))) => Some(ty.clone()),
                _ => None,
            },
            FormulaKind::Deref(pointer) | FormulaKind::Index(pointer, _) => match self.type_of(pointer)? {
                Type::Pointer(target) | Type::Array(target, _) => Some(Type::clone(&target)),
                _ => None,
            },
            FormulaKind::AddressOf(place) => Some(Type::Pointer(Arc::new(self.type_of(place)?))),
            FormulaKind::Member(record, name) => {
                let ty = self.type_of(record)?;
                self.member(&ty, &name.name).map(|(_, ty)| ty)
            }
            _ => None,
        }
    }
}

fn is_null(formula: &Formula) -> bool {
    match &*formula.kind {
        FormulaKind::Cast(Type::Pointer(_), operand) => is_null(operand),
        kind => matches!(kind, FormulaKind::Int(value) if value.is_zero()),
    }
}

/// The value of arithmetic on literals and enumerators, if all of it fits in 128 bits.
pub(super) fn constant(formula: &Formula) -> Option<i128> {
    match &*formula.kind {
        FormulaKind::Int(value) | FormulaKind::Name(_, Some(Outer::Enumerator(value))) => value.to_i128(),
        FormulaKind::Unary(UnaryOp::Plus, operand) => constant(operand),
        FormulaKind::Unary(UnaryOp::Minus, operand) => constant(operand)?.checked_neg(),
        FormulaKind::Binary(op, left, right) => {
            let (left, right) = (constant(left)?, constant(right)?);
            match op {
                BinaryOp::Add => left.checked_add(right),
                BinaryOp::Sub => left.checked_sub(right),
                BinaryOp::Mul => left.checked_mul(right),
                BinaryOp::Div => left.checked_div(right),
                BinaryOp::Rem => left.checked_rem(right),
                BinaryOp::ShiftLeft => left.checked_mul(2_i128.checked_pow(right.to_u32()?)?),
                BinaryOp::ShiftRight => left.checked_shr(right.to_u32()?),
                _ => None,
            }
        }
        _ => None,
    }
}
