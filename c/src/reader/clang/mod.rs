//! A safe view of the parts of libclang that the reader uses. The lifetime `'u` is that of the translation unit.

use std::ffi::CStr;

use clang_sys::CXString;

/// Calls a function of the loaded library.
macro_rules! call {
    ($name:ident($($argument:expr),* $(,)?)) => {
        // SAFETY: this module passes only handles that libclang made, whose lifetimes keep their unit alive, and
        // pointers to locals.
        unsafe { ($crate::reader::clang::library::functions().$name)($($argument),*) }
    };
}

mod cursor;
mod functions;
mod library;
mod location;
mod ty;
mod unit;

pub(super) use cursor::Cursor;
pub(super) use location::{File, Location};
pub(super) use ty::ClangType;
pub(super) use unit::{Message, TranslationUnit};

fn string(string: CXString) -> String {
    let pointer = call!(clang_getCString(string));
    let mut text = String::new();
    if !pointer.is_null() {
        // SAFETY: it ends with a zero, and lives until it is disposed of below.
        text = unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned();
    }
    call!(clang_disposeString(string));
    text
}

/// A null pointer stands for no elements.
///
/// # Safety
///
/// Any other must point to so many elements, which live for `'a`.
unsafe fn slice<'a, T>(pointer: *const T, length: usize) -> &'a [T] {
    // SAFETY: the caller sees to it.
    if pointer.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(pointer, length) } }
}
