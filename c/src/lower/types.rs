//! The sizes, spellings and parts of C's types.

use framelog_core::{Name, Sort};

use super::integer::{self, Range};
use crate::tree::{IntType, Record, RecordId, Type, Unit};

/// The scalars in a struct or an array that is copied or initialised, at most.
const SCALARS: u64 = 512;

impl Unit {
    pub(super) fn record(&self, id: RecordId) -> &Record {
        &self.records[id.0 as usize]
    }

    /// As in GNU C, `void` has one byte.
    pub fn size_of(&self, ty: &Type) -> Option<u64> {
        match ty {
            Type::Void => Some(1),
            Type::Int(int) => Some(int.size),
            Type::Pointer(_) => Some(self.target.pointer_size),
            Type::Array(element, count) => self.size_of(element)?.checked_mul(*count),
            Type::Record(id) => Some(self.record(*id).size),
            Type::Function(_) => None,
            Type::Opaque { size, .. } => *size,
        }
    }

    pub fn spelling(&self, ty: &Type) -> String {
        match ty {
            Type::Void => "void".to_owned(),
            Type::Int(IntType { spelling, .. })
            | Type::Function(spelling)
            | Type::Opaque { spelling, .. } => spelling.to_string(),
            Type::Pointer(to) if matches!(**to, Type::Pointer(_)) => format!("{}*", self.spelling(to)),
            Type::Pointer(to) => format!("{} *", self.spelling(to)),
            Type::Array(element, count) => format!("{}[{count}]", self.spelling(element)),
            Type::Record(id) => self.record(*id).spelling.to_string(),
        }
    }

    /// How many scalars a value of the type is made of.
    pub(super) fn scalar_count(&self, ty: &Type) -> u64 {
        match ty {
            Type::Void => 0,
            Type::Array(element, count) => self.scalar_count(element).saturating_mul(*count),
            Type::Record(id) => self
                .record(*id)
                .members
                .iter()
                .fold(0, |sum, it| self.scalar_count(&it.ty).saturating_add(sum)),
            _ => 1,
        }
    }

    /// The scalars of a value, in order, each with its name after that of the whole. The error is what is not supported.
    pub fn scalars(&self, ty: &Type) -> Result<Vec<(String, Type)>, String> {
        if self.scalar_count(ty) > SCALARS {
            return Err(format!("a value of more than {SCALARS} scalars"));
        }
        let inside = |prefix: String, ty| {
            Ok(self.scalars(ty)?.into_iter().map(|(name, ty)| (format!("{prefix}{name}"), ty)).collect())
        };
        let parts: Result<Vec<Vec<_>>, String> = match ty {
            Type::Void => Ok(Vec::new()),
            Type::Int(_) | Type::Pointer(_) => return Ok(vec![(String::new(), ty.clone())]),
            Type::Array(element, count) => {
                (0..*count.min(&SCALARS)).map(|at| inside(format!("[{at}]"), element)).collect()
            }
            Type::Record(id) => {
                self.record(*id).members.iter().map(|it| inside(format!(".{}", it.name), &it.ty)).collect()
            }
            Type::Function(_) | Type::Opaque { .. } => {
                Err(format!("a value of type `{}`", self.spelling(ty)))
            }
        };
        Ok(parts?.concat())
    }

    /// Where a member's or an element's scalars are among those of the whole, and its type.
    pub(super) fn part<'t>(&'t self, whole: &'t Type, index: u64) -> (std::ops::Range<usize>, &'t Type) {
        let (start, ty) = match whole {
            Type::Array(element, _) => (self.scalar_count(element) * index, &**element),
            Type::Record(id) => {
                let members = &self.record(*id).members;
                (
                    members[..index as usize].iter().map(|it| self.scalar_count(&it.ty)).sum(),
                    &members[index as usize].ty,
                )
            }
            _ => unreachable!("only structs and arrays have parts"),
        };
        (start as usize..(start + self.scalar_count(ty)) as usize, ty)
    }

    /// The way to a member by its name, which may lead through anonymous structs.
    pub(super) fn find_member(&self, id: RecordId, name: &Name) -> Option<Vec<usize>> {
        self.record(id).members.iter().enumerate().find_map(|(at, member)| match member.ty {
            _ if member.name == *name => Some(vec![at]),
            Type::Record(inner) if member.name.is_empty() => {
                Some([vec![at], self.find_member(inner, name)?].concat())
            }
            _ => None,
        })
    }

    pub(super) fn has_array(&self, ty: &Type) -> bool {
        match ty {
            Type::Record(id) => self.record(*id).members.iter().any(|member| self.has_array(&member.ty)),
            _ => matches!(ty, Type::Array(..)),
        }
    }

    /// Whether a pointer to `whole` is also one to a `part`.
    pub(super) fn starts_with(&self, whole: &Type, part: &Type) -> bool {
        match whole {
            _ if whole == part || *part == Type::Void => true,
            Type::Array(element, _) => self.starts_with(element, part),
            Type::Record(id) => {
                self.record(*id).members.first().is_some_and(|first| self.starts_with(&first.ty, part))
            }
            _ => false,
        }
    }
}

impl Type {
    pub(super) fn character() -> Self {
        Type::Int(IntType { spelling: "unsigned char".into(), size: 1, is_signed: false, is_bool: false })
    }

    pub(super) fn truth() -> Self {
        Type::Int(IntType { spelling: "_Bool".into(), size: 1, is_signed: false, is_bool: true })
    }

    pub fn sort(&self) -> Sort {
        match self {
            Type::Pointer(_) => Sort::Loc,
            Type::Int(IntType { is_bool: true, .. }) => Sort::Bool,
            _ => Sort::Int,
        }
    }

    pub(super) fn range(&self) -> Option<Range> {
        match self {
            Type::Int(int) if !int.is_bool => Some(integer::range_of(int)),
            _ => None,
        }
    }

    pub(super) fn pointee(&self) -> Option<&Type> {
        match self {
            Type::Pointer(to) => Some(to),
            _ => None,
        }
    }

    pub(super) fn is_aggregate(&self) -> bool {
        matches!(self, Type::Array(..) | Type::Record(_))
    }
}
