//! Addresses, resources and values as C expressions, such as `&a->key`.

use framelog_c::Meaning;
use framelog_c::tree::Type;
use framelog_core::{Expr, Site};
use framelog_engine::workspace::Location;
use framelog_rules::concrete::heap_file::Names;
use framelog_rules::reference::{Address, Loc, Value};
use itertools::Itertools;

use super::layout::{declaration, path, pointee, stride};
use super::objects::{Object, Objects};
use crate::concrete::explanation::{Naming, one_line};

/// A collection shows this many elements.
const ELEMENTS: usize = 12;

impl Object {
    fn pointer(&self) -> String {
        let is_plain = !self.is_variable || self.is_array || self.ty == Type::Void;
        if is_plain { self.name.clone() } else { format!("&{}", self.name) }
    }

    /// The part with these designators of an element.
    fn part(&self, index: i64, path: &str) -> String {
        let name = &self.name;
        match (self.is_array || index != 0, self.is_variable) {
            (true, true) if !self.is_array => format!("(&{name})[{index}]{path}"),
            (true, _) => format!("{name}[{index}]{path}"),
            (false, true) => format!("{name}{path}"),
            (false, false) => through(name, path),
        }
    }
}

fn through(pointer: &str, path: &str) -> String {
    path.strip_prefix('.').map_or_else(|| format!("*{pointer}"), |rest| format!("{pointer}->{rest}"))
}

impl Objects<'_> {
    /// The element that holds an address, and the designators of the part there.
    fn find(
        &self,
        Address { object, offset, .. }: Address,
        wanted: Option<&Type>,
    ) -> Option<(&Object, i64, String)> {
        let object = self.all.get(&object).filter(|object| object.ty != Type::Void)?;
        let (offset, size) = (offset - object.start, stride(self.run.unit, &object.ty));
        Some((
            object,
            offset.div_euclid(size),
            path(self.run.unit, &object.ty, offset.rem_euclid(size), wanted)?,
        ))
    }

    /// Where several things start at an address, it is that of the `wanted` type, or else of the outermost.
    pub(super) fn address(&self, address: Address, wanted: Option<&Type>) -> String {
        match self.find(address, wanted).or_else(|| self.find(address, None)) {
            Some((object, 0, path)) if path.is_empty() => object.pointer(),
            Some((object, index, path)) => format!("&{}", object.part(index, &path)),
            None => self.in_bytes(address),
        }
    }

    fn in_bytes(&self, Address { object, offset, .. }: Address) -> String {
        let (base, start) =
            self.all.get(&object).map_or(("NULL".to_owned(), 0), |it| (it.pointer(), it.start));
        match offset - start {
            0 => base,
            bytes => format!("(char *){base} {} {}", if bytes < 0 { '-' } else { '+' }, bytes.abs()),
        }
    }

    /// A scalar is its lvalue, and the right to free a block is `freeable(a)`.
    pub(super) fn lvalue(&self, location: Loc) -> String {
        let (address, unit) = (location.address(), self.run.unit);
        let Some((resource, kind)) = self.run.resource(location).zip(address.kind) else {
            return self.address(address, None);
        };
        let (whole, inner) = match &resource.meaning {
            Meaning::Global(_) => return resource.field.replace('\'', ""),
            Meaning::Right(ty) => return format!("freeable({})", self.address(address, ty.as_ref())),
            Meaning::Scalar(ty) => (ty.clone(), String::new()),
            Meaning::Witness(record) => (Type::Record(*record), String::new()),
            Meaning::Member(record, ty) => {
                let whole = Type::Record(*record);
                let inner = path(unit, &whole, kind.offset.into(), Some(ty)).unwrap_or_default();
                (whole, inner)
            }
        };
        if let Some((object, index, path)) = self.find(address, Some(&whole)) {
            return object.part(index, &(path + &inner));
        }
        let bytes = self.in_bytes(address);
        let operand = if bytes.contains(' ') { format!("({bytes})") } else { bytes };
        through(&format!("(({}){operand})", declaration(unit, &whole, "*")), &inner)
    }

    pub(super) fn value(&self, value: &Value, ty: Option<&Type>) -> String {
        let elements = |sorted: bool| {
            let mut all = match value {
                Value::LocSet(set) => self.lvalues(set.listed.iter().copied()),
                _ => value.elements().map(|element| self.value(&element, None)).collect_vec(),
            };
            if let more @ 1.. = all.len().saturating_sub(ELEMENTS) {
                all.splice(ELEMENTS.., [format!("… {more} more")]);
            }
            if sorted { format!("{{{}}}", all.join(", ")) } else { format!("[{}]", all.join(", ")) }
        };
        match value {
            Value::Loc(location) if location.address().kind.is_some() => self.lvalue(*location),
            Value::Loc(location) => self.address(location.address(), ty.and_then(pointee)),
            Value::LocSet(set) if set.complemented => format!("all but {}", elements(true)),
            Value::LocSet(_) => elements(true),
            Value::Seq(_) => elements(false),
            _ => Names::default().brief(value),
        }
    }

    /// In the order of memory, and without the witnesses, which users never see.
    pub(super) fn lvalues(&self, locations: impl Iterator<Item = Loc>) -> Vec<String> {
        self.sorted(locations.filter(|it| !it.is_witness())).into_iter().map(|it| self.lvalue(it)).collect()
    }

    pub(super) fn sorted(&self, locations: impl Iterator<Item = Loc>) -> Vec<Loc> {
        let key = |location: &Loc| {
            let Address { object, offset, kind } = location.address();
            let byte = offset + kind.map_or(0, |kind| i64::from(kind.offset));
            (self.all.get_index_of(&object), kind.map(|kind| kind.class), byte, kind)
        };
        locations.sorted_by_key(key).dedup().collect()
    }
}

impl Naming for Objects<'_> {
    fn brief(&self, value: &Value) -> String {
        self.value(value, None)
    }

    fn quote(&self, expr: &Expr, at: &Location) -> Option<String> {
        (expr.site != Site::NAME).then(|| one_line(at.text()))
    }
}
