//! Functions and variables.

use std::mem;

use clang_sys::*;

use super::types::{is_automatic, opaque};
use super::{Converter, Definition, Entity, Supported};
use crate::reader::clang::Cursor;
use crate::tree::{
    Body, Function, FunctionId, Global, GlobalId, Local, LocalId, Position, Purpose, Statement,
    StatementKind, Type,
};

impl<'u> Converter<'u> {
    /// Those at file level, or else the given one.
    fn declarations_of(&self, declaration: Cursor<'u>) -> Vec<Cursor<'u>> {
        self.redeclarations.get(&declaration.canonical()).cloned().unwrap_or_else(|| vec![declaration])
    }

    pub(super) fn function(&mut self, declaration: Cursor<'u>) -> Entity<FunctionId> {
        let first = declaration.canonical();
        if let Some(known) = self.functions.get(&first) {
            return known.clone();
        }
        let all = self.declarations_of(declaration);
        let definition = declaration.definition().filter(|&definition| body_of(definition).is_some());
        let prototype = all.iter().copied().rfind(|other| other.ty().kind() == CXType_FunctionProto);
        let ty = definition.or(prototype).unwrap_or(declaration).ty();
        let is_system = match definition {
            Some(definition) => definition.location().is_in_system_header(),
            None => self.is_implicit(first) || all.iter().any(|other| other.location().is_in_system_header()),
        };
        let function = Function {
            name: declaration.spelling().into(),
            span: self.sources.name_span(definition.unwrap_or(all[0])),
            params: ty.params().into_iter().map(|param| self.decayed(param)).collect(),
            result: self.decayed(ty.result()),
            is_variadic: ty.is_variadic(),
            is_internal: !declaration.is_external(),
            is_system,
            contracts: Vec::new(),
            body: None,
            contract_errors: Vec::new(),
            purpose: Purpose::Declared,
        };
        let id = FunctionId(self.unit.functions.len() as u32);
        let entity = Entity { id, support: self.check_declarations(&[&all[..], &[first]].concat()) };
        self.unit.functions.push(function);
        self.functions.insert(first, entity.clone());
        self.queue.extend(definition.map(|definition| Definition::Body(id, definition)));
        entity
    }

    /// Whether clang made up this declaration, as it does for its built-ins and for the library's functions.
    fn is_implicit(&self, function: Cursor<'u>) -> bool {
        let written = self.redeclarations.get(&function.canonical());
        function.start().number() == function.location().number()
            && written.is_none_or(|all| !all.contains(&function))
    }

    /// A variable at file level, or a `static` or `extern` one in a function.
    pub(super) fn global(&mut self, declaration: Cursor<'u>) -> Entity<GlobalId> {
        let first = declaration.canonical();
        if let Some(known) = self.globals.get(&first) {
            return known.clone();
        }
        let all = self.declarations_of(declaration);
        let initialised = all.iter().copied().find(|other| other.initialiser().is_some());
        let definition = initialised.or(all.iter().copied().rfind(|other| other.storage() != CX_SC_Extern));
        let main = definition.unwrap_or(all[all.len() - 1]);
        let support = self.check_declarations(&all).and_then(|()| check_fixed_size(main));
        let ty = match support {
            Ok(()) => self.declared_type(main),
            Err(_) => opaque(main.ty().spelling(), main.ty().size()),
        };
        let id = GlobalId(self.unit.globals.len() as u32);
        self.queue.extend(main.initialiser().map(|value| Definition::Initialiser(id, value)));
        self.unit.globals.push(Global {
            name: declaration.spelling().into(),
            span: self.sources.name_span(main),
            // The elements of `typeof(parameter)` may be constant while the pointer is not.
            is_const: main.ty().is_const() && !(main.ty().is_array() && matches!(ty, Type::Pointer(_))),
            ty,
            is_internal: !declaration.is_external(),
            is_defined: definition.is_some(),
            initialiser: None,
        });
        self.globals.insert(first, Entity { id, support: support.clone() });
        Entity { id, support }
    }

    pub(super) fn body(&mut self, id: FunctionId, definition: Cursor<'u>) -> Option<Body> {
        let block = body_of(definition)?;
        self.frame.function = Some((id, definition));
        let params = definition.params();
        params.iter().for_each(|&param| _ = self.local(param));
        let mut statements = Vec::new();
        if let Err(what) = self.check_signature(id, definition, &params) {
            let span = self.sources.name_span(definition);
            let position = Position { span, in_macro: None };
            statements.push(Statement { kind: StatementKind::Unsupported(what), position });
        }
        statements.extend(self.block(block, true));
        self.report_leftovers(block);
        Some(Body {
            span: self.sources.position(definition).span,
            locals: mem::take(&mut self.frame.locals),
            statements,
            errors: mem::take(&mut self.frame.errors),
        })
    }

    fn check_signature(
        &self,
        id: FunctionId,
        definition: Cursor<'u>,
        params: &[Cursor<'u>],
    ) -> Supported<()> {
        self.functions[&definition.canonical()].support.clone()?;
        params.iter().try_for_each(|&param| {
            self.check_declarations(&[param])?;
            // `int a[n]` is a plain pointer, but its length is evaluated on entry.
            let ty = param.ty();
            let is_pointer = ty.is_array() && !ty.element().is_variably_modified() && self.is_inert(param);
            if is_pointer { Ok(()) } else { check_fixed_size(param) }
        })?;
        if !self.frame.locals.iter().map(|local| &local.ty).eq(&self.unit.functions[id.0 as usize].params) {
            return Err("a definition without a prototype whose parameters are promoted".to_owned());
        }
        Ok(())
    }

    fn local(&mut self, declaration: Cursor<'u>) -> LocalId {
        let id = LocalId(self.frame.locals.len() as u32);
        let ty = self.declared_type(declaration);
        self.frame.locals.push(Local {
            name: declaration.spelling().into(),
            span: self.sources.name_span(declaration),
            ty,
        });
        self.frame.local_ids.insert(declaration, id);
        self.bind(declaration);
        id
    }

    /// A declaration statement.
    pub(super) fn declare(&mut self, statement: Cursor<'u>, out: &mut Vec<Statement>) {
        for declaration in statement.children() {
            let position = self.sources.position(declaration);
            let support = match declaration.kind() {
                CXCursor_VarDecl | CXCursor_FunctionDecl => {
                    let all = [declaration, declaration.canonical()];
                    self.check_declarations(&all).and_then(|()| check_fixed_size(declaration))
                }
                CXCursor_TypedefDecl => check_fixed_size(declaration),
                CXCursor_EnumDecl | CXCursor_StructDecl | CXCursor_UnionDecl => {
                    self.check_hides_no_variable(declaration)
                }
                CXCursor_StaticAssert => Ok(()),
                _ if self.words(statement).next().as_deref() == Some("__label__") => Ok(()),
                _ => Err("this kind of declaration".to_owned()),
            };
            out.extend(
                support.err().map(|what| Statement { kind: StatementKind::Unsupported(what), position }),
            );
            if declaration.kind() != CXCursor_VarDecl {
                self.bind(declaration);
            } else if is_automatic(declaration) {
                let id = self.local(declaration);
                let ty = self.frame.locals[id.0 as usize].ty.clone();
                let value = declaration.initialiser().map(|value| self.initialiser(value, &ty));
                out.push(Statement { kind: StatementKind::Declare(id, value), position });
            } else {
                self.bind(declaration);
                out.push(Statement {
                    kind: StatementKind::DeclareGlobal(self.global(declaration).id),
                    position,
                });
            }
        }
    }
}

pub(super) fn body_of(function: Cursor) -> Option<Cursor> {
    function.children().into_iter().rfind(|child| child.kind() == CXCursor_CompoundStmt)
}

/// A variable length is evaluated where its type is written, which leaves no node.
pub(super) fn check_fixed_size(typed: Cursor) -> Supported<()> {
    if typed.ty().is_variably_modified() { Err("arrays of variable length".to_owned()) } else { Ok(()) }
}
