//! `memset`, `memcpy` and `memmove`, on whole elements of the type that their pointers point to.

use framelog_core::{Expr, Hazard, Op, Site, StatementKind, build};

use super::calls::uncast;
use super::{Code, Place, Scalar};
use crate::lower::integer::{self, with};
use crate::lower::memory::{Cell, Object, disjoint};
use crate::lower::{Lowered, unsupported};
use crate::tree::{self as c, ExprKind, Position, Type};

/// Up to this many scalars are written one by one.
const STORES: u64 = 32;

pub(super) fn is_zero(cells: &[Cell]) -> Expr {
    build::eq(cells[0].read(), Expr::default_of(cells[0].sort, Site::NAME))
}

pub(super) fn is_same(cells: &[Cell]) -> Expr {
    build::eq(cells[0].read(), cells[1].read())
}

impl Code<'_, '_> {
    /// The type of the elements and their number.
    fn extent(
        &mut self,
        pointer: &c::Expr,
        start: &Place,
        bytes: Scalar,
        position: Position,
    ) -> Lowered<(Type, Expr)> {
        let refusal = |what| unsupported(position.span, what);
        let mut ty = self.pointee(pointer).ok_or_else(|| refusal("filling or copying through a `void *`"))?;
        while let Type::Array(element, _) = ty {
            ty = (*element).clone();
        }
        let (size, bytes) = (self.stride(&ty, position.span)?, self.shared(bytes.number().0));
        let is_whole = with(Op::Eq, with(Op::Mod, bytes.clone(), size), 0);
        if build::constant(&is_whole) == Some(false) {
            return Err(refusal("filling or copying a part of an object"));
        }
        // An array that is named may not be left, even where the next member is owned too.
        if let Place::Memory(start) = start {
            let room = matches!(uncast(pointer).ty, Type::Array(..))
                .then(|| with(Op::Le, bytes.clone(), self.context.memory.size(&start.ty)));
            let is_inside = if build::constant(&start.is_inside()).is_some() {
                start.is_inside()
            } else {
                build::or([with(Op::Eq, bytes.clone(), 0), start.is_inside()])
            };
            self.check(build::and(room.into_iter().chain([is_inside])), Hazard::Access, position);
        }
        if size > 1 {
            self.check(is_whole, Hazard::Size, position);
        }
        Ok((ty, self.shared(with(Op::Div, bytes, size))))
    }

    /// The elements one by one, if they are few. An array that is named keeps its place within its struct.
    fn few(&mut self, start: &Place, ty: &Type, count: &Expr) -> Option<Vec<Object>> {
        let count = u64::try_from(integer::constant(count)?).ok()?;
        let (Place::Memory(start), memory) = (start, &mut self.context.memory) else { return None };
        (self.unit.scalar_count(ty).saturating_mul(count) <= STORES && self.unit.scalars(ty).is_ok())
            .then_some(())?;
        let element = |at| match &start.ty {
            Type::Array(inner, _) if **inner == *ty => memory.element(start, build::int(at)),
            own if own == ty && at == 0 => start.clone(),
            _ => {
                let address = memory.address(start);
                memory.indexed(address, ty, build::int(at))
            }
        };
        Some((0..count).map(element).collect())
    }

    /// What a pointer points to.
    fn start(&mut self, pointer: &c::Expr) -> Lowered<Place> {
        let inner = uncast(pointer);
        match &*inner.kind {
            ExprKind::AddressOf(lvalue) => self.addressed(lvalue),
            _ if matches!(inner.ty, Type::Array(..)) => self.addressed(inner),
            _ => Ok(Place::Memory(Object::at(
                self.scalar(inner)?.expr,
                self.pointee(inner).unwrap_or(Type::Void),
            ))),
        }
    }

    fn address_of(&mut self, start: &Place, position: Position) -> Lowered<Expr> {
        let Place::Memory(object) = start else {
            return Err(unsupported(position.span, "filling or copying a constant or a literal"));
        };
        let address = self.context.memory.address(object);
        Ok(self.saved(address))
    }

    pub(super) fn memset(&mut self, args: &[c::Expr], position: Position) -> Lowered<Scalar> {
        let (start, rest) = self.pair(
            |code| code.start(&args[0]),
            |code| Ok(code.operands(&[&args[1], &args[2]], position)?.concat()),
            position,
        )?;
        let (address, (ty, count)) =
            (self.address_of(&start, position)?, self.extent(&args[0], &start, rest[1].clone(), position)?);
        let byte = self.converted(rest[0].clone(), &Type::character());
        let filler = match &ty {
            _ if integer::constant(&byte.expr) == Some(&0.into()) => None,
            Type::Int(int) if !int.is_bool => {
                let (byte, repeated) = (byte.number().0, (integer::power(8 * int.size) - 1u32) / 255u32);
                let value =
                    integer::wrapped(with(Op::Mul, byte, repeated), None, int, &mut |it| self.shared(it));
                Some(self.saved(value))
            }
            _ => {
                return Err(unsupported(
                    position.span,
                    "filling anything but integers with bytes other than zero",
                ));
            }
        };
        if let Some(elements) = self.few(&start, &ty, &count) {
            let zero: Vec<Scalar> =
                self.scalars(&ty, position.span)?.iter().map(|(_, ty)| Scalar::zero(ty)).collect();
            let value = filler.map_or(zero, |filler| vec![Scalar::of(filler, &ty)]);
            elements
                .into_iter()
                .try_for_each(|it| self.store(&Place::Memory(it), &ty, value.clone(), position))?;
        } else {
            let is_filled = |cells: &[Cell]| {
                filler.clone().map_or_else(|| is_zero(cells), |it| build::eq(cells[0].read(), it))
            };
            self.overwrite(std::slice::from_ref(&address), &ty, &count, &is_filled, position);
        }
        Ok(Scalar::of(address, &args[0].ty))
    }

    /// Lets the elements behind the first pointer hold anything of which `each` holds.
    fn overwrite(
        &mut self,
        pointers: &[Expr],
        ty: &Type,
        count: &Expr,
        each: &dyn Fn(&[Cell]) -> Expr,
        position: Position,
    ) {
        let (bounds, memory) = ([build::int(0), count.clone()], &mut self.context.memory);
        let owned = memory.owned_elements(self.builder, &pointers[0], ty, bounds.clone());
        let contents = memory.for_elements(self.builder, pointers, ty, bounds, each);
        self.emit_at(StatementKind::Forget(owned), position);
        self.given(contents);
    }

    pub(super) fn memcpy(
        &mut self,
        args: &[c::Expr],
        may_overlap: bool,
        position: Position,
    ) -> Lowered<Scalar> {
        let rest =
            |code: &mut Self| code.pair(|code| code.start(&args[1]), |code| code.scalar(&args[2]), position);
        let (target, (source, bytes)) = self.pair(|code| code.start(&args[0]), rest, position)?;
        let [to, from] = [self.address_of(&target, position)?, self.address_of(&source, position)?];
        let (ty, count) = self.extent(&args[0], &target, bytes.clone(), position)?;
        if self.extent(&args[1], &source, bytes, position)?.0 != ty {
            return Err(unsupported(position.span, "copying between objects of different types"));
        }
        let few = self.few(&target, &ty, &count).zip(self.few(&source, &ty, &count));
        let bounds = [build::int(0), count.clone()];
        let values = match &few {
            Some((_, sources)) => sources
                .iter()
                .map(|it| self.load(&Place::Memory(it.clone()), &ty, position))
                .collect::<Lowered<_>>()?,
            None => {
                let (owned, site) = (
                    self.context.memory.owned_elements(self.builder, &from, &ty, bounds),
                    self.builder.site(position),
                );
                self.saved(Expr { site, ..owned });
                Vec::new()
            }
        };
        if !may_overlap {
            let support = |code: &mut Self, start: &Place, address: &Expr| match (start, &few) {
                (Place::Memory(object), Some((all, _))) if all.len() == 1 && object.ty == ty => {
                    code.context.memory.owned(code.builder, object)
                }
                _ => code.context.memory.owned_elements(
                    code.builder,
                    address,
                    &ty,
                    [build::int(0), count.clone()],
                ),
            };
            let apart =
                disjoint(build::sp(support(self, &target, &to)), build::sp(support(self, &source, &from)));
            self.check(apart, Hazard::Overlap, position);
        }
        match few {
            Some((targets, _)) => targets
                .into_iter()
                .zip(values)
                .try_for_each(|(it, value)| self.store(&Place::Memory(it), &ty, value, position))?,
            None if may_overlap => {
                let (copy, owned) = self.copy(&from, &ty, &count, position);
                self.overwrite(&[to.clone(), copy], &ty, &count, &is_same, position);
                self.emit(StatementKind::Release(owned, None));
            }
            None => self.overwrite(&[to.clone(), from], &ty, &count, &is_same, position),
        }
        Ok(Scalar::of(to, &args[0].ty))
    }
}
