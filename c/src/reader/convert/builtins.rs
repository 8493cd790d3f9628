//! What the compiler works out by itself: `offsetof`, `_Generic` and the like. libclang exposes little of these, so
//! they are known by their first token.

use clang_sys::*;

use super::expressions::{literal, node, unknown};
use super::{Converter, Supported};
use crate::reader::clang::Cursor;
use crate::tree::{Expr, ExprKind, Position};

impl<'u> Converter<'u> {
    /// An unexposed expression that is not an implicit cast.
    pub(super) fn builtin(
        &mut self,
        cursor: Cursor<'u>,
        children: &[Cursor<'u>],
        position: Position,
    ) -> Supported<Expr> {
        // Both operands of `a ?: b` are there twice.
        if children.first().is_some_and(|first| first.start().number() == cursor.start().number()) {
            return Err("`?:` without a middle operand".to_owned());
        }
        let word = self.words(cursor).next().unwrap_or_default();
        match (word.as_str(), children) {
            ("__builtin_offsetof", _) if self.is_inert(cursor) => self.folded(cursor, position),
            ("__builtin_types_compatible_p", _) => self.folded(cursor, position),
            ("__builtin_choose_expr", &[condition, then, otherwise]) => match condition.fold() {
                Some(value) => Ok(self.any_expr(if value == 0.into() { otherwise } else { then })),
                None => unknown(),
            },
            ("__builtin_va_arg", _) => Err("`va_arg`".to_owned()),
            _ if word.starts_with("__") => Err(format!("`{word}`")),
            _ => unknown(),
        }
    }

    fn folded(&mut self, cursor: Cursor<'u>, position: Position) -> Supported<Expr> {
        let value = cursor.fold().ok_or("`offsetof` with a variable index")?;
        Ok(node(ExprKind::Int(value), self.ty(cursor.ty()), position))
    }

    /// Whether all below this node is names and literals, so that evaluating it can neither fail nor have an effect.
    pub(super) fn is_inert(&self, cursor: Cursor<'u>) -> bool {
        cursor.descendants().into_iter().all(is_inert_node)
    }

    /// libclang does not say which branch is selected, but only a branch of the same type as the whole can be.
    pub(super) fn generic_selection(
        &mut self,
        cursor: Cursor<'u>,
        children: &[Cursor<'u>],
        position: Position,
    ) -> Supported<Expr> {
        // The first operand may be a type, which is no child.
        let unit = self.sources.unit;
        let operand = unit.tokens_from(cursor.start()).nth(2).map(|token| token.extent().0.number());
        let first = children.first().and_then(|first| unit.tokens_from(first.start()).next());
        let skipped =
            usize::from(operand.is_some() && operand == first.map(|token| token.extent().0.number()));
        let candidates: Vec<_> =
            children[skipped..].iter().copied().filter(|child| child.ty() == cursor.ty()).collect();
        match candidates[..] {
            [selected] => Ok(self.any_expr(selected)),
            _ if candidates.iter().all(|&candidate| is_inert_node(candidate) && self.is_inert(candidate))
                && cursor.fold().is_some() =>
            {
                self.folded(cursor, position)
            }
            _ => Err("a `_Generic` with several branches of one type".to_owned()),
        }
    }

    /// For anything but a literal, `__builtin_constant_p` depends on the optimiser.
    pub(super) fn constant_test(
        &mut self,
        call: Cursor<'u>,
        arguments: &[Cursor<'u>],
    ) -> Supported<ExprKind> {
        match arguments {
            &[argument] if literal(&self.expr(argument)).is_some() && call.fold() == Some(1.into()) => {
                Ok(ExprKind::Int(1.into()))
            }
            _ => Err("`__builtin_constant_p` of anything but a literal".to_owned()),
        }
    }
}

fn is_inert_node(cursor: Cursor) -> bool {
    match cursor.kind() {
        CXCursor_DeclRefExpr => !cursor.ty().is_volatile(),
        CXCursor_IntegerLiteral | CXCursor_CharacterLiteral | CXCursor_ParenExpr => true,
        CXCursor_UnexposedExpr => matches!(cursor.children()[..], [inner] if cursor.has_extent_of(inner)),
        _ => !cursor.is_expression(),
    }
}
