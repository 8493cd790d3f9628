//! Contracts on the types of function pointers.
//!
//! Each becomes a function without a body, which calls through such pointers go to. Each function of that type whose
//! address is taken gets a wrapper with that contract, whose proof shows that the function meets it.

use std::collections::BTreeSet;

use clang_sys::*;

use super::Converter;
use crate::reader::clang::{ClangType, Cursor};
use crate::tree::{
    Body, Expr, ExprKind, Function, FunctionId, Local, LocalId, Position, Purpose, Statement, StatementKind,
    Type,
};
use crate::walk;

/// The function type that a typedef names, or points to.
pub(super) fn function_type(declaration: Cursor) -> Option<ClangType> {
    let named = (declaration.kind() == CXCursor_TypedefDecl).then(|| declaration.ty())?;
    Some(if named.kind() == CXType_Pointer { named.pointee() } else { named })
        .filter(|ty| ty.kind() == CXType_FunctionProto)
}

impl<'u> Converter<'u> {
    /// Typedefs of one type share it, as C does not tell their pointers apart.
    pub(super) fn callback(&mut self, typedef: Cursor<'u>, ty: ClangType<'u>) -> FunctionId {
        let purpose = Purpose::Callback(self.ty(ty));
        if let Some(known) = self.unit.functions.iter().position(|function| function.purpose == purpose) {
            return FunctionId(known as u32);
        }
        let function = Function {
            name: typedef.spelling().into(),
            span: self.sources.name_span(typedef),
            params: ty.params().into_iter().map(|param| self.decayed(param)).collect(),
            result: self.decayed(ty.result()),
            is_variadic: ty.is_variadic(),
            is_internal: true,
            is_system: false,
            contracts: Vec::new(),
            body: None,
            contract_errors: Vec::new(),
            purpose,
        };
        self.unit.functions.push(function);
        FunctionId(self.unit.functions.len() as u32 - 1)
    }

    pub(super) fn add_wrappers(&mut self) {
        let (mut taken, mut called) = (Vec::new(), Vec::new());
        let mut visit = |expr: &Expr| match &*expr.kind {
            ExprKind::Call(callee, _) => called.push(std::ptr::from_ref(callee)),
            ExprKind::Function(id) if called.pop_if(|last| std::ptr::eq(*last, expr)).is_none() => {
                taken.push((*id, expr.ty.clone(), expr.position))
            }
            _ => {}
        };
        let bodies = self.unit.functions.iter().flat_map(|function| &function.body);
        bodies.flat_map(|body| &body.statements).for_each(|statement| walk::statement(statement, &mut visit));
        self.unit
            .globals
            .iter()
            .flat_map(|global| &global.initialiser)
            .for_each(|value| walk::expr(value, &mut visit));
        let mut wrapped = BTreeSet::new();
        for (id, ty, position) in taken.into_iter().filter(|(id, ..)| wrapped.insert(*id)) {
            let callback = self.unit.functions.iter().find(|it| it.purpose == Purpose::Callback(ty.clone()));
            let wrapper = callback.map(|callback| {
                wrapper((id, &self.unit.functions[id.0 as usize]), callback, ty.clone(), position)
            });
            self.unit.functions.extend(wrapper);
        }
    }
}

fn wrapper(
    (id, function): (FunctionId, &Function),
    callback: &Function,
    ty: Type,
    position: Position,
) -> Function {
    let expr = |kind, ty: &Type| Expr { kind: Box::new(kind), ty: ty.clone(), position };
    let args =
        (0..).map(LocalId).zip(&callback.params).map(|(id, ty)| expr(ExprKind::Local(id), ty)).collect();
    let call = expr(ExprKind::Call(expr(ExprKind::Function(id), &ty), args), &callback.result);
    let name = |at| {
        callback.contracts.first().and_then(|it| it.params.get(at)).cloned().unwrap_or_else(|| "".into())
    };
    let locals = callback.params.iter().enumerate().map(|(at, ty)| Local {
        name: name(at),
        span: position.span,
        ty: ty.clone(),
    });
    let statements = vec![Statement { kind: StatementKind::Return(Some(call)), position }];
    Function {
        name: format!("{} as {}", function.name, callback.name).into(),
        span: position.span,
        body: Some(Body { span: position.span, locals: locals.collect(), statements, errors: Vec::new() }),
        purpose: Purpose::Wrapper(id, ty),
        ..callback.clone()
    }
}
