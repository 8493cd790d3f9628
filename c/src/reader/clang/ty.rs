//! clang's types, without typedefs.

use std::marker::PhantomData;

use clang_sys::*;

use super::{Cursor, string};

#[derive(Clone, Copy)]
pub(crate) struct ClangType<'u>(CXType, PhantomData<&'u ()>);

impl PartialEq for ClangType<'_> {
    fn eq(&self, other: &Self) -> bool {
        call!(clang_equalTypes(self.0, other.0)) != 0
    }
}

impl<'u> ClangType<'u> {
    pub(super) fn new(ty: CXType) -> Self {
        Self(call!(clang_getCanonicalType(ty)), PhantomData)
    }

    pub(crate) fn kind(self) -> CXTypeKind {
        self.0.kind
    }

    /// Without the outermost qualifiers.
    pub(crate) fn spelling(self) -> String {
        if self.kind() == CXType_Invalid {
            return String::new();
        }
        let unqualified = call!(clang_getUnqualifiedType(self.0));
        without_folders(&string(call!(clang_getTypeSpelling(unqualified))))
    }

    pub(crate) fn size(self) -> Option<u64> {
        // libclang would ask for the size of a placeholder, such as the type of a built-in function, and crash.
        if self.kind() == CXType_Unexposed && self.spelling().starts_with('<') {
            return None;
        }
        call!(clang_Type_getSizeOf(self.0)).try_into().ok()
    }

    /// An array has the qualifiers of its elements.
    pub(crate) fn is_const(self) -> bool {
        call!(clang_isConstQualifiedType(self.0)) != 0
    }

    pub(crate) fn is_volatile(self) -> bool {
        call!(clang_isVolatileQualifiedType(self.0)) != 0
    }

    pub(crate) fn has_address_space(self) -> bool {
        self.kind() != CXType_Invalid && call!(clang_getAddressSpace(self.0)) != 0
    }

    pub(crate) fn is_array(self) -> bool {
        [CXType_ConstantArray, CXType_IncompleteArray, CXType_VariableArray].contains(&self.kind())
    }

    pub(crate) fn is_function(self) -> bool {
        [CXType_FunctionProto, CXType_FunctionNoProto].contains(&self.kind())
    }

    /// Whether it is built on an array whose length is computed at run time.
    pub(crate) fn is_variably_modified(self) -> bool {
        let inner = |ty: &Self| match ty.kind() {
            CXType_Pointer => Some(ty.pointee()),
            _ if ty.is_array() => Some(ty.element()),
            _ => ty.is_function().then(|| ty.result()),
        };
        std::iter::successors(Some(self), inner).any(|ty| ty.kind() == CXType_VariableArray)
    }

    pub(crate) fn pointee(self) -> Self {
        Self::new(call!(clang_getPointeeType(self.0)))
    }

    pub(crate) fn element(self) -> Self {
        Self::new(call!(clang_getArrayElementType(self.0)))
    }

    pub(crate) fn length(self) -> Option<u64> {
        call!(clang_getArraySize(self.0)).try_into().ok()
    }

    pub(crate) fn result(self) -> Self {
        Self::new(call!(clang_getResultType(self.0)))
    }

    pub(crate) fn params(self) -> Vec<Self> {
        let count = call!(clang_getNumArgTypes(self.0)).max(0).unsigned_abs();
        (0..count).map(|index| Self::new(call!(clang_getArgType(self.0, index)))).collect()
    }

    /// Whether it is declared with `...`.
    pub(crate) fn is_variadic(self) -> bool {
        self.kind() == CXType_FunctionProto && call!(clang_isFunctionTypeVariadic(self.0)) != 0
    }

    pub(crate) fn declaration(self) -> Cursor<'u> {
        Cursor::new(call!(clang_getTypeDeclaration(self.0)))
    }

    /// With the anonymous members and unnamed bit-fields.
    pub(crate) fn fields(self) -> Vec<Cursor<'u>> {
        extern "C" fn push(field: CXCursor, fields: CXClientData) -> CXVisitorResult {
            // SAFETY: it is the vector below.
            unsafe { &mut *fields.cast::<Vec<Cursor>>() }.push(Cursor::new(field));
            CXVisit_Continue
        }
        let mut fields = Vec::<Cursor>::new();
        call!(clang_Type_visitFields(self.0, push, (&raw mut fields).cast()));
        fields
    }
}

/// Clang names a struct without a tag by its file's path as it was included, which differs from unit to unit.
fn without_folders(spelling: &str) -> String {
    let mut parts = spelling.split(" at ");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |name, part| format!("{name} at {}", part.rsplit('/').next().unwrap_or(part)))
}
