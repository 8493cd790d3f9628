//! Unary and binary operators. clang has already converted their operands.

use clang_sys::*;

use super::expressions::{converted, node, pointee, unknown};
use super::{Converter, Supported};
use crate::reader::clang::Cursor;
use crate::tree::{BinaryOp, Expr, ExprKind, Position, UnaryOp};

impl<'u> Converter<'u> {
    pub(super) fn unary(
        &mut self,
        cursor: Cursor<'u>,
        operand: Cursor<'u>,
        position: Position,
    ) -> Supported<Expr> {
        let increment = |op, is_postfix, operand| ExprKind::Increment { op, is_postfix, operand };
        let kind = match cursor.unary_operator() {
            CXUnaryOperator_Extension => return Ok(self.any_expr(operand)),
            CXUnaryOperator_Deref => {
                let pointer = self.expr(operand);
                let ty = pointee(&pointer)?;
                return Ok(node(ExprKind::Deref(pointer), ty, position));
            }
            CXUnaryOperator_AddrOf => ExprKind::AddressOf(self.any_expr(operand)),
            CXUnaryOperator_Plus => ExprKind::Unary(UnaryOp::Plus, self.expr(operand)),
            CXUnaryOperator_Minus => ExprKind::Unary(UnaryOp::Minus, self.expr(operand)),
            CXUnaryOperator_Not => ExprKind::Unary(UnaryOp::BitNot, self.expr(operand)),
            CXUnaryOperator_LNot => ExprKind::Unary(UnaryOp::Not, self.expr(operand)),
            CXUnaryOperator_PreInc => increment(BinaryOp::Add, false, self.expr(operand)),
            CXUnaryOperator_PreDec => increment(BinaryOp::Sub, false, self.expr(operand)),
            CXUnaryOperator_PostInc => increment(BinaryOp::Add, true, self.expr(operand)),
            CXUnaryOperator_PostDec => increment(BinaryOp::Sub, true, self.expr(operand)),
            _ => return Err("complex numbers".to_owned()),
        };
        Ok(node(kind, self.decayed(cursor.ty()), position))
    }

    pub(super) fn binary(
        &mut self,
        cursor: Cursor<'u>,
        left: Cursor<'u>,
        right: Cursor<'u>,
    ) -> Supported<ExprKind> {
        let (left, right) = (self.expr(left), self.expr(right));
        let op = match cursor.binary_operator() {
            CXBinaryOperator_Comma => return Ok(ExprKind::Comma(left, right)),
            CXBinaryOperator_Assign => {
                let right = converted(right, &left.ty);
                return Ok(ExprKind::Assign(left, right));
            }
            CXBinaryOperator_Add | CXBinaryOperator_AddAssign => BinaryOp::Add,
            CXBinaryOperator_Sub | CXBinaryOperator_SubAssign => BinaryOp::Sub,
            CXBinaryOperator_Mul | CXBinaryOperator_MulAssign => BinaryOp::Mul,
            CXBinaryOperator_Div | CXBinaryOperator_DivAssign => BinaryOp::Div,
            CXBinaryOperator_Rem | CXBinaryOperator_RemAssign => BinaryOp::Rem,
            CXBinaryOperator_Shl | CXBinaryOperator_ShlAssign => BinaryOp::ShiftLeft,
            CXBinaryOperator_Shr | CXBinaryOperator_ShrAssign => BinaryOp::ShiftRight,
            CXBinaryOperator_And | CXBinaryOperator_AndAssign => BinaryOp::BitAnd,
            CXBinaryOperator_Or | CXBinaryOperator_OrAssign => BinaryOp::BitOr,
            CXBinaryOperator_Xor | CXBinaryOperator_XorAssign => BinaryOp::BitXor,
            CXBinaryOperator_EQ => BinaryOp::Eq,
            CXBinaryOperator_NE => BinaryOp::Ne,
            CXBinaryOperator_LT => BinaryOp::Lt,
            CXBinaryOperator_LE => BinaryOp::Le,
            CXBinaryOperator_GT => BinaryOp::Gt,
            CXBinaryOperator_GE => BinaryOp::Ge,
            CXBinaryOperator_LAnd => BinaryOp::And,
            CXBinaryOperator_LOr => BinaryOp::Or,
            _ => return unknown(),
        };
        Ok(match cursor.kind() {
            CXCursor_CompoundAssignOperator => ExprKind::CompoundAssign(op, left, right),
            _ => ExprKind::Binary(op, left, right),
        })
    }
}
