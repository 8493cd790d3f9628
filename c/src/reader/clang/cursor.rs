//! The nodes of clang's tree.

use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use clang_sys::*;
use num_bigint::BigInt;

use super::{ClangType, File, Location, string};

#[derive(Clone, Copy)]
pub(crate) struct Cursor<'u>(CXCursor, PhantomData<&'u ()>);

impl PartialEq for Cursor<'_> {
    fn eq(&self, other: &Self) -> bool {
        call!(clang_equalCursors(self.0, other.0)) != 0
    }
}

impl Eq for Cursor<'_> {}

impl Hash for Cursor<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(call!(clang_hashCursor(self.0)));
    }
}

impl<'u> Cursor<'u> {
    pub(super) fn new(cursor: CXCursor) -> Self {
        Self(cursor, PhantomData)
    }

    fn unless_null(cursor: CXCursor) -> Option<Self> {
        (call!(clang_Cursor_isNull(cursor)) == 0).then_some(Self::new(cursor))
    }

    pub(crate) fn kind(self) -> CXCursorKind {
        self.0.kind
    }

    pub(crate) fn is_expression(self) -> bool {
        call!(clang_isExpression(self.kind())) != 0
    }

    pub(crate) fn is_attribute(self) -> bool {
        call!(clang_isAttribute(self.kind())) != 0
    }

    pub(crate) fn is_preprocessing(self) -> bool {
        call!(clang_isPreprocessing(self.kind())) != 0
    }

    pub(crate) fn children(self) -> Vec<Self> {
        self.visit(CXChildVisit_Continue)
    }

    /// In preorder, without itself.
    pub(crate) fn descendants(self) -> Vec<Self> {
        self.visit(CXChildVisit_Recurse)
    }

    fn visit(self, next: CXChildVisitResult) -> Vec<Self> {
        type State<'u> = (Vec<Cursor<'u>>, CXChildVisitResult);
        extern "C" fn push(cursor: CXCursor, _: CXCursor, state: CXClientData) -> CXChildVisitResult {
            // SAFETY: it is the pair below.
            let (found, next) = unsafe { &mut *state.cast::<State>() };
            found.push(Cursor::new(cursor));
            *next
        }
        let mut state: State = (Vec::new(), next);
        call!(clang_visitChildren(self.0, push, (&raw mut state).cast()));
        state.0
    }

    pub(crate) fn spelling(self) -> String {
        string(call!(clang_getCursorSpelling(self.0)))
    }

    /// Where the declared name is. Of other nodes, mostly their start.
    pub(crate) fn location(self) -> Location<'u> {
        Location::new(call!(clang_getCursorLocation(self.0)))
    }

    pub(crate) fn start(self) -> Location<'u> {
        self.extent().0
    }

    /// The end is just past the last token. If that comes from a macro's body, it is just past the macro's use.
    pub(crate) fn extent(self) -> (Location<'u>, Location<'u>) {
        let range = call!(clang_getCursorExtent(self.0));
        (Location::new(call!(clang_getRangeStart(range))), Location::new(call!(clang_getRangeEnd(range))))
    }

    pub(crate) fn has_extent_of(self, other: Self) -> bool {
        let [a, b] = [self, other].map(|cursor| call!(clang_getCursorExtent(cursor.0)));
        call!(clang_equalRanges(a, b)) != 0
    }

    /// For a parameter that is written as an array or a function, and for all that takes its type from one, libclang
    /// gives that type and not the pointer.
    pub(crate) fn ty(self) -> ClangType<'u> {
        ClangType::new(call!(clang_getCursorType(self.0)))
    }

    /// Of a declaration whose type seems to be an array of constant length: whether it is one. It may be the `typeof`
    /// of a parameter. Objective-C's encoding is the one view of the type that is not misleading.
    pub(crate) fn declares_array(self) -> bool {
        string(call!(clang_getDeclObjCTypeEncoding(self.0))).starts_with('[')
    }

    pub(crate) fn referenced(self) -> Option<Self> {
        Self::unless_null(call!(clang_getCursorReferenced(self.0)))
    }

    pub(crate) fn definition(self) -> Option<Self> {
        Self::unless_null(call!(clang_getCursorDefinition(self.0)))
    }

    /// The first declaration of the same thing.
    pub(crate) fn canonical(self) -> Self {
        Self::new(call!(clang_getCanonicalCursor(self.0)))
    }

    pub(crate) fn params(self) -> Vec<Self> {
        let count = call!(clang_Cursor_getNumArguments(self.0)).max(0).unsigned_abs();
        (0..count).map(|index| Self::new(call!(clang_Cursor_getArgument(self.0, index)))).collect()
    }

    pub(crate) fn initialiser(self) -> Option<Self> {
        Self::unless_null(call!(clang_Cursor_getVarDeclInitializer(self.0)))
    }

    pub(crate) fn storage(self) -> CX_StorageClass {
        call!(clang_Cursor_getStorageClass(self.0))
    }

    pub(crate) fn is_external(self) -> bool {
        call!(clang_getCursorLinkage(self.0)) == CXLinkage_External
    }

    pub(crate) fn is_thread_local(self) -> bool {
        call!(clang_getCursorTLSKind(self.0)) != CXTLS_None
    }

    pub(crate) fn is_bit_field(self) -> bool {
        call!(clang_Cursor_isBitField(self.0)) != 0
    }

    pub(crate) fn offset_in_bits(self) -> Option<u64> {
        call!(clang_Cursor_getOffsetOfField(self.0)).try_into().ok()
    }

    pub(crate) fn underlying_type(self) -> ClangType<'u> {
        ClangType::new(call!(clang_getEnumDeclIntegerType(self.0)))
    }

    pub(crate) fn enumerator_value(self, is_signed: bool) -> BigInt {
        if is_signed {
            call!(clang_getEnumConstantDeclValue(self.0)).into()
        } else {
            call!(clang_getEnumConstantDeclUnsignedValue(self.0)).into()
        }
    }

    pub(crate) fn unary_operator(self) -> CXUnaryOperatorKind {
        call!(clang_getCursorUnaryOperatorKind(self.0))
    }

    pub(crate) fn binary_operator(self) -> CXBinaryOperatorKind {
        call!(clang_getCursorBinaryOperatorKind(self.0))
    }

    pub(crate) fn included_file(self) -> Option<File<'u>> {
        File::new(call!(clang_getIncludedFile(self.0)))
    }

    /// The integer that clang folds an expression to. It overlooks side effects and overflow.
    pub(crate) fn fold(self) -> Option<BigInt> {
        // libclang would cut a wider value to 64 bits.
        self.ty().size().filter(|&size| size <= 8)?;
        let result = call!(clang_Cursor_Evaluate(self.0));
        if result.is_null() {
            return None;
        }
        let value = (call!(clang_EvalResult_getKind(result)) == CXEval_Int).then(|| {
            if call!(clang_EvalResult_isUnsignedInt(result)) != 0 {
                call!(clang_EvalResult_getAsUnsigned(result)).into()
            } else {
                call!(clang_EvalResult_getAsLongLong(result)).into()
            }
        });
        call!(clang_EvalResult_dispose(result));
        value
    }

    /// A declaration as C, with its macros expanded.
    pub(crate) fn printed(self) -> String {
        let policy = call!(clang_getCursorPrintingPolicy(self.0));
        call!(clang_PrintingPolicy_setProperty(policy, CXPrintingPolicy_AnonymousTagLocations, 0));
        // Indentation would make the text quadratic in the depth.
        call!(clang_PrintingPolicy_setProperty(policy, CXPrintingPolicy_Indentation, 0));
        let text = string(call!(clang_getCursorPrettyPrinted(self.0, policy)));
        call!(clang_PrintingPolicy_dispose(policy));
        text
    }
}
