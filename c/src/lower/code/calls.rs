//! Calls: by contract, inlined, or to what is built in.

use framelog_core::{Expr, Hazard, Sort, StatementKind, build};

use super::{Activation, Code, Jump, Scalar, Slot, Value};
use crate::lower::{CALLBACK_HELP, Lowered, integer, unsupported};
use crate::tree::{self as c, ExprKind, Function, FunctionId, IntType, LocalId, Type};

/// Calls that are inlined within each other, at most.
const DEPTH: usize = 64;

/// The expression without the casts to `void *` or `char *`, and from arrays, that it starts with.
pub(super) fn uncast(mut expr: &c::Expr) -> &c::Expr {
    while let ExprKind::Cast(operand) = &*expr.kind
        && expr.ty.pointee().is_some_and(|to| {
            matches!(to, Type::Void | Type::Int(IntType { size: 1, .. }))
                || operand.ty.pointee().is_none_or(|from| from == to)
        })
        && matches!(operand.ty, Type::Pointer(_) | Type::Array(..) | Type::Function(_))
    {
        expr = operand;
    }
    expr
}

impl Code<'_, '_> {
    /// `is_used` says whether the result is, so that it must have been returned.
    pub(super) fn call(
        &mut self,
        callee: &c::Expr,
        args: &[c::Expr],
        whole: &c::Expr,
        is_used: bool,
    ) -> Lowered<Value> {
        let span = whole.position.span;
        let ExprKind::Function(id) = *callee.kind else { return self.indirect(callee, args, whole) };
        let function = &self.unit.functions[id.0 as usize];
        let (name, is_own) = (&function.name, function.body.is_some() && !function.is_system);
        // Benchmarks often define these two, in ways that say nothing new.
        let is_built_in =
            !function.has_contract() && (!is_own || matches!(&**name, "reach_error" | "__VERIFIER_error"));
        if is_built_in && let Some(value) = self.built_in(name, args, whole)? {
            return Ok(value);
        }
        let types = || args.iter().map(|arg| &arg.ty);
        if function.is_variadic && function.body.is_some()
            || !function.is_variadic && !types().eq(&function.params)
        {
            return Err(unsupported(
                span,
                format!("this call of `{name}`, whose arguments have no prototype to go by"),
            ));
        }
        if !function.has_contract() && function.body.is_none() {
            return Err(unsupported(
                span,
                format!("a call of `{name}`, which has neither a contract nor a body"),
            )
            .with_help("write a contract before a prototype of it"));
        }
        let wanted = self.wanted.take();
        let values = self.operands(&Vec::from_iter(args), whole.position)?;
        self.wanted = wanted.clone().filter(|_| whole.ty.pointee() == Some(&Type::Void));
        let value = if function.has_contract() {
            self.by_contract(id, values, whole)
        } else {
            self.inlined(id, args, values, whole, is_used)
        };
        self.wanted = wanted;
        value
    }

    fn indirect(&mut self, callee: &c::Expr, args: &[c::Expr], whole: &c::Expr) -> Lowered<Value> {
        let refusal = || {
            unsupported(whole.position.span, "a call through a pointer whose type has no contract")
                .with_help(CALLBACK_HELP)
        };
        let id = callee.ty.pointee().and_then(|ty| self.context.callback(ty)).ok_or_else(refusal)?;
        let mut values =
            self.operands(&[callee].into_iter().chain(args).collect::<Vec<_>>(), whole.position)?;
        let is_callable = self.context.callable(id, values.remove(0).remove(0).expr);
        self.check(is_callable, Hazard::Access, whole.position);
        self.by_contract(id, values, whole)
    }

    fn by_contract(&mut self, id: FunctionId, args: Vec<Value>, whole: &c::Expr) -> Lowered<Value> {
        let (Function { name, params, result, .. }, span) =
            (&self.unit.functions[id.0 as usize], whole.position.span);
        if !self.context.contracts.contains_key(&id) || self.unit.functions[id.0 as usize].is_main() {
            return Err(unsupported(span, format!("a call of `{name}`, whose contract cannot be used")));
        }
        let types = params.iter().map(|ty| self.scalars(ty, span)).collect::<Lowered<Vec<_>>>()?.concat();
        let args =
            args.concat().into_iter().zip(&types).map(|(scalar, (_, ty))| scalar.stored_as(ty)).collect();
        let types = self.scalars(result, span)?;
        let results: Vec<_> = types.iter().map(|(_, ty)| self.builder.temporary(ty.sort())).collect();
        self.emit_at(
            StatementKind::Call { callee: name.clone(), args, results: results.clone() },
            whole.position,
        );
        Ok(results.iter().zip(&types).map(|(var, (_, ty))| self.arbitrary(var, ty)).collect())
    }

    fn inlined(
        &mut self,
        id: FunctionId,
        args: &[c::Expr],
        values: Vec<Value>,
        whole: &c::Expr,
        is_used: bool,
    ) -> Lowered<Value> {
        let (function, span) = (&self.unit.functions[id.0 as usize], whole.position.span);
        if self.callers.iter().chain([&self.function]).any(|active| active.id == id) {
            return Err(unsupported(
                span,
                format!("recursion through `{}`, which has no contract", function.name),
            ));
        }
        if self.callers.len() >= DEPTH {
            return Err(unsupported(
                span,
                format!("more than {DEPTH} calls without a contract within each other"),
            ));
        }
        self.context.inlined.insert(id);
        let mut callee = Activation::new(self.unit, id);
        if let Some(error) = callee.body.errors.first() {
            return Err(unsupported(
                span,
                format!("a call of `{}`, which has a faulty annotation", function.name),
            )
            .with_label(error.span, "here"));
        }
        for (param, arg) in (0..).map(LocalId).zip(args) {
            callee
                .pointees
                .extend(self.pointee(arg).filter(|_| !callee.is_assigned(param)).map(|ty| (param, ty)));
        }
        let values: Vec<Value> = values.into_iter().map(|value| self.kept(value)).collect();
        callee.results = self.new_slots("$result", &function.result, function.result.is_aggregate(), span)?;
        self.unassign(&callee.results);
        callee.has_returned =
            (is_used && function.result != Type::Void).then(|| self.builder.temporary(Sort::Bool));
        callee
            .has_returned
            .iter()
            .for_each(|flag| self.emit(StatementKind::Assign(flag.clone(), build::boolean(false))));
        self.callers.push(std::mem::replace(&mut self.function, callee));
        self.builder.calls.push(span);
        self.target(Jump::Return, |code| {
            (0..).map(LocalId).zip(values).try_for_each(|(param, value)| code.parameter(param, value))?;
            code.block(&code.function.body.statements)?;
            code.release_objects(0);
            Ok(())
        })?;
        self.builder.calls.pop();
        let callee =
            std::mem::replace(&mut self.function, self.callers.pop().expect("the caller is waiting"));
        callee
            .has_returned
            .iter()
            .for_each(|flag| self.check(build::var(flag), Hazard::Uninitialised, whole.position));
        Ok(callee.results.iter().map(Slot::value).collect())
    }

    /// What a pointer points to, looking through casts and `void *` parameters.
    pub(super) fn pointee(&self, pointer: &c::Expr) -> Option<Type> {
        let pointer = uncast(pointer);
        match (&pointer.ty, &*pointer.kind) {
            (Type::Array(element, _), _) => Some((**element).clone()),
            (Type::Pointer(to), _) if **to != Type::Void => Some((**to).clone()),
            (_, ExprKind::Local(id)) => self.function.pointees.get(id).cloned(),
            _ => None,
        }
    }

    /// `None` if nothing is built in under this name.
    fn built_in(&mut self, name: &str, args: &[c::Expr], whole: &c::Expr) -> Lowered<Option<Value>> {
        let (ty, position) = (&whole.ty, whole.position);
        let is_like = |types: &str| {
            let letter = |arg: &c::Expr| match arg.ty {
                Type::Pointer(_) => 'p',
                Type::Int(_) => 'n',
                _ => '?',
            };
            args.iter().map(letter).eq(types.chars())
        };
        let plain = name
            .strip_prefix("__builtin_")
            .filter(|plain| !matches!(*plain, "trap" | "expect" | "unreachable"));
        let name = plain.unwrap_or(name);
        let result = match name {
            "__assert_fail"
            | "__assert"
            | "__assert_rtn"
            | "__assert_func"
            | "reach_error"
            | "__VERIFIER_error"
            | "__builtin_unreachable" => {
                self.emit_at(StatementKind::Assert(build::boolean(false)), position);
                None
            }
            "abort" | "exit" | "_exit" | "_Exit" | "quick_exit" | "__builtin_trap" => {
                args.iter().try_for_each(|arg| self.effect(arg))?;
                self.given(build::boolean(false));
                None
            }
            "__VERIFIER_assume" if is_like("n") || is_like("p") => {
                let condition = self.condition(&args[0])?;
                let (end, ()) = self.aside(|code| {
                    code.given(build::boolean(false));
                    Ok(())
                })?;
                self.branch(condition, Vec::new(), end);
                None
            }
            _ if name.starts_with("__VERIFIER_nondet_")
                && args.is_empty()
                && matches!(ty, Type::Int(_) | Type::Pointer(_)) =>
            {
                Some(self.any("$nondet", ty, position))
            }
            "__builtin_expect" if is_like("nn") => {
                Some(self.operands(&[&args[0], &args[1]], position)?.remove(0).remove(0))
            }
            "malloc" if is_like("n") => Some(self.malloc(args, whole)?),
            "calloc" if is_like("nn") => Some(self.malloc(args, whole)?),
            "realloc" if is_like("pn") => Some(self.realloc(args, whole)?),
            "free" if is_like("p") => self.free(&args[0], position).map(|()| None)?,
            "memset" if is_like("pnn") => Some(self.memset(args, position)?),
            "memcpy" | "memmove" if is_like("ppn") => Some(self.memcpy(args, name == "memmove", position)?),
            "printf" | "puts" | "fprintf" | "putchar" => {
                self.print(name, args, whole)?;
                Some(self.any("$printed", ty, position))
            }
            _ => return Ok(None),
        };
        let types = self.scalars(ty, position.span)?;
        Ok(Some(match (result, &types[..]) {
            (Some(scalar), [(_, ty)]) if (scalar.expr.sort == Sort::Loc) == ty.pointee().is_some() => {
                vec![scalar]
            }
            (Some(_), [_, ..]) => {
                return Err(unsupported(position.span, format!("this declaration of `{name}`")));
            }
            _ => types.iter().map(|(_, ty)| Scalar::zero(ty)).collect(),
        }))
    }

    /// Only literals may be printed as strings, so nothing but the arguments themselves is read.
    fn print(&mut self, name: &str, mut args: &[c::Expr], whole: &c::Expr) -> Lowered<()> {
        let refusal =
            || unsupported(whole.position.span, format!("`{name}` of anything but literals and scalars"));
        let literal = |arg: &c::Expr| match &*uncast(arg).kind {
            ExprKind::String(text) => Some(
                text.iter().map_while(|&it| char::from_u32(it).filter(|&it| it != '\0')).collect::<String>(),
            ),
            _ => None,
        };
        if name == "fprintf" {
            let is_stream = |arg: &c::Expr| matches!(*uncast(arg).kind, ExprKind::Global(id) if matches!(&*self.unit.globals[id.0 as usize].name, "stdout" | "stderr"));
            args = args.split_first().filter(|(stream, _)| is_stream(stream)).ok_or_else(refusal)?.1;
        }
        let mut wanted = vec![if name == "putchar" { 'd' } else { 's' }];
        if name.ends_with("printf") {
            let format = args.first().and_then(literal).ok_or_else(refusal)?.replace("%%", "");
            for conversion in format.split('%').skip(1) {
                let flags = conversion.chars().take_while(|&it| "-+ #0123456789.*hlLqjzt'".contains(it));
                wanted.extend(flags.clone().filter(|&it| it == '*').map(|_| 'd'));
                wanted.push(conversion.chars().nth(flags.count()).ok_or_else(refusal)?);
            }
        }
        let fits = |(letter, arg): (&char, &c::Expr)| match letter {
            's' => literal(arg).is_some(),
            'p' => arg.ty.pointee().is_some(),
            _ => "diouxXc".contains(*letter) && matches!(arg.ty, Type::Int(_)),
        };
        if wanted.len() > args.len() || !wanted.iter().zip(args).all(fits) {
            return Err(refusal());
        }
        self.operands(&args.iter().filter(|arg| literal(arg).is_none()).collect::<Vec<_>>(), whole.position)
            .map(drop)
    }

    pub(super) fn is_null(pointer: &Expr) -> Expr {
        build::not(integer::truth(pointer.clone()))
    }
}
