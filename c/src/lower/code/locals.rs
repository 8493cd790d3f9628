//! Locals and parameters: plain variables, unless they are or hold arrays, or their address is taken.

use framelog_core::{Expr, Sort, StatementKind, build};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Activation, Code, Place, Scalar, Slot, Value};
use crate::lower::formula::{Binding, Term};
use crate::lower::memory::Object;
use crate::lower::{Lowered, unsupported};
use crate::tree::{self as c, ExprKind, FunctionId, LocalId, Position, Span, Type, Unit};
use crate::walk;

/// The local that an lvalue is, or is a member of.
fn root(lvalue: &c::Expr) -> Option<LocalId> {
    match &*lvalue.kind {
        ExprKind::Local(id) => Some(*id),
        ExprKind::Member(whole, _) => root(whole),
        _ => None,
    }
}

impl<'u> Activation<'u> {
    pub(super) fn new(unit: &'u Unit, id: FunctionId) -> Self {
        Self::of(unit, id, unit.functions[id.0 as usize].body.as_ref().expect("it has a body"))
    }

    pub(super) fn of(unit: &'u Unit, id: FunctionId, body: &'u c::Body) -> Self {
        let with_arrays = (0..).map(LocalId).zip(&body.locals).filter(|(_, local)| unit.has_array(&local.ty));
        let (mut in_memory, mut pointees) =
            (with_arrays.map(|(id, _)| id).collect::<FxHashSet<_>>(), FxHashMap::default());
        let mut visit = |expr: &c::Expr| match &*expr.kind {
            ExprKind::AddressOf(lvalue) => in_memory.extend(root(lvalue)),
            ExprKind::Cast(operand)
                if let (ExprKind::Local(id), Some(to)) = (&*operand.kind, expr.ty.pointee())
                    && *to != Type::Void =>
            {
                pointees.entry(*id).or_insert_with(|| to.clone());
            }
            _ => {}
        };
        body.statements.iter().for_each(|statement| walk::statement(statement, &mut visit));
        let (locals, names, objects, targets, results) = Default::default();
        Self { id, body, locals, in_memory, pointees, names, objects, targets, results, has_returned: None }
    }

    pub(super) fn closing_brace(&self) -> Position {
        Position {
            span: Span { start: self.body.span.end.saturating_sub(1), ..self.body.span },
            in_macro: None,
        }
    }

    pub(super) fn local(&self, id: LocalId) -> &'u c::Local {
        &self.body.locals[id.0 as usize]
    }

    fn any_expr(&self, wanted: impl Fn(&ExprKind) -> bool) -> bool {
        let mut found = false;
        self.body
            .statements
            .iter()
            .for_each(|it| walk::statement(it, &mut |expr| found |= wanted(&expr.kind)));
        found
    }

    pub(super) fn is_assigned(&self, id: LocalId) -> bool {
        self.in_memory.contains(&id)
            || self.any_expr(|kind| match kind {
                ExprKind::Assign(target, _)
                | ExprKind::CompoundAssign(_, target, _)
                | ExprKind::Increment { operand: target, .. } => root(target) == Some(id),
                _ => false,
            })
    }
}

impl Code<'_, '_> {
    pub(super) fn new_slots(
        &mut self,
        name: &str,
        ty: &Type,
        may_lack_value: bool,
        span: Span,
    ) -> Lowered<Vec<Slot>> {
        let slot = |(suffix, ty): (String, Type)| {
            let var = self.builder.variable(format!("{name}{suffix}"), ty.sort());
            let slot =
                Slot { var, ty, is_assigned: may_lack_value.then(|| self.builder.temporary(Sort::Bool)) };
            self.slots.insert(slot.var.id, slot.clone());
            slot
        };
        Ok(self.unit.scalars(ty).map_err(|what| unsupported(span, what))?.into_iter().map(slot).collect())
    }

    /// Brings a local into being, without a value.
    pub(super) fn create(&mut self, id: LocalId, may_lack_value: bool) -> Lowered<Place> {
        let c::Local { name, ty, span } = self.function.local(id);
        let place = if self.function.in_memory.contains(&id) {
            self.unit
                .size_of(ty)
                .ok_or_else(|| unsupported(*span, format!("a local of type `{}`", self.unit.spelling(ty))))?;
            let address = self.builder.variable(format!("&{name}"), Sort::Loc);
            let object = Object::at(build::var(&address), ty.clone());
            let owned = self.context.memory.owned(self.builder, &object);
            self.emit_at(
                StatementKind::Acquire(address, owned.clone()),
                Position { span: *span, in_macro: None },
            );
            self.function.objects.push(owned);
            Place::Memory(object)
        } else {
            let slots = self.new_slots(name, ty, may_lack_value, *span)?;
            self.unassign(&slots);
            Place::Slots(slots)
        };
        self.function.locals.insert(id, place.clone());
        Ok(place)
    }

    /// Annotations may mention such a variable, and a struct may be copied with it, so it needs an arbitrary value.
    pub(super) fn unassign(&mut self, slots: &[Slot]) {
        for slot in slots {
            let Some(flag) = &slot.is_assigned else { continue };
            self.emit(StatementKind::Assign(flag.clone(), build::boolean(false)));
            self.emit(StatementKind::Havoc(slot.var.clone()));
            self.arbitrary(&slot.var, &slot.ty);
        }
    }

    /// From here on, annotations see the local.
    pub(super) fn name(&mut self, id: LocalId, at_entry: Option<&Value>) {
        let local = self.function.local(id);
        let of_value =
            |value: &Value| Term::Scalars(local.ty.clone(), value.iter().map(|it| it.expr.clone()).collect());
        let term = match &self.function.locals[&id] {
            Place::Slots(slots) => {
                Term::Scalars(local.ty.clone(), slots.iter().map(|slot| build::var(&slot.var)).collect())
            }
            Place::Memory(object) => Term::Object(object.clone()),
            Place::Value(value) => of_value(value),
        };
        self.function.names.push(Binding {
            name: local.name.clone(),
            term,
            at_entry: at_entry.map(of_value),
        });
    }

    /// The value must not change during the call.
    pub(super) fn parameter(&mut self, id: LocalId, value: Value) -> Lowered<()> {
        let local = self.function.local(id);
        if self.function.is_assigned(id) {
            let place = self.create(id, local.ty.is_aggregate())?;
            self.store(&place, &local.ty, value.clone(), Position { span: local.span, in_macro: None })?;
        } else {
            self.function.locals.insert(id, Place::Value(value.clone()));
        }
        self.name(id, Some(&value));
        Ok(())
    }

    /// Its place exists already if a jump may pass over the declaration.
    pub(super) fn declare(
        &mut self,
        id: LocalId,
        initialiser: Option<&c::Expr>,
        is_created: bool,
        position: Position,
    ) -> Lowered<()> {
        let mut may_lack_value = initialiser.is_none_or(|value| value.ty.is_aggregate());
        initialiser
            .iter()
            .for_each(|it| walk::expr(it, &mut |part| may_lack_value |= *part.kind == ExprKind::Local(id)));
        let place =
            if is_created { self.function.locals[&id].clone() } else { self.create(id, may_lack_value)? };
        self.name(id, None);
        let Some(initialiser) = initialiser else { return Ok(()) };
        let outer = self.want_for(id);
        let done = self.initialise(&place, initialiser, position);
        self.wanted = outer;
        done
    }

    /// Says what a block that is assigned to this local will be used as, and gives what was said before.
    pub(super) fn want_for(&mut self, id: LocalId) -> Option<Type> {
        let wanted = self.function.pointees.get(&id).cloned().or_else(|| self.wanted.clone());
        std::mem::replace(&mut self.wanted, wanted)
    }

    /// The place must be new. A large array is then zero by assumption, which is as good as a store to each element.
    fn initialise(&mut self, place: &Place, value: &c::Expr, position: Position) -> Lowered<()> {
        const STORES: u64 = 16;
        let (Place::Memory(object), ExprKind::Initialiser(parts)) = (place, &*value.kind) else {
            let scalars = self.value(value)?;
            return self.store(place, &value.ty, scalars, position);
        };
        if self.unit.scalar_count(&object.ty) <= STORES && self.unit.scalars(&object.ty).is_ok() {
            let scalars = self.value(value)?;
            return self.store(place, &value.ty, scalars, position);
        }
        let before = self.out.len();
        let values =
            self.operands(&parts.iter().map(|(_, part)| part).collect::<Vec<_>>(), value.position)?;
        // The operands may have written to it.
        if self.out.len() > before {
            let owned = self.context.memory.owned(self.builder, object);
            self.emit_at(StatementKind::Forget(owned), position);
        }
        self.assume_zero(object);
        for ((at, part), scalars) in parts.iter().zip(values) {
            let inner = match object.ty {
                Type::Record(_) => self.context.memory.member(object, *at as usize),
                _ => self.context.memory.element(object, build::int(*at)),
            };
            self.store(&Place::Memory(inner), &part.ty, scalars, position)?;
        }
        Ok(())
    }

    fn assume_zero(&mut self, object: &Object) {
        let zero = self.context.memory.for_scalars(
            self.builder,
            std::slice::from_ref(object),
            &super::bytes::is_zero,
        );
        self.given(zero);
    }

    /// Gives the globals their first values.
    pub(super) fn start_program(&mut self) -> Lowered<()> {
        if let Some(span) = self
            .function
            .any_expr(|kind| matches!(kind, ExprKind::Local(LocalId(1))))
            .then(|| self.function.local(LocalId(1)).span)
            && self.unit.functions[self.function.id.0 as usize].params.len() > 1
        {
            return Err(unsupported(span, "the arguments of `main`"));
        }
        if let Some(Place::Value(count)) = self
            .function
            .locals
            .get(&LocalId(0))
            .filter(|_| !self.unit.functions[self.function.id.0 as usize].params.is_empty())
        {
            let (count, _) = count[0].clone().number();
            self.given(build::relation(framelog_core::Op::Le, build::int(0), count));
        }
        for (id, global) in self.unit.variable_globals().filter(|(_, global)| global.is_defined) {
            let object = self.context.memory.global(id);
            match &global.initialiser {
                None => self.assume_zero(&object),
                // Its value is of no use to code that may not read it.
                Some(_) if matches!(global.ty, Type::Opaque { .. }) => {}
                Some(value) => self.initialise(
                    &Place::Memory(object),
                    value,
                    Position { span: global.span, in_macro: None },
                )?,
            }
        }
        Ok(())
    }

    /// Ends the locals in memory but for the oldest `kept`, on a path that leaves their scopes.
    pub(super) fn release_objects(&mut self, kept: usize) {
        let objects: Vec<Expr> = self.function.objects[kept..].to_vec();
        objects.into_iter().for_each(|owned| self.emit(StatementKind::Release(owned, None)));
    }
}

impl Slot {
    pub(super) fn value(&self) -> Scalar {
        Scalar {
            is_assigned: self.is_assigned.as_ref().map(build::var),
            ..Scalar::of(build::var(&self.var), &self.ty)
        }
    }
}
