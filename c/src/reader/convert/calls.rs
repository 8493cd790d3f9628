//! Calls. Without a prototype, the compiler neither checks nor converts the arguments.

use clang_sys::CXType_FunctionProto;

use super::expressions::converted;
use super::{Converter, Supported};
use crate::reader::clang::Cursor;
use crate::tree::{Expr, ExprKind};

impl<'u> Converter<'u> {
    pub(super) fn call(
        &mut self,
        cursor: Cursor<'u>,
        callee: Cursor<'u>,
        arguments: &[Cursor<'u>],
    ) -> Supported<ExprKind> {
        let written =
            Some(callee.ty()).filter(|ty| ty.is_function()).unwrap_or_else(|| callee.ty().pointee());
        let has_prototype = written.kind() == CXType_FunctionProto;
        let callee = direct(self.expr(callee));
        let (params, is_variadic) = match *callee.kind {
            ExprKind::Unsupported(what) => return Err(what),
            ExprKind::Function(id) => {
                let function = &self.unit.functions[id.0 as usize];
                if &*function.name == "__builtin_constant_p" {
                    return self.constant_test(cursor, arguments);
                }
                (function.params.clone(), function.is_variadic)
            }
            _ if has_prototype => (
                written.params().into_iter().map(|param| self.decayed(param)).collect(),
                written.is_variadic(),
            ),
            _ => return Err("a call through a pointer whose type has no prototype".to_owned()),
        };
        let mismatch =
            || Err("a call without a prototype whose arguments do not match the parameters".to_owned());
        if arguments.len() < params.len() || (arguments.len() > params.len() && !is_variadic) {
            return mismatch();
        }
        let mut values = Vec::new();
        for (index, &argument) in arguments.iter().enumerate() {
            let value = self.expr(argument);
            values.push(match params.get(index) {
                Some(param) if !has_prototype && value.ty != *param => return mismatch(),
                Some(param) => converted(value, param),
                None => value,
            });
        }
        Ok(ExprKind::Call(callee, values))
    }
}

/// The function itself, if the callee is just its name. In `((T)f)(x)`, the name is within two casts.
fn direct(callee: Expr) -> Expr {
    match &*callee.kind {
        ExprKind::Cast(inner) if matches!(*inner.kind, ExprKind::Function(_)) => inner.clone(),
        _ => callee,
    }
}
