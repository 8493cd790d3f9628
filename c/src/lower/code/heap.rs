//! The allocator. A block has the type that its pointer is first cast to, and as many elements as fit.

use framelog_core::{Expr, Hazard, Op, Sort, StatementKind, Var, build};
use itertools::Itertools;

use super::bytes::{is_same, is_zero};
use super::{Code, Scalar};
use crate::lower::integer::{self, apply, with};
use crate::lower::{Lowered, unsupported};
use crate::tree::{self as c, Position, Type};

impl Code<'_, '_> {
    /// A block that stays a `void *` has the only type of its size that such pointers are cast back to.
    fn block_type(&self, known: Option<Type>, bytes: &Expr, whole: &c::Expr) -> Lowered<Type> {
        let span = whole.position.span;
        let escapes = self
            .unit
            .functions
            .get(self.function.id.0 as usize)
            .is_some_and(|it| it.result.pointee() == Some(&Type::Void));
        let ty = known.or_else(|| self.wanted.clone()).or_else(|| {
            let (recovered, bytes) = (&self.context.memory.found.recovered, integer::constant(bytes));
            let fits = |ty: &&Type| self.unit.size_of(ty).is_some_and(|size| bytes == Some(&size.into()));
            let only = recovered.iter().filter(fits).exactly_one().ok().cloned();
            only.or_else(|| (recovered.is_empty() && !escapes).then(Type::character))
        });
        let ty = ty.ok_or_else(|| {
            unsupported(span, "a block whose type does not show")
                .with_help("assign it to a pointer of its type")
        })?;
        self.stride(&ty, span).map(|_| ty)
    }

    /// Runs `success` unless the allocator fails, and gives the variable that it sets, or else null.
    fn attempt(
        &mut self,
        is_possible: Expr,
        position: Position,
        success: impl FnOnce(&mut Self, &Var) -> Lowered<()>,
    ) -> Lowered<Var> {
        let (block, fails) = (self.builder.temporary(Sort::Loc), self.builder.variable("$fails", Sort::Bool));
        self.emit(StatementKind::Assign(block.clone(), build::nil()));
        let mut succeeds = is_possible;
        if !self.context.options.malloc_never_fails {
            self.emit_at(StatementKind::Havoc(fails.clone()), position);
            succeeds = build::and([build::not(build::var(&fails)), succeeds]);
        }
        self.either(succeeds, |code| success(code, &block), |_| Ok(()))?;
        Ok(block)
    }

    /// Gives the number of elements.
    fn acquire(&mut self, block: &Var, ty: &Type, bytes: Expr, position: Position) -> Expr {
        let (address, memory) = (build::var(block), &mut self.context.memory);
        let count = with(Op::Div, bytes, memory.size(ty));
        let right = memory.right(address.clone(), ty, integer::constant(&count) != Some(&1.into()));
        let count = self.shared(count);
        self.given(with(Op::Le, count.clone(), right.most.clone()));
        let contents =
            self.context.memory.owned_elements(self.builder, &address, ty, [build::int(0), count.clone()]);
        self.emit_at(
            StatementKind::Acquire(block.clone(), build::and([right.cell.owned(), contents])),
            position,
        );
        if right.has_value {
            self.emit(StatementKind::Store {
                value: right.value(count.clone()),
                location: right.cell.location,
                field: right.cell.field,
            });
        }
        count
    }

    /// With two arguments it is `calloc`.
    pub(super) fn malloc(&mut self, args: &[c::Expr], whole: &c::Expr) -> Lowered<Scalar> {
        let position = whole.position;
        let factors =
            self.operands(&Vec::from_iter(args), position)?.concat().into_iter().map(|it| it.number().0);
        let bytes = self.shared(factors.reduce(|a, b| apply(Op::Mul, a, b)).expect("there is an argument"));
        let ty = self.block_type(None, &bytes, whole)?;
        let most = integer::power(8 * self.unit.target.pointer_size) - 1;
        let fits = if args.len() == 2 { with(Op::Le, bytes.clone(), most) } else { build::boolean(true) };
        let block = self.attempt(fits, position, |code, block| {
            let count = code.acquire(block, &ty, bytes, position);
            if args.len() == 2 {
                let zero = code.context.memory.for_elements(
                    code.builder,
                    &[build::var(block)],
                    &ty,
                    [build::int(0), count],
                    &is_zero,
                );
                code.given(zero);
            }
            Ok(())
        })?;
        Ok(Scalar::of(build::var(&block), &whole.ty))
    }

    /// Checks the right to free a block, and gives its value.
    fn right_to_free(&mut self, pointer: &Expr, ty: &Type, position: Position) -> Expr {
        let right = self.context.memory.right(pointer.clone(), ty, false);
        if !right.has_value {
            return build::int(1);
        }
        let (value, is_held) = (self.builder.temporary(Sort::Int), right.cell.owned());
        self.emit(StatementKind::AssignGhost(value.clone(), right.cell.read()));
        self.emit_at(StatementKind::Release(is_held, Some(Hazard::Free)), position);
        build::var(&value)
    }

    /// The right to free it has been given up already if it has a value.
    fn release(&mut self, pointer: &Expr, ty: &Type, value: &Expr, position: Position) {
        let right = self.context.memory.right(pointer.clone(), ty, false);
        let contents = self.context.memory.owned_elements(
            self.builder,
            pointer,
            ty,
            [build::int(0), right.count(value.clone())],
        );
        let all = build::and((!right.has_value).then(|| right.cell.owned()).into_iter().chain([contents]));
        self.emit_at(StatementKind::Release(all, Some(Hazard::Free)), position);
    }

    /// A pointer to a first member, or to `void`, may be the start of blocks of several types.
    pub(super) fn free(&mut self, arg: &c::Expr, position: Position) -> Lowered<()> {
        let pointee = self.pointee(arg).filter(|ty| self.unit.size_of(ty).is_some()).unwrap_or(Type::Void);
        let pointer = self.scalar(arg)?.expr;
        let pointer = self.shared(pointer);
        self.context.memory.found.freed.insert(pointee.clone());
        let mut types = self.context.memory.block_types(&pointee);
        if types.is_empty() {
            types.push(if pointee == Type::Void { Type::character() } else { pointee });
        }
        let free = |code: &mut Self| {
            let value = code.right_to_free(&pointer, &types[0], position);
            let matches: Vec<Expr> = types
                .iter()
                .map(|ty| code.context.memory.right(pointer.clone(), ty, false).matches(value.clone()))
                .collect();
            code.check(build::or(matches.clone()), Hazard::Free, position);
            for (ty, matches) in types.iter().zip(matches) {
                code.either(
                    matches,
                    |code| {
                        code.release(&pointer, ty, &value, position);
                        Ok(())
                    },
                    |_| Ok(()),
                )?;
            }
            Ok(())
        };
        self.either(Self::is_null(&pointer), |_| Ok(()), free)
    }

    /// The contents go through a copy, so that the new block may have the address of the old.
    pub(super) fn realloc(&mut self, args: &[c::Expr], whole: &c::Expr) -> Lowered<Scalar> {
        let position = whole.position;
        let values = self.operands(&Vec::from_iter(args), position)?.concat();
        let ty = self.block_type(self.pointee(&args[0]), &values[1].expr, whole)?;
        let (old, bytes) = (self.saved(values[0].expr.clone()), self.saved(values[1].clone().number().0));
        let right = self.context.memory.right(old.clone(), &ty, true);
        let (is_null, value) = (Self::is_null(&old), self.builder.temporary(Sort::Int));
        let before = self.saved(build::int(0));
        self.emit(StatementKind::AssignGhost(
            value.clone(),
            build::ite(is_null.clone(), before, right.cell.read()),
        ));
        let before = right.count(build::var(&value));
        let free = |code: &mut Self| {
            let free = |code: &mut Self| {
                let value = code.right_to_free(&old, &ty, position);
                code.check(right.matches(value.clone()), Hazard::Free, position);
                code.release(&old, &ty, &value, position);
                Ok(())
            };
            code.either(is_null.clone(), |_| Ok(()), free)
        };
        // Even a call that fails must be given a block that it could free.
        let stops = self.any("$fails", &Type::truth(), position).expr;
        let (check, ()) = self.aside(|code| free(code).map(|()| code.given(build::boolean(false))))?;
        self.branch(stops, check, Vec::new());
        let block = self.attempt(build::boolean(true), position, |code, block| {
            let count = with(Op::Div, bytes.clone(), code.context.memory.size(&ty));
            let kept = code.shared(build::op(Op::Min, vec![before, count], Sort::Int));
            let copy = code.copy(&old, &ty, &kept, position);
            free(code)?;
            code.acquire(block, &ty, bytes.clone(), position);
            let same = code.context.memory.for_elements(
                code.builder,
                &[build::var(block), copy.0],
                &ty,
                [build::int(0), kept],
                &is_same,
            );
            code.given(same);
            code.emit(StatementKind::Release(copy.1, None));
            Ok(())
        })?;
        // A size of zero may free the block and give null, as glibc does.
        let frees = self.any("$fails", &Type::truth(), position).expr;
        let is_zero = build::and([with(Op::Eq, bytes, 0), Self::is_null(&build::var(&block)), frees]);
        self.either(is_zero, free, |_| Ok(()))?;
        Ok(Scalar::of(build::var(&block), &whole.ty))
    }

    /// A temporary copy of some elements, and the formula that owns it.
    pub(super) fn copy(
        &mut self,
        source: &Expr,
        ty: &Type,
        count: &Expr,
        position: Position,
    ) -> (Expr, Expr) {
        let (var, bounds) = (self.builder.temporary(Sort::Loc), [build::int(0), count.clone()]);
        let owned = self.context.memory.owned_elements(self.builder, &build::var(&var), ty, bounds.clone());
        self.emit_at(StatementKind::Acquire(var.clone(), owned.clone()), position);
        let same = self.context.memory.for_elements(
            self.builder,
            &[build::var(&var), source.clone()],
            ty,
            bounds,
            &is_same,
        );
        self.given(same);
        (build::var(&var), owned)
    }
}
