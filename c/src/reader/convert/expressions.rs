//! Expressions. An lvalue takes its type from what it names, since libclang misreports those of some pointers.

use clang_sys::*;
use num_bigint::BigInt;

use super::declarations::check_fixed_size;
use super::types::is_automatic;
use super::{Converter, Supported};
use crate::reader::clang::Cursor;
use crate::tree::{Expr, ExprKind, Position, StatementKind, Type};

pub(super) fn node(kind: ExprKind, ty: Type, position: Position) -> Expr {
    Expr { kind: Box::new(kind), ty, position }
}

/// The value as one of this type, as if by assignment.
pub(super) fn converted(value: Expr, ty: &Type) -> Expr {
    let position = value.position;
    let kind = match (&*value.kind, &value.ty, ty) {
        _ if value.ty == *ty => return value,
        (ExprKind::Unsupported(_), ..) => *value.kind,
        _ => cast(value, ty).unwrap_or_else(ExprKind::Unsupported),
    };
    node(kind, ty.clone(), position)
}

fn cast(value: Expr, ty: &Type) -> Supported<ExprKind> {
    check_transparent(ty)?;
    match (&*value.kind, &value.ty, ty) {
        (ExprKind::Unsupported(_), ..) => Ok(*value.kind),
        (_, _, Type::Void)
        | (
            _,
            Type::Int(_) | Type::Pointer(_) | Type::Array(..) | Type::Function(_),
            Type::Int(_) | Type::Pointer(_),
        ) => Ok(ExprKind::Cast(value)),
        _ if value.ty == *ty => Ok(ExprKind::Cast(value)),
        _ => Err("this conversion".to_owned()),
    }
}

pub(super) fn check_transparent(ty: &Type) -> Supported<()> {
    match ty {
        Type::Opaque { spelling, .. } if &**spelling == "bit-field" => Err("bit-fields".to_owned()),
        Type::Opaque { spelling, .. } => Err(format!("values of the type `{spelling}`")),
        _ => Ok(()),
    }
}

/// The literal within any casts.
pub(super) fn literal(expr: &Expr) -> Option<&BigInt> {
    match &*expr.kind {
        ExprKind::Int(value) => Some(value),
        ExprKind::Cast(inner) => literal(inner),
        _ => None,
    }
}

pub(super) fn unknown<T>() -> Supported<T> {
    Err("this kind of expression".to_owned())
}

pub(super) fn pointee(pointer: &Expr) -> Supported<Type> {
    match (&*pointer.kind, &pointer.ty) {
        (_, Type::Pointer(pointee)) => Ok((**pointee).clone()),
        (ExprKind::Unsupported(what), _) => Err(what.clone()),
        _ => unknown(),
    }
}

impl<'u> Converter<'u> {
    /// An expression that is read, written or evaluated, which one of an opaque type cannot be.
    pub(super) fn expr(&mut self, cursor: Cursor<'u>) -> Expr {
        let mut expr = self.any_expr(cursor);
        if let Err(what) = check_transparent(&expr.ty)
            && !matches!(*expr.kind, ExprKind::Unsupported(_))
        {
            *expr.kind = ExprKind::Unsupported(what);
        }
        expr
    }

    pub(super) fn any_expr(&mut self, cursor: Cursor<'u>) -> Expr {
        let position = self.sources.position(cursor);
        // Parentheses and implicit casts do not count.
        let level = usize::from(!matches!(cursor.kind(), CXCursor_ParenExpr | CXCursor_UnexposedExpr));
        self.frame.expression_depth += level;
        let expr = self.check_depth(self.frame.expression_depth, position.span);
        let expr = expr.and_then(|()| self.known_expr(cursor, position));
        self.frame.expression_depth -= level;
        expr.unwrap_or_else(|what| node(ExprKind::Unsupported(what), self.decayed(cursor.ty()), position))
    }

    fn known_expr(&mut self, cursor: Cursor<'u>, position: Position) -> Supported<Expr> {
        let children = cursor.children();
        let kind = match (cursor.kind(), &children[..]) {
            (CXCursor_ParenExpr, &[inner]) => return Ok(self.any_expr(inner)),
            (CXCursor_UnexposedExpr, &[inner]) if cursor.has_extent_of(inner) => {
                return Ok(self.implicit(cursor, inner, position));
            }
            (CXCursor_UnexposedExpr, _) => return self.builtin(cursor, &children, position),
            (CXCursor_GenericSelectionExpr, _) => return self.generic_selection(cursor, &children, position),
            (CXCursor_DeclRefExpr, _) => return self.name(cursor, position),
            (CXCursor_MemberRefExpr, &[base]) => return self.member_access(cursor, base, position),
            (CXCursor_ArraySubscriptExpr, &[left, right]) => return self.subscript(left, right, position),
            (CXCursor_UnaryOperator, &[operand]) => return self.unary(cursor, operand, position),
            (CXCursor_StringLiteral, _) => return self.string(cursor, position),
            (CXCursor_CompoundLiteralExpr, &[.., list]) => {
                return self.compound_literal(cursor, list, position);
            }
            (CXCursor_IntegerLiteral | CXCursor_CharacterLiteral | CXCursor_CXXBoolLiteralExpr, _) => {
                ExprKind::Int(cursor.fold().ok_or("a literal of this type")?)
            }
            // `sizeof` and `_Alignof`
            (CXCursor_UnaryExpr, _) => ExprKind::Int(cursor.fold().ok_or("arrays of variable length")?),
            (CXCursor_CXXNullPtrLiteralExpr, _) => ExprKind::Cast(self.zero(position)),
            (CXCursor_BinaryOperator | CXCursor_CompoundAssignOperator, &[left, right]) => {
                self.binary(cursor, left, right)?
            }
            (CXCursor_ConditionalOperator, &[condition, then, otherwise]) => {
                let (ty, condition) = (self.decayed(cursor.ty()), self.expr(condition));
                let [then, otherwise] = [then, otherwise].map(|branch| converted(self.expr(branch), &ty));
                ExprKind::Conditional(condition, then, otherwise)
            }
            (CXCursor_CStyleCastExpr, &[.., operand]) => {
                check_fixed_size(cursor)?;
                cast(self.expr(operand), &self.decayed(cursor.ty()))?
            }
            (CXCursor_CallExpr, &[callee, ref arguments @ ..]) => self.call(cursor, callee, arguments)?,
            (CXCursor_StmtExpr, &[block]) => self.statement_expression(cursor, block)?,
            (CXCursor_FloatingLiteral | CXCursor_ImaginaryLiteral, _) => {
                return Err("floating-point numbers".to_owned());
            }
            (CXCursor_AddrLabelExpr, _) => return Err("the address of a label".to_owned()),
            _ => return unknown(),
        };
        Ok(node(kind, self.decayed(cursor.ty()), position))
    }

    pub(super) fn zero(&self, position: Position) -> Expr {
        node(ExprKind::Int(0.into()), self.basic_type("int").unwrap_or(Type::Void), position)
    }

    /// An unexposed node with no text of its own is an implicit cast, or `__func__` around its value.
    fn implicit(&mut self, cursor: Cursor<'u>, inner: Cursor<'u>, position: Position) -> Expr {
        let value = self.expr(inner);
        let is_quoted = || self.words(cursor).next().is_some_and(|word| word.ends_with('"'));
        if inner.kind() == CXCursor_StringLiteral && cursor.ty().is_array() && !is_quoted() {
            return Expr { position, ..value };
        }
        converted(value, &self.decayed(cursor.ty()))
    }

    fn name(&mut self, cursor: Cursor<'u>, position: Position) -> Supported<Expr> {
        let Some(declaration) = cursor.referenced() else { return unknown() };
        let (kind, ty) = match declaration.kind() {
            _ if let Some(&id) = self.frame.local_ids.get(&declaration) => {
                (ExprKind::Local(id), self.frame.locals[id.0 as usize].ty.clone())
            }
            CXCursor_VarDecl if !is_automatic(declaration) => {
                let global = self.global(declaration);
                global.support?;
                (ExprKind::Global(global.id), self.unit.globals[global.id.0 as usize].ty.clone())
            }
            CXCursor_FunctionDecl => {
                let function = self.function(declaration);
                function.support?;
                (ExprKind::Function(function.id), self.ty(declaration.ty()))
            }
            CXCursor_EnumConstantDecl => {
                (ExprKind::Int(cursor.fold().ok_or("an enumerator of this type")?), self.ty(cursor.ty()))
            }
            _ => return Err("a local variable in a static initialiser".to_owned()),
        };
        Ok(node(kind, ty, position))
    }

    fn member_access(&mut self, cursor: Cursor<'u>, base: Cursor<'u>, position: Position) -> Supported<Expr> {
        let mut expr = self.expr(base);
        if let Type::Pointer(_) = expr.ty {
            let (ty, position) = (pointee(&expr)?, expr.position);
            expr = node(ExprKind::Deref(expr), ty, position);
        }
        if let ExprKind::Unsupported(what) = *expr.kind {
            return Err(what);
        }
        check_transparent(&expr.ty)?;
        let (&Type::Record(record), Some(field)) = (&expr.ty, cursor.referenced()) else { return unknown() };
        if field.is_bit_field() {
            return Err("bit-fields".to_owned());
        }
        for index in self.member_path(record, field).ok_or("members of a union or a `volatile` struct")? {
            let Type::Record(record) = expr.ty else { return unknown() };
            expr = node(ExprKind::Member(expr, index), self.members(record)[index].ty.clone(), position);
        }
        Ok(expr)
    }

    fn subscript(&mut self, left: Cursor<'u>, right: Cursor<'u>, position: Position) -> Supported<Expr> {
        let (left, right) = (self.expr(left), self.expr(right));
        let (pointer, index) = if let Type::Pointer(_) = right.ty { (right, left) } else { (left, right) };
        let ty = pointee(&pointer)?;
        Ok(node(ExprKind::Index(pointer, index), ty, position))
    }

    fn statement_expression(&mut self, cursor: Cursor<'u>, block: Cursor<'u>) -> Supported<ExprKind> {
        let ty = self.decayed(cursor.ty());
        let mut statements = self.block(block, ty == Type::Void);
        if ty != Type::Void {
            let Some(mut last) = statements.pop() else { return unknown() };
            let StatementKind::Expr(value) = last.kind else {
                return Err("a statement expression that does not end with its value".to_owned());
            };
            last.kind = StatementKind::Expr(converted(value, &ty));
            statements.push(last);
        }
        Ok(ExprKind::Statements(statements))
    }

    fn compound_literal(
        &mut self,
        cursor: Cursor<'u>,
        list: Cursor<'u>,
        position: Position,
    ) -> Supported<Expr> {
        check_fixed_size(cursor)?;
        let ty = self.ty(cursor.ty());
        Ok(node(ExprKind::CompoundLiteral(self.initialiser(list, &ty)), ty, position))
    }
}
