//! The functions that the reader calls. `clang-sys` gives the types, but its loader can only be steered through the
//! environment, searches slowly, and serves one thread.

use std::ffi::{c_char, c_int, c_longlong, c_uint, c_ulonglong};

use clang_sys::*;
use libc::size_t;

macro_rules! functions {
    ($($name:ident($($param:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(non_snake_case)]
        pub(super) struct Functions {
            $(pub(super) $name: unsafe extern "C" fn($($param),*) $(-> $result)?,)*
        }

        impl Functions {
            /// The library must stay loaded while they are used.
            pub(super) fn of(library: &libloading::Library) -> Result<Self, libloading::Error> {
                // SAFETY: the signatures are those of libclang's headers, which never change.
                unsafe { Ok(Self { $($name: *library.get(stringify!($name).as_bytes())?,)* }) }
            }
        }
    };
}

functions! {
    clang_Cursor_Evaluate(CXCursor) -> CXEvalResult;
    clang_Cursor_getArgument(CXCursor, c_uint) -> CXCursor;
    clang_Cursor_getNumArguments(CXCursor) -> c_int;
    clang_Cursor_getOffsetOfField(CXCursor) -> c_longlong;
    clang_Cursor_getStorageClass(CXCursor) -> CX_StorageClass;
    clang_Cursor_getVarDeclInitializer(CXCursor) -> CXCursor;
    clang_Cursor_isBitField(CXCursor) -> c_uint;
    clang_Cursor_isNull(CXCursor) -> c_int;
    clang_EvalResult_dispose(CXEvalResult);
    clang_EvalResult_getAsLongLong(CXEvalResult) -> c_longlong;
    clang_EvalResult_getAsUnsigned(CXEvalResult) -> c_ulonglong;
    clang_EvalResult_getKind(CXEvalResult) -> CXEvalResultKind;
    clang_EvalResult_isUnsignedInt(CXEvalResult) -> c_uint;
    clang_Location_isInSystemHeader(CXSourceLocation) -> c_int;
    clang_PrintingPolicy_dispose(CXPrintingPolicy);
    clang_PrintingPolicy_setProperty(CXPrintingPolicy, CXPrintingPolicyProperty, c_uint);
    clang_Type_getSizeOf(CXType) -> c_longlong;
    clang_Type_visitFields(CXType, CXFieldVisitor, CXClientData) -> CXVisitorResult;
    clang_createIndex(c_int, c_int) -> CXIndex;
    clang_disposeDiagnostic(CXDiagnostic);
    clang_disposeIndex(CXIndex);
    clang_disposeSourceRangeList(*mut CXSourceRangeList);
    clang_disposeString(CXString);
    clang_disposeTokens(CXTranslationUnit, *mut CXToken, c_uint);
    clang_disposeTranslationUnit(CXTranslationUnit);
    clang_equalCursors(CXCursor, CXCursor) -> c_uint;
    clang_equalRanges(CXSourceRange, CXSourceRange) -> c_uint;
    clang_equalTypes(CXType, CXType) -> c_uint;
    clang_getAddressSpace(CXType) -> c_uint;
    clang_getAllSkippedRanges(CXTranslationUnit) -> *mut CXSourceRangeList;
    clang_getArgType(CXType, c_uint) -> CXType;
    clang_getArraySize(CXType) -> c_longlong;
    clang_getArrayElementType(CXType) -> CXType;
    clang_getCString(CXString) -> *const c_char;
    clang_getCanonicalCursor(CXCursor) -> CXCursor;
    clang_getCanonicalType(CXType) -> CXType;
    clang_getChildDiagnostics(CXDiagnostic) -> CXDiagnosticSet;
    clang_getClangVersion() -> CXString;
    clang_getCursorBinaryOperatorKind(CXCursor) -> CXBinaryOperatorKind;
    clang_getCursorDefinition(CXCursor) -> CXCursor;
    clang_getCursorExtent(CXCursor) -> CXSourceRange;
    clang_getCursorLinkage(CXCursor) -> CXLinkageKind;
    clang_getCursorLocation(CXCursor) -> CXSourceLocation;
    clang_getCursorPrettyPrinted(CXCursor, CXPrintingPolicy) -> CXString;
    clang_getCursorPrintingPolicy(CXCursor) -> CXPrintingPolicy;
    clang_getCursorReferenced(CXCursor) -> CXCursor;
    clang_getCursorSpelling(CXCursor) -> CXString;
    clang_getCursorTLSKind(CXCursor) -> CXTLSKind;
    clang_getCursorType(CXCursor) -> CXType;
    clang_getCursorUnaryOperatorKind(CXCursor) -> CXUnaryOperatorKind;
    clang_getDeclObjCTypeEncoding(CXCursor) -> CXString;
    clang_getDiagnostic(CXTranslationUnit, c_uint) -> CXDiagnostic;
    clang_getDiagnosticInSet(CXDiagnosticSet, c_uint) -> CXDiagnostic;
    clang_getDiagnosticLocation(CXDiagnostic) -> CXSourceLocation;
    clang_getDiagnosticSeverity(CXDiagnostic) -> CXDiagnosticSeverity;
    clang_getDiagnosticSpelling(CXDiagnostic) -> CXString;
    clang_getEnumConstantDeclUnsignedValue(CXCursor) -> c_ulonglong;
    clang_getEnumConstantDeclValue(CXCursor) -> c_longlong;
    clang_getEnumDeclIntegerType(CXCursor) -> CXType;
    clang_getExpansionLocation(CXSourceLocation, *mut CXFile, *mut c_uint, *mut c_uint, *mut c_uint);
    clang_getFile(CXTranslationUnit, *const c_char) -> CXFile;
    clang_getFileContents(CXTranslationUnit, CXFile, *mut size_t) -> *const c_char;
    clang_getFileLocation(CXSourceLocation, *mut CXFile, *mut c_uint, *mut c_uint, *mut c_uint);
    clang_getFileName(CXFile) -> CXString;
    clang_getIncludedFile(CXCursor) -> CXFile;
    clang_getInclusions(CXTranslationUnit, CXInclusionVisitor, CXClientData);
    clang_getLocationForOffset(CXTranslationUnit, CXFile, c_uint) -> CXSourceLocation;
    clang_getNumArgTypes(CXType) -> c_int;
    clang_getNumDiagnostics(CXTranslationUnit) -> c_uint;
    clang_getNumDiagnosticsInSet(CXDiagnosticSet) -> c_uint;
    clang_getPointeeType(CXType) -> CXType;
    clang_getRange(CXSourceLocation, CXSourceLocation) -> CXSourceRange;
    clang_getRangeEnd(CXSourceRange) -> CXSourceLocation;
    clang_getRangeStart(CXSourceRange) -> CXSourceLocation;
    clang_getResultType(CXType) -> CXType;
    clang_getTokenExtent(CXTranslationUnit, CXToken) -> CXSourceRange;
    clang_getTokenKind(CXToken) -> CXTokenKind;
    clang_getTokenSpelling(CXTranslationUnit, CXToken) -> CXString;
    clang_getTranslationUnitCursor(CXTranslationUnit) -> CXCursor;
    clang_getTypeDeclaration(CXType) -> CXCursor;
    clang_getTypeSpelling(CXType) -> CXString;
    clang_getUnqualifiedType(CXType) -> CXType;
    clang_hashCursor(CXCursor) -> c_uint;
    clang_isAttribute(CXCursorKind) -> c_uint;
    clang_isConstQualifiedType(CXType) -> c_uint;
    clang_isExpression(CXCursorKind) -> c_uint;
    clang_isFunctionTypeVariadic(CXType) -> c_uint;
    clang_isPreprocessing(CXCursorKind) -> c_uint;
    clang_isVolatileQualifiedType(CXType) -> c_uint;
    clang_parseTranslationUnit2(
        CXIndex, *const c_char, *const *const c_char, c_int, *mut CXUnsavedFile, c_uint,
        CXTranslationUnit_Flags, *mut CXTranslationUnit
    ) -> CXErrorCode;
    clang_tokenize(CXTranslationUnit, CXSourceRange, *mut *mut CXToken, *mut c_uint);
    clang_visitChildren(CXCursor, CXCursorVisitor, CXClientData) -> c_uint;
}
