//! Types and their layouts.

use std::sync::Arc;

use clang_sys::*;

use super::Converter;
use crate::reader::clang::{ClangType, Cursor};
use crate::tree::{IntType, Member, Record, RecordId, Target, Type};

/// The number of pointers and arrays around a type past which it is opaque. C asks for 12.
const DEPTH: usize = 64;

impl<'u> Converter<'u> {
    pub(super) fn target(&self) -> Target {
        let size = |name| self.predefined_size(name).unwrap_or_default();
        Target { pointer_size: size("POINTER"), int_size: size("INT") }
    }

    fn predefined_size(&self, name: &str) -> Option<u64> {
        self.macros.predefined(&format!("__SIZEOF_{name}__"))?.parse().ok()
    }

    /// An arithmetic type by its canonical spelling.
    pub(super) fn basic_type(&self, spelling: &str) -> Option<Type> {
        let base = spelling.trim_start_matches("unsigned ").trim_start_matches("signed ");
        let size = match base {
            "char" | "_Bool" => 1,
            _ => self.predefined_size(&base.trim_start_matches('_').replace(' ', "_").to_uppercase())?,
        };
        let is_signed = match spelling {
            "float" | "double" | "long double" => return Some(opaque(spelling.to_owned(), Some(size))),
            "char" => self.macros.predefined("__CHAR_UNSIGNED__").is_none(),
            _ => !spelling.starts_with("unsigned") && spelling != "_Bool",
        };
        Some(Type::Int(IntType { spelling: spelling.into(), size, is_signed, is_bool: spelling == "_Bool" }))
    }

    pub(super) fn size_of(&self, ty: &Type) -> Option<u64> {
        match ty {
            Type::Void | Type::Function(_) => None,
            Type::Int(int) => Some(int.size),
            Type::Pointer(_) => Some(self.unit.target.pointer_size),
            Type::Array(element, length) => self.size_of(element)?.checked_mul(*length),
            Type::Record(id) => Some(self.unit.records[id.0 as usize].size),
            Type::Opaque { size, .. } => *size,
        }
    }

    pub(super) fn ty(&mut self, ty: ClangType<'u>) -> Type {
        self.nested_type(ty, 0)
    }

    /// The type of a parameter or of a value, which is never an array or a function, whatever libclang says.
    pub(super) fn decayed(&mut self, ty: ClangType<'u>) -> Type {
        if ty.is_array() && ty.is_volatile() {
            let element = ty.element();
            pointer_to(opaque(format!("volatile {}", element.spelling()), element.size()))
        } else if ty.is_array() && !ty.has_address_space() {
            pointer_to(self.ty(ty.element()))
        } else if ty.is_function() {
            pointer_to(self.ty(ty))
        } else {
            self.ty(ty)
        }
    }

    /// The type of a variable or a member. Mind [`Cursor::ty`].
    pub(super) fn declared_type(&mut self, declaration: Cursor<'u>) -> Type {
        let ty = declaration.ty();
        let is_decayed = declaration.kind() == CXCursor_ParmDecl
            || match ty.kind() {
                CXType_ConstantArray => !declaration.declares_array(),
                CXType_IncompleteArray => declaration.kind() == CXCursor_VarDecl && is_automatic(declaration),
                _ => ty.is_function(),
            };
        if is_decayed { self.decayed(ty) } else { self.ty(ty) }
    }

    fn nested_type(&mut self, ty: ClangType<'u>, depth: usize) -> Type {
        if ty.is_volatile() {
            return opaque(format!("volatile {}", ty.spelling()), ty.size());
        }
        let is_plain = depth < DEPTH && !ty.has_address_space();
        is_plain
            .then(|| self.known_type(ty, depth))
            .flatten()
            .unwrap_or_else(|| opaque(ty.spelling(), ty.size()))
    }

    fn known_type(&mut self, ty: ClangType<'u>, depth: usize) -> Option<Type> {
        Some(match ty.kind() {
            CXType_Void => Type::Void,
            CXType_NullPtr => pointer_to(Type::Void),
            CXType_Pointer if ty.size()? == self.unit.target.pointer_size => {
                pointer_to(self.nested_type(ty.pointee(), depth + 1))
            }
            CXType_ConstantArray => {
                Type::Array(Arc::new(self.nested_type(ty.element(), depth + 1)), ty.length()?)
            }
            CXType_FunctionProto | CXType_FunctionNoProto => Type::Function(ty.spelling().into()),
            CXType_Enum => ty.size().and_then(|_| integer(ty.declaration().underlying_type()))?,
            CXType_Record if ty.declaration().kind() == CXCursor_StructDecl => Type::Record(self.record(ty)?),
            _ => integer(ty)?,
        })
    }

    /// The tree is complete by now, so a struct that is defined anywhere in the unit has its members everywhere.
    fn record(&mut self, ty: ClangType<'u>) -> Option<RecordId> {
        let key = ty.declaration().canonical();
        if let Some(&id) = self.records.get(&key) {
            return Some(id);
        }
        let (size, fields) = (ty.size()?, ty.fields());
        let offsets: Vec<_> = fields.iter().map(|field| field.offset_in_bits()).collect::<Option<_>>()?;
        let id = RecordId(self.unit.records.len() as u32);
        self.records.insert(key, id);
        self.fields.push(fields.clone());
        self.unit.records.push(Record { spelling: ty.spelling().into(), size, members: Vec::new() });
        let members =
            fields.into_iter().zip(offsets).map(|(field, bits)| self.member(field, bits / 8)).collect();
        self.unit.records[id.0 as usize].members = members;
        Some(id)
    }

    fn member(&mut self, field: Cursor<'u>, offset: u64) -> Member {
        let ty = if field.is_bit_field() {
            opaque("bit-field".to_owned(), Some(0))
        } else {
            self.declared_type(field)
        };
        // libclang names an anonymous member by its type.
        let name = Some(field.spelling()).filter(|name| !name.contains([' ', '(']));
        Member { name: name.unwrap_or_default().into(), offset, ty }
    }

    /// The indices that lead to a member, through anonymous structs.
    pub(super) fn member_path(&self, record: RecordId, field: Cursor<'u>) -> Option<Vec<usize>> {
        if let Some(index) = self.fields[record.0 as usize].iter().position(|&other| other == field) {
            return Some(vec![index]);
        }
        self.members(record).iter().enumerate().find_map(|(index, member)| match member.ty {
            Type::Record(inner) if member.name.is_empty() => {
                Some([vec![index], self.member_path(inner, field)?].concat())
            }
            _ => None,
        })
    }

    pub(super) fn members(&self, record: RecordId) -> &[Member] {
        &self.unit.records[record.0 as usize].members
    }
}

/// Whether a variable lives in its function's frame.
pub(super) fn is_automatic(variable: Cursor) -> bool {
    !matches!(variable.storage(), CX_SC_Static | CX_SC_Extern) && !variable.is_external()
}

pub(super) fn pointer_to(ty: Type) -> Type {
    Type::Pointer(Arc::new(ty))
}

pub(super) fn opaque(spelling: String, size: Option<u64>) -> Type {
    Type::Opaque { spelling: spelling.into(), size }
}

fn integer(ty: ClangType) -> Option<Type> {
    let (spelling, is_signed) = match ty.kind() {
        CXType_Bool => ("_Bool", false),
        CXType_Char_S => ("char", true),
        CXType_Char_U => ("char", false),
        CXType_SChar => ("signed char", true),
        CXType_UChar => ("unsigned char", false),
        CXType_Short => ("short", true),
        CXType_UShort => ("unsigned short", false),
        CXType_Int => ("int", true),
        CXType_UInt => ("unsigned int", false),
        CXType_Long => ("long", true),
        CXType_ULong => ("unsigned long", false),
        CXType_LongLong => ("long long", true),
        CXType_ULongLong => ("unsigned long long", false),
        CXType_Int128 => ("__int128", true),
        CXType_UInt128 => ("unsigned __int128", false),
        _ => return None,
    };
    let is_bool = ty.kind() == CXType_Bool;
    Some(Type::Int(IntType { spelling: spelling.into(), size: ty.size()?, is_signed, is_bool }))
}
