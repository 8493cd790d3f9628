//! C's objects as resources.
//!
//! A scalar type is *exposed* if the unit goes through a bare pointer to it, as in `*p` or `a[i]`. All scalars of such a
//! type are one kind, each at its own address, since any two may then be the same. A member also needs the witness of
//! its struct there. Of every other type, each member and each global is a kind of its own, at its struct's address,
//! which is much easier to reason about.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::sync::Arc;

use framelog_core::{
    Class, Expr, ExprKind, Field, Kind, Name, Op, Quantifier, Site, Sort, Storage, Var, build,
};
use num_bigint::BigInt;
use rustc_hash::FxBuildHasher;

use super::builder::Builder;
use super::integer::{self, Range, apply, with};
use crate::tree::{GlobalId, RecordId, Type, Unit};
use crate::{Meaning, Resource};

/// An array of up to this many scalars within a struct is as many members.
const MEMBER_ARRAY: u64 = 4;

/// What a unit does with memory. Its translation depends on it, and so is repeated until it has stopped growing.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Usage {
    pub(super) exposed: BTreeSet<Type>,
    /// What blocks hold, and whether that is ever other than one element.
    pub(super) blocks: BTreeMap<Type, bool>,
    /// What the pointers that are freed point to.
    pub(super) freed: BTreeSet<Type>,
    /// The types other than bytes that a stored `void *` is cast back to.
    pub(super) recovered: BTreeSet<Type>,
    /// The predicates that are used where they may be false.
    pub(super) tested: BTreeSet<Name>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Record(RecordId),
    Global(GlobalId),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Scalar(Type),
    Member(Owner, u64, Type),
    Witness(RecordId),
    /// For blocks of one type, or of all.
    Right(Option<Type>),
}

/// An lvalue in memory.
#[derive(Clone)]
pub(super) struct Object {
    pub(super) ty: Type,
    /// The address of what it is directly a part of, or else its own.
    base: Expr,
    offset: u64,
    /// With what to call it there.
    owner: Option<(Owner, String)>,
    /// For an element of a small array at an unknown index: that index, and the array's length.
    index: Option<(Expr, u64)>,
}

/// One scalar as the core sees it.
pub(super) struct Cell {
    pub(super) field: Name,
    pub(super) sort: Sort,
    pub(super) location: Expr,
    pub(super) witness: Option<Expr>,
}

pub(super) struct Memory<'u> {
    pub(super) unit: &'u Unit,
    /// `None` is the usage of a unit that does everything, which gives formulas a form that is the same in all units.
    assumed: Option<Usage>,
    pub(super) found: Usage,
    fields: BTreeMap<Key, Arc<Field>>,
    /// The constants that stand for addresses, with the size of what is there if others must keep clear of it.
    pub(super) symbols: BTreeMap<Name, Option<u64>>,
    /// Those of them that mean something else in each unit.
    pub(super) internal: BTreeSet<Name>,
}

pub(super) fn shift(address: Expr, bytes: Expr) -> Expr {
    match (&*address.kind, integer::constant(&bytes)) {
        (_, Some(zero)) if *zero == BigInt::ZERO => address,
        (ExprKind::Op(Op::Shift, inner), Some(_)) if integer::constant(&inner[1]).is_some() => {
            shift(inner[0].clone(), apply(Op::Add, inner[1].clone(), bytes))
        }
        _ => build::op(Op::Shift, vec![address, bytes], Sort::Loc),
    }
}

pub(super) fn distance(to: Expr, from: Expr) -> Expr {
    build::op(Op::Distance, vec![to, from], Sort::Int)
}

/// The number that `&((T *)0)->member` is.
pub(super) fn offset_from_null(address: &Expr) -> Option<Expr> {
    match &*address.kind {
        ExprKind::Nil => Some(build::int(0)),
        ExprKind::Op(Op::Shift, operands) if *operands[0].kind == ExprKind::Nil => {
            integer::constant(&operands[1]).map(|_| operands[1].clone())
        }
        _ => None,
    }
}

/// Whether a struct has a witness depends on the rest of the unit, so no comparison of supports may see them.
pub(super) fn visible(support: Expr) -> Expr {
    build::op(Op::WithoutWitnesses, vec![support], Sort::LOC_SET)
}

pub(super) fn disjoint(a: Expr, b: Expr) -> Expr {
    let shared = build::op(Op::Intersection, vec![visible(a), visible(b)], Sort::LOC_SET);
    build::eq(shared, Expr::default_of(Sort::LOC_SET, Site::NAME))
}

/// That `each` holds of every integer from `start` up to but not including `end`.
pub(super) fn for_each(index: Var, [start, end]: [Expr; 2], each: Expr) -> Expr {
    let at = build::var(&index);
    let guard = build::and([apply(Op::Le, start, at.clone()), apply(Op::Lt, at, end)]);
    let kind = ExprKind::Quantified { quantifier: Quantifier::Forall, vars: vec![index], guard, body: each };
    Expr::new(kind, Sort::Bool, Site::NAME)
}

impl Object {
    pub(super) fn at(address: Expr, ty: Type) -> Self {
        Self { ty, base: address, offset: 0, owner: None, index: None }
    }

    /// That it is an element of its small array, and not just past it.
    pub(super) fn is_inside(&self) -> Expr {
        build::and(self.index.iter().map(|(index, count)| with(Op::Lt, index.clone(), *count)))
    }

    /// What its address is computed from.
    pub(super) fn exprs(&self) -> Vec<Expr> {
        [self.base.clone()].into_iter().chain(self.index.iter().map(|(index, _)| index.clone())).collect()
    }
}

impl Cell {
    pub(super) fn read(&self) -> Expr {
        build::read(&self.field, self.sort, self.location.clone())
    }

    pub(super) fn owned(&self) -> Expr {
        build::and(self.witness.iter().chain([&self.location]).cloned().map(build::acc))
    }
}

impl<'u> Memory<'u> {
    pub(super) fn new(unit: &'u Unit, assumed: Option<Usage>) -> Self {
        Self {
            unit,
            found: assumed.clone().unwrap_or_default(),
            assumed,
            fields: BTreeMap::new(),
            symbols: BTreeMap::new(),
            internal: BTreeSet::new(),
        }
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = &Arc<Field>> {
        self.fields.values()
    }

    pub(super) fn resources(&self) -> impl Iterator<Item = (Kind, Resource)> {
        self.fields.iter().map(|(key, field)| {
            let meaning = match key.clone() {
                Key::Scalar(ty) => Meaning::Scalar(ty),
                Key::Member(Owner::Record(id), _, ty) => Meaning::Member(id, ty),
                Key::Member(Owner::Global(_), _, ty) => Meaning::Global(ty),
                Key::Witness(id) => Meaning::Witness(id),
                Key::Right(ty) => Meaning::Right(ty),
            };
            (kind(field), Resource { field: field.name.clone(), meaning })
        })
    }

    pub(super) fn is_exposed(&self, ty: &Type) -> bool {
        self.assumed.as_ref().is_none_or(|usage| usage.exposed.contains(ty))
    }

    pub(super) fn is_tested(&self, predicate: &Name) -> bool {
        self.assumed.as_ref().is_none_or(|usage| usage.tested.contains(predicate))
    }

    pub(super) fn size(&self, ty: &Type) -> u64 {
        self.unit.size_of(ty).unwrap_or(0)
    }

    /// No object has more bytes than a difference of pointers can count.
    pub(super) fn largest_object(&self) -> BigInt {
        integer::power(8 * self.unit.target.pointer_size - 1) - 1
    }

    /// The numbers of elements by which a pointer can be moved.
    pub(super) fn steps(&self, ty: &Type) -> Range {
        let most = self.largest_object() / self.size(ty).max(1);
        [-&most, most]
    }

    pub(super) fn symbol(&mut self, name: String, size: Option<u64>) -> Expr {
        let known = self.symbols.entry(name.as_str().into()).or_default();
        *known = size.or(*known);
        Expr::new(ExprKind::Symbol(name.into(), Vec::new()), Sort::Loc, Site::NAME)
    }

    fn global_name(&self, id: GlobalId) -> String {
        let (earlier, name) = (&self.unit.globals[..id.0 as usize], &self.unit.globals[id.0 as usize].name);
        format!("{name}{}", "'".repeat(earlier.iter().filter(|other| other.name == *name).count()))
    }

    pub(super) fn global(&mut self, id: GlobalId) -> Object {
        let (name, ty) = (self.global_name(id), &self.unit.globals[id.0 as usize].ty);
        self.internal.extend(self.unit.globals[id.0 as usize].is_internal.then(|| format!("&{name}").into()));
        let may_alias = ty.is_aggregate() || self.is_exposed(ty);
        let base = self.symbol(format!("&{name}"), may_alias.then(|| self.size(ty)));
        Object { owner: Some((Owner::Global(id), name)), ..Object::at(base, ty.clone()) }
    }

    pub(super) fn address(&mut self, object: &Object) -> Expr {
        if let Some((Owner::Global(id), _)) = object.owner {
            self.symbol(
                format!("&{}", self.global_name(id)),
                Some(self.size(&self.unit.globals[id.0 as usize].ty)),
            );
        }
        let start = shift(object.base.clone(), build::int(object.offset));
        object.index.iter().fold(start, |start, (index, _)| {
            shift(start, with(Op::Mul, index.clone(), self.size(&object.ty)))
        })
    }

    pub(super) fn member(&mut self, whole: &Object, at: usize) -> Object {
        let Type::Record(id) = whole.ty else { unreachable!("only structs have members") };
        let (record, member) = (self.unit.record(id), &self.unit.record(id).members[at]);
        let name = format!("{}.{}", record.spelling.trim_start_matches("struct "), member.name);
        Object {
            offset: member.offset,
            owner: Some((Owner::Record(id), name)),
            ..Object::at(self.address(whole), member.ty.clone())
        }
    }

    /// What a pointer points to, `index` elements on.
    pub(super) fn indexed(&self, pointer: Expr, ty: &Type, index: Expr) -> Object {
        Object::at(shift(pointer, with(Op::Mul, index, self.size(ty))), ty.clone())
    }

    /// The index must be cheap to repeat.
    pub(super) fn element(&mut self, array: &Object, index: Expr) -> Object {
        let Type::Array(ty, count) = &array.ty else { unreachable!("only arrays have elements") };
        let known = integer::constant(&index).map(|it| u64::try_from(it).ok().filter(|at| at < count));
        if array.owner.is_none() || ty.is_aggregate() || *count > MEMBER_ARRAY || known == Some(None) {
            let start = self.address(array);
            return self.indexed(start, ty, index);
        }
        let first = Object { ty: (**ty).clone(), ..array.clone() };
        match known.flatten() {
            Some(at) => self.nth(&first, at),
            None => Object { index: Some((index, *count)), ..first },
        }
    }

    fn nth(&self, first: &Object, at: u64) -> Object {
        let owner = first.owner.as_ref().map(|(owner, name)| (*owner, format!("{name}[{at}]")));
        Object { offset: first.offset + at * self.size(&first.ty), owner, index: None, ..first.clone() }
    }

    /// The members or the elements.
    pub(super) fn parts(&mut self, whole: &Object) -> Vec<Object> {
        match &whole.ty {
            Type::Record(id) => {
                (0..self.unit.record(*id).members.len()).map(|at| self.member(whole, at)).collect()
            }
            Type::Array(_, count) => (0..*count).map(|at| self.element(whole, build::int(at))).collect(),
            _ => Vec::new(),
        }
    }

    /// The scalars of an object whose type [`Unit::scalars`] accepts.
    pub(super) fn scalars(&mut self, object: &Object) -> Vec<Object> {
        match object.ty.is_aggregate() {
            true => self.parts(object).iter().flat_map(|part| self.scalars(part)).collect(),
            false => vec![object.clone()],
        }
    }

    /// The cells that a scalar may be, each with the condition for it. That of the last is true, and if the index is
    /// unknown it is the cell of null, which stands for any index out of bounds.
    pub(super) fn cases(&mut self, scalar: &Object) -> Vec<(Expr, Cell)> {
        let Some((index, count)) = &scalar.index else {
            return vec![(build::boolean(true), self.cell(scalar))];
        };
        if self.is_exposed(&scalar.ty) {
            let is_inside = integer::within(index, &[BigInt::ZERO, (count - 1).into()], None);
            return vec![
                (is_inside, self.cell(scalar)),
                (build::boolean(true), self.cell(&Object::at(build::nil(), scalar.ty.clone()))),
            ];
        }
        let outside = self.cell(&Object { base: build::nil(), ..self.nth(scalar, 0) });
        let inside =
            (0..*count).map(|at| (with(Op::Eq, index.clone(), at), self.cell(&self.nth(scalar, at))));
        inside.chain([(build::boolean(true), outside)]).collect()
    }

    fn cell(&mut self, scalar: &Object) -> Cell {
        let (ty, size) = (&scalar.ty, self.size(&scalar.ty));
        let (field, address, witness) = match &scalar.owner {
            Some((owner, name)) if !self.is_exposed(ty) => {
                let key = Key::Member(*owner, scalar.offset, ty.clone());
                (
                    self.field(
                        key,
                        || name.clone(),
                        (Class::Scalar, scalar.offset, size),
                        ty.sort(),
                        ty.range(),
                    ),
                    scalar.base.clone(),
                    None,
                )
            }
            owner => {
                self.found.exposed.insert(ty.clone());
                let (unit, key) = (self.unit, Key::Scalar(ty.clone()));
                let field = self.field(
                    key,
                    || format!("*({})", unit.spelling(ty)),
                    (Class::Scalar, 0, size),
                    ty.sort(),
                    ty.range(),
                );
                let witness = match owner {
                    Some((Owner::Record(id), _)) => {
                        Some(build::resource(self.witness(*id), scalar.base.clone()))
                    }
                    _ => None,
                };
                (field, self.address(scalar), witness)
            }
        };
        Cell {
            field: field.name.clone(),
            sort: field.sort,
            location: build::resource(kind(&field), address),
            witness,
        }
    }

    fn witness(&mut self, id: RecordId) -> Kind {
        let record = self.unit.record(id);
        kind(&self.field(
            Key::Witness(id),
            || format!("({})", record.spelling),
            (Class::Witness, 0, record.size),
            Sort::Bool,
            None,
        ))
    }

    /// A kind's number follows from its layout where it can, so that it outlasts edits to the rest of the unit.
    fn field(
        &mut self,
        key: Key,
        name: impl FnOnce() -> String,
        (class, offset, size): (Class, u64, u64),
        sort: Sort,
        range: Option<Range>,
    ) -> Arc<Field> {
        if let Some(field) = self.fields.get(&key) {
            return field.clone();
        }
        let mut name = name();
        while self.fields().any(|other| *other.name == name) {
            name.push('\'');
        }
        let mut id = FxBuildHasher.hash_one(&name) as u32;
        while self.fields().any(|other| kind(other).id == id) {
            id = id.wrapping_add(1);
        }
        let [offset, size] = [offset, size].map(|bytes| u32::try_from(bytes).unwrap_or(u32::MAX));
        let storage = Some(Storage {
            kind: Kind { id, class, offset, size, is_element: matches!(key, Key::Scalar(Type::Int(_))) },
            range,
        });
        self.fields.entry(key).or_insert(Arc::new(Field { name: name.into(), sort, storage })).clone()
    }

    /// What `each` makes of the cell that a scalar is.
    pub(super) fn select(&mut self, scalar: &Object, each: impl Fn(&Cell) -> Expr) -> Expr {
        let mut cases = self.cases(scalar);
        let last = each(&cases.pop().expect("there is a case").1);
        cases.into_iter().rfold(last, |others, (condition, cell)| build::ite(condition, each(&cell), others))
    }

    /// That `each` holds of every scalar of the objects, which have one type, taken side by side.
    pub(super) fn for_scalars(
        &mut self,
        builder: &mut Builder,
        objects: &[Object],
        each: &dyn Fn(&[Cell]) -> Expr,
    ) -> Expr {
        match &objects[0].ty {
            Type::Array(_, count) if *count > MEMBER_ARRAY => {
                let index = builder.temporary(Sort::Int);
                let elements: Vec<_> =
                    objects.iter().map(|array| self.element(array, build::var(&index))).collect();
                let each = self.for_scalars(builder, &elements, each);
                for_each(index, [build::int(0), build::int(*count)], each)
            }
            ty if ty.is_aggregate() => {
                let parts: Vec<Vec<Object>> = objects.iter().map(|whole| self.parts(whole)).collect();
                let side_by_side =
                    (0..parts[0].len()).map(|at| parts.iter().map(|all| all[at].clone()).collect::<Vec<_>>());
                build::and(
                    side_by_side.map(|parts| self.for_scalars(builder, &parts, each)).collect::<Vec<_>>(),
                )
            }
            _ if let [only] = objects => self.select(only, |cell| each(std::slice::from_ref(cell))),
            _ => each(&objects.iter().map(|scalar| self.cell(scalar)).collect::<Vec<_>>()),
        }
    }

    /// The same for the elements from `bounds[0]` up to but not including `bounds[1]` behind some pointers.
    pub(super) fn for_elements(
        &mut self,
        builder: &mut Builder,
        pointers: &[Expr],
        ty: &Type,
        bounds: [Expr; 2],
        each: &dyn Fn(&[Cell]) -> Expr,
    ) -> Expr {
        let is_single = bounds.each_ref().map(integer::constant) == [Some(&BigInt::ZERO), Some(&1.into())];
        let index = (!is_single).then(|| builder.temporary(Sort::Int));
        let at = index.as_ref().map_or_else(|| build::int(0), build::var);
        let elements: Vec<_> =
            pointers.iter().map(|pointer| self.indexed(pointer.clone(), ty, at.clone())).collect();
        let each = self.for_scalars(builder, &elements, each);
        index.into_iter().fold(each, |each, index| for_each(index, bounds.clone(), each))
    }

    pub(super) fn owned(&mut self, builder: &mut Builder, object: &Object) -> Expr {
        self.for_scalars(builder, std::slice::from_ref(object), &|cells| cells[0].owned())
    }

    pub(super) fn owned_elements(
        &mut self,
        builder: &mut Builder,
        pointer: &Expr,
        ty: &Type,
        bounds: [Expr; 2],
    ) -> Expr {
        self.for_elements(builder, std::slice::from_ref(pointer), ty, bounds, &|cells| cells[0].owned())
    }

    /// The kinds that an object of this type has at its own address.
    pub(super) fn kinds_at(&mut self, ty: &Type) -> Vec<Kind> {
        let whole = Object::at(build::nil(), ty.clone());
        let scalars = if matches!(ty, Type::Record(_)) { self.parts(&whole) } else { vec![whole] };
        let scalars: Vec<Object> = scalars
            .into_iter()
            .flat_map(|part| match part.ty {
                Type::Array(_, count) if count <= MEMBER_ARRAY => self.parts(&part),
                _ => vec![part],
            })
            .collect();
        let cells: Vec<Cell> =
            scalars.iter().filter(|it| !it.ty.is_aggregate()).map(|it| self.cell(it)).collect();
        let locations = cells.iter().map(|cell| cell.witness.as_ref().unwrap_or(&cell.location));
        let kinds = locations.filter_map(|location| match *location.kind {
            ExprKind::Op(Op::Resource(kind), _) => Some(kind),
            _ => None,
        });
        kinds.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The types of the blocks that a pointer to this type may point to the start of.
    pub(super) fn block_types(&self, pointee: &Type) -> Vec<Type> {
        let all = self.assumed.iter().flat_map(|usage| usage.blocks.keys());
        all.filter(|block| self.unit.starts_with(block, pointee)).cloned().collect()
    }

    /// The right to free a block. It has a value only if the unit needs to tell sizes or types apart.
    pub(super) fn right(&mut self, pointer: Expr, ty: &Type, is_counted: bool) -> Right {
        *self.found.blocks.entry(ty.clone()).or_default() |= is_counted;
        let usage = self.assumed.as_ref();
        let is_shared = usage.is_some_and(|it| {
            it.freed.iter().any(|freed| self.block_types(freed).iter().any(|block| block != freed))
        });
        let is_counted = is_counted || usage.is_none_or(|it| it.blocks.get(ty) == Some(&true));
        let types = usage.filter(|_| is_shared).map_or(Vec::new(), |it| it.blocks.keys().collect());
        let (tag, tags) = (types.iter().position(|other| *other == ty).unwrap_or(0), types.len().max(1));
        let most = self.largest_object() / if is_shared { 1 } else { self.size(ty).max(1) };
        let range = Some([BigInt::ZERO, &most * tags + (tags - 1)]);
        let name =
            if is_shared { "freeable".to_owned() } else { format!("freeable({})", self.unit.spelling(ty)) };
        let layout = (Class::Right, 0, if is_shared || is_counted { 0 } else { self.size(ty) });
        let field =
            self.field(Key::Right((!is_shared).then(|| ty.clone())), || name, layout, Sort::Int, range);
        let cell = Cell {
            field: field.name.clone(),
            sort: Sort::Int,
            location: build::resource(kind(&field), pointer),
            witness: None,
        };
        Right { cell, has_value: is_shared || is_counted, tag, tags, most }
    }
}

pub(super) struct Right {
    pub(super) cell: Cell,
    pub(super) has_value: bool,
    /// Its value is the number of elements times `tags`, plus `tag`.
    tag: usize,
    tags: usize,
    /// The greatest number of elements.
    pub(super) most: BigInt,
}

impl Right {
    pub(super) fn value(&self, count: Expr) -> Expr {
        with(Op::Add, with(Op::Mul, count, self.tags), self.tag)
    }

    pub(super) fn count(&self, value: Expr) -> Expr {
        with(Op::Div, value, self.tags)
    }

    /// That a right with this value is for a block of this one's type.
    pub(super) fn matches(&self, value: Expr) -> Expr {
        if self.tags == 1 {
            build::boolean(true)
        } else {
            with(Op::Eq, with(Op::Mod, value, self.tags), self.tag)
        }
    }

    pub(super) fn held(&self, count: Expr) -> Expr {
        if self.has_value { build::eq(self.cell.read(), self.value(count)) } else { self.cell.owned() }
    }
}

fn kind(field: &Field) -> Kind {
    field.storage.as_ref().expect("every field of C has a kind").kind
}
