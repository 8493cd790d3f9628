//! Initialisers. libclang shows a list as it is written, so designators and missing braces are resolved here.

use std::collections::BTreeMap;

use clang_sys::*;
use num_bigint::BigInt;

use super::expressions::{check_transparent, converted, node};
use super::{Converter, Supported};
use crate::reader::clang::Cursor;
use crate::tree::{Expr, ExprKind, IntType, Position, Type};

/// The most elements that `[a ... b]` may name. Each gets its own copy of the value.
const RANGE_ELEMENTS: usize = 4096;

/// The indices that lead from the initialised object to one of its parts.
type Path = Vec<u64>;

/// What a part of the object has been given so far.
enum Part {
    Whole(Expr),
    Parts(BTreeMap<u64, Part>),
}

impl<'u> Converter<'u> {
    /// An array gets an `Initialiser` also from a string.
    pub(super) fn initialiser(&mut self, cursor: Cursor<'u>, ty: &Type) -> Expr {
        let position = self.sources.position(cursor);
        let part = check_transparent(ty).and_then(|()| match cursor.kind() {
            CXCursor_InitListExpr => self.list(cursor, ty),
            _ => whole(self.expr(cursor), ty),
        });
        part.map_or_else(
            |what| node(ExprKind::Unsupported(what), ty.clone(), position),
            |part| self.finish_part(part, ty, position),
        )
    }

    fn finish_part(&self, part: Part, ty: &Type, position: Position) -> Expr {
        match part {
            Part::Whole(value) => value,
            Part::Parts(parts) => {
                let finish = |(index, part)| {
                    let ty = self.part_type(ty, index).expect("only parts that exist are stored");
                    (index, self.finish_part(part, ty, position))
                };
                node(ExprKind::Initialiser(parts.into_iter().map(finish).collect()), ty.clone(), position)
            }
        }
    }

    fn list(&mut self, list: Cursor<'u>, ty: &Type) -> Supported<Part> {
        let items = list.children();
        if !is_aggregate(ty) {
            check_transparent(ty)?;
            return match items[..] {
                [] => whole(self.zero(self.sources.position(list)), ty),
                [item] => Ok(Part::Whole(self.initialiser(item, ty))),
                _ => Err(excess()),
            };
        }
        let mut object = Part::Parts(BTreeMap::new());
        let mut stored = Vec::<Path>::new();
        for &item in &items {
            let (designated, item) = self.designation(item, ty)?;
            let value = (item.kind() != CXCursor_InitListExpr).then(|| self.expr(item));
            if items.len() == 1 && designated.is_empty() {
                // `{0}` also suits a struct that starts with a union or a float.
                if is_converted_zero(item) {
                    return Ok(object);
                }
                if let Some(value) = value.as_ref().filter(|value| is_string_for(value, ty)) {
                    return whole(value.clone(), ty);
                }
            }
            // It may stand for several values, as `#embed` does.
            if let Some(ExprKind::Unsupported(what)) = value.as_ref().map(|value| &*value.kind) {
                return Err(what.clone());
            }
            let paths = if designated.is_empty() { vec![self.next_path(ty, &stored)?] } else { designated };
            stored.clear();
            let is_range = paths.len() > 1;
            for mut path in paths {
                let part = match &value {
                    Some(value) => whole(value.clone(), &self.descend(ty, &mut path, value)?)?,
                    None => self.list(item, &self.type_at(ty, &path).ok_or_else(excess)?.clone())?,
                };
                if is_range && !part.is_constant() {
                    return Err("a range of elements whose value is not a literal".to_owned());
                }
                object.store(&path, part)?;
                stored.push(path);
            }
        }
        Ok(object)
    }

    /// The parts that an item's designators name, and its value.
    fn designation(&self, item: Cursor<'u>, ty: &Type) -> Supported<(Vec<Path>, Cursor<'u>)> {
        let is_designated = item.kind() == CXCursor_UnexposedExpr && item.ty().kind() == CXType_Void;
        let children = if is_designated { item.children() } else { Vec::new() };
        let Some((&value, mut designators)) = children.split_last() else { return Ok((Vec::new(), item)) };
        let refusal = || "this designator".to_owned();
        let index =
            |cursor: Cursor| cursor.fold().and_then(|index| u64::try_from(index).ok()).ok_or_else(refusal);
        let mut paths = vec![Path::new()];
        while let [first, rest @ ..] = designators {
            let current = self.type_at(ty, &paths[0]).ok_or_else(refusal)?;
            check_transparent(current)?;
            designators = rest;
            match (current, rest) {
                (&Type::Record(record), _) => {
                    let field = first.referenced().filter(|_| first.kind() == CXCursor_MemberRef);
                    let steps =
                        field.and_then(|field| self.member_path(record, field)).ok_or_else(refusal)?;
                    paths.iter_mut().for_each(|path| path.extend(steps.iter().map(|&step| step as u64)));
                }
                (Type::Array(element, _), [last, rest @ ..])
                    if last.is_expression() && self.is_range(item, *first, element)? =>
                {
                    let range = index(*first)?..=index(*last)?;
                    let each = paths
                        .iter()
                        .flat_map(|path| range.clone().map(|index| [&path[..], &[index]].concat()));
                    paths = each.take(RANGE_ELEMENTS + 1).collect();
                    if paths.is_empty() || paths.len() > RANGE_ELEMENTS {
                        return Err(format!("a range of more than {RANGE_ELEMENTS} elements"));
                    }
                    designators = rest;
                }
                _ => {
                    let index = index(*first)?;
                    paths.iter_mut().for_each(|path| path.push(index));
                }
            }
        }
        Ok((paths, value))
    }

    /// `[a ... b]` and `[a][b]` have the same children.
    fn is_range(&self, item: Cursor<'u>, first: Cursor<'u>, element: &Type) -> Supported<bool> {
        if !matches!(element, Type::Array(..) | Type::Opaque { .. }) {
            return Ok(true);
        }
        let end = first.extent().1;
        let next = self.sources.unit.tokens_from(end).next().map(|token| token.spelling());
        match next.as_deref().filter(|_| !item.start().is_in_macro() && !end.is_in_macro()) {
            Some("...") => Ok(true),
            Some("]") => Ok(false),
            _ => Err("a designator with two indices in a macro".to_owned()),
        }
    }

    /// Enters structs and arrays whose braces are left out, down to the part that the value initialises.
    fn descend(&self, ty: &Type, path: &mut Path, value: &Expr) -> Supported<Type> {
        let mut current = self.type_at(ty, path).ok_or_else(excess)?;
        while is_aggregate(current) && *current != value.ty && !is_string_for(value, current) {
            let index = self.next_index(current, 0).ok_or("an empty struct or array without its braces")?;
            path.push(index);
            current = self.part_type(current, index).ok_or_else(excess)?;
        }
        Ok(current.clone())
    }

    /// The part for an item without a designator, given those that the item before it went to.
    fn next_path(&self, ty: &Type, previous: &[Path]) -> Supported<Path> {
        let Some(last) = previous.last() else { return Ok(vec![self.next_index(ty, 0).ok_or_else(excess)?]) };
        // After `[0 ... 1].x = 1`, clang goes on in each element, and gcc only in the last.
        if !previous.iter().all(|path| path.starts_with(&last[..last.len() - 1])) {
            return Err("a value without a designator after part of a range of elements".to_owned());
        }
        self.path_after(ty, last).ok_or_else(excess)
    }

    fn path_after(&self, ty: &Type, path: &[u64]) -> Option<Path> {
        (0..path.len()).rev().find_map(|depth| {
            let index = self.next_index(self.type_at(ty, &path[..depth])?, path[depth] + 1)?;
            Some([&path[..depth], &[index]].concat())
        })
    }

    /// The first part from this index on that takes a value. An unnamed bit-field takes none.
    fn next_index(&self, ty: &Type, from: u64) -> Option<u64> {
        let Type::Record(record) = *ty else { return self.part_type(ty, from).map(|_| from) };
        let mut members =
            self.members(record).iter().zip(&self.fields[record.0 as usize]).skip(from as usize);
        members
            .position(|(member, field)| !(member.name.is_empty() && field.is_bit_field()))
            .map(|count| from + count as u64)
    }

    fn type_at<'a>(&'a self, ty: &'a Type, path: &[u64]) -> Option<&'a Type> {
        path.iter().try_fold(ty, |ty, &index| self.part_type(ty, index))
    }

    fn part_type<'a>(&'a self, ty: &'a Type, index: u64) -> Option<&'a Type> {
        match ty {
            Type::Array(element, length) => (index < *length).then_some(element),
            Type::Record(record) => {
                self.members(*record).get(usize::try_from(index).ok()?).map(|member| &member.ty)
            }
            _ => None,
        }
    }
}

impl Part {
    fn is_constant(&self) -> bool {
        match self {
            Part::Whole(value) => is_constant(value),
            Part::Parts(parts) => parts.values().all(Part::is_constant),
        }
    }

    /// C leaves open whether a value that a later one overrides is evaluated.
    fn store(&mut self, path: &[u64], part: Part) -> Supported<()> {
        match (path, self) {
            ([], old) if old.is_constant() => *old = part,
            ([index, rest @ ..], Part::Parts(parts)) => {
                parts.entry(*index).or_insert(Part::Parts(BTreeMap::new())).store(rest, part)?;
            }
            _ => return Err("an initialiser that overrides an earlier one".to_owned()),
        }
        Ok(())
    }
}

fn is_constant(value: &Expr) -> bool {
    match &*value.kind {
        ExprKind::Int(_) => true,
        ExprKind::Cast(operand) | ExprKind::Unary(_, operand) => is_constant(operand),
        _ => false,
    }
}

/// A literal 0 that clang has converted to the type of some first member.
fn is_converted_zero(item: Cursor) -> bool {
    match item.children()[..] {
        [inner] if item.kind() == CXCursor_UnexposedExpr && item.has_extent_of(inner) => {
            is_converted_zero(inner)
        }
        _ => item.kind() == CXCursor_IntegerLiteral && item.fold() == Some(0.into()),
    }
}

fn excess() -> String {
    "an initialiser with more values than there is room for".to_owned()
}

fn is_aggregate(ty: &Type) -> bool {
    matches!(ty, Type::Array(..) | Type::Record(_))
}

fn is_string_for(value: &Expr, ty: &Type) -> bool {
    matches!((&*value.kind, ty), (ExprKind::String(_), Type::Array(element, _)) if matches!(**element, Type::Int(_)))
}

/// One value for all of an object.
fn whole(value: Expr, ty: &Type) -> Supported<Part> {
    check_transparent(ty)?;
    match (&*value.kind, ty) {
        (ExprKind::String(units), Type::Array(element, length)) if let Type::Int(int) = &**element => {
            let values = units.iter().map(|&unit| ExprKind::Int(wrapped(unit.into(), int)));
            let parts = values.map(|kind| Part::Whole(node(kind, (**element).clone(), value.position)));
            Ok(Part::Parts((0..*length).zip(parts).collect()))
        }
        (ExprKind::Unsupported(what), _) if is_aggregate(ty) => Err(what.clone()),
        (_, Type::Array(..)) => Err("this initialiser of an array".to_owned()),
        _ => Ok(Part::Whole(converted(value, ty))),
    }
}

/// The value of the type that is congruent to this one.
pub(super) fn wrapped(value: BigInt, ty: &IntType) -> BigInt {
    let modulus = BigInt::from(1) << (8 * ty.size);
    let unsigned: BigInt = value & (&modulus - 1);
    if ty.is_signed && unsigned.bit(8 * ty.size - 1) { unsigned - modulus } else { unsigned }
}
